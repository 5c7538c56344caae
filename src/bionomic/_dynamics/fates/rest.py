"""Whether orbits of an autonomous model have come to rest."""

from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import extinction
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import REAL
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.newton import least_squares_step

_NEAR = 1e-5  # Newton's step, in each state's units; taking it leaves an error of about its square
_RANK_CUTOFF = 1e-9  # a smaller singular value is the error of differencing, as along a line of equilibria
_SOLVED = 1e-12  # more residual than this after the step is a drift along that line
_EIGENVALUE_NOISE, _DECLINE_NOISE = 1e-8, 1e-4  # of the largest of each: growth that is only error
_ZERO, _ZERO_STEPS = 1e-8, 10  # a real state is 0 within this share of its unit, plus so many Newton steps
_TINY, _HUGE = 1e-300, 1e200  # stand-ins for zero and for what is not finite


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
        ensemble = ensemble.moved_to(ensemble.position - extinction.NEGLIGIBLE * faded)
    absent = extinction.gone(ensemble) | faded
    with np.errstate(all="ignore"):
        speeds = ensemble.rates() / ensemble.units()
    dying = falling & (speeds < 0) & ~absent
    decline = extinction.locked_together(np.where(dying, speeds, 0))
    depth = np.array([extinction.NEGLIGIBLE])
    limit = ensemble.moved_to(extinction.further_down(ensemble, decline, depth)[:, 0])

    alive, units = ~(dying | absent), limit.units()
    jacobians = _among(limit.jacobians(), ~absent)
    with np.errstate(all="ignore"):
        residual = np.nan_to_num(limit.rates() / units, nan=_HUGE, posinf=_HUGE, neginf=_HUGE) * alive
    shift, reached = _newton_step(residual, _among(jacobians, alive))
    growth = np.zeros(len(ensemble))
    if len(near := np.flatnonzero(reached)):
        growth[near] = _growth(jacobians[near], decline[near])
        final = extinction.is_final(ensemble.select(near), decline[near])
        reached[near] = final & ~extinction.on_threshold(limit.select(near), jacobians[near], alive[near])
    # `is_final` has followed exponential declines all the way, but a power of time only some way.
    if len(slow := np.flatnonzero(reached & faded.any(axis=1))):
        reached[slow] = ~extinction.can_invade(limit.select(slow), ~alive[slow])

    position = limit.position + shift * units
    state = ensemble.states(position)
    error = (_ZERO + _ZERO_STEPS * np.abs(shift)) * units
    rounding = (ensemble.accuracy.coordinates == REAL) & (np.abs(state) < error)
    return Rest(reached, growth, np.where(alive & ~rounding, state, 0), ensemble.stored(position), ~alive)


def _among(jacobians: Floats, states: Flags) -> Floats:
    return jacobians * (states[:, :, None] & states[:, None, :])


def _newton_step(residual: Floats, jacobians: Floats) -> tuple[Floats, Flags]:
    """The step, and whether it is short and ends at rest. Least squares allow for a line of equilibria."""
    weights = np.maximum(np.abs(jacobians).max(axis=2), np.abs(residual)) + _TINY
    jacobians, residual = jacobians / weights[:, :, None], residual / weights
    close = np.abs(residual).max(axis=1) < _NEAR * residual.shape[1]
    step = np.zeros_like(residual)
    if (moving := close & residual.any(axis=1)).any():
        step[moving] = least_squares_step(residual[moving], jacobians[moving], _RANK_CUTOFF)
    left_over = np.abs(np.einsum("oij,oj->oi", jacobians, step) + residual).max(axis=1)
    return step, close & (np.abs(step).max(axis=1) < _NEAR) & (left_over < _SOLVED)


def _growth(jacobians: Floats, decline: Floats) -> Floats:
    eigenvalues = np.linalg.eigvals(jacobians)
    noise = _EIGENVALUE_NOISE * np.abs(eigenvalues).max(axis=1) + _DECLINE_NOISE * np.abs(decline).max(axis=1)
    fastest = eigenvalues.real.max(axis=1)
    return np.where(fastest > noise, fastest, 0)
