"""Starting, keeping and stopping child interpreters.

They are started with `subprocess`, not `multiprocessing`, so the caller's main module is never imported again and
needs no guard. Idle ones are kept, with their imports and compiled code.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import psutil

from bionomic._core.workers.pipes import GREETING, messages, write
from bionomic._errors import AnalysisError

# -P keeps a user's own random.py or pickle.py in the working folder from shadowing the standard library.
_COMMAND = (
    "-P",
    "-c",
    "import sys; sys.path[:] = sys.argv[2:]; import bionomic._core.workers.child as c; c.serve(sys.argv[1])",
)
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # the order of a set must not change a result
    "SYMPY_CACHE_SIZE": "20000",  # its 1000 are forgotten before a symbolic search comes back to them
    # Our matrices are small, and the idle threads of linear algebra would spin on the other children's cores.
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
}
_WAIT_SECONDS = 0.1
"""Short, because Ctrl-C does not interrupt a wait on Windows."""


class Crash(AnalysisError):
    """The child ended in the middle of a job."""


class Worker:
    """The caller's end of one child interpreter."""

    def __init__(self, imports: str = "", crew: "Crew | None" = None) -> None:
        self.path, self._crew = list(sys.path), crew
        try:
            self.process = subprocess.Popen(
                [sys.executable, *_COMMAND, imports, *map(str, self.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ENVIRONMENT,
            )
        except OSError as error:
            raise AnalysisError(f"Cannot start {sys.executable!r} for time-limited work: {error}.") from None
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._interpreter: psutil.Process | None = None
        self._processor_time = 0.0
        _running.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe:
            while (line := pipe.readline()) and not line.endswith(GREETING):
                pass
            for message in messages(pipe):
                self._replies.put(message)
        self._replies.put(None)

    def wait_until_ready(self, is_cancelled: Callable[[], bool]) -> None:
        while self._interpreter is None:
            if reply := self.receive(is_cancelled):
                # On Windows, the process that was started may be only a launcher.
                self._interpreter = psutil.Process(reply[1])

    def processor_time(self) -> float:
        """Since it started."""
        assert self._interpreter
        with contextlib.suppress(psutil.Error):  # `receive` reports a dead child
            self._processor_time = sum(self._interpreter.cpu_times()[:2])
        return self._processor_time

    def send(self, message: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):
            write(self.process.stdin, message)

    def receive(self, is_cancelled: Callable[[], bool], *, wait: bool = True) -> tuple[str, Any] | None:
        """The next message, or None if none comes within a moment."""
        if is_cancelled():
            raise AnalysisError("The computation was cancelled.")
        try:
            message = self._replies.get(wait, _WAIT_SECONDS)
        except queue.Empty:
            return None
        if message is None:
            raise Crash(
                f"The computation stopped abruptly with status {self.process.wait()}. "
                "It may have run out of memory; try a smaller model."
            )
        reply: tuple[str, Any] = pickle.loads(message)
        return reply

    def release(self) -> None:
        (self._crew.idle if self._crew else _idle).append(self)

    def stop(self) -> None:
        assert self.process.stdin
        if self._crew and self.process.poll() is None:
            _kill_descendants(self.process.pid)
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self.process.wait()
        _running.discard(self)


def _kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()


class Crew:
    """Children kept apart for one kind of job, so that it finds its own compiled code, and can stop them all."""

    def __init__(self, niceness: int = 0) -> None:
        """The nicer they are, the more they leave the processor to others."""
        self.idle: list[Worker] = []
        self._niceness = niceness

    @contextlib.contextmanager
    def at_work(self) -> Iterator[None]:
        """This thread's jobs go to the crew, whose children are stopped at the end."""
        token = _crew.set(self)
        try:
            yield
        finally:
            _crew.reset(token)
            self.dismiss()

    def hire(self) -> Worker:
        worker = Worker(crew=self)
        if self._niceness:
            with contextlib.suppress(psutil.Error):
                child = psutil.Process(worker.process.pid)
                # Only Windows has classes.
                child.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", child.nice() + self._niceness))
        return worker

    def memory(self) -> int:
        """The bytes that its idle children hold."""
        with contextlib.suppress(psutil.Error):
            return sum(one._interpreter.memory_info().rss for one in self.idle if one._interpreter)
        return 0

    def dismiss(self) -> None:
        while self.idle:
            self.idle.pop().stop()


_idle: list[Worker] = []
_running: set[Worker] = set()
_crew: ContextVar[Crew | None] = ContextVar("crew", default=None)


def take_worker() -> Worker:
    crew = _crew.get()
    with contextlib.suppress(IndexError):
        while worker := (crew.idle if crew else _idle).pop():
            if worker.process.poll() is None and worker.path == sys.path:
                return worker
            worker.stop()
    return crew.hire() if crew else Worker()


def start_ahead(count: int, imports: str) -> None:
    """Have so many children import a module while the caller is still busy."""
    for _ in range(count - len(_idle)):
        Worker(imports).release()


@atexit.register
def _stop_workers() -> None:
    for worker in list(_running):
        worker.stop()


def _disown_workers() -> None:
    """A forked copy of the caller must neither talk to the original's children nor kill them."""
    _idle.clear()
    _running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)
