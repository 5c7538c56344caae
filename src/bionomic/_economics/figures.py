"""The figures of `optimize` and `economics`."""

from itertools import groupby, pairwise
from typing import Any

from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._economics.optimum.result import Optimum
from bionomic._economics.statics.result import Curve, Economics, flows_of
from bionomic._numerics.arrays import Floats

_MOST_STATES = 4
_SHADES = {"singular": "#FBEBCD", "floor": "#D9F0E3"}


def draw_path(figure: Figure, optimum: Optimum) -> None:
    """The controls and the states over time, and beside them the best steady state against the discount rate."""
    path, sweep = optimum.path, optimum.by_discount if len(optimum.by_discount) > 1 else ()
    series = {**path.controls, **dict(list(path.states.items())[:_MOST_STATES])}
    figure.set_size_inches(WIDTH, 1 + 1.25 * len(series))
    panels = figure.subplots(
        len(series), 1 + bool(sweep), sharex="col", squeeze=False, width_ratios=(3, 1)[: 1 + bool(sweep)]
    )
    steady = optimum.steady_states[path._reached or 0] if optimum.steady_states else None
    for (axes, *beside), (name, values) in zip(panels, series.items(), strict=True):
        control = name in path.controls
        colour = COLOURS[1 if control else 0]
        axes.plot(path.time, values, color=colour, drawstyle="steps-post" if control else "default")
        for arc in path.arcs:
            if arc.control == name and arc.kind in _SHADES:
                axes.axvspan(arc.start, arc.end, color=_SHADES[arc.kind], lw=0, label=f"{arc.kind} arc")
        if steady:
            axes.axhline(
                {**steady.state, **steady.controls}[name], color="0.3", lw=0.8, ls="--", label="steady state"
            )
        if name in optimum.floors:
            axes.axhline(optimum.floors[name], color=COLOURS[2], lw=1, ls=":", label="floor")
        axes.set(ylabel=label(name), xlim=path.time[[0, -1]])
        for side in beside:
            heights = [{**one.state, **one.controls}[name] for one in sweep]
            side.semilogx([one.discount for one in sweep], heights, ".-", color=colour, ms=3)
            side.axvline(optimum.discount, color="0.6", lw=0.7)
            if max(heights) - min(heights) < 1e-6 * abs(heights[0]):
                side.set_ylim(sorted((0.9 * heights[0], 1.1 * heights[0])))
    panels[-1, 0].set_xlabel("time")
    if sweep:
        panels[0, 1].set_title("steady state")
        panels[-1, 1].set_xlabel("discount rate")
    entries = {
        text: handle
        for axes in panels[:, 0]
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
    figure.align_ylabels()


def draw_curves(figure: Figure, found: Economics) -> None:
    """The flows and the states along each control, with MSY and MEY marked."""
    controls = list(dict.fromkeys(curve.control for curve in found.curves))[:3]
    if not controls:
        figure.text(
            0.5, 0.5, "There are no curves: the model has no controls, or is not smooth.", ha="center"
        )
        return
    names = [*flows_of(found.curves[0]), *list(found.curves[0].states)[:4]]
    wide = len(controls) == 1 and len(names) > 1
    rows, columns = (-(-len(names) // 2), 2) if wide else (len(names), len(controls))
    figure.set_size_inches(WIDTH, 0.9 + 1.7 * rows)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for spare in panels[len(names) * len(controls) :]:
        spare.remove()
    for axes, (name, control) in zip(panels, ((n, c) for n in names for c in controls), strict=False):
        for curve in (curve for curve in found.curves if curve.control == control):
            _draw_curve(axes, curve, {**flows_of(curve), **curve.states}[name])
        for (title, one), marker in zip(found._maxima().items(), "^o", strict=False):
            if len(one.controls) == 1:
                height = {**flows_of(one), **one.state}[name]
                axes.plot(one.controls[control], height, marker, color="black", mfc="none", label=title)
        axes.set(xlabel=label(control), ylabel=label(name))
    entries = {
        text: line
        for axes in figure.axes
        for line, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)


def _draw_curve(axes: Any, curve: Curve, heights: Floats) -> None:
    start, suffix = 0, ", a species lost" * bool(curve.extinct)
    for unstable, run in groupby(
        "stable" not in pair and "unstable" in pair for pair in pairwise(curve.stability)
    ):
        span = slice(start, (start := start + len(list(run))) + 1)
        style = {
            "color": COLOURS[bool(curve.extinct)],
            "label": ("unstable" if unstable else "stable") + suffix,
        }
        axes.plot(curve.values[span], heights[span], "--" if unstable else "-", **style)
