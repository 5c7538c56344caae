"""Whether orbits of an autonomous model have come to rest."""

from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates.extinction import further_down, gone, is_final, locked_together, on_threshold
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import REAL
from bionomic._numerics.arrays import Flags, Floats

_NEAR = 1e-5


class Rest(NamedTuple):
    reached: Flags
    growth: Floats
    """The rate at which a disturbance grows there, or 0 if none does."""
    state: Floats
    logs: Floats
    extinct: Flags


def find_rest(ensemble: Ensemble, falling: Flags, faded: Flags) -> Rest:
    """Take the `falling` and `faded` states to extinction, and ask Newton how far the others are from rest.

    A small speed is not enough, since slow drift has one too. Newton's step divides each part of the speed
    by its own time scale, which tells them apart for scales up to about 1e8 times each other.
    """
    if faded.any():
        ensemble = ensemble.moved_to(ensemble.position - 40 * faded)
    absent = gone(ensemble) | faded
    with np.errstate(all="ignore"):
        speeds = ensemble.rates() / ensemble.units()
    dying = falling & (speeds < 0) & ~absent
    decline = locked_together(np.where(dying, speeds, 0))
    limit = ensemble.moved_to(further_down(ensemble, decline, np.array([40.0]))[:, 0])

    alive, present, units = ~(dying | absent), ~absent, limit.units()
    jacobians = limit.jacobians() * (present[:, :, None] & present[:, None, :])
    matrix = jacobians * (alive[:, :, None] & alive[:, None, :])
    with np.errstate(all="ignore"):
        residual = np.where(
            alive, np.nan_to_num(limit.rates() / units, nan=1e200, posinf=1e200, neginf=1e200), 0
        )
    weights = np.maximum(np.abs(matrix).max(axis=2), np.abs(residual)) + 1e-300
    matrix, residual = matrix / weights[:, :, None], residual / weights
    reached = np.abs(residual).max(axis=1) < _NEAR * ensemble.size
    shift, growth = np.zeros_like(residual), np.zeros(len(ensemble))
    if reached.any():
        matrix, residual = matrix[reached], residual[reached]
        # The pseudo-inverse lets an orbit rest anywhere on a line of equilibria.
        inverse, some = np.zeros_like(matrix), alive[reached].any(axis=1)
        inverse[some] = np.linalg.pinv(matrix[some], rcond=1e-9)
        shift[reached] = -np.einsum("oij,oj->oi", inverse, residual)
        left_over = np.abs(np.einsum("oij,oj->oi", matrix, shift[reached]) + residual).max(axis=1)
        eigenvalues = np.linalg.eigvals(jacobians[reached])
        noise = 1e-8 * np.abs(eigenvalues).max(axis=1) + 1e-4 * np.abs(decline[reached]).max(axis=1)
        fastest = eigenvalues.real.max(axis=1)
        growth[reached] = np.where(fastest > noise, fastest, 0)
        reached[reached] = (np.abs(shift[reached]).max(axis=1) < _NEAR) & (left_over < 1e-12)
        reached[reached] = is_final(ensemble.select(reached), decline[reached])
        reached[reached] = ~on_threshold(limit.select(reached), jacobians[reached], alive[reached])

    position = limit.position + shift * units
    state = ensemble.states(position)
    doubt = (1e-8 + 10 * np.abs(shift)) * units
    rounding = (ensemble.accuracy.coordinates == REAL) & (np.abs(state) < doubt)
    return Rest(reached, growth, np.where(alive & ~rounding, state, 0), ensemble.logs(position), ~alive)
