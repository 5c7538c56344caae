"""What the best path is compared with: open access, constant policies, and staying at the steady state."""

import math
from dataclasses import replace

import numpy as np

from bionomic._display.progress import announce
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.result import Attractor
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._economics.optimum.confirmation import confirmed_search
from bionomic._economics.optimum.guesses import best_constant
from bionomic._economics.optimum.path import simulated_value
from bionomic._economics.optimum.problem import DISCOUNTINGS, ControlProblem, held, material_gap, simulate
from bionomic._economics.optimum.result import OptimalPath, Policy
from bionomic._economics.optimum.search import first_mesh
from bionomic._economics.optimum.simple_policies import best_simple
from bionomic._economics.pontryagin import SAME_POINT, Candidate
from bionomic._economics.statics.open_access import find_open_access, fished
from bionomic._numerics.arrays import Floats


def _even_mesh(problem: ControlProblem) -> tuple[Floats, int]:
    """A mesh for comparing policies, and its last node that is shown."""
    mesh = np.union1d(first_mesh(problem), np.linspace(0, problem.end, 101))
    return mesh, int(np.searchsorted(mesh, problem.last_shown * (1 - ROUNDING)))


def best_setting(problem: ControlProblem) -> Floats | None:
    return best_constant(problem, first_mesh(problem)).setting


def constant_policy(problem: ControlProblem, name: str, setting: Floats) -> Policy:
    fishery, (mesh, shown) = problem.fishery, _even_mesh(problem)
    outcome = simulate(problem, mesh, held(setting[None], mesh), points=6, tolerance=1e-10)
    states = np.nan_to_num(outcome.states[0, : shown + 1])  # a run ends when a stock does
    last, lowest = fishery.named_states(states[-1]), fishery.named_states(states.min(axis=0))
    return Policy(name, float(outcome.value[0]), fishery.named_controls(setting), last, lowest)


def path_as_policy(problem: ControlProblem, path: OptimalPath) -> Policy:
    named, (mesh, shown) = problem.fishery.named_states, _even_mesh(problem)
    states = np.nan_to_num(list(path.states.values())).T
    last = min(np.searchsorted(path.time, mesh[shown]), len(states) - 1)
    return Policy("optimal path", path.value, None, named(states[last]), named(states.min(axis=0)))


def open_access_policies(problem: ControlProblem) -> list[Policy]:
    """No equation says how fleets that are parameters enter, so their open access is taken at its equilibrium."""
    fishery, discount, policies = problem.fishery, problem.discount, []
    if fishery.fleets and fishery.autonomous:
        span = -math.expm1(-discount * problem.end) / discount if discount else problem.end
        for resting in fished(find_open_access(fishery).points):
            there = Fishery(fishery.model.with_values(resting.efforts))
            controls = np.array([there.model.parameters[name] for name in there.control_names])
            rent = float(there.flow(there.terms.rent, np.array(list(resting.state.values())), controls))
            value = rent * span + float(problem.payoff(np.array(list(resting.state.values()))))
            policies.append(Policy("open access", value, resting.efforts, resting.state, resting.state))
    elif fishery.entrants:
        untaxed = np.where([control in fishery.taxes for control in fishery.controls], 0, fishery.current)
        policies.append(constant_policy(problem, "open access", untaxed))
    return policies


def late_harm(problem: ControlProblem, setting: Floats, policy: Policy) -> Attractor | None:
    """Where a constant policy leads, if a stock there is below half of its lowest in the time shown."""
    fishery, accuracy = problem.fishery, SURVEY._replace(steps=20_000)
    table = classify(fishery.system, problem.start[None], fishery.parameters(setting[None]), accuracy)
    end = attractor_from(table, 0, fishery.model.states)
    if not end._evidence.is_decided or all(end.maximum[x] >= policy.minimum[x] / 2 for x in fishery.stocks):
        return None
    return end


def better_left(problem: ControlProblem, steady: Candidate, discount: float, rent_scale: float) -> bool:
    """Whether a simple policy from this steady state beats staying there for ever, at this discount rate."""
    if steady.idle:
        return False
    there = replace(problem, start=steady.state, discount=discount, end=DISCOUNTINGS / discount, endless=True)
    levels = np.array([steady.controls, *(one.controls for one in problem.steady_states[1:])])
    staying = float(problem.rent(steady.state, steady.controls)) / discount
    to_beat = staying + material_gap(staying, rent_scale * problem.discount / discount)
    return best_simple(there, levels, to_beat).value > to_beat


def value_of_leaving(problem: ControlProblem, path: OptimalPath) -> float | None:
    """What the best path from the best steady state is worth, if simulation shows it to beat staying there."""
    target = problem.target
    if target is None or not problem.endless or target.idle or path._reached == 0:
        return None
    staying = float(problem.rent(target.state, target.controls)) / problem.discount
    if np.allclose(problem.start, target.state, rtol=SAME_POINT, atol=0):
        leaving, rent_scale = path.simulated_value, abs(path.value)
    else:
        announce("The path avoids the best steady state; testing that state itself ...")
        there, found, *_ = confirmed_search(replace(problem, start=target.state))
        leaving, rent_scale = simulated_value(there, found), found.rent_scale
    return leaving if leaving > staying + material_gap(staying, rent_scale) else None
