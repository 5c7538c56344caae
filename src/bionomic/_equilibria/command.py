"""The command `equilibria`."""

from typing import Annotated

import bionomic
from bionomic._core.clocks import EQUILIBRIA_LIMIT
from bionomic._core.options import Run, time_limit_option


def equilibria(
    run: Run,
    time_limit: Annotated[float, time_limit_option("The time allowed for the search.")] = EQUILIBRIA_LIMIT,
) -> None:
    """Find every equilibrium and its stability."""
    run.deliver(bionomic.Equilibria, lambda: bionomic.equilibria(run.model, time_limit=time_limit))
