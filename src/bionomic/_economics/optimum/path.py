"""The optimal path for users: checked by simulation, cut before its end can matter, and labelled."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.limits import values_of
from bionomic._economics.optimum.confirmation import Confirmed, confirmed_search
from bionomic._economics.optimum.problem import INSIDE, LATE, ControlProblem, simulate
from bionomic._economics.optimum.result import ControlArc, OptimalPath, PolicyCycle
from bionomic._economics.optimum.search import BestSolution
from bionomic._economics.optimum.working_bounds import ROUNDED_ZERO
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Flags, Floats

_NEAR = 0.01  # the relative gap within which a steady state is reached
_MOST_STAGES = 5
_CLOSING_IN = 0.8  # a gap that shrinks less from one part of a stage to the next belongs to a cycle
_AT_BOUNDS = ("lower", "upper")
_AT_BOUND = 2e-3  # of the bounds' width; the barrier of the optimiser keeps a control this far off
_ON_EDGE = 1e-3  # relative; the barrier of the optimiser keeps a path this far inside a constraint
_NEARLY_EXTINCT, _TRACE = 1e-3, 1e-6  # of a stock's peak; a rise by a trace is no recovery
_RECOVERY = 1.5  # times its earlier low


def simulated_value(problem: ControlProblem, found: BestSolution) -> float:
    solution = found.solution
    outcome = simulate(problem, solution.mesh, solution.controls[None], points=16, tolerance=1e-11)
    return float(outcome.earned[0] + solution.tail if problem.terminal is None else outcome.value[0])


def describe_path(given: ControlProblem, best: Confirmed) -> OptimalPath:
    problem, found = best.problem, best.found
    fishery, value = problem.fishery, found.solution.value
    simulated = simulated_value(problem, found)
    time, states, controls = _shown(problem, found)
    for _ in range(_MOST_STAGES if problem.endless else 0):
        if not _still_approaching(problem, time, states):
            break
        # Discounting hides the distant path from the solver. The problem is the same from any later state.
        try:
            later = confirmed_search(replace(given, start=states[-1]), pulses=False)
        except AnalysisError:
            break
        more = _shown(later.problem, later.found)
        time = np.append(time, time[-1] + more[0][1:])
        states = np.vstack([states, more[1][1:]])
        controls = np.vstack([controls, more[2]])

    if (np.abs(fishery.shares_of(controls) - 0.5) > 0.5).any():  # a later stage needed wider bounds
        fishery = given.fishery
    controls = np.where(_is_idle(problem, time, states, controls), fishery.least, controls)
    (lows, highs), shares = fishery.bounds, fishery.shares_of(controls)
    constant = lows if found.best_constant is None else found.best_constant
    typical = [one.controls for one in problem.steady_states] or [constant]
    margin = _margins(fishery.shares_of(np.array(typical)))
    snap_low, snap_high = margin / 100
    controls = np.where(shares < snap_low, lows, np.where(shares > 1 - snap_high, highs, controls))
    controls = read_only(np.vstack([controls, controls[-1]]).T)
    edges = _edges(problem, time, states, controls.T[:-1])
    linear = problem.linear
    arcs, reached = [], _reached(problem, time, states)
    for index, name in enumerate(fishery.control_names):
        arcs += _arcs(name, time, shares[:, index], margin[:, index], linear[index], edges[:, index])
    states[0] = problem.start
    return OptimalPath(
        value=value,
        time=read_only(time),
        states=FrozenDict(zip(fishery.model.states, read_only(states.T), strict=True)),
        controls=FrozenDict(zip(fishery.control_names, controls, strict=True)),
        reaches_steady_state=reached is not None,
        arcs=tuple(arcs),
        extinct=lost_stocks(problem, time, states, reached),
        simulated_value=simulated,
        gap=simulated - value,
        mesh_error=best.error,
        local_values=found.local_values,
        _reached=reached,
        horizon_error=best.horizon_error,
        hamiltonian_shortfall=found.shortfall,
        _evidence=best.evidence,
        attained=not best.impulsive,
    )


def described_cycle(problem: ControlProblem, path: OptimalPath, start: float, period: float) -> PolicyCycle:
    """The stretch of the path from this time, as a cycle."""
    first, last = (int(np.abs(path.time - time).argmin()) for time in (start, start + period))
    mesh, named = path.time[first : last + 1], problem.fishery.named_states
    states, controls = (
        np.array(list(one.values())).T[first : last + 1] for one in (path.states, path.controls)
    )
    middles = (states[:-1] + states[1:]) / 2, controls[:-1], (mesh[:-1] + mesh[1:]) / 2
    return PolicyCycle(
        period=period,
        start=start,
        state=named(states[0]),
        minimum=named(states.min(axis=0)),
        maximum=named(states.max(axis=0)),
        mean_rent=float(np.average(problem.rent(*middles), weights=np.diff(mesh))),
    )


def _is_idle(problem: ControlProblem, time: Floats, states: Floats, controls: Floats) -> Flags:
    """[interval, control]: whether the control has no effect at all there, as in a closed season."""
    fishery, idle = problem.fishery, np.zeros(controls.shape, dtype=bool)
    formulas = [*fishery.system.rates, fishery.terms.rent, *(one.margin for one in problem.constraints)]
    times = time[:-1] + np.outer([INSIDE, 0.5, 1 - INSIDE], np.diff(time))
    points = np.tile((states[:-1] + states[1:]) / 2, (len(times), 1, 1))
    for index, axis in enumerate(() if fishery.timeless else np.eye(controls.shape[1], dtype=bool)):
        own, *others = (
            values_of(fishery, formulas, points, np.where(axis, setting, controls), times)
            for setting in (controls, *fishery.bounds)
        )
        idle[:, index] = (np.array(others) == own).all(axis=(0, 1, 3))
    return idle


def _shown(problem: ControlProblem, found: BestSolution) -> tuple[Floats, Floats, Floats]:
    mesh = found.solution.mesh
    last = int(np.searchsorted(mesh, problem.last_shown)) if problem.endless else len(mesh) - 1
    return mesh[: last + 1].copy(), found.states[: last + 1].copy(), found.solution.controls[:last]


def _edges(problem: ControlProblem, time: Floats, states: Floats, controls: Floats) -> Any:
    """[interval, control]: "floor" or "constraint" where the control may be holding one, and otherwise ""."""
    nudge, fishery = INSIDE * np.diff(time), problem.fishery
    first = problem.margins(states[:-1], controls, time[:-1] + nudge)
    last = problem.margins(states[1:], controls, time[1:] - nudge)
    kinds = np.full(controls.shape, "", dtype=object)
    for one, ends in zip(problem.constraints, np.array([first, last]).T, strict=True):
        used = np.array([one.margin.has(control) for control in fishery.controls])
        # A constant control touches an edge that moves at one end of its interval only.
        on_edge = (ends.min(axis=1) if used.any() else ends.max(axis=1)) < _ON_EDGE
        kinds[np.outer(on_edge, used | ~used.any())] = "floor" if one.is_floor else "constraint"
    return kinds


def _margins(inner: Floats) -> Floats:
    """[low or high, control]: the shares within which a control is at a bound.

    `inner` [point, control] holds shares known to matter. Under generous bounds they are very near one.
    """
    distances = np.array([inner, 1 - inner])
    nearest = np.where(distances > ROUNDED_ZERO, distances, 1).min(axis=1, initial=1)
    return np.asarray(np.minimum(_AT_BOUND, nearest / 50))


def _arcs(
    name: str, mesh: Floats, shares: Floats, margin: Floats, linear: bool, edges: Any
) -> list[ControlArc]:
    """`shares` is the control on each interval, from 0 at its lower bound to 1 at its upper."""
    between = np.where(edges != "", edges, "singular" if linear else "interior")
    kinds = np.where(shares < margin[0], "lower", np.where(shares > 1 - margin[1], "upper", between)).tolist()
    runs = [(kind, list(cells)) for kind, cells in groupby(range(len(kinds)), kinds.__getitem__)]
    arcs: list[ControlArc] = []
    for position, (kind, cells) in enumerate(runs):
        start, end = arcs[-1].end if arcs else float(mesh[0]), float(mesh[cells[-1] + 1])
        if (
            linear
            and kind in ("singular", "floor", "constraint")
            and len(cells) == 1
            and 0 < position < len(runs) - 1
        ):
            arcs[-1] = replace(arcs[-1], end=_switch_within(mesh, shares, cells[0]))
        elif arcs and arcs[-1].kind == kind:
            arcs[-1] = replace(arcs[-1], end=end)
        else:
            if (
                kind == "singular" and len(cells) > 2
            ):  # its first and last intervals may hold the jumps to a bound
                if arcs and arcs[-1].kind in _AT_BOUNDS:
                    arcs[-1] = replace(arcs[-1], end=(start := _switch_within(mesh, shares, cells[0])))
                if position < len(runs) - 1 and runs[position + 1][0] in _AT_BOUNDS:
                    end = _switch_within(mesh, shares, cells[-1])
            arcs.append(ControlArc(name, start, end, kind))
    return arcs


def _switch_within(mesh: Floats, shares: Floats, cell: int) -> float:
    """When a jump between the settings on either side of an interval gives the interval's own mean."""
    before, own, after = shares[cell - 1 : cell + 2]
    share = np.clip((own - after) / (before - after), 0, 1) if before != after else 0.5
    return float(mesh[cell] + share * (mesh[cell + 1] - mesh[cell]))


def _distances(problem: ControlProblem, states: Floats) -> Floats:
    """[steady state, node]: the largest relative gap. A state that is zero there is measured by its own past."""
    targets = np.array([one.state for one in problem.steady_states])
    sizes = np.where(targets != 0, np.abs(targets), np.abs(states).max(axis=0) + 1e-300)
    return np.asarray((np.abs(states - targets[:, None]) / sizes[:, None]).max(axis=2))


def _reached(problem: ControlProblem, time: Floats, states: Floats) -> int | None:
    if not problem.steady_states:
        return None
    distances = _distances(problem, states)
    late = time >= LATE * time[-1]
    gaps = distances[:, late].max(axis=1) if problem.endless else distances[:, 1:].min(axis=1)
    return int(gaps.argmin()) if gaps.min() < _NEAR else None


def _still_approaching(problem: ControlProblem, time: Floats, states: Floats) -> bool:
    if not problem.steady_states or _reached(problem, time, states) is not None:
        return False
    distances, stage = _distances(problem, states), problem.last_shown
    late, earlier = (
        distances[:, (time >= time[-1] - b * stage) & (time <= time[-1] - a * stage)]
        for a, b in ((0, 0.4), (0.4, 0.8))
    )
    nearest = late.max(axis=1).argmin()
    return bool(late[nearest].max() < min(0.5, _CLOSING_IN * earlier[nearest].max(initial=0)))


def lost_stocks(
    problem: ControlProblem, time: Floats, states: Floats, reached: int | None
) -> tuple[str, ...]:
    """The stocks that head for a steady state without them, or end below a thousandth of their peak and falling."""
    late = states[time >= LATE * time[-1]].max(axis=0)
    before = states[time <= LATE * time[-1]].min(axis=0)
    peak = states.max(axis=0)
    lost = (states[-1] < _NEARLY_EXTINCT * peak) & (late <= _RECOVERY * before + _TRACE * peak)
    if reached is not None and problem.endless:
        lost = problem.steady_states[reached].state == 0
    return problem.fishery.lost_stocks(np.where(lost & (problem.start > 0), 0.0, 1.0))
