"""Bifurcation diagrams."""

from os import PathLike
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from bionomic._bifurcation.figure.line import draw_line
from bionomic._bifurcation.figure.plane import draw_over, draw_plane
from bionomic._bifurcation.figure.styles import legend_entries
from bionomic._bifurcation.result import Bifurcations
from bionomic._display.figures import make_figure, save_figure

if TYPE_CHECKING:
    from bionomic._dynamics.regimes.result import Regimes


def plot(diagram: Bifurcations, path: str | PathLike[str] | None, over: "Regimes | None") -> Figure:
    with diagram._labelled():
        figure = make_figure(lambda figure: draw(diagram, figure, over))
    if path is not None:
        save_figure(figure, path)
    return figure


def draw(diagram: Bifurcations, figure: Figure, over: "Regimes | None" = None) -> None:
    if len(diagram.ranges) == 2 and over is None:
        draw_plane(figure, diagram)
        return
    handles, texts = legend_entries(
        draw_line(figure, diagram) if over is None else [draw_over(figure, diagram, over)]
    )
    if handles:
        figure.legend(handles, texts, loc="outside lower center", ncols=3, handlelength=2.6)
