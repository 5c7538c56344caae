"""How much a computation may spend: time, and counted work.

Counted work makes a search give up at the same place on any machine. Time is the backstop, and it really stops
the work, even inside C code, because that runs in a child process.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import TypeVar

from bionomic._core.clocks import now, of_same_kind
from bionomic._core.study import Study
from bionomic._errors import ModelError

_Value = TypeVar("_Value")


class Budget:
    """Its time runs from when it is made: by the clock, or in `ProcessorSeconds`. The unit of work is the caller's."""

    def __init__(self, seconds: float = math.inf, work: float = math.inf) -> None:
        self.seconds, self.work, self.spent = seconds, work, 0.0
        self._start = now(seconds)
        self._whole: Budget | None = None
        self._cancelled = False

    @staticmethod
    def from_time_limit(time_limit: float) -> "Budget":
        """From a user's argument."""
        if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit > 0:
            raise ModelError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")
        return Budget(of_same_kind(time_limit, time_limit))

    def part(self, seconds: float = math.inf, work: float = math.inf) -> "Budget":
        """At most this much of what is left. What the part spends, the whole spends too."""
        part = Budget(min(seconds, self.seconds_left), min(work, self.work_left))
        part._whole = self
        return part

    @property
    def seconds_left(self) -> float:
        return of_same_kind(self.seconds, max(self.seconds - (now(self.seconds) - self._start), 0.0))

    @property
    def work_left(self) -> float:
        return self.work - self.spent

    @property
    def exhausted(self) -> bool:
        return self.work_left <= 0 or self.seconds_left <= 0

    def charge(self, work: float) -> None:
        self.spent += work
        if self._whole:
            self._whole.charge(work)

    def cancel(self) -> None:
        """From another thread: make the jobs of this budget and of its parts fail."""
        self._cancelled = True

    def _is_cancelled(self) -> bool:
        return self._cancelled or bool(self._whole and self._whole._is_cancelled())

    def run(self, function: Callable[..., _Value], *args: object, study: Study | None = None) -> _Value:
        """Return `function(*args)` from a child process, or raise `OutOfTime`.

        The function must be importable (no lambda, nothing defined in the main script), and its arguments and
        result must pickle. Its exceptions are raised here, and what it prints goes to standard error. It shares the
        results in `study`. The start of a new interpreter is not counted; the imports that the function needs are.
        """
        value: _Value
        (value,) = self.stream(_yield_result, function, *args, study=study)
        return value

    def stream(
        self, generator: Callable[..., Iterable[_Value]], *args: object, study: Study | None = None
    ) -> Iterator[_Value]:
        """Like `run` for a generator: what it yields in time arrives before `OutOfTime` is raised."""
        from bionomic._core.workers import jobs

        return jobs.stream(generator, args, self.seconds_left, study or Study(), self._is_cancelled)


def _yield_result(function: Callable[..., _Value], *args: object) -> Iterator[_Value]:
    yield function(*args)
