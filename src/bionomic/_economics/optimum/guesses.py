"""Policies found by simulation alone: the best constant one, and starting guesses for the optimiser.

SciPy's global optimisers return one point after hundreds of generations. These searches fill the engine's lanes
a few times, and need the runners-up too.
"""

from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.optimum.problem import ControlProblem, held, simulate
from bionomic._economics.pontryagin import Candidate
from bionomic._engine import layout
from bionomic._numerics.arrays import Floats

_CONSTANTS, _PULSES = 64, 512
_BREEDINGS, _PARENTS = 3, 24
_MOST_ZOOMS = 8
_NEXT_RUNG = 2.0
_LADDER = _NEXT_RUNG ** -np.arange(5, 37)  # shares of the way to a bound
_ZOOMED = 0.01  # of the best setting's distance from zero; the optimiser does the rest
_NEARLY_CLOSEST = 0.05  # a relative gap; waiting for the very closest would make the approach slow
_WORTH_A_SOLVE = 0.02  # the share by which a further pulsed guess must beat the steady one
_OTHER_PERIOD = 0.08  # of the range of log periods; nearer ones lead to the same local optimum


class BestConstant(NamedTuple):
    setting: Floats | None
    """None if none can be kept up above the floors."""
    rent_scale: float
    """The present value of the rent's absolute size."""
    earns: bool
    """If not, the scale is that of other constant policies."""


class Seed(NamedTuple):
    """An orbit under feedback. Its states are a guess too, since its controls alone may not keep to them."""

    mesh: Floats
    controls: Floats
    states: Floats
    parts: int = 1
    """Into how many each interval of the first mesh is split for it."""

    def states_at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.mesh, one) for one in self.states.T])


def best_constant(problem: ControlProblem, mesh: Floats) -> BestConstant:
    lows, highs = problem.fishery.bounds
    count = len(lows)
    corners = problem.fishery.shares_of(problem.fishery.corners(_CONSTANTS))
    shares = np.vstack([spread_points(_CONSTANTS * count, count), corners])
    best, low, high, rent_scale, earns = None, lows, highs, 0.0, False
    if problem.endless and layout.NONNEGATIVE in problem.chart.coordinates:
        # A stock can run out, and a policy that only outlasts the mesh is not sustained.
        mesh = np.append(mesh, problem.end * np.arange(2, 11))
    # Under generous bounds, the best setting is a very small share of them.
    idle = problem.fishery.least
    rungs = [idle + share * (side - idle) for side in (lows, highs) for share in _LADDER]
    known = np.unique([*rungs, *(one.controls for one in problem.steady_states)], axis=0)
    for round_ in range(_MOST_ZOOMS):
        settings = np.vstack([low + shares * (high - low), known if best is None else [best]])
        outcomes = simulate(problem, mesh, held(settings, mesh), points=3)
        scores = outcomes.scores()
        rent_scale = rent_scale or float(np.median(outcomes.gross))
        if not np.isfinite(scores).any():
            break
        best, gross = settings[scores.argmax()], float(outcomes.gross[scores.argmax()])
        rent_scale, earns = gross or rent_scale, gross > 0
        reach = 2 * (high - low) / len(shares) ** (1 / count)
        if (best != idle).any():
            reach = np.minimum(
                reach, _NEXT_RUNG * np.abs((best - idle) / (highs - lows)).max() * (highs - lows)
            )
        low, high = np.maximum(lows, best - reach), np.minimum(highs, best + reach)
        if round_ >= min(count + 1, 3) and (reach < _ZOOMED * np.abs(best - idle)).all():
            break
    return BestConstant(best, rent_scale or 1.0, earns)


def approach(problem: ControlProblem, mesh: Floats, goal: Candidate) -> tuple[Floats, Floats]:
    """States and controls that rush toward a steady state under the setting that comes nearest, and then rest there.

    Holding the steady control leads elsewhere if that state is unstable, or lies beyond a threshold.
    """
    settings = np.vstack([goal.controls, problem.fishery.corners(_CONSTANTS)])
    states = simulate(problem, mesh, held(settings, mesh)).states
    sizes = np.abs(states) + np.abs(goal.state) + (goal.state == 0) * np.abs(problem.start) + 1e-300
    gaps = np.nan_to_num((np.abs(states - goal.state) / sizes).max(axis=2), nan=np.inf)
    node, choice = np.argwhere((gaps <= gaps.min() + _NEARLY_CLOSEST).T)[0]
    arrived = (np.arange(len(mesh)) > node)[:, None]
    controls = np.where(arrived[1:], goal.controls, settings[choice])
    return np.where(arrived, goal.state, states[choice]), controls


def exhaustion(problem: ControlProblem, mesh: Floats) -> list[tuple[Floats, Floats]]:
    """States and controls that mine a stock to zero at the best constant rate and then stop, if any rate does."""
    if layout.NONNEGATIVE not in problem.chart.coordinates:
        return []
    fishery, corners = problem.fishery, problem.fishery.corners(_CONSTANTS)
    mostly_low = spread_points(_CONSTANTS, len(fishery.controls)) ** 3
    settings = np.vstack([corners, fishery.controls_at(mostly_low)])
    outcomes = simulate(problem, mesh, held(settings, mesh))
    scores = outcomes.scores(lasting=False)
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


def pulsed(problem: ControlProblem, mesh: Floats, count: int, steady: Floats) -> list[Floats]:
    """The best few square-wave policies, of clearly different periods. After the first, they must beat `steady`.

    A local optimiser cannot turn a steady policy into a pulsed one, so period, phase, duty and the two levels
    are searched by simulation, with a few rounds of mutation around the best.
    """
    fishery, middles = problem.fishery, (mesh[:-1] + mesh[1:]) / 2
    shortest, longest = 6 * np.median(np.diff(mesh)), mesh[-1] / 2

    def policies(genes: Floats) -> Floats:
        period = shortest * (longest / shortest) ** genes[:, :1]
        phase, duty, first, second = (part[:, None] for part in np.split(genes[:, 1:], 4, axis=1))
        on = (middles[:, None] / period[:, None] + phase) % 1 < duty
        levels = np.where(on, np.clip(1.4 * first - 0.4, 0, 1), np.clip(1.4 * second, 0, 1))
        return fishery.controls_at(levels)

    genes, random = spread_points(_PULSES, 1 + 4 * len(fishery.controls)), np.random.default_rng(0)
    scores = simulate(problem, mesh, policies(genes)).scores()
    for _ in range(_BREEDINGS):
        parents = np.repeat(genes[np.argsort(-scores)[:_PARENTS]], _PULSES // _PARENTS // 2, axis=0)
        mutations = random.normal(size=parents.shape) * random.choice([0.02, 0.1], (len(parents), 1))
        children = np.clip(parents + mutations, 0, 1)
        genes = np.vstack([genes, children])
        scores = np.append(scores, simulate(problem, mesh, policies(children)).scores())
    chosen: list[int] = []
    (to_beat,) = simulate(problem, mesh, held(steady[None], mesh)).scores()
    for index in np.argsort(-scores):
        if chosen and not scores[index] > to_beat + _WORTH_A_SOLVE * abs(np.nan_to_num(to_beat)):
            break
        is_new = all(abs(genes[index, 0] - genes[other, 0]) > _OTHER_PERIOD for other in chosen)
        if len(chosen) < count and np.isfinite(scores[index]) and is_new:
            chosen.append(index)
    return list(policies(genes[chosen]))
