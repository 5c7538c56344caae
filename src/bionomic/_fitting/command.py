"""The command `fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bionomic
from bionomic._core.options import Run, names, pairs
from bionomic._errors import ModelError


def fit(
    run: Run,
    data: Annotated[Path, Argument(metavar="DATA", help="A CSV, TSV or xlsx file.")],
    free: Annotated[
        list[str] | None, Option(metavar="a,b", help="What to fit; a state's name frees its start.")
    ] = None,
    observe: Annotated[
        list[str] | None, Option(metavar="COLUMN=EXPRESSION", help="What a column measures.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        Option("--input", metavar="PARAMETER=COLUMN", help="A column that drives the model."),
    ] = None,
    time: Annotated[str | None, Option(metavar="COLUMN", help="The column of times or dates.")] = None,
    yearly: Annotated[bool, Option("--yearly", help="Take one Euler step a row.")] = False,
    plain: Annotated[
        bool, Option("--plain", help="Fit the values themselves, not their logarithms.")
    ] = False,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="The fitted model (.toml), or .csv or .json.")
    ] = None,
) -> None:
    """Fit the model to time series, with intervals."""
    if out is not None and out.resolve() == data.resolve():
        raise ModelError(f"--out {out} would overwrite the data. Choose another name.")
    analyse = partial(
        bionomic.fit,
        run.model,
        data,
        free=names(free),
        observe=pairs("--observe", "COLUMN=EXPRESSION", observe),
        inputs=pairs("--input", "PARAMETER=COLUMN", inputs),
        time=time,
        yearly=yearly,
        log=not plain,
    )
    run.deliver(bionomic.Fit, analyse)
