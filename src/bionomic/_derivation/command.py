"""The command `derive`."""

from functools import partial
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.clocks import DERIVE_LIMIT
from bionomic._core.options import Run, names, time_limit_option


def derive(
    run: Run,
    keep: Annotated[
        list[str] | None,
        Option(metavar="NAME,NAME", help="Leave only these parameters as symbols. [default: all]"),
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print a LaTeX fragment.")] = False,
    time_limit: Annotated[float, time_limit_option("The time allowed.")] = DERIVE_LIMIT,
) -> None:
    """Give the equilibria and their stability conditions as formulas."""
    analyse = partial(bionomic.derive, run.model, names(keep), time_limit=time_limit)
    run.deliver_or_typeset(bionomic.Derivation, analyse, latex)
