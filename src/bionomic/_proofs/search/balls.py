"""Ellipsoids that isolate a hyperbolic equilibrium and show its stability."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from bionomic._equilibria.result import Equilibrium
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.intervals import Boxes
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.search.ground import Ground, accepted, decimal


def jacobian(ground: Ground, place: Floats) -> Floats:
    at = Boxes(ground.states, np.array([place, place])[:, :, None], slopes=True)
    slopes = [at(rate)[1] for rate in ground.setting.rates]
    return np.array([[row[j].mean() if j in row else 0 for j in range(ground.size)] for row in slopes])


def _frames(matrix: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Coordinates, with signs, in which the signed linear flow has a diagonal negative symmetric part."""
    values, vectors = np.linalg.eig(matrix)
    with contextlib.suppress(np.linalg.LinAlgError, ValueError):
        basis = linalg.cdf2rdf(values, vectors)[1]
        if np.linalg.cond(basis) < 1e6:
            yield np.linalg.inv(basis), -np.sign(values.real)
    if values.real.max() < 0:  # repeated eigenvalues leave no good eigenbasis
        shifted = matrix - 0.5 * values.real.max() * np.eye(len(matrix))
        with contextlib.suppress(np.linalg.LinAlgError):
            root = linalg.cholesky(linalg.solve_continuous_lyapunov(shifted.T, -np.eye(len(matrix))))
            turned = root @ matrix @ np.linalg.inv(root)
            yield np.linalg.eigh(turned + turned.T)[1].T @ root, np.ones(len(matrix))


def find_ball(ground: Ground, point: Equilibrium) -> Certificate | None:
    """The roomiest ellipsoid found that the checker accepts."""
    if not point.eigenvalues or min(abs(value.real) for value in point.eigenvalues) == 0:
        return None
    place = ground.place(point)
    units = np.where((place != 0) & ground.setting.nonnegative, np.abs(place), ground.scale)
    try:
        matrix = jacobian(ground, place) * units / units[:, None]
    except Unproved:
        return None
    options = []
    for frame, signs in _frames(matrix) if np.isfinite(matrix).all() else ():
        frame = frame * np.linalg.norm(np.linalg.inv(frame), axis=1).max()
        entry = {
            "centre": ground.spelt(place, 14),
            "transform": [[decimal(cell, 8) for cell in row] for row in frame / units],
            "signs": [int(sign) for sign in signs],
        }
        for radius in 0.5 ** np.arange(1, 34):
            if accepted(check_ball, ground.setting, ball := entry | {"radius": decimal(radius, 2)}):
                options.append((np.log(radius) * ground.size - np.linalg.slogdet(frame)[1], ball))
                break
    return max(options, key=lambda option: option[0])[1] if options else None
