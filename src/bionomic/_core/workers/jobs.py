"""Running a job in a child process, which is killed when the time is up.

A job can have time-limited jobs within it. They seldom reach their limits, and a process for each would repeat all the
imports. So the child runs them itself while the caller watches their time. If one overruns or crashes, the whole job
starts again, now with a process for each.
"""

import math
import pickle
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from bionomic._core.clocks import ProcessorSeconds, add_time_of_child
from bionomic._core.study import Study, Turn
from bionomic._core.workers.child import Caller
from bionomic._core.workers.pipes import pickled
from bionomic._core.workers.pool import Crash, Worker, take_worker
from bionomic._errors import OutOfTime

_Value = TypeVar("_Value")


class _InnerJobStoppedError(Exception):
    """It took its process with it."""


def stream(
    generator: Callable[..., Iterable[_Value]],
    args: tuple[object, ...],
    seconds: float,
    study: Study,
    is_cancelled: Callable[[], bool],
) -> Iterator[_Value]:
    """Yield what the generator yields in a child, and meanwhile answer the child's requests from `study`."""
    caller = Study.upstream
    if isinstance(caller, Caller) and caller.watches_inner_jobs and isinstance(seconds, ProcessorSeconds):
        yield from caller.run_here(generator, args, seconds)
        return
    job = _Job(pickle.dumps((generator, args)), seconds, study, is_cancelled)
    delivered = 0
    try:
        for item in job.attempt():
            delivered += 1
            yield item
    except _InnerJobStoppedError:
        study.strains_limits = True
        yield from islice(job.attempt(), delivered, None)


class _Job:
    def __init__(
        self, pickled: bytes, seconds: float, study: Study, is_cancelled: Callable[[], bool]
    ) -> None:
        self.pickled, self.seconds, self.study, self.is_cancelled = pickled, seconds, study, is_cancelled
        self.by_processor = isinstance(seconds, ProcessorSeconds)

    def attempt(self) -> Iterator[Any]:
        worker, kind, turns = take_worker(), "", set[Hashable]()
        try:
            worker.wait_until_ready(self.is_cancelled)
            watch = _Watch(worker, self.seconds)
            worker.send((self.seconds, not self.study.strains_limits, self.pickled))
            try:
                while kind != "done":
                    kind, value = watch.next_message(self.is_cancelled)
                    if kind == "item":
                        yield value
                    elif kind == "error":
                        raise value
                    elif kind == "request":
                        if (answer := self.study.request(value)) is Turn.COMPUTE:
                            turns.add(value)
                        worker.send(answer if isinstance(answer, Turn) else pickled(answer))
                    elif kind == "delivery":
                        turns.discard(value[0])
                        self.study.deliver(*value)
            finally:
                _charge(watch.processor_spent())
                if not self.by_processor:
                    self.seconds = max(watch.seconds_left(), 0.0)
        finally:
            if kind in ("done", "error"):
                worker.release()
            else:
                worker.stop()
            for key in turns:
                self.study.deliver(key, None)


def _charge(seconds: float) -> None:
    add_time_of_child(seconds)
    if isinstance(Study.upstream, Caller):
        Study.upstream.send("time of a child", seconds)


class _Watch:
    """The time of one attempt at a job, and of the jobs within it."""

    def __init__(self, worker: Worker, seconds: float) -> None:
        self.worker, self.seconds = worker, seconds
        self.clock_start, self.processor_start = time.monotonic(), worker.processor_time()
        self.of_children = 0.0
        self.inner_deadlines: dict[int, float] = {}

    def processor_spent(self) -> float:
        return self.worker.processor_time() - self.processor_start + self.of_children

    def seconds_left(self) -> float:
        by_processor = isinstance(self.seconds, ProcessorSeconds)
        return self.seconds - (
            self.processor_spent() if by_processor else time.monotonic() - self.clock_start
        )

    def next_message(self, is_cancelled: Callable[[], bool]) -> tuple[str, Any]:
        """What the child sent in time still arrives after the time is up."""
        while True:
            overdue = self._overdue()
            try:
                message = self.worker.receive(is_cancelled, wait=overdue is None)
            except Crash as crash:
                raise self._overdue() or (
                    _InnerJobStoppedError() if self.inner_deadlines else crash
                ) from None
            # A child that waits for a result never falls silent.
            if overdue and (message is None or message[0] == "request"):
                raise overdue
            match message:
                case ("inner job", (number, deadline)):
                    self.inner_deadlines[number] = deadline
                case ("inner job over", number):
                    self.inner_deadlines.pop(number, None)
                case ("time of a child", seconds):
                    self.of_children += seconds
                case (kind, value):
                    return kind, value

    def _overdue(self) -> Exception | None:
        if self.seconds_left() <= 0:
            return OutOfTime("The time limit was reached. Allow more time, or simplify the model.")
        earliest = min(self.inner_deadlines.values(), default=math.inf)
        return _InnerJobStoppedError() if self.worker.processor_time() > earliest else None
