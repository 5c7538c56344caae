"""The picture over two parameters: curves, numbered regions, close-ups of thin ones, and a portrait of each."""

import textwrap
from collections.abc import Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from bionomic._bifurcation.figure.labels import Labels, number_style
from bionomic._bifurcation.figure.styles import ABBREVIATIONS, curve_style, legend_entries, mark
from bionomic._bifurcation.regions.borders import Plane, smoothed
from bionomic._bifurcation.regions.records import Region, Sample
from bionomic._bifurcation.regions.search import examined_model, known_states
from bionomic._bifurcation.regions.view import contents_name, region_name
from bionomic._bifurcation.result import Bifurcations
from bionomic._display.figures import WIDTH, label
from bionomic._dynamics.figure import FILLS
from bionomic._dynamics.portraits.curves import frame_of, portraits
from bionomic._dynamics.regimes.view import region_names
from bionomic._dynamics.simulation.figure.miniature import draw_miniature, miniature_key
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from bionomic._dynamics.regimes.result import Regimes

_FILLS = (
    *("#DCE9F5", "#FBEFCB", "#D8EDD5", "#F7DAD5", "#E2DAEE", "#C3E5E3"),
    *("#F4D3AE", "#E3E8B0", "#B9CFE8", "#EFC6DD", "#D9CDBB", "#B7D8B9"),
)
_HATCHED = {"fc": "none", "ec": "0.78", "lw": 0, "hatch": "///"}
_WHOLE = np.array([(0.0, 0.0), (1.0, 1.0)])
_TOO_THIN, _MOST_CLOSE_UPS = 0.004, 3  # of the box, from a region's innermost place to its edge
_REACH, _WIDEST_REACH = 14, 50  # half the width of a close-up, in those distances
_GRID = np.stack(np.meshgrid(*[np.linspace(0.1, 0.9, 9)] * 2), axis=-1).reshape(-1, 2)
_MOST_VARIANTS, _MOST_PORTRAITS, _COLUMNS = 3, 16, 4
_KEY_LETTERS = 110
# The layout is in inches. Matplotlib's own takes seconds for so many axes.
_LEFT, _EDGE, _MAP_HEIGHT, _BELOW_MAP, _LINE = 0.7, 0.14, 4.1, 0.5, 0.19
_CLOSE_UP, _BESIDE_CLOSE_UP, _BELOW_CLOSE_UP = 1.3, 0.68, 0.27
_BESIDE_PORTRAIT, _BELOW_PORTRAIT, _CAPTION_LINE = 0.38, 0.24, 0.125
_PORTRAITS = {4: (1.25, 31), 5: (0.98, 26)}
"""By the number of columns: the side of a portrait, and the letters in a line of its caption."""


class _Panel(NamedTuple):
    text: str
    region: Region
    sample: Sample


def _fill(region: Region) -> str:
    return _FILLS[(region.number - 1) % len(_FILLS)] if region.decided else "white"


def _panels(regions: Sequence[Region]) -> list[_Panel]:
    """An undecided region has one for each portrait that was seen in it, as far as there is room."""
    for most in range(_MOST_VARIANTS, 0, -1):
        panels = [
            _Panel(f"{region.number}{letter if len(region._examples) > 1 else ''}", region, sample)
            for region in regions
            for letter, sample in zip(ascii_lowercase[:most], region._examples, strict=False)
        ]
        if len(panels) <= _MOST_PORTRAITS:
            break
    return panels[:_MOST_PORTRAITS]


def _close_ups(regions: Sequence[Region]) -> list[Floats]:
    """Windows on the regions that are too thin to see, each placed so as to show as many as it can."""
    thin = [
        (np.vstack([cell.samples for cell in one._cells]), np.hstack([cell.room for cell in one._cells]))
        for one in regions
        if one._examples[0].room < _TOO_THIN
    ]
    windows = list[Floats]()

    def seen(centre: Floats, reach: float) -> list[bool]:
        return [
            bool(((np.abs(places - centre).max(axis=1) < 0.8 * reach) & (_WIDEST_REACH * room > reach)).any())
            for places, room in thin
        ]

    while thin and len(windows) < _MOST_CLOSE_UPS:
        options = [
            (place, min(times * gap, 0.25))
            for places, room in thin
            for times in (_REACH, 2 * _REACH)
            for place, gap in zip(places, room, strict=True)
        ]
        centre, reach = max(options, key=lambda option: sum(seen(*option)))
        thin = [one for one, shown in zip(thin, seen(centre, reach), strict=True) if not shown]
        windows.append(np.clip(centre, reach, 1 - reach) + np.array([[-reach], [reach]]))
    return sorted(windows, key=lambda window: -window[:, 1].mean())


class _Map:
    """What the whole map and its close-ups share."""

    def __init__(self, diagram: Bifurcations) -> None:
        self.diagram, self.plane = diagram, Plane(diagram.ranges)
        self.lines = [smoothed(branch, self.plane)[0] for branch in diagram.branches]

    def values(self, places: Floats) -> Floats:
        return np.transpose(list(self.plane.values(places).values()))

    def outline(self, region: Region) -> Path:
        pieces = (np.vstack([one, one[:1]]) for cell in region._cells for one in cell.polygons)
        return Path.make_compound_path(*(Path(self.values(one), closed=True) for one in pieces))

    def frame(self, axes: Any, window: Floats) -> None:
        for axis, name, ends in zip("xy", self.plane.box, self.values(window).T, strict=True):
            axes.set(
                **{f"{axis}scale": "log" if self.plane.is_logarithmic(name) else "linear", f"{axis}lim": ends}
            )
        axes.spines[["top", "right"]].set_visible(True)

    def fill(self, axes: Any) -> None:
        for region in self.diagram.regions:
            style = {"fc": _fill(region), "lw": 0} if region.decided else _HATCHED | {"label": "undecided"}
            axes.add_artist(PathPatch(self.outline(region), zorder=0.5, **style))

    def curves(self, axes: Any, **style: Any) -> None:
        for branch, line in zip(self.diagram.branches, self.lines, strict=True):
            axes.plot(*self.values(line).T, **curve_style(branch.kind), **style)

    def points(self, axes: Any, labels: Labels) -> None:
        places = [(point, self.plane.places(point.parameters)) for point in self.diagram.points]
        places = [(point, place) for point, place in places if labels.shows(place)]
        for point, place in places:
            mark(axes, point, *self.values(place))
            labels.reserve(place)
        if model := self.diagram._model:
            with np.errstate(all="ignore"):
                own = self.plane.places(model.parameters)
            if labels.shows(own):
                style = {"marker": "*", "s": 80, "c": "black", "edgecolors": "white", "lw": 0.5, "zorder": 6}
                axes.scatter(*self.values(own), label="the model's values", clip_on=False, **style)
                labels.reserve(own)
        for point, place in places:
            if point.kind in ABBREVIATIONS:
                labels.name(place, ABBREVIATIONS[point.kind])


def draw_over(figure: Figure, diagram: Bifurcations, regimes: "Regimes") -> Any:
    """The curves alone, over a map of regimes."""
    regimes._draw(figure)
    figure.set_size_inches(WIDTH, 5.2)
    axes, picture, (across, up) = figure.axes[0], _Map(diagram), diagram.ranges
    picture.curves(axes, path_effects=[withStroke(linewidth=2.8, foreground="white")])
    for point in diagram.points:
        mark(axes, point, point.parameters[across], point.parameters[up])
    axes.set(xlabel=label(across), ylabel=label(up), xlim=diagram.ranges[across], ylim=diagram.ranges[up])
    return axes


def draw_plane(figure: Figure, diagram: Bifurcations, regimes: "Regimes | None" = None) -> None:
    """The cells of `regimes`, if it is given, fill the regions that are undecided."""
    figure.set_layout_engine("none")
    picture, panels, windows = _Map(diagram), _panels(diagram.regions), _close_ups(diagram.regions)
    boxes: dict[Any, tuple[float, float, float, float]] = {}

    def add_axes(left: float, top: float, width: float, height: float) -> Any:
        boxes[axes := figure.add_axes((0, 0, 1, 1))] = left, top, width, height
        return axes

    size = np.array([WIDTH - _LEFT - _EDGE - bool(windows) * (_CLOSE_UP + _BESIDE_CLOSE_UP), _MAP_HEIGHT])
    whole = add_axes(_LEFT, _EDGE, *size)
    _draw_whole(whole, picture, size, panels, windows)
    side = min(_CLOSE_UP, (_MAP_HEIGHT + _BELOW_CLOSE_UP) / max(len(windows), 1) - _BELOW_CLOSE_UP)
    for index, window in enumerate(windows):
        axes = add_axes(WIDTH - _EDGE - _CLOSE_UP, _EDGE + index * (side + _BELOW_CLOSE_UP), _CLOSE_UP, side)
        _draw_close_up(axes, picture, np.array([_CLOSE_UP, side]), window, "ABC"[index])

    handles, texts = legend_entries([whole])
    depth = _EDGE + _MAP_HEIGHT + _BELOW_MAP
    legends = [(depth, handles, texts, _COLUMNS)]
    depth += _LINE * np.ceil(len(texts) / _COLUMNS) + _EDGE
    if regimes is not None and (handles := _draw_cells(whole, picture, regimes)):
        legends.append((depth - _EDGE / 2, handles, [str(one.get_label()) for one in handles], 2))
        depth += _LINE * np.ceil(len(handles) / 2) + _EDGE / 2
    if panels and not diagram._model._system.point_is_state:
        handles = _region_key(diagram.regions)
        legends.append((depth, handles, [str(one.get_label()) for one in handles], 1))
        depth += _LINE * len(handles) + _EDGE
    elif panels:
        depth, handles = _draw_gallery(diagram, panels, add_axes, depth + _EDGE)
        legends.append((depth, handles, [one.get_label() for one in handles], _COLUMNS))
        depth += _LINE * np.ceil(len(handles) / _COLUMNS) + _EDGE

    figure.set_size_inches(WIDTH, depth)
    for axes, (left, top, width, height) in boxes.items():
        axes.set_position((left / WIDTH, 1 - (top + height) / depth, width / WIDTH, height / depth))
    for top, handles, texts, columns in legends:
        if handles:
            spacing = {"handlelength": 2.6, "columnspacing": 1.2, "borderaxespad": 0, "fontsize": 8.5}
            anchor = (0.5, 1 - top / depth)
            figure.legend(handles, texts, loc="upper center", bbox_to_anchor=anchor, ncols=columns, **spacing)


def _region_key(regions: Sequence[Region]) -> list[Patch]:
    def patch(region: Region) -> Patch:
        text = textwrap.shorten(f"{region.number}: {region.name}", _KEY_LETTERS, placeholder=" …")
        style: dict[str, Any] = {"fc": _fill(region), "lw": 0} if region.decided else _HATCHED
        return Patch(label=text, **style)

    return list(map(patch, regions))


def _draw_whole(axes: Any, picture: _Map, size: Floats, panels: list[_Panel], windows: list[Floats]) -> None:
    labels = Labels(axes, picture.plane, _WHOLE, size, picture.lines)
    picture.frame(axes, _WHOLE)
    picture.curves(axes)
    picture.points(axes, labels)
    picture.fill(axes)
    across, up = map(label, picture.plane.box)
    axes.set(xlabel=across, ylabel=up)
    for letter, window in zip("ABC", windows, strict=False):
        half = np.maximum(np.ptp(window, axis=0) / 2, 0.05 / size)
        low, high = picture.values(window.mean(axis=0) + np.array([-half, half]))
        axes.add_artist(Rectangle(low, *(high - low), fill=False, lw=0.6, zorder=6))
        labels.name(window.mean(axis=0) + half, rf"$\mathbf{{{letter}}}$")
    for text, region, sample in panels:
        if not region.decided:
            labels.number(sample.place[None], text, pointing=True)
    for region in (one for one in picture.diagram.regions if one.decided):
        cells = [cell.samples[np.argsort(-cell.room, kind="stable")] for cell in region._cells]
        roomy = [places for places in cells if labels.fits(places)]
        innermost = region._examples[0]
        magnified = innermost.room < _TOO_THIN and any(
            ((window[0] < places) & (places < window[1])).all(axis=1).any()
            for window in windows
            for places in cells
        )
        for places in roomy or ([] if magnified else [innermost.place[None]]):
            labels.number(places, str(region.number))


def _draw_close_up(axes: Any, picture: _Map, size: Floats, window: Floats, letter: str) -> None:
    labels = Labels(axes, picture.plane, window, size, picture.lines)
    picture.frame(axes, window)
    picture.curves(axes)
    picture.fill(axes)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=MaxNLocator(2), minor_locator=NullLocator(), major_formatter=ScalarFormatter())
    axes.tick_params(labelsize=7, length=2, pad=1.5)
    plate = {"fc": "white", "lw": 0.6, "pad": 2}
    axes.text(
        1, 1, letter, transform=axes.transAxes, ha="center", va="center", weight="bold", bbox=plate, zorder=9
    )
    picture.points(axes, labels)
    grid = window[0] + np.ptp(window, axis=0) * _GRID
    found = []
    for region in picture.diagram.regions:
        samples = np.vstack([cell.samples for cell in region._cells])
        polygons = [Path(one) for cell in region._cells for one in cell.polygons]
        inside = np.any([one.contains_points(grid) for one in polygons], axis=0)
        if len(places := np.vstack([samples[labels.shows(samples)], grid[inside]])):
            found.append((labels.roomiest_first(places), region))
    for places, region in sorted(found, key=lambda one: not labels.fits(one[0])):
        labels.number(places, str(region.number))


def _draw_cells(axes: Any, picture: _Map, regimes: "Regimes") -> list[Patch]:
    """They lie beneath the fills of the decided regions. Returns the key to those that show."""
    undecided = [picture.outline(one) for one in picture.diagram.regions if not one.decided]
    if not undecided:
        return []
    grid = np.stack(np.meshgrid(*regimes.grid.values(), indexing="ij"), axis=-1)
    outline = Path.make_compound_path(*undecided)
    inside = outline.contains_points(grid.reshape(-1, 2)).reshape(regimes.labels.shape)
    shown = [one for one in np.unique(regimes.labels[inside]) if 0 <= one < len(FILLS)]
    cells = np.ma.array(regimes.labels, mask=~np.isin(regimes.labels, shown))
    style = {
        "cmap": ListedColormap(FILLS),
        "vmin": -0.5,
        "vmax": len(FILLS) - 0.5,
        "alpha": 0.6,
        "zorder": 0.2,
    }
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    axes.pcolormesh(*regimes.grid.values(), cells.T, shading="nearest", rasterized=True, **style)
    axes.set(**limits)
    names = (textwrap.shorten(region_names(regimes)[one], 62, placeholder=" …") for one in shown)
    return [Patch(fc=FILLS[one], alpha=0.6, label=name) for one, name in zip(shown, names, strict=True)]


def _draw_gallery(
    diagram: Bifurcations, panels: list[_Panel], add_axes: Any, depth: float
) -> tuple[float, list[Any]]:
    """Returns how far down the page it reaches, and its key."""
    model = examined_model(diagram._model, diagram.ranges)
    skeletons, known = [one.sample.skeleton for one in panels], known_states(model, diagram.branches)
    inner = [point.state for one in skeletons for point in one.rest_points if point.inside]
    known = np.array(inner) if inner else known
    frames = [frame_of(one, known, model._system.nonnegative) for one in skeletons]
    found = portraits(model._system, skeletons, frames)
    columns = min(_PORTRAITS, key=lambda count: np.ceil(len(panels) / count))
    side, letters = _PORTRAITS[columns]
    pitch = (WIDTH - 1.2 * _EDGE) / columns
    for first in range(0, len(panels), columns):
        row, lines = panels[first : first + columns], 1
        for column, (text, region, sample) in enumerate(row):
            left = _BESIDE_PORTRAIT + pitch * (column + (columns - len(row)) / 2 * (not first))
            axes = add_axes(left, depth, side, side)
            draw_miniature(axes, model, found[first + column])
            axes.text(1, 1, text, transform=axes.transAxes, **number_style(text, _fill(region)))
            name = (
                region_name(region, len(model.states))
                if region.decided
                else f"here: {contents_name(sample.contents, len(model.states))}"
            )
            caption = textwrap.wrap(name, letters, max_lines=6, placeholder=" …")
            style = {"size": 8, "ha": "center", "va": "top", "linespacing": 1.1}
            axes.text(0.45, -_BELOW_PORTRAIT / side, "\n".join(caption), transform=axes.transAxes, **style)
            lines = max(lines, len(caption))
        depth += side + _BELOW_PORTRAIT + lines * _CAPTION_LINE + 1.5 * _EDGE
    return depth - _EDGE, miniature_key(found)
