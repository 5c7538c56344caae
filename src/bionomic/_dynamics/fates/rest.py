"""Whether orbits of an autonomous model have come to rest."""

from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import extinction
from bionomic._dynamics.fates.rules import rules_for
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import REAL
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.newton import least_squares_step

_NEAR = 1e-5  # Newton's step, in each state's units; taking it leaves an error of about its square
_RANK_CUTOFF = 1e-9  # a smaller singular value is the error of differencing, as along a line of equilibria
_SOLVED = 1e-12  # more residual than this after the step is a drift along that line
_ZERO, _ZERO_STEPS = 1e-8, 10  # a real state is 0 within this share of its unit, plus so many Newton steps
_BLUR = 1e-9  # of each unit: ten times the error that Newton's step leaves
_RUNNING = 0.01  # of its unit: a state that moved so far in a window, and would again, is running away
_TINY, _HUGE = 1e-300, 1e200  # stand-ins for zero and for what is not finite


class Rest(NamedTuple):
    reached: Flags
    growth: Floats
    """The rate at which a disturbance grows there, or 0 if none does."""
    state: Floats
    logs: Floats
    extinct: Flags


def find_rest(ensemble: Ensemble, falling: Flags, faded: Flags, moved: Floats, length: Floats) -> Rest:
    """Take the `falling` and `faded` states to extinction, and ask Newton how far the others are from rest.

    A small speed is not enough, since slow drift has one too. Newton's step divides each part of the speed
    by its own time scale, which tells them apart for scales up to about 1e8 times each other.
    The states have `moved` so far, in their units, over a window of this `length`.
    """
    if faded.any():
        ensemble = ensemble.moved_to(ensemble.position - extinction.NEGLIGIBLE * faded)
    absent = extinction.gone(ensemble) | faded
    with np.errstate(all="ignore"):
        speeds = ensemble.rates() / ensemble.units()
    dying = falling & (speeds < 0) & ~absent
    decline = extinction.locked_together(np.where(dying, speeds, 0))
    rules = rules_for(ensemble.chart)
    ensemble, still = rules.stilled(ensemble, ~(dying | absent))
    depth = np.array([extinction.NEGLIGIBLE])
    limit = ensemble.moved_to(extinction.further_down(ensemble, decline, depth)[:, 0])

    alive, units = ~(dying | absent), limit.units()
    jacobians = _among(limit.jacobians(), ~absent)
    shift, reached = _newton_step(_residual(limit) * alive, _among(jacobians, alive))
    growth, reached = np.zeros(len(ensemble)), reached & still
    if len(near := np.flatnonzero(reached)):
        growth[near] = rules.growth(limit.select(near), jacobians[near], ~absent[near], decline[near])
        final = extinction.is_final(ensemble.select(near), decline[near])
        reached[near] = final & ~extinction.on_threshold(limit.select(near), jacobians[near], alive[near])
    # `is_final` has followed exponential declines all the way, but a power of time only some way.
    if len(slow := np.flatnonzero(reached & faded.any(axis=1))):
        reached[slow] = ~extinction.can_invade(limit.select(slow), ~alive[slow])

    position = limit.position + shift * units
    if len(near := np.flatnonzero(reached)):
        point = limit.select(near).moved_to(position[near])
        reached[near] = (_rates_vanish(point, shift[near], moved[near], length[near]) | ~alive[near]).all(
            axis=1
        )
    state = ensemble.states(position)
    error = (_ZERO + _ZERO_STEPS * np.abs(shift)) * units
    rounding = (ensemble.accuracy.coordinates == REAL) & (np.abs(state) < error)
    return Rest(reached, growth, np.where(alive & ~rounding, state, 0), ensemble.stored(position), ~alive)


def _rates_vanish(point: Ensemble, shift: Floats, moved: Floats, length: Floats) -> Flags:
    """[orbit, state]: the second route, which evaluates the rates at the point itself and trusts no slope.

    Newton's step is measured against each state's size, so it is short for any state that has run far enough.
    Here a rate must be no more than the point's own error explains, and must not be carrying its state away.
    """
    units, rates = point.units(), point.rates()
    nudges = ((_BLUR + _ZERO_STEPS * np.abs(shift)) * units)[:, None] * np.eye(point.size)
    around = point.rates(point.position[:, None] + np.hstack([nudges, -nudges]))
    explained = np.nansum(np.abs(around - rates[:, None]), axis=1)
    running = np.minimum(np.abs(moved), np.abs(rates) * length[:, None] / units) > _RUNNING
    return np.asarray(~(np.abs(rates) > explained) & ~running)


def others_rest(ensemble: Ensemble, moving: Flags) -> Flags:
    """Whether the states that are not `moving` are at a stable rest, for as long as the others stay put."""
    others = ~(moving | extinction.gone(ensemble))
    rules = rules_for(ensemble.chart)
    ensemble, still = rules.stilled(ensemble, others)
    jacobians = _among(ensemble.jacobians(), others)
    reached = _newton_step(_residual(ensemble) * others, jacobians)[1]
    return np.asarray(
        reached & still & (rules.growth(ensemble, jacobians, others, np.zeros(others.shape)) == 0)
    )


def past_rest(ensemble: Ensemble, lost: Flags) -> Ensemble:
    """Resting orbits moved by their own error or more: several Newton steps on, with the `lost` states far rarer."""
    with np.errstate(all="ignore"):
        residual = _residual(ensemble)
        dying = lost & (residual < 0) & (ensemble.accuracy.coordinates != REAL) & ~extinction.gone(ensemble)
        decline = extinction.locked_together(np.where(dying, residual, 0))
        position = extinction.further_down(ensemble, decline, np.array([extinction.NEGLIGIBLE]))[:, 0]
        shift = _newton_step(residual * ~dying, _among(ensemble.jacobians(), ~dying))[0]
    return ensemble.moved_to(position + _ZERO_STEPS * shift * ensemble.units())


def _residual(ensemble: Ensemble) -> Floats:
    with np.errstate(all="ignore"):
        return np.nan_to_num(ensemble.rates() / ensemble.units(), nan=_HUGE, posinf=_HUGE, neginf=_HUGE)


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
