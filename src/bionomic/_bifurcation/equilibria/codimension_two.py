"""The ends and the special points of a curve of bifurcations in two parameters."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from bionomic._bifurcation.equilibria import detection, higher_terms, normal_form
from bionomic._bifurcation.equilibria.curve import Curve, Node, Root
from bionomic._bifurcation.equilibria.detection import Located, imaginary_crossings, special
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.higher_terms import Coefficient
from bionomic._bifurcation.equilibria.normal_form import eigenvalues, first_lyapunov, frequency_squared
from bionomic._bifurcation.reasons import CurveEnd, Remark
from bionomic._bifurcation.records import SpecialPoint
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._numerics.arrays import Floats

_NO_DIRECTION = 1e-8  # parameters that move more slowly along the curve turn only by rounding
_STANDSTILL = 1e-3  # of their speed at the nodes beside it: a cusp, and not just a sharp bend


def finish(kind: str, face: FaceEquations, curve: Curve) -> tuple[tuple[Reason, ...], list[SpecialPoint]]:
    """Cut the curve where it was stopped, and find its special points and put them in."""
    ends, located = [], []
    for side, end in enumerate(curve.ends):
        index, segment = (-1, len(curve.nodes) - 2) if side else (0, 0)
        if end is not CurveEnd.STOPPED:
            plain = len(curve.nodes[0].unknowns) == face.size + 2 or end is not CurveEnd.ASYMPTOTE
            ends.append(detection.explain_end(face, curve, side)[0] if plain else end())
        elif kind != "hopf":
            del curve.nodes[index]
            ends.append(CurveEnd.NO_CROSSING())
        elif root := curve.solve(lambda node: frequency_squared(face, node.unknowns), segment):
            curve.nodes[index] = root.node
            located.append(_bogdanov_takens(face, root))
            ends.append(CurveEnd.BOGDANOV_TAKENS())
        else:
            del curve.nodes[index]
            ends.append(CurveEnd.PAIR_LOST())
    inner = list({"fold": _on_fold, "hopf": _on_hopf}.get(kind, _on_crossing)(face, curve))
    for root in sorted((root for root, _ in inner), key=curve.position, reverse=True):
        curve.nodes.insert(root.segment + 1, root.node)
    return tuple(ends), [point for _, point in located + inner]


def _others_decay(face: FaceEquations, point: Floats, others: Any) -> bool:
    """Whether the centre manifold attracts, also against states that are absent."""
    return bool((np.append(others.real, face.invasion_rates(point)) < 0).all())


def _beyond_zeros(face: FaceEquations, point: Floats, count: int) -> Any:
    values = eigenvalues(face, point)
    return values[np.abs(values).argsort()[count:]]


def _with_normal_form(
    face: FaceEquations,
    kind: str,
    root: Root,
    terms: Mapping[str, Coefficient],
    remark: Reason,
    **details: Any,
) -> Located:
    if not all(np.isfinite(term.value) for term in terms.values()):
        return special(face, kind, root, **details)
    values = FrozenDict({name: term.value if term.has_sign else 0.0 for name, term in terms.items()})
    remarks = [Remark.DEGENERATE(name=name) for name, term in terms.items() if not term.has_sign]
    return special(face, kind, root, *remarks or [remark], normal_form=values, **details)


def _bogdanov_takens(face: FaceEquations, root: Root) -> Located:
    point = root.node.unknowns
    a, b = higher_terms.bogdanov_takens(face, point)
    is_supercritical = a.value * b.value < 0
    remark = Remark.UNSTABLE_CYCLES(criticality="supercritical" if is_supercritical else "subcritical")
    if is_supercritical and _others_decay(face, point, _beyond_zeros(face, point, 2)):
        remark = Remark.STABLE_CYCLES()
    return _with_normal_form(face, "bogdanov-takens", root, {"a": a, "b": b}, remark)


def _cusp(face: FaceEquations, root: Root) -> Located:
    point = root.node.unknowns
    cubic = higher_terms.cusp(face, point)
    remark = Remark.OUTER_STABLE if cubic.value < 0 else Remark.MIDDLE_STABLE
    attracts = _others_decay(face, point, _beyond_zeros(face, point, 1))
    return _with_normal_form(
        face, "cusp", root, {"c": cubic}, remark() if attracts else Remark.ALL_UNSTABLE()
    )


def _generalized_hopf(face: FaceEquations, root: Root) -> Located:
    point = root.node.unknowns
    square, others = normal_form.critical_pair(eigenvalues(face, point))
    second = higher_terms.second_lyapunov(face, point)
    remark = Remark.STABLE_CYCLE_OF_TWO(which="outer" if second.value < 0 else "inner")
    if not _others_decay(face, point, others):
        remark = Remark.BOTH_CYCLES_UNSTABLE()
    period = float(2 * np.pi / np.sqrt(square))
    return _with_normal_form(face, "generalized-hopf", root, {"l2": second}, remark, period=period)


def _zeros_of_product(
    face: FaceEquations, curve: Curve, product: Callable[[Floats], Any], factors: int
) -> Iterator[Root]:
    """Where a product of so many eigenvalues changes sign by more than rounding."""
    sizes = np.abs(face.jacobian(curve.points)).max(axis=(1, 2)) ** factors
    values = normal_form.clear_of_rounding(product(curve.points), sizes)
    return curve.crossings(lambda node: float(product(node.unknowns[None])[0]), values)


def cusps(curve: Curve) -> Iterator[Root]:
    """Where a fold curve's shadow on the parameters stands still and turns back."""
    shadows = np.array([node.tangent[-2:] for node in curve.nodes])
    lengths = np.linalg.norm(shadows, axis=1)
    speeds = np.maximum(lengths[:-1], lengths[1:])
    turned = ((shadows[:-1] * shadows[1:]).sum(axis=1) < 0) & (speeds > _NO_DIRECTION)
    for segment in np.flatnonzero(turned).tolist():

        def progress(node: Node, heading: Floats = shadows[segment] - shadows[segment + 1]) -> float:
            return float(node.tangent[-2:] @ heading)

        root = curve.solve(progress, segment)
        if root and np.linalg.norm(root.node.tangent[-2:]) < _STANDSTILL * speeds[segment]:
            yield root


def _on_fold(face: FaceEquations, curve: Curve) -> Iterator[Located]:
    def others(point: Floats) -> Any:
        values = eigenvalues(face, point)
        kept = np.arange(face.size) != np.abs(values).argmin(axis=-1, keepdims=True)
        return values[kept].reshape(*point.shape[:-1], -1)

    yield from (_cusp(face, root) for root in cusps(curve))
    if face.size < 2:
        return

    def second_zero(points: Floats) -> Any:
        """The product of the eigenvalues but the zero one, in a form that is smooth where two are zero."""
        return (
            np.where(np.eye(face.size), 1, eigenvalues(face, points)[:, None]).prod(axis=2).sum(axis=1).real
        )

    for root in _zeros_of_product(face, curve, second_zero, face.size - 1):
        yield _bogdanov_takens(face, root)
    for root, period in imaginary_crossings(curve, others, others(curve.points)):
        yield special(face, "zero-hopf", root, period=period)


def _on_hopf(face: FaceEquations, curve: Curve) -> Iterator[Located]:
    def marked(kind: str, root: Root, *remarks: Reason) -> Located:
        period = float(2 * np.pi / np.sqrt(frequency_squared(face, root.node.unknowns)))
        return special(face, kind, root, *remarks, period=period)

    def determinant(points: Floats) -> Any:
        return np.array([normal_form.critical_pair(one)[1].prod().real for one in eigenvalues(face, points)])

    coefficients, noise = normal_form.first_lyapunovs(face, curve.points).T
    values = np.where(np.abs(coefficients) > noise, coefficients, np.nan)
    for side, end in zip((0, -1), curve.ends, strict=True):
        if end is CurveEnd.STOPPED:  # the coefficient has a pole at a Bogdanov-Takens point
            values[side] = np.nan
    for root in curve.crossings(lambda node: first_lyapunov(face, node.unknowns)[0], values):
        yield _generalized_hopf(face, root)
    if face.size > 2:
        for root in _zeros_of_product(face, curve, determinant, face.size - 2):
            yield marked("zero-hopf", root)
    for root, names in detection.invasions(face, curve):
        yield marked("zero-hopf", root, Remark.ZERO_IS_THRESHOLD(states=names))


def _on_crossing(face: FaceEquations, curve: Curve) -> Iterator[Located]:
    if len(curve.nodes[0].unknowns) == face.size + 2:
        for root, period in imaginary_crossings(curve, face.eigenvalues, face.eigenvalues(curve.points)):
            yield special(face, "zero-hopf", root, period=period)
