"""The command `lyapunov`."""

from functools import partial
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Resume, Run, Scheduler, Vary, ranges


def lyapunov(
    run: Run,
    until: Annotated[float | None, Option(metavar="T", help="The time to average over.")] = None,
    vary: Vary = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
) -> None:
    """Measure the Lyapunov spectrum and the dimension, once or along a parameter."""
    analyse = partial(bionomic.lyapunov, run.model, until, vary=ranges("--vary", vary))
    kind = bionomic.LyapunovSweep if vary else bionomic.Lyapunov
    run.deliver(kind, partial(analyse, scheduler=scheduler, checkpoint=checkpoint))
