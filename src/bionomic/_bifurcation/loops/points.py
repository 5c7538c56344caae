"""The special points of a curve of loops."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.loops.orbit import SETTLED
from bionomic._bifurcation.loops.walk import Loop, LoopStepper
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import zero_between

_CLEAR_RATE = 15.0  # e-folds of the slowest motion in a period, from which the saddle's rate can be trusted
_NEAR, _MOST_HALVINGS = 5e-4, 12  # the distance from which to extrapolate to a saddle-node
_CLEAR_QUANTITY = 1e-6  # a smaller saddle quantity is zero along the whole curve, but for rounding


def saddle_node_loop(loops: list[Loop]) -> tuple[list[Loop], Floats, Floats, float] | None:
    """Where the saddle of these loops, which head for a fold, becomes a saddle-node.

    The saddle's slowest rate falls to zero in proportion to the distance left, so the curve is extrapolated in
    that rate. Gives the loops up to there, and the place, the state and the error of the place.
    """

    def is_clear(loop: Loop) -> bool:
        return loop.stop.is_saddle and loop.stop.slowest_rate * loop.cycle.period > _CLEAR_RATE

    loops, stepper = list(loops), LoopStepper()
    while loops and not is_clear(loops[-1]):
        loops.pop()
    if len(loops) < 2:
        return None
    for _ in range(_MOST_HALVINGS):
        before, last = loops[-2:]
        fall = before.stop.slowest_rate / last.stop.slowest_rate - 1
        if not fall > 0:
            return None
        left = math.dist(before.unknowns, last.unknowns) / fall
        if left < _NEAR and len(loops) > 2:
            break
        trials = (stepper.advance(last, share * left) for share in (0.4, 0.15))
        if (found := next((one for one in trials if one and is_clear(one)), None)) is None:
            break
        loops.append(found)
    rates = np.array([loop.stop.slowest_rate for loop in loops[-3:]])
    rows = np.array([np.append(loop.unknowns, loop.stop.state) for loop in loops[-3:]])
    rough, fine = (
        np.polyfit(rates[-n:] / rates[0], rows[-n:], n - 1)[-1] for n in (len(rates) - 1, len(rates))
    )
    error = math.dist(rough[:2], fine[:2]) + SETTLED
    return (loops, fine[:2], fine[2:], error) if error < _NEAR else None


def neutral_saddles(loops: list[Loop]) -> Iterator[tuple[Loop, float]]:
    """Where the saddle draws orbits in as fast as it sends them away, and the error of each place."""

    def quantity(loop: Loop) -> float:
        return loop.stop.saddle_quantity

    for base, end in pairwise(loops):
        if quantity(base) * quantity(end) < 0 and abs(quantity(base) - quantity(end)) > _CLEAR_QUANTITY:
            ends = (0.0, base), (float(base.tangent @ (end.unknowns - base.unknowns)), end)
            zero = zero_between(
                lambda step, base=base: LoopStepper().advance(base, step), quantity, ends, SETTLED
            )  # type: ignore[misc]
            if zero is not None and abs(quantity(zero[0])) < _CLEAR_QUANTITY:
                yield zero[0], min(zero[1], ends[1][0]) + SETTLED
