"""The state at the last time in the data, and the stock and its exploitation against their values at MSY."""

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.inputs import evaluate
from bionomic._fitting.management import Target
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.reasons import FitWarning
from bionomic._fitting.resampling import SAMPLES, Refits, are_too_many, interval, lost_samples
from bionomic._fitting.result import CurrentState, Estimate
from bionomic._model import Model
from bionomic._numerics.arrays import Floats


def fished_stock(model: Model) -> int | None:
    """The only state, or the only one whose rate has the yield taken from it."""
    terms = model._parsed.economics
    if terms is None or terms.harvest is None:
        return None
    if len(model.states) == 1:
        return 0
    taken = set(sp.Add.make_args(sp.expand_mul(-terms.harvest)))
    rates = map(sp.expand_mul, model._system.rates)
    fished = [index for index, rate in enumerate(rates) if taken <= set(sp.Add.make_args(rate))]
    return fished[0] if len(fished) == 1 else None


def against_msy(model: Model, stock: int, states: Floats, settings: Floats, msy: Floats) -> Floats:
    """[..., 2]: B/Bmsy and F/Fmsy, where F is the yield over the stock. `msy` is as in `Target.values`."""
    terms = model._parsed.economics
    assert terms is not None
    catch = evaluate(model, (terms.harvest,), states, settings[..., : len(model.parameters)])[..., 0]
    relative = states[..., stock] / msy[..., stock]
    return np.stack([relative, catch / msy[..., -1] / relative], axis=-1)


def current_state(
    predictor: Predictor, refits: Refits, msy: Target | None
) -> tuple[CurrentState | None, list[Reason]]:
    problem, model = predictor.problem, predictor.problem.model
    unknowns = np.vstack([refits.best, refits.others])
    runs = [predictor.last_row(unknowns[part]) for part in predictor.batches(len(unknowns))]
    states, settings = map(np.vstack, zip(*runs, strict=True))
    if np.isnan(states[0]).any():
        return None, [FitWarning.NO_PRESENT()]
    warnings = []
    if are_too_many(lost_samples(states[1:])) or np.isnan(states[1 + SAMPLES :]).any():
        states[1:] = np.nan
        warnings.append(FitWarning.MAY_RUN_OUT())

    def estimates(values: Floats) -> list[Estimate | None]:
        return [
            Estimate(float(own), *interval(own, np.array(others))) if np.isfinite(own) else None
            for own, *others in values.T
        ]

    state = FrozenDict({name: one for name, one in zip(model.states, estimates(states), strict=True) if one})
    time, stock = float(problem.series.time[-1]), fished_stock(model)
    if msy is None or stock is None or msy.values[0, [stock, -1]].min() <= 0:
        return CurrentState(time, state), warnings
    if not msy.is_reference:
        return CurrentState(time, state), [*warnings, FitWarning.NO_RATIOS()]
    if problem.carried:
        warnings.append(FitWarning.CARRIED(names=problem.carried))
    ratios = estimates(against_msy(model, stock, states, settings, msy.values))
    return CurrentState(time, state, model.states[stock], *ratios), warnings
