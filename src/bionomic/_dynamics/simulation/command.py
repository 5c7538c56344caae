"""The command `simulate`."""

from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run


def simulate(
    run: Run,
    until: Annotated[
        float | None, Option(metavar="T", help="The last time. [default: long enough to show the fate]")
    ] = None,
    points: Annotated[int | None, Option(metavar="N", help="How many evenly spaced times to output.")] = None,
) -> None:
    """Follow the populations over time, and name their fate."""
    run.deliver(bionomic.Simulation, lambda: bionomic.simulate(run.model, until, points=points))
