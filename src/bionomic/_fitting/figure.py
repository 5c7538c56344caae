"""The figure of `fit`: the data, the residuals and, for one stock, the Kobe plot."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.blocks import number
from bionomic._display.figures import COLOURS, WIDTH, label, legend_label, literal
from bionomic._display.labels import TIME, has_name, label_of
from bionomic._fitting.result import CurrentState, Fit
from bionomic._numerics.arrays import Floats

_MOST_COLUMNS = 4
_WIDEST = 2  # times the path's extent: a longer interval runs off the Kobe plot


def draw(fit: Fit, figure: Figure) -> None:
    curves, names = fit._curves, list(fit.observed)[:_MOST_COLUMNS]
    figure.set_size_inches(WIDTH, 0.4 + 2.2 * len(names) + 3 * (curves.kobe is not None))
    heights = [2] * len(names) + [3] * (curves.kobe is not None)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    is_time = curves.time_name in ("t", "time") and any(label_of(TIME))
    for row, name in enumerate(names):
        axes, beside = figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1])
        axes.plot(curves.time, curves.values[:, row], color=COLOURS[0])
        axes.plot(fit.time, fit.observed[name], "o", color="black", ms=3)
        # A column may measure a state in units of its own.
        axes.set_ylabel(legend_label(name) if has_name([name]) else literal(name))
        beside.axhline(0, color="0.5", lw=0.7)
        beside.plot(fit.time, fit.residuals[name], "o", color="black", ms=3)
        beside.set_ylabel("log residual" if fit._log else "residual")
        for panel in (axes, beside):
            panel.set_xlabel(label(TIME) if is_time else literal(curves.time_name))
            panel.locator_params(axis="x", integer=np.ptp(fit.time) > 5)
    if curves.kobe is not None:
        _draw_kobe(figure.add_subplot(grid[-1, :]), curves.kobe, fit.time, fit.current)


def _draw_kobe(axes: Any, path: Floats, time: Floats, current: CurrentState | None) -> None:
    ratios = (current.b_over_bmsy, current.f_over_fmsy) if current else (None, None)
    # [low or high, axis]; an end that is unknown is not drawn.
    ends = np.array([(one.lower, one.upper) if one else (None, None) for one in ratios], dtype=float).T
    shown = np.vstack([path, np.minimum(ends, _WIDEST * np.nanmax(path, axis=0))])
    right, top = np.maximum(2.1, 1.1 * np.where(np.isfinite(shown), shown, 0).max(axis=0))
    for across, up, colour in (
        ((1, right), (0, 1), "#CDE8D5"),
        ((0, 1), (1, top), "#F4C7BD"),
        ((0, 1), (0, 1), "#FAF0C8"),
        ((1, right), (1, top), "#FADFBC"),
    ):
        axes.fill_between(across, *up, color=colour, lw=0)
    axes.plot(*path.T, "o-", color="black", ms=3, lw=0.8)
    if np.isfinite(ends).any():
        (x, y), style = path[-1], {"color": COLOURS[0], "lw": 1.5}
        axes.plot([ends[0, 0], x, ends[1, 0]], [y] * 3, label="95% intervals at the last time", **style)
        axes.plot([x] * 3, [ends[0, 1], y, ends[1, 1]], **style)
        axes.legend(loc="upper right")
    for index in (0, -1):
        axes.annotate(number(time[index]), path[index], xytext=(5, 5), textcoords="offset points")
    axes.set(xlim=(0, right), xlabel="stock / stock at MSY")
    axes.set(ylim=(0, top), ylabel="exploitation rate / rate at MSY")
