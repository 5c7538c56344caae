"""The downloads. They are made in memory, and the browser saves them."""

from bionomic._bifurcation.analysis import bifurcate
from bionomic._display.figures import figure_bytes, make_figure
from bionomic._dynamics.basins.analysis import basins
from bionomic._dynamics.simulation.analysis import simulate
from bionomic._dynamics.simulation.section import draw_overview
from bionomic._errors import ModelError
from bionomic._explore.case import model_of
from bionomic._explore.choices import Choices
from bionomic._explore.views.diagrams import can_be_continued, priced, simulated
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
            case "bifurcations" if not choices.vary:
                raise ModelError(
                    "A bifurcation diagram needs a parameter. Write a number in the equations as a letter."
                )
            case "bifurcations" if can_be_continued(choices.case, choices.vary, choices.span):
                drawn = bifurcate(model, {choices.vary: choices.span}).plot()
            case "bifurcations":
                drawn = simulated(model, choices.vary, choices.span, choices.shown).plot()
            case _:
                drawn = priced(model, choices.vary, choices.span).plot()
    return figure_bytes(drawn, kind)


def report_file(choices: Choices) -> bytes:
    return report(model_of(choices.with_range)).html.encode()
