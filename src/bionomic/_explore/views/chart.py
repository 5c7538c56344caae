"""A plot as plain data. Whatever has a `name` appears under it in the legend."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bionomic._explore.request import Window
from bionomic._numerics.arrays import Floats

_ALIKE = 15  # the ratio of sizes up to which curves can share an axis
_ROUNDING = 1e-9  # of the largest curve: a smaller one may be only that, and is not magnified
_MARGIN = 0.05
_UNSEEN = 4e-4  # of the window: a fifth of a pixel
_LARGEST = 1e100  # axes overflow near the largest float


class Line(NamedTuple):
    points: Floats
    """[point, 2], broken at NaN."""
    colour: str
    width: float = 1.5
    dash: str = "solid"
    name: str = ""


class Mark(NamedTuple):
    x: float
    y: float
    marker: str
    fill: str
    name: str = ""
    tag: str = ""
    """Written beside it."""
    tip: str = ""
    """Shown under the pointer."""
    size: float = 10


class Map(NamedTuple):
    cells: Any
    """[up, across], of indices into `fills`."""
    fills: tuple[tuple[str, str], ...]
    """Each colour, with its name."""
    window: Window


class Statement(NamedTuple):
    text: str
    evidence: str = ""


class Chart(NamedTuple):
    window: Window | None = None
    lines: tuple[Line, ...] = ()
    marks: tuple[Mark, ...] = ()
    statements: tuple[Statement, ...] = ()
    logarithmic: bool = False
    """Of the axis across."""


def joined(curves: Iterable[Floats]) -> Floats:
    """As one broken line."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for curve in curves for part in (curve, gap))])


def drawable(values: Floats) -> Floats:
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def thinned(chart: Chart) -> Chart:
    """Without the points that the eye would not miss. Drawing them would take longer than computing them."""
    size = np.ptp(np.array(chart.window), axis=1)

    def thin(points: Floats) -> Floats:
        # A chord strays from its curve by an eighth of the square of the sum of these.
        bends = np.sqrt(np.linalg.norm(np.diff(points / size, 2, axis=0), axis=1) / (8 * _UNSEEN))
        passes = np.diff(np.floor(np.cumsum(np.fmin(bends, 1))), prepend=0) > 0
        return points[np.concatenate([[True], passes | ~(bends < 1), [True]])] if len(bends) else points

    return chart._replace(lines=tuple(line._replace(points=thin(line.points)) for line in chart.lines))


def extent(values: Floats) -> tuple[float, float]:
    """The ends of an axis that shows these values and zero."""
    values = np.append(values[np.isfinite(values)], 0)
    margin = _MARGIN * (np.ptp(values) or 1)
    return float(values.min() - margin), float(values.max() + margin)


def shared_axis(curves: Sequence[Floats]) -> list[tuple[float, str]]:
    """For each curve, a power of ten that lets it be seen beside the largest, and the legend's words for that."""
    sizes = [float(np.abs(one[np.isfinite(one)]).max(initial=0)) for one in curves]
    powers = [
        math.floor(math.log10(max(sizes)) - math.log10(size))
        if _ROUNDING * max(sizes) < size < max(sizes) / _ALIKE
        else 0
        for size in sizes
    ]
    return [(10.0**power, f" × {10.0**power:g}" * bool(power)) for power in powers]
