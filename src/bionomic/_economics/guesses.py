"""Policies found by simulation alone: the best constant one, and starting guesses for the optimiser."""

from itertools import product

import numpy as np

from bionomic._dynamics.survey import spread_points
from bionomic._economics.policies import Outcomes, Problem, held, run
from bionomic._engine.layout import Floats

_CONSTANTS, _PULSES = 64, 512
_BREEDINGS, _PARENTS = 3, 24


def _scores(outcomes: Outcomes) -> Floats:
    return np.where(
        outcomes.feasible & np.isfinite(outcomes.states).all(axis=(1, 2)), outcomes.value, -np.inf
    )


def best_constant(problem: Problem, mesh: Floats) -> tuple[Floats | None, float]:
    """The setting, or None if none keeps the floors, and the size of the rents at stake."""
    lows, highs = problem.fishery.bounds
    count = len(lows)
    shares = np.vstack(
        [spread_points(_CONSTANTS * count, count), list(product((0, 1), repeat=count))[:_CONSTANTS]]
    )
    best, low, high, stake = None, lows, highs, 0.0
    for _ in range(3 if count == 1 else 4):
        settings = np.vstack(
            [low + shares * (high - low), [problem.fishery.current if best is None else best]]
        )
        outcomes = run(problem, mesh, held(settings, mesh), points=3)
        scores = _scores(outcomes) if problem.floors else np.where(outcomes.feasible, outcomes.value, -np.inf)
        stake = stake or float(np.median(outcomes.gross))
        if not np.isfinite(scores).any():
            break
        best, stake = settings[scores.argmax()], float(outcomes.gross[scores.argmax()]) or stake
        reach = 2 * (high - low) / len(shares) ** (1 / count)
        low, high = np.maximum(lows, best - reach), np.minimum(highs, best + reach)
    return best, stake or 1.0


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
        genes, scores = (
            np.vstack([genes, children]),
            np.append(scores, _scores(run(problem, mesh, policies(children)))),
        )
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
