"""One open page: which views its state needs, and which of the results in hand are for that state."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bionomic._core.clocks import ProcessorSeconds
from bionomic._explore.choices import Choices, choose
from bionomic._explore.request import Request
from bionomic._explore.scheduler import Lane, Outcome, Scheduler, Task
from bionomic._explore.shelf import BLANK, Entry
from bionomic._explore.views import diagrams, maps, plane, summary
from bionomic._explore.views.points import exact_points
from bionomic._explore.views.reading import Reading, read

QUICK, MAPS, SLOW = "quick", "maps", "slow"
# A new child takes about three seconds, so it is not worth killing one much sooner.
LANES = {
    QUICK: Lane(3, plane.warm_up),
    MAPS: Lane(3, maps.warm_up, niceness=5),
    SLOW: Lane(2, diagrams.warm_up, niceness=10),
}
_PAUSE = 0.35  # seconds without a move, after which slow views begin
_KEEPS_UP = 0.08  # seconds: an exact search that takes longer cannot follow a slider
_WORTH_REPEATING = 0.4  # seconds
_EXACT_LIMIT = ProcessorSeconds(3)
"""For a plane with the exact search in it. After that the search is left to follow."""


class Snapshot(NamedTuple):
    number: int
    """Of the page's latest state."""
    outcomes: Mapping[str, Outcome]
    """The latest of each view, whichever state it was for."""
    numbers: Mapping[str, int]
    """The latest state for which each of them holds."""
    waiting: frozenset[str]
    reading: Reading | None
    choices: Choices | None
    """These two are from the last text that could be read."""

    def is_current(self, name: str) -> bool:
        return self.numbers.get(name) == self.number

    def value(self, name: str) -> Any:
        return self.outcomes[name].value if name in self.outcomes else None


class Session:
    """`changed` is called, from any thread, when there is a new `snapshot`."""

    def __init__(self, scheduler: Scheduler, shelf: Mapping[str, Entry], changed: Callable[[], None]) -> None:
        self._scheduler, self._shelf, self._changed = scheduler, shelf, changed
        self._lock = threading.Lock()
        self._request: Request | None = None
        self._asked = 0.0
        self._outcomes: dict[str, Outcome] = {}
        self._numbers: dict[str, int] = {}
        self._exact_seconds: dict[bytes, float] = {}
        """What the last exact search took, under its model."""
        self.snapshot = Snapshot(0, {}, {}, frozenset(), None, None)

    def ask(self, request: Request) -> None:
        with self._lock:
            self._request, self._asked = request, time.monotonic()
            self._plan(request)
        self._changed()

    def close(self) -> None:
        with self._lock:
            self._request = None
            self._scheduler.want(self, (), self._deliver)

    def _deliver(self, outcome: Outcome) -> None:
        with self._lock:
            if self._request is None:
                return
            task, value = outcome.task, outcome.value
            gave_up = value is None and task.seconds == _EXACT_LIMIT
            if gave_up:
                self._exact_seconds = {task.args[0].source: _EXACT_LIMIT}
            elif value and task.name in ("plane", "points"):
                seconds = (value.points if task.name == "plane" else value).seconds
                self._exact_seconds = (
                    self._exact_seconds if seconds is None else {task.args[0].source: seconds}
                )
            if not gave_up:
                self._outcomes[task.name], self._numbers[task.name] = outcome, task.number
            self._plan(self._request)
        self._changed()

    def _has(self, task: Task) -> bool:
        return task.name in self._outcomes and self._outcomes[task.name].task == task

    def _plan(self, request: Request) -> None:
        entry = self._shelf.get(request.origin, self._shelf[BLANK])
        tasks = [Task("reading", read, (entry, request.text), QUICK, request.number)]
        reading, choices = self.snapshot.reading, self.snapshot.choices
        if self._has(tasks[0]) and isinstance(found := self._outcomes["reading"].value, Reading):
            reading, choices = found, choose(request, found)
            tasks.append(quick := self._plane(request.number, choices))
            tasks += self._layers(request.number if self._has(quick) else None)
            tasks += self._slow(request.number, reading, choices)
        self._numbers |= {task.name: task.number for task in tasks if self._has(task)}
        wanted = [task for task in tasks if not self._has(task)]
        waiting = frozenset(task.name for task in wanted)
        self.snapshot = Snapshot(
            request.number, dict(self._outcomes), dict(self._numbers), waiting, reading, choices
        )
        self._scheduler.want(self, wanted, self._deliver)

    def _plane(self, number: int, choices: Choices) -> Task:
        case, last = choices.case, self._outcomes.get("plane")
        args = case, choices.axes, choices.window, choices.until
        if last and last.task.args == (*args, True):
            return replace(last.task, number=number)
        # The axes hold still while a slider moves, but are fitted afresh to a new model, or after a zoom.
        box = None
        if (
            last
            and last.value
            and last.task.args[0].source == case.source
            and last.task.args[1:3] == (choices.axes, None)
        ):
            box = last.value.box
        # Once the exact list is known, the plane is drawn again around it: it may hold points that were missed.
        listed = self._outcomes.get("points")
        is_listed = last and last.value and listed and listed.task.args == (case.without(last.value.start),)
        exact = self._exact_seconds.get(case.source, _EXACT_LIMIT) < (
            _WORTH_REPEATING if is_listed else _KEEPS_UP
        )
        task = Task("plane", plane.plane, (*args, exact), QUICK, number, (box,))
        return replace(task, seconds=_EXACT_LIMIT) if exact else task

    def _layers(self, number: int | None) -> Iterator[Task]:
        """They go with the plane that is on the page, so that they too move during a drag."""
        if (drawn := self._outcomes.get("plane")) is None or drawn.value is None:
            return
        (case, axes, *_), box = drawn.task.args, drawn.value.box
        number, later = drawn.task.number if number is None else number, self._asked + _PAUSE
        place = case.without(axes), axes, box
        basins = Task("basins", maps.basin_map, (*place, maps.COARSEST), MAPS, number)
        finer = []
        if (last := self._outcomes.get("basins")) and last.task.args[:-1] == place:
            basins = replace(last.task, number=number)
            if last.value and last.value.finer:
                finer = [replace(basins, args=(*place, last.value.finer), not_before=later)]
        yield basins
        if len(drawn.value.start) == 2:
            yield Task("separatrices", maps.separatrices, place, MAPS, number)
        if drawn.value.points.seconds is None:
            is_slow = self._exact_seconds.get(case.source, 0) > 1
            args = (case.without(drawn.value.start),)
            yield Task(
                "points", exact_points, args, SLOW if is_slow else MAPS, number, not_before=later * is_slow
            )
        yield from finer

    def _slow(self, number: int, reading: Reading, choices: Choices) -> Iterator[Task]:
        def task(name: str, function: Callable[..., Any], *args: object) -> Task:
            return Task(name, function, args, SLOW, number, not_before=self._asked + _PAUSE)

        case, vary, controls = (
            choices.case.without([one.name for one in reading.states]),
            choices.vary,
            reading.controls,
        )
        line = case.without([vary]), vary, choices.span
        diagram = task("diagram", diagrams.bifurcation_diagram, *line, True)
        # Cycles take longest, so the equilibria are drawn first.
        sketch = task("diagram", diagrams.bifurcation_diagram, *line, False)
        if self._has(diagram) or len(reading.states) == 1:
            sketch = diagram
        yield from [sketch] * bool(vary)
        control = vary if vary in controls or not controls else controls[0]
        moved = case if len(controls) > 1 else case.without([control])
        yield task("economics", diagrams.yield_and_rent, moved, control, (0, 1) if controls else choices.span)
        first, *rest = (task(title, summary.section, choices.with_range, title) for title in summary.TITLES)
        yield first
        if vary and self._has(sketch) and (charts := self._outcomes["diagram"].value) is not None:
            started = choices.case.without([vary]), vary, choices.span, choices.shown
            yield diagram if charts else task("orbits", diagrams.orbit_diagram, *started)
        yield from rest
