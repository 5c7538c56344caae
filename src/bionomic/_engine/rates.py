"""A model's rates and their Jacobian in plain floats, for the user's own solver: `Model.rhs` and `Model.jacobian`."""

import math
from collections.abc import Callable
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from bionomic._errors import ModelError
from bionomic._exact.symbolic.faces import on_face
from bionomic._exact.symbolic.signs import Signs
from bionomic._model.evaluator import array_function, jacobian, point_function
from bionomic._model.system import TIME, System
from bionomic._numerics.arrays import Floats


class RateFunction:
    """The rates, or their Jacobian, as a function of time and state. Where a state is 0, a 0/0 takes its limit."""

    def __init__(self, system: System, differentiated: bool) -> None:
        if system.lags:
            raise ModelError(
                f"The rates depend on {system.lags[0].symbol}, which rhs and jacobian are not given. "
                "Use simulate, or set the delay to 0."
            )
        size, rates = len(system.states), system.exact_rates
        self._system, self._symbols = system, (TIME, *system.states)
        self._name = "jacobian" if differentiated else "rhs"
        self._shape = (size, size) if differentiated else (size,)
        self._entries = jacobian(rates, system.states) if differentiated else rates
        self._at_point = point_function(self._entries, self._symbols)
        self._limits: dict[tuple[int, tuple[sp.Symbol, ...]], Callable[[Floats], Floats]] = {}

    def __call__(self, t: Any, y: Any) -> Floats:
        states = self._states(y)
        # A vectorized solver passes most of its points as single columns.
        if isinstance(t, float | int) and states.size == len(states):
            values = self._at_point([float(t), *states.ravel().tolist()])
            if not math.isnan(values[0]):
                return values.reshape(self._shape + states.shape[1:])
        points = self._points(t, states)
        values = array_function(self._entries, self._symbols)(points)
        for point, entry in np.argwhere(np.isnan(values)):
            values[point, entry] = self._limit(entry, points[point])
        return values.T.reshape(self._shape + states.shape[1:])

    def _states(self, y: Any) -> Floats:
        states = _real_numbers(y)
        if states is not None and states.shape[:1] == self._shape[:1]:
            return states
        raise ModelError(
            f"{self._name}(t, y) needs y with one number, or one row, for each state in order "
            f"({', '.join(self._system.names)}), but this y "
            + ("is not an array of real numbers." if states is None else f"has the shape {states.shape}.")
        )

    def _points(self, t: Any, states: Floats) -> Floats:
        """[point, time and states]"""
        times = _real_numbers(t)
        if times is None or times.shape not in ((), states.shape[1:]):
            raise ModelError(
                f"{self._name}(t, y) needs t to be a number, or one number for each column of y."
            )
        return np.vstack([np.broadcast_to(times, states.shape[1:]).ravel(), *map(np.ravel, states)]).T

    def _limit(self, entry: int, point: Floats) -> float:
        absent = tuple(compress(self._system.states, point[1:] == 0))
        if not absent:
            return math.nan
        if (entry, absent) not in self._limits:
            formula, signs = self._entries[entry], Signs.of_system(self._system)
            found = on_face(formula, absent, signs).value, *_nonzero_parts(formula, absent, signs)
            self._limits[entry, absent] = array_function(found, self._symbols)
        value, *parts = self._limits[entry, absent](point)
        return float(value) if all(parts) else math.nan


def _real_numbers(given: Any) -> Floats | None:
    try:
        array = np.asarray(given)
    except ValueError:  # rows of different lengths
        return None
    is_real = array.dtype.kind in "fiub" or all(isinstance(value, Real) for value in array.flat)
    return array.astype(float, copy=False) if is_real else None


def _nonzero_parts(formula: sp.Expr, absent: tuple[sp.Symbol, ...], signs: Signs) -> list[sp.Expr]:
    """What a limit on the face takes to be nonzero. That of x/(x + y - 1) at x = 0 is 0, but not where y = 1."""
    parts = [power.base for power in formula.atoms(sp.Pow) if not power.exp.is_positive]
    parts += [logarithm.args[0] for logarithm in formula.atoms(sp.log)]
    restricted = (on_face(part, absent, signs) for part in parts)
    return [part.value for part in restricted if part.exists and part.value != 0]
