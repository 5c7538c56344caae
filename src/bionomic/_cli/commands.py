"""The application, its own two commands, and the options that those of the analyses share."""

import shlex
from collections.abc import Callable
from importlib import import_module
from inspect import Parameter, Signature, signature
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

import bionomic
from bionomic._core.analyses import ANALYSES
from bionomic._core.options import Domain, Json, Run, Scenario, Settings, load_model, show
from bionomic._display.blocks import Table
from bionomic._display.files import check_destination, json_text, write_text
from bionomic._errors import ModelError

Source = Annotated[str, Argument(metavar="MODEL", help="A model file, or the name of a bundled model.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Write the figure: .png, .svg or .pdf.")]
Out = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write the data: .csv, .json or, for arrays, .nc.")
]

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bionomic {bionomic.__version__}")
        raise Exit


@app.callback()
def _top(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Analyse harvested predator-prey models. To begin: bionomic report ratio-dependent"""


@app.command()
def models(json: Json = False) -> None:
    """List the bundled models."""
    from bionomic._model.loading import catalog

    entries = catalog()
    if json:
        print(json_text({"models": entries}))
    else:
        rows = [[entry["name"], entry["title"], ", ".join(entry["scenarios"])] for entry in entries]
        show([Table(["name", "title", "scenarios"], rows)])


@app.command()
def new(
    file: Annotated[Path, Argument(metavar="FILE", help="The .toml file to create.")],
    source: Annotated[str | None, Option("--from", metavar="NAME", help="Copy this bundled model.")] = None,
    json: Json = False,
) -> None:
    """Write a commented model file that runs as it is."""
    from bionomic._model.loading import starter_text

    if check_destination(file, (".toml",)).exists():
        raise ModelError(f"{file} exists already. Choose another name, or remove it first.")
    write_text(file, starter_text(source))
    hint = f"Wrote {file}. Edit it, then run: bionomic report {shlex.quote(str(file))}"
    print(json_text({"file": str(file)}) if json else hint)


def _with_shared_options(module: ModuleType, name: str) -> Callable[..., None]:
    """A command that takes `run` gets the shared options too. It may describe `out` itself, or refuse `plot`.

    If its module has a `prepare`, that is called before the model is read.
    """
    command: Callable[..., None] = getattr(module, name)
    own = dict(signature(command).parameters)
    if not own.pop("run", None):
        return command

    def shared(
        source: Source,
        scenario: Scenario = None,
        settings: Settings = None,
        domain: Domain = None,
        json: Json = False,
        plot: Plot = None,
        out: Out = None,
        **options: Any,
    ) -> None:
        if hasattr(module, "prepare"):
            module.prepare()
        run = Run(source, *load_model(source, scenario, settings, domain), json, plot, out)
        given = {**options, "out": out, "plot": None}
        command(run, **{name: given[name] for name in own})

    *common, _ = signature(shared).parameters.values()
    merged = {one.name: one for one in common[:4]} | own
    merged |= {one.name: merged.pop(one.name, one) for one in common[4:]}
    offered = [
        one.replace(kind=Parameter.KEYWORD_ONLY) for one in merged.values() if one.annotation is not None
    ]
    shared.__signature__ = Signature(offered)  # type: ignore[attr-defined]
    shared.__annotations__ = {one.name: one.annotation for one in offered}
    shared.__doc__ = command.__doc__
    return shared


for analysis in ANALYSES:
    app.command(analysis.name)(
        _with_shared_options(import_module(f"{analysis.package}.command"), analysis.name)
    )
