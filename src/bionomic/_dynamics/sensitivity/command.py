"""The command `sensitivity`."""

from functools import partial

import bionomic
from bionomic._core.options import Run


def sensitivity(run: Run) -> None:
    """Find the elasticities of the long-run outcome, and how fast nearby starts part."""
    analyse = partial(bionomic.sensitivity, run.model)
    run.deliver(bionomic.Sensitivity, analyse)
