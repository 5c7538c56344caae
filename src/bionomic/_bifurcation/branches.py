"""Every branch of equilibria along one parameter."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.curve import STRIDE, Curve, Tracer
from bionomic._bifurcation.detection import Located, explain_end, merge, points_on_branch, same_place
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import eigenvalues
from bionomic._bifurcation.records import Box, Branch, Findings, SpecialPoint
from bionomic._bifurcation.singular import Sampler, attraction_along
from bionomic._display.blocks import number, state_text
from bionomic._engine.layout import Floats
from bionomic._equilibria import Equilibrium
from bionomic._model import Model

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


@dataclass
class Diagram:
    """Seeds come from the complete list of equilibria at several values, so that disconnected branches are found.

    A crossing at which only one branch is known is resolved in the same way, by listing the equilibria just
    beside it. A closed branch that fits between two of the values is missed.
    """

    model: Model
    box: Box
    stride: float = STRIDE
    traced: list[_Traced] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        ((self.name, (self.low, self.high)),) = self.box.items()
        self.sampler = Sampler(self.model, self.name, self.high - self.low, self.notes)
        self.scales = np.ones(len(self.model.states))

    def explore(self, shares: Iterable[float] = SHARES) -> "Diagram":
        values = [self.sampler.short(self.low + share * (self.high - self.low)) for share in shares]
        values += self._telling_values()
        listed = {value: self.sampler.equilibria(value) for value in values}
        sizes = [np.abs(list(point.state.values())) for points in listed.values() for point in points]
        typical = np.median(np.reshape(sizes, (-1, len(self.scales))), axis=0) if sizes else self.scales
        largest = np.max(sizes, axis=0) if sizes else self.scales
        self.scales = np.where(
            typical > 1e-3 * largest, typical, np.where(largest > 0, largest, largest.max() or 1)
        )
        for value, points in listed.items():
            self._seed(value, points)
        tried: list[SpecialPoint] = []
        for _ in range(_MOST_BRANCHES):
            lonely = next((point for point in self._lonely_crossings() if point not in tried), None)
            if lonely is None:
                break
            tried.append(lonely)
            for side in (-1, 1):
                value = self.sampler.short(
                    lonely.parameters[self.name] + side * _BESIDE * (self.high - self.low)
                )
                if self.low < value < self.high:
                    self._seed(value, self.sampler.equilibria(value))
        return self

    def _telling_values(self) -> list[float]:
        """Beside the model's own value, and beside 0: a generous range can leave all that happens in a sliver there."""
        width = self.high - self.low
        own, least = 1.00137 * self.model.parameters[self.name], _SLIVER * width
        values = [own, *(max(self.low, 0) + least,) * (self.low < SHARES[0] * width)]
        return [
            short
            for value in values
            if abs(value) > 1e-3 * least
            and self.low
            < (short := self.sampler.short(value, 1e-5 * min(abs(value) / width, 0.1)))
            < self.high
        ]

    def _lonely_crossings(self) -> list[SpecialPoint]:
        """Crossings that only one branch has reported."""
        found = [point for one in self.traced for point in self._points_of(one)]
        crossings = [point for point in found if point.kind in ("transcritical", "pitchfork")]
        widths = np.array([self.high - self.low])
        return [
            point for point in crossings if sum(same_place(point, other, widths) for other in crossings) == 1
        ]

    def _points_of(self, one: _Traced) -> list[SpecialPoint]:
        return [point for _, point in one.points] + [point for _, point in one.ends if point is not None]

    def _seed(self, value: float, points: Iterable[Equilibrium]) -> None:
        system = self.model._system
        for point in points:
            absent = frozenset(x for x in system.states if system.nonnegative and point.state[x.name] == 0)
            face = Face(system, absent, self.box, self.scales)
            place = f"{state_text(point.state)} at {self.name} = {number(value)}"
            if len(self.traced) >= _MOST_BRANCHES:
                self._note(f"There are more than {_MOST_BRANCHES} branches; the others were not followed.")
                return
            try:
                if not self._follow(
                    face, face.point(point.state, {self.name: value}), point.eigenvalues is None
                ):
                    self._note(
                        f"No branch could be started from the equilibrium {place}, which is degenerate."
                    )
            except (np.linalg.LinAlgError, ArithmeticError, ValueError) as error:
                self._note(f"The branch through {place} failed ({error}).")

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _follow(self, face: Face, seed: Floats, singular: bool) -> bool:
        if any(one.face.absent == face.absent and one.curve.contains(seed) for one in self.traced):
            return True
        tracer = Tracer(face.equations, 1, self.stride)
        start = tracer.first_node(seed) if face.invariant else None
        if (
            start is None
            or np.abs(start.point - seed).max() > 1e-6
            or len((curve := tracer.trace(start)).nodes) < 2
        ):
            return False
        ends = [explain_end(face, curve, side) for side in (0, 1)]
        self.traced.append(
            _Traced(face, curve, points_on_branch(face, curve), singular or face.invaders is None, ends)
        )
        return True

    def located(self) -> list[SpecialPoint]:
        return merge(
            [point for one in self.traced for point in self._points_of(one)], np.array([self.high - self.low])
        )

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
        found = Findings(self.regular_branches(), self.located(), notes=self.notes)
        landmarks = [point.parameters[self.name] for point in found.points]
        self._note_doubts(found, landmarks)
        for one in (one for one in self.traced if one.singular):
            points, stability, changes = attraction_along(self.sampler, one.face, one.curve, landmarks)
            found.branches.append(_branch(one, points, stability))
            found.points += changes
        found.points = merge(found.points, np.array([self.high - self.low]))
        return found

    def _note_doubts(self, found: Findings, landmarks: list[float]) -> None:
        blur = 1e-7 * (self.high - self.low)
        for branch in found.branches:
            for index, labels in enumerate(pairwise(branch.stability or ())):
                first, last = sorted(branch.parameters[self.name][index : index + 2])
                known = any(
                    first - blur <= value <= last + blur for value in (self.low, self.high, *landmarks)
                )
                if {*labels} == {"stable", "unstable"} and not known:
                    self._note(
                        f"An equilibrium changes stability between {self.name} = {number(first)} and "
                        f"{number(last)}, at a point that could not be located. Narrow the range there."
                    )
        if any(
            10 * point.accuracy < abs(value) < blur
            for point, value in zip(found.points, landmarks, strict=True)
        ):
            self._note(
                f"The range is too wide to resolve what happens within {number(blur, 1)} of {self.name} = 0. "
                "Narrow it."
            )


def _branch(one: _Traced, points: Floats, stability: list[str]) -> Branch:
    reasons = one.ends[0][0], one.ends[1][0]
    return Branch(
        "equilibrium", one.face.parameters(points), one.face.state(points), reasons, tuple(stability)
    )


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
