"""The figure of a rule."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, STACKED, WIDTH, label
from bionomic._economics.legend import legend_below
from bionomic._economics.rule.result import HarvestRule
from bionomic._numerics.arrays import Floats


def draw(rule: HarvestRule, path: Mapping[str, Floats], figure: Figure) -> None:
    """Each control, and the value, against the states. `path` has the states of the best path."""
    width = STACKED * len(rule.grid)  # with two states, it is a panel's title
    series = [(label(name, width), own) for name, own in rule.controls.items()]
    series.append(("present value", rule.value))
    (_draw_line if len(rule.grid) == 1 else _draw_plane)(rule, series, path, figure)
    legend_below(figure)


def _draw_line(
    rule: HarvestRule, series: list[tuple[str, Floats]], path: Mapping[str, Floats], figure: Figure
) -> None:
    ((name, nodes),) = rule.grid.items()
    figure.set_size_inches(WIDTH, 1 + 1.6 * len(series))
    panels = figure.subplots(len(series), sharex=True)
    for axes, (title, values) in zip(panels, series, strict=True):
        axes.plot(nodes, values, color=COLOURS[0 if values is rule.value else 1])
        axes.axvline(path[name][0], color=COLOURS[2], lw=1, ls="-.", label="start")
        for end in rule.ends:
            if end.kind == "steady" and not end.extinct:
                axes.axvline(end.state[name], color="0.3", lw=0.8, ls="--", label="steady state")
        for point in rule.thresholds:
            axes.axvline(point[name], color=COLOURS[3], lw=1.4, ls=":", label="threshold")
        axes.set(ylabel=title, xlim=nodes[[0, -1]])
    panels[-1].set_xlabel(label(name))
    figure.align_ylabels()


def _draw_plane(
    rule: HarvestRule, series: list[tuple[str, Floats]], path: Mapping[str, Floats], figure: Figure
) -> None:
    (first, across), (second, up) = rule.grid.items()
    rows = (len(series) + 1) // 2
    figure.set_size_inches(WIDTH, 0.6 + 2.8 * rows)
    for index, (title, values) in enumerate(series):
        axes = figure.add_subplot(rows, 2, index + 1)
        colours = "Blues" if values is rule.value else "Oranges"
        # Where a species is absent the value can be far higher, and would take the whole scale.
        inner = values[1:, 1:][np.isfinite(values[1:, 1:])]
        scale = Normalize(inner.min(), inner.max()) if inner.size else None
        mesh = axes.pcolormesh(across, up, values.T, cmap=colours, norm=scale, alpha=0.8, rasterized=True)
        figure.colorbar(mesh, ax=axes)
        _mark(rule, path, axes)
        axes.set(
            title=title, xlabel=label(first), ylabel=label(second), xlim=across[[0, -1]], ylim=up[[0, -1]]
        )
        axes.set_facecolor("0.75" if np.isnan(values).any() else "white")


def _mark(rule: HarvestRule, path: Mapping[str, Floats], axes: Axes) -> None:
    xs, ys = (path[name] for name in rule.grid)
    axes.plot(xs, ys, color="black", lw=0.9, label="best path")
    axes.plot(xs[0], ys[0], "s", color=COLOURS[2], mec="black", mew=0.6, ms=5, label="start", clip_on=False)
    if rule.thresholds:
        points = np.array([list(point.values()) for point in rule.thresholds])
        axes.plot(*points.T, "o", color=COLOURS[3], mec="black", mew=0.3, ms=3, label="dividing curve")
    for end in rule.ends:
        if end.kind == "steady":
            axes.plot(
                *end.state.values(), "o", color="white", mec="black", label="steady state", clip_on=False
            )
