"""Progress on standard error. Analyses report it always; it is shown only where the caller asks."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

from bionomic._display.blocks import printable

_shown = ContextVar("progress_shown", default=False)


@contextmanager
def progress_on_stderr(shown: bool = True) -> Iterator[None]:
    """Show progress inside the block if asked to, or if it is shown already."""
    token = _shown.set(shown or _shown.get())
    try:
        yield
    finally:
        _shown.reset(token)


def announce(message: str) -> None:
    if _shown.get():
        print(printable(message), file=sys.stderr, flush=True)


def _is_live() -> bool:
    return _shown.get() and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Board:
    """Jobs side by side: which are running, how many are done, and what they have found so far."""

    _MOST_FINDINGS = 8

    def __init__(self, title: str, total: int) -> None:
        self._title, self._total = title, total
        self._findings: list[str] = []
        self._done = 0
        self._live: Any = None

    def __enter__(self) -> Self:
        if _is_live():
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner

            self._spinner = Spinner("line")
            self._live = Live(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._live.start()
        else:
            announce(f"{self._title} ...")
        return self

    def __exit__(self, *failure: object) -> None:
        if self._live:
            self._live.stop()

    def show_running(self, names: Sequence[str]) -> None:
        if self._live:
            from rich.console import Group
            from rich.text import Text

            status = f"{self._title}, {self._done} of {self._total} done. Now: {', '.join(names)}"
            self._spinner.update(text=Text(printable(status)))
            lines = (Text(printable(line), style="dim") for line in self._findings)
            self._live.update(Group(*lines, self._spinner))

    def finish(self, line: str, findings: Sequence[str] = ()) -> None:
        """One job is over. A log file or a pipe gets `line`, unless it is empty."""
        self._done += 1
        findings = findings[: self._MOST_FINDINGS - len(self._findings)]
        self._findings += findings
        if line and not self._live:
            announce("\n    ".join([f"[{self._done}/{self._total}] {line}", *findings]))


@contextmanager
def progress_bar(description: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances the bar. A log file or a pipe gets a line at each tenth instead."""
    if _is_live():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(description, total=total, completed=done)
            yield lambda amount: bar.advance(task, amount)
        return

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        if amount < total and 10 * done // total > 10 * (done - amount) // total:
            announce(f"{description}: {done} of {total}")

    yield advance
