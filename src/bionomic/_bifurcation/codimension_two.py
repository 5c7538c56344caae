"""The ends and the special points of a curve of bifurcations in two parameters."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bionomic._bifurcation.curve import Curve, End, Node, Root
from bionomic._bifurcation.detection import Located, explain_end, imaginary_crossings, invasions, special
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import (
    clear_of_rounding,
    critical_pair,
    eigenvalues,
    first_lyapunov,
    frequency_squared,
)
from bionomic._numerics.arrays import Floats


def finish(kind: str, face: Face, curve: Curve) -> tuple[tuple[str, str], list[Located]]:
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
        elif root := curve.solve(lambda node: frequency_squared(face, node.point), segment):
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


def _zeros_of_product(
    face: Face, curve: Curve, product: Callable[[Node], float], factors: int
) -> Iterator[Root]:
    """Where a product of so many eigenvalues changes sign by more than rounding."""
    sizes = np.array([np.abs(face.jacobian(node.point)).max() ** factors for node in curve.nodes])
    values = np.array([product(node) for node in curve.nodes])
    return curve.crossings(product, clear_of_rounding(values, sizes))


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

    for root in _zeros_of_product(face, curve, second_zero, face.size - 1):
        yield special(face, "bogdanov-takens", root)
    for root, frequency in imaginary_crossings(curve, others):
        yield special(face, "zero-hopf", root, period=2 * np.pi / frequency)


def _on_hopf(face: Face, curve: Curve) -> Iterator[Located]:
    def marked(kind: str, root: Root, note: str = "") -> Located:
        period = 2 * np.pi / np.sqrt(frequency_squared(face, root.node.point))
        return special(face, kind, root, period=period, note=note)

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
        for root in _zeros_of_product(face, curve, determinant, face.size - 2):
            yield marked("zero-hopf", root)
    for root, names in invasions(face, curve):
        note = f"the zero eigenvalue is the threshold for {', '.join(names)} to persist"
        yield marked("zero-hopf", root, note)


def _on_crossing(face: Face, curve: Curve) -> Iterator[Located]:
    if len(curve.nodes[0].point) == face.size + 2:
        for root, frequency in imaginary_crossings(curve, lambda point: eigenvalues(face, point)):
            yield special(face, "zero-hopf", root, period=2 * np.pi / frequency)
