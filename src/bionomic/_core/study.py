"""The results that analyses share, each computed once.

A model owns a `Study`, and so do the models made from it by `with_values`. A job in a child process asks the study
of its caller, so the sections of a report share results whichever process they run in.
"""

import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from enum import Enum, auto
from functools import wraps
from typing import Any, ClassVar, Concatenate, ParamSpec, Protocol, TypeVar

from bionomic._core.clocks import ProcessorSeconds

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")

_MOST_RESULTS = 1024
"""Several times what a report holds. The least recently used go, so that a user's long sweep stays small."""
_POLL_SECONDS = 0.02


class Turn(Enum):
    """The answer to a request for a result that is not there yet."""

    COMPUTE = auto()
    WAIT = auto()


class Store(Protocol):
    def request(self, key: Hashable) -> Any:
        """The result, or a `Turn`. Whoever is told to compute must then call `deliver`."""

    def deliver(self, key: Hashable, result: Any) -> None:
        """None gives up the turn, as after a failure."""


class Pickled(bytes):
    """A result from another process. A caller that only passes it on need not import its classes."""


class Study:
    """Results by key. A key holds all that its result depends on, as plain data that is equal in every process."""

    upstream: ClassVar[Store | None] = None
    """In a child process, the study of the job's caller."""

    def __init__(self) -> None:
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._under_way: set[Hashable] = set()
        self._lock = threading.Lock()
        self.strains_limits = False
        """Whether a job within a job has reached its time limit, so that others may too."""

    def result(
        self, key: Hashable, compute: Callable[[], _Value], serves: Callable[[_Value], bool] = lambda _: True
    ) -> _Value:
        """The stored result, which must be immutable and pickle, or else a new one.

        `serves` can turn down a stored result, such as one that a shorter time limit cut off.
        """
        while (found := self.request(key)) is Turn.WAIT:
            time.sleep(_POLL_SECONDS)
        if isinstance(found, Pickled):
            self._keep(key, found := pickle.loads(found))
        if found is not Turn.COMPUTE and serves(found[0]):
            stored: _Value = found[0]
            return stored
        found = None
        try:
            found = (compute(),)  # boxed, since None is a result too
            return found[0]
        finally:
            self.deliver(key, found)

    def request(self, key: Hashable) -> Any:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
            if not self.upstream:
                turn = Turn.WAIT if key in self._under_way else Turn.COMPUTE
                self._under_way.add(key)
                return turn
        return self.upstream.request(key)

    def deliver(self, key: Hashable, result: Any) -> None:
        if result is not None:
            self._keep(key, result)
        self._under_way.discard(key)
        if self.upstream:
            self.upstream.deliver(key, result)

    def _keep(self, key: Hashable, result: Any) -> None:
        with self._lock:
            self._results[key] = result
            if len(self._results) > _MOST_RESULTS:
                self._results.popitem(last=False)


class Subject(Protocol):
    """A model, or a reading of one."""

    @property
    def _study(self) -> Study: ...

    @property
    def _key(self) -> Hashable: ...


_Subject = TypeVar("_Subject", bound=Subject)


def once(
    function: Callable[Concatenate[_Subject, _Arguments], _Value],
) -> Callable[Concatenate[_Subject, _Arguments], _Value]:
    """Keep the function's results in the study of its first argument. The others are plain data, spelt one way."""

    @wraps(function)
    def shared(subject: _Subject, /, *args: _Arguments.args, **named: _Arguments.kwargs) -> _Value:
        key = function.__module__, function.__qualname__, subject._key, _hashable(args), _hashable(named)
        return subject._study.result(key, lambda: function(subject, *args, **named))

    return shared


def _hashable(value: Any) -> Any:
    if isinstance(value, ProcessorSeconds):  # what the clock cut short must not answer for these
        return ProcessorSeconds.__name__, float(value)
    if isinstance(value, Mapping):
        value = list(value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value
