"""What the eigenvalues and the higher derivatives say at an equilibrium."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._numerics.arrays import Floats

_ROUNDING = 1e-12  # of the size of what a value was computed from
_CANCELLATION = 1e-9  # of the terms of the first Lyapunov coefficient, at a point located to about 1e-12


def eigenvalues(face: FaceEquations, point: Floats) -> Any:
    """Those within the face, by falling real part."""
    return face.eigenvalues(point)


def clear_of_rounding(values: Floats, scale: Any) -> Floats:
    """The values, with NaN for those too small to have a sign."""
    return np.where(np.abs(values) > _ROUNDING * scale, values, np.nan)


def critical_pair(values: Any) -> tuple[float, Any]:
    """The product of the two eigenvalues whose sum is nearest zero, and the other eigenvalues.

    The product is the frequency squared at a Hopf point, and negative at a neutral saddle.
    """
    listed = values.tolist()
    pair = min(combinations(range(len(listed)), 2), key=lambda two: abs(listed[two[0]] + listed[two[1]]))
    others = [index for index in range(len(listed)) if index not in pair]
    return float((listed[pair[0]] * listed[pair[1]]).real), values[others]


def frequency_squared(face: FaceEquations, point: Floats) -> float:
    return critical_pair(eigenvalues(face, point))[0]


def first_lyapunov(face: FaceEquations, point: Floats) -> tuple[float, float]:
    """The first Lyapunov coefficient at a Hopf point, and the size below which its sign is rounding."""
    coefficient, noise = first_lyapunovs(face, point[None])[0].tolist()
    return coefficient, noise


def first_lyapunovs(face: FaceEquations, points: Floats) -> Floats:
    """A row of those two for each point.

    Source: the invariant formula in Kuznetsov, Elements of Applied Bifurcation Theory, for an eigenvector of
    unit length in the model's own states. A change of coordinates does not alter it, so logarithms serve.
    """
    size, found = face.size, np.full((len(points), 2), np.nan)
    squares = np.array([critical_pair(values)[0] for values in face.eigenvalues(points)])
    usable = (squares > 0) & (np.linalg.slogdet(face.jacobian(points))[0] != 0)
    points, frequency = points[usable], np.sqrt(squares[usable])
    jacobian, turning = face.jacobian(points), 1j * frequency[:, None, None] * np.eye(size)
    left, _, right = np.linalg.svd(jacobian - turning)
    q = right[:, -1].conj() / np.linalg.norm(right[:, -1] * face.sizes(points), axis=1, keepdims=True)
    adjoint = left[..., -1].conj() / (left[..., -1].conj() * q).sum(axis=1, keepdims=True)
    form = partial(np.einsum, "nijk,nj,nk->ni", face.derivatives(points, 2)[..., :size, :size])
    third = face.derivatives(points, 3)[..., :size, :size, :size]
    try:
        mean = np.linalg.solve(jacobian, form(q, q.conj())[..., None])[..., 0]
        harmonic = np.linalg.solve(2 * turning - jacobian, form(q, q)[..., None])[..., 0]
    except np.linalg.LinAlgError:  # an exact resonance
        if len(found) > 1:
            found[usable] = [first_lyapunov(face, point) for point in points]
        return found
    cubic = np.einsum("nijkl,nj,nk,nl->ni", third, q, q, q.conj())
    terms = np.array([cubic, -2 * form(q, mean), form(q.conj(), harmonic)]) * adjoint
    sums = terms.sum(axis=(0, 2)).real, _CANCELLATION * np.abs(terms).sum(axis=(0, 2))
    found[usable] = np.transpose(sums / (2 * frequency))
    return found
