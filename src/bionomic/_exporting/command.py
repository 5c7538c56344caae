"""The `export` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run
from bionomic._display.files import json_text


def export(
    run: Run,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write: .ode, .m, .tex or .toml.")],
    plot: None,
) -> None:
    """Write the model for XPPAUT, MATLAB or LaTeX, or as a model file."""
    result = bionomic.export(run.model, out)
    for line in (*result.notes, f"Wrote {out}"):
        print(line, file=sys.stderr)
    if run.json:
        print(json_text(result.to_dict()))
