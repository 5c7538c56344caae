"""The command `verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import bionomic
from bionomic._core.clocks import VERIFY_LIMIT
from bionomic._core.options import Json, show, time_limit_option
from bionomic._display.files import json_text


def verify(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A file from prove, check or theorems --out FILE.json.")
    ],
    time_limit: Annotated[float, time_limit_option("A check that takes longer fails.")] = VERIFY_LIMIT,
    json: Json = False,
) -> None:
    """Re-check saved certificates. The exit status is 3 unless all of them hold."""
    from bionomic._verification.analysis import is_from_prove, read_saved
    from bionomic._verification.view import blocks

    outcome = bionomic.verify(saved := read_saved(file), time_limit=time_limit)
    if json:
        print(json_text(outcome))
    else:
        show(blocks(outcome, is_from_prove(saved)))
