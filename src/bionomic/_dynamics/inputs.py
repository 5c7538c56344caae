"""A model's numbers as the engine takes them, and checks on the arguments of analyses."""

import math
import numbers

import numpy as np

from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._engine.layout import Floats
from bionomic._errors import ModelError
from bionomic._model import Model


def repeated(model: Model, count: int = 1) -> tuple[Floats, Floats]:
    """The model's start and its parameter values, each as `count` equal rows."""
    start, values = (
        np.array(list(table.values()), dtype=float) for table in (model.initial, model.parameters)
    )
    return np.tile(start, (count, 1)), np.tile(values, (count, 1))


def single_orbit(model: Model, tolerance: float, until: float = math.inf) -> Ensemble:
    """The orbit from the model's own start."""
    starts, parameters = repeated(model)
    ((chart, _),) = charts_for(model._system, starts, parameters)
    if chart.defined:
        ensemble = Ensemble.start(chart, starts, parameters, tolerance, until)
        if np.isfinite(ensemble.rates()).all():
            return ensemble
    start = ", ".join(f"{name} = {value:g}" for name, value in model.initial.items())
    raise ModelError(
        f"[initial]: the equations are undefined at the start ({start}): they divide by zero, or take a root "
        "or logarithm of a negative number. Choose another start."
    )


def positive_time(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 1e-200 < float(value) < 1e200:
        raise ModelError(f"{name} must be a positive, finite time, not {value!r}. For example: 100.")
    return float(value)
