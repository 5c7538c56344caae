"""All the cycles along one parameter."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bionomic._bifurcation.cycles import ends, starts
from bionomic._bifurcation.cycles.attractors import simulated_cycles
from bionomic._bifurcation.cycles.cycle import Cycle, settle
from bionomic._bifurcation.cycles.ends import End
from bionomic._bifurcation.cycles.events import CROSSING, DOUBLING, FOLD, INVASION, Event, Scanner
from bionomic._bifurcation.cycles.frame import Problem
from bionomic._bifurcation.cycles.walk import Path, Stepper, walk
from bionomic._errors import AnalysisError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_MOST_BRANCHES = 100
_NARROWEST_WINDOW = 1e-5
_STRONGLY_UNSTABLE = 10
"""The multiplier at which a branch of the last doubling is left. Its further windows are too narrow to matter."""


@dataclass(eq=False)
class Family:
    """A whole branch: one path from a bifurcation, or two from a point in its middle."""

    paths: list[Path]
    origin: End | None
    """What the one path starts from."""
    events: list[Event] = field(default_factory=list)
    """From the first end to the last, with positions counted that way."""
    doublings: int = 0

    @property
    def cycles(self) -> list[Cycle]:
        if self.paths[0].end is End.LOOP:  # its last step overshoots the start
            return [*self.paths[0].cycles[:-1], self.paths[0].cycles[0]]
        return (self.paths[1].cycles[:0:-1] if len(self.paths) > 1 else []) + self.paths[0].cycles

    @property
    def ends(self) -> tuple[End, End]:
        return self.origin or self.paths[-1].end, self.paths[0].end

    def passes(self, cycle: Cycle) -> bool:
        return any(path.passes(cycle) for path in self.paths)


def follow(
    stepper: Stepper, start: Cycle, origin: End | None, step: float, known: Iterable[Family]
) -> Family | None:
    """The branch through `start`, unless it is a known one."""

    def is_known(cycle: Cycle) -> bool:
        return any(family.passes(cycle) for family in known)

    if origin is None and is_known(start):
        return None
    paths = [walk(stepper, start, step, is_known)]
    if origin is None and paths[0].end not in (End.LOOP, End.KNOWN):
        paths.append(walk(stepper, start.reversed(), step, is_known))
    if any(path.end is End.KNOWN for path in paths):
        return None
    # A seed can lie in the gap between a known branch and the bifurcation that it starts from.
    if origin is None and any(is_known(path.cycles[len(path.cycles) * 3 // 4]) for path in paths):
        return None
    return Family(paths, origin)


@contextmanager
def noting_failure(notes: list[str], subject: str) -> Iterator[None]:
    try:
        yield
    except (AnalysisError, ArithmeticError, np.linalg.LinAlgError) as error:
        notes.append(f"{subject} could not be followed: {str(error).rstrip('.')}.")


class Diagram:
    """Follows each seed's branch, and the branches that stem from it."""

    def __init__(self, problem: Problem, doublings: int) -> None:
        self.problem, self.most_doublings = problem, doublings
        self.scanner = Scanner()
        self.families: list[Family] = []
        self.notes: list[str] = []
        self._waiting: deque[tuple[Floats, Callable[[], object]]] = deque()

    def add_hopf(self, state: Floats, place: Floats, period: float | None) -> bool:
        """Whether the cycles born there could be followed."""
        with noting_failure(self.notes, f"The cycles born at {self.problem.describe(place)}"):
            origin = starts.at_hopf(self.problem, state, place, period)
            self._branch_off(origin, End.HOPF, starts.FIRST_AMPLITUDE, 0)
            return True
        return False

    def add_simulated(self, model: Model, shares: Floats, hints: Floats) -> None:
        (name,) = self.problem.box
        places = np.array(self.problem.scales[name].spread(shares))[:, None]
        with noting_failure(self.notes, "Simulated cycles"):
            for guess, closed in simulated_cycles(model, self.problem, places, hints, self._covers):
                self._add_guess(guess, closed)

    def _covers(self, place: Floats) -> bool:
        """Whether a known branch explains lasting oscillation there: it is stable nearby or elsewhere, and spans it."""
        for family in self.families:
            places = [cycle.place[0] for cycle in family.cycles]
            if min(places) <= place[0] <= max(places) and any(map(self.scanner.attracts, family.cycles)):
                return True
        return False

    def _add_guess(self, guess: Cycle, closed: bool) -> None:
        with noting_failure(self.notes, f"The cycle seen at {self.problem.describe(guess.place)}"):
            cycle = settle(guess)
            if cycle is None or ends.is_neutral(cycle):
                if closed and not self._covers(guess.place):
                    self._note_once("Simulation shows cycles that are neutral or could not be refined", guess)
                return
            # A slowly fading alternation passes for a cycle of twice the period, and a slow spiral for a cycle.
            while cycle is not None and ends.departure(cycle, End.HOPF)[0] > 1e-5:
                if ends.departure(cycle, End.HALVING)[0] > 1e-6:
                    self._add(cycle, None, 0.02, 0)
                    return
                cycle = starts.halved(cycle)

    def finish(self) -> None:
        """Follow the branches that stem from those found so far, the least doubled first."""
        while self._waiting:
            place, task = self._waiting.popleft()
            with noting_failure(self.notes, f"The cycles that branch off at {self.problem.describe(place)}"):
                task()

    def _note_once(self, text: str, cycle: Cycle) -> None:
        if not any(note.startswith(text) for note in self.notes):
            self.notes.append(f"{text}, first at {self.problem.describe(cycle.place)}. They are left out.")

    def _branch_off(self, origin: Cycle | None, end: End, distance: float, doublings: int) -> None:
        for factor in (1, 0.1, 5):
            if origin is not None and (first := settle(starts.displaced(origin, factor * distance))):
                if 0 <= first.place[0] <= 1:
                    self._add(first, end, 2 * factor * distance, doublings)
                    return
                if factor < 1:  # born on the edge of the range, and facing outward
                    return
        raise AnalysisError("Newton's method finds no cycle beside that point")

    def _double(self, event: Event, doublings: int) -> None:
        if self.child(event) is None:
            origin = starts.at_doubling(event.cycle.adapted())
            self._branch_off(origin, End.HALVING, starts.FIRST_SPLIT, doublings)

    def _invade(self, event: Event, doublings: int) -> None:
        assert event.invader is not None
        if (first := starts.invaded(event.cycle.adapted(), event.invader)) is None:
            raise AnalysisError("Newton's method finds no cycle with the invader present")
        if 0 <= first.place[0] <= 1:
            self._add(first, End.FACE, 0.4, doublings)

    def _add(self, start: Cycle, origin: End | None, step: float, doublings: int) -> None:
        if len(self.families) >= _MOST_BRANCHES or self.problem.allowance.left < 0:
            self._note_once("There are more branches of cycles than the limit on work allows", start)
            return
        stepper = Scanner(_STRONGLY_UNSTABLE) if doublings >= self.most_doublings else self.scanner
        if (family := follow(stepper, start, origin, step, self.families)) is None:
            return
        family.doublings = doublings
        self.families.append(family)
        self._scan(family)
        for path in family.paths:
            self._follow_beyond(family, path)
        for event in family.events:
            if event.kind == DOUBLING and family.doublings < self.most_doublings:
                if _hugs_a_fold(event, family):
                    self._note_once(
                        "Some doubled branches lie in windows narrower than 1e-5 of the range", event.cycle
                    )
                    continue
                self._waiting.append((event.cycle.place, partial(self._double, event, family.doublings + 1)))
            elif event.kind == INVASION:
                self._waiting.append((event.cycle.place, partial(self._invade, event, family.doublings)))

    def _scan(self, family: Family) -> None:
        middle = len(family.cycles) - len(family.paths[0].cycles)
        for path, sign in zip(family.paths, (1, -1), strict=False):
            events, doubtful = self.scanner.events(path)
            for event in events:
                where = self.problem.describe(event.cycle.place)
                if event.kind == CROSSING:
                    self.notes.append(
                        f"Another branch of cycles crosses near {where}. It is followed only if simulation finds it."
                    )
                # The last step of a closed loop overlaps the first.
                if not any(_coincide(event, other) for known in self.families for other in known.events):
                    family.events.append(replace(event, position=middle + sign * event.position))
            for cycle in doubtful:
                self._note_once("Some changes in the multipliers of cycles could not be confirmed", cycle)
            if path.end.is_failure:
                where = self.problem.describe(path.cycles[-1].place)
                self.notes.append(f"A branch of cycles stops at {where}: {path.end.value}.")
        family.events.sort(key=lambda event: event.position)

    def _follow_beyond(self, family: Family, path: Path) -> None:
        """Follow the branch that this one ends on."""
        last = path.cycles[-1]
        if path.end is End.FACE and (face := starts.without(last, ends.dying(last))):
            self._add(self._aside(face), None, 0.02, family.doublings)
        if path.end is End.HALVING:
            if self.parent(last) is None and (half := starts.halved(last)):
                self._add(self._aside(half), None, 0.02, 0)
            if (parent := self.parent(last)) is not None:
                family.doublings = parent[0].doublings + 1

    def _aside(self, cycle: Cycle) -> Cycle:
        """A nearby start. The two paths from a bifurcation itself would each miss its change of sign."""
        nearby = (self.scanner.advance(cycle, distance) for distance in (0.005, -0.005))
        return next((found for found in nearby if found is not None and 0 <= found.place[0] <= 1), cycle)

    def parent(self, tip: Cycle) -> tuple[Family, Event] | None:
        """The period doubling at which the two nearly equal loops of `tip` merge."""
        place, size = ends.meeting_place(tip, End.HALVING), tip.frame.size
        mean = tip.signature[2 : 2 + size]

        def distance(event: Event) -> float:
            other = event.cycle
            if event.kind != DOUBLING or other.frame.chart != tip.frame.chart:
                return math.inf
            shape = np.abs(other.signature[2 : 2 + size] - mean) / (tip.frame.units * tip.sizes)
            period = abs(math.log(2 * other.period / tip.period))
            return float(max(abs(other.place[0] - place[0]), period, shape.max()))

        pairs = [(family, event) for family in self.families for event in family.events]
        nearest = min(pairs, key=lambda pair: distance(pair[1]), default=None)
        return nearest if nearest is not None and distance(nearest[1]) < 1e-3 else None

    def child(self, event: Event) -> tuple[Family, int] | None:
        """The doubled branch that ends at `event`, and which of its ends that is: 0 or -1."""
        for family in self.families:
            for side in (0, -1):
                tip = family.cycles[side]
                if family.ends[side] is End.HALVING and abs(tip.period / event.cycle.period - 2) < 0.01:
                    parent = self.parent(tip)
                    if parent is not None and parent[1] is event:
                        return family, side
        return None


def _hugs_a_fold(event: Event, family: Family) -> bool:
    """Whether the doubling lies in a window too narrow to see, as countless do near a homoclinic orbit."""
    index = family.events.index(event)
    return any(
        other.kind == FOLD and abs(other.cycle.place[0] - event.cycle.place[0]) < _NARROWEST_WINDOW
        for other in family.events[max(index - 1, 0) : index + 2]
    )


def _coincide(event: Event, other: Event) -> bool:
    first, second = event.cycle, other.cycle
    if event.kind != other.kind or abs(first.place[0] - second.place[0]) > 1e-6:
        return False
    scale = np.concatenate([[1, 1], *[first.frame.units * first.sizes] * 2])
    same = first.frame.chart == second.frame.chart and event.invader is other.invader
    return same and bool(np.abs((first.signature - second.signature) / scale).max() < 1e-6)
