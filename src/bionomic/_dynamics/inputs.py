"""A model's numbers as the engine takes them, and checks on the arguments of analyses."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from bionomic._display.blocks import listing, state_text
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._engine.past import delays_of
from bionomic._errors import ModelError
from bionomic._model import Model, evaluator
from bionomic._model.evaluator import array_function
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_SHORTEST, _LONGEST = 1e-200, 1e200  # times that leave room for a step's arithmetic in floats


def repeated(model: Model, count: int = 1) -> tuple[Floats, Floats]:
    """The model's start and its parameter values, each as `count` equal rows."""
    start, values = (np.fromiter(table.values(), float) for table in (model.initial, model.parameters))
    return np.tile(start, (count, 1)), np.tile(values, (count, 1))


def single_orbit(model: Model, tolerance: float, until: float = math.inf) -> Ensemble:
    """The orbit from the model's own start."""
    starts, parameters = repeated(model)
    ((chart, _),) = charts_for(model._system, starts, parameters, own=True)
    if chart.defined:
        ensemble = Ensemble.start(chart, starts, parameters, tolerance, until)
        if np.isfinite(ensemble.rates()).all():
            return ensemble
    start = state_text(model.initial, 6)
    raise ModelError(
        f"[initial]: the equations are undefined at the start ({start}): they divide by zero, or take a root "
        "or logarithm of a negative number. Choose another start."
    )


def positive_time(value: Any, name: str) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and _SHORTEST < float(value) < _LONGEST):
        raise ModelError(
            f"{name} must be a positive, finite time (1e-200 to 1e200), not {value!r}. For example: 100."
        )
    return float(value)


def with_parameters(model: Model, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Rows of starts and of parameter values, with some parameters varied. A start follows its parameters."""
    assert model._varying(values) is model, "a delay of 0 that is varied must be kept: see require_model"
    parameters = repeated(model, len(next(iter(values.values()))))[1]
    for name, column in values.items():
        parameters[:, list(model.parameters).index(name)] = column
    starts = array_function(model._parsed.initial, model._system.parameters)(parameters)
    if not np.isfinite(starts).all() or (model._system.nonnegative and (starts < 0).any()):
        raise ModelError(
            f"[initial]: a start is negative or undefined for some {listing(values)}. Narrow the range."
        )
    delays_of(model._system, parameters)
    return starts, parameters


def state_index(model: Model, name: object, option: str) -> int:
    if name not in model.states:
        raise ModelError(f"{option}: unknown state '{name}'. {choose_from(str(name), model.states)}")
    return model.states.index(str(name))


def evaluate(
    model: Model,
    expressions: tuple[sp.Expr, ...],
    points: Floats,
    parameters: Floats | None = None,
    times: Floats | float = 0.0,
) -> Floats:
    """[..., expression] at points [..., state], under the model's own parameter values unless others are given."""
    system, shape = model._system, points.shape[:-1]
    parameters = repeated(model)[1][0] if parameters is None else parameters
    symbols, result = (*system.states, *system.parameters, TIME), np.empty((*shape, len(expressions)))
    # Left to broadcasting, the parameters are not copied to every point.
    values = (*np.moveaxis(points, -1, 0), *np.moveaxis(parameters, -1, 0), np.asarray(times, dtype=float))
    with np.errstate(all="ignore"):
        for column, found in enumerate(
            evaluator.evaluate(expressions, dict(zip(symbols, values, strict=True)), evaluator.NUMPY)
        ):
            result[..., column] = found
    return result
