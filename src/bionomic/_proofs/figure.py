"""Each proved region of attraction over the numerical basin."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch

from bionomic._display.blocks import percent, state_text
from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._dynamics.basins.analysis import basins
from bionomic._dynamics.fates.survey import region_of_interest
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._model.expansion import Expander
from bionomic._model.grammar import Scope, parse
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.records import RegionOfAttraction
from bionomic._proofs.result import Proofs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 64
_BASIN, _ELSEWHERE = "#CFE5F3", "#D9D9D9"
_SAME_PLACE = 1e-3
"""Of the window, between a simulated attractor and the equilibrium."""


def holds(model: Model, region: RegionOfAttraction, points: Floats) -> Flags:
    """Which points [..., state] lie in the region, in floating point."""
    if region.function is None or region.box is None or region.level is None:
        return np.ones(points.shape[:-1], dtype=bool)
    function = Expander(model.states).expand(parse(region.function, Scope(model.states)))
    low, high = np.array([region.box[name] for name in model.states]).T
    below = array_function((function,), model._system.states)(points)[..., 0] <= region.level
    return np.asarray(below & ((low <= points) & (points <= high)).all(axis=-1))


def draw(result: Proofs, figure: "Figure") -> None:
    model, regions = result._model, result.regions_of_attraction
    if not regions:
        figure.set_size_inches(WIDTH, 1)
        figure.text(0.5, 0.5, "No region of attraction is proved.", ha="center", va="center")
        return
    columns = min(len(regions), 2)
    rows = -(-len(regions) // columns)
    height = 3.8 if len(model.states) > 1 else 1.6
    figure.set_size_inches(WIDTH if columns > 1 else 0.7 * WIDTH, height * rows + 0.3)
    for position, region in enumerate(regions):
        _draw_region(figure.add_subplot(rows, columns, position + 1), model, region)
    keys = {"proved region": COLOURS[0], "rest of the simulated basin": _BASIN, "other fates": _ELSEWHERE}
    handles = [Patch(color=colour, label=name) for name, colour in keys.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)


def _slice(model: Model, region: RegionOfAttraction, axes: Sequence[Floats], through: Floats) -> Flags:
    points = np.tile(through, (*map(len, axes), 1))
    for i, values in enumerate(np.meshgrid(*axes, indexing="ij")):
        points[..., i] = values
    return holds(model, region, points)


def _draw_region(axes: "Axes", model: Model, region: RegionOfAttraction) -> None:
    """A slice through the equilibrium, with a trace of each state that is absent there."""
    (low, high), rest = region_of_interest(model), np.array(list(region.state.values()))
    names, through = model.states[:2], rest.copy()
    if model._system.nonnegative:
        tops = np.array([ends[1] for ends in region.box.values()]) if region.box else high
        low, through = high / (2 * _POINTS), np.where(rest > 0, rest, np.minimum(high, tops) / 100)
    fixed = dict(zip(model.states[2:], through[2:].tolist(), strict=True))
    grid = {name: (low[i], high[i], _POINTS) for i, name in enumerate(names)}
    found = basins(model.with_values(fixed), grid)
    places = {
        i: list(one.state.values()) for i, one in enumerate(found.attractors) if one.kind == "equilibrium"
    }
    same = [i for i in places if (np.abs(places[i] - rest) <= _SAME_PLACE * (high - low)).all()]
    basin = np.isin(found.labels, same)
    covered = _slice(model, region, list(found.grid.values()), through)
    fine = _slice(model, region, list(np.linspace(low, high, 8 * _POINTS).T[: len(names)]), through)
    flat = len(names) == 1
    extent = (low[0], high[0], *((0, 1) if flat else (low[1], high[1])))
    for cells, colours in ((basin, [_ELSEWHERE, _BASIN]), (fine, [(0, 0, 0, 0), COLOURS[0]])):
        image, palette = np.atleast_2d(cells.T), ListedColormap(colours)  # type: ignore[arg-type]
        axes.imshow(image, palette, Normalize(0, 1), origin="lower", extent=extent, interpolation="nearest")
    height = 0.5 if flat else rest[1]
    axes.plot(rest[0], height, "o", color="white", markeredgecolor="black", clip_on=False, zorder=5)
    axes.set(xlim=(0 if model._system.nonnegative else low[0], high[0]), ylim=extent[2:], aspect="auto")
    if model._system.nonnegative:
        axes.set_ylim(bottom=0)
    axes.set_xlabel(label(names[0]))
    if flat:
        axes.set_yticks([])
    else:
        axes.set_ylabel(label(names[1]))
    title = f"Covers {percent(covered[basin].mean())} of the basin shown" if basin.any() else "Proved region"
    where = f", at {state_text(dict(list(fixed.items())[:3]), 3)}" if fixed else ""
    axes.set_title(textwrap.fill(title + where, 52, break_long_words=False))
