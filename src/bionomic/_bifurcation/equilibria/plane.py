"""Curves of bifurcations of equilibria in a plane of two parameters.

Seeds are the bifurcations on a few lines across the plane. Each Bogdanov-Takens or zero-Hopf point also
seeds the curves that meet there. A closed curve that touches none of these is missed.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np

from bionomic._bifurcation.equilibria import conditions
from bionomic._bifurcation.equilibria.assembly import first_communities
from bionomic._bifurcation.equilibria.branches import BranchSearch
from bionomic._bifurcation.equilibria.codimension_two import finish
from bionomic._bifurcation.equilibria.curve import STRIDE, Curve, Equations, Node, Tracer
from bionomic._bifurcation.equilibria.detection import merge
from bionomic._bifurcation.equilibria.elimination import Elimination
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.normal_form import eigenvalues, frequency_squared
from bionomic._bifurcation.reasons import Gap
from bionomic._bifurcation.records import Box, Branch, Diagram, Gaps, SpecialPoint
from bionomic._core.reasons import Reason
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import inside
from bionomic._numerics.scale import Scales

_LINES = (0.0017, 0.2713, 0.6137, 0.9983)
_SEED_SHARES = (0.0017, 0.3319, 0.6653, 0.9983)
_SEED_STRIDE = 1 / 16
"""The lines are never drawn, and a curve needs only one seed."""
_MOST_CURVES, _MOST_SEEDS = 200, 4000
_NEAR_SEED = 0.01  # a start farther than this from its seed lies on another curve
_ONLY_CLOSE = 1e-7  # the unfolding term above which two branches no longer cross
_ZERO_EIGENVALUE, _SLOWEST_RATE = 1e-4, 1e-3  # a share of the largest, which counts as at least this


class CurveSearch:
    def __init__(self, model: Model, box: Box) -> None:
        self.model, self.box = model, box
        self.scales = Scales(box)
        self.typical = np.ones(len(model.states))
        self.traced: dict[Hashable, list[Curve]] = defaultdict(list)
        """By kind, face and variant."""
        self.branches: list[Branch] = []
        self.gaps = Gaps()

    def explore(self) -> Diagram:
        seeds, points = list(self._seeds()), []
        for count, (kind, point, parameter) in enumerate(seeds):  # grows as special points are found
            if len(self.branches) >= _MOST_CURVES or count > _MOST_SEEDS:
                self.gaps.add(Gap.TOO_MANY(count=_MOST_CURVES, things="curves"))
                break
            with self.gaps.on_failure(Gap.CURVE_FAILED, curve=kind, place=point.parameters):
                new = self._follow(kind, point, parameter)
                points += new
                meeting = [point for point in new if point.kind in ("bogdanov-takens", "zero-hopf")]
                seeds += [(kind, point, None) for point in meeting for kind in ("fold", "hopf")]
        return Diagram(tuple(self.branches), tuple(merge(points, self.scales)), tuple(self.gaps))

    def _seeds(self) -> Iterator[tuple[str, SpecialPoint, int | None]]:
        """The kind of each seed's curve, the seed, and the parameter along which it was found."""
        sizes, elimination = [], Elimination(self.model._system, self.box)
        for parameter, (varied, fixed) in enumerate(permutations(self.box)):
            scale = self.scales[fixed]
            for place in scale.spread(_LINES):
                value = float(f"{scale.value(place):.12g}")
                # The model's own equations on each face serve wherever the parameter has its own sign.
                shared = elimination.applies or bool(first_communities(self.model))
                alike = shared and value * self.model.parameters[fixed] > 0
                try:
                    model = self.model if alike else self.model.with_values({fixed: value})
                except ModelError as error:
                    self.gaps.add(Gap.UNDEFINED(place={fixed: value}, error=str(error)), once=True)
                    continue
                along = {varied: self.box[varied]}
                line = BranchSearch(model, along, _SEED_STRIDE, elimination, {fixed: value})
                line.explore(_SEED_SHARES)
                sizes.append(line.typical)
                for gap in line.gaps:
                    on_line = Gap.ON_LINE(place={fixed: value}, gap=gap)
                    self.gaps.add(gap if gap.kind in (Gap.OUT_OF_TIME, Gap.ASSEMBLED) else on_line, once=True)
                for point in merge(line.points, line.scales):
                    if point.kind != "boundary":
                        seed = replace(point, parameters={**point.parameters, fixed: value})
                        yield point.kind, seed, parameter
        if sizes:
            self.typical = np.median(sizes, axis=0)

    def _follow(self, kind: str, seed: SpecialPoint, parameter: int | None) -> list[SpecialPoint]:
        """Trace the curve of this kind through the seed, unless it is known, and return its special points."""
        face = FaceEquations.holding(self.model._system, seed.state, self.box, self.typical)
        defined = self._defined(kind, face, seed, parameter)
        if defined is None:
            return []
        equations, guess, variant = defined
        tracer = Tracer(equations, 2, STRIDE / self.scales.parts)
        start = tracer.first_node(guess)
        if start is not None and kind == "hopf" and seed.kind == "bogdanov-takens":
            start = self._off_the_double_zero(face, tracer, start)
        near_seed = start is not None and np.abs(start.unknowns - guess).max() <= _NEAR_SEED
        if start is None or not (near_seed and inside(start.unknowns, 2)):
            if parameter is not None:
                self.gaps.add(Gap.NO_CURVE(curve=kind, place=seed.parameters))
            return []
        known, spellings = self.traced[kind, face.absent, variant], [start.unknowns]
        if variant == "crossing":  # the null vector's sign is arbitrary
            spellings.append(np.append(-start.unknowns[: 1 + face.size], start.unknowns[1 + face.size :]))
        if any(curve.contains(unknowns) for curve in known for unknowns in spellings):
            return []
        curve = tracer.trace(start, partial(self._has_ended, kind, face))
        for node, end in zip((curve.nodes[0], curve.nodes[-1]), curve.ends, strict=True):
            if end.is_failure:
                place = face.parameters(node.unknowns[-face.size - 2 :])
                self.gaps.add(Gap.CURVE_STOPS(curve=kind, place=place, end=end()))
        if len(curve.nodes) < 3:
            return []
        ends, points = self._finish(kind, face, curve)
        known.append(curve)
        self.branches.append(face.branch(kind, curve.points[:, -face.size - 2 :], ends))
        return points

    def _defined(
        self, kind: str, face: FaceEquations, seed: SpecialPoint, parameter: int | None
    ) -> tuple[Equations, Floats, Hashable] | None:
        return _defining_system(kind, face, face.point(seed.state, seed.parameters), parameter)

    def _off_the_double_zero(self, face: FaceEquations, tracer: Tracer, start: Node) -> Node | None:
        sides = (tracer.advance(start, step) for step in (1e-3, -1e-3))
        return next((node for node in sides if node and frequency_squared(face, node.unknowns) > 0), None)

    def _has_ended(self, kind: str, face: FaceEquations, point: Floats) -> bool:
        if kind == "hopf":
            return not frequency_squared(face, point) > 0
        return len(point) > face.size + 2 and abs(point[0]) > _ONLY_CLOSE

    def _finish(
        self, kind: str, face: FaceEquations, curve: Curve
    ) -> tuple[tuple[Reason, ...], list[SpecialPoint]]:
        return finish(kind, face, curve)


def _defining_system(
    kind: str, face: FaceEquations, point: Floats, parameter: int | None
) -> tuple[Equations, Floats, Hashable] | None:
    """The equations of the curve, a guess at their unknowns, and their variant: which invader they concern."""
    if kind == "fold":
        values = np.abs(eigenvalues(face, point))
        # A zero-Hopf point whose zero eigenvalue points out of the face lies on no fold curve.
        on_fold = parameter is not None or values.min() < _ZERO_EIGENVALUE * max(values.max(), _SLOWEST_RATE)
        return (face.bifurcation_equations(kind), point, None) if on_fold else None
    if kind == "hopf":
        return face.bifurcation_equations(kind), point, None
    rates, values = np.abs(face.invasion_rates(point)), np.abs(eigenvalues(face, point))
    if rates.min(initial=np.inf) < values.min(initial=np.inf):
        return face.bifurcation_equations(int(rates.argmin())), point, int(rates.argmin())
    if parameter is None or not face.size:
        return None
    equations = conditions.branch_point_equations(face, parameter)
    return equations, conditions.branch_point_guess(face, point, parameter), "crossing"
