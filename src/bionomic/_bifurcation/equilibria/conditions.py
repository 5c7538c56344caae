"""The equations that define a crossing of two branches of equilibria."""

import numpy as np

from bionomic._bifurcation.equilibria.curve import Equations
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._numerics.arrays import Floats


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
