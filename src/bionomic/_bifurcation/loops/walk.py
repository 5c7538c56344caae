"""Following a curve of loops in one direction. Steps are measured in the parameters and the loop's size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.loops.orbit import SETTLED, SIZE_WEIGHT, settled, size, solved
from bionomic._bifurcation.loops.prediction import predicted
from bionomic._bifurcation.loops.saddles import Stop, stop_of
from bionomic._bifurcation.reasons import LoopEnd
from bionomic._engine.threads import stop_if_cancelled
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import Corrector, StepRules, Walk

_RULES = StepRules(most_steps=1500, shortest=1e-7, stride=0.025, turn=0.15, sharpest_turn=0.4, retreat=2.5)
_SAG = 6e-5  # how far the curve should stray from the chord of a step
_MOST_CHANGES = 6  # of the period, in one step
_DETOUR = 1.2  # times a step: the farthest that it may lead
_RESHAPED = 0.3  # the most that a step changes a swing, as a share of it
_ARRIVED, _APPROACH = (
    1e-3,
    0.6,
)  # the distance at which a Bogdanov-Takens point is joined; a step's share of it
_AHEAD, _SHRINKS_WITH = 0.9, 0.35  # a cosine; the relative error in where the size extrapolates to zero
_NEGATIVE = -1e-9  # a state below this has crossed zero by more than rounding
_BESIDE_EDGE = 2e-4
_CRAWL, _CRAWL_STEPS = 2e-6, 6  # a walk that gets no further in so many steps has stalled
_MOST_GROWTH = 14.0  # of the logarithm of the loop's size, along one walk
_SHRUNK, _STOPPED = -5.0, 1e-2  # the same; and the share of the tangent that the parameters are left with
_MOST_WORK = 400_000


@dataclass(frozen=True, eq=False)
class Loop:
    """A point of the curve."""

    cycle: Cycle
    unknowns: Floats
    """Its size, then its place."""
    tangent: Floats
    motion: Floats
    """The change in the cycle's unknowns for a unit step along the curve."""

    @classmethod
    def of(cls, cycle: Cycle) -> "Loop":
        value, slopes = size(cycle)
        tangent = np.append((slopes * cycle.tangent).sum(), cycle.tangent[-2:])
        length = np.linalg.norm(tangent)
        return cls(cycle, np.append(value, cycle.place), tangent / length, cycle.tangent / length)

    @property
    def place(self) -> Floats:
        return self.unknowns[1:]

    def reversed(self) -> "Loop":
        return replace(self, tangent=-self.tangent, motion=-self.motion)

    @cached_property
    def stop(self) -> Stop:
        return stop_of(self.cycle)

    @cached_property
    def extremes(self) -> Floats:
        return self.cycle.frame.extremes(self.cycle.extent)

    @property
    def swings(self) -> Floats:
        low, high = self.extremes
        return np.asarray(high - low + 1e-6 * np.abs(high) + 1e-300)


class LoopStepper(Corrector[Loop]):
    def __init__(self, tolerance: float = SETTLED) -> None:
        self.tolerance = tolerance

    def solve(self, base: Loop, guess: Floats, row: Floats) -> Loop | None:
        distance = row @ (guess - base.unknowns) / (row @ base.tangent)
        cycle = solved(predicted(base.cycle, distance * base.motion), row[None])
        found = cycle and settled(cycle, row[None], _MOST_CHANGES, self.tolerance)
        return Loop.of(found) if found else None


class LoopWalk(Walk[Loop, LoopEnd]):
    """`double_zeros` are the places of the Bogdanov-Takens points, and `reached` is the one that it ends at."""

    def __init__(self, start: Loop, double_zeros: Sequence[Floats], tolerance: float = SETTLED) -> None:
        super().__init__(LoopStepper(tolerance), start, 2, _RULES)
        self._double_zeros, self._budget = double_zeros, start.cycle.frame.varied.budget
        self._reserve = max(0, self._budget.work_left - _MOST_WORK)
        self._obstacle, self._room = LoopEnd.STALLED, math.inf
        self.reached: int | None = None

    def end_reached(self, on_edge: bool) -> LoopEnd | None:
        stop_if_cancelled()
        last = self.nodes[-1]
        if on_edge:
            return LoopEnd.RANGE
        self._obstacle, self._room = LoopEnd.STALLED, math.inf
        for index, place in enumerate(self._double_zeros):
            distance = math.dist(place, last.place)
            if (place - last.place) @ last.tangent[1:] > _AHEAD * distance * math.hypot(*last.tangent[1:]):
                if distance < _ARRIVED and self._vanishes_at(distance):
                    self.reached = index
                    return LoopEnd.BOGDANOV_TAKENS
                self._room = min(self._room, max(_APPROACH * distance, _ARRIVED / 100))
        if self._has_closed():
            self.nodes[-1] = self.nodes[0]
            return LoopEnd.CLOSED
        if (growth := (last.unknowns[0] - self.nodes[0].unknowns[0]) / SIZE_WEIGHT) > _MOST_GROWTH:
            return LoopEnd.UNBOUNDED
        if growth < _SHRUNK and self._room == math.inf and self._has_stopped():
            return LoopEnd.SHRINKS
        recent = self.nodes[-_CRAWL_STEPS:]
        crawls = len(recent) == _CRAWL_STEPS and math.dist(recent[0].unknowns, last.unknowns) < _CRAWL
        if crawls:
            return self.why_unfinished(out_of_steps=False)
        return LoopEnd.WORK if self.is_hopeless() else None

    def _vanishes_at(self, distance: float) -> bool:
        """Whether the loop shrinks in proportion to the distance left, as it does to a Bogdanov-Takens point."""
        if len(self.nodes) < 2:
            return False
        before, last = self.nodes[-2:]
        expected = distance / (distance + math.dist(before.place, last.place))
        shrinkage = 1 - (last.swings / before.swings)[last.cycle.frame.present]
        return bool((np.abs(shrinkage / (1 - expected) - 1) < _SHRINKS_WITH).any())

    def _has_stopped(self) -> bool:
        tangent = self.nodes[-1].tangent
        return bool(math.hypot(*tangent[1:]) < -_STOPPED * tangent[0])

    def _has_closed(self) -> bool:
        if len(self.nodes) < _CRAWL_STEPS:
            return False
        start, before, last = self.nodes[0], *self.nodes[-2:]
        behind, ahead = ((node.unknowns - start.unknowns) @ start.tangent for node in (before, last))
        near = math.dist(start.unknowns, last.unknowns) < math.dist(before.unknowns, last.unknowns)
        return bool(behind < 0 <= ahead and near and _alike(start, last))

    def longest_step(self) -> float:
        """A chord strays from its arc by an eighth of its length times the turn."""
        bend = self.last_turn / self.last_step if self.last_step else 0
        return min(self._room, math.sqrt(8 * _SAG / (bend + 1e-300)))

    def accepts(self, base: Loop, found: Loop, step: float) -> bool:
        if (found.cycle.frame.bounded & (found.cycle.extent[0] < _NEGATIVE)).any():
            self._obstacle = LoopEnd.DEPLETED
            return False
        sag = math.dist(base.unknowns, found.unknowns) * self.turn(base, found) / 8
        strayed = math.dist(found.unknowns, base.unknowns) > _DETOUR * step
        shrinks = step >= self._room and bool((found.swings <= base.swings).all())
        return sag < 2 * _SAG and not strayed and (shrinks or _alike(base, found))

    def is_hopeless(self) -> bool:
        return self._budget.work_left < self._reserve

    def why_unfinished(self, out_of_steps: bool) -> LoopEnd:
        place = self.nodes[-1].place
        # An edge where a rate or a catch is zero often has no loop of its own.
        if min(place.min(), 1 - place.max()) < _BESIDE_EDGE and len(self.nodes) > 1:
            return LoopEnd.RANGE
        return LoopEnd.WORK if out_of_steps or self.is_hopeless() else self._obstacle


def _alike(first: Loop, second: Loop) -> bool:
    allowed = _RESHAPED * np.fmax(first.swings, second.swings)
    moved = np.abs(first.extremes - second.extremes) <= allowed + _RESHAPED / 2 * np.abs(first.extremes)
    return bool(moved.all() and (np.abs(first.swings - second.swings) <= allowed).all())
