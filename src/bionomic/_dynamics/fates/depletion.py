"""Whether a stock that has been fished to zero stays there."""

import numpy as np
import sympy as sp

from bionomic._engine import forcing
from bionomic._engine.chart import on_face
from bionomic._engine.ensemble import Ensemble
from bionomic._model.evaluator import array_function
from bionomic._model.system import TIME, System
from bionomic._numerics.arrays import Flags

_SAMPLES = 2**14


def stays_depleted(system: System, lost: frozenset[sp.Symbol], ensemble: Ensemble) -> Flags:
    """For each orbit, whether nothing flows into these stocks, so that the rest goes on without them."""
    stays = np.ones(len(ensemble), dtype=bool)
    empty = lost | set(ensemble.chart.absent)
    for state, rate in zip(system.states, system.rates, strict=True):
        if state not in lost:
            continue
        inflow = on_face(rate, empty, system)
        if inflow.has(*system.states, TIME):
            stays &= _never_positive(system, inflow, ensemble)
    return stays


def _never_positive(system: System, inflow: sp.Expr, ensemble: Ensemble) -> Flags:
    """By the signs of its terms or, where only time enters, by sampling the seasons."""
    names = [name for name in system.parameters if inflow.has(name)]
    values = ensemble.parameters[:, [system.parameters.index(name) for name in names]]
    period, cycle = forcing.periods(ensemble.chart, ensemble.parameters)
    spans = np.nan_to_num(np.where(np.isfinite(period), period, 64 * cycle))
    cases, inverse = np.unique(np.column_stack([spans, values]), axis=0, return_inverse=True)
    positive = {state: sp.Dummy(positive=True) for state in system.states}

    def judge(span: float, *numbers: float) -> bool:
        if span > 0 and not inflow.has(*system.states):
            points = np.column_stack(np.broadcast_arrays(np.linspace(0, span, _SAMPLES), *numbers))
            flows = array_function((inflow,), (TIME, *names))(points)
            return bool(flows.max() <= 1e-12 * np.abs(flows).max())
        given = {name: sp.Float(x) if x else sp.S.Zero for name, x in zip(names, numbers, strict=True)}
        rate = inflow.xreplace(given | positive | {TIME: sp.Dummy(positive=True)})
        return bool(rate.is_nonpositive)

    return np.array([judge(*case) for case in cases.tolist()])[inverse]
