"""The special points of a curve of loops."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.loops.orbit import SETTLED, lengthened
from bionomic._bifurcation.loops.walk import Loop, LoopStepper
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import zero_between

_CLEAR_RATE = 16.0  # e-folds of the slowest motion in a period, from which the saddle's rate can be trusted
_MOST_STEPS, _MOST_LENGTHENINGS = 14, 4
_FITTED = 5  # the loops that a polynomial is laid through
_PRECISE, _ROUGH = 1e-7, 5e-4  # errors in a place: one that will do, and the most that is reported
_CLEAR_QUANTITY = 1e-6  # a smaller saddle quantity is zero along the whole curve, but for rounding


def saddle_node_loop(loops: list[Loop]) -> tuple[list[Loop], Floats, Floats, float] | None:
    """Where the saddle of these loops, which head for a fold, becomes a saddle-node.

    The saddle's slowest rate falls to zero in proportion to the distance left, so the curve is extrapolated in
    that rate. Gives the loops up to there, and the place, the state and the error of the place.
    """
    loops, best = list(loops), None
    while loops:
        if clear := _clear(loops.pop()):
            loops.append(clear)
            break
    for _ in range(_MOST_STEPS if len(loops) > 1 else 0):
        rates = np.array([loop.stop.slowest_rate for loop in loops[-_FITTED:]])
        if len(rates) == _FITTED and (np.diff(rates) < 0).all():
            rows = np.array([np.append(loop.place, loop.stop.state) for loop in loops[-_FITTED:]])
            rough, fine = (_at_zero(rates[skipped:], rows[skipped:]) for skipped in (1, 0))
            error = 2 * math.dist(rough[:2], fine[:2]) + SETTLED
            if error < (best[-1] if best else _ROUGH):
                best = list(loops), fine[:2], fine[2:], error
            if error < _PRECISE:
                break
        chord = math.dist(loops[-2].unknowns, loops[-1].unknowns)
        left = chord / (rates[-2] / rates[-1] - 1) if rates[-1] < rates[-2] else chord
        trials = (_clear(LoopStepper().advance(loops[-1], share * left)) for share in (0.3, 0.1, 0.02))
        if (found := next(filter(None, trials), None)) is None:
            break
        loops.append(found)
    return best


def _at_zero(rates: Floats, rows: Floats) -> Floats:
    """By Lagrange's formula."""
    others = [np.delete(rates, index) for index in range(len(rates))]
    return np.asarray(
        [np.prod(rest / (rest - rate)) for rate, rest in zip(rates, others, strict=True)] @ rows
    )


def _is_clear(loop: Loop) -> bool:
    return loop.stop.is_saddle and loop.stop.slowest_rate * loop.cycle.period > _CLEAR_RATE


def _clear(loop: Loop | None) -> Loop | None:
    """The loop with a period long enough for its saddle's rate to be trusted."""
    for _ in range(_MOST_LENGTHENINGS):
        if loop is None or not loop.stop.is_saddle or _is_clear(loop):
            break
        longer = lengthened(loop.cycle, loop.tangent[None])
        loop = Loop.of(longer) if longer else None
    return loop if loop is not None and _is_clear(loop) else None


def neutral_saddles(loops: list[Loop]) -> Iterator[tuple[Loop, float]]:
    """Where the saddle draws orbits in as fast as it sends them away, and the error of each place."""

    def quantity(loop: Loop) -> float:
        return loop.stop.saddle_quantity

    for base, end in pairwise(loops):
        if quantity(base) * quantity(end) < 0 and abs(quantity(base) - quantity(end)) > _CLEAR_QUANTITY:
            ends = (0.0, base), (float(base.tangent @ (end.unknowns - base.unknowns)), end)
            zero = zero_between(partial(LoopStepper().advance, base), quantity, ends, SETTLED)
            if zero is not None and abs(quantity(zero[0])) < _CLEAR_QUANTITY:
                yield zero[0], min(zero[1], ends[1][0]) + SETTLED
