"""Following a curve defined by equations, and finding where functions vanish along it.

Method: pseudo-arclength continuation (Keller), with the step set by the turn of the tangent. The last
coordinates are parameters, confined to [0, 1]. Every loop is bounded.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from bionomic._numerics.arrays import Floats

Equations = Callable[[Floats], tuple[Floats, Floats]]
"""From a point to the residuals and their derivatives."""

_MOST_STEPS = 2000
_NEWTON_STEPS = 8
_TURN = 0.12
"""Radians in one step."""
STRIDE = 1 / 60
"""The most that a parameter moves in one step."""
_STATE_STEP, _STRAIGHT_STEP = 0.25, 2.0
_CROSSING_STEP = 3e-5
_STILL = 1e-11
"""The parameters' share of the tangent below which they have reached their limit."""
_FARTHEST = 600


class End(Enum):
    RANGE = auto()
    CLOSED = auto()
    ASYMPTOTE = auto()
    """Some states run off to zero or to infinity while the parameters stand still."""
    STOPPED = auto()
    """By the caller's condition."""
    STALLED = auto()
    TOO_LONG = auto()

    @property
    def is_failure(self) -> bool:
        return self in (End.STALLED, End.TOO_LONG)


@dataclass(frozen=True)
class Node:
    point: Floats
    tangent: Floats
    orientation: float = 0
    """The sign of the Jacobian bordered by the tangent. It changes at a crossing, and in a jump between curves."""

    def reversed(self) -> "Node":
        return Node(self.point, -self.tangent, -self.orientation)


@dataclass(frozen=True)
class Root:
    segment: int
    node: Node
    error: Floats
    """In each coordinate."""


class Tracer:
    """With one parameter, it also slows down wherever another curve crosses or comes close."""

    def __init__(self, equations: Equations, parameters: int, stride: float = STRIDE) -> None:
        self.equations, self.parameters, self.stride = equations, parameters, stride

    def correct(self, guess: Floats, normal: Floats, steps: int = _NEWTON_STEPS) -> Node | None:
        """Newton's method in the plane through `guess`. The tangent points the way that `normal` does."""
        point, last = guess, np.inf
        matrix, sides = np.empty((len(guess), len(guess))), np.zeros((len(guess), 2))
        matrix[-1], sides[-1, 1] = normal, 1
        for _ in range(steps):
            if not np.abs(point).max() < _FARTHEST:
                return None
            residual, slopes = self.equations(point)
            weights = np.abs(slopes).max(axis=1, initial=1e-300)
            matrix[:-1], sides[:-1, 0] = slopes / weights[:, None], -residual / weights
            try:
                change, tangent = np.linalg.solve(matrix, sides).T
            except np.linalg.LinAlgError:
                return None
            point = point + change
            size = float(np.abs(change).max())
            # Rounding keeps an ill-conditioned problem from ever taking a step as small as the first bound.
            stagnant = last / 4 < size < 1e-6 and np.abs(sides[:-1, 0]).max(initial=0) < 1e-13
            if size < 1e-9 or stagnant:
                orientation = np.linalg.slogdet(matrix)[0] if self.parameters == 1 else 0
                return Node(point, tangent / np.sqrt(tangent @ tangent), orientation)
            last = size
        return None

    def first_node(self, guess: Floats) -> Node | None:
        slopes = self.equations(guess)[1]
        if not np.isfinite(slopes).all():
            return None
        weights = np.abs(slopes).max(axis=1, initial=1e-300)
        tangent = np.linalg.svd(slopes / weights[:, None])[2][-1] if len(slopes) else np.ones(1)
        return self.correct(guess, tangent if tangent[-1] >= 0 else -tangent, 3 * _NEWTON_STEPS)

    def trace(self, start: Node, stop: Callable[[Floats], bool] = lambda point: False) -> "Curve":
        """The curve through `start`, both ways. It ends one node past where `stop` first holds."""
        ahead, end = self._walk(start, stop)
        if end is End.CLOSED:
            return Curve(self, ahead, (end, end))
        behind, beginning = self._walk(start.reversed(), stop)
        return Curve(self, [*(node.reversed() for node in behind[:0:-1]), *ahead], (beginning, end))

    def _walk(self, start: Node, stop: Callable[[Floats], bool]) -> tuple[list[Node], End]:
        nodes, step, count = [start], 1e-3, self.parameters
        for _ in range(_MOST_STEPS):
            here = nodes[-1]
            drift = float(np.abs(here.tangent[-count:]).max())
            step = min(step, self.stride / max(drift, 1e-300))
            node, leaving = self._step(here, step)
            turn = np.inf if node is None else _turn(here, node)
            crossing = node is not None and node.orientation != here.orientation and step > _CROSSING_STEP
            if node is None or turn > 2 * _TURN or crossing:
                step /= 3
                if step < 1e-10:
                    return nodes, self._why_stuck(nodes)
                continue
            if (
                len(nodes) > 3
                and _passes(here, node, start.point)
                and Curve(self, [here, node]).contains(start.point)
            ):
                return [*nodes, start], End.CLOSED
            if np.abs(node.point - here.point).max() > 1e-13:
                nodes.append(node)
            if stop(node.point):
                return nodes, End.STOPPED
            if leaving:
                return nodes, End.RANGE
            if max(drift, np.abs(node.tangent[-count:]).max()) < _STILL and step > 1:
                return nodes, End.ASYMPTOTE
            longest = _STRAIGHT_STEP if turn < 0.01 and drift < 1e-3 else _STATE_STEP
            step = min(step * min(2.5, _TURN / max(turn, 1e-9)), longest)
        return nodes, End.TOO_LONG

    def _step(self, here: Node, step: float) -> tuple[Node | None, bool]:
        """The next node, and whether it lies on the edge of the range."""
        count = self.parameters
        guess = here.point + step * here.tangent
        if inside(guess, count):
            node = self.correct(guess, here.tangent)
            if node is None or inside(node.point, count):
                return node, False
            guess = node.point
        change = guess - here.point
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (np.clip(guess, 0, 1) - here.point) / change
        outside = [i for i in range(len(guess) - count, len(guess)) if not 0 <= guess[i] <= 1]
        edge = min(outside, key=lambda index: shares[index])
        guess = here.point + max(shares[edge], 0) * change
        guess[edge] = round(guess[edge])
        normal = np.zeros(len(guess))
        normal[edge] = np.sign(change[edge])
        node = self.correct(guess, normal)
        return (node if node and np.abs(node.point - guess).max() < step else None), True

    def _why_stuck(self, nodes: list[Node]) -> End:
        """Rounding can hide the curve before its parameters are quite still, or an edge can be singular."""
        last, values = nodes[-1], nodes[-1].point[-self.parameters :]
        travelled = max(np.abs(node.point - last.point).max() for node in nodes)
        if np.abs(last.tangent[-self.parameters :]).max() < 1e-5 and travelled > 5:
            return End.ASYMPTOTE
        return End.RANGE if np.minimum(values, 1 - values).min() < 1e-7 else End.STALLED


def inside(point: Floats, parameters: int, slack: float = 1e-13) -> bool:
    return all(-slack <= value <= 1 + slack for value in point[-parameters:].tolist())


def _turn(first: Node, second: Node) -> float:
    """The bend over a step, in radians. The chord counts too, since a jump to a parallel curve keeps the tangent."""
    chord = second.point - first.point
    length = np.sqrt(chord @ chord)
    cosine = min(first.tangent @ second.tangent, first.tangent @ chord / length if length > 1e-8 else 1)
    return float(np.arccos(min(max(cosine, -1), 1)))


def _passes(first: Node, second: Node, point: Floats) -> bool:
    chord = second.point - first.point
    return bool((point - first.point) @ (point - second.point) <= 0.01 * chord @ chord)


@dataclass
class Curve:
    tracer: Tracer
    nodes: list[Node]
    ends: tuple[End, End] = (End.STOPPED, End.STOPPED)

    @property
    def points(self) -> Floats:
        return np.array([node.point for node in self.nodes])

    def contains(self, point: Floats) -> bool:
        points = self.points
        reach = 0.01 * np.square(np.diff(points, axis=0)).sum(axis=1) + 1e-14
        for segment in np.flatnonzero(((point - points[:-1]) * (point - points[1:])).sum(axis=1) <= reach):
            chord = points[segment + 1] - points[segment]
            node = self.at(int(segment), float((point - points[segment]) @ chord / (chord @ chord)))
            if node is not None and np.abs(node.point - point).max() < 1e-6:
                return True
        return False

    def at(self, segment: int, share: float) -> Node | None:
        """The curve at this share of a segment's chord, from Hermite's cubic as the guess."""
        first, second = self.nodes[segment : segment + 2]
        chord = second.point - first.point
        length = np.sqrt(chord @ chord)
        bow = share * (1 - share) * ((1 - share) * first.tangent - share * second.tangent) * length
        bow -= chord * (bow @ chord) / length**2
        return self.tracer.correct(first.point + share * chord + bow, chord / length)

    def crossings(self, test: Callable[[Node], float], values: Floats) -> Iterator[Root]:
        """The zeros of `test`, given its values at the nodes. NaN marks a value that is lost in rounding.

        Where the values dip toward zero between nodes, the dip is searched for a pair of zeros.
        """
        known = np.flatnonzero(np.isfinite(values))
        for first, second in pairwise(known.tolist()):
            if values[first] * values[second] < 0 and second - first <= 2:
                segments = (self.solve(test, segment) for segment in range(first, second))
                yield from list(filter(None, segments))[:1]
        sizes = np.abs(values)
        with np.errstate(invalid="ignore"):
            dips = (sizes[1:-1] < np.minimum(sizes[:-2], sizes[2:])) & (values[:-2] * values[2:] > 0)
            dips &= (values[1:-1] * values[2:] > 0) & (2 * sizes[1:-1] < np.maximum(sizes[:-2], sizes[2:]))
        for node in np.flatnonzero(dips).tolist():
            for segment in (node, node + 1):
                if (share := self._other_side(test, segment, float(np.sign(values[node + 1])))) is not None:
                    pair = self.solve(test, segment, 0, share), self.solve(test, segment, share, 1)
                    yield from filter(None, pair)

    def _other_side(self, test: Callable[[Node], float], segment: int, sign: float) -> float | None:
        """A share of the segment at which `test` has the other sign, from the minima of parabolas."""
        samples: dict[float, float] = {}
        trials = [0.0, 1.0, 0.5]
        for _ in range(5):
            for share in trials:
                node = self.at(segment, share)
                samples[share] = np.nan if node is None else sign * test(node)
                if not samples[share] > 0:
                    return share if samples[share] < 0 else None
            (a, fa), (b, fb), (c, fc) = sorted(samples.items(), key=lambda sample: sample[1])[:3]
            slope = (fb - fa) / (b - a)
            curvature = ((fc - fa) / (c - a) - slope) / (c - b)
            trials = [(a + b) / 2 - slope / (2 * curvature)] if curvature > 0 else [a]
            if not 0 < trials[0] < 1 or min(abs(trials[0] - share) for share in samples) < 1e-6:
                break
        return None

    def solve(
        self, test: Callable[[Node], float], segment: int, low: float = 0, high: float = 1
    ) -> Root | None:
        """A zero of `test` within a segment, by the Illinois method. None if it is a pole or a jump."""
        before, node = self.at(segment, low), self.at(segment, high)
        if before is None or node is None:
            return None
        other, value = test(before), test(node)
        if not other * value <= 0 or other == value:
            return None
        scale = max(abs(other), abs(value))
        speed = np.abs(node.point - before.point) / abs(value - other)
        for _ in range(50):
            share = high - value * (high - low) / (value - other)
            following = self.at(segment, share)
            if following is None or not np.isfinite(new := test(following)):
                break
            low, other = (high, value) if new * value < 0 else (low, other / 2)
            moved = abs(share - high)
            high, value, node = share, new, following
            if abs(value) < 1e-14 * scale or moved < 1e-13:
                break
        if not abs(value) < 1e-4 * scale:
            return None
        # The same point, reached from another guess, shows how much rounding moves the point and the test.
        again = self.tracer.correct(node.point + 1e-10 * np.cos(np.arange(len(speed))), node.tangent) or node
        offset = again.point - node.point
        across = np.abs(offset - node.tangent * (offset @ node.tangent))
        return Root(segment, node, 4 * (speed * np.nanmax([abs(value), abs(test(again))]) + across) + 1e-14)
