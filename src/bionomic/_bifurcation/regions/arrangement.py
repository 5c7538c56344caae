"""The connected regions into which line segments cut the unit square.

The method is the vertical decomposition of de Berg and others, Computational Geometry, chapter 6: a cut through every
end and crossing leaves strips, in which the segments lie one above the other. Trapezoids of neighbouring strips that
share a stretch of their sides belong together. No region is too thin for it, short of rounding error.
"""

from collections.abc import Iterator

import numpy as np

from bionomic._numerics.arrays import Flags, Floats, Integers

_SHEAR = np.array([[1, 0], [0.137035999, 1]])
"""Curves along which one parameter is constant are common, and must not be parallel to the cuts."""
_UNSHEAR = np.linalg.inv(_SHEAR)
_NARROWEST, _TOUCHING = 1e-13, 1e-10  # a strip, and the stretch that two trapezoids share
_CHUNK = 256
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float)
SIDES = np.stack([_CORNERS[:-1], _CORNERS[1:]], axis=1)
_ABOVE_ALL = 1e6


class Arrangement:
    """Regions are numbered from 0. Arrays of trapezoids are [strip, level]."""

    def __init__(self, segments: Floats) -> None:
        """`segments` is [segment, end, coordinate]. They may cross, coincide, dangle, and leave the square."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = np.vstack([segments, SIDES]) @ _SHEAR
        ends = np.take_along_axis(ends, ends[:, :, :1].argsort(axis=1), axis=1)
        ends = ends[ends[:, 1, 0] - ends[:, 0, 0] > _NARROWEST]
        cuts = np.unique(np.append(ends[:, :, 0], _crossings(ends)))
        self._cuts = cuts[np.append(True, np.diff(cuts) > _NARROWEST)]
        self._segments, self._left, self._right = _stacks(ends, self._cuts)

        middles = (self._left + self._right) / 2
        across = np.broadcast_to((self._cuts[:-1] + self._cuts[1:])[:, None] / 2, middles[:, 1:].shape)
        self._centres = np.stack([across, (middles[:, :-1] + middles[:, 1:]) / 2], axis=-1) @ _UNSHEAR
        self._heights = np.diff(middles, axis=1)
        inside = (np.abs(self._centres - 0.5) < 0.5).all(axis=-1) & (self._heights > _TOUCHING)
        pairs = np.hstack(list(self._neighbours(inside)))
        graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(inside.size, inside.size))
        components = connected_components(graph, directed=False)[1].reshape(inside.shape)
        self._labels = np.full(inside.shape, -1)
        self._labels[inside] = np.unique(components[inside], return_inverse=True)[1]
        areas = self._heights * np.diff(self._cuts)[:, None]
        self.areas: Floats = np.asarray(np.bincount(self._labels[inside], areas[inside]), dtype=float)

    def _neighbours(self, inside: Flags) -> Iterator[Integers]:
        before, after, count = self._right[:-1], self._left[1:], inside.shape[1]
        for level in range(count):
            shared = np.minimum(before[:, [level + 1]], after[:, 1:]) - np.maximum(
                before[:, [level]], after[:, :-1]
            )
            strips, levels = np.nonzero((shared > _TOUCHING) & inside[:-1, [level]] & inside[1:])
            yield np.stack([strips * count + level, (strips + 1) * count + levels])

    def locate(self, points: Floats) -> Integers:
        """The region of each point, or -1 outside the square."""
        across, up = (points @ _SHEAR).T
        strips = np.clip(np.searchsorted(self._cuts, across) - 1, 0, len(self._labels) - 1)
        shares = (across - self._cuts[strips]) / np.diff(self._cuts)[strips]
        heights = self._left[strips] + shares[:, None] * (self._right - self._left)[strips]
        levels = np.clip((heights < up[:, None]).sum(axis=1) - 1, 0, self._labels.shape[1] - 1)
        return np.where((np.abs(points - 0.5) < 0.5).all(axis=1), self._labels[strips, levels], -1)

    def spine(self, region: int, count: int) -> Floats:
        """Up to so many points midway between its lower and upper edge, most of them where it is widest."""
        own = self._labels == region
        mass = np.cumsum((self._heights * np.diff(self._cuts)[:, None])[own])
        return np.asarray(
            self._centres[own][np.unique(np.searchsorted(mass, mass[-1] * (np.arange(count) + 0.5) / count))]
        )

    def polygons(self, region: int) -> list[Floats]:
        """Pieces that tile it, each as [corner, coordinate], anticlockwise."""
        runs: list[list[tuple[int, int]]] = []
        open_runs: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        strips, levels = np.nonzero(self._labels == region)
        corners = [side[strips, levels + up] for side in (self._left, self._right) for up in (0, 1)]
        for strip, level, *heights in (
            np.column_stack([strips, levels, *np.divide(corners, _TOUCHING).round()])
            .astype(np.int64)
            .tolist()
        ):
            run = open_runs.pop((strip, *heights[:2]), None)
            if run is None:
                runs.append(run := [])
            run.append((strip, level))
            open_runs[strip + 1, *heights[2:]] = run
        return [
            np.vstack([self._edge(strips, levels), self._edge(strips, levels + 1)[::-1]]) @ _UNSHEAR
            for strips, levels in (np.transpose(run) for run in runs)
        ]

    def _edge(self, strips: Integers, levels: Integers) -> Floats:
        turns = np.append(True, np.diff(self._segments[strips, levels]) != 0)
        corners = np.column_stack([self._cuts[strips], self._left[strips, levels]])[turns]
        return np.vstack([corners, (self._cuts[strips[-1] + 1], self._right[strips[-1], levels[-1]])])


def _slopes(ends: Floats) -> Floats:
    return np.asarray((ends[:, 1, 1] - ends[:, 0, 1]) / (ends[:, 1, 0] - ends[:, 0, 0]))


def _crossings(ends: Floats) -> Floats:
    """Their first coordinates."""
    ends, found = ends[ends[:, 0, 0].argsort()], []
    (first, height), last, slopes = ends[:, 0].T, ends[:, 1, 0], _slopes(ends)
    for start in range(0, len(ends), _CHUNK):
        overlap = first[start:] < last[start : start + _CHUNK, None]
        one, other = start + np.array(np.nonzero(np.triu(overlap, 1)))
        gap = height[one] + slopes[one] * (first[other] - first[one]) - height[other]
        with np.errstate(divide="ignore", invalid="ignore"):
            across = first[other] + gap / (slopes[other] - slopes[one])
        found.append(across[(first[other] < across) & (across < np.minimum(last[one], last[other]))])
    return np.concatenate(found)


def _stacks(ends: Floats, cuts: Floats) -> tuple[Integers, Floats, Floats]:
    """[strip, level]: the segments from the lowest up, and their heights at the strip's left and right."""
    first, last = np.searchsorted((cuts[:-1] + cuts[1:]) / 2, ends[:, :, 0]).T
    counts = last - first
    segments = np.repeat(np.arange(len(ends)), counts)
    strips = np.arange(len(segments)) + (first - np.cumsum(counts) + counts)[segments]
    origins, slopes = ends[segments, 0], _slopes(ends)[segments]
    left, right = (origins[:, 1] + slopes * (cuts[strips + side] - origins[:, 0]) for side in (0, 1))
    order = np.lexsort((left + right, strips))
    strips = strips[order]
    levels = np.arange(len(strips)) - np.searchsorted(strips, strips)
    tables = np.full((3, len(cuts) - 1, levels.max() + 1), _ABOVE_ALL)
    tables[:, strips, levels] = segments[order], left[order], right[order]
    return tables[0].astype(np.int64), tables[1], tables[2]
