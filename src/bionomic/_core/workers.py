"""Child interpreters that run one job at a time, and are killed when its time is up.

They are started with `subprocess`, not `multiprocessing`, so the caller's main module is never imported again and
needs no guard. Idle ones are kept, with their imports and compiled code.
"""

import atexit
import contextlib
import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import IO, Any, TypeVar

from bionomic._core.study import Pickled, Study, Turn
from bionomic._errors import AnalysisError, OutOfTime

_Value = TypeVar("_Value")

# -P keeps a user's own random.py or pickle.py in the working folder from shadowing the standard library.
_COMMAND = (
    "-P",
    "-c",
    "import sys; sys.path[:] = sys.argv[1:]; import bionomic._core.workers as w; w._serve()",
)
_START_SECONDS = 60.0
_GRACE_SECONDS = 2.0
_LONGEST_WAIT = 1e6  # Windows cannot wait much longer

_GREETING = b"bionomic worker\n"
"""What comes before it is stray output, such as a site's start-up script may print."""


def stream(
    generator: Callable[..., Iterable[_Value]],
    args: tuple[object, ...],
    seconds: float,
    study: Study,
    is_cancelled: Callable[[], bool],
) -> Iterator[_Value]:
    """Yield what the generator yields in a child, and meanwhile answer the child's requests from `study`."""
    seconds = min(seconds, _LONGEST_WAIT)
    job = pickle.dumps((generator, args))
    worker, kind, turns = _take_worker(), "item", set[Hashable]()
    try:
        deadline = time.monotonic() + seconds
        worker.send((seconds, job))
        while kind != "done":
            kind, value = worker.receive(deadline, is_cancelled)
            if kind == "item":
                yield value
            elif kind == "error":
                raise value
            elif kind == "request":
                if (answer := study.request(value)) is Turn.COMPUTE:
                    turns.add(value)
                worker.send(answer if isinstance(answer, Turn) else _pickled(answer))
            elif kind == "delivery":
                turns.discard(value[0])
                study.deliver(*value)
    finally:
        if kind in ("done", "error"):
            _idle.append(worker)
        else:
            worker.stop()
        for key in turns:
            study.deliver(key, None)


def _pickled(result: Any) -> Pickled:
    return result if isinstance(result, Pickled) else Pickled(pickle.dumps(result))


def _write(pipe: IO[bytes], value: object) -> None:
    message = pickle.dumps(value)
    pipe.write(len(message).to_bytes(8, "little") + message)
    pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[bytes]:
    while len(header := pipe.read(8)) == 8:
        size = int.from_bytes(header, "little")
        if len(message := pipe.read(size)) < size:
            return
        yield message


class _Worker:
    """The caller's end of one child interpreter."""

    def __init__(self) -> None:
        self.path = list(sys.path)
        try:
            self.process = subprocess.Popen(
                [sys.executable, *_COMMAND, *map(str, self.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONHASHSEED": "0"},  # the order of a set must not change a result
            )
        except OSError as error:
            raise AnalysisError(f"Cannot start {sys.executable!r} for time-limited work: {error}.") from None
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        _running.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe:
            while (line := pipe.readline()) and not line.endswith(_GREETING):
                pass
            for message in _messages(pipe):
                self._replies.put(message)
        self._replies.put(None)

    def send(self, message: object) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # `receive` reports a dead child
            _write(self.process.stdin, message)

    def receive(self, deadline: float, is_cancelled: Callable[[], bool] = bool) -> tuple[str, Any]:
        while True:
            if is_cancelled():
                raise AnalysisError("The computation was cancelled.")
            left = deadline - time.monotonic()
            try:
                # Short waits, because Ctrl-C does not interrupt a wait on Windows.
                message = self._replies.get(timeout=min(max(left, 0.0), 0.2))
            except queue.Empty:
                if left > 0:
                    continue
                message = None
            if message is not None:
                reply: tuple[str, Any] = pickle.loads(message)
                if left > 0 or reply[0] != "request":  # a child that waits for a result never falls silent
                    return reply
            if left <= 0:
                raise OutOfTime("The time limit was reached. Allow more time, or simplify the model.")
            raise AnalysisError(
                f"The computation stopped abruptly with status {self.process.wait()}. "
                "It may have run out of memory; try a smaller model."
            )

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        self.process.wait()
        _running.discard(self)


_idle: list[_Worker] = []
_running: set[_Worker] = set()


def _take_worker() -> _Worker:
    with contextlib.suppress(IndexError):
        while worker := _idle.pop():
            if worker.process.poll() is None and worker.path == sys.path:
                return worker
            worker.stop()
    worker = _Worker()
    try:
        worker.receive(time.monotonic() + _START_SECONDS)
    except BaseException:
        worker.stop()
        raise
    return worker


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


class _Caller:
    """The child's end. It stands in for the caller's study."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._outgoing, self._inbox = outgoing, queue.SimpleQueue[bytes]()
        self._lock = threading.RLock()
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()
        outgoing.write(_GREETING)
        self.send("ready")

    def _listen(self, incoming: IO[bytes]) -> None:
        for message in _messages(incoming):
            self._inbox.put(message)
        os._exit(0)  # the caller is gone

    def send(self, kind: str, value: object = None) -> None:
        with self._lock:
            _write(self._outgoing, (kind, value))

    def receive(self) -> Any:
        return pickle.loads(self._inbox.get())

    def request(self, key: Hashable) -> Any:
        with self._lock:
            self.send("request", key)
            return self.receive()

    def deliver(self, key: Hashable, result: Any) -> None:
        self.send("delivery", (key, result and _pickled(result)))


def _serve() -> None:
    """The child's main loop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle
    silence = os.open(os.devnull, os.O_RDWR)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(silence, 0)
    os.dup2(2 if sys.stderr else silence, 1)
    Study.upstream = caller = _Caller(incoming, outgoing)
    while True:
        seconds, job = caller.receive()
        # If the caller is killed while C code holds the interpreter's lock, `_listen` never runs.
        # This watchdog needs no lock, so even then the child outlives its limit only briefly.
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=silence)
        failure = None
        try:
            generator, args = pickle.loads(job)
            for item in generator(*args):
                caller.send("item", item)
        except Exception as error:
            failure = _portable(error)
        faulthandler.cancel_dump_traceback_later()
        caller.send("error" if failure else "done", failure)


def _portable(error: Exception) -> Exception:
    error.add_note("In the time-limited process:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        # Not an AnalysisError, which callers would report as merely undecided.
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error
