"""Curves in two parameters on which a 0/0 point starts to attract, or an equilibrium meets it.

The zeros of each of the blow-up's `Conditions` are followed, and cut wherever another vanishes. Nothing changes along
a piece, so exact results on its two sides tell whether it is kept. Seeds lie on four lines each way, so a closed curve
between them is missed. Verdicts at the lines' crossings show where a curve has no condition.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations, groupby, pairwise, product

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.blown_up import Conditions, conditions_at
from bionomic._bifurcation.equilibria.curve import SAME_POINT, STRIDE, Curve, Equations, Node, Tracer
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.singular import on_face, short_decimal, states_on_faces
from bionomic._bifurcation.reasons import BoundaryGap, CurveEnd, Remark
from bionomic._bifurcation.records import Box, Branch, Diagram, Gaps
from bionomic._core.reasons import Reason
from bionomic._equilibria.result import ATTRACTING
from bionomic._model import Model
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats

_LINES = (0.0017, 0.3319, 0.6653, 0.9983)
_SEED_STRIDE = 1 / 24
_MOST_STATES = 8  # with more, the faces are too many
_BESIDE, _NEARER = 1e-6, 1e-8  # of the range: where a curve's sides are judged
_SHORTEST = 1e-4  # of the range; the sides of a shorter piece may lie across other curves
_MIDDLE = 0.4713  # models degenerate at round values
_SAME_STATE = 1e-2  # relative; beside a fold, a state moves as the root of the distance
_SHRUNK = 0.5  # an equilibrium that meets the point is nearer by more than this at `_NEARER`
_SLOPE_STEP = 1e-6
_MOST_RECALLED, _PATH_POINTS = 16, 24


def boundary_curves(model: Model, box: Box) -> Diagram:
    system, gaps, branches = model._system, Gaps(), list[Branch]()
    for absent in _faces_with_poles(system.at_rest, gaps):
        face = FaceEquations(system, absent, box, np.ones(len(system.states)))
        if face.invariant and face.invaders is None:
            search = _FaceSearch(model, face, gaps)
            with gaps.on_failure(BoundaryGap.FAILED, states=search.lost):
                branches += search.explore()
    return Diagram(tuple(branches), gaps=tuple(gaps))


def _faces_with_poles(system: System, gaps: Gaps) -> Iterator[frozenset[sp.Symbol]]:
    """Those on which a denominator vanishes."""
    size, powers = len(system.states), sp.Tuple(*system.rates).atoms(sp.Pow)
    below = {power.base for power in powers if power.exp.could_extract_minus_sign()}

    def has_pole(absent: tuple[sp.Symbol, ...]) -> bool:
        values = (one.xreplace(dict.fromkeys(absent, sp.S.Zero)) for one in below)
        return any(value.xreplace(system.assignment) == 0 for value in values)

    if system.nonnegative and has_pole(system.states):
        if size > _MOST_STATES:
            gaps.add(BoundaryGap.TOO_MANY_STATES(most=_MOST_STATES))
        for count in range(size, 0 if size <= _MOST_STATES else size - 1, -1):
            yield from map(frozenset, filter(has_pole, combinations(system.states, count)))


class _FaceSearch:
    def __init__(self, model: Model, face: FaceEquations, gaps: Gaps) -> None:
        self.model, self.face, self.gaps = model, face, gaps
        self.absent = frozenset(map(face.system.states.index, face.absent))
        self.lost = tuple(name for name in face.system.names if name not in face.names)
        self.traced: list[Curve] = []
        self.branches: list[Branch] = []
        self.verdicts: list[tuple[Floats, str]] = []
        self.dividing: list[Curve] = []
        """The pieces across which the point starts to attract."""

    def explore(self) -> list[Branch]:
        known = list(self._on_grid())
        self.verdicts += known
        if not known:
            return []
        conditions = conditions_at(self.face, known[len(known) // 2][0])
        if conditions is None:
            self.gaps.add(BoundaryGap.NO_CONDITIONS(states=self.lost))
            return []
        for line in self._lines([point for point, _ in known]):
            seeds = list(conditions.zeros_along(line))
            for index, root in seeds:
                self._follow(conditions, index, root.node.unknowns)
            self._note_unexplained(line, known, [root.node.unknowns for _, root in seeds])
        return self.branches

    def _values(self, point: Floats, resolution: float) -> dict[str, float]:
        scales, values = self.face.scales, self.face.parameters(point)
        return {
            name: short_decimal(value, resolution * scales[name].width_at(value))
            for name, value in values.items()
        }

    def _on_grid(self) -> Iterator[tuple[Floats, str]]:
        """The points of the face, with their stability, where the lines cross."""
        for places in product(_LINES, repeat=2):
            values = self._values(np.array([*np.zeros(self.face.size), *places]), _NEARER)
            points = on_face(self.model, values, self.absent)
            if points is None or any(one.stability == "undecided" for one in points):
                self.gaps.add(BoundaryGap.UNDECIDED(states=self.lost, place=values), once=True)
            for one in points or ():
                point = self.face.point(one.state, values)
                point[-2:] = places
                yield point, one.stability

    def _lines(self, points: list[Floats]) -> Iterator[Curve]:
        """The branches through these points along which one parameter is held."""
        lines: list[Curve] = []
        for held, point in product((-2, -1), points):
            row = np.eye(len(point))[held]
            tracer = Tracer(
                partial(self._on_line, row, point[held]), 2, _SEED_STRIDE / self.face.scales.parts
            )
            start = tracer.first_node(point)
            parallel = (one for one in lines if np.ptp(one.points[:, held]) < SAME_POINT)
            if start is not None and not any(one.contains(start.unknowns) for one in parallel):
                lines.append(tracer.trace(start))
                yield lines[-1]

    def _on_line(self, row: Floats, place: float, point: Floats) -> tuple[Floats, Floats]:
        rates, slopes = self.face.equations(point)
        return np.append(rates, row @ point - place), np.vstack([slopes, row])

    def _equations(self, conditions: Conditions, index: int) -> Equations:
        def equations(point: Floats) -> tuple[Floats, Floats]:
            rates, slopes = self.face.equations(point)
            value = conditions.value(index, point)
            shifted = [conditions.value(index, point + shift) for shift in _SLOPE_STEP * np.eye(len(point))]
            return np.append(rates, value), np.vstack([slopes, (np.array(shifted) - value) / _SLOPE_STEP])

        return equations

    def _follow(self, conditions: Conditions, index: int, seed: Floats) -> None:
        if any(curve.contains(seed) for curve in self.traced):
            return
        tracer = Tracer(self._equations(conditions, index), 2, STRIDE / self.face.scales.parts)
        if (start := tracer.first_node(seed)) is None or len((curve := tracer.trace(start)).nodes) < 2:
            return
        self.traced.append(curve)
        vanishing = np.isnan(conditions.table(curve.points)).all(axis=1)  # several can share a curve
        is_radial = conditions.is_radial[index] or bool((vanishing & np.array(conditions.is_radial)).any())
        pieces = _cut(curve, conditions, index)
        judged = [(piece, self._across(conditions, piece, is_radial)) for piece in pieces]
        for remarks, run in groupby((one for one in judged if one[1] is not None), key=lambda one: one[1]):
            joined = [piece for piece, _ in run]
            if remarks:
                nodes = [joined[0].nodes[0], *(node for piece in joined for node in piece.nodes[1:])]
                self._keep(Curve(tracer, nodes, (joined[0].ends[0], joined[-1].ends[1])), remarks)

    def _keep(self, curve: Curve, remarks: tuple[Reason, ...]) -> None:
        if Remark.STARTS_ATTRACTING() in remarks:
            self.dividing.append(curve)
        for point, end in zip(curve.points[[0, -1]], curve.ends, strict=True):
            if end.is_failure:
                self.gaps.add(BoundaryGap.STOPS(place=self.face.parameters(point), end=end()))
        branch = self.face.branch("boundary", curve.points, tuple(end() for end in curve.ends))
        self.branches.append(replace(branch, _remarks=remarks))

    def _across(self, conditions: Conditions, piece: Curve, is_radial: bool) -> tuple[Reason, ...] | None:
        """What happens across a piece. None if it is too short to tell."""
        lengths = np.append(0, np.linalg.norm(np.diff(piece.points[:, -2:], axis=0), axis=1).cumsum())
        segment, share = divmod(float(np.interp(_MIDDLE * lengths[-1], lengths, range(len(lengths)))), 1)
        if lengths[-1] < _SHORTEST or (middle := piece.at(int(segment), share)) is None:
            return None
        sides = [self._beside(middle, side * _BESIDE) for side in (-1, 1)]
        stabilities = [self._recalled(conditions, side) or self._stability(side, middle) for side in sides]
        if stabilities[0] != stabilities[1]:  # only verdicts on the spot can keep a piece
            stabilities = [self._stability(side, middle) for side in sides]
        remarks = []
        if "undecided" in stabilities:
            place = self.face.parameters(middle.unknowns)
            self.gaps.add(BoundaryGap.UNDECIDED(states=self.lost, place=place), once=True)
        elif None not in stabilities and len({one in ATTRACTING for one in stabilities}) == 2:
            remarks.append(Remark.STARTS_ATTRACTING())
        if is_radial and self._is_met(middle):
            remarks.append(Remark.BRANCH_MEETS())
        return tuple(remarks)

    def _beside(self, node: Node, distance: float) -> dict[str, float]:
        across, up = node.tangent[-2:]
        point = node.unknowns.copy()
        point[-2:] += distance * np.array([-up, across]) / np.hypot(across, up)
        return self._values(point, abs(distance) / 10)

    def _distance(self, state: Mapping[str, float], node: Node) -> float:
        """In the states that are not absent, relative to their sizes."""
        own = self.face.state(node.unknowns)
        return max((abs(state[name] / own[name] - 1) for name in self.face.names), default=0)

    def _stability(self, values: Mapping[str, float], node: Node) -> str | None:
        """None where the point does not exist, as on one side of a fold."""
        if (points := on_face(self.model, values, self.absent)) is None:
            return "undecided"
        nearest = min(points, key=lambda one: self._distance(one.state, node), default=None)
        if nearest is None or self._distance(nearest.state, node) > _SAME_STATE:
            return None
        self.verdicts.append((self.face.point(nearest.state, values), nearest.stability))
        return nearest.stability

    def _recalled(self, conditions: Conditions, values: Mapping[str, float]) -> str | None:
        """A verdict from a place that a straight line reaches with no change of sign. Only at the origin."""
        if self.face.size:
            return None
        here = self.face.scales.places(values)
        nearest = sorted(self.verdicts, key=lambda one: np.abs(one[0] - here).sum())
        for there, stability in nearest[:_MOST_RECALLED]:
            paths = (
                np.sign(conditions.table(np.linspace(here, there, count))) for count in (2, _PATH_POINTS)
            )
            if all((signs == signs[:, :1]).all() for signs in paths):
                return stability
        return None

    def _is_met(self, node: Node) -> bool:
        """Whether one side has an equilibrium more than the other, which closes in on the point."""
        faces = [
            frozenset(one) for size in range(len(self.absent)) for one in combinations(self.absent, size)
        ]
        sides = {
            side: states_on_faces(self.model, self._beside(node, side * _BESIDE), faces) for side in (-1, 1)
        }

        def gap(states: list[Mapping[str, float]]) -> float:
            near = (state for state in states if self._distance(state, node) < _SAME_STATE)
            return min((sum(state[name] for name in self.lost) for state in near), default=np.inf)

        for face, (side, listed) in product(faces, sides.items()):
            if len(listed[face]) > len(sides[-side][face]):
                nearer = states_on_faces(self.model, self._beside(node, side * _NEARER), [face])[face]
                if gap(nearer) < _SHRUNK * gap(listed[face]):
                    return True
        return False

    def _note_unexplained(self, line: Curve, known: list[tuple[Floats, str]], seeds: list[Floats]) -> None:
        """Between two verdicts that differ, the line must cross a curve that was kept."""

        def position(point: Floats) -> int:
            return int(np.abs(line.points - point).sum(axis=1).argmin())

        crossed = [position(seed) for seed in seeds if any(one.contains(seed) for one in self.dividing)]
        on_line = [one for one in known if one[1] != "undecided" and line.contains(one[0])]
        for (first, before), (second, after) in pairwise(sorted(on_line, key=lambda one: position(one[0]))):
            differ = (before in ATTRACTING) != (after in ATTRACTING)
            if differ and not any(position(first) <= place <= position(second) for place in crossed):
                ends = {"first": self.face.parameters(first), "second": self.face.parameters(second)}
                self.gaps.add(BoundaryGap.NOT_FOLLOWED(states=self.lost, **ends), once=True)


def _cut(curve: Curve, conditions: Conditions, own: int) -> list[Curve]:
    """The pieces between the zeros of the other conditions."""
    crossings = (root for _, root in conditions.zeros_along(curve, but=own))
    corners = sorted([*crossings, *conditions.touches_along(curve)], key=curve.position)
    pieces: list[list[Node]] = [[]]
    for segment, node in enumerate(curve.nodes):
        following = [root.node for root in corners if root.segment == segment]
        for one in (node, *following):
            if not pieces[-1] or np.abs(one.unknowns - pieces[-1][-1].unknowns).max() > _NEARER:
                pieces[-1].append(one)
            if one is not node and len(pieces[-1]) > 1:
                pieces.append([one])
    pieces = [nodes for nodes in pieces if len(nodes) > 1]
    ends = [curve.ends[0], *[CurveEnd.CORNER] * (len(pieces) - 1), curve.ends[1]]
    return [Curve(curve.tracer, nodes, pair) for nodes, pair in zip(pieces, pairwise(ends), strict=False)]
