"""Making a file for a page's state. Each has a child of its own, so the page goes on meanwhile."""

import math
import threading
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from bionomic._core.analyses import imported
from bionomic._core.budget import Budget
from bionomic._core.study import Study
from bionomic._core.workers.pool import Crew
from bionomic._errors import ModelError
from bionomic._explore.case import model_of
from bionomic._explore.choices import choose
from bionomic._explore.request import Request
from bionomic._explore.scheduler import Outcome, Task, attempt
from bionomic._explore.shelf import Entry
from bionomic._explore.views.reading import Mistake, read

_NICENESS, _MOST_AT_ONCE = 5, 3
FIGURES = {
    "phase-plane": "Phase plane",
    "time-series": "Time series",
    "basins": "Basins",
    "bifurcations": "Bifurcation diagram",
    "yield-and-rent": "Yield and rent",
}
KINDS = ("pdf", "svg", "png")
FILES = ("model.toml", "report.html", *(f"{figure}.{kind}" for figure in FIGURES for kind in KINDS))


class Downloads:
    """Its threads are daemons, as those of an executor are not: Python need not wait for a report before it ends."""

    def __init__(self) -> None:
        self._whole, self._turns = Budget(), threading.Semaphore(_MOST_AT_ONCE)
        self._threads: list[threading.Thread] = []

    def start(self, file: str, entry: Entry, request: Request) -> tuple[Future[Outcome], Budget]:
        """The content of one of the `FILES`, and the budget by which to cancel it."""
        made, budget, study = Future[Outcome](), self._whole.part(), Study()
        task = Task(file, _content, (file, entry, request), "download")
        if file == "report.html":
            # Each section has a process and a time limit of its own.
            task, study.strains_limits = replace(task, seconds=math.inf), True

        def make() -> None:
            with self._turns, Crew(_NICENESS).at_work():
                outcome = attempt(task, budget, study)
            made.set_result(outcome)

        made.set_running_or_notify_cancel()
        thread = threading.Thread(target=make, daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        return made, budget

    def stop(self) -> None:
        self._whole.cancel()
        for thread in self._threads:
            thread.join()


def _content(file: str, entry: Entry, request: Request) -> Any:
    reading = read(entry, request.text)
    if isinstance(reading, Mistake):
        raise ModelError("The equations cannot be read yet. Mend them first.")
    choices, (stem, kind) = choose(request, reading), file.split(".")
    if stem == "model":
        return model_of(choices.with_range).to_toml().encode()
    # By name, so that a model file need not wait for the analyses to be imported.
    if stem == "report":
        return imported("bionomic._explore.views.files:report_file")(choices)
    return imported("bionomic._explore.views.files:figure_file")(choices, stem, kind)
