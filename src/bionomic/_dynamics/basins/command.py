"""The command `basins`."""

from functools import partial
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Resume, Run, Scheduler, ranges


def basins(
    run: Run,
    grid: Annotated[
        list[str] | None, Option(metavar="STATE=LO:HI:N", help="An axis of starts; give two.")
    ] = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
) -> None:
    """Map which starts lead to which attractor, and find the smallest tipping shock."""
    analyse = partial(bionomic.basins, run.model, ranges("--grid", grid))
    run.deliver(bionomic.Basins, partial(analyse, scheduler=scheduler, checkpoint=checkpoint))
