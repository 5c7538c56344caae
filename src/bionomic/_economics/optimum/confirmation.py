"""The best path, confirmed by second routes: wider bounds, a later end, simple policies and Pontryagin's maximum."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._economics.optimum import horizon
from bionomic._economics.optimum.guesses import BestConstant, best_constant
from bionomic._economics.optimum.problem import ControlProblem, error_scale, material_gap
from bionomic._economics.optimum.reasons import PathCheck, PathDoubt
from bionomic._economics.optimum.search import BestSolution, Schedule, first_mesh, search
from bionomic._economics.optimum.simple_policies import best_simple
from bionomic._economics.optimum.working_bounds import narrowed, widened, widest
from bionomic._errors import AnalysisError

_MOST_SEARCHES = 8
_ROUGH_TAIL = 0.2  # of a material gap; what the tail of a simulated policy can be off by
_OUT_OF_SCALE = 30  # where every constant policy runs away, its rent is no measure of the best path's
_LAST_GAIN = 3  # material gaps; toward an infinite bound, a widening that gains less is the last
_STILL_TO_GAIN = 0.25  # of that gain; what is left falls as 1/bound or its root, and a widening is 30-fold
_LARGEST_DOUBT = 0.01  # of the value; on a singular arc the shortfall is far above the value's error


class Confirmed(NamedTuple):
    problem: ControlProblem
    """With the bounds and the end that were used."""
    found: BestSolution
    error: float
    horizon_error: float
    """The part of the error that is from cutting off an endless horizon."""
    evidence: Evidence
    impulsive: tuple[str, ...] = ()
    """The controls that would use any bound, for an ever shorter time."""


def confirmed_search(
    given: ControlProblem, earlier: Schedule | None = None, pulses: bool = True
) -> Confirmed:
    """A check that fails changes the problem's bounds, scale, end or guesses, and the search is made again."""
    problem, constant = _prepared(given)
    levels = [problem.fishery.bounds.mean(axis=0) if constant.setting is None else constant.setting]
    levels += [one.controls for one in given.steady_states]
    doubt, tried_simple, narrower, impulsive = None, False, None, tuple[str, ...]()
    for _ in range(_MOST_SEARCHES):
        is_narrowed = (problem.fishery.bounds != given.fishery.bounds).any()
        try:
            found, solved = search(problem, constant, earlier, pulses), problem
        except AnalysisError:
            if not is_narrowed:
                raise
            problem, is_narrowed = replace(problem, fishery=widest(given.fishery, problem.fishery)), False
            found, solved = search(problem, constant, earlier, pulses), problem
        solution, cut = horizon.beyond_the_end(problem, found.solution)
        values = (solution.value, *found.local_values[1:])
        found, earlier = replace(found, solution=solution, local_values=values), solution
        error, material = found.mesh_error + cut, material_gap(solution.value, found.rent_scale)
        gross = np.abs(solution.earned).sum() + (0 if problem.endless else abs(solution.tail))
        if constant.earns and 0 < gross < found.rent_scale / _OUT_OF_SCALE:
            constant, doubt = constant._replace(rent_scale=float(gross)), PathDoubt.ROUGH(error=error)
            continue
        if wider := widened(given.fishery, problem.fishery, solution.controls):
            moved = wider.bounds != problem.fishery.bounds
            gain = np.inf if narrower is None else abs(solution.value - narrower)
            if gain > _LAST_GAIN * material or (moved & ~given.fishery.unbounded).any():
                narrower, doubt = solution.value, PathDoubt.UNBOUNDED_CONTROL()
                problem = replace(problem, fishery=wider)
                continue
            impulsive = tuple(compress(wider.control_names, moved.any(axis=0)))
            error += _STILL_TO_GAIN * gain
        elif given.fishery.without_limit(solution.controls):
            doubt = PathDoubt.UNBOUNDED_CONTROL()
            break
        if cut > material / 2:
            doubt = PathDoubt.LATE_EARNINGS(end=problem.end)
            if longer := horizon.lengthened(problem, solution):
                problem = longer
                continue
            break
        whole = replace(problem, fishery=widest(given.fishery, problem.fishery))
        simple = best_simple(
            whole, np.array(levels), solution.value, None if given.fishery.timeless else first_mesh(problem)
        )
        if simple.value > solution.value + error + _ROUGH_TAIL * material:
            doubt = PathDoubt.BEATEN(value=simple.value)
            if tried_simple:
                error = max(error, simple.value - solution.value)
                break
            inside = (np.abs(problem.fishery.shares_of(simple.controls) - 0.5) <= 0.5).all()
            problem, earlier, tried_simple = problem if inside else whole, simple, True
            continue
        error, doubt = max(error, simple.value - solution.value), None
        tolerated = _LARGEST_DOUBT * error_scale(solution.value, found.rent_scale)
        if found.shortfall > tolerated:
            doubt = PathDoubt.NO_MAXIMUM(shortfall=found.shortfall)
            if is_narrowed:
                problem = whole
                continue
        if doubt or found.damped:
            error = max(error, found.shortfall)
        if not doubt and error > tolerated:
            doubt = PathDoubt.ROUGH(error=error)
        break
    evidence = Undecided(doubt) if doubt else Numerical(PathCheck.AGREED(), error)
    return Confirmed(solved, found, error, cut, evidence, impulsive)


def _prepared(problem: ControlProblem) -> tuple[ControlProblem, BestConstant]:
    """With working bounds and an end that suit the steady and constant policies, and the best of the latter."""
    fishery, steady = problem.fishery, [one.controls for one in problem.steady_states]
    rough = replace(problem, fishery=narrowed(fishery, np.reshape(steady, (-1, len(fishery.controls)))))
    mesh = first_mesh(rough)
    constant = best_constant(problem, mesh)
    if constant.setting is None and problem.conditions:
        # No constant policy meets the conditions, so the sizes come from the best that ignores them.
        free, unbound = _prepared(replace(problem, keeps_conditions=False, endless=False))
        return replace(problem, fishery=free.fishery), unbound._replace(setting=None)
    if constant.setting is None:
        return rough, constant
    working = narrowed(fishery, np.array([*steady, constant.setting]))
    prepared = replace(problem, fishery=working)
    longer = horizon.long_enough(prepared, constant.setting) if problem.endless else prepared
    if longer is not prepared:
        constant = best_constant(longer, first_mesh(longer))
    return longer, constant
