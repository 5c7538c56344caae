"""The command `orbits`."""

from functools import partial

import bionomic
from bionomic._core.options import Of, Resume, Run, Scheduler, Vary, ranges


def orbits(
    run: Run, vary: Vary = None, of: Of = None, scheduler: Scheduler = None, checkpoint: Resume = None
) -> None:
    """Draw the orbit diagram along a parameter, with the largest exponent."""
    analyse = partial(bionomic.orbits, run.model, ranges("--vary", vary), of)
    run.deliver(bionomic.OrbitDiagram, partial(analyse, scheduler=scheduler, checkpoint=checkpoint))
