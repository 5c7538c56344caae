"""Following a branch of cycles in one direction."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bionomic._bifurcation.cycles import ends
from bionomic._bifurcation.cycles.cycle import MOST_INTERVALS, MOST_LOAD, Cycle, correct, normalised
from bionomic._bifurcation.cycles.floquet import KINDS, TRUSTED
from bionomic._bifurcation.reasons import CycleEnd
from bionomic._engine.threads import stop_if_cancelled
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import Corrector, StepRules, Walk, zero_between

_RULES = StepRules(most_steps=1000, shortest=1e-7, stride=0.05, turn=0.2, sharpest_turn=0.5, retreat=2)
_LONGEST_STEP = 0.4
_LARGEST_JUMP = 0.9  # of a test, which lies in [-1, 1]: a larger one may hide two zeros
_COLLAPSE = 0.05  # of the swing, or of the gap between two loops: no step along a branch shrinks them so
_NEGATIVE = -1e-9  # a state below this has crossed zero by more than rounding
_OVERDRAFT = 1e5  # the work by which a step that is under way may exceed the budget
_NEUTRAL_STEPS = 12  # after so many neutral cycles at one value, they form a family
_HEADING_FOR_END = -0.1  # the rate, along the branch, at which a swing or a gap is really closing
_SAME, _IDENTICAL = 2e-5, 2e-6  # between signatures: of a located cycle, and of one that needs no locating
_SHOWS_BEND = 1e-4  # the distance from which a point shows the curvature, and not just rounding
_DETOUR = 1.2  # times a chord: the longest way between its ends through a cycle on its arc
_NEAR_PERIOD = 1.05  # the factor by which the period within a step can pass those at its ends
_KNOWN_AT, _FIRST_LOOP = (1, 4), 6  # the steps at which to look for a known branch, and from which for a loop


class Stepper(Corrector[Cycle]):
    """Steps along a branch of cycles in one parameter."""

    smallest_amplitude, smallest_split = 2e-3, 3e-4
    """The sizes at which a shrinking cycle has reached its Hopf point, and two loops have merged."""
    most_work = 500_000
    """For one path, so that a hard one leaves some of the budget to the others."""

    def __init__(self, largest_multiplier: float = math.inf) -> None:
        self.largest_multiplier = largest_multiplier

    def solve(self, base: Cycle, guess: Floats, row: Floats) -> Cycle | None:
        found = correct(base, guess, [row])
        return None if found is None else normalised(found)

    def weighted(self, base: Cycle, vector: Floats) -> Floats:
        return base.metric * vector

    def inner(self, base: Cycle, first: Floats, second: Floats) -> float:
        return base.inner(first, second)

    def tests(self, cycle: Cycle) -> Sequence[float]:
        """Numbers of order 1 whose zeros a step must not jump in pairs: one for each of KINDS and each invader."""
        trusted = cycle.spectrum.error < TRUSTED
        own = [cycle.spectrum.test(kind) if trusted else math.nan for kind in KINDS]
        return own + [math.tanh(np.log(abs(group[0])) / 2) for group in cycle.transverse]

    def locate(
        self, base: Cycle, end: Cycle, test: Callable[[Cycle], float], tolerance: float = 1e-9
    ) -> tuple[Cycle, Floats] | None:
        """The zero of `test` between two points, and the uncertainty of its place."""
        far = end if end.mesh is base.mesh else end.on(base.mesh)
        reach = base.inner(base.tangent, far.unknowns - base.unknowns)

        def cycle_at(distance: float) -> Cycle | None:
            nonlocal far  # each trial improves the next guess, unless it is too near the base to show the bend
            found = self.advance(base, distance, far)
            far = found if found is not None and abs(distance) > _SHOWS_BEND else far
            return found

        zero = zero_between(cycle_at, test, ((0, base), (reach, end)), tolerance)
        if zero is None or zero[1] == math.inf:
            return None
        cycle, error = zero
        return cycle, np.abs(cycle.tangent[cycle.cut + 1 :] * error) + error**2


class CycleWalk(Walk[Cycle, CycleEnd]):
    """The cycles passed in one direction. Each of `bases` is on the mesh of the next node."""

    def __init__(self, stepper: Stepper, start: Cycle, is_known: Callable[[Cycle], bool]) -> None:
        super().__init__(stepper, start, len(start.place), _RULES)
        self.stepper, self._is_known, self._budget = stepper, is_known, start.frame.varied.budget
        self._reserve = max(0, self._budget.work_left - stepper.most_work)
        self._tests = [stepper.tests(start)]
        self._neutral_steps, self._room, self._obstacle = 0, math.inf, CycleEnd.STALLED

    def end_reached(self, on_edge: bool) -> CycleEnd | None:
        stop_if_cancelled()
        cycle, steps, stepper = self.nodes[-1], len(self.bases), self.stepper
        if on_edge or ends.leaves_range(cycle):
            return CycleEnd.RANGE
        self._room, self._obstacle = math.inf, CycleEnd.STALLED
        limits = {CycleEnd.HOPF: stepper.smallest_amplitude, CycleEnd.HALVING: stepper.smallest_split}
        for end, smallest in limits.items():
            size, rate = ends.departure(cycle, end)
            if size < smallest and rate < _HEADING_FOR_END:
                return end
            if rate < 0:  # beyond zero the branch would retrace itself, half a period out of phase
                self._room = min(self._room, 0.75 * size / -rate)
        if (limit := ends.limit_reached(self.nodes)) is not None:
            return limit
        self._neutral_steps = self._neutral_steps + 1 if ends.is_in_family(cycle) else 0
        if self._neutral_steps > _NEUTRAL_STEPS:
            return CycleEnd.NEUTRAL
        if steps in _KNOWN_AT and self._is_known(cycle):
            return CycleEnd.KNOWN
        if steps >= _FIRST_LOOP and self.passes(self.nodes[0], steps - 1):
            return CycleEnd.LOOP
        if abs(cycle.spectrum.multipliers[0]) > stepper.largest_multiplier:
            return CycleEnd.MUCH_DOUBLED
        return self._unless_period_diverges(CycleEnd.WORK) if self._budget.work_left < self._reserve else None

    def prepared(self, node: Cycle) -> Cycle:
        return node.adapted()

    def longest_step(self) -> float:
        """A test that is falling toward zero allows only a step a little past where it would get there."""
        longest, taken = min(_LONGEST_STEP, self._room), self.last_step
        if self.bases:
            self._tests.append(self.stepper.tests(self.nodes[-1]))
            for old, new in zip(*self._tests[-2:], strict=True):
                if old * new > 0 and abs(new) < abs(old):
                    longest = min(longest, max(1.5 * taken * new / (old - new), taken / 2, 0.01))
        return longest

    def accepts(self, base: Cycle, found: Cycle, step: float) -> bool:
        if (negative := base.frame.bounded & (found.extent[0] < _NEGATIVE)).any():
            self._obstacle = CycleEnd.STALLED if ends.is_refilled(base, negative) else CycleEnd.DEPLETED
            return False
        if found.load.max() > MOST_LOAD:
            self._obstacle = CycleEnd.MESH if len(base.mesh) >= MOST_INTERVALS else self._obstacle
            return False
        changes = np.abs(np.subtract(self._tests[-1], self.stepper.tests(found)))
        finest = max(self.planned_step / 5, 0.004)  # in a canard explosion the tests jump at any step
        jumped = (changes > _LARGEST_JUMP).any() and step > finest
        strayed = base.length(found.unknowns - base.unknowns - step * base.tangent) > step / 2
        return not (jumped or (strayed and not ends.leaves_range(found)) or _collapsed(base, found))

    def is_hopeless(self) -> bool:
        return self._obstacle is CycleEnd.MESH or self._budget.work_left < -_OVERDRAFT

    def why_unfinished(self, out_of_steps: bool) -> CycleEnd:
        return self._unless_period_diverges(CycleEnd.STEPS if out_of_steps else self._obstacle)

    def _unless_period_diverges(self, end: CycleEnd) -> CycleEnd:
        return CycleEnd.INFINITE_PERIOD if ends.period_diverges(self.nodes, ends.STILL_WHEN_LOST) else end

    def cycles_at(self, place: float, period: float) -> Iterator[Cycle]:
        """Where the path passes a place of its one parameter, in the steps that can hold this period."""
        for base, end in zip(self.bases, self.nodes[1:], strict=True):
            before, after = base.unknowns[-1], end.unknowns[-1]
            shortest, longest = sorted((base.period, end.period))
            if (before <= place) != (
                after <= place
            ) and shortest / _NEAR_PERIOD < period < longest * _NEAR_PERIOD:
                guess = base.unknowns + (place - before) / (after - before) * (end.unknowns - base.unknowns)
                if (found := correct(base, guess, np.eye(1, len(guess), len(guess) - 1))) is not None:
                    yield found

    def passes(self, cycle: Cycle, first: int = 0) -> bool:
        """Whether `cycle` lies on the path from step `first` on, whatever its mesh and phase."""
        frame = self.nodes[0].frame
        if frame.chart != cycle.frame.chart or len(self.nodes) < first + 2:
            return False
        sizes = frame.units * self.nodes[first].sizes
        scale = np.concatenate([np.ones(1 + len(cycle.place)), sizes, sizes])
        offsets = (np.array([known.signature for known in self.nodes[first:]]) - cycle.signature) / scale
        distances, chords = np.linalg.norm(offsets, axis=1), np.diff(offsets, axis=0)
        if distances.min() < _IDENTICAL:
            return True
        near = distances[1:] + distances[:-1] < _DETOUR * np.linalg.norm(chords, axis=1)
        for index in np.flatnonzero(near):
            across = chords[index] / scale / np.linalg.norm(chords[index])
            found = self.stepper.locate(
                self.bases[first + index],
                self.nodes[first + index + 1],
                lambda other, across=across: float((other.signature - cycle.signature) @ across),  # type: ignore[misc]
                1e-7,
            )
            if found is not None and np.abs((found[0].signature - cycle.signature) / scale).max() < _SAME:
                return True
        return False


def _collapsed(base: Cycle, found: Cycle) -> bool:
    """Whether Newton's method fell onto an equilibrium, or onto a cycle run through twice. Both solve its equations."""
    return any(
        base.length(after) < _COLLAPSE * base.length(before)
        for before, after in ((base.swing, found.swing), (base.split, found.split))
    )
