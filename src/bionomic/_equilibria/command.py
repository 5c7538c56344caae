"""The command `equilibria`."""

from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run


def equilibria(
    run: Run,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed for the search.")] = 30,
) -> None:
    """Find every equilibrium and its stability."""
    run.deliver(bionomic.Equilibria, lambda: bionomic.equilibria(run.model, time_limit=time_limit))
