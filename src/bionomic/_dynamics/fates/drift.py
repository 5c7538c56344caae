"""States that move at a steady speed for ever, as the logarithm of a dying population does."""

from functools import lru_cache

import numpy as np
import sympy as sp

from bionomic._dynamics.fates.extinction import locked_together
from bionomic._dynamics.fates.rest import others_rest
from bionomic._engine.chart import Chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import LOG, REAL
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Flags, Floats

_FAR = 0.1  # of its size: a state that moved less in a window is not running away
_STEADY = 1e-5  # the share by which its speed may differ from its mean over the window, or change further on
_WINDOWS_AHEAD = np.hstack([np.linspace(0, 1, 50), np.logspace(0, 4, 1000), np.logspace(4, 50, 200)])
"""Where the rates are tried: 1% apart at first, and out to the growth that counts as unbounded."""


def drifts_for_ever(ensemble: Ensemble, first: Floats, length: Floats) -> Flags:
    """Whether some states kept one speed since `first`, the others rest, and no rate changes further along that line.

    Following the orbit cannot show this: the difference of two such states is soon lost in their rounding.
    """
    endless = np.zeros(len(ensemble), dtype=bool)
    kinds, states = ensemble.accuracy.coordinates, ensemble.states(ensemble.position)
    moved, speeds = states - ensemble.states(first), ensemble.rates() * np.where(kinds == LOG, states, 1)
    steady = np.abs(speeds * length[:, None] - moved) < _STEADY * np.abs(moved)
    drifting = steady & (np.abs(moved) > _FAR * np.abs(states)) & ((kinds == REAL) | (moved * states > 0))
    drifting[:, ensemble.chart.rows_read[ensemble.size :]] = (
        False  # the line ahead says nothing of their past
    )
    if len(rows := np.flatnonzero(drifting.any(axis=1))):
        rows = rows[others_rest(ensemble.select(rows), drifting[rows])]
    velocities = locked_together(np.where(drifting, speeds, 0)[rows])
    for row, velocity in zip(rows, velocities, strict=True):
        endless[row] = _keeps_its_rates(ensemble.select(np.array([row])), velocity, length[row])
    return endless


def _keeps_its_rates(orbit: Ensemble, velocity: Floats, length: float) -> bool:
    chart = orbit.chart.at_rest
    distinct, groups = np.unique(velocity, return_inverse=True)
    rates, shifts = _shifted(chart, tuple(groups.tolist()))
    here = np.tile(np.append(orbit.states(orbit.position), orbit.parameters), (len(_WINDOWS_AHEAD), 1))
    points = np.hstack([here, np.outer(length * _WINDOWS_AHEAD, distinct)])
    ahead = array_function(rates, (*chart.states, *chart.parameters, *shifts))(points)
    sizes = np.where(orbit.accuracy.coordinates == LOG, np.abs(here[0, : orbit.size]), orbit.units()[0])
    allowed = _STEADY * np.where(velocity != 0, np.abs(velocity), sizes / length)
    return bool((np.abs(ahead - ahead[0]) <= allowed).all())


@lru_cache(maxsize=64)
def _shifted(chart: Chart, groups: tuple[int, ...]) -> tuple[tuple[sp.Expr, ...], tuple[sp.Symbol, ...]]:
    """The rates with each group of states moved by a symbol, which cancels exactly from their differences."""
    shifts = tuple(sp.Dummy(real=True) for _ in range(max(groups) + 1))
    moved = {state: state + shifts[group] for state, group in zip(chart.states, groups, strict=True)}
    return tuple(sp.expand_mul(rate.xreplace(moved)) for rate in chart.model_rates), shifts
