"""The command `economics`."""

from functools import partial

import bionomic
from bionomic._core.options import Run


def economics(run: Run) -> None:
    """Find open access, MSY and MEY, and what each constant control yields and earns."""
    run.deliver(bionomic.Economics, partial(bionomic.economics, run.model))
