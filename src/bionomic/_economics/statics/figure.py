"""The figure of `economics`."""

from itertools import groupby, pairwise, product
from typing import Any

from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, STACKED, WIDTH, label
from bionomic._economics.legend import legend_below
from bionomic._economics.statics.result import Economics, SteadyStateCurve, flows_of, maxima_of
from bionomic._economics.statics.view import flow_heading
from bionomic._numerics.arrays import Floats

_ACROSS = 30  # the characters that fit under one of three panels


def draw(found: Economics, figure: Figure) -> None:
    """The flows and the states along each control, with MSY and MEY marked."""
    controls = list(dict.fromkeys(curve.control for curve in found.curves))[:3]
    if not controls:
        words = "There are no curves: the model has no controls, or is not smooth."
        figure.text(0.5, 0.5, words, ha="center")
        return
    names = [*flows_of(found.curves[0]), *list(found.curves[0].states)[:4]]
    wide = len(controls) == 1 and len(names) > 1
    rows, columns = (-(-len(names) // 2), 2) if wide else (len(names), len(controls))
    figure.set_size_inches(WIDTH, 0.9 + 1.7 * rows)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for spare in panels[len(names) * len(controls) :]:
        spare.remove()
    for axes, (name, control) in zip(panels, product(names, controls), strict=False):
        for curve in (curve for curve in found.curves if curve.control == control):
            _draw_curve(axes, curve, {**flows_of(curve), **curve.states}[name])
        for (maximum, one), marker in zip(maxima_of(found).items(), "^o", strict=False):
            if len(one.controls) == 1:
                height = {**flows_of(one), **one.state}[name]
                axes.plot(one.controls[control], height, marker, color="black", mfc="none", label=maximum)
        title = label(name, STACKED) if name in found.curves[0].states else flow_heading(found, name)
        axes.set(xlabel=label(control, _ACROSS), ylabel=title)
    legend_below(figure)


def _draw_curve(axes: Any, curve: SteadyStateCurve, heights: Floats) -> None:
    start, suffix, colour = 0, ", a species lost" * bool(curve.extinct), COLOURS[bool(curve.extinct)]
    segments = ("stable" not in ends and "unstable" in ends for ends in pairwise(curve.stability))
    for unstable, run in groupby(segments):
        span = slice(start, (start := start + len(list(run))) + 1)
        line, text = ("--", "unstable") if unstable else ("-", "stable")
        axes.plot(curve.values[span], heights[span], line, color=colour, label=text + suffix)
