"""The command `prove`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.clocks import PROVE_LIMIT
from bionomic._core.options import Run, time_limit_option


def prove(
    run: Run,
    lyapunov: Annotated[
        str | None, Option(metavar="EXPR", help="A Lyapunov function to judge; x_star is x at equilibrium.")
    ] = None,
    dulac: Annotated[str | None, Option(metavar="EXPR", help="A Dulac function to judge.")] = None,
    time_limit: Annotated[float, time_limit_option("What takes longer is undecided.")] = PROVE_LIMIT,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the certificates (.json) or the verdicts (.csv).")
    ] = None,
) -> None:
    """Prove or refute positivity, boundedness, persistence, global stability and the absence of cycles."""
    analyse = partial(bionomic.prove, run.model, lyapunov=lyapunov, dulac=dulac, time_limit=time_limit)
    run.deliver(bionomic.Proofs, analyse)
