"""The command `report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.clocks import SECTION_LIMIT
from bionomic._core.options import Run, time_limit_option


def prepare() -> None:
    """The sections' processes import SymPy while this one reads the model."""
    from bionomic._core.machine import process_count
    from bionomic._core.workers.pool import start_ahead

    start_ahead(process_count(), "bionomic._model")


def report(
    run: Run,
    time_limit: Annotated[float, time_limit_option("The time allowed for each section.")] = SECTION_LIMIT,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="FILE",
            help="The page (.html) or the manuscript (.tex) to write. [default: MODELNAME.html]",
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace a manuscript and its figures even if they were edited.")
    ] = False,
) -> None:
    """Write the whole analysis as one offline HTML page, or as a LaTeX manuscript."""
    out = out or Path(f"{run.model.name}.html")
    bionomic.Report._destination(out, overwrite)
    replace(run, out=out).deliver(
        bionomic.Report,
        lambda: bionomic.report(run.model, time_limit=time_limit),
        save=lambda result, path: result.save(path, overwrite=overwrite),
    )
