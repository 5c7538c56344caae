"""The optimal harvest or tax, by two methods that check each other."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from bionomic._core.reasons import say
from bionomic._display.blocks import number
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import worded
from bionomic._display.progress import announce
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.inputs import positive_time, repeated, single_orbit, state_index
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.limits import Floors
from bionomic._economics.optimum import chattering, comparisons, seasons
from bionomic._economics.optimum.conditions import conditions_as_latex
from bionomic._economics.optimum.confirmation import confirmed_search
from bionomic._economics.optimum.feasibility import check_start
from bionomic._economics.optimum.no_rent import why_no_rent
from bionomic._economics.optimum.path import describe_path
from bionomic._economics.optimum.problem import DISCOUNTINGS, ControlProblem, material_gap
from bionomic._economics.optimum.pulses import with_pulse_cycle
from bionomic._economics.optimum.reasons import PathRemark
from bionomic._economics.optimum.result import Optimum, PontryaginSteadyState
from bionomic._economics.optimum.second_order import classical_test, improving_period
from bionomic._economics.optimum.ties import with_own_controls
from bionomic._economics.pontryagin import Candidate, best_by_discount, steady_state_candidates
from bionomic._economics.reasons import Unlisted
from bionomic._economics.rule import analysis as rules
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model


@worded
def optimize(
    model: Model,
    *,
    discount: float | None = None,
    horizon: float | None = None,
    floors: Mapping[str, float] | None = None,
    rule: bool = False,
) -> Optimum:
    """Find the harvest or tax over time that gives the greatest present value of the rent.

    It finds the steady states that meet Pontryagin's conditions, and the best path from the model's start. A fitted
    model starts from its present state, under [current].

    Args:
        model: A model with a rent and controls under [economics].
        discount: The discount rate, in place of the model's.
        horizon: The last time, in place of the model's. `math.inf` asks for an endless horizon.
        floors: The level at or above which each named state must stay, such as `{"y": 15}`.
        rule: Whether to find the best controls at every state too, which checks the path. It takes one or two
            states, an endless horizon, and no seasons.

    Returns:
        An `Optimum`. Its `path` is the best local optimum from several guesses, and is not proved to be the best of
        all.

    Raises:
        ModelError: The model lacks a rent or controls, or an argument does not suit it.
        AnalysisError: No path was found, as when the floors cannot be kept.

    >>> best = bionomic.optimize(bionomic.load("gordon-schaefer"))
    >>> round(best.steady_states[0].state["B"], 1), best.path.reaches_steady_state
    (56.8, True)
    """
    given, model = model, Fishery.managed(model).model._at_present()
    fishery = Fishery.managed(model)
    discount, horizon = _time_preference(fishery, discount, horizon)
    if rule and (obstacle := rules.obstacle(fishery, horizon)):
        raise ModelError(obstacle)
    levels = _read_floors(model, floors)
    single_orbit(model, 1e-6)  # refuses a start at which the equations are undefined

    as_given = fishery
    fishery, chattering_controls = chattering.relaxed(_problem(fishery, discount, horizon, levels))
    candidates = steady_state_candidates(fishery, discount, levels)
    problem, remarks = _problem(fishery, discount, horizon, levels), list(candidates.unlisted)
    check_start(problem)
    if not (reachable := len(problem.steady_states) == len(candidates.isolated)):
        remarks.append(Unlisted.UNREACHABLE(absent=tuple(state.name for state in problem.chart.absent)))

    ruling = rules.find(problem) if rule else None
    announce("Searching for the best path ...")
    beaten_by = floor_cost = None
    with np.errstate(all="ignore"):
        seasonal = seasons.seasonal_path(problem)
        best = (
            seasonal[0] if seasonal else rules.checked_search(ruling) if ruling else confirmed_search(problem)
        )
        found, path = best.found, seasonal[1] if seasonal else describe_path(problem, best)
        path = chattering.labelled(with_pulse_cycle(problem, path), chattering_controls)
        no_rent = why_no_rent(problem, path)
        if chattering_controls:
            remarks.append(PathRemark.CHATTERING(names=chattering_controls))
        problem = with_own_controls(problem, path)
        if abs(path.gap) > material_gap(path.value, found.rent_scale):
            remarks.append(PathRemark.NEEDS_FEEDBACK(value=path.simulated_value))
        if found.damped:
            remarks.append(PathRemark.SWITCHING_DISCOURAGED())
        policies = comparisons.open_access_policies(replace(problem, fishery=as_given, end=best.problem.end))
        if best.impulsive:
            remarks.append(PathRemark.IMPULSE(names=best.impulsive))
        if problem.endless and fishery.terms.constraints and not (path.reaches_steady_state or path.cycle):
            kept = tuple(one.text for one in fishery.terms.constraints)
            remarks.append(PathRemark.CHECKED_UNTIL(conditions=kept, end=best.problem.end))
        if policies and (fishery.terms.constraints or problem.end_conditions):
            remarks.append(PathRemark.RIVAL_BREAKS())
        rival, setting = best.problem, found.best_constant
        if chattering_controls:  # a constant policy earns the rent itself, and not its chord
            rival = replace(rival, fishery=as_given)
            setting = comparisons.best_setting(rival)
        if setting is not None:
            policies.append(comparisons.constant_policy(rival, "best constant policy", setting))
            if problem.endless and (end := comparisons.late_harm(problem, setting, policies[-1])):
                remarks.append(PathRemark.LATE_HARM(fate=describe(end)))
        policies.append(comparisons.path_as_policy(best.problem, path))
        try:
            beaten_by = comparisons.value_of_leaving(problem, path)
        except AnalysisError as error:
            remarks.append(PathRemark.STEADY_STATE_UNTESTED(error=str(error)))
        if levels:
            announce("Searching again without the floors ...")
            unbound = _problem(fishery, discount, horizon, {})
            cyclic = seasons.seasonal_path(unbound)
            value = (
                cyclic[1].value if cyclic else confirmed_search(unbound, found.solution).found.solution.value
            )
            floor_cost = max(value - path.value, 0.0)
    hamiltonian, sweep = Hamiltonian(fishery, fishery.terms.rent), {}
    if fishery.timeless:
        remarks += held_steady_states(fishery).remarks
        sweep = best_by_discount(hamiltonian, discount, levels) if discount and reachable else {}
    if (own := float(f"{discount:.12g}")) in sweep:
        sweep[own] = problem.steady_states[0]
    with np.errstate(all="ignore"):
        left = [
            rate
            for rate, one in sweep.items()
            if comparisons.better_left(problem, one, rate, found.rent_scale)
        ]
    if beaten_by is not None and own in sweep:
        left = sorted({*left, own})
    if left:
        remarks.append(PathRemark.BETTER_TO_LEAVE(rates=tuple(left)))
    return Optimum(
        steady_states=tuple(_described(hamiltonian, one, discount) for one in problem.steady_states),
        path=path,
        policies=tuple(policies),
        beaten_by=beaten_by,
        floors=FrozenDict({model.states[index]: level for index, level in levels.items()}),
        floor_cost=floor_cost,
        discount=discount,
        horizon=horizon,
        by_discount=tuple(
            _described(hamiltonian, one, rate) for rate, one in sweep.items() if rate not in left
        ),
        latex=conditions_as_latex(given),
        notes=tuple(map(say, remarks)),
        rule=rules.described(ruling, best) if ruling else None,
        _some_unlisted=bool(candidates.unlisted) or not reachable,
        current_time=present.time if (present := given._parsed.present) else None,
        why_no_rent=say(no_rent) if no_rent else None,
        _model=given,
    )


def described_steady_states(fishery: Fishery, discount: float) -> list[PontryaginSteadyState]:
    """Without floors, best first. Empty if they form a continuum, or the model depends on time."""
    hamiltonian = Hamiltonian(fishery, fishery.terms.rent)
    candidates = steady_state_candidates(fishery, discount, {}).isolated
    return [_described(hamiltonian, one, discount) for one in candidates]


def _described(hamiltonian: Hamiltonian, one: Candidate, discount: float) -> PontryaginSteadyState:
    fishery, (test, holds) = hamiltonian.fishery, classical_test(hamiltonian, one, discount)
    rent = float(fishery.flow(fishery.terms.rent, one.state, one.controls))
    return PontryaginSteadyState(
        state=fishery.named_states(one.state),
        controls=fishery.named_controls(one.controls),
        shadow_prices=fishery.named_states(one.prices_without_noise),
        value=rent / discount if discount else None,
        rent=rent,
        discount=discount,
        at_bound=tuple(compress(fishery.control_names, one.at_bound)),
        on_floor=tuple(edge.subject for edge in one.binding if edge.is_floor),
        on_constraint=tuple(edge.text for edge in one.binding if not edge.is_floor),
        extinct=fishery.lost_stocks(one.state),
        stability=hamiltonian.stability(one.state, one.controls),
        second_order_test=say(test),
        second_order_holds=holds,
        improving_period=improving_period(hamiltonian, one, discount),
        unique=one.unique,
    )


def _time_preference(fishery: Fishery, discount: Any, horizon: Any) -> tuple[float, float | None]:
    terms = fishery.terms
    discount = float(terms.discount) if discount is None and terms.discount is not None else discount
    horizon = float(terms.horizon) if horizon is None and terms.horizon is not None else horizon
    if discount is None:
        raise ModelError(f"{missing('optimize', 'discount')}\nOr give --discount D.")
    is_number = isinstance(discount, numbers.Real) and not isinstance(discount, bool)
    if not is_number or not 0 <= float(discount) < 1e100:
        raise ModelError(f"discount must be a rate of 0 or more, such as 0.05, not {discount!r}.")
    if horizon is None or horizon == math.inf:
        if key := "target" if terms.target else "terminal" * (terms.terminal is not None):
            raise ModelError(
                f"[economics] {key} applies at the horizon, and there is none. "
                f"Add a line such as horizon = 10, give --horizon T, or remove {key}."
            )
        if float(discount) < 1e-100:
            raise ModelError(
                "Without discounting, an endless rent has no finite value. Give --horizon T, or a discount."
            )
        return float(discount), None
    return float(discount), positive_time(horizon, "horizon")


def _read_floors(model: Model, floors: Mapping[str, float] | None) -> dict[int, float]:
    if not isinstance(floors or {}, Mapping):
        raise ModelError(f'floors takes a mapping, such as floors={{"{model.states[0]}": 5}}.')
    levels: dict[int, float] = {}
    for name, level in (floors or {}).items():
        index = state_index(model, name, "floor")
        least = 0 if model._system.nonnegative else -math.inf
        if not isinstance(level, numbers.Real) or not least < float(level) < math.inf:
            raise ModelError(f"floor {name}: give a positive, finite level, not {level!r}.")
        if model.initial[name] < level:
            raise AnalysisError(
                f"The problem is infeasible: {name} starts at {number(model.initial[name])}, below its floor of "
                f"{number(level)}. Lower the floor, or start higher with --set {name}=VALUE."
            )
        levels[index] = float(level)
    return levels


def _problem(fishery: Fishery, discount: float, horizon: float | None, floors: Floors) -> ControlProblem:
    """With the steady states that hold nothing which is absent at the start and cannot arise."""
    start, end = repeated(fishery.model)[0][0], horizon or DISCOUNTINGS / discount
    problem = ControlProblem(fishery, start, discount, end, horizon is None, floors, ())
    absent = np.array([state in problem.chart.absent for state in fishery.system.states])
    candidates = steady_state_candidates(fishery, discount, floors).isolated
    return replace(problem, steady_states=tuple(one for one in candidates if not one.state[absent].any()))
