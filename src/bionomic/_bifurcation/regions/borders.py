"""A diagram's curves as segments in the unit square of its picture."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bionomic._bifurcation.records import BLUR, Box, Branch
from bionomic._bifurcation.regions.arrangement import SIDES
from bionomic._numerics.arrays import Floats, Integers

_WIDE = 500
"""The ratio of its ends above which a positive range is drawn in logarithms."""
_SAG, _MOST_PARTS = 2e-6, 6  # a step is split until its parts lie this near to the curve
_DOUBT = 0.2  # of the distance between a step and the cubic through its ends: the error allowed for the cubic
_SAME_POINT = 1e-9
_GAP, _WIDEST_GAP = 0.004, 0.03  # an end is joined to all curves within the first, or to the nearest
_OVERSHOOT = 1e-7
_CHUNK = 64


class Plane(NamedTuple):
    """Between the values of two parameters and places in the picture."""

    box: Box

    def is_logarithmic(self, name: str) -> bool:
        low, high = self.box[name]
        return 0 < _WIDE * low < high

    def places(self, parameters: Mapping[str, Any]) -> Floats:
        columns = []
        for name, ends in self.box.items():
            low, high, value = (
                np.log(one) if self.is_logarithmic(name) else one for one in (*ends, parameters[name])
            )
            columns.append((value - low) / (high - low))
        return np.stack(columns, axis=-1)

    def values(self, places: Floats) -> dict[str, Floats]:
        return {
            name: low * (high / low) ** place if self.is_logarithmic(name) else low + (high - low) * place
            for (name, (low, high)), place in zip(self.box.items(), places.T, strict=True)
        }


class Borders(NamedTuple):
    segments: Floats
    """[segment, end, coordinate]"""
    errors: Floats
    """How far the true curve may lie from each."""
    curves: Integers
    """The branch that each belongs to; negative for the sides of the square."""

    def nearest_points(self, points: Floats) -> Floats:
        """[point, segment], as complex numbers."""
        first, last = (self.segments @ np.array([1, 1j])).T
        step = last - first
        shares = (((points @ np.array([1, 1j]))[:, None] - first) / np.where(step == 0, 1, step)).real
        return np.asarray(first + np.clip(shares, 0, 1) * step)

    def clearance(self, points: Floats) -> tuple[Floats, Integers]:
        """How far each point is at least from every true curve and side, and which of them is nearest."""
        room, nearest = np.empty(len(points)), np.empty(len(points), dtype=np.int64)
        for start in range(0, len(points), _CHUNK):
            own = slice(start, start + _CHUNK)
            gaps = (
                np.abs(self.nearest_points(points[own]) - points[own] @ np.array([[1], [1j]])) - self.errors
            )
            room[own], nearest[own] = gaps.min(axis=1), self.curves[gaps.argmin(axis=1)]
        return room, nearest


def smoothed(branch: Branch, plane: Plane) -> tuple[Floats, Floats]:
    """Places along cubics through the branch's points, and the error of each step between them.

    The cubics follow the length in parameters and states together, in which even a cusp is smooth.
    """
    places, states = plane.places(branch.parameters), np.transpose(list(branch.states.values()))
    finite = np.isfinite(places).all(axis=1)
    places, states = places[finite], np.nan_to_num(states[finite], posinf=0, neginf=0)
    if len(places) < 2:
        return places, np.empty(0)
    usual = np.median(np.abs(states), axis=0)
    whole = np.hstack([places, np.arcsinh(states / np.where(usual > 0, usual, 1))])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(whole, axis=0), axis=1)))
    distinct = np.append(True, np.diff(along) > _SAME_POINT)
    places, along = places[distinct], along[distinct]
    if len(places) < 3:
        return places, np.full(len(places) - 1, BLUR)
    tangents, chords, lengths = (
        np.gradient(places, along, axis=0, edge_order=2),
        np.diff(places, axis=0),
        np.diff(along),
    )
    leaving, arriving = (one * lengths[:, None] - chords for one in (tangents[:-1], tangents[1:]))
    normals = chords[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(chords, axis=1), _SAME_POINT)[:, None]
    sags = (np.abs((leaving * normals).sum(axis=1)) + np.abs((arriving * normals).sum(axis=1))) / 8
    parts = np.clip(np.ceil(np.sqrt(sags / _SAG)), 1, _MOST_PARTS).astype(int)
    steps = np.repeat(np.arange(len(chords)), parts)
    t = ((np.arange(len(steps)) - np.searchsorted(steps, steps)) / parts[steps])[:, None]
    points = (
        places[steps] + t * chords[steps] + t * (1 - t) * ((1 - t) * leaving[steps] - t * arriving[steps])
    )
    return np.vstack([points, places[-1]]), (sags * (_DOUBT + 1 / parts**2) + BLUR)[steps]


def borders_of(branches: Sequence[Branch], plane: Plane) -> tuple[Borders, Floats]:
    """Also the short segments that close the gaps where a curve ends just short of another, or of a side."""
    lines = [(index, *smoothed(branch, plane)) for index, branch in enumerate(branches)]
    lines = [line for line in lines if len(line[2])]
    borders = Borders(
        np.vstack([SIDES, *(np.stack([points[:-1], points[1:]], axis=1) for _, points, _ in lines)]),
        np.concatenate([np.zeros(len(SIDES)), *(errors for *_, errors in lines)]),
        np.concatenate(
            [-1 - np.arange(len(SIDES)), *(np.full(len(errors), index) for index, _, errors in lines)]
        ),
    )
    bridges = [np.empty((0, 2, 2))]
    for index, points, _ in lines:
        bridges += [_bridges(borders, index, points, end) for end in (0, -1)]
    return borders, np.vstack(bridges)


def _bridges(borders: Borders, curve: int, points: Floats, end: int) -> Floats:
    tip = complex(*points[end])
    targets = borders.nearest_points(points[[end]])[0]
    gaps = np.abs(targets - tip)
    # Of its own curve, only what lies beyond the first bend away counts, so that a loop is closed.
    own = np.flatnonzero(borders.curves == curve)[:: -1 if end else 1]
    gaps[own[np.logical_and.accumulate(np.append(True, np.diff(gaps[own]) >= 0))]] = np.inf
    nearest = [
        rows[gaps[rows].argmin()]
        for rows in (np.flatnonzero(borders.curves == one) for one in np.unique(borders.curves))
    ]
    reach = min(max(_GAP, 2 * gaps.min()), _WIDEST_GAP)
    if gaps[: len(SIDES)].min() <= _OVERSHOOT:
        reach = _OVERSHOOT
    found = []
    for row in (row for row in nearest if gaps[row] <= reach):
        found += [(tip, targets[row])] if gaps[row] > _OVERSHOOT else []
        # A small cross makes sure of the contact, whatever the rounding.
        found += [(targets[row] - arm, targets[row] + arm) for arm in _OVERSHOOT * np.array([2 + 1j, 1 - 2j])]
        found += [(tip, targets[row] + _OVERSHOOT * (2 + 1j))] if gaps[row] <= _OVERSHOOT else []
    ends = np.array(found, dtype=complex).reshape(-1, 2)
    return np.stack([ends.real, ends.imag], axis=-1)
