"""The equations that define each kind of bifurcation of an equilibrium."""

from functools import cache

import numpy as np

from bionomic._bifurcation.equilibria.curve import Equations
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._numerics.arrays import Floats


@cache
def _antisymmetric_basis(size: int) -> Floats:
    rows, columns = np.triu_indices(size, 1)
    basis = np.zeros((len(rows), size, size))
    basis[np.arange(len(rows)), rows, columns] = 1
    basis[np.arange(len(rows)), columns, rows] = -1
    return basis


def fold_or_hopf_equations(face: FaceEquations, hopf: bool, point: Floats) -> tuple[Floats, Floats]:
    """The equilibrium's, and that the smallest singular value of a matrix is zero.

    For a fold the matrix is the Jacobian. For a Hopf point it is the bialternate product, whose eigenvalues are the
    sums of pairs of the Jacobian's; that curve goes on as neutral saddles past a Bogdanov-Takens point.
    A singular value, signed by its own vectors, is smooth where it vanishes, so no borders need updating.
    """
    size = face.size
    rates, slopes = face.linearise(point)
    jacobian = slopes[:, :size]
    if not np.isfinite(slopes).all():
        return np.append(rates, np.nan), np.full((size + 1, len(point)), np.nan)
    if hopf:
        basis = _antisymmetric_basis(size)
        flat = basis.reshape(len(basis), -1)
        left, values, right = np.linalg.svd(flat @ (jacobian @ basis).reshape(len(basis), -1).T)
        weights = (left[:, -1] @ flat).reshape(size, size) @ (right[-1] @ flat).reshape(size, size).T
    else:
        # Rows with slow time scales would otherwise always hold the smallest singular value.
        rows = np.abs(slopes).max(axis=1, initial=1e-300)
        left, values, right = np.linalg.svd(jacobian / rows[:, None])
        weights = np.outer(left[:, -1] / rows, right[-1])
    gradient = weights.ravel() @ face.derivatives(point, 2)[:, :size].reshape(size * size, -1)
    return np.append(rates, values[-1]), np.vstack([slopes, gradient]) * face.stretch(point)


def invasion_equations(face: FaceEquations, invader: int) -> Equations:
    """The equilibrium's, and that one group of absent states neither grows nor declines."""

    def equations(point: Floats) -> tuple[Floats, Floats]:
        rates, slopes = face.equations(point)
        rate = face.invasion_rates(point)[invader]
        shifted = [face.invasion_rates(point + shift)[invader] for shift in 1e-7 * np.eye(len(point))]
        return np.append(rates, rate), np.vstack([slopes, (np.array(shifted) - rate) / 1e-7])

    return equations


def branch_point_equations(face: FaceEquations, parameter: int) -> Equations:
    """Moore's regular system for the crossing of two branches as one parameter varies.

    The unknowns are an unfolding term that is zero at a true crossing, a left null vector, and the point.
    """
    size = face.size
    columns = [*range(size), size + parameter]

    def equations(unknowns: Floats) -> tuple[Floats, Floats]:
        unfolding, null, point = unknowns[0], unknowns[1 : 1 + size], unknowns[1 + size :]
        rates, slopes = face.linearise(point)
        stretch = face.stretch(point)
        curvature = np.tensordot(null, face.derivatives(point, 2), 1)[columns]
        matrix = np.block(
            [
                [null[:, None], unfolding * np.eye(size), slopes * stretch],
                [np.zeros((size + 1, 1)), slopes[:, columns].T, curvature * stretch],
                [np.zeros((1, 1)), 2 * null[None], np.zeros((1, len(point)))],
            ]
        )
        residual = np.concatenate([rates + unfolding * null, null @ slopes[:, columns], [null @ null - 1]])
        return residual, matrix

    return equations


def branch_point_guess(face: FaceEquations, point: Floats, parameter: int) -> Floats:
    slopes = face.linearise(point)[1][:, [*range(face.size), face.size + parameter]]
    return np.concatenate([[0], np.linalg.svd(slopes)[0][:, -1], point])
