"""The downloads. They are made in memory, and the browser saves them."""

from bionomic._bifurcation.analysis import bifurcate
from bionomic._display.figures import figure_bytes, make_figure
from bionomic._dynamics.basins.analysis import basins
from bionomic._dynamics.simulation.analysis import simulate
from bionomic._dynamics.simulation.section import draw_overview
from bionomic._explore.case import model_of
from bionomic._explore.choices import Choices
from bionomic._explore.views.diagrams import priced
from bionomic._report.analysis import report


def figure_file(choices: Choices, figure: str, kind: str) -> bytes:
    model = model_of(choices.case)
    with model._labelled():
        match figure:
            case "phase-plane":
                drawn = make_figure(lambda empty: draw_overview(empty, model))
            case "time-series":
                drawn = simulate(model, choices.until).plot()
            case "basins":
                drawn = basins(model, dict.fromkeys(choices.axes)).plot()
            case "bifurcations":
                drawn = bifurcate(model, {choices.vary: choices.span}).plot()
            case _:
                drawn = priced(model, choices.vary, choices.span).plot()
    return figure_bytes(drawn, kind)


def report_file(choices: Choices) -> bytes:
    return report(model_of(choices.with_range)).html.encode()
