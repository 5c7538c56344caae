"""What the `command.py` of an analysis is written with."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import BadParameter, Option

from bionomic._core.analyses import imported
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.result import Result
from bionomic._display.blocks import Block, print_blocks
from bionomic._display.files import FIGURE_SUFFIXES, check_destination, json_text
from bionomic._display.progress import progress_on_stderr
from bionomic._errors import ModelError

if TYPE_CHECKING:
    from bionomic import Model

_Result = TypeVar("_Result", bound=Result)

Scenario = Annotated[
    str | None, Option("--scenario", metavar="NAME", help="Use one of the model's scenarios.")
]
Domain = Annotated[
    str | None, Option("--domain", metavar="KIND", help="nonnegative, or real to let the states be negative.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter, or a state's start. May be repeated."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Vary = Annotated[
    list[str] | None,
    Option("--vary", metavar="NAME=LO:HI:N", help="A parameter's range. NAME alone takes it from [ranges]."),
]
Of = Annotated[str | None, Option("--of", metavar="STATE", help="The state whose maxima are shown.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Keep = Annotated[
    list[str] | None,
    Option("--keep", metavar="NAME,NAME", help="Leave only these parameters as symbols. [default: all]"),
]
Latex = Annotated[bool, Option("--latex", help="Print a LaTeX fragment.")]
Resume = Annotated[
    Path | None,
    Option("--checkpoint", metavar="DIR", help="Keep finished chunks here, and resume from them."),
]


def time_limit_option(text: str) -> Any:
    def seconds(given: str | ProcessorSeconds) -> float:
        try:
            return given if isinstance(given, ProcessorSeconds) else float(given)
        except ValueError:
            raise BadParameter(f"'{given}' is not a number of seconds.") from None

    return Option(metavar="SECONDS", parser=seconds, help=f"{text} The default counts processor time.")


@dataclass(frozen=True)
class Run:
    """The options that all commands share."""

    source: str
    written: "Model"
    model: "Model"
    """With the scenario and the settings."""
    json: bool
    plot: Path | None
    out: Path | None

    def deliver(
        self,
        kind: type[_Result],
        analyse: Callable[[], _Result],
        draw: Callable[[_Result, Path], object] = lambda result, path: result.plot(path),
        save: Callable[[_Result, Path], object] = lambda result, path: result.save(path),
    ) -> _Result:
        """Check the destinations, run the analysis, and put its result where it was asked for."""
        if self.plot:
            check_destination(self.plot, FIGURE_SUFFIXES)
        if self.out:
            check_destination(self.out, kind._suffixes())
        with progress_on_stderr():
            result = analyse()
        if self.json:
            print(json_text(result.to_dict()))
        else:
            show(result._blocks())
        for path, write in ((self.out, partial(save, result)), (self.plot, partial(draw, result))):
            if path:
                write(path)
                print(f"Wrote {path}", file=sys.stderr)
        return result

    def deliver_or_typeset(self, kind: Any, analyse: Callable[[], Any], latex: bool) -> None:
        """For a result that has `latex`, which is printed if it is asked for."""
        if not latex:
            self.deliver(kind, analyse)
            return
        self.require_no_files("--latex")
        result = analyse()
        print(json_text(result.to_dict() | {"latex": result.latex}) if self.json else result.latex)

    def require_no_files(self, option: str) -> None:
        if self.plot or self.out:
            raise ModelError(f"{option} only prints. Leave out --plot and --out, or {option}.")


def load_model(
    source: str, scenario: str | None, settings: list[str] | None, domain: str | None
) -> tuple["Model", "Model"]:
    """The model as it is written, and with the scenario, the settings and the domain."""
    (written, reading), values = imported("bionomic._model.loading:load_with_reading")(source), {}
    if reading:
        print(f"{reading}\n", file=sys.stderr)
    model = written if scenario is None else written.with_scenario(scenario)
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or not name.strip() or "=" in value:
            raise ModelError(f"--set {setting}: write --set NAME=VALUE, once for each name.")
        values[name.strip()] = value.strip()
    try:
        model = model.with_values(values) if values else model
    except ModelError as error:
        raise ModelError(f"--set {' --set '.join(settings or ())}: {error}") from None
    try:
        return written, model if domain is None else model.with_domain(domain)
    except ModelError as error:
        raise ModelError(f"--domain {domain}: {error}") from None


def show(blocks: list[Block]) -> None:
    from rich.console import Console

    print_blocks(blocks, Console(highlight=False, width=None if sys.stdout.isatty() else 120))


def ranges(option: str, texts: list[str] | None) -> dict[str, list[float] | None] | None:
    """NAME=LO:HI:N, NAME=LO:HI or NAME alone, as the analyses take them."""
    found: dict[str, list[float] | None] = {}
    for text in texts or ():
        name, equals, ends = (part.strip() for part in text.partition("="))
        if name in found:
            raise ModelError(f"{option} {text}: {name} is given twice. Name two different ones.")
        try:
            found[name] = [read_number(end) for end in ends.split(":")] if equals else None
        except (ValueError, ZeroDivisionError):
            raise ModelError(f"{option} {text}: write NAME=LO:HI:N, such as {name}=0:1:50.") from None
    return found or None


def names(texts: list[str] | None) -> list[str] | None:
    """From an option that takes commas, and may be repeated."""
    return [name.strip() for name in ",".join(texts).split(",") if name.strip()] if texts else None


def pairs(option: str, form: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or ():
        left, _, right = (part.strip() for part in text.partition("="))
        if not left or not right or left in found:
            raise ModelError(f"{option} {text}: write {form}, once for each.")
        found[left] = right
    return found


def levels(option: str, texts: list[str] | None) -> dict[str, float]:
    found = {}
    for name, text in pairs(option, "STATE=LEVEL", texts).items():
        try:
            found[name] = read_number(text)
        except (ValueError, ZeroDivisionError):
            raise ModelError(f"{option} {name}={text}: write STATE=LEVEL, such as x=0.5.") from None
    return found


def read_number(text: str) -> float:
    above, bar, below = text.replace("−", "-").partition("/")
    return float(above) / float(below if bar else 1)
