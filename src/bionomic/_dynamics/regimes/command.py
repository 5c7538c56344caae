"""The command `regimes`."""

from functools import partial

import bionomic
from bionomic._core.options import Resume, Run, Scheduler, Vary, ranges


def regimes(run: Run, vary: Vary = None, scheduler: Scheduler = None, checkpoint: Resume = None) -> None:
    """Map which attractors exist over two parameters."""
    analyse = partial(bionomic.regimes, run.model, ranges("--vary", vary))
    run.deliver(bionomic.Regimes, partial(analyse, scheduler=scheduler, checkpoint=checkpoint))
