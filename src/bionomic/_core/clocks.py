"""The two ways to count a time limit, and the analyses' default limits.

A limit that the user gives is a plain number, and means the clock. Ours are `ProcessorSeconds`, so that a busy machine
gets the same answers, later.
"""

import threading
import time
from typing import Self


class ProcessorSeconds(float):
    """A limit on the time for which a processor works on a job. A share of one, or what is left of it, is one too."""

    def __mul__(self, share: float) -> Self:
        return type(self)(float(self) * share)

    __rmul__ = __mul__

    def __sub__(self, spent: float) -> Self:
        return type(self)(float(self) - spent)


EQUILIBRIA_LIMIT = ProcessorSeconds(30)
DERIVE_LIMIT = ProcessorSeconds(30)
PROVE_LIMIT = ProcessorSeconds(60)
THEOREMS_LIMIT = ProcessorSeconds(60)
SECTION_LIMIT = ProcessorSeconds(90)
VERIFY_LIMIT = ProcessorSeconds(300)


class _ChildrenTime(threading.local):
    seconds = 0.0


_children = _ChildrenTime()


def add_time_of_child(seconds: float) -> None:
    _children.seconds += seconds


def now(limit: float) -> float:
    """The time by which this limit is counted. Processor time is this thread's, with that of its jobs in children."""
    return time.thread_time() + _children.seconds if isinstance(limit, ProcessorSeconds) else time.monotonic()


def of_same_kind(limit: float, seconds: float) -> float:
    return ProcessorSeconds(seconds) if isinstance(limit, ProcessorSeconds) else float(seconds)
