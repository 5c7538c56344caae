"""Curves of bifurcations of equilibria in two parameters, under delays.

Folds and crossings lie where they do without the delays. A Hopf curve has its frequency as a first, further unknown.
"""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from bionomic._bifurcation.delays.criticality import first_lyapunov
from bionomic._bifurcation.delays.face import DelayedFace
from bionomic._bifurcation.equilibria.codimension_two import cusps
from bionomic._bifurcation.equilibria.curve import Curve, Equations, Node, Root, Tracer
from bionomic._bifurcation.equilibria.detection import Located, explain_end, special
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.normal_form import clear_of_rounding
from bionomic._bifurcation.equilibria.plane import CurveSearch
from bionomic._bifurcation.reasons import CurveEnd, Remark
from bionomic._bifurcation.records import Box, SpecialPoint
from bionomic._core.reasons import Reason
from bionomic._model import Model
from bionomic._numerics.arrays import Flags, Floats

_DIFFERENCE = 1e-6
_BESIDE_ZERO = 1e-3  # the frequency's unknown, where a Hopf curve starts from a Bogdanov-Takens point
_SINGULAR = 1e-5  # of slopes that are about 1
_TINY = 1e-30  # a frequency at which the characteristic function is its own first two terms


class _Frequencies:
    """The unknown is asinh(frequency / unit). It passes through 0 at a Bogdanov-Takens point."""

    def __init__(self, face: FaceEquations, point: Floats, period: float | None) -> None:
        self.face, self.delayed = face, DelayedFace(face)
        self.unit = 2 * np.pi / period if period else float(np.abs(self.delayed.matrices(point)).max())

    def of(self, unknowns: Floats) -> Floats:
        return np.asarray(self.unit * np.sinh(unknowns[..., 0]))

    def at_zero(self, points: Floats) -> Floats:
        """The characteristic function's value and slope there, as two rows."""
        values = self.delayed.determinants(points, np.full(len(points), 1j * _TINY * self.unit))
        return np.array([values.real, values.imag / (_TINY * self.unit)])

    def equations(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Dividing the imaginary part by the frequency removes the folds, which have a root at a frequency of 0."""
        shifts = _DIFFERENCE * np.eye(len(unknowns))
        rows = np.vstack([unknowns, unknowns + shifts, unknowns - shifts])
        frequencies = np.where(rows[:, 0] == 0, _TINY, self.of(rows))
        values = self.delayed.determinants(rows[:, 1:], 1j * frequencies)
        parts = np.array([values.real, values.imag / frequencies])
        here, ahead, behind = np.split(parts, [1, 1 + len(unknowns)], axis=1)
        # At the edge of the range, one side may be undefined.
        ahead, behind = (
            np.where(np.isnan(ahead), 2 * here - behind, ahead),
            np.where(np.isnan(behind), 2 * here - ahead, behind),
        )
        rates, slopes = self.face.equations(unknowns[1:])
        slopes = np.vstack(
            [np.column_stack([np.zeros(len(rates)), slopes]), (ahead - behind) / (2 * _DIFFERENCE)]
        )
        return np.append(rates, here), slopes


class DelayedCurveSearch(CurveSearch):
    def __init__(self, model: Model, box: Box) -> None:
        super().__init__(model, box)
        self._on_faces: dict[Hashable, _Frequencies] = {}

    def _frequencies(self, face: FaceEquations, point: Floats, period: float | None = None) -> _Frequencies:
        """One for each face, so that its curves can be compared."""
        if face.absent not in self._on_faces:
            self._on_faces[face.absent] = _Frequencies(face, point, period)
        return self._on_faces[face.absent]

    def _defined(
        self, kind: str, face: FaceEquations, seed: SpecialPoint, parameter: int | None
    ) -> tuple[Equations, Floats, Hashable] | None:
        point = face.point(seed.state, seed.parameters)
        if kind == "fold" and parameter is None and _is_crossing(face, point):
            return None
        if kind != "hopf":
            return super()._defined(kind, face, seed, parameter)
        own = self._frequencies(face, point, seed.period)
        first = np.arcsinh(2 * np.pi / seed.period / own.unit) if seed.period else _BESIDE_ZERO
        return own.equations, np.r_[first, point], None

    def _off_the_double_zero(self, face: FaceEquations, tracer: Tracer, start: Node) -> Node | None:
        return start if start.unknowns[0] > 0 else None

    def _has_ended(self, kind: str, face: FaceEquations, point: Floats) -> bool:
        return not point[0] > 0 if kind == "hopf" else super()._has_ended(kind, face, point)

    def _finish(
        self, kind: str, face: FaceEquations, curve: Curve
    ) -> tuple[tuple[Reason, ...], list[SpecialPoint]]:
        ends, at_ends = zip(*(_end(kind, face, curve, side) for side in (0, 1)), strict=True)
        inner: list[Located] = []
        if kind in ("fold", "hopf"):
            own = self._frequencies(face, curve.nodes[len(curve.nodes) // 2].unknowns[-face.size - 2 :])
            inner += (_on_hopf if kind == "hopf" else _on_fold)(own, curve)
        for root in sorted((root for root, _ in inner), key=curve.position, reverse=True):
            curve.nodes.insert(root.segment + 1, root.node)
        return ends, [*filter(None, at_ends), *(point for _, point in inner)]


def _is_crossing(face: FaceEquations, point: Floats) -> bool:
    """Whether two branches meet there. A zero root is then no fold."""
    rates = DelayedFace(face).matrices(point)
    sizes = np.abs(rates).max(axis=(0, 2), initial=np.finfo(float).tiny)
    return bool(np.linalg.svd(face.equations(point)[1] / sizes[:, None])[1].min(initial=1) < _SINGULAR)


def _end(kind: str, face: FaceEquations, curve: Curve, side: int) -> tuple[Reason, SpecialPoint | None]:
    """Why the curve ends, and the point there. One that was stopped is cut back."""
    index, segment = (-1, len(curve.nodes) - 2) if side else (0, 0)
    if curve.ends[side] is not CurveEnd.STOPPED:
        own = slice(-face.size - 2, None)
        nodes = [Node(node.unknowns[own], node.tangent[own]) for node in curve.nodes]
        return explain_end(face, Curve(curve.tracer, nodes, curve.ends), side)[0], None
    if kind == "hopf" and (root := curve.solve(lambda node: node.unknowns[0], segment)):
        curve.nodes[index] = root.node
        return CurveEnd.BOGDANOV_TAKENS(), special(face, "bogdanov-takens", root)[1]
    del curve.nodes[index]
    return (CurveEnd.PAIR_LOST if kind == "hopf" else CurveEnd.NO_CROSSING)(), None


def _zeros(curve: Curve, test: "partial[Floats]", is_known: bool | Flags = True) -> Iterator[Root]:
    values = test(curve.points)
    values = np.where(is_known, clear_of_rounding(values, np.nanmedian(np.abs(values))), np.nan)
    return curve.crossings(lambda node: float(test(node.unknowns[None])[0]), values)


def _term_at_zero(own: _Frequencies, order: int, points: Floats) -> Floats:
    return np.asarray(own.at_zero(points[:, -own.face.size - 2 :])[order])


def _invasion_rate(face: FaceEquations, group: int, points: Floats) -> Floats:
    return face.invasion_rates(points[:, 1:])[:, group]


def _on_fold(own: _Frequencies, curve: Curve) -> Iterator[Located]:
    """The normal forms that hold without delays are not given."""
    yield from (special(own.face, "cusp", root) for root in cusps(curve))
    for root in _zeros(curve, partial(_term_at_zero, own, 1)):
        yield special(own.face, "bogdanov-takens", root)


def _on_hopf(own: _Frequencies, curve: Curve) -> Iterator[Located]:
    def marked(kind: str, root: Root, *remarks: Reason) -> Located:
        return special(own.face, kind, root, *remarks, period=float(2 * np.pi / own.of(root.node.unknowns)))

    def lyapunov(unknowns: Floats) -> tuple[float, float]:
        return first_lyapunov(own.delayed, unknowns[1:], float(own.of(unknowns)))

    turning = curve.points[:, 0] > _BESIDE_ZERO
    coefficients, noise = np.array(list(map(lyapunov, curve.points))).T
    values = np.where(turning & (np.abs(coefficients) > noise), coefficients, np.nan)
    for root in curve.crossings(lambda node: lyapunov(node.unknowns)[0], values):
        yield marked("generalized-hopf", root)
    for root in _zeros(curve, partial(_term_at_zero, own, 0), turning):
        yield marked("zero-hopf", root)
    for group, names in enumerate(own.face.invaders or ()):
        for root in _zeros(curve, partial(_invasion_rate, own.face, group), turning):
            yield marked("zero-hopf", root, Remark.ZERO_IS_THRESHOLD(states=names))
