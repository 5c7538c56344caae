"""Ellipsoids that isolate a hyperbolic equilibrium and show its stability."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from bionomic._equilibria.result import Equilibrium
from bionomic._model.evaluator import jacobian
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.search.context import SearchContext, coordinates, decimal

_WORST_CONDITION = 1e6
"""Of an eigenbasis. The certificate's eight digits could not hold a worse one."""


def _frames(matrix: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Coordinates, with signs, in which the signed linear flow has a diagonal negative symmetric part."""
    values, vectors = np.linalg.eig(matrix)
    with contextlib.suppress(np.linalg.LinAlgError, ValueError):
        basis = linalg.cdf2rdf(values, vectors)[1]
        if np.linalg.cond(basis) < _WORST_CONDITION:
            yield np.linalg.inv(basis), -np.sign(values.real)
    if values.real.max() < 0:  # repeated eigenvalues leave no good eigenbasis
        shifted = matrix - 0.5 * values.real.max() * np.eye(len(matrix))
        with contextlib.suppress(np.linalg.LinAlgError):
            form = linalg.solve_continuous_lyapunov(shifted.T, -np.eye(len(matrix)))
            root = linalg.cholesky(form, check_finite=False)
            turned = root @ matrix @ np.linalg.inv(root)
            yield np.linalg.eigh(turned + turned.T)[1].T @ root, np.ones(len(matrix))


def find_ball(context: SearchContext, point: Equilibrium) -> Certificate | None:
    """The roomiest ellipsoid found that the checker accepts."""
    if not point.eigenvalues or min(abs(value.real) for value in point.eigenvalues) == 0:
        return None
    place = coordinates(point)
    units = np.where((place != 0) & context.field.nonnegative, np.abs(place), context.scale)
    slopes = context.values(jacobian(context.field.rates, context.states), place)
    matrix = slopes.reshape(context.size, -1) * units / units[:, None]
    options = []
    for frame, signs in _frames(matrix) if np.isfinite(matrix).all() else ():
        frame = frame * np.linalg.norm(np.linalg.inv(frame), axis=1).max()
        if not np.isfinite(frame / units).all():
            continue
        entry = {
            "centre": context.written(place, 14),
            "transform": [[decimal(cell, 8) for cell in row] for row in frame / units],
            "signs": [int(sign) for sign in signs],
        }
        balls = (entry | {"radius": decimal(radius, 2)} for radius in 0.5 ** np.arange(1, 34))
        if ball := context.first_accepted(check_ball, balls):
            options.append((np.log(float(ball["radius"])) * context.size - np.linalg.slogdet(frame)[1], ball))
    return max(options, key=lambda option: option[0])[1] if options else None
