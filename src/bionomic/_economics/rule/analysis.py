"""`optimize --rule`: which problems have a rule, and how the rule and the path check each other."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._display.blocks import listing, number
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.progress import announce
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.confirmation import Confirmed, confirmed_search
from bionomic._economics.optimum.problem import ControlProblem, material_gap
from bionomic._economics.optimum.refinement import UnsettledError
from bionomic._economics.rule.chain import Flows
from bionomic._economics.rule.orbit import Orbit, follow
from bionomic._economics.rule.reasons import RuleCheck, RuleDoubt, RuleRemark
from bionomic._economics.rule.refinement import Refined, refined
from bionomic._economics.rule.result import HarvestRule, RuleEnd
from bionomic._economics.rule.stand_in import as_solution
from bionomic._economics.rule.thresholds import End, Partition, partition
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats

_MOST_STATES, _MOST_CONTROLS = 2, 3
_FINER = 3  # times the intervals, for a second search from the rule's orbit
_ROUGH = 0.2  # of the value
_SIMULATION_ERROR = 1e-4  # of a usual value
_SAME_STATE = 0.02  # of an axis; an end this near a steady state of Pontryagin's is that state
_TRACES = 1e-20  # of the mean; less comes of the trace that stands for a stock of nothing
_BRIEF = 0.01  # of a discounting time


class Found(NamedTuple):
    problem: ControlProblem
    grid: Refined
    orbit: Orbit
    parts: Partition
    value: float
    error: float
    """Both at the start."""


def obstacle(fishery: Fishery, horizon: float | None) -> str:
    """Why this problem has no rule, with the fix. Empty if it has one."""
    states, otherwise = fishery.model.states, "leave out --rule for the best path"
    if len(states) > _MOST_STATES:
        return (
            f"--rule takes one or two states, and this model has {len(states)} ({listing(states)}). "
            f"Make effort a control or a slow state a parameter, or {otherwise}."
        )
    if len(fishery.controls) > _MOST_CONTROLS:
        return f"--rule takes at most three controls. Remove some from [economics] controls, or {otherwise}."
    if not fishery.timeless:
        return (
            "--rule needs equations, a rent and constraints without t, since the best harvest would depend on "
            f"the date as well as on the stocks. Put a mean in place of what varies, or {otherwise}."
        )
    if horizon is not None:
        at_the_end = fishery.terms.target or fishery.terms.terminal is not None
        removal = " and remove target and terminal from [economics]" if at_the_end else ""
        return (
            f"--rule needs an endless horizon: with one of {number(horizon)}, the best harvest depends on the time "
            f"left as well as on the stocks. Give --horizon inf with a positive discount{removal}, or {otherwise}."
        )
    return ""


def find(problem: ControlProblem) -> Found:
    announce("Searching for the best rule ...")
    with np.errstate(all="ignore"):
        grid = refined(_flows(problem))
        value, error = (float(grid.fine.at(one, problem.start)[0]) for one in (grid.value, grid.error))
        return Found(problem, grid, follow(grid, problem), partition(grid), value, error)


def _flows(problem: ControlProblem) -> Flows:
    """A constraint that is a state's lower limit becomes a floor, so that the grid starts exactly there."""
    fishery, floors, margins = problem.fishery, dict(problem.floors), []
    for condition in fishery.terms.constraints:
        margin = condition.margin.xreplace(fishery.fixed)
        levels = {i: x - margin for i, x in enumerate(fishery.system.states) if (x - margin).is_number}
        for index, level in levels.items():
            if level > 0 or not fishery.system.nonnegative:
                floors[index] = max(float(level), floors.get(index, -np.inf))
        margins += [] if levels else [margin]
    return Flows(replace(problem, floors=floors), tuple(margins))


def checked_search(found: Found) -> Confirmed:
    """The best path, with the rule's orbit as a guess. One that the rule beats is sought again, on a finer mesh."""
    orbit, problem = found.orbit, found.problem
    seed = orbit.as_seed()
    try:
        best = confirmed_search(problem, seed if len(orbit.time) > 1 else None)
    except UnsettledError:
        if problem.constraints or orbit.time[-1] < problem.last_shown:
            raise
        error = found.error + abs(found.value - orbit.value)
        solution = as_solution(problem, found.grid, orbit, error)
        return Confirmed(problem, solution, error, orbit.error, Undecided(RuleRemark.STANDS_IN()))
    # What the rule has earned on the model can be had, unless it bent a constraint to do so.
    earned = -np.inf if problem.constraints else orbit.value - orbit.error
    assured = max(found.value - found.error, earned) if _is_earned(found) and _is_kept(found) else earned

    def falls_short(path: Confirmed) -> bool:
        value = path.found.solution.value
        return bool(value + path.error + material_gap(value, path.found.rent_scale) < assured)

    if falls_short(best) and len(orbit.time) > 1:
        try:
            again = confirmed_search(problem, seed._replace(parts=_FINER), pulses=False)
        except AnalysisError:
            again = best
        best = max(best, again, key=lambda path: path.found.solution.value)
    if not falls_short(best):
        return best
    error = max(found.value, assured) + found.error - best.found.solution.value
    return best._replace(
        error=error, evidence=Undecided(RuleRemark.BEATS_PATH(value=max(found.value, assured)))
    )


def _is_kept(found: Found) -> bool:
    """Whether the floors and constraints can be kept from the start."""
    return bool(found.grid.fine.at(found.grid.feasible.astype(float), found.problem.start)[0] > 1 / 2)


def _is_earned(found: Found) -> bool:
    allowed = found.error + found.orbit.error + _SIMULATION_ERROR * found.grid.usual
    return abs(found.orbit.value - found.value) <= allowed


def described(found: Found, path: Confirmed | None = None) -> HarvestRule:
    grid, parts, fishery = found.grid, found.parts, found.problem.fishery
    chain = grid.fine.chain
    kept = [(a.shown[0] <= x) & (x <= a.shown[1]) for a, x in zip(chain.axes, chain.nodes, strict=True)]

    def shown(values: Floats) -> Floats:
        values = np.where(np.abs(values) < _TRACES * np.abs(values).mean(), 0, values)
        inside = np.where(grid.feasible, values, np.nan).reshape(chain.shape)[np.ix_(*kept)]
        return np.asarray(read_only(inside))

    evidence, error = _judged(found, path)
    bounds = np.where(fishery.unbounded, np.copysign(np.inf, fishery.bounds), fishery.bounds)
    nodes = (read_only(one[inside]) for one, inside in zip(chain.nodes, kept, strict=True))
    return HarvestRule(
        grid=FrozenDict(zip(fishery.model.states, nodes, strict=True)),
        controls=FrozenDict(zip(fishery.control_names, map(shown, grid.fine.policy.controls), strict=True)),
        value=shown(grid.value),
        thresholds=tuple(map(fishery.named_states, parts.thresholds)),
        error=shown(grid.error if error == found.error else np.maximum(grid.error, error)),
        threshold_errors=tuple(map(fishery.named_states, parts.errors)),
        ends=tuple(_described_end(found, end, index) for index, end in enumerate(parts.ends)),
        start_value=found.value if _is_kept(found) else np.nan,
        start_error=error,
        simulated_value=found.orbit.value,
        evidence=evidence,
        _bounds=FrozenDict(zip(fishery.control_names, map(tuple, bounds.T.tolist()), strict=True)),
        _start_controls=fishery.named_controls(found.orbit.controls[0]),
    )


def _judged(found: Found, path: Confirmed | None) -> tuple[Evidence, float]:
    """The evidence, and the error at the start, which grows to cover what a second route found."""
    grid, orbit, problem = found.grid, found.orbit, found.problem
    if not _is_kept(found):
        return Undecided(RuleDoubt.NOT_KEPT()), found.error
    matched = False
    if path is not None:
        value = path.found.solution.value
        allowed = found.error + path.error + _SIMULATION_ERROR * grid.usual
        if value - found.value > allowed:
            return Undecided(RuleDoubt.PATH_IS_BETTER(value=value)), value - found.value + path.error
        matched = path.evidence.is_decided and found.value - value <= allowed
    if not _is_earned(found):
        error = found.error if matched else found.error + abs(orbit.value - found.value)
        return Undecided(RuleDoubt.NOT_EARNED(earned=orbit.value, value=found.value)), error
    at_no_limit = [bool(problem.fishery.without_limit(one)) for one in orbit.controls[1:]]
    if np.diff(orbit.time)[at_no_limit].sum() * problem.discount > _BRIEF:
        return Undecided(RuleDoubt.UNBOUNDED_CONTROL()), found.error
    if found.error > _ROUGH * max(abs(found.value), grid.usual):
        return Undecided(RuleDoubt.ROUGH(error=found.error)), found.error
    if not found.parts.confirmed:
        return Undecided(RuleDoubt.THRESHOLDS_MOVE()), found.error
    return Numerical(RuleCheck.AGREED(), found.error), found.error


def _described_end(found: Found, end: End, index: int) -> RuleEnd:
    chain, fishery, state = found.grid.fine.chain, found.problem.fishery, end.state
    controls = None
    near = _SAME_STATE * (chain.cells if len(state) > 1 else chain.cells / 10)

    def places(point: Floats) -> Floats:
        return np.array([np.searchsorted(nodes, x) for nodes, x in zip(chain.nodes, point, strict=True)])

    for one in reversed(found.problem.steady_states if end.rests else ()):
        if np.abs(places(one.state) - places(end.state)).max() <= near and not one.state[end.lost].any():
            state, controls = one.state, None if one.idle else fishery.named_controls(one.controls)
    is_chosen = False
    if len(state) == 1 and end.lost[0] and index < len(found.parts.thresholds):
        below = found.parts.thresholds[index] - np.nan_to_num(found.parts.errors[index])
        is_chosen = bool(chain.flows(below, fishery.least)[0] > 0)
    return RuleEnd(
        kind="beyond" if end.is_beyond else {True: "steady", False: "cycle", None: "undecided"}[end.rests],
        state=fishery.named_states(state),
        extinct=tuple(name for name in compress(fishery.model.states, end.lost) if name in fishery.stocks),
        controls=controls,
        _is_chosen=is_chosen,
    )
