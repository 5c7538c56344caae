"""The child's end: it runs one job at a time, and asks its caller for shared results."""

import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import count
from typing import IO, Any, TypeVar

from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.machine import collect_garbage_seldom
from bionomic._core.study import Study
from bionomic._core.workers.pipes import GREETING, messages, pickled, write

_Value = TypeVar("_Value")

_GRACE_SECONDS = 2.0
_LONGEST_WAIT = 1e6  # Windows cannot wait much longer
_BUSIEST = 20
"""The clock's seconds to one of the processor, where the system cannot stop a process by its processor time."""


class Caller:
    """It stands in for the caller's study."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self.watches_inner_jobs = False
        self._outgoing, self._inbox = outgoing, queue.SimpleQueue[bytes]()
        self._lock, self._numbers = threading.RLock(), count()
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()
        outgoing.write(GREETING)

    def _listen(self, incoming: IO[bytes]) -> None:
        for message in messages(incoming):
            self._inbox.put(message)
        os._exit(0)  # the caller is gone

    def send(self, kind: str, value: object = None) -> None:
        with self._lock:
            write(self._outgoing, (kind, value))

    def receive(self) -> Any:
        return pickle.loads(self._inbox.get())

    def request(self, key: Hashable) -> Any:
        with self._lock:
            self.send("request", key)
            return self.receive()

    def deliver(self, key: Hashable, result: Any) -> None:
        self.send("delivery", (key, result and pickled(result)))

    def run_here(
        self, generator: Callable[..., Iterable[_Value]], args: tuple[object, ...], seconds: ProcessorSeconds
    ) -> Iterator[_Value]:
        """A job within the job, on copies as in a process of its own. The caller keeps its time."""
        number = next(self._numbers)
        self.send("inner job", (number, time.process_time() + seconds))
        try:
            for item in generator(*pickle.loads(pickle.dumps(args))):
                yield pickle.loads(pickle.dumps(item))
        finally:
            self.send("inner job over", number)


def serve(imports: str) -> None:
    """The main loop. `imports` names a module to load before the first job, if any."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle
    collect_garbage_seldom()
    silence = os.open(os.devnull, os.O_RDWR)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(silence, 0)
    os.dup2(2 if sys.stderr else silence, 1)
    Study.upstream = caller = Caller(incoming, outgoing)
    if imports:
        import_module(imports)
    caller.send("ready", os.getpid())
    while True:
        seconds, caller.watches_inner_jobs, job = caller.receive()
        failure = None
        with _exit_after(seconds, silence):
            try:
                generator, args = pickle.loads(job)
                for item in generator(*args):
                    caller.send("item", item)
            except Exception as error:
                failure = _portable(error)
        caller.send("error" if failure else "done", failure)


@contextmanager
def _exit_after(limit: float, silence: int) -> Iterator[None]:
    """If the caller is killed while C code holds the interpreter's lock, `_listen` never runs.

    These watchdogs need no lock, so even then the child outlives its limit only briefly.
    """
    seconds, by_processor = min(limit + _GRACE_SECONDS, _LONGEST_WAIT), isinstance(limit, ProcessorSeconds)
    if by_processor and sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)
        yield
        signal.setitimer(signal.ITIMER_PROF, 0)
        return
    seconds = min(seconds * (_BUSIEST if by_processor else 1), _LONGEST_WAIT)
    faulthandler.dump_traceback_later(seconds, exit=True, file=silence)
    yield
    faulthandler.cancel_dump_traceback_later()


def _portable(error: Exception) -> Exception:
    error.add_note("In the time-limited process:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        # Not an AnalysisError, which callers would report as merely undecided.
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
