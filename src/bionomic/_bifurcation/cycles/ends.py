"""Recognising the end of a branch of cycles."""

import math
from collections.abc import Sequence

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.floquet import LARGEST_LOG
from bionomic._bifurcation.cycles.starts import influence
from bionomic._bifurcation.reasons import CycleEnd
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.continuation import inside

_COSTLY_MESH = 400
_STILL, _STILL_WHEN_COSTLY, STILL_WHEN_LOST, _MOVING = 1e-8, 1e-4, 1e-3, 1e-2
"""The drift of the parameters, for each e-fold of the period, below which the period is taken to diverge. The
harder it is to go on, the more is allowed; above the last, the period never counts as diverging."""
_LONGEST_PERIOD = 1e4  # as a multiple of the shortest on the branch
_LONGER = 1.02  # a period that has grown by less than this factor is not diverging
_STEADY_OUTLINE = 0.03  # of the swing, for each e-fold of the period
_QUICKENING, _SAMPLED_RATE = 0.3, 1.02  # a power of the period, and the error of an extreme on the mesh
_POWER_SPAN, _POWER_CYCLES = 5, 5  # the growth of the period, and the cycles, that show a power law
_POWERS, _POWER_MISFIT = (0.3, 3), 0.15  # of the period, by which the drift falls; an error in its logarithm
_LARGEST_GROWTH = 1e12  # of a cycle's size along a branch
_NEUTRAL, _VERTICAL = 1e-7, 1e-8  # a multiplier's distance from 1, and the parameters' share of the tangent
_NEXT_TO_ZERO = 1e-100  # at zero itself a root has no slope
_FALLING = 0.05  # a logarithm's share of the tangent
_AT_LIMIT, _NO_INFLUENCE = 1e-4, 1e-5  # how little the period, parameters and other states then change


def limit_reached(cycles: Sequence[Cycle]) -> CycleEnd | None:
    """Whether the period, a state or its logarithm has run off at the last cycle."""
    cycle, logarithmic = cycles[-1], cycles[-1].frame.logarithmic
    affordable = len(cycle.place) == 1 and len(cycle.mesh) < _COSTLY_MESH
    if period_diverges(cycles, _STILL if affordable else _STILL_WHEN_COSTLY):
        return CycleEnd.INFINITE_PERIOD
    if dying(cycle).any():
        return CycleEnd.FACE
    overflows = (cycle.extent[1] * cycle.frame.units)[logarithmic].max(initial=0) > LARGEST_LOG
    huge = cycle.sizes[~logarithmic].max(initial=0) > _LARGEST_GROWTH * cycles[0].sizes.max()
    return CycleEnd.UNBOUNDED if overflows or huge else None


def is_neutral(cycle: Cycle) -> bool:
    return any(abs(value - 1) < _NEUTRAL for value in cycle.spectrum.multipliers)


def is_in_family(cycle: Cycle) -> bool:
    return np.abs(cycle.tangent[cycle.cut + 1 :]).max() < _VERTICAL and is_neutral(cycle)


def leaves_range(cycle: Cycle) -> bool:
    motion = cycle.tangent[cycle.cut + 1 :]
    return bool((((cycle.place <= 0) & (motion < 0)) | ((cycle.place >= 1) & (motion > 0))).any())


def departure(cycle: Cycle, end: CycleEnd) -> tuple[float, float]:
    """How far the cycle is from a point, or from two equal loops, and how fast that changes along the branch."""
    offset, part = (cycle.swing, cycle.swing_of) if end is CycleEnd.HOPF else (cycle.split, cycle.split_of)
    size = cycle.length(offset)
    return size, cycle.inner(offset, part(cycle.tangent)) / (size + 1e-300)


def dying(cycle: Cycle) -> Flags:
    """The states that the branch only makes rarer, and that no longer affect anything."""
    motion = cycle.mesh.weights @ cycle.points_of(cycle.tangent)
    falling = cycle.frame.logarithmic & (motion < -_FALLING * cycle.sizes)
    at_limit = falling.any() and np.abs(cycle.tangent[cycle.cut :]).max() < _AT_LIMIT
    return np.asarray(falling & (at_limit and influence(cycle, falling) < _NO_INFLUENCE))


def is_refilled(cycle: Cycle, states: Flags) -> bool:
    """Whether these states would rise from zero all along the cycle. If so, only rounding can take them there."""
    rates = cycle.frame.linearise(np.where(states, _NEXT_TO_ZERO, cycle.points), cycle.place)[:, 0]
    return bool((rates[:, states] > 0).all())


def is_far_longer(cycles: Sequence[Cycle]) -> bool:
    return cycles[-1].period > _LONGEST_PERIOD * min(cycle.period for cycle in cycles)


def follows_a_power(cycles: Sequence[Cycle]) -> bool:
    """Whether the period has long grown as a power of the distance left, as it does where a rate falls to zero."""
    short = [index for index, cycle in enumerate(cycles) if cycle.period * _POWER_SPAN < cycles[-1].period]
    if not short or len(recent := cycles[short[-1] :]) < _POWER_CYCLES:
        return False
    periods = np.log([cycle.period for cycle in recent])
    drifts = np.log([abs(cycle.tangent[-1] / cycle.tangent[cycle.cut]) + 1e-300 for cycle in recent])
    line = np.polyfit(periods, drifts, 1)
    fits = np.abs(np.polyval(line, periods) - drifts).max() < _POWER_MISFIT
    return bool(fits and _POWERS[0] < -line[0] < _POWERS[1])


def period_diverges(cycles: Sequence[Cycle], tolerance: float) -> bool:
    """Whether the period grows while the parameters, to within `tolerance`, and the orbit's outline stand still.

    The outline tells this from most canard explosions, where the parameter stands still too. The stage of loops
    tells it from the rest.
    """
    if len(cycles) < 4:
        return False
    early, late = cycles[-3], cycles[-1]
    growth = math.log(late.period / early.period)
    if not growth > 0:
        return False
    drift = max(float(np.abs(cycle.place - late.place).max()) for cycle in cycles[-3:-1]) / growth
    if drift > _MOVING:
        return False
    if is_far_longer(cycles):
        # A time scale that vanishes just beyond the range leaves the period finite within it.
        limit, uncertainty = limit_of_period(cycles) if len(late.place) == 1 else (late.place, 0)
        return inside(limit, len(limit), uncertainty / 100)
    if drift > tolerance or late.period < _LONGER * cycles[0].period:
        return False
    before, after = (cycle.frame.extremes(cycle.extent) for cycle in (early, late))
    swing = after[1] - after[0] + 1e-9 * np.abs(after[1]) + late.frame.present * 1e-300
    steady = (np.abs(after - before) <= _STEADY_OUTLINE * growth * swing).all()
    return bool(steady) and not quickens(early, late)


def quickens(cycle: Cycle, longer: Cycle) -> bool:
    """Whether a population's range of growth rates widens with the period. On the way to a loop it settles.

    A canard along the boundary can look still in every other way, but its populations crash ever faster.
    """
    before, after = (
        np.ptp(one.frame.linearise(one.points, one.place)[:, 0], axis=0) * one.frame.units
        for one in (cycle, longer)
    )
    allowed = _SAMPLED_RATE * (longer.period / cycle.period) ** _QUICKENING
    return bool((after > allowed * before)[longer.frame.logarithmic].any())


def limit_of_period(cycles: Sequence[Cycle]) -> tuple[Floats, float]:
    """The place where the period is infinite, and its uncertainty.

    The distance to it falls as a power of the period at a saddle-node, and exponentially at a saddle. A local power
    is fitted, and the whole correction counts as uncertain. Where the branch wiggles, so does its recent spread.
    """
    last = cycles[-1]
    slopes = np.array([cycle.tangent[-1] / cycle.tangent[cycle.cut] for cycle in cycles[-3:]])
    shortest_recent = last.period / 1.5
    recent = [cycle.place[0] for cycle in cycles if cycle.period > shortest_recent]
    recent += [cycle.place[0] for cycle in cycles[-3:]]
    ratios = slopes[:-1] / slopes[1:]
    monotone = np.ptp(np.sign(np.diff(recent[:-3]))) == 0 if len(recent) > 4 else True
    if monotone and (ratios > 1).all() and last.period > cycles[-2].period:
        remainder = slopes[-1] * math.log(last.period / cycles[-2].period) / math.log(ratios[-1])
        return last.place + remainder, 2 * abs(remainder) + 1e-8
    return last.place, 3 * float(np.ptp(recent)) + 1e-8
