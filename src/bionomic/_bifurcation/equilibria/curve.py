"""Following a curve that a few equations define, and finding where functions vanish along it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.equilibria import kernels
from bionomic._bifurcation.equilibria.kernels import CONVERGED, FARTHEST, ROUNDING_RESIDUAL, ROUNDING_STEP
from bionomic._bifurcation.equilibria.tape import Program
from bionomic._bifurcation.reasons import CurveEnd
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import Corrector, StepRules, Walk, zero_between
from bionomic._numerics.newton import newton

Equations = Callable[[Floats], tuple[Floats, Floats]]
"""From a point to the residuals and their derivatives."""

SAME_POINT = 1e-6  # far above the error of Newton's method, and below the step at a crossing
STRIDE = 1 / 60  # enough points for a smooth drawing
_RULES = StepRules(most_steps=2000, shortest=1e-10, stride=STRIDE, turn=0.12, sharpest_turn=0.24, retreat=3)
_NEWTON_STEPS = 8
_STATE_STEP, _STRAIGHT_STEP = 0.25, 2.0  # the longest steps, in logarithms
_STRAIGHT_TURN, _STRAIGHT_DRIFT = 0.01, 1e-3  # below both, a curve is running straight to the boundary
_CROSSING_STEP = 3e-5  # a curve that comes closer than this to another is taken to cross it
_STILL = 1e-11  # the parameters' share of the tangent below which they have reached their limit
_NEARLY_STILL, _FAR = 1e-5, 5  # the same for a curve lost in rounding, if it has travelled this far
_BESIDE_EDGE = 1e-7  # a curve lost this near an edge of the range has met equations that are singular there
_SHORTEST_CHORD = 1e-8  # a shorter one has no reliable direction
_LONGEST_CHORD = 1.5  # in steps: no accepted turn makes one longer, even at an edge
_OVERHANG = 0.01  # of a chord's square: how far outside the ball on that chord its arc may lie
_AT_ZERO = 1e-4  # of a test's size at a segment's ends; if it stays larger, it has a pole or a jump


class Node(NamedTuple):
    unknowns: Floats
    tangent: Floats
    orientation: float = 0
    """The sign of the Jacobian bordered by the tangent. It changes at a crossing, and in a jump between curves."""

    def reversed(self) -> "Node":
        return Node(self.unknowns, -self.tangent, -self.orientation)


class Root(NamedTuple):
    segment: int
    node: Node
    error: Floats
    """In each coordinate."""


class CompiledEquations:
    """`Equations` that the kernels can solve: so many rates, and perhaps that a matrix is singular."""

    def __init__(self, program: Program, rates: int) -> None:
        self._program, self._rates = program, rates
        order, size = math.isqrt(program.shape[0] - rates), program.shape[1] - 1
        self._work = *program[:3], np.empty((size, size + 2)), np.empty((order, 2 * order))

    def __call__(self, point: Floats) -> tuple[Floats, Floats]:
        """The matrix counts through its smallest singular value, which its own vectors give a sign."""
        table, order = self._program(point), len(self._work[-1])
        if order:
            table, entries = table[: self._rates + 1].copy(), table[self._rates :].reshape(order, order, -1)
            if np.isfinite(entries).all():
                # Rows with slow time scales would otherwise always hold the smallest singular value.
                entries /= np.abs(entries).max(axis=(1, 2), initial=1e-300, keepdims=True)
                left, _, right = np.linalg.svd(entries[..., -1])
                table[-1] = left[:, -1] @ (right[-1] @ entries)
        return table[:, -1], table[:, :-1]

    def corrected(self, guesses: Floats, normal: Floats, steps: int, longest: float = math.inf) -> Floats:
        """What `kernels.correct` gives. The arrays must be contiguous and writable."""
        out = np.empty((len(guesses), 2 * len(normal) + 1))
        kernels.correct(*self._work, guesses, normal, steps, longest, out)
        return out


@dataclass
class Tracer(Corrector[Node]):
    """With one parameter, it also slows down wherever another curve crosses or comes close."""

    equations: Equations
    parameters: int
    stride: float

    def solve(self, base: Node, guess: Floats, row: Floats) -> Node | None:
        return self.correct(guess, row)

    def correct(self, guess: Floats, normal: Floats, steps: int = _NEWTON_STEPS) -> Node | None:
        """Newton's method in the plane through `guess`. The tangent points the way that `normal` does."""
        if isinstance(self.equations, CompiledEquations):
            size, row = (
                len(guess),
                self.equations.corrected(np.array(guess, ndmin=2), normal.copy(), steps)[0],
            )
            sign = row.item(-1)
            return Node(row[:size], row[size:-1], sign if self.parameters == 1 else 0) if sign else None
        matrix, sides = np.empty((len(guess), len(guess))), np.zeros((len(guess), 2))
        matrix[-1], sides[-1, 1] = normal, 1

        def step_and_tangent(point: Floats) -> Floats | None:
            if not np.abs(point).max() < FARTHEST:
                return None
            residual, slopes = self.equations(point)
            weights = np.abs(slopes).max(axis=1, initial=1e-300)
            matrix[:-1], sides[:-1, 0] = slopes / weights[:, None], -residual / weights
            try:
                return np.asarray(np.linalg.solve(matrix, sides).T)
            except np.linalg.LinAlgError:
                return None

        found = newton(
            step_and_tangent,
            guess,
            tolerance=CONVERGED,
            most_steps=steps,
            measure=lambda _, pair: np.abs(pair[0]).max(),
            move=lambda point, pair: point + pair[0],
            is_rounding=lambda _, size: size < ROUNDING_STEP and all(abs(sides[:, 0]) < ROUNDING_RESIDUAL),
        )
        if found.root is None or found.last_step is None:
            return None
        tangent, orientation = found.last_step[1], np.linalg.slogdet(matrix)[0] if self.parameters == 1 else 0
        return Node(found.root, tangent / np.sqrt(tangent @ tangent), orientation)

    def first_node(self, guess: Floats) -> Node | None:
        slopes = self.equations(guess)[1]
        if not np.isfinite(slopes).all():
            return None
        weights = np.abs(slopes).max(axis=1, initial=1e-300)
        tangent = np.linalg.svd(slopes / weights[:, None])[2][-1] if len(slopes) else np.ones(1)
        return self.correct(guess, tangent if tangent[-1] >= 0 else -tangent, 3 * _NEWTON_STEPS)

    def trace(self, start: Node, stop: Callable[[Floats], bool] = lambda point: False) -> "Curve":
        """The curve through `start`, both ways. It ends one node past where `stop` first holds."""
        ahead = _CurveWalk(self, start, stop).follow(1e-3)
        if ahead.end is CurveEnd.CLOSED:
            return Curve(self, [*ahead.nodes[:-1], start], (ahead.end, ahead.end))
        behind = _CurveWalk(self, start.reversed(), stop).follow(1e-3)
        return Curve(self, [*map(Node.reversed, behind.nodes[:0:-1]), *ahead.nodes], (behind.end, ahead.end))


class _CurveWalk(Walk[Node, CurveEnd]):
    def __init__(self, tracer: Tracer, start: Node, stop: Callable[[Floats], bool]) -> None:
        super().__init__(tracer, start, tracer.parameters, _RULES._replace(stride=tracer.stride))
        self.tracer, self.stop = tracer, stop

    def end_reached(self, on_edge: bool) -> CurveEnd | None:
        start, last_two = self.nodes[0].unknowns, self.nodes[-2:]
        near = math.dist(start.tolist(), last_two[-1].unknowns.tolist()) < _LONGEST_CHORD * self.last_step
        if near and len(self.nodes) > 4 and Curve(self.tracer, last_two).contains(start):
            return CurveEnd.CLOSED
        if self.bases and self.stop(self.nodes[-1].unknowns):
            return CurveEnd.STOPPED
        if on_edge:
            return CurveEnd.RANGE
        return CurveEnd.ASYMPTOTE if self.last_step > 1 and max(map(self.drift, last_two)) < _STILL else None

    def longest_step(self) -> float:
        straight = self.bases and self.last_turn < _STRAIGHT_TURN
        return _STRAIGHT_STEP if straight and self.drift(self.bases[-1]) < _STRAIGHT_DRIFT else _STATE_STEP

    def accepts(self, base: Node, found: Node, step: float) -> bool:
        return found.orientation == base.orientation or step <= _CROSSING_STEP

    def turn(self, base: Node, found: Node) -> float:
        """The chord counts too, since a jump to a parallel curve keeps the tangent."""
        chord = found.unknowns - base.unknowns
        length, cosine = math.sqrt(chord.dot(chord)), base.tangent.dot(found.tangent)
        if length > _SHORTEST_CHORD:
            cosine = min(cosine, base.tangent.dot(chord) / length)
        return math.acos(min(1, max(-1, cosine)))

    def why_unfinished(self, out_of_steps: bool) -> CurveEnd:
        if out_of_steps:
            return CurveEnd.TOO_LONG
        last, places = self.nodes[-1], self.nodes[-1].unknowns[-self.parameters :]
        travelled = max(np.abs(node.unknowns - last.unknowns).max() for node in self.nodes)
        if self.drift(last) < _NEARLY_STILL and travelled > _FAR:
            return CurveEnd.ASYMPTOTE
        return CurveEnd.RANGE if np.minimum(places, 1 - places).min() < _BESIDE_EDGE else CurveEnd.STALLED


@dataclass
class Curve:
    tracer: Tracer
    nodes: list[Node]
    ends: tuple[CurveEnd, CurveEnd] = (CurveEnd.STOPPED, CurveEnd.STOPPED)

    @property
    def points(self) -> Floats:
        return np.array([node.unknowns for node in self.nodes])

    def position(self, root: Root) -> tuple[int, float]:
        """A key that sorts roots along the curve."""
        start = self.nodes[root.segment]
        return root.segment, float((root.node.unknowns - start.unknowns) @ start.tangent)

    def contains(self, point: Floats) -> bool:
        offsets = point - self.points
        chords = offsets[:-1] - offsets[1:]
        squares = (chords * chords).sum(axis=1)
        reach = _OVERHANG * squares + 1e-14
        for segment in ((offsets[:-1] * offsets[1:]).sum(axis=1) <= reach).nonzero()[0].tolist():
            node = self.at(segment, float(offsets[segment] @ chords[segment] / squares[segment]))
            if node is not None and np.abs(node.unknowns - point).max() < SAME_POINT:
                return True
        return False

    def at(self, segment: int, share: float) -> Node | None:
        """The curve at this share of a segment's chord, from Hermite's cubic as the guess."""
        first, second = self.nodes[segment : segment + 2]
        chord = second.unknowns - first.unknowns
        length, bend = math.sqrt(chord.dot(chord)), share * (1 - share)
        heading = chord / length
        bow = (bend * (1 - share) * length) * first.tangent - (bend * share * length) * second.tangent
        return self.tracer.correct(
            first.unknowns + bow + (share * length - bow.dot(heading)) * heading, heading
        )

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
            if not 0 < trials[0] < 1 or min(abs(trials[0] - share) for share in samples) < SAME_POINT:
                break
        return None

    def solve(
        self, test: Callable[[Node], float], segment: int, low: float = 0, high: float = 1
    ) -> Root | None:
        """A zero of `test` within a segment. None if it is a pole or a jump."""
        first, last = self.at(segment, low), self.at(segment, high)
        if first is None or last is None:
            return None
        zero = zero_between(partial(self.at, segment), test, ((low, first), (high, last)), 1e-14)
        if zero is None:
            return None
        node, before, value, after = zero[0], test(first), test(zero[0]), test(last)
        if not abs(value) < _AT_ZERO * max(abs(before), abs(after)):
            return None
        speed = np.abs(last.unknowns - first.unknowns) / abs(after - before)
        # The same point, reached from another guess, shows how much rounding moves the point and the test.
        nudge = 1e-10 * np.cos(np.arange(len(speed)))
        again = self.tracer.correct(node.unknowns + nudge, node.tangent) or node
        offset = again.unknowns - node.unknowns
        across = np.abs(offset - node.tangent * (offset @ node.tangent))
        return Root(segment, node, 4 * (speed * np.fmax(abs(value), abs(test(again))) + across) + 1e-14)
