"""The commands."""

import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

import bionomic
from bionomic._cli.deriving import derive
from bionomic._cli.exporting import export
from bionomic._cli.fitting import fit
from bionomic._cli.options import (
    Json,
    Of,
    Out,
    Plot,
    Resume,
    Scenario,
    Scheduler,
    Settings,
    Source,
    Vary,
    chosen_model,
    deliver,
    level,
    ranges,
    show,
)
from bionomic._cli.proving import prove, verify
from bionomic._display.blocks import Table
from bionomic._display.files import check_destination, json_text, write_text
from bionomic._errors import ModelError

if TYPE_CHECKING:
    from bionomic import Bifurcations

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


@app.command()
def report(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed for each section.")] = 90,
    json: Json = False,
    plot: Plot = None,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.html", help="The page to write. [default: MODELNAME.html]")
    ] = None,
) -> None:
    """Write the whole analysis as one offline HTML page."""
    model = chosen_model(source, scenario, settings)
    page = out or Path(f"{model.name}.html")
    deliver(bionomic.Report, lambda: bionomic.report(model, time_limit=time_limit), json, plot, page)


@app.command()
def simulate(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    until: Annotated[
        float | None, Option(metavar="T", help="The last time. [default: long enough to show the fate]")
    ] = None,
    points: Annotated[int | None, Option(metavar="N", help="How many evenly spaced times to output.")] = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Follow the populations over time, and name their fate."""
    model = chosen_model(source, scenario, settings)
    deliver(bionomic.Simulation, lambda: bionomic.simulate(model, until, points=points), json, plot, out)


@app.command()
def equilibria(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed for the search.")] = 30,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Find every equilibrium and its stability."""
    model = chosen_model(source, scenario, settings)
    deliver(bionomic.Equilibria, lambda: bionomic.equilibria(model, time_limit=time_limit), json, plot, out)


@app.command()
def lyapunov(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    until: Annotated[float | None, Option(metavar="T", help="The time to average over.")] = None,
    vary: Vary = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Measure the Lyapunov spectrum and the dimension, once or along a parameter."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(
        bionomic.lyapunov,
        model,
        until,
        vary=ranges("--vary", vary),
        scheduler=scheduler,
        checkpoint=checkpoint,
    )
    deliver(bionomic.LyapunovSweep if vary else bionomic.Lyapunov, analyse, json, plot, out)


@app.command()
def orbits(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    vary: Vary = None,
    of: Of = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Draw the orbit diagram along a parameter, with the largest exponent."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(
        bionomic.orbits, model, ranges("--vary", vary), of, scheduler=scheduler, checkpoint=checkpoint
    )
    deliver(bionomic.OrbitDiagram, analyse, json, plot, out)


@app.command()
def poincare(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    section: Annotated[
        str | None, Option(metavar="STATE=LEVEL", help="The plane that orbits rise through.")
    ] = None,
    of: Of = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Take a Poincaré section and a return map of the attractor."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(bionomic.poincare, model, level("--section", section), of)
    deliver(bionomic.Poincare, analyse, json, plot, out)


@app.command()
def basins(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    grid: Annotated[
        list[str] | None, Option(metavar="STATE=LO:HI:N", help="An axis of starts; give two.")
    ] = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Map which starts lead to which attractor, and find the smallest tipping shock."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(
        bionomic.basins, model, ranges("--grid", grid), scheduler=scheduler, checkpoint=checkpoint
    )
    deliver(bionomic.Basins, analyse, json, plot, out)


@app.command()
def regimes(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    vary: Vary = None,
    scheduler: Scheduler = None,
    checkpoint: Resume = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Map which attractors exist over two parameters."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(
        bionomic.regimes, model, ranges("--vary", vary), scheduler=scheduler, checkpoint=checkpoint
    )
    deliver(bionomic.Regimes, analyse, json, plot, out)


@app.command()
def sensitivity(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Find the elasticities of the long-run outcome, and how fast nearby starts part."""
    model = chosen_model(source, scenario, settings)
    analyse = partial(bionomic.sensitivity, model)
    deliver(bionomic.Sensitivity, analyse, json, plot, out)


@app.command()
def bifurcate(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=LO:HI", help="A parameter's range; give two for curves in a plane."),
    ] = None,
    cycles: Annotated[bool, Option(help="Whether to follow cycles too.")] = True,
    over_regimes: Annotated[
        bool, Option("--over-regimes", help="Plot the curves over the regime map.")
    ] = False,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Draw the bifurcation diagram: equilibria, cycles and their special points."""
    model, box = chosen_model(source, scenario, settings), ranges("--vary", vary)
    if over_regimes and (plot is None or len(box or ()) != 2):
        raise ModelError("--over-regimes needs --plot FILE, and --vary twice.")

    def draw(diagram: "Bifurcations", path: Path) -> None:
        diagram.plot(path, over=bionomic.regimes(model, box, progress=True) if over_regimes else None)

    deliver(
        bionomic.Bifurcations, partial(bionomic.bifurcate, model, box, cycles=cycles), json, plot, out, draw
    )


@app.command()
def check(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Check the model's [[claims]]. The exit status is 1 if any is refuted."""
    from bionomic._claims.checking import check_from
    from bionomic._claims.claim import Origin

    analyse = partial(
        check_from, chosen_model(source, scenario, settings), Origin(source, bionomic.load(source))
    )
    if deliver(bionomic.Checks, analyse, json, plot, out).refuted:
        raise Exit(1)


@app.command()
def economics(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Find open access, MSY and MEY, and what each constant control yields and earns."""
    model = chosen_model(source, scenario, settings)
    deliver(bionomic.Economics, partial(bionomic.economics, model), json, plot, out)


@app.command()
def optimize(
    source: Source,
    scenario: Scenario = None,
    settings: Settings = None,
    discount: Annotated[
        float | None, Option(metavar="D", help="The discount rate. [default: the model's]")
    ] = None,
    horizon: Annotated[
        float | None, Option(metavar="T", help="The last time, or inf. [default: the model's]")
    ] = None,
    floor: Annotated[
        list[str] | None,
        Option(metavar="STATE=LEVEL", help="Keep a state at or above a level. May be repeated."),
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Only print Pontryagin's conditions, as LaTeX.")] = False,
    json: Json = False,
    plot: Plot = None,
    out: Out = None,
) -> None:
    """Find the harvest or tax with the greatest present value: its steady states and its path."""
    model = chosen_model(source, scenario, settings)
    if latex:
        from bionomic._economics.conditions import conditions_as_latex

        if plot or out:
            raise ModelError("--latex only prints the conditions. Leave out --plot and --out, or --latex.")
        print(json_text({"latex": conditions_as_latex(model)}) if json else conditions_as_latex(model))
        return
    floors = {name: value for text in floor or () for name, value in (level("--floor", text) or {}).items()}
    analyse = partial(bionomic.optimize, model, discount=discount, horizon=horizon, floors=floors)
    deliver(bionomic.Optimum, analyse, json, plot, out)


app.command()(derive)
app.command()(prove)
app.command()(verify)
app.command()(export)
app.command()(fit)
