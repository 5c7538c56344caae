"""Every branch of equilibria along one parameter."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.curve import STRIDE, Curve, Tracer
from bionomic._bifurcation.detection import Located, explain_end, merge, points_on_branch, same_place
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import eigenvalues
from bionomic._bifurcation.records import BLUR, Box, Branch, Findings, SpecialPoint, Unresolved
from bionomic._bifurcation.sampler import Sampler
from bionomic._bifurcation.singular import attraction_along
from bionomic._display.blocks import number, state_text
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scales

SHARES = (0.0013, 0.1319, 0.3137, 0.4973, 0.6829, 0.8647, 0.9987)
"""Where in the range equilibria are listed. Round values are avoided, since models degenerate at them."""
_BESIDE = 1e-4
_SLIVER = 1.37e-6
_MOST_BRANCHES = 300


@dataclass
class _Traced:
    face: Face
    curve: Curve
    points: list[Located]
    singular: bool
    ends: list[tuple[str, SpecialPoint | None]]

    @property
    def special_points(self) -> list[SpecialPoint]:
        return [point for _, point in (*self.points, *self.ends) if point is not None]


class Diagram:
    """Seeds come from the complete list of equilibria at several values, so that disconnected branches are found.

    A crossing at which only one branch is known is resolved in the same way, by listing the equilibria just
    beside it. A closed branch that fits between two of the values is missed.
    """

    def __init__(self, model: Model, box: Box, stride: float = STRIDE) -> None:
        self.model, self.box = model, box
        (self.name,) = box
        self.scales = Scales(box)
        self.scale = self.scales[self.name]
        self.stride = stride / self.scale.parts
        self.typical = np.ones(len(model.states))
        self.traced: list[_Traced] = []
        self.found = Findings()
        self.sampler = Sampler(model, self.name, self.scale, self.notes)

    @property
    def notes(self) -> list[str]:
        return self.found.notes

    def explore(self, shares: Iterable[float] = SHARES) -> "Diagram":
        scale, sampler = self.scale, self.sampler
        values = [
            sampler.short(scale.value(place)) for place in scale.spread(shares)
        ] + self._telling_values()
        listed = {value: sampler.equilibria(value) for value in values}
        if states := [list(point.state.values()) for points in listed.values() for point in points]:
            self.typical = _typical_sizes(np.abs(states))
        for value, points in listed.items():
            self._seed(value, points)
        tried: list[SpecialPoint] = []
        for _ in range(_MOST_BRANCHES):
            lonely = next((point for point in self._lonely_crossings() if point not in tried), None)
            if lonely is None:
                break
            tried.append(lonely)
            crossing = lonely.parameters[self.name]
            for side in (-1, 1):
                value = sampler.short(crossing + side * _BESIDE * scale.width_at(crossing))
                if scale.low < value < scale.high:
                    self._seed(value, sampler.equilibria(value))
        return self

    def _telling_values(self) -> list[float]:
        """Beside the model's own value, and beside 0: a generous range can leave all that happens in a sliver there."""
        low, high = self.scale.low, self.scale.high
        own = 1.00137 * self.model.parameters[self.name]
        if self.scale.logarithmic:
            return [self.sampler.short(own)] if low < own < high else []
        width = high - low
        values = [own, max(low, 0) + _SLIVER * width] if low < SHARES[0] * width else [own]
        values = [value for value in values if abs(value) > 1e-3 * _SLIVER * width]
        values = [self.sampler.short(value, 1e-5 * min(abs(value) / width, 0.1)) for value in values]
        return [value for value in values if low < value < high]

    def _special_points(self) -> list[SpecialPoint]:
        return [point for one in self.traced for point in one.special_points]

    def _lonely_crossings(self) -> list[SpecialPoint]:
        """Crossings that only one branch has reported."""
        crossings = [
            point for point in self._special_points() if point.kind in ("transcritical", "pitchfork")
        ]
        return [
            one for one in crossings if sum(same_place(one, other, self.scales) for other in crossings) == 1
        ]

    def _seed(self, value: float, points: Iterable[Equilibrium]) -> None:
        for point in points:
            if len(self.traced) >= _MOST_BRANCHES:
                self.found.note(
                    f"There are more than {_MOST_BRANCHES} branches; the others were not followed."
                )
                return
            face = Face.holding(self.model._system, point.state, self.box, self.typical)
            place = f"{state_text(point.state)} at {self.name} = {number(value)}"
            try:
                if self._follow(face, face.point(point.state, {self.name: value}), point.eigenvalues is None):
                    continue
                self.found.note(
                    f"No branch could be started from the equilibrium {place}, which is degenerate."
                )
            except (np.linalg.LinAlgError, ArithmeticError, ValueError) as error:
                self.found.note(f"The branch through {place} failed ({error}).")
            if point.stability != "unstable":
                self.found.unresolved.append(Unresolved.beyond(np.array([value]), "equilibria"))

    def _follow(self, face: Face, seed: Floats, singular: bool) -> bool:
        """Whether the branch through the seed is now known."""
        if any(one.face.absent == face.absent and one.curve.contains(seed) for one in self.traced):
            return True
        tracer = Tracer(face.equations, 1, self.stride)
        start = tracer.first_node(seed) if face.invariant else None
        if start is None or np.abs(start.point - seed).max() > 1e-6:
            return False
        curve = tracer.trace(start)
        if len(curve.nodes) < 2:
            return False
        ends = [explain_end(face, curve, side) for side in (0, 1)]
        points = points_on_branch(face, curve)
        self.traced.append(_Traced(face, curve, points, singular or face.invaders is None, ends))
        return True

    def located(self) -> list[SpecialPoint]:
        return merge(self._special_points(), self.scales)

    def regular_branches(self) -> list[Branch]:
        """Those that have a Jacobian, the ones with most survivors first."""
        branches = []
        for one in sorted((one for one in self.traced if not one.singular), key=lambda one: -one.face.size):
            points, marked = _with_special_points(one)
            labels = [
                "undecided" if mark else _stability(one.face, p)
                for p, mark in zip(points, marked, strict=True)
            ]
            branches.append(_branch(one, points, labels))
        return branches

    def findings(self) -> Findings:
        found = self.found
        found.branches, found.points = self.regular_branches(), self.located()
        landmarks = [point.parameters[self.name] for point in found.points]
        for branch in found.branches:
            self._note_unexplained_changes(branch, landmarks)
        self._note_crowding_at_zero(found.points)
        for one in self.traced:
            self._note_loose_ends(one)
            if one.singular:
                points, stability, changes = attraction_along(self.sampler, one.face, one.curve, landmarks)
                found.branches.append(_branch(one, points, stability))
                found.points += changes
        found.points = merge(found.points, self.scales)
        return found

    def _note_unexplained_changes(self, branch: Branch, landmarks: list[float]) -> None:
        known = (self.scale.low, self.scale.high, *landmarks)
        for index, labels in enumerate(pairwise(branch.stability or ())):
            if {*labels} != {"stable", "unstable"}:
                continue
            first, last = sorted(branch.parameters[self.name][index : index + 2].tolist())
            blur = BLUR * self.scale.width_at(last)
            if not any(first - blur <= value <= last + blur for value in known):
                self.found.note(
                    f"An equilibrium changes stability between {self.name} = {number(first)} and "
                    f"{number(last)}, at a point that could not be located. Narrow the range there."
                )
                self.found.unresolved.append(Unresolved(first, last, "an equilibrium changes stability here"))

    def _note_crowding_at_zero(self, points: list[SpecialPoint]) -> None:
        blur = BLUR * (self.scale.high - self.scale.low)
        crowded = any(2 * point.accuracy < abs(point.parameters[self.name]) < blur for point in points)
        if crowded and not self.scale.logarithmic:
            self.found.note(
                f"The range is too wide to resolve what happens within {number(blur, 1)} of {self.name} = 0. "
                "Narrow it, or start it above 0, which makes its scale logarithmic."
            )
            self.found.unresolved.append(
                Unresolved(-blur, blur, "the range is too wide to resolve this part")
            )

    def _note_loose_ends(self, one: _Traced) -> None:
        for way, end, (reason, _) in zip((-1, 1), one.curve.ends, one.ends, strict=True):
            if end.is_failure:
                points = one.curve.points[::way]
                course = one.face.parameters(points)[self.name]
                self.found.note(
                    f"A branch of equilibria stops at {self.name} = {number(course[-1], 7)}: {reason}."
                )
                if one.singular or _stability(one.face, points[-1]) != "unstable":
                    self.found.unresolved.append(Unresolved.beyond(course, "equilibria"))


def _typical_sizes(sizes: Floats) -> Floats:
    """Each state's median over the equilibria, or its largest size where the median is next to nothing."""
    median, largest = np.median(sizes, axis=0), sizes.max(axis=0)
    return np.where(median > 1e-3 * largest, median, np.where(largest > 0, largest, largest.max() or 1))


def _branch(one: _Traced, points: Floats, stability: list[str]) -> Branch:
    (first, _), (last, _) = one.ends
    parameters, states = one.face.parameters(points), one.face.state(points)
    return Branch("equilibrium", parameters, states, (first, last), tuple(stability))


def _with_special_points(one: _Traced) -> tuple[Floats, list[bool]]:
    """The nodes with the special points put in, and a regular point between any two of those."""
    rows: list[tuple[Floats, bool]] = []
    for segment, node in enumerate(one.curve.nodes):
        rows.append((node.point, False))
        inner = [root.node.point for root, _ in one.points if root.segment == segment]
        for point in sorted(inner, key=lambda point: float((point - node.point) @ node.tangent)):
            if rows[-1][1] and (between := one.curve.tracer.correct((rows[-1][0] + point) / 2, node.tangent)):
                rows.append((between.point, False))
            rows.append((point, True))
    return np.array([point for point, _ in rows]), [mark for _, mark in rows]


def _stability(face: Face, point: Floats) -> str:
    values = np.concatenate([eigenvalues(face, point), face.invasion_rates(point)])
    growth = values.real.max()
    if not abs(growth) > 1e-13 * np.abs(values).max():
        return "undecided"
    return "stable" if growth < 0 else "unstable"
