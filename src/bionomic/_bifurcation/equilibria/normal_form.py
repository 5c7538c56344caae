"""What the eigenvalues and the higher derivatives say at an equilibrium."""

from typing import Any

import numpy as np

from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._numerics.arrays import Floats

_ROUNDING = 1e-12  # of the size of what a value was computed from
_CANCELLATION = 1e-9  # of the terms of the first Lyapunov coefficient, at a point located to about 1e-12


def eigenvalues(face: FaceEquations, point: Floats) -> Any:
    """Those within the face, by falling real part."""
    jacobian = face.jacobian(point)
    values = np.linalg.eigvals(jacobian) if np.isfinite(jacobian).all() else np.full(face.size, np.nan)
    return values[np.argsort(-values.real, kind="stable")].astype(complex)


def clear_of_rounding(values: Floats, scale: Any) -> Floats:
    """The values, with NaN for those too small to have a sign."""
    return np.where(np.abs(values) > _ROUNDING * scale, values, np.nan)


def critical_pair(values: Any) -> tuple[float, Any]:
    """The product of the two eigenvalues whose sum is nearest zero, and the other eigenvalues.

    The product is the frequency squared at a Hopf point, and negative at a neutral saddle.
    """
    rows, columns = np.triu_indices(len(values), 1)
    nearest = np.abs(values[rows] + values[columns]).argmin()
    pair = [rows[nearest], columns[nearest]]
    return float(values[pair].prod().real), np.delete(values, pair)


def frequency_squared(face: FaceEquations, point: Floats) -> float:
    return critical_pair(eigenvalues(face, point))[0]


def first_lyapunov(face: FaceEquations, point: Floats) -> tuple[float, float]:
    """The first Lyapunov coefficient at a Hopf point, and the size below which its sign is rounding.

    Source: the invariant formula in Kuznetsov, Elements of Applied Bifurcation Theory, for an eigenvector of
    unit length in the model's own states. A change of coordinates does not alter it, so logarithms serve.
    """
    size, jacobian = face.size, face.jacobian(point)
    square = frequency_squared(face, point)
    if not square > 0:
        return np.nan, np.nan
    frequency, identity = np.sqrt(square), np.eye(size)
    left, _, right = np.linalg.svd(jacobian - 1j * frequency * identity)
    q = right[-1].conj() / np.linalg.norm(right[-1] * face.sizes(point))
    adjoint = left[:, -1].conj() / (left[:, -1].conj() @ q)
    second = face.derivatives(point, 2)[:, :size, :size]
    third = face.derivatives(point, 3)[:, :size, :size, :size]
    try:
        mean = np.linalg.solve(jacobian, second @ q @ q.conj())
        harmonic = np.linalg.solve(2j * frequency * identity - jacobian, second @ q @ q)
    except np.linalg.LinAlgError:
        return np.nan, np.nan
    terms = np.array([third @ q @ q @ q.conj(), -2 * second @ q @ mean, second @ q.conj() @ harmonic])
    noise = _CANCELLATION * (np.abs(terms) @ np.abs(adjoint)).sum()
    return float((terms @ adjoint).sum().real / (2 * frequency)), float(noise / (2 * frequency))
