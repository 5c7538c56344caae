"""The command `derive`."""

from functools import partial
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run, names


def derive(
    run: Run,
    keep: Annotated[
        list[str] | None,
        Option(metavar="NAME,NAME", help="Leave only these parameters as symbols. [default: all]"),
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print a LaTeX fragment.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed.")] = 30,
) -> None:
    """Give the equilibria and their stability conditions as formulas."""
    analyse = partial(bionomic.derive, run.model, names(keep), time_limit=time_limit)
    run.deliver_or_typeset(bionomic.Derivation, analyse, latex)
