"""The command `bifurcate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import bionomic
from bionomic._core.options import Run, ranges
from bionomic._errors import ModelError

if TYPE_CHECKING:
    from bionomic import Bifurcations


def bifurcate(
    run: Run,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=LO:HI", help="A parameter's range; give two for curves in a plane."),
    ] = None,
    cycles: Annotated[bool, Option(help="Whether to follow cycles too.")] = True,
    over_regimes: Annotated[
        bool, Option("--over-regimes", help="Plot the curves over the regime map.")
    ] = False,
) -> None:
    """Draw the bifurcation diagram: equilibria, cycles and their special points."""
    model, box = run.model, ranges("--vary", vary)
    if over_regimes and (run.plot is None or len(box or ()) != 2):
        raise ModelError("--over-regimes needs --plot FILE, and --vary twice.")

    def draw(diagram: "Bifurcations", path: Path) -> None:
        diagram.plot(path, over=bionomic.regimes(model, box, progress=True) if over_regimes else None)

    run.deliver(bionomic.Bifurcations, partial(bionomic.bifurcate, model, box, cycles=cycles), draw)
