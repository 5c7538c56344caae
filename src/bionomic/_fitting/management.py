"""How uncertain MSY and the optimal steady policy are: residuals resampled, the model refitted to each."""

from functools import cache, partial
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._core.evidence import Undecided
from bionomic._core.reasons import Reason
from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict
from bionomic._economics.constant_controls import SteadyState
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import SteadyStateEquations, steady_state_candidates
from bionomic._economics.statics.maxima import highest
from bionomic._fitting.least_squares import minimise
from bionomic._fitting.plateaus import ways_off
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.profiles import LEVEL
from bionomic._fitting.reasons import FitWarning, ManagementTarget
from bionomic._fitting.result import Estimate
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_SAMPLES = 400
_TAIL = (1 - LEVEL) / 2
_RUNAWAY = 100  # an end this many times its estimate is set by where refits along a ridge happened to stop
_OUT_OF_REACH = 1e20
_STAGES, _STEPS_PER_STAGE = 12, 10  # steps are damped, so a long stage takes several
_SHARES = np.linspace(0, 1, _STAGES + 1) ** 2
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

    def estimates(
        target: Reason, objective: sp.Expr, name: str, rate: float, at: SteadyState, doubt: Reason | None
    ) -> Estimates:
        point = {**fishery.named_states(at[0]), **fishery.named_controls(at[1])}
        point[unused_name(name, point)] = float(fishery.flow(objective, *at))
        ends: list[tuple[float | None, float | None]] = [(None, None)] * len(point)
        if doubt:
            warnings.append(doubt)
        elif capped := tuple(compress(fishery.control_names, at[1] >= fishery.bounds[1])):
            warnings.append(FitWarning.SET_BY_BOUND(controls=capped, target=target))
        else:
            kept = _follow(Hamiltonian(_without_ceilings(fishery), objective, varying), rate, *at, stages())
            # More than a tail's worth could all lie beyond one end.
            too_many = (lost := _SAMPLES - len(kept)) > _TAIL * _SAMPLES
            if lost:
                warning = FitWarning.TOO_MANY_LOST if too_many else FitWarning.SAMPLES_LOST
                warnings.append(warning(lost=lost, samples=_SAMPLES, target=target))
            if not too_many:
                lows, highs = np.quantile(kept, [_TAIL, 1 - _TAIL], axis=0).tolist()
                ends = [
                    (low, None if 0 < _RUNAWAY * value < high else high)
                    for value, low, high in zip(point.values(), lows, highs, strict=True)
                ]
        return FrozenDict({key: Estimate(point[key], *end) for key, end in zip(point, ends, strict=True)})

    if terms.harvest is not None and (top := highest(Hamiltonian(fishery, terms.harvest))):
        doubt = None if top.attained else FitWarning.NOT_ATTAINED()
        if isinstance(top.evidence, Undecided):
            doubt = FitWarning.NOT_CONFIRMED(reason=top.evidence.reason)
        if terms.constraints:
            warnings.append(
                FitWarning.UNCONSTRAINED(constraints=tuple(one.text for one in terms.constraints))
            )
        msy = estimates(ManagementTarget.MSY(), terms.harvest, "yield", 0, (top.state, top.controls), doubt)
    if terms.rent is not None and (discount := float(terms.discount or 0)):
        if steady := steady_state_candidates(fishery, discount, {}).isolated:
            at = steady[0].state, steady[0].controls
            mined = not fishery.present(at[0]).any()
            doubt = FitWarning.MINING(names=fishery.lost_stocks(at[0]) or fitted.states) if mined else None
            if edges := tuple(one.text for one in steady[0].binding):
                doubt = FitWarning.SET_BY_CONSTRAINT(constraints=edges)
            optimal = estimates(ManagementTarget.OPTIMAL(), terms.rent, "rent", discount, at, doubt)
        else:
            warnings.insert(0, FitWarning.NO_STEADY_STATE())
    return msy, optimal, warnings


def _without_ceilings(fishery: Fishery) -> Fishery:
    """An upper bound that the estimate does not reach says nothing about how uncertain it is."""
    lows, highs = fishery.bounds
    bounds = np.column_stack([lows, lows + _OUT_OF_REACH * (highs - lows)]).tolist()
    document = dict(fishery.model._document)
    document["economics"] = document["economics"] | {
        "controls": dict(zip(fishery.control_names, bounds, strict=True))
    }
    return Fishery(Model._from_document(document, fishery.model.name))


def _stages(predictor: Predictor, best: Floats, varying: tuple[sp.Symbol, ...]) -> Floats:
    """[stage, sample, varying parameter]: lengthening steps from the best fit to each refit."""
    problem, predicted = predictor.problem, predictor(best[None])[0][0]
    residuals, count = problem.targets - predicted, len(predicted)
    # Residuals are smaller than the errors, by the share that the fit has absorbed.
    errors = (residuals - residuals.mean()) * np.sqrt(count / (count - len(best)))
    random, refits = np.random.default_rng(0), np.tile(best, (_SAMPLES, 1))
    starts = np.vstack([best, ways_off(predictor, best[None], np.zeros((1, len(best)), dtype=bool))[1]])
    for part in predictor.batches(_SAMPLES):
        targets = predicted + random.choice(errors, (len(refits[part]), count))
        least = np.full(len(targets), np.inf)
        for start in starts:
            copies = np.tile(start, (len(targets), 1))
            fits = minimise(predictor, targets, copies, problem.positive, 80, tolerance=1e-6)
            refits[part][fits.rss < least] = fits.unknowns[fits.rss < least]
            least = np.minimum(least, fits.rss)
    values = problem.values(best + _SHARES[:, None, None] * (refits - best))
    return values[..., [problem.free.index(parameter.name) for parameter in varying]]


def _follow(hamiltonian: Hamiltonian, rate: float, state: Floats, setting: Floats, stages: Floats) -> Floats:
    """[sample, state, control or objective] where Newton's method can carry the optimum through the stages."""
    lows, face = hamiltonian.fishery.bounds[0], hamiltonian.fishery.present(state)
    equations = SteadyStateEquations(hamiltonian, face, np.where(setting <= lows, -1, 0), {}, rate)
    equations.rows[equations.prices] &= face  # what is absent stays so, and needs no shadow price
    # A maximum at a threshold is no stationary point, and Newton's method leaves it even for the best fit.
    (own,) = equations.solve(
        state[None], setting[None], stages[0, :1], _STATIONARY, _STEPS_PER_STAGE
    ).last_points
    if not np.allclose(np.append(own[equations.x], own[equations.u]), np.append(state, setting), _STATIONARY):
        return np.empty(0)
    states, controls = np.tile(state, (_SAMPLES, 1)), np.tile(setting, (_SAMPLES, 1))
    growth = np.ones((_SAMPLES, len(state) + len(setting)))
    for parameters, length in zip(stages[1:], np.diff(_SHARES), strict=True):
        # The optimum is nearly a power of the parameters, so it goes on growing as it did in the last stage.
        before = np.hstack([states, controls])
        guess = np.hsplit(before * growth**length, [len(state)])
        solved = equations.solve(guess[0], guess[1], parameters, _STATIONARY, _STEPS_PER_STAGE)
        states, controls = solved.last_points[:, equations.x], solved.last_points[:, equations.u]
        ratio = np.hstack([states, controls]) / before
        growth = np.where(np.isfinite(ratio) & (ratio > 0), ratio, 1) ** (1 / length)
    values = hamiltonian.at(states, np.hstack([controls, stages[-1]])).objective
    kept = solved.converged & (controls >= lows).all(axis=1)
    if hamiltonian.fishery.system.nonnegative:
        kept &= (states >= 0).all(axis=1)
    return np.column_stack([states[kept], controls[kept], values[kept]])
