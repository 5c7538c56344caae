"""How uncertain MSY and the optimal steady policy are: residuals resampled, the model refitted to each."""

from itertools import compress
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.optimum.steady_states import steady_state_candidates
from bionomic._economics.pontryagin import SteadyStateEquations
from bionomic._economics.statics.maxima import maximum
from bionomic._fitting.least_squares import minimise
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.profiles import LEVEL
from bionomic._fitting.reasons import FitWarning, ManagementTarget
from bionomic._fitting.result import Estimate
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_SAMPLES = 400
_STAGES, _STEPS_PER_STAGE = 12, 10  # steps are damped, so a long stage takes several
_STATIONARY = 1e-4  # relative; a point that Newton's method moves by less is stationary


class _Optimum(NamedTuple):
    objective: sp.Expr
    name: str
    discount: float
    state: Floats
    controls: Floats


def management_intervals(
    predictor: Predictor, best: Floats, fitted: Model
) -> tuple[dict[ManagementTarget, FrozenDict[Estimate]], list[Reason]]:
    """For each target, the estimates of the states, the controls and the yield or rent; and warnings."""
    fishery, problem = Fishery(fitted), predictor.problem
    if fitted._parsed.economics is None or not fishery.controls or not fishery.autonomous:
        return {}, []
    terms, warnings, optima, found = fishery.terms, [], {}, {}
    if terms.harvest is not None and (msy := maximum(fishery, terms.harvest, None)) is not None:
        state, controls = np.array(list(msy.state.values())), np.array(list(msy.controls.values()))
        optima[ManagementTarget.MSY] = _Optimum(terms.harvest, "yield", 0, state, controls)
    if terms.rent is not None and (discount := float(terms.discount or 0)):
        if steady := steady_state_candidates(fishery, discount, {}).isolated:
            state, controls = steady[0].state, steady[0].controls
            optima[ManagementTarget.OPTIMAL] = _Optimum(terms.rent, "rent", discount, state, controls)
        else:
            warnings.append(FitWarning.NO_STEADY_STATE())
    if not optima:
        return {}, warnings

    varying = tuple(parameter for parameter in fishery.fixed if parameter.name in problem.free)
    shares = np.linspace(0, 1, _STAGES + 1)[:, None, None]
    stages = problem.values(best + shares * (_refits(predictor, best) - best))
    stages = stages[..., [problem.free.index(parameter.name) for parameter in varying]]
    for target, optimum in optima.items():
        point = {**fishery.named_states(optimum.state), **fishery.named_controls(optimum.controls)}
        name = unused_name(optimum.name, point)
        point[name] = float(fishery.flow(optimum.objective, optimum.state, optimum.controls))
        ends = [(None, None)] * len(point)
        if capped := tuple(compress(fishery.control_names, optimum.controls >= fishery.bounds[1])):
            warnings.append(FitWarning.SET_BY_BOUND(controls=capped, target=target()))
        else:
            kept = _follow(Hamiltonian(fishery, optimum.objective, varying), optimum, stages)
            if lost := _SAMPLES - len(kept):
                warnings.append(FitWarning.SAMPLES_LOST(lost=lost, samples=_SAMPLES, target=target()))
            if len(kept) >= _SAMPLES / 2:
                ends = np.quantile(kept, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0).T.tolist()
        estimates = {key: Estimate(point[key], *end) for key, end in zip(point, ends, strict=True)}
        found[target] = FrozenDict(estimates)
    return found, warnings


def _refits(predictor: Predictor, best: Floats) -> Floats:
    """[sample, unknown]"""
    problem, predicted = predictor.problem, predictor(best[None])[0][0]
    residuals, count = problem.targets - predicted, len(predicted)
    # Residuals are smaller than the errors, by the share that the fit has absorbed.
    errors = (residuals - residuals.mean()) * np.sqrt(count / (count - len(best)))
    random, refits = np.random.default_rng(0), np.tile(best, (_SAMPLES, 1))
    for part in predictor.batches(_SAMPLES):
        targets = predicted + random.choice(errors, (len(refits[part]), count))
        fits = minimise(predictor, targets, refits[part], problem.positive, 80, tolerance=1e-6)
        refits[part] = fits.unknowns
    return refits


def _follow(hamiltonian: Hamiltonian, optimum: _Optimum, stages: Floats) -> Floats:
    """[sample, state, control or objective] for the samples that keep the optimum.

    Newton's method carries it through the stages [stage, sample, parameter] from the best fit to each refit.
    """
    (lows, highs), positive = hamiltonian.fishery.bounds, hamiltonian.fishery.system.nonnegative
    face, sides = (optimum.state != 0) | (not positive), np.where(optimum.controls <= lows, -1, 0)
    equations = SteadyStateEquations(hamiltonian, face, sides, {}, optimum.discount)
    equations.rows[equations.prices] &= face  # what is absent stays so, and needs no shadow price
    states, controls = np.tile(optimum.state, (_SAMPLES, 1)), np.tile(optimum.controls, (_SAMPLES, 1))
    for stage, parameters in enumerate(stages):
        solved = equations.solve(states, controls, parameters, _STATIONARY, _STEPS_PER_STAGE)
        states, controls = solved.last_points[:, equations.x], solved.last_points[:, equations.u]
        # A maximum at a threshold is no stationary point, and Newton's method leaves it even for the best fit.
        moved, first = np.append(states[0], controls[0]), np.append(optimum.state, optimum.controls)
        if not stage and not np.allclose(moved, first, _STATIONARY):
            return states[:0]
    values = hamiltonian.at(states, np.hstack([controls, stages[-1]])).objective
    kept = solved.converged & ((controls >= lows) & (controls <= highs)).all(axis=1)
    return np.column_stack([states[kept], controls[kept], values[kept]])
