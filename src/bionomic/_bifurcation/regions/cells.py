"""The connected regions between a diagram's curves, each with the places at which to examine it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.records import Branch
from bionomic._bifurcation.regions.arrangement import Arrangement
from bionomic._bifurcation.regions.borders import Plane, borders_of
from bionomic._dynamics.fates.survey import spread_points
from bionomic._numerics.arrays import Flags, Floats, Integers

_SMALLEST = 1e-9  # the area of a cell
MOST_CELLS = 80
_ALONG_A_FOLD = "saddle-node-on-cycle"  # it would only cut slivers off its fold curve
_THINNEST = 2e-6  # nearer to a curve, orbits are too slow to settle
_SCATTERED, _ON_SPINE, _ALONG_CURVES = 400, 24, 200  # candidates for samples
_BESIDE_CURVE = (
    0.004  # curves of cycles, which are the likeliest to be missing, often run this near to others
)
_AROUND_SUSPECT = 0.01 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
_BRIDGED = 4  # a cell so much smaller than the room in it is a gap that was closed, not a region
_OF_WIDEST = 0.3  # in a thin cell, samples have this share of the most room that there is
_FEWEST, _PER_AREA = 3, 32  # samples spread over a cell


class Cell(NamedTuple):
    area: float
    polygons: list[Floats]
    samples: Floats
    """Places, the innermost first. There are none in a sliver that is thinner than the error of its curves."""
    room: Floats
    """From each sample to the nearest curve or side."""


def cells_of(
    branches: Sequence[Branch], plane: Plane, most: int = MOST_CELLS, suspects: Sequence[Floats] = ()
) -> list[Cell]:
    """The largest first. Only the `most` largest get samples, some of them around the `suspects`, which are places."""
    borders, bridges = borders_of([one for one in branches if one.kind != _ALONG_A_FOLD], plane)
    arrangement = Arrangement(np.vstack([borders.segments, bridges]))
    order = [
        one for one in np.argsort(-arrangement.areas, kind="stable") if arrangement.areas[one] > _SMALLEST
    ]
    spines = (arrangement.spine(one, _ON_SPINE) for one in order[:most])
    around = (np.reshape(suspects, (-1, 1, 2)) + _AROUND_SUSPECT).reshape(-1, 2)
    beside = _beside(borders.segments[borders.curves >= 0])
    points = np.vstack([around, spread_points(_SCATTERED, 2), *spines, beside])
    labels, (room, nearest) = arrangement.locate(points), borders.clearance(points)
    cells = []
    for rank, region in enumerate(order):
        own = np.flatnonzero((labels == region) & (room > _THINNEST) & (rank < most))
        area = float(arrangement.areas[region])
        if len(own) and room[own].max() ** 2 > _BRIDGED * area:
            own = own[:0]
        if len(own):
            own = own[_chosen(points[own], room[own], nearest[own], own < len(around), area)]
        cells.append(Cell(area, arrangement.polygons(region), points[own], room[own]))
    return cells


def _beside(segments: Floats) -> Floats:
    steps = segments[:, 1] - segments[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    if not lengths.any():
        return np.empty((0, 2))
    along = np.cumsum(lengths)
    rows = np.searchsorted(along, marks := along[-1] * (np.arange(_ALONG_CURVES) + 0.5) / _ALONG_CURVES)
    tangents = steps[rows] / lengths[rows, None]
    points = segments[rows, 1] - tangents * (along[rows] - marks)[:, None]
    return np.vstack([points + side * _BESIDE_CURVE * tangents[:, ::-1] * (1, -1) for side in (1, -1)])


def _chosen(points: Floats, room: Floats, nearest: Integers, wanted: Flags, area: float) -> list[int]:
    """The innermost, some close to each curve, those wanted, and then always the one farthest from all these."""
    usable, chosen = room >= min(_BESIDE_CURVE / 2, _OF_WIDEST * room.max()), [int(room.argmax())]
    close = usable & (room < 2 * _BESIDE_CURVE) & (nearest >= 0)
    pools = [close & (nearest == curve) for curve in np.unique(nearest[close]) for _ in range(2)]
    pools += [wanted & usable] * int(wanted.sum())
    for pool in pools + [usable] * (_FEWEST + int(_PER_AREA * area)):
        apart = np.linalg.norm(points[:, None] - points[chosen], axis=-1).min(axis=1) * pool
        if apart.any():
            chosen.append(int(apart.argmax()))
    return chosen
