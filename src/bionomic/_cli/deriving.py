"""The `derive` command."""

from typing import Annotated

from typer import Option

import bionomic
from bionomic._cli.options import Json, Out, Plot, Scenario, Settings, Source, chosen_model, deliver
from bionomic._display.files import json_text
from bionomic._errors import ModelError


def derive(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    keep: Annotated[
        list[str] | None,
        Option(metavar="NAME,NAME", help="Leave only these parameters as symbols. [default: all]"),
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print a LaTeX fragment.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed.")] = 30,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Give the equilibria and their stability conditions as formulas."""
    model = chosen_model(source, scenario, settings)
    names = [name.strip() for text in keep for name in text.split(",") if name.strip()] if keep else None
    if not latex:
        deliver(
            bionomic.Derivation, lambda: bionomic.derive(model, names, time_limit=time_limit), json, plot, out
        )
        return
    if plot or out:
        raise ModelError("--latex only prints the fragment. Leave out --plot and --out, or --latex.")
    result = bionomic.derive(model, names, time_limit=time_limit)
    print(json_text(result.to_dict() | {"latex": result.latex}) if json else result.latex)
