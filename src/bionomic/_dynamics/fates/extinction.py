"""Telling a population that is dying out from one that is only passing through low numbers."""

from functools import lru_cache

import numpy as np
import sympy as sp

from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Flags, Floats

_UNDERFLOW = 1e-260
_DEEPEST_RAW = -590.0
_SAME_RATE = 1e-4
_NO_INFLUENCE = 1e-4
_CANCELLED = 1e-10
"""A growth rate this much smaller than its terms is zero."""
_FADED = -70.0
"""The fall of a logarithm after which a decline as a power of time is taken to go on for ever."""


def gone(ensemble: Ensemble) -> Flags:
    """[orbit, state]: absent from the start, or too small for a float and not being restocked."""
    kinds = ensemble.accuracy.coordinates
    result = np.broadcast_to(kinds == ABSENT, ensemble.position.shape).copy()
    if NONNEGATIVE in kinds:
        result |= (kinds == NONNEGATIVE) & (ensemble.position < _UNDERFLOW) & (ensemble.rates() < _UNDERFLOW)
    return result


def faded_out(ensemble: Ensemble, fading: Flags, fall: Floats) -> Flags:
    """[orbit, state]: which populations, `fading` as a power of time, have no level left to stop at.

    That is the decline at a threshold, where births exactly balance deaths in a rare population. It is
    followed until the balance is lost in rounding, or the logarithm's `fall` since the start is immense.
    """
    some = np.asarray(fading.any(axis=1))
    if not some.any():
        return fading
    result = fading.copy()
    ensemble, fading = ensemble.select(some), fading[some]
    points = ensemble.position[:, None] - np.arange(41.0)[:, None] * fading[:, None]
    noise = _CANCELLED * _sizes_of_terms(ensemble, points)
    rates = ensemble.rates(points)
    spent = (np.abs(rates[:, 0]) < noise[:, 0]) | (fall[some] < _FADED)
    result[some] = fading & spent & (rates <= noise).all(axis=1)
    return result


def on_threshold(ensemble: Ensemble, jacobians: Floats, alive: Flags) -> Flags:
    """Whether a population rests only because it is too rare to matter, with births balancing deaths.

    What becomes of it then depends on terms that are lost in rounding, or too small for a float.
    """
    chart = ensemble.chart
    felt = np.array([any(rate.has(state) for rate in chart.rates) for state in chart.states])
    with np.errstate(all="ignore"):
        terms = _sizes_of_terms(ensemble, ensemble.position[:, None])[:, 0]
        underflows = (terms < _UNDERFLOW) & (ensemble.position < _DEEPEST_RAW / 4)
        balanced = (np.abs(ensemble.rates()) < 1e-3 * terms) | underflows
        unfelt = np.abs(jacobians) <= 10 * _CANCELLED * (terms / ensemble.units())[:, :, None]
    unfelt = np.asarray((unfelt | ~alive[:, :, None]).all(axis=1))
    return np.asarray((alive & felt & balanced & unfelt & (ensemble.accuracy.coordinates == LOG)).any(axis=1))


def _sizes_of_terms(ensemble: Ensemble, points: Floats) -> Floats:
    """The yardstick of rounding in each rate at points [orbit, probe, coordinate]."""
    chart = ensemble.chart
    parameters = np.repeat(ensemble.parameters[:, None], points.shape[1], axis=1)
    sizes = array_function(tuple(map(_size_of_terms, chart.rates)), chart.states + chart.parameters)
    return sizes(np.concatenate([ensemble.states(points), parameters], axis=2))


@lru_cache(maxsize=1024)
def _size_of_terms(expression: sp.Expr) -> sp.Expr:
    """What the expression would come to if none of its terms cancelled."""
    if expression.is_Add or expression.is_Mul:
        return expression.func(*map(_size_of_terms, expression.args))
    return sp.Abs(expression, evaluate=False)


def further_down(ensemble: Ensemble, decline: Floats, depths: Floats) -> Floats:
    """[orbit, depth, coordinate]: the position once every declining state has fallen by at least exp(-depth).

    `decline` holds the rate of each declining state's logarithm, and 0 for the others.
    """
    raw = ensemble.accuracy.coordinates == NONNEGATIVE
    logs = ensemble.logs(ensemble.position)
    with np.errstate(divide="ignore", invalid="ignore"):
        waits = depths / np.where(decline < 0, -decline, np.inf).min(axis=1, keepdims=True)
        room = np.where(raw & (decline < 0), (_DEEPEST_RAW - logs) / decline, np.inf).min(
            axis=1, keepdims=True
        )
    fall = np.minimum(waits, np.maximum(room, 0))[:, :, None] * decline[:, None, :]
    position = ensemble.position[:, None]
    return np.asarray(np.where(raw, position * np.exp(fall), position + fall))


def locked_together(decline: Floats, tolerance: float = _SAME_RATE) -> Floats:
    """Give one rate to states whose rates agree: their ratio has settled, and must not drift when extrapolated."""
    same = np.abs(decline[:, :, None] - decline[:, None, :]) <= tolerance * np.abs(decline[:, :, None])
    return np.asarray(np.where(same, decline[:, None, :], -np.inf).max(axis=2))


def is_final(ensemble: Ensemble, decline: Floats) -> Flags:
    """Whether the declining states would go on declining for ever, and no longer affect the others.

    Their decline is extrapolated in a straight line of logarithms, and every growth rate must stay what it
    is. Smallness alone proves nothing: with a ratio such as x/(x + y), the rates change when one
    vanishing state overtakes another.
    """
    final = np.ones(len(ensemble), dtype=bool)
    some = np.asarray((decline < 0).any(axis=1))
    if not some.any():
        return final
    ensemble, decline = ensemble.select(some), decline[some]
    depth = 10 + np.where(decline < 0, np.abs(ensemble.logs(ensemble.position)), 0).max(axis=1, keepdims=True)
    points = further_down(ensemble, decline, depth * np.array([0, 0.5, 8, 1e4]))
    kinds = ensemble.accuracy.coordinates
    units = np.where(
        kinds == NONNEGATIVE, points + 1e-270, np.where(kinds == LOG, 1, ensemble.units()[:, None])
    )
    with np.errstate(all="ignore"):
        rates = np.where(gone(ensemble)[:, None], 0, ensemble.rates(points) / units)
        change = np.abs(rates[:, 1:] - rates[:, :1]).max(axis=(1, 2))
    final[some] = change <= _NO_INFLUENCE * np.where(decline < 0, -decline, np.inf).min(axis=1)
    return final
