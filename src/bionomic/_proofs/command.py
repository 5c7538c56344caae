"""The commands `prove` and `verify`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bionomic
from bionomic._core.options import Json, Run, show
from bionomic._display.files import json_text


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


def verify(
    file: Annotated[Path, Argument(metavar="FILE", help="A file from prove --out FILE.json.")],
    time_limit: Annotated[float, Option(metavar="SECONDS", help="A check that takes longer fails.")] = 300,
    json: Json = False,
) -> None:
    """Re-check saved certificates. The exit status is 3 unless all of them hold."""
    from bionomic._proofs.view import verification_blocks

    outcome = bionomic.verify(file, time_limit=time_limit)
    if json:
        print(json_text(outcome))
    else:
        show(verification_blocks(outcome))
