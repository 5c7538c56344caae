"""The command `optimize`."""

from functools import partial
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run, levels
from bionomic._display.files import json_text


def optimize(
    run: Run,
    discount: Annotated[
        float | None, Option(metavar="D", help="The discount rate. [default: the model's]")
    ] = None,
    horizon: Annotated[
        float | None, Option(metavar="T", help="The last time, or inf. [default: the model's]")
    ] = None,
    floor: Annotated[
        list[str] | None,
        Option(metavar="STATE=LEVEL", help="Keep a state at or above a level. May be repeated."),
    ] = None,
    rule: Annotated[
        bool, Option("--rule", help="Also find the best controls at every state, for one or two states.")
    ] = False,
    latex: Annotated[bool, Option("--latex", help="Only print Pontryagin's conditions, as LaTeX.")] = False,
) -> None:
    """Find the harvest or tax with the greatest present value: its steady states and its path."""
    if latex:
        from bionomic._economics.optimum.conditions import conditions_as_latex

        run.require_no_files("--latex")
        conditions = conditions_as_latex(run.model)
        print(json_text({"latex": conditions}) if run.json else conditions)
        return
    floors = levels("--floor", floor)
    analyse = partial(
        bionomic.optimize, run.model, discount=discount, horizon=horizon, floors=floors, rule=rule
    )
    run.deliver(bionomic.Optimum, analyse)
