"""Curves of bifurcations of equilibria in a plane of two parameters.

Seeds are the bifurcations on a few lines across the plane. Each Bogdanov-Takens or zero-Hopf point also
seeds the curves that meet there. A closed curve that touches none of these is missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np

from bionomic._bifurcation import conditions
from bionomic._bifurcation.branches import Diagram
from bionomic._bifurcation.codimension_two import finish
from bionomic._bifurcation.curve import STRIDE, Curve, Equations, Node, Tracer, inside
from bionomic._bifurcation.detection import (
    merge,
)
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import (
    eigenvalues,
    frequency_squared,
)
from bionomic._bifurcation.records import Box, Branch, Findings, SpecialPoint
from bionomic._bifurcation.sampler import OUT_OF_TIME
from bionomic._display.blocks import state_text
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scales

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
        self.scales = Scales(box)
        self.typical = np.ones(len(model.states))
        self.traced: list[_Traced] = []
        self.found = Findings()

    def explore(self) -> Findings:
        seeds = list(self._seeds())
        for count, (kind, point, parameter) in enumerate(seeds):  # grows as special points are found
            if len(self.traced) >= _MOST_CURVES or count > 20 * _MOST_CURVES:
                self.found.note(f"There are more than {_MOST_CURVES} curves; the others were not followed.")
                break
            try:
                new = self._follow(kind, point, parameter)
            except (np.linalg.LinAlgError, ArithmeticError, ValueError) as error:
                self.found.note(f"The {kind} curve through {state_text(point.parameters)} failed ({error}).")
                continue
            self.found.points += new
            meeting = [point for point in new if point.kind in ("bogdanov-takens", "zero-hopf")]
            seeds += [(kind, point, None) for point in meeting for kind in ("fold", "hopf")]
        self.found.points = merge(self.found.points, self.scales)
        return self.found

    def _seeds(self) -> Iterator[tuple[str, SpecialPoint, int | None]]:
        """The kind of each seed's curve, the seed, and the parameter along which it was found."""
        sizes = []
        for parameter, (varied, fixed) in enumerate(permutations(self.box)):
            scale = self.scales[fixed]
            for place in scale.spread(_LINES):
                value = float(f"{scale.value(place):.12g}")
                try:
                    model = self.model.with_values({fixed: value})
                except ModelError:
                    continue
                line = Diagram(model, {varied: self.box[varied]}, _SEED_STRIDE).explore(_SEED_SHARES)
                sizes.append(line.typical)
                if OUT_OF_TIME in line.notes:
                    self.found.note(OUT_OF_TIME)
                elif line.notes and not self.found.notes:  # the other lines would say much the same
                    self.found.note(f"At {fixed} = {value:g}: {line.notes[0]}")
                for point in line.located():
                    if point.kind != "boundary":
                        seed = replace(point, parameters={**point.parameters, fixed: value})
                        yield point.kind, seed, parameter
        if sizes:
            self.typical = np.median(sizes, axis=0)

    def _follow(self, kind: str, seed: SpecialPoint, parameter: int | None) -> list[SpecialPoint]:
        """Trace the curve of this kind through the seed, unless it is known, and return its special points."""
        face = Face.holding(self.model._system, seed.state, self.box, self.typical)
        point = face.point(seed.state, seed.parameters)
        problem = _problem(kind, face, point, parameter)
        if problem is None:
            return []
        equations, guess, variant = problem
        tracer = Tracer(equations, 2, STRIDE / self.scales.parts)
        start = tracer.first_node(guess)
        if start is not None and kind == "hopf" and seed.kind == "bogdanov-takens":
            start = _off_the_double_zero(face, tracer, start)
        if start is None or np.abs(start.point - guess).max() > 0.01 or not inside(start.point, 2):
            if parameter is not None:
                self.found.note(f"No {kind} curve could be started at {state_text(seed.parameters)}.")
            return []
        same = [one for one in self.traced if (one.kind, one.face.absent) == (kind, face.absent)]
        if any(_passes_through(one, face, start.point, variant) for one in same):
            return []

        def has_ended(point: Floats) -> bool:
            if kind == "hopf":
                return not frequency_squared(face, point) > 0
            return len(point) > face.size + 2 and abs(point[0]) > 1e-7

        curve = tracer.trace(start, has_ended)
        if len(curve.nodes) < 3:
            return []
        ends, located = finish(kind, face, curve)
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
        on_fold = parameter is not None or values.min() < 1e-4 * max(values.max(), 1e-3)
        return (conditions.fold_equations(face), point, None) if on_fold else None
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


def _off_the_double_zero(face: Face, tracer: Tracer, start: Node) -> Node | None:
    sides = (tracer.correct(start.point + step * start.tangent, start.tangent) for step in (1e-3, -1e-3))
    return next((node for node in sides if node and frequency_squared(face, node.point) > 0), None)
