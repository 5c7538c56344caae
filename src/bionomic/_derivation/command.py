"""The command `derive`."""

from functools import partial
from typing import Annotated

import bionomic
from bionomic._core.clocks import DERIVE_LIMIT
from bionomic._core.options import Keep, Latex, Run, names, time_limit_option


def derive(
    run: Run,
    keep: Keep = None,
    latex: Latex = False,
    time_limit: Annotated[float, time_limit_option("The time allowed.")] = DERIVE_LIMIT,
) -> None:
    """Give the equilibria and their stability conditions as formulas."""
    analyse = partial(bionomic.derive, run.model, names(keep), time_limit=time_limit)
    run.deliver_or_typeset(bionomic.Derivation, analyse, latex)
