"""The command `report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run


def report(
    run: Run,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed for each section.")] = 90,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.html", help="The page to write. [default: MODELNAME.html]")
    ] = None,
) -> None:
    """Write the whole analysis as one offline HTML page."""
    run = replace(run, out=out or Path(f"{run.model.name}.html"))
    run.deliver(bionomic.Report, lambda: bionomic.report(run.model, time_limit=time_limit))
