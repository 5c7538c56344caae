"""The optimal harvest or tax, by two methods that check each other."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bionomic._display.blocks import listing, number
from bionomic._display.frozen import FrozenDict
from bionomic._display.progress import announce
from bionomic._dynamics.fates.attractor import attractor_from, describe
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.inputs import positive_time, repeated, single_orbit, state_index
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.optimum.conditions import Conditions
from bionomic._economics.optimum.path import Path, describe_path, simulated_value
from bionomic._economics.optimum.policies import Problem, held, run
from bionomic._economics.optimum.result import Optimum, Policy
from bionomic._economics.optimum.search import SHOWN, Found, first_mesh, search
from bionomic._economics.optimum.steady_states import SteadyStates
from bionomic._economics.pontryagin import Candidate
from bionomic._economics.statics.open_access import OpenAccess, fished, open_access
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_DISCOUNTINGS = 10
"""An endless problem is solved up to the time at which the discount factor is exp(-10)."""
_BETTER = 1e-3
_BEST_CONSTANT = "best constant policy"


def optimize(
    model: Model,
    *,
    discount: float | None = None,
    horizon: float | None = None,
    floors: Mapping[str, float] | None = None,
) -> Optimum:
    """Maximise the present value of the rent: Pontryagin's steady states, and the path from the model's start.

    `discount` and `horizon` override the model's; `math.inf` asks for an endless horizon. `floors` keeps
    states at or above levels. The path is the best local optimum from several guesses, and is not proved global.
    """
    fishery = Fishery.managed(model)
    discount, horizon = _time_preference(fishery, discount, horizon)
    levels = _read_floors(model, floors)
    single_orbit(model, 1e-6)  # refuses a start at which the equations are undefined

    notes, finder = list[str](), SteadyStates(fishery, levels) if fishery.autonomous else None
    candidates = finder.at(discount) if finder else ()
    if candidates is None:
        notes.append("The steady states form a continuum, so none is listed.")
    elif finder is None:
        notes.append("The model depends on time, so it has no steady states.")
    candidates = candidates or ()

    announce("Searching for the best path ...")
    problem = _problem(fishery, discount, horizon, levels, candidates)
    if not (reachable := len(problem.steady_states) == len(candidates)):
        absent = listing(state.name for state in fishery.system.states if state in problem.chart.absent)
        notes.append(
            f"The start has no {absent}, and none can arise, so steady states with some are left out."
        )
        candidates = problem.steady_states
    with np.errstate(all="ignore"):
        found = search(problem)
        path = describe_path(problem, found, notes)
        policies = _policies(problem, found, path)
        notes += _long_run_warnings(problem, policies)
        instead = _from_the_steady_state(problem, path, notes)
        cost = None
        if levels:
            announce("Searching again without the floors ...")
            free = SteadyStates(fishery, {}).at(discount) if finder else ()
            unbound = search(_problem(fishery, discount, horizon, {}, free or ()), found.solution)
            cost = max(unbound.solution.value - path.value, 0.0)
    return Optimum(
        steady_states=tuple(finder.describe(one, discount) for one in candidates) if finder else (),
        path=path,
        policies=policies,
        beaten_by=instead,
        floors=FrozenDict({model.states[index]: level for index, level in levels.items()}),
        floor_cost=cost,
        discount=discount,
        horizon=horizon,
        by_discount=finder.by_discount(discount, candidates) if finder and discount and reachable else (),
        latex=Conditions.of(fishery).latex(),
        notes=(*notes, *(finder.seeds.notes if finder else ())),
        _model=model,
    )


def _time_preference(fishery: Fishery, discount: object, horizon: object) -> tuple[float, float | None]:
    terms = fishery.terms
    discount = float(terms.discount) if discount is None and terms.discount is not None else discount
    horizon = float(terms.horizon) if horizon is None and terms.horizon is not None else horizon
    if discount is None:
        raise ModelError(f"{missing('optimize', 'discount')}\nOr give --discount D.")
    if (
        isinstance(discount, bool)
        or not isinstance(discount, numbers.Real)
        or not 0 <= float(discount) < 1e100
    ):
        raise ModelError(f"discount must be a rate of 0 or more, such as 0.05, not {discount!r}.")
    if horizon is None or horizon == math.inf:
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
        if (
            not isinstance(level, numbers.Real)
            or not math.isfinite(level)
            or (level <= 0 and model._system.nonnegative)
        ):
            raise ModelError(f"floor {name}: give a positive, finite level, not {level!r}.")
        if model.initial[name] < level:
            raise AnalysisError(
                f"The problem is infeasible: {name} starts at {number(model.initial[name])}, below its floor of "
                f"{number(level)}. Lower the floor, or start higher with --set {name}=VALUE."
            )
        levels[index] = float(level)
    return levels


def _problem(
    fishery: Fishery,
    discount: float,
    horizon: float | None,
    floors: Mapping[int, float],
    candidates: tuple[Candidate, ...],
) -> Problem:
    end = horizon or _DISCOUNTINGS / discount

    problem = Problem(fishery, repeated(fishery.model)[0][0], discount, end, horizon is None, floors, ())
    absent = np.array([state in problem.chart.absent for state in fishery.system.states])
    return replace(problem, steady_states=tuple(one for one in candidates if not one.state[absent].any()))


def _from_the_steady_state(problem: Problem, path: Path, notes: list[str]) -> float | None:
    """What the best path from the best steady state is worth, if simulation shows it to beat staying there."""
    target = problem.target
    if target is None or not problem.endless or target.idle or path._reached == 0:
        return None
    staying = float(problem.rent(target.state, target.controls)) / problem.discount
    if np.allclose(problem.start, target.state, rtol=1e-6, atol=0):
        leaving, stake = path.simulated_value, abs(path.value)
    else:
        announce("The path avoids the best steady state; testing that state itself ...")
        there = replace(problem, start=target.state)
        try:
            found = search(there)
        except AnalysisError as error:
            notes.append(f"Whether the best steady state can be beaten is undecided. {error}")
            return None
        leaving, stake = simulated_value(there, found), found.stake
    return leaving if leaving > staying + _BETTER * max(abs(staying), 0.01 * stake) else None


def _long_run_warnings(problem: Problem, policies: tuple[Policy, ...]) -> list[str]:
    """Discounting can favour a constant policy whose harm comes after the time shown."""
    policy = next((one for one in policies if one.name == _BEST_CONSTANT), None)
    if policy is None or policy.controls is None or not problem.endless:
        return []
    fishery, controls = problem.fishery, np.array([list(policy.controls.values())])
    table = classify(
        fishery.system, problem.start[None], fishery.parameters(controls), SURVEY._replace(steps=20_000)
    )
    end = attractor_from(table, 0, fishery.model.states)
    if end.kind == "undecided" or all(end.maximum[x] >= policy.minimum[x] / 2 for x in fishery.stocks):
        return []
    return [f"The best constant policy does harm after the time shown: the system {describe(end)}."]


def _at_rest(problem: Problem, resting: OpenAccess) -> Policy:
    """No equation says how fleets that are parameters enter, so their open access is taken at its equilibrium."""
    fishery = Fishery(problem.fishery.model.with_values(resting.efforts))
    discount = problem.discount
    controls = np.array([fishery.model.parameters[name] for name in fishery.control_names])
    rent = float(fishery.flow(fishery.terms.rent, np.array(list(resting.state.values())), controls))
    span = -math.expm1(-discount * problem.end) / discount if discount else problem.end
    return Policy("open access", rent * span, resting.efforts, resting.state, resting.state)


def _policies(problem: Problem, found: Found, path: Path) -> tuple[Policy, ...]:
    """Open access, the best constant policy and the path, on the same terms."""
    fishery, names = problem.fishery, problem.fishery.model.states
    mesh = np.union1d(first_mesh(problem), np.linspace(0, problem.end, 101))
    shown = np.searchsorted(mesh, problem.end * (SHOWN if problem.endless else 1) * (1 - 1e-9))

    def by_name(keys: tuple[str, ...], values: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(keys, np.nan_to_num(values).tolist(), strict=True))

    def constant(name: str, setting: Floats) -> Policy:
        outcome = run(problem, mesh, held(setting[None], mesh), points=6, tolerance=1e-10)
        states = outcome.states[0, : shown + 1]
        value, controls = float(outcome.value[0]), by_name(fishery.control_names, setting)
        return Policy(name, value, controls, by_name(names, states[-1]), by_name(names, states.min(axis=0)))

    policies = []
    if fishery.fleets and fishery.autonomous:
        policies += [_at_rest(problem, resting) for resting in fished(open_access(fishery)[0])]
    elif fishery.entrants:
        untaxed = np.where([control in fishery.taxes for control in fishery.controls], 0, fishery.current)
        policies.append(constant("open access", untaxed))
    if found.best_constant is not None:
        policies.append(constant(_BEST_CONSTANT, found.best_constant))
    states = np.array(list(path.states.values())).T
    last = min(np.searchsorted(path.time, mesh[shown]), len(states) - 1)
    return (
        *policies,
        Policy(
            "optimal path", path.value, None, by_name(names, states[last]), by_name(names, states.min(axis=0))
        ),
    )
