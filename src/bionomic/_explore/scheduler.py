"""Running the views in child processes, so that a runaway model can be killed and the page lives.

Each lane has a thread and a child of its own. A page says what it wants now, which replaces what it wanted before, so
the requests in between are never begun. Killing a child loses its imports and compiled code. So a job that is no longer
wanted may finish, unless it outlasts its lane's patience.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bionomic._core.budget import Budget
from bionomic._core.clocks import SECTION_LIMIT
from bionomic._core.study import Study
from bionomic._core.workers.pool import Crew
from bionomic._errors import AnalysisError, ModelError, OutOfTime

_MOST_BYTES = 1e9
"""Compiled equations are never freed, so a child that has seen many models is replaced."""


class Lane(NamedTuple):
    patience: float
    """The seconds after its start at which an unwanted job is killed."""
    warm_up: Callable[[], object]
    """What a new child does first. It is never killed for being slow."""
    niceness: int = 0


@dataclass(frozen=True)
class Task:
    """Two tasks are equal if they give the same result."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    lane: str = field(compare=False)
    number: int = field(default=0, compare=False)
    """Of the page's state that it is for."""
    hints: tuple[Any, ...] = field(default=(), compare=False)
    """More arguments, which are no reason to compute again."""
    not_before: float = field(default=0.0, compare=False)
    """By `time.monotonic`."""
    seconds: float = field(default=SECTION_LIMIT, compare=False)


class Outcome(NamedTuple):
    task: Task
    value: Any = None
    problem: str = ""
    """Why there is no value."""


Deliver = Callable[[Outcome], None]


def attempt(task: Task, whole: Budget, study: Study | None = None) -> Outcome:
    """Without a study nothing is kept, so memory does not grow with the moves of a slider."""
    try:
        return Outcome(
            task, whole.part(task.seconds).run(task.function, *task.args, *task.hints, study=study)
        )
    except OutOfTime:
        problem = (
            f"This took more than {task.seconds:g} s, and was stopped. Try other values, or a simpler model."
        )
    except (ModelError, AnalysisError) as error:
        problem = str(error)
    except Exception as error:
        problem = f"A fault in bionomic stopped this ({type(error).__name__}: {error}). Please report it."
    return Outcome(task, problem=problem)


@dataclass
class _Job:
    owner: Hashable
    task: Task
    deliver: Deliver
    budget: Budget = field(default_factory=Budget)
    overdue: bool = False
    cancelled: bool = False


class Scheduler:
    def __init__(self, lanes: Mapping[str, Lane]) -> None:
        self._wanted: dict[Hashable, tuple[list[Task], Deliver]] = {}
        self._running: dict[str, _Job] = {}
        self._changed, self._whole, self._stopped = threading.Condition(), Budget(), False
        self._threads = [
            threading.Thread(target=self._serve, args=entry, name=f"bionomic {entry[0]}", daemon=True)
            for entry in lanes.items()
        ]
        for thread in self._threads:
            thread.start()

    def want(self, owner: Hashable, tasks: Sequence[Task], deliver: Deliver) -> None:
        """All that this owner now waits for, the most pressing first. `deliver` is called from a lane's thread."""
        with self._changed:
            self._wanted.pop(owner, None)  # the page that was used last is served first
            if tasks:
                self._wanted[owner] = list(tasks), deliver
            self._cancel_unwanted()
            self._changed.notify_all()

    def stop(self) -> None:
        """When it returns, no child is left."""
        with self._changed:
            self._stopped = True
            self._whole.cancel()
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _tasks_of(self, owner: Hashable) -> list[Task]:
        return self._wanted[owner][0] if owner in self._wanted else []

    def _cancel_unwanted(self) -> None:
        for job in self._running.values():
            if job.overdue and job.task not in self._tasks_of(job.owner):
                job.cancelled = True
                job.budget.cancel()

    def _lose_patience(self, job: _Job) -> None:
        with self._changed:
            job.overdue = True
            self._cancel_unwanted()

    def _next(self, lane: str) -> _Job | None:
        with self._changed:
            while not self._stopped:
                now, soonest = time.monotonic(), math.inf
                for owner, (tasks, deliver) in reversed(self._wanted.items()):
                    for task in (task for task in tasks if task.lane == lane):
                        if task.not_before <= now:
                            self._running[lane] = _Job(owner, task, deliver, self._whole.part())
                            return self._running[lane]
                        soonest = min(soonest, task.not_before)
                self._changed.wait(None if soonest == math.inf else soonest - now)
        return None

    def _serve(self, name: str, lane: Lane) -> None:
        crew = Crew(lane.niceness)
        with crew.at_work():
            while not self._stopped:
                if crew.memory() > _MOST_BYTES:
                    crew.dismiss()
                if not crew.idle:
                    attempt(Task("warm-up", lane.warm_up, (), name), self._whole)
                if job := self._next(name):
                    self._run(job, lane)

    def _run(self, job: _Job, lane: Lane) -> None:
        timer = threading.Timer(lane.patience, self._lose_patience, (job,))
        timer.daemon = True
        timer.start()
        outcome = attempt(job.task, job.budget)
        timer.cancel()
        with self._changed:
            del self._running[job.task.lane]
            if job.cancelled or self._stopped:
                return
            tasks = self._tasks_of(job.owner)
            tasks[:] = [task for task in tasks if task != job.task]
        job.deliver(outcome)
