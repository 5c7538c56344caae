"""Every place along a curve of equilibria at which a pair of characteristic roots crosses the imaginary axis.

Each root near the axis is followed by itself, with its slope, so a window between two crossings may be as narrow as it
likes. A step is halved until the roots at its ends can be paired, and each either crosses cleanly or keeps clear.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.delays.face import DelayedFace
from bionomic._bifurcation.equilibria.curve import Curve, Node, Root
from bionomic._numerics.arrays import Flags, Floats, Integers
from bionomic._numerics.characteristic import Characteristic, Complexes, TooManyRoots, roots_near_axis

MOST_UNSTABLE = 24
"""Where more roots than this are unstable, further crossings are not located."""
_MOST_SAMPLES = 1000  # within one segment
_FEW_SAMPLES, _SHORT_SEGMENT = 60, 1e-3
"""Segments are this short beside a crossing of branches, where a double root can be all rounding."""
_SHORTEST = 1e-9  # of a segment
_ROUNDING = 1e-13  # of the system's fastest rate
_NUDGE = 1e-7  # for differences, and the share within which two roots are one
_OFF_ROUNDING, _FARTHEST = 1e5, 1e-3
"""For a small double root, a slope is taken this many times rounding away, but within this share of the root."""
_REACH = 3  # times the distance that its slope takes a root in one step
_CLEARLY = 3  # a root's partner is this many times nearer to its prediction than any other root is
_STRAIGHT = 0.1  # of a root's movement: the most by which that may differ from what its slopes say
_SHARES = np.linspace(0, 1, 17)


class Roots(NamedTuple):
    """The distinct ones in the upper half plane, with how many roots each stands for."""

    values: Complexes
    counts: Integers
    rounding: float

    @property
    def unstable(self) -> Flags:
        return self.values.real > self.rounding

    @property
    def growing(self) -> int:
        return int(self.counts[self.unstable].sum())


class Crossing(NamedTuple):
    root: Root
    frequency: float
    direction: int
    """1 if the pair becomes unstable as the parameter rises, else -1."""
    alone: bool
    """Whether it is the only pair there."""


class _Sample(NamedTuple):
    share: float
    node: Node
    roots: Roots
    slopes: Complexes
    """By the length along the curve."""


def roots_of(system: Characteristic) -> Roots | None:
    """None where the system is undefined, or its roots are too many."""
    if not (np.isfinite(system.matrices).all() and np.isfinite(system.delays).all()):
        return None
    if not system.matrices.size:
        return Roots(np.empty(0, complex), np.empty(0, int), 0.0)
    try:
        found = roots_near_axis(system._replace(delays=np.maximum(system.delays, 0)))
    except TooManyRoots:
        return None
    found = found[found.imag >= 0]
    same = np.abs(found[:, None] - found) <= _NUDGE * np.abs(found)
    first = ~np.tril(same, -1).any(axis=1)
    rounding = _ROUNDING * np.abs(np.linalg.eigvals(np.abs(system.matrices).sum(axis=0))).max()
    return Roots(found[first], (same.sum(axis=1) * (1 + (found.imag > 0)))[first], float(rounding))


class Tracker:
    def __init__(self, face: DelayedFace, curve: Curve, at_nodes: list[Roots | None]) -> None:
        self.face, self.curve, self._spare = face, curve, _MOST_SAMPLES
        self.lost: list[Floats] = []
        """The ends of the steps over which the roots could not be followed."""
        self.crowded: list[Floats] = []
        """The same where too many are unstable, and stay so."""
        self._at_nodes = [self._sample(0, *pair) for pair in zip(curve.nodes, at_nodes, strict=True)]

    def _sample(self, share: float, node: Node, roots: Roots | None) -> _Sample | None:
        if roots is None:
            return None
        step = _NUDGE if 0 <= node.unknowns[-1] + _NUDGE * node.tangent[-1] <= 1 else -_NUDGE
        here, ahead = (self.face.system(node.unknowns + way * node.tangent) for way in (0, step))
        # Just beside a root of any multiplicity, the two traces have its pole in common.
        sizes = np.abs(roots.values) + roots.rounding + np.finfo(float).tiny / _NUDGE
        beside = roots.values + np.clip(_OFF_ROUNDING * roots.rounding, _NUDGE * sizes, _FARTHEST * sizes)
        matrix = here.matrix(beside)
        changes = np.array([(ahead.matrix(beside) - matrix) / step, here.slope(beside)])
        by_length, by_root = np.einsum("spii->sp", np.linalg.solve(matrix, changes))
        return _Sample(share, node, roots, np.nan_to_num(-by_length / by_root))

    def crossings(self) -> Iterator[Crossing]:
        for segment, (first, last) in enumerate(pairwise(self._at_nodes)):
            if first is None or last is None:
                self.lost.append(self.curve.points[segment : segment + 2])
            else:
                is_short = math.dist(first.node.unknowns, last.node.unknowns) < _SHORT_SEGMENT
                self._spare = _FEW_SAMPLES if is_short else _MOST_SAMPLES
                yield from self._between(segment, first, last._replace(share=1))

    def _between(self, segment: int, first: _Sample, last: _Sample) -> Iterator[Crossing]:
        ends = np.array([first.node.unknowns, last.node.unknowns])
        length, counts = math.dist(*ends), sorted(one.roots.growing for one in (first, last))
        if counts[0] > MOST_UNSTABLE and all(_stays_unstable(one, length) for one in (first, last)):
            self.crowded.append(ends)
            return
        pairs, is_clear = _paired(first, last, length)
        if not is_clear and last.share - first.share > _SHORTEST:
            self._spare -= 1
            share = (first.share + last.share) / 2
            node = self.curve.at(segment, share) if self._spare > 0 else None
            if middle := node and self._sample(share, node, roots_of(self.face.system(node.unknowns))):
                yield from self._between(segment, first, middle)
                yield from self._between(segment, middle, last)
                return
            # Right beside another branch the curve cannot be solved for, and only real roots are in doubt.
            if self._spare <= 0 or length > _NUDGE**0.5:
                self.lost.append(ends)
        for before, after in pairs:
            if first.roots.values[before].imag and first.roots.unstable[before] != last.roots.unstable[after]:
                yield from self._located(segment, first, last, before, after)

    def _located(
        self, segment: int, first: _Sample, last: _Sample, before: int, after: int
    ) -> Iterator[Crossing]:
        start, chord = first.node.unknowns, last.node.unknowns - first.node.unknowns
        ends = first.roots.values[before], last.roots.values[after]
        bows = [one.slopes[i] * np.linalg.norm(chord) for one, i in ((first, before), (last, after))]

        def root_at(node: Node) -> complex:
            guess = _hermite(ends, bows, (node.unknowns - start) @ chord / (chord @ chord))
            return complex(self.face.system(node.unknowns).polished(np.array([guess]))[0])

        root = self.curve.solve(lambda node: root_at(node).real, segment, first.share, last.share)
        if root is None:
            nearer = min((first, ends[0]), (last, ends[1]), key=lambda end: abs(end[1].real))
            if abs(nearer[1].real) > nearer[0].roots.rounding:
                self.lost.append(np.array([start, start + chord]))
                return
            root = Root(segment, nearer[0].node, np.abs(chord * nearer[1].real / (ends[1] - ends[0]).real))
        # A pair that is neutral at the very end of the range, as without a delay it can be, does not cross in it.
        if _ROUNDING < root.node.unknowns[-1] < 1 - _ROUNDING:
            rises = bool(last.roots.unstable[after]) == (root.node.tangent[-1] > 0)
            yield Crossing(
                root, abs(root_at(root.node).imag), 1 if rises else -1, first.roots.counts[before] == 2
            )


def _stays_unstable(sample: _Sample, length: float) -> bool:
    return bool((sample.roots.values.real > _REACH * length * np.abs(sample.slopes.real)).any())


def _hermite(ends: tuple[complex, complex], bows: list[complex], share: float | Floats) -> Complexes:
    """The cubic with these values, and these slopes by the share."""
    change = ends[1] - ends[0]
    bend = (1 - share) * (bows[0] - change) - share * (bows[1] - change)
    return np.asarray(ends[0] + share * change + share * (1 - share) * bend)


def _may_cross(sample: _Sample, length: float) -> Integers:
    """One real root may cross, at a fold or where branches meet. It takes two to become a pair."""
    values = sample.roots.values
    near = (np.abs(values.real) <= _REACH * length * np.abs(sample.slopes)) & (
        np.abs(values) > sample.roots.rounding
    )
    real = near & (values.imag == 0)
    return np.flatnonzero(near if real.sum() > 1 else near & ~real)


def _paired(first: _Sample, last: _Sample, length: float) -> tuple[list[tuple[int, int]], bool]:
    """The roots that may cross, each with its index at both ends, and whether all that they do is plain."""
    found, is_clear = set[tuple[int, int]](), True
    for way, own, other in ((1, first, last), (-1, last, first)):
        for index in _may_cross(own, length).tolist():
            gaps = np.abs(other.roots.values - own.roots.values[index] - way * length * own.slopes[index])
            nearest = int(gaps.argmin())
            is_clear &= bool((np.delete(gaps, nearest) > _CLEARLY * gaps[nearest]).all())
            found.add((index, nearest) if way > 0 else (nearest, index))
    pairs = [(i, j) for i, j in sorted(found) if first.roots.counts[i] == last.roots.counts[j]]
    is_clear &= len({i for i, _ in pairs}) == len({j for _, j in pairs}) == len(found)
    change = sum(
        first.roots.counts[i] * (int(last.roots.unstable[j]) - int(first.roots.unstable[i])) for i, j in pairs
    )
    is_clear &= abs(last.roots.growing - first.roots.growing - change) <= 1
    return pairs, is_clear and all(_is_plain(first, last, length, *pair) for pair in pairs)


def _is_plain(first: _Sample, last: _Sample, length: float, before: int, after: int) -> bool:
    """Whether the root moves as its slopes say, and its real part either changes steadily or keeps clear of 0."""
    ends = first.roots.values[before], last.roots.values[after]
    bows, rounding = [length * first.slopes[before], length * last.slopes[after]], first.roots.rounding
    change = ends[1] - ends[0]
    error = change - sum(bows) / 2
    if abs(error) > _STRAIGHT * max(map(abs, bows)) + rounding:
        return False
    if not ends[0].imag or max(abs(end.real) for end in ends) <= rounding:
        return True
    if all(abs(bow.real - change.real) < abs(change.real) / 2 for bow in bows):
        return True
    path = _hermite(ends, bows, _SHARES).real * np.sign(ends[0].real)
    return bool(path.min() > abs(error.real) + max(abs((bow - change).real) for bow in bows) / 4)
