"""The `export` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import bionomic
from bionomic._cli.options import Json, Scenario, Settings, Source, chosen_model
from bionomic._display.files import json_text


def export(
    source: Source,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write: .ode, .m, .tex or .toml.")],
    scenario: Scenario = None,
    settings: Settings = None,
    json: Json = False,
) -> None:
    """Write the model for XPPAUT, MATLAB or LaTeX, or as a model file."""
    result = bionomic.export(chosen_model(source, scenario, settings), out)
    for line in (*result.notes, f"Wrote {out}"):
        print(line, file=sys.stderr)
    if json:
        print(json_text(result.to_dict()))
