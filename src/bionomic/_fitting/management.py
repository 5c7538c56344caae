"""How uncertain MSY and the optimal steady policy are: residuals resampled, the model refitted to each."""

from itertools import compress
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.analyses import Kind
from bionomic._core.evidence import Undecided
from bionomic._core.reasons import Reason
from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict
from bionomic._economics.constant_controls import SteadyState
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import SteadyStateEquations, steady_state_candidates
from bionomic._economics.statics.maxima import highest
from bionomic._fitting.prediction import FitProblem
from bionomic._fitting.reasons import FitWarning, ManagementTarget
from bionomic._fitting.resampling import SAMPLES, Refits, are_too_many, interval, lost_samples
from bionomic._fitting.result import Estimate
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_OUT_OF_REACH = 1e20
_STAGES, _STEPS_PER_STAGE = 12, 10  # steps are damped, so a long stage takes several
_SHARES = np.linspace(0, 1, _STAGES + 1) ** 2
_STATIONARY = 1e-4  # relative; a point that Newton's method moves by less is stationary


class Target(NamedTuple):
    """The states, the controls, and the yield or rent."""

    estimates: FrozenDict[Estimate]
    values: Floats
    """[fit, quantity]: at the best fit, and then at each of `Refits.others`; NaN where it was lost."""
    is_reference: bool
    """False if it is set by a control's bound, is a limit or is undecided: nothing should be measured against it."""


def management_intervals(
    problem: FitProblem, refits: Refits, fitted: Model, capped: bool
) -> tuple[Target | None, Target | None, list[Reason]]:
    """MSY, the optimal steady state, and warnings.

    Resampling is misled by a bound. So if one has `capped` a profile, the intervals also hold the profiles' fits.
    """
    fishery = Fishery(fitted)
    if fitted._parsed.economics is None or not fishery.controls or not fishery.autonomous:
        return None, None, []
    terms, warnings, msy, optimal = fishery.terms, list[Reason](), None, None
    varying = tuple(parameter for parameter in fishery.fixed if parameter.name in problem.free)
    # Lengthening steps from the best fit to each other one.
    stages = problem.values(refits.best + _SHARES[:, None, None] * (refits.others - refits.best))
    stages = stages[..., [problem.free.index(parameter.name) for parameter in varying]]

    def estimates(
        target: Reason, objective: sp.Expr, name: str, rate: float, at: SteadyState, doubt: Reason | None
    ) -> Target:
        point = {**fishery.named_states(at[0]), **fishery.named_controls(at[1])}
        point[unused_name(name, point)] = float(fishery.flow(objective, *at))
        values = np.full((len(refits.others), len(point)), np.nan)
        topped = tuple(compress(fishery.control_names, at[1] >= fishery.bounds[1]))
        if doubt:
            warnings.append(doubt)
        elif topped:
            warnings.append(FitWarning.SET_BY_BOUND(controls=topped, target=target))
        else:
            values[:] = _follow(
                Hamiltonian(_without_ceilings(fishery), objective, varying), rate, *at, stages
            )
            if lost := lost_samples(values):
                warning = FitWarning.TOO_MANY_LOST if are_too_many(lost) else FitWarning.SAMPLES_LOST
                warnings.append(warning(lost=lost, samples=SAMPLES, target=target))
        columns = zip(point.items(), (values if capped else values[:SAMPLES]).T, strict=True)
        found = {key: Estimate(own, *interval(own, others)) for (key, own), others in columns}
        return Target(FrozenDict(found), np.vstack([list(point.values()), values]), not (doubt or topped))

    if terms.harvest is not None and (top := highest(Hamiltonian(fishery, terms.harvest))):
        doubt = None if top.attained else FitWarning.NOT_ATTAINED()
        if isinstance(top.evidence, Undecided):
            doubt = FitWarning.NOT_CONFIRMED(reason=top.evidence.reason)
        if terms.constraints:
            warnings.append(
                FitWarning.UNCONSTRAINED(constraints=tuple(one.text for one in terms.constraints))
            )
        msy = estimates(ManagementTarget.MSY(), terms.harvest, "yield", 0, (top.state, top.controls), doubt)
    delayed = Kind.DELAYED in fitted._system.kind
    if delayed and msy:
        warnings.append(FitWarning.DELAYED())
    if terms.rent is not None and (discount := float(terms.discount or 0)) and not delayed:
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


def _follow(hamiltonian: Hamiltonian, rate: float, state: Floats, setting: Floats, stages: Floats) -> Floats:
    """[sample, state, control or objective] at the end of `stages` [stage, sample, parameter]; NaN if it is lost."""
    lows, face = hamiltonian.fishery.bounds[0], hamiltonian.fishery.present(state)
    equations = SteadyStateEquations(hamiltonian, face, np.where(setting <= lows, -1, 0), {}, rate)
    equations.rows[equations.prices] &= face  # what is absent stays so, and needs no shadow price
    # A maximum at a threshold is no stationary point, and Newton's method leaves it even for the best fit.
    (own,) = equations.solve(
        state[None], setting[None], stages[0, :1], _STATIONARY, _STEPS_PER_STAGE
    ).last_points
    if not np.allclose(np.append(own[equations.x], own[equations.u]), np.append(state, setting), _STATIONARY):
        return np.array(np.nan)
    states, controls = (np.tile(one, (stages.shape[1], 1)) for one in (state, setting))
    growth = np.ones((len(states), len(state) + len(setting)))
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
    return np.where(kept[:, None], np.column_stack([states, controls, values]), np.nan)
