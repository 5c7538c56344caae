"""The command `prove`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run


def prove(
    run: Run,
    lyapunov: Annotated[
        str | None, Option(metavar="EXPR", help="A Lyapunov function to judge; x_star is x at equilibrium.")
    ] = None,
    dulac: Annotated[str | None, Option(metavar="EXPR", help="A Dulac function to judge.")] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="What takes longer is undecided.")] = 60,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the certificates (.json) or the verdicts (.csv).")
    ] = None,
) -> None:
    """Prove or refute positivity, boundedness, persistence, global stability and the absence of cycles."""
    analyse = partial(bionomic.prove, run.model, lyapunov=lyapunov, dulac=dulac, time_limit=time_limit)
    run.deliver(bionomic.Proofs, analyse)
