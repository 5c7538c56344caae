"""Recognising the end of a branch of cycles."""

import math
from collections.abc import Sequence
from enum import Enum

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.starts import influence
from bionomic._bifurcation.records import SHRINKS_TO_HOPF
from bionomic._numerics.arrays import Flags, Floats

_COSTLY_MESH = 400
_LONGEST_PERIOD = 1e4
"""As a multiple of the shortest on the branch."""


class End(Enum):
    RANGE = "it leaves the range"
    HOPF = SHRINKS_TO_HOPF
    HALVING = "it joins the cycle of half its period, at a period doubling"
    FACE = "it joins a cycle on the boundary, where a state has died out"
    LOOP = "it closes on itself"
    INFINITE_PERIOD = "the period grows without bound"
    UNBOUNDED = "the cycle grows without bound"
    NEUTRAL = "the cycles form a continuous family at one parameter value"
    DEPLETED = "a state reaches zero on the cycle"
    DEEP = "it is followed no further, being much doubled and strongly unstable"
    KNOWN = "it joins a branch that was found before"
    STALLED = "no step converges; the equations may be singular there"
    UNRESOLVED = "the cycle needs a finer mesh than is allowed"
    STEPS = "the limit on its number of steps was reached"
    ALLOWANCE = "the limit on the work was reached"

    @property
    def is_failure(self) -> bool:
        return self in (End.STALLED, End.UNRESOLVED, End.STEPS, End.ALLOWANCE)


class Watch:
    """Looks at each new point of one path."""

    def __init__(self, smallest_amplitude: float, smallest_split: float) -> None:
        self.smallest = {End.HOPF: smallest_amplitude, End.HALVING: smallest_split}
        self.neutral_points = 0

    def review(self, cycles: Sequence[Cycle]) -> tuple[End | None, float]:
        """Why the path ends at its last cycle, or else the longest step that cannot pass through an end."""
        cycle, room = cycles[-1], math.inf
        if leaves_range(cycle):
            return End.RANGE, 0
        for end, smallest in self.smallest.items():
            size, rate = departure(cycle, end)
            # Beyond zero the branch would retrace itself, half a period out of phase.
            if rate < 0:
                if size < smallest and rate < -0.1:
                    return end, 0
                room = min(room, 0.75 * size / -rate)
        affordable = len(cycle.place) == 1 and len(cycle.mesh) < _COSTLY_MESH
        if period_diverges(cycles, 1e-8 if affordable else 1e-4):
            return End.INFINITE_PERIOD, 0
        if dying(cycle).any():
            return End.FACE, 0
        logarithmic = cycle.frame.logarithmic
        overflows = (cycle.extent[1] * cycle.frame.units)[logarithmic].max(initial=0) > 230
        if overflows or cycle.sizes[~logarithmic].max(initial=0) > 1e12 * cycles[0].sizes.max():
            return End.UNBOUNDED, 0
        vertical = np.abs(cycle.tangent[cycle.cut + 1 :]).max() < 1e-8
        self.neutral_points = self.neutral_points + 1 if vertical and is_neutral(cycle) else 0
        return (End.NEUTRAL if self.neutral_points > 12 else None), room


def is_neutral(cycle: Cycle) -> bool:
    return any(abs(value - 1) < 1e-7 for value in cycle.spectrum.multipliers)


def leaves_range(cycle: Cycle) -> bool:
    motion = cycle.tangent[cycle.cut + 1 :]
    return bool((((cycle.place <= 0) & (motion < 0)) | ((cycle.place >= 1) & (motion > 0))).any())


def departure(cycle: Cycle, end: End) -> tuple[float, float]:
    """How far the cycle is from a point, or from two equal loops, and how fast that changes along the branch."""
    offset, part = (cycle.swing, cycle.swing_of) if end is End.HOPF else (cycle.split, cycle.split_of)
    size = cycle.length(offset)
    return size, cycle.inner(offset, part(cycle.tangent)) / (size + 1e-300)


def meeting_place(cycle: Cycle, end: End) -> Floats:
    """Where the departure reaches zero. The parameters are even functions of it."""
    size, rate = departure(cycle, end)
    return cycle.place - cycle.tangent[cycle.cut + 1 :] * size / rate / 2


def dying(cycle: Cycle) -> Flags:
    """The states that the branch only makes rarer, and that no longer affect anything."""
    motion = cycle.mesh.weights @ cycle.points_of(cycle.tangent)
    falling = cycle.frame.logarithmic & (motion < -0.05 * cycle.sizes)
    if falling.any() and np.abs(cycle.tangent[cycle.cut :]).max() < 1e-4 and influence(cycle, falling) < 1e-5:
        return np.asarray(falling)
    return np.zeros_like(falling)


def period_diverges(cycles: Sequence[Cycle], tolerance: float) -> bool:
    """Whether the period grows while the parameters, to within `tolerance`, and the orbit's outline stand still.

    The outline tells this from a canard explosion, where the parameter stands still too.
    """
    if len(cycles) < 4:
        return False
    early, late = cycles[-3], cycles[-1]
    growth = math.log(late.period / early.period)
    if not growth > 0:
        return False
    drift = max(float(np.abs(cycle.place - late.place).max()) for cycle in cycles[-3:-1]) / growth
    if drift > 1e-2:
        return False
    longest = late.period / min(cycle.period for cycle in cycles)
    if longest > _LONGEST_PERIOD:
        # A time scale that vanishes just beyond the range leaves the period finite within it.
        limit, uncertainty = limit_of_period(cycles) if len(late.place) == 1 else (late.place, 0)
        return bool(np.abs(limit - 0.5).max() < 0.5 + uncertainty / 100)
    if drift > tolerance or late.period < 1.02 * cycles[0].period:
        return False
    before, after = (cycle.frame.states(cycle.extent) for cycle in (early, late))
    swing = after[1] - after[0] + 1e-9 * np.abs(after[1]) + late.frame.present * 1e-300
    return bool((np.abs(after - before) <= 0.03 * growth * swing).all())


def limit_of_period(cycles: Sequence[Cycle]) -> tuple[Floats, float]:
    """The place where the period is infinite, and its uncertainty.

    The distance to it falls as a power of the period at a saddle-node, and exponentially at a saddle. A local power
    is fitted, and the whole correction counts as uncertain. Where the branch wiggles, so does its recent spread.
    """
    last = cycles[-1]
    slopes = np.array([cycle.tangent[-1] / cycle.tangent[cycle.cut] for cycle in cycles[-3:]])
    recent = [cycle.place[0] for cycle in cycles if cycle.period > last.period / 1.5]
    recent += [cycle.place[0] for cycle in cycles[-3:]]
    ratios = slopes[:-1] / slopes[1:]
    monotone = np.ptp(np.sign(np.diff(recent[:-3]))) == 0 if len(recent) > 4 else True
    if monotone and (ratios > 1).all() and last.period > cycles[-2].period:
        remainder = slopes[-1] * math.log(last.period / cycles[-2].period) / math.log(ratios[-1])
        return last.place + remainder, 2 * abs(remainder) + 1e-8
    return last.place, 3 * float(np.ptp(recent)) + 1e-8
