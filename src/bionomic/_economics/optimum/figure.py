"""The figure of `optimize`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, STACKED, WIDTH, label
from bionomic._display.labels import TIME
from bionomic._economics.legend import legend_below
from bionomic._economics.optimum.result import OptimalPath, Optimum
from bionomic._economics.rule import figure as rule_figure

_MOST_STATES = 4
_SHADES = {"singular": "#FBEBCD", "floor": "#D9F0E3", "constraint": "#DDE8F6", "chattering": "#EEE0F0"}
_READABLE = 0.04  # of the time shown; a shorter arc cannot be made out
_EARLY = 0.25  # of the time shown; a close view of more than this would add little
_MOST_SWITCHES, _MARGIN = 8, 2


def early_span(path: OptimalPath) -> float | None:
    """The time that a close view should show, if the first switches are too crowded to read among all the rest."""
    end = float(path.time[-1])
    switches = sorted({arc.end for arc in path.arcs if arc.end < _EARLY * end / _MARGIN})[:_MOST_SWITCHES]
    if not switches or np.diff([0, *switches]).min() > _READABLE * end:
        return None
    # Later switches join the view for as long as the first one stays in sight.
    shown = [time for time in switches if _MARGIN * time * _READABLE / 2 <= switches[0]]
    return min(max(_MARGIN * shown[-1], 3 * switches[0]), _EARLY * end)


def draw(optimum: Optimum, figure: Figure) -> None:
    """The controls and the states: their start, the whole path, and the best steady state by discount rate."""
    if optimum.rule:
        rule_figure.draw(optimum.rule, optimum.path.states, figure)
        return
    path, sweep = optimum.path, optimum.by_discount if len(optimum.by_discount) > 1 else ()
    names, early = [*path.controls, *list(path.states)[:_MOST_STATES]], early_span(path)
    spans = [float(path.time[-1])] if early is None else [early, float(path.time[-1])]
    figure.set_size_inches(WIDTH, 1 + 1.25 * len(names))
    ratios = [3.0 / len(spans)] * len(spans) + [1.0] * bool(sweep)
    panels = figure.subplots(len(names), len(ratios), sharex="col", squeeze=False, width_ratios=ratios)
    for row, name in zip(panels, names, strict=True):
        colour = COLOURS[1 if name in path.controls else 0]
        for axes, span in zip(row, spans, strict=False):
            _over_time(axes, optimum, name, span, colour)
        row[0].set_ylabel(label(name, STACKED))
        for side in row[len(spans) :]:
            heights = [{**one.state, **one.controls}[name] for one in sweep]
            side.semilogx([one.discount for one in sweep], heights, ".-", color=colour, ms=3)
            side.tick_params(axis="x", which="minor", labelbottom=False)
            side.axvline(optimum.discount, color="0.6", lw=0.7)
            if max(heights) - min(heights) < 1e-6 * abs(heights[0]):
                side.set_ylim(sorted((0.9 * heights[0], 1.1 * heights[0])))
    for axes in panels[-1, : len(spans)]:
        axes.set_xlabel(label(TIME))
    if early is not None:
        panels[0, 0].set_title("first switches")
        panels[0, 1].set_title("whole path")
    if sweep:
        panels[0, -1].set_title("steady state")
        panels[-1, -1].set_xlabel("discount rate")
    legend_below(figure)
    figure.align_ylabels()


def _over_time(axes: Axes, optimum: Optimum, name: str, span: float, colour: str) -> None:
    path = optimum.path
    values, rows = {**path.states, **path.controls}[name], slice(int(np.searchsorted(path.time, span)) + 1)
    style = "steps-post" if name in path.controls else "default"
    axes.plot(path.time[rows], values[rows], color=colour, drawstyle=style)
    for arc in path.arcs:
        if arc.control == name and arc.kind in _SHADES and arc.start < span:
            axes.axvspan(arc.start, arc.end, color=_SHADES[arc.kind], lw=0, label=f"{arc.kind} arc")
    if optimum.steady_states:
        steady = optimum.steady_states[path._reached or 0]
        axes.axhline(
            {**steady.state, **steady.controls}[name], color="0.3", lw=0.8, ls="--", label="steady state"
        )
    if name in optimum.floors:
        axes.axhline(optimum.floors[name], color=COLOURS[2], lw=1, ls=":", label="floor")
    axes.set_xlim(0, span)
