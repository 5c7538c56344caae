"""The diagram along one parameter."""

from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bionomic._bifurcation.figure.styles import mark
from bionomic._bifurcation.reasons import CurveEnd, CycleEnd
from bionomic._bifurcation.records import Branch, SpecialPoint
from bionomic._bifurcation.result import Bifurcations
from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import scale_of

_MOST_PANELS = 4
_WIDE_STATE = 100
"""The ratio of largest to smallest above which an axis is logarithmic."""
_LINES = {"stable": ("-", 1.6), "partly-attracting": ("-.", 1.6), "unstable": ("--", 0.8)}


def draw_line(figure: Figure, diagram: Bifurcations) -> list[Any]:
    ((name, ends),) = diagram.ranges.items()
    states = list(diagram.branches[0].states)[:_MOST_PANELS] if diagram.branches else []
    figure.set_size_inches(WIDTH, max(4.2, 1.3 + 1.9 * len(states)))
    panels = list(figure.subplots(max(len(states), 1), sharex=True, squeeze=False)[:, 0])
    logarithmic = scale_of(*ends).logarithmic
    panels[-1].set_xscale("log" if logarithmic else "linear")
    for axes, state in zip(panels, states, strict=False):
        draw_panel(axes, diagram, state, decades=logarithmic)
        axes.set_ylabel(label(state, 24))
    panels[-1].set(xlabel=label(name), xlim=ends)
    figure.align_ylabels()
    return panels


def draw_panel(axes: Any, diagram: Bifurcations, state: str, decades: bool) -> None:
    """One state's branches and points. With `decades`, its axis may be logarithmic."""
    (name,) = diagram.ranges
    for branch in diagram.branches:
        _draw_branch(axes, branch, name, state)
    heights = _heights(diagram, name, state)
    # A long delay can make a cycle huge.
    may_be_wide = decades or any(branch._is_simulated for branch in diagram.branches)
    if not (may_be_wide and _show_decades(axes, heights, diagram, state)):
        _fit_heights(axes, heights)
    for point in diagram.points:
        mark(axes, point, point.parameters[name], _height(diagram, point, name, state))


def _draw_branch(axes: Any, branch: Branch, name: str, state: str) -> None:
    on_face = any(not values.any() for values in branch.states.values()) and len(branch.states) > 1
    if branch.kind == "cycle":
        colour, noun = COLOURS[1], "cycle (extremes)"
    else:
        colour, noun = ("0.5", "boundary equilibrium") if on_face else (COLOURS[0], "equilibrium")
    labels = branch.stability or ()
    # A segment that touches a special point takes the stability of its other end.
    segments = [first if first != "undecided" else second for first, second in pairwise(labels)]
    start = 0
    for stability, run in groupby(segments):
        stop = start + len(list(run))
        line, width = _LINES.get(stability, (":", 1))
        text = f"{stability} {noun}" if stability != "undecided" or stop - start > 8 else None
        for table in filter(None, (branch.states, branch.minima)):
            span = slice(start, stop + 1)
            axes.plot(
                branch.parameters[name][span], table[state][span], line, color=colour, lw=width, label=text
            )
        start = stop


def _heights(diagram: Bifurcations, name: str, state: str) -> Floats:
    """The values that a panel must show. A branch that grows without bound must not flatten the others."""
    heights = [point.state[state] for point in diagram.points if point.period is None]
    for branch in diagram.branches:
        places, values = branch.parameters[name], branch.states[state]
        for end, reason in zip((0, -1), branch._ends, strict=True):
            if reason.kind in (CurveEnd.UNBOUNDED, CycleEnd.UNBOUNDED):
                values = np.where(np.abs(places - places[end]) > 0.1 * np.ptp(places), values, np.nan)
        heights += [*values, *(branch.minima[state] if branch.minima else ())]
    return np.array([height for height in heights if np.isfinite(height)])


def _fit_heights(axes: Any, heights: Floats) -> None:
    if len(heights) and (span := np.ptp(heights)) > 0:
        axes.set_ylim(heights.min() - 0.05 * span, heights.max() + 0.06 * span)


def _show_decades(axes: Any, heights: Floats, diagram: Bifurcations, state: str) -> bool:
    """If the special points lie decades below the top, use logarithms above a linear strip that holds 0."""
    at_rest = [point for point in diagram.points if point.period is None or point.kind == "hopf"]
    marked = [point.state[state] for point in at_rest if point.state[state] > 0]
    if not marked or heights.min() < 0 or heights.max() < _WIDE_STATE * min(marked):
        return False
    strip = 10.0 ** np.floor(np.log10(min(marked)) - 1)
    axes.set_yscale("symlog", linthresh=strip)
    axes.yaxis.get_major_locator().set_params(numticks=6)
    axes.set_ylim(-0.4 * strip, 3 * heights.max())
    return True


def _height(diagram: Bifurcations, point: SpecialPoint, name: str, state: str) -> float:
    """A cycle's point is drawn on its maximum, as its branch is."""
    if point.period is None or point.kind == "hopf":
        return point.state[state]
    width = scale_of(*diagram.ranges[name]).width_at(point.parameters[name])
    nodes = [
        (abs(value - point.parameters[name]) / width + abs(period / point.period - 1), height)
        for branch in diagram.branches
        if branch.period is not None
        for value, period, height in zip(
            branch.parameters[name], branch.period, branch.states[state], strict=True
        )
    ]
    return float(min(nodes)[1])
