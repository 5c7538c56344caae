"""Drawing a panel's chart with Bokeh. Its words stand around it in the page, so no user's text is drawn as TeX."""

from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    BasicTickFormatter,
    BoxZoomTool,
    ColumnDataSource,
    HoverTool,
    LinearScale,
    LogScale,
    LogTicker,
    LogTickFormatter,
    Range1d,
)
from bokeh.plotting import figure
from matplotlib.colors import to_rgba_array

from bionomic._explore.panels import Panel
from bionomic._explore.views.chart import Line, Map, Mark

_WASH, _FADED = 0.3, 0.4  # the opacity of the basins, and the share of it that an outdated layer keeps
_DASHES = {"solid": [], "dashed": [7, 4], "dotted": [2, 3], "dotdash": [2, 3, 7, 3]}
_LINEAR = LinearScale, BasicTicker, BasicTickFormatter
_LOGARITHMIC = LogScale, LogTicker, LogTickFormatter
_DOT = 5  # pixels: a smaller mark has no room for an outline
_PRESENT = "#b3261e"


class Plot:
    def __init__(self, name: str) -> None:
        self._last = Panel(-1)
        self._across, self._up = Range1d(start=0, end=1), Range1d(start=0, end=1)
        plot: Any = figure(name=name, tools="", toolbar_location=None, sizing_mode="stretch_both")
        plot.update(
            x_range=self._across,
            y_range=self._up,
            min_border_left=44,
            min_border_right=14,
            min_border_bottom=26,
        )
        plot.update(outline_line_color=None, border_fill_color=None, context_menu=None)
        plot.grid.visible = False
        for axis in plot.axis:
            axis.update(minor_tick_line_color=None, major_tick_in=0, major_label_text_font_size="12px")
            axis.update(axis_line_color="#6b7680", major_tick_line_color="#6b7680")
        self._image = plot.image_rgba(
            "image", "x", "y", "dw", "dh", global_alpha=_WASH, source=ColumnDataSource(_image(None))
        )
        self._curves, self._lines = (
            plot.multi_line(
                "xs",
                "ys",
                color="colour",
                line_width="width",
                line_dash="dash",
                line_join="bevel",
                source=ColumnDataSource(_lines(())),
            )
            for _ in range(2)
        )
        self._marks = ColumnDataSource(_marks(()))
        plot.text(
            "x",
            "y",
            "tag",
            x_offset=8,
            y_offset=-7,
            text_font_size="14px",
            text_color="black",
            background_fill_color="white",
            background_fill_alpha=0.7,
            padding=1,
            border_radius=3,
            source=self._marks,
        )
        marks = plot.scatter(
            "x", "y", marker="marker", size="size", fill_color="fill", line_color="edge", source=self._marks
        )
        plot.add_tools(HoverTool(renderers=[marks], tooltips="@tip"))
        if name == "plane":
            plot.add_tools(BoxZoomTool(dimensions="both"))
        self.figure = plot

    def changes(self, panel: Panel) -> dict[str, dict[str, Any]]:
        """The new properties of each of Bokeh's objects, by its id. What has not changed is left out."""
        last, self._last, chart = self._last, panel, panel.chart
        if chart.logarithmic != last.chart.logarithmic:
            kinds = _LOGARITHMIC if chart.logarithmic else _LINEAR
            self.figure.x_scale, self.figure.xaxis.ticker, self.figure.xaxis.formatter = (
                kind() for kind in kinds
            )
        changes: dict[str, dict[str, Any]] = {}
        if chart.lines is not last.chart.lines:
            for axis, (low, high) in zip((self._across, self._up), chart.window or (), strict=False):
                changes[axis.id] = {"start": float(low), "end": float(high)}
            changes[self._lines.data_source.id] = {"data": _lines(chart.lines)}
        if chart.marks != last.chart.marks:
            changes[self._marks.id] = {"data": _marks(chart.marks)}
        if panel.curves is not last.curves:
            changes[self._curves.data_source.id] = {"data": _lines(panel.curves)}
        if not _is_same(panel.basins, last.basins):
            changes[self._image.data_source.id] = {"data": _image(panel.basins)}
        if panel.faded != last.faded:
            changes[self._image.glyph.id] = {
                "global_alpha": _WASH * (_FADED if "basins" in panel.faded else 1)
            }
            changes[self._curves.glyph.id] = {"line_alpha": _FADED if "separatrices" in panel.faded else 1}
        return changes


def legend(panel: Panel) -> list[dict[str, Any]]:
    """Each name once. The page draws the keys."""
    lines, marks = (*panel.chart.lines, *panel.curves), panel.chart.marks
    keys = [
        {"name": one.name, "colour": one.colour, "dash": _DASHES[one.dash], "width": one.width}
        for one in lines
    ]
    if panel.across and panel.chart.window:
        keys.append({"name": "present value", "colour": _PRESENT, "marker": "rule"})
    keys += [{"name": one.name, "colour": one.fill, "marker": one.marker} for one in marks]
    fills = panel.basins.fills if panel.basins else ()
    keys += [
        {"name": name, "colour": colour, "marker": "area", "faded": "basins" in panel.faded}
        for colour, name in fills
    ]
    return list({key["name"]: key for key in keys if key["name"]}.values())


def _is_same(one: Map | None, other: Map | None) -> bool:
    return one.cells is other.cells and one.window == other.window if one and other else one is other


def _lines(lines: tuple[Line, ...]) -> dict[str, Any]:
    data = {key: [getattr(line, key) for line in lines] for key in ("colour", "width")}
    data["dash"] = [_DASHES[line.dash] for line in lines]
    return data | {key: [line.points[:, at].copy() for line in lines] for at, key in enumerate(("xs", "ys"))}


def _marks(marks: tuple[Mark, ...]) -> dict[str, Any]:
    edges = ["black" if mark.size > _DOT else mark.fill for mark in marks]
    return {key: [getattr(mark, key) for mark in marks] for key in Mark._fields} | {"edge": edges}


def _image(basins: Map | None) -> dict[str, Any]:
    if basins is None:
        return {key: [] for key in ("image", "x", "y", "dw", "dh")}
    colours = np.rint(255 * to_rgba_array([colour for colour, _ in basins.fills])).astype(np.uint8)
    (left, right), (bottom, top) = basins.window
    image = np.ascontiguousarray(colours.view(np.uint32)[basins.cells, 0])
    return {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
