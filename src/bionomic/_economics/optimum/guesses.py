"""Policies found by simulation alone: the best constant one, and starting guesses for the optimiser."""

from itertools import product

import numpy as np

from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.optimum.policies import Outcomes, Problem, held, run
from bionomic._economics.pontryagin import Candidate
from bionomic._engine import layout
from bionomic._numerics.arrays import Floats

_CONSTANTS, _PULSES = 64, 512
_BREEDINGS, _PARENTS = 3, 24
_MOST_ZOOMS = 8


def _scores(outcomes: Outcomes) -> Floats:
    return np.where(outcomes.feasible & outcomes.lasting, outcomes.value, -np.inf)


def best_constant(problem: Problem, mesh: Floats) -> tuple[Floats | None, float]:
    """The setting, or None if none can be kept up above the floors, and the size of the rents at stake."""
    lows, highs = problem.fishery.bounds
    count = len(lows)
    shares = np.vstack(
        [spread_points(_CONSTANTS * count, count), list(product((0, 1), repeat=count))[:_CONSTANTS]]
    )
    best, low, high, stake = None, lows, highs, 0.0
    if problem.endless and layout.NONNEGATIVE in problem.chart.coordinates:
        # A stock can run out, and a policy that only outlasts the mesh is not sustained.
        mesh = np.append(mesh, problem.end * np.arange(2, 11))
    known = [problem.fishery.current, *(one.controls for one in problem.steady_states)]
    for round_ in range(_MOST_ZOOMS):
        settings = np.vstack([low + shares * (high - low), known if best is None else [best]])
        outcomes = run(problem, mesh, held(settings, mesh), points=3)
        scores = _scores(outcomes)
        stake = stake or float(np.median(outcomes.gross))
        if not np.isfinite(scores).any():
            break
        best, stake = settings[scores.argmax()], float(outcomes.gross[scores.argmax()]) or stake
        reach = 2 * (high - low) / len(shares) ** (1 / count)
        low, high = np.maximum(lows, best - reach), np.minimum(highs, best + reach)
        # Under generous bounds, the best setting is a very small share of them.
        if round_ >= min(count + 1, 3) and (reach < 0.01 * (best - lows)).all():
            break
    return best, stake or 1.0


def approach(problem: Problem, mesh: Floats, goal: Candidate) -> tuple[Floats, Floats]:
    """States and controls that rush toward a steady state under the setting that comes nearest, and then rest there.

    Holding the steady control leads elsewhere if that state is unstable, or lies beyond a threshold.
    """
    corners = list(product(*problem.fishery.bounds.T))[:_CONSTANTS]
    settings = np.array([goal.controls, *corners])
    states = run(problem, mesh, held(settings, mesh)).states
    sizes = np.abs(states) + np.abs(goal.state) + (goal.state == 0) * np.abs(problem.start) + 1e-300
    gaps = np.nan_to_num((np.abs(states - goal.state) / sizes).max(axis=2), nan=np.inf)
    # The first time that it is nearly as close as it gets.
    node, choice = np.argwhere((gaps <= gaps.min() + 0.05).T)[0]
    arrived = (np.arange(len(mesh)) > node)[:, None]
    return np.where(arrived, goal.state, states[choice]), np.where(
        arrived[1:], goal.controls, settings[choice]
    )


def exhaustion(problem: Problem, mesh: Floats) -> list[tuple[Floats, Floats]]:
    """States and controls that mine a stock to zero at the best constant rate and then stop, if any rate does."""
    if layout.NONNEGATIVE not in problem.chart.coordinates:
        return []
    lows, highs = problem.fishery.bounds
    corners = list(product(*problem.fishery.bounds.T))[:_CONSTANTS]
    settings = np.vstack([corners, lows + spread_points(_CONSTANTS, len(lows)) ** 3 * (highs - lows)])
    outcomes = run(problem, mesh, held(settings, mesh))
    scores = np.where(outcomes.feasible & ~outcomes.lasting, outcomes.value, -np.inf)
    if not np.isfinite(scores).any():
        return []
    alive = np.asarray(np.isfinite(outcomes.states).all(axis=2))
    best = scores.argmax()
    states, ended = outcomes.states[best], ~alive[best][:, None]
    last = states[alive[best]][-1].copy()
    spent = np.where(np.array(problem.chart.coordinates) == layout.NONNEGATIVE, last / problem.start, np.inf)
    last[np.nan_to_num(spent, nan=np.inf).argmin()] = 0
    sparing = settings[alive[: len(corners)].sum(axis=1).argmax()]
    return [(np.where(ended, last, states), np.where(ended[1:], sparing, settings[best]))]


def pulsed(problem: Problem, mesh: Floats, count: int, steady: Floats) -> list[Floats]:
    """The best few square-wave policies, of clearly different periods. After the first, they must beat `steady`.

    A local optimiser cannot turn a steady policy into a pulsed one, so period, phase, duty and the two levels
    are searched by simulation, with a few rounds of mutation around the best.
    """
    (lows, highs), middles = problem.fishery.bounds, (mesh[:-1] + mesh[1:]) / 2
    shortest, longest = 6 * np.median(np.diff(mesh)), mesh[-1] / 2

    def policies(genes: Floats) -> Floats:
        period = shortest * (longest / shortest) ** genes[:, :1]
        phase, duty, first, second = (part[:, None] for part in np.split(genes[:, 1:], 4, axis=1))
        on = (middles[:, None] / period[:, None] + phase) % 1 < duty
        levels = np.where(on, np.clip(1.4 * first - 0.4, 0, 1), np.clip(1.4 * second, 0, 1))
        return np.asarray(lows + levels * (highs - lows))

    genes, random = spread_points(_PULSES, 1 + 4 * len(lows)), np.random.default_rng(0)
    scores = _scores(run(problem, mesh, policies(genes)))
    for _ in range(_BREEDINGS):
        parents = np.repeat(genes[np.argsort(-scores)[:_PARENTS]], _PULSES // _PARENTS // 2, axis=0)
        children = np.clip(
            parents + random.normal(size=parents.shape) * random.choice([0.02, 0.1], (len(parents), 1)), 0, 1
        )
        genes = np.vstack([genes, children])
        scores = np.append(scores, _scores(run(problem, mesh, policies(children))))
    chosen: list[int] = []
    (to_beat,) = _scores(run(problem, mesh, held(steady[None], mesh)))
    for index in np.argsort(-scores):
        if chosen and not scores[index] > to_beat + 0.02 * abs(np.nan_to_num(to_beat)):
            break
        if (
            len(chosen) < count
            and np.isfinite(scores[index])
            and all(abs(genes[index, 0] - genes[o, 0]) > 0.08 for o in chosen)
        ):
            chosen.append(index)
    return list(policies(genes[chosen]))
