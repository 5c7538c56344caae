"""The command `theorems`."""

from functools import partial
from typing import Annotated

import bionomic
from bionomic._core.clocks import THEOREMS_LIMIT
from bionomic._core.options import Keep, Latex, Run, names, time_limit_option


def theorems(
    run: Run,
    keep: Keep = None,
    latex: Latex = False,
    time_limit: Annotated[float, time_limit_option("The time allowed.")] = THEOREMS_LIMIT,
) -> None:
    """Find and prove theorems for all parameter values."""
    analyse = partial(bionomic.theorems, run.model, names(keep), time_limit=time_limit)
    run.deliver_or_typeset(bionomic.Theorems, analyse, latex)
