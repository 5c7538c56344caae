"""Running chunks of work on all cores, and stopping them promptly."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from itertools import islice
from typing import TypeVar

from bionomic._core.machine import thread_count

_Chunk = TypeVar("_Chunk")
_Outcome = TypeVar("_Outcome")
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class _CancelledError(Exception):
    """Unwinds a worker thread whose result nobody waits for any more."""


def stop_if_cancelled() -> None:
    """Long loops call this often. Python delivers Ctrl-C to the main thread alone."""
    event = _cancelled.get()
    if event is not None and event.is_set():
        raise _CancelledError


def in_threads(
    work: Callable[[_Chunk], _Outcome], chunks: Iterable[_Chunk]
) -> Generator[tuple[_Chunk, _Outcome], None, None]:
    """Yield each chunk with its outcome as it finishes. Few chunks are in hand at a time."""
    threads, waiting = thread_count(), iter(chunks)
    if threads == 1:
        yield from ((chunk, work(chunk)) for chunk in waiting)
        return
    cancelled = threading.Event()
    context = copy_context()
    context.run(_cancelled.set, cancelled)
    running: dict[Future[_Outcome], _Chunk] = {}
    with ThreadPoolExecutor(threads) as pool:
        try:
            while True:
                for chunk in islice(waiting, 2 * threads - len(running)):
                    running[pool.submit(context.copy().run, work, chunk)] = chunk
                if not running:
                    return
                # Without a timeout, Windows would not deliver Ctrl-C during the wait.
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            cancelled.set()
