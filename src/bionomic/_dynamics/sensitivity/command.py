"""The command `sensitivity`."""

import bionomic
from bionomic._core.options import Run


def sensitivity(run: Run) -> None:
    """Find the elasticities of the long-run outcome, and how fast nearby starts part."""
    run.deliver(bionomic.Sensitivity, lambda: bionomic.sensitivity(run.model))
