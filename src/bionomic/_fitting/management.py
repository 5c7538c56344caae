"""How uncertain MSY and the optimal steady policy are: residuals resampled, the model refitted to each."""

from functools import cache, partial
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict
from bionomic._economics.constant_controls import SteadyState
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import SteadyStateEquations, steady_state_candidates
from bionomic._economics.statics.maxima import highest_steady_state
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
Estimates = FrozenDict[Estimate] | None


def management_intervals(
    predictor: Predictor, best: Floats, fitted: Model
) -> tuple[Estimates, Estimates, list[Reason]]:
    """The states, the controls and the yield at MSY; those and the rent at the optimal steady state; and warnings."""
    fishery, problem = Fishery(fitted), predictor.problem
    if fitted._parsed.economics is None or not fishery.controls or not fishery.autonomous:
        return None, None, []
    terms, warnings, msy, optimal = fishery.terms, list[Reason](), None, None
    varying = tuple(parameter for parameter in fishery.fixed if parameter.name in problem.free)
    stages = cache(partial(_stages, predictor, best, varying))

    def estimates(target: Reason, objective: sp.Expr, name: str, rate: float, at: SteadyState) -> Estimates:
        point = {**fishery.named_states(at[0]), **fishery.named_controls(at[1])}
        point[unused_name(name, point)] = float(fishery.flow(objective, *at))
        ends = [(None, None)] * len(point)
        if capped := tuple(compress(fishery.control_names, at[1] >= fishery.bounds[1])):
            warnings.append(FitWarning.SET_BY_BOUND(controls=capped, target=target))
        else:
            kept = _follow(Hamiltonian(fishery, objective, varying), rate, *at, stages())
            if lost := _SAMPLES - len(kept):
                warnings.append(FitWarning.SAMPLES_LOST(lost=lost, samples=_SAMPLES, target=target))
            if len(kept) >= _SAMPLES / 2:
                ends = np.quantile(kept, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0).T.tolist()
        return FrozenDict({key: Estimate(point[key], *end) for key, end in zip(point, ends, strict=True)})

    if terms.harvest is not None and (at := highest_steady_state(Hamiltonian(fishery, terms.harvest))):
        msy = estimates(ManagementTarget.MSY(), terms.harvest, "yield", 0, at)
    if terms.rent is not None and (discount := float(terms.discount or 0)):
        if steady := steady_state_candidates(fishery, discount, {}).isolated:
            at = steady[0].state, steady[0].controls
            optimal = estimates(ManagementTarget.OPTIMAL(), terms.rent, "rent", discount, at)
        else:
            warnings.insert(0, FitWarning.NO_STEADY_STATE())
    return msy, optimal, warnings


def _stages(predictor: Predictor, best: Floats, varying: tuple[sp.Symbol, ...]) -> Floats:
    """[stage, sample, varying parameter]: even steps from the best fit to each refit."""
    problem, predicted = predictor.problem, predictor(best[None])[0][0]
    residuals, count = problem.targets - predicted, len(predicted)
    # Residuals are smaller than the errors, by the share that the fit has absorbed.
    errors = (residuals - residuals.mean()) * np.sqrt(count / (count - len(best)))
    random, refits = np.random.default_rng(0), np.tile(best, (_SAMPLES, 1))
    for part in predictor.batches(_SAMPLES):
        targets = predicted + random.choice(errors, (len(refits[part]), count))
        fits = minimise(predictor, targets, refits[part], problem.positive, 80, tolerance=1e-6)
        refits[part] = fits.unknowns
    values = problem.values(best + np.linspace(0, 1, _STAGES + 1)[:, None, None] * (refits - best))
    return values[..., [problem.free.index(parameter.name) for parameter in varying]]


def _follow(hamiltonian: Hamiltonian, rate: float, state: Floats, setting: Floats, stages: Floats) -> Floats:
    """[sample, state, control or objective] where Newton's method can carry the optimum through the stages."""
    (lows, highs), face = hamiltonian.fishery.bounds, hamiltonian.fishery.present(state)
    equations = SteadyStateEquations(hamiltonian, face, np.where(setting <= lows, -1, 0), {}, rate)
    equations.rows[equations.prices] &= face  # what is absent stays so, and needs no shadow price
    # A maximum at a threshold is no stationary point, and Newton's method leaves it even for the best fit.
    (own,) = equations.solve(
        state[None], setting[None], stages[0, :1], _STATIONARY, _STEPS_PER_STAGE
    ).last_points
    if not np.allclose(np.append(own[equations.x], own[equations.u]), np.append(state, setting), _STATIONARY):
        return np.empty(0)
    states, controls = np.tile(state, (_SAMPLES, 1)), np.tile(setting, (_SAMPLES, 1))
    for parameters in stages[1:]:
        solved = equations.solve(states, controls, parameters, _STATIONARY, _STEPS_PER_STAGE)
        states, controls = solved.last_points[:, equations.x], solved.last_points[:, equations.u]
    values = hamiltonian.at(states, np.hstack([controls, stages[-1]])).objective
    kept = solved.converged & ((controls >= lows) & (controls <= highs)).all(axis=1)
    return np.column_stack([states[kept], controls[kept], values[kept]])
