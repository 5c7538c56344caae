"""Making a file for a page's state. Each has a child of its own, so the page goes on meanwhile."""

import math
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

FIGURES = {
    "phase-plane": "Phase plane",
    "time-series": "Time series",
    "basins": "Basins",
    "bifurcations": "Bifurcation diagram",
    "yield-and-rent": "Yield and rent",
}
_NICENESS = 5
KINDS = ("pdf", "svg", "png")
FILES = ("model.toml", "report.html", *(f"{figure}.{kind}" for figure in FIGURES for kind in KINDS))


def download(file: str, entry: Entry, request: Request, budget: Budget) -> Outcome:
    """Its value is the content of one of the `FILES`."""
    task, study = Task(file, _content, (file, entry, request), "download"), Study()
    if file == "report.html":
        # Each section has a process and a time limit of its own.
        task, study.strains_limits = Task(file, _content, task.args, task.lane, seconds=math.inf), True
    with Crew(_NICENESS).at_work():
        return attempt(task, budget, study)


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
