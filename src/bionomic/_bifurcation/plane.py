"""Curves of bifurcations of equilibria in a plane of two parameters, and their special points.

Seeds are the bifurcations on a few lines across the plane. Each Bogdanov-Takens or zero-Hopf point also
seeds the curves that meet there. A closed curve that touches none of these is missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bionomic._bifurcation import conditions
from bionomic._bifurcation.branches import Diagram
from bionomic._bifurcation.curve import Curve, End, Equations, Node, Tracer, inside
from bionomic._bifurcation.detection import (
    Located,
    explain_end,
    imaginary_crossings,
    invasions,
    merge,
    special,
)
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import clear_of_rounding, critical_pair, eigenvalues, first_lyapunov
from bionomic._bifurcation.records import Box, Branch, Findings, SpecialPoint
from bionomic._display.blocks import state_text
from bionomic._engine.layout import Floats
from bionomic._errors import ModelError
from bionomic._model import Model

_LINES = (0.0017, 0.2713, 0.6137, 0.9983)
_SEED_SHARES = (0.0017, 0.3319, 0.6653, 0.9983)
_SEED_STRIDE = 1 / 16
"""The lines are never drawn, and a curve needs only one seed."""
_MOST_CURVES = 200


@dataclass
class _Traced:
    kind: str
    face: Face
    variant: Any
    """Which invader or parameter its equations concern."""
    curve: Curve


class Plane:
    def __init__(self, model: Model, box: Box) -> None:
        self.model, self.box = model, box
        self.scales = np.ones(len(model.states))
        self.traced: list[_Traced] = []
        self.found = Findings()

    def explore(self) -> Findings:
        seeds = list(self._seeds())
        for count, (kind, point, parameter) in enumerate(seeds):  # grows as special points are found
            if len(self.traced) >= _MOST_CURVES or count > 20 * _MOST_CURVES:
                self.found.notes.append(
                    f"There are more than {_MOST_CURVES} curves; the others were not followed."
                )
                break
            try:
                new = self._follow(kind, point, parameter)
            except (np.linalg.LinAlgError, ArithmeticError, ValueError) as error:
                self.found.notes.append(
                    f"The {kind} curve through {state_text(point.parameters)} failed ({error})."
                )
                continue
            self.found.points += new
            meeting = [point for point in new if point.kind in ("bogdanov-takens", "zero-hopf")]
            seeds += [(kind, point, None) for point in meeting for kind in ("fold", "hopf")]
        self.found.points = merge(
            self.found.points, np.array([high - low for low, high in self.box.values()])
        )
        return self.found

    def _seeds(self) -> Iterator[tuple[str, SpecialPoint, int | None]]:
        scales = []
        for parameter, (varied, fixed) in enumerate((tuple(self.box), tuple(self.box)[::-1])):
            low, high = self.box[fixed]
            for share in _LINES:
                value = float(f"{low + share * (high - low):.12g}")
                try:
                    line = Diagram(
                        self.model.with_values({fixed: value}), {varied: self.box[varied]}, _SEED_STRIDE
                    )
                except ModelError:
                    continue
                scales.append(line.explore(_SEED_SHARES).scales)
                self.found.notes += [
                    f"At {fixed} = {value:g}: {note}" for note in line.notes[: not self.found.notes]
                ]
                for point in line.located():
                    if point.kind != "boundary":
                        yield (
                            point.kind,
                            replace(point, parameters={**point.parameters, fixed: value}),
                            parameter,
                        )
        self.scales = np.median(scales, axis=0) if scales else self.scales

    def _follow(self, kind: str, seed: SpecialPoint, parameter: int | None) -> list[SpecialPoint]:
        """Trace the curve of this kind through the seed, unless it is known, and return its special points."""
        system = self.model._system
        absent = frozenset(x for x in system.states if system.nonnegative and seed.state[x.name] == 0)
        face = Face(system, absent, self.box, self.scales)
        point = face.point(seed.state, seed.parameters)
        problem = _problem(kind, face, point, parameter)
        if problem is None:
            return []
        equations, guess, variant = problem
        tracer = Tracer(equations, 2)
        start = tracer.first_node(guess)
        if start is not None and kind == "hopf" and seed.kind == "bogdanov-takens":
            start = _off_the_double_zero(face, tracer, start)
        if start is None or np.abs(start.point - guess).max() > 0.01 or not inside(start.point, 2):
            if parameter is not None:
                self.found.notes.append(f"No {kind} curve could be started at {state_text(seed.parameters)}.")
            return []
        same = [one for one in self.traced if (one.kind, one.face.absent) == (kind, absent)]
        if any(_passes_through(one, face, start.point, variant) for one in same):
            return []

        def has_ended(point: Floats) -> bool:
            if kind == "hopf":
                return not _frequency_squared(face, point) > 0
            return len(point) > face.size + 2 and abs(point[0]) > 1e-7

        curve = tracer.trace(start, has_ended)
        if len(curve.nodes) < 3:
            return []
        ends, located = _finish(kind, face, curve)
        self.traced.append(_Traced(kind, face, variant, curve))
        points = curve.points[:, -face.size - 2 :]
        self.found.branches.append(Branch(kind, face.parameters(points), face.state(points), ends))
        return [point for _, point in located]


def _problem(
    kind: str, face: Face, point: Floats, parameter: int | None
) -> tuple[Equations, Floats, Any] | None:
    """The equations of the curve, a guess at their unknowns, and their variant."""
    if kind == "fold":
        values = np.abs(eigenvalues(face, point))
        # A zero-Hopf point whose zero eigenvalue points out of the face lies on no fold curve.
        return (
            (conditions.fold_equations(face), point, None)
            if parameter is not None or values.min() < 1e-4 * max(values.max(), 1e-3)
            else None
        )
    if kind == "hopf":
        return conditions.hopf_equations(face), point, None
    rates, values = np.abs(face.invasion_rates(point)), np.abs(eigenvalues(face, point))
    if rates.min(initial=np.inf) < values.min(initial=np.inf):
        return conditions.invasion_equations(face, int(rates.argmin())), point, int(rates.argmin())
    if parameter is None or not face.size:
        return None
    equations = conditions.branch_point_equations(face, parameter)
    return equations, conditions.branch_point_guess(face, point, parameter), "crossing"


def _passes_through(one: _Traced, face: Face, start: Floats, variant: Any) -> bool:
    if one.variant != variant:
        return False
    if variant != "crossing":
        return one.curve.contains(start)
    # The null vector's sign is arbitrary.
    flipped = np.concatenate([-start[: 1 + face.size], start[1 + face.size :]])
    return one.curve.contains(start) or one.curve.contains(flipped)


def _frequency_squared(face: Face, point: Floats) -> float:
    return critical_pair(eigenvalues(face, point))[0]


def _off_the_double_zero(face: Face, tracer: Tracer, start: Node) -> Node | None:
    sides = (tracer.correct(start.point + step * start.tangent, start.tangent) for step in (1e-3, -1e-3))
    return next((node for node in sides if node and _frequency_squared(face, node.point) > 0), None)


def _finish(kind: str, face: Face, curve: Curve) -> tuple[tuple[str, str], list[Located]]:
    """Cut the curve where it was stopped, and find its special points and put them in."""
    ends, located = [], []
    for side, end in enumerate(curve.ends):
        index, segment = (-1, len(curve.nodes) - 2) if side else (0, 0)
        if end is not End.STOPPED:
            plain = len(curve.nodes[0].point) == face.size + 2 or end is not End.ASYMPTOTE
            ends.append(explain_end(face, curve, side)[0] if plain else "it ran off toward the boundary")
        elif kind != "hopf":
            del curve.nodes[index]
            ends.append("the two branches no longer cross")
        elif root := curve.solve(lambda node: _frequency_squared(face, node.point), segment):
            curve.nodes[index] = root.node
            located.append(special(face, "bogdanov-takens", root))
            ends.append("its frequency fell to 0 at a Bogdanov-Takens point")
        else:
            del curve.nodes[index]
            ends.append("its pair of imaginary eigenvalues was lost")
    inner = list({"fold": _on_fold, "hopf": _on_hopf}.get(kind, _on_crossing)(face, curve))
    order = [
        (root.segment, float((root.node.point - curve.nodes[root.segment].point) @ root.node.tangent))
        for root, _ in inner
    ]
    for _, (root, _) in sorted(zip(order, inner, strict=True), key=lambda pair: pair[0], reverse=True):
        curve.nodes.insert(root.segment + 1, root.node)
    return (ends[0], ends[1]), located + inner


def _on_fold(face: Face, curve: Curve) -> Iterator[Located]:
    def others(point: Floats) -> Any:
        values = eigenvalues(face, point)
        return np.delete(values, np.abs(values).argmin())

    # At a cusp the curve's shadow on the parameters stands still and turns back.
    shadows = np.array([node.tangent[-2:] for node in curve.nodes])
    lengths = np.linalg.norm(shadows, axis=1)
    turned = ((shadows[:-1] * shadows[1:]).sum(axis=1) < 0) & (np.maximum(lengths[:-1], lengths[1:]) > 1e-8)
    for segment in np.flatnonzero(turned).tolist():

        def progress(node: Node, heading: Floats = shadows[segment] - shadows[segment + 1]) -> float:
            return float(node.tangent[-2:] @ heading)

        root = curve.solve(progress, segment)
        if root and np.linalg.norm(root.node.tangent[-2:]) < 1e-3 * lengths[segment : segment + 2].max():
            yield special(face, "cusp", root)
    if face.size < 2:
        return

    def second_zero(node: Node) -> float:
        """The product of the eigenvalues but the zero one, in a form that is smooth where two are zero."""
        return float(np.poly(face.jacobian(node.point))[-2].real)

    sizes = np.array([np.abs(face.jacobian(node.point)).max() ** (face.size - 1) for node in curve.nodes])
    for root in curve.crossings(
        second_zero, clear_of_rounding(np.array(list(map(second_zero, curve.nodes))), sizes)
    ):
        yield special(face, "bogdanov-takens", root)
    for root, frequency in imaginary_crossings(curve, others):
        yield special(face, "zero-hopf", root, period=2 * np.pi / frequency)


def _on_hopf(face: Face, curve: Curve) -> Iterator[Located]:
    def marked(kind: str, root: Any, note: str = "") -> Located:
        return special(
            face, kind, root, period=2 * np.pi / np.sqrt(_frequency_squared(face, root.node.point)), note=note
        )

    def determinant(node: Node) -> float:
        return float(critical_pair(eigenvalues(face, node.point))[1].prod().real)

    coefficients, noise = np.array([first_lyapunov(face, node.point) for node in curve.nodes]).T
    values = np.where(np.abs(coefficients) > noise, coefficients, np.nan)
    for side, end in zip((0, -1), curve.ends, strict=True):
        if end is End.STOPPED:  # the coefficient has a pole at a Bogdanov-Takens point
            values[side] = np.nan
    for root in curve.crossings(lambda node: first_lyapunov(face, node.point)[0], values):
        yield marked("generalized-hopf", root)
    if face.size > 2:
        sizes = np.array([np.abs(face.jacobian(node.point)).max() ** (face.size - 2) for node in curve.nodes])
        for root in curve.crossings(
            determinant, clear_of_rounding(np.array(list(map(determinant, curve.nodes))), sizes)
        ):
            yield marked("zero-hopf", root)
    for root, names in invasions(face, curve):
        yield marked(
            "zero-hopf", root, f"the zero eigenvalue is the threshold for {', '.join(names)} to persist"
        )


def _on_crossing(face: Face, curve: Curve) -> Iterator[Located]:
    if len(curve.nodes[0].point) == face.size + 2:
        for root, frequency in imaginary_crossings(curve, lambda point: eigenvalues(face, point)):
            yield special(face, "zero-hopf", root, period=2 * np.pi / frequency)
