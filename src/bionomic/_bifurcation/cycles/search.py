"""All the cycles along one parameter."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bionomic._bifurcation.cycles import ends, starts
from bionomic._bifurcation.cycles.attractors import simulated_cycles
from bionomic._bifurcation.cycles.cycle import Cycle, settle
from bionomic._bifurcation.cycles.events import CROSSING, INVASION, CycleBifurcation, bifurcations_on
from bionomic._bifurcation.cycles.floquet import DOUBLING, FOLD
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.cycles.walk import CycleWalk, Stepper
from bionomic._bifurcation.reasons import CycleEnd, CycleGap, WhyUndecided
from bionomic._bifurcation.records import Gaps, UnresolvedRange
from bionomic._errors import AnalysisError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

FIRST_STEP = 0.02  # from a cycle in the middle of its branch
_MOST_BRANCHES = 100
_NARROWEST_WINDOW = 1e-5  # of the range
_LEAST_SWING, LEAST_SPLIT = 1e-5, 1e-6  # below these a cycle is an equilibrium, or one loop run twice
_AT_DOUBLING, _TWICE = 1e-3, 0.01  # how nearly a branch's tip matches its parent: in all, and in period alone
_SAME_EVENT = 1e-6  # between the signatures of two located cycles
_STRONGLY_UNSTABLE = 10
"""The multiplier at which a branch of the last doubling is left. Its further windows are too narrow to matter."""


@dataclass(eq=False)
class CycleBranch:
    """A whole branch: one path from a bifurcation, or two from a point in its middle."""

    paths: list[CycleWalk]
    origin: CycleEnd | None
    """What the one path starts from."""
    events: list[CycleBifurcation] = field(default_factory=list)
    """From the first end to the last, with positions counted that way."""
    doublings: int = 0

    @property
    def cycles(self) -> list[Cycle]:
        if self.paths[0].end is CycleEnd.LOOP:  # its last step overshoots the start
            return [*self.paths[0].nodes[:-1], self.paths[0].nodes[0]]
        return (self.paths[1].nodes[:0:-1] if len(self.paths) > 1 else []) + self.paths[0].nodes

    @property
    def ends(self) -> tuple[CycleEnd, CycleEnd]:
        return self.origin or self.paths[-1].end, self.paths[0].end

    def passes(self, cycle: Cycle) -> bool:
        return any(path.passes(cycle) for path in self.paths)


def follow(
    stepper: Stepper, start: Cycle, origin: CycleEnd | None, step: float, known: Iterable[CycleBranch]
) -> CycleBranch | None:
    """The branch through `start`, unless it is a known one."""

    def is_known(cycle: Cycle) -> bool:
        return any(family.passes(cycle) for family in known)

    if origin is None and is_known(start):
        return None
    paths = [CycleWalk(stepper, start, is_known).follow(step)]
    if origin is None and paths[0].end not in (CycleEnd.LOOP, CycleEnd.KNOWN):
        paths.append(CycleWalk(stepper, start.reversed(), is_known).follow(step))
    if any(path.end is CycleEnd.KNOWN for path in paths):
        return None
    # A seed can lie in the gap between a known branch and the bifurcation that it starts from.
    if origin is None and any(is_known(path.nodes[len(path.nodes) * 3 // 4]) for path in paths):
        return None
    return CycleBranch(paths, origin)


class CycleSearch:
    """Follows each seed's branch, and the branches that stem from it."""

    def __init__(self, varied: VariedSystem, doublings: int) -> None:
        self.varied, self.most_doublings = varied, doublings
        self.families: list[CycleBranch] = []
        self.gaps = Gaps()
        self._waiting: deque[tuple[CycleBifurcation, int]] = deque()
        """Each with the doublings of its own branch."""

    def _lost_at(self, place: Floats) -> UnresolvedRange:
        (value,) = self.varied.named(place).values()
        return UnresolvedRange(WhyUndecided.CYCLES_LOST, value, value)

    def add_hopf(self, state: Floats, place: Floats, period: float | None, may_attract: bool = True) -> None:
        where = self._lost_at(place) if may_attract else None
        with self.gaps.on_failure(CycleGap.FROM_HOPF, where, place=self.varied.named(place)):
            origin = starts.at_hopf(self.varied, state, place, period)
            self._branch_off(origin, CycleEnd.HOPF, starts.FIRST_AMPLITUDE, 0)

    def add_simulated(self, model: Model, places: Sequence[float], hints: Floats) -> None:
        rows = np.array(places)[:, None]
        with self.gaps.on_failure(CycleGap.FROM_SIMULATION, UnresolvedRange(WhyUndecided.CYCLES_FAILED)):
            for guess, closed in simulated_cycles(
                model, self.varied, rows, hints, self._covers, self._stable_at
            ):
                self._add_guess(guess, closed)

    def _stable_at(self, place: Floats, period: float) -> Iterator[Cycle]:
        """The stable cycles of about this period in which the known branches pass the place."""
        for path in (path for family in self.families for path in family.paths):
            yield from (cycle for cycle in path.cycles_at(place[0], period) if _is_stable(cycle))

    def _covers(self, place: Floats) -> bool:
        """Whether a known branch explains lasting oscillation there: it is stable nearby or elsewhere, and spans it."""
        for family in self.families:
            places = [cycle.place[0] for cycle in family.cycles]
            if min(places) <= place[0] <= max(places) and any(map(_is_stable, family.cycles)):
                return True
        return False

    def _add_guess(self, guess: Cycle, closed: bool) -> None:
        with self.gaps.on_failure(CycleGap.FROM_ORBIT, self._lost_at(guess.place), place=guess.parameters):
            cycle = settle(guess)
            if cycle is None or ends.is_neutral(cycle):
                if closed and not self._covers(guess.place):
                    self.gaps.add(CycleGap.NEUTRAL(place=guess.parameters), once=True)
                return
            # A slowly fading alternation passes for a cycle of twice the period, and a slow spiral for a cycle.
            while cycle is not None and ends.departure(cycle, CycleEnd.HOPF)[0] > _LEAST_SWING:
                if ends.departure(cycle, CycleEnd.HALVING)[0] > LEAST_SPLIT:
                    self._add(cycle, None, FIRST_STEP, 0)
                    return
                cycle = starts.halved(cycle)

    def finish(self) -> None:
        """Follow the branches that stem from those found so far, the least doubled first."""
        while self._waiting:
            event, doublings = self._waiting.popleft()
            cycle = event.cycle
            with self.gaps.on_failure(
                CycleGap.FROM_CYCLE, self._lost_at(cycle.place), place=cycle.parameters
            ):
                if event.invader is not None:
                    if (first := starts.invaded(cycle.adapted(), event.invader)) is None:
                        raise AnalysisError("Newton's method finds no cycle with the invader present")
                    if 0 <= first.place[0] <= 1:
                        self._add(first, CycleEnd.FACE, 0.4, doublings)
                elif self.child(event) is None:
                    origin = starts.at_doubling(cycle.adapted())
                    self._branch_off(origin, CycleEnd.HALVING, starts.FIRST_SPLIT, doublings + 1)

    def _branch_off(self, origin: Cycle | None, end: CycleEnd, distance: float, doublings: int) -> None:
        for factor in (1, 0.1, 5):
            if origin is not None and (first := settle(starts.displaced(origin, factor * distance))):
                if 0 <= first.place[0] <= 1:
                    self._add(first, end, 2 * factor * distance, doublings)
                    return
                if factor < 1:  # born on the edge of the range, and facing outward
                    return
        raise AnalysisError("Newton's method finds no cycle beside that point")

    def _add(self, start: Cycle, origin: CycleEnd | None, step: float, doublings: int) -> None:
        if len(self.families) >= _MOST_BRANCHES or self.varied.budget.exhausted:
            self.gaps.add(
                CycleGap.TOO_MANY_BRANCHES(place=start.parameters), self._lost_at(start.place), once=True
            )
            return
        stepper = Stepper(_STRONGLY_UNSTABLE if doublings >= self.most_doublings else math.inf)
        if (family := follow(stepper, start, origin, step, self.families)) is None:
            return
        family.doublings = doublings
        self.families.append(family)
        self._scan(family)
        for path in family.paths:
            self._follow_beyond(family, path)
        for event in family.events:
            doubles = event.kind == DOUBLING and family.doublings < self.most_doublings
            if doubles and _hugs_a_fold(event, family):
                self.gaps.add(CycleGap.NARROW(place=event.cycle.parameters), once=True)
            elif doubles or event.kind == INVASION:
                self._waiting.append((event, family.doublings))

    def _scan(self, family: CycleBranch) -> None:
        middle = len(family.cycles) - len(family.paths[0].nodes)
        for path, sign in zip(family.paths, (1, -1), strict=False):
            events, doubtful = bifurcations_on(path)
            for event in events:
                if event.kind == CROSSING:
                    self.gaps.add(CycleGap.CROSSING(place=event.cycle.parameters))
                # The last step of a closed loop overlaps the first.
                if not any(_coincide(event, other) for known in self.families for other in known.events):
                    family.events.append(replace(event, position=middle + sign * event.position))
            for cycle in doubtful:
                self.gaps.add(CycleGap.UNCONFIRMED(place=cycle.parameters), once=True)
            if path.end.is_failure:
                self.gaps.add(CycleGap.BRANCH_STOPS(place=path.nodes[-1].parameters, end=path.end()))
        family.events.sort(key=lambda event: event.position)

    def _follow_beyond(self, family: CycleBranch, path: CycleWalk) -> None:
        """Follow the branch that this one ends on."""
        last = path.nodes[-1]
        if path.end is CycleEnd.FACE and (face := starts.without(last, ends.dying(last))):
            self._add(self._aside(face), None, FIRST_STEP, family.doublings)
        if path.end is CycleEnd.HALVING:
            if self.parent(last) is None and (half := starts.halved(last)):
                self._add(self._aside(half), None, FIRST_STEP, 0)
            if (parent := self.parent(last)) is not None:
                family.doublings = parent[0].doublings + 1

    def _aside(self, cycle: Cycle) -> Cycle:
        """A nearby start. The two paths from a bifurcation itself would each miss its change of sign."""
        nearby = (Stepper().advance(cycle, distance) for distance in (0.005, -0.005))
        return next((found for found in nearby if found is not None and 0 <= found.place[0] <= 1), cycle)

    def parent(self, tip: Cycle) -> tuple[CycleBranch, CycleBifurcation] | None:
        """The period doubling at which the two nearly equal loops of `tip` merge."""
        (split, rate), size = ends.departure(tip, CycleEnd.HALVING), tip.frame.size
        place = tip.place[0] - tip.tangent[-1] * split / rate / 2  # the parameter is even in the split
        mean = tip.signature[2 : 2 + size]

        def distance(event: CycleBifurcation) -> float:
            other = event.cycle
            if event.kind != DOUBLING or other.frame.chart != tip.frame.chart:
                return math.inf
            shape = np.abs(other.signature[2 : 2 + size] - mean) / (tip.frame.units * tip.sizes)
            period = abs(math.log(2 * other.period / tip.period))
            return float(max(abs(other.place[0] - place), period, shape.max()))

        pairs = [(family, event) for family in self.families for event in family.events]
        nearest = min(pairs, key=lambda pair: distance(pair[1]), default=None)
        return nearest if nearest is not None and distance(nearest[1]) < _AT_DOUBLING else None

    def child(self, event: CycleBifurcation) -> tuple[CycleBranch, int] | None:
        """The doubled branch that ends at `event`, and which of its ends that is: 0 or -1."""
        for family in self.families:
            for side in (0, -1):
                tip, end = family.cycles[side], family.ends[side]
                if end is CycleEnd.HALVING and abs(tip.period / event.cycle.period - 2) < _TWICE:
                    parent = self.parent(tip)
                    if parent is not None and parent[1] is event:
                        return family, side
        return None


def _is_stable(cycle: Cycle) -> bool:
    return all(abs(value) < 1 for value in cycle.multipliers)


def _hugs_a_fold(event: CycleBifurcation, family: CycleBranch) -> bool:
    """Whether the doubling lies in a window too narrow to see, as countless do near a homoclinic orbit."""
    index = family.events.index(event)
    return any(
        other.kind == FOLD and abs(other.cycle.place[0] - event.cycle.place[0]) < _NARROWEST_WINDOW
        for other in family.events[max(index - 1, 0) : index + 2]
    )


def _coincide(event: CycleBifurcation, other: CycleBifurcation) -> bool:
    first, second = event.cycle, other.cycle
    if event.kind != other.kind or abs(first.place[0] - second.place[0]) > _SAME_EVENT:
        return False
    scale = np.concatenate([[1, 1], *[first.frame.units * first.sizes] * 2])
    same = first.frame.chart == second.frame.chart and event.invader is other.invader
    return same and bool(np.abs((first.signature - second.signature) / scale).max() < _SAME_EVENT)
