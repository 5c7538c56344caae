"""The command `fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import bionomic
from bionomic._core.options import Run, names, pairs, read_number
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
    bound: Annotated[
        list[str] | None,
        Option(metavar="NAME=LO:HI", help="Keep an estimate in a range; an end may be left out."),
    ] = None,
    prior: Annotated[
        list[str] | None, Option(metavar="NAME=MEDIAN:CV", help="A lognormal prior, such as r=0.3:0.5.")
    ] = None,
    error: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=SIZE", help="The standard deviation of a column's errors, or the word fit."),
    ] = None,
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
        bounds=_two_numbers("--bound", "NAME=LO:HI, such as K=100:900", bound, may_be_open=True),
        priors=_two_numbers("--prior", "NAME=MEDIAN:CV, such as r=0.3:0.5", prior, may_be_open=False),
        errors={column: _size(text) for column, text in pairs("--error", "COLUMN=SIZE", error).items()},
    )
    run.deliver(bionomic.Fit, analyse)


def _two_numbers(option: str, form: str, texts: list[str] | None, may_be_open: bool) -> dict[str, Any]:
    found = {}
    for name, text in pairs(option, form, texts).items():
        try:
            first, second = (read_number(end) if end or not may_be_open else None for end in text.split(":"))
        except (ValueError, ZeroDivisionError):
            raise ModelError(f"{option} {name}={text}: write {form}.") from None
        found[name] = first, second
    return found


def _size(text: str) -> float | str:
    """What is no number is left for `fit` to accept or refuse."""
    try:
        return read_number(text)
    except (ValueError, ZeroDivisionError):
        return text
