"""Long and endless horizons under seasons: the approach to the best cycle, its repeats, and the way to the horizon.

A window of some periods is solved, and doubled until its middle repeats. Each window takes its guess and the prices
at its end from the one before. A finite horizon has a second window, from the cycle to the end.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bionomic._core.evidence import Numerical, Undecided
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.optimum import calendar, cycles
from bionomic._economics.optimum.confirmation import Confirmed, confirmed_search
from bionomic._economics.optimum.cycles import Turn, node_at
from bionomic._economics.optimum.guesses import BestConstant, best_constant
from bionomic._economics.optimum.path import describe_path, described_cycle, lost_stocks
from bionomic._economics.optimum.problem import ControlProblem, Ending, material_gap, simulate
from bionomic._economics.optimum.reasons import PathCheck, PathDoubt
from bionomic._economics.optimum.result import ControlArc, OptimalPath
from bionomic._economics.optimum.search import first_mesh
from bionomic._economics.optimum.simple_policies import SimplePolicy
from bionomic._errors import AnalysisError
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_FEW_PERIODS = 24  # a horizon that holds no more is solved whole
_MOST_PERIODS = 2000  # of a finite horizon, all of which are shown
_WINDOWS, _LAST_WINDOWS = (8, 16, 32, 64), (4, 8, 16, 32)  # in periods
_SIMULATED = 200  # periods of an endless horizon; the rest is summed as a series
_TURNS_SHOWN = 3
_SAFETY = 2


class _Piece(NamedTuple):
    """A window's path from one time to another, moved later by `delay`."""

    path: OptimalPath
    start: float
    end: float
    delay: float = 0.0


class _Last(NamedTuple):
    """The window that leads from the cycle to the horizon."""

    window: Confirmed
    turns: int
    """Of the cycle, before it."""
    begins: float


def _is_long(problem: ControlProblem, period: float) -> bool:
    return problem.end > _FEW_PERIODS * period and (problem.endless or problem.end <= _MOST_PERIODS * period)


def seasonal_path(problem: ControlProblem) -> tuple[Confirmed, OptimalPath] | None:
    """None if the problem has no long run of seasons, or its horizon is too near for the path to settle before it."""
    period, discount = calendar.period(problem), problem.discount
    if period is None or not _is_long(problem, period):
        return None
    whole = replace(problem, end=min(problem.end, _SIMULATED * period)) if problem.endless else problem
    found = _approach(whole, period)
    if found is None:
        return None
    window, turns, settled, constant = found
    turn, head, last = turns[-1], describe_path(window.problem, window), None
    if not problem.endless and (not settled or (last := _to_the_horizon(problem, window, turn)) is None):
        return None
    ends = np.inf if last is None else last.begins
    value, *others = (one.repeated(discount, (ends - one.start) / one.length) for one in turns[::-1])
    cut = _SAFETY * max(abs(other - value) for other in others)
    # Each repeat of a turn repeats its errors, so the window's count as often as the window fits into the horizon.
    span = problem.end / window.problem.end
    repeats = (
        np.expm1(-discount * problem.end) / np.expm1(-discount * window.problem.end) if discount else span
    )
    error, shortfall = repeats * window.error + cut, repeats * window.found.shortfall
    count = _TURNS_SHOWN if last is None else last.turns
    pieces = [_Piece(head, 0, turn.start)]
    pieces += [_Piece(head, turn.start, turn.start + turn.length, k * turn.length) for k in range(count)]
    evidence = window.evidence
    if last is not None:
        weight, final = np.exp(-discount * last.begins), describe_path(last.window.problem, last.window)
        pieces.append(_Piece(final, 0, last.window.problem.end, last.begins))
        value, error = value + weight * final.value, error + weight * final.mesh_error
        evidence = final._evidence if evidence.is_decided else evidence
    if not settled:
        pieces = [_Piece(head, 0, turn.start + turn.length)]
        evidence = Undecided(PathDoubt.NO_CYCLE(periods=round(window.problem.end / period)))
    elif (rival := _worth(whole, constant)) > value + error + material_gap(value, constant.rent_scale):
        evidence, error = Undecided(PathDoubt.BEATEN(value=rival)), rival - value
    if evidence.is_decided:
        evidence = Numerical(PathCheck.AGREED(), float(error))
    path = _joined(pieces)
    simulated = _simulated(whole, path, turn)
    path = replace(
        path,
        value=float(value),
        extinct=lost_stocks(problem, path.time, np.array(list(path.states.values())).T, None),
        simulated_value=simulated,
        gap=float(simulated - value),
        mesh_error=float(error),
        local_values=(float(value),),
        horizon_error=cut,
        hamiltonian_shortfall=float(shortfall),
        _evidence=evidence,
    )
    if settled:
        path = replace(path, cycle=described_cycle(problem, path, turn.start, turn.length))
    best = replace(window.found, best_constant=constant.setting, rent_scale=constant.rent_scale)
    return window._replace(problem=replace(whole, fishery=window.problem.fishery), found=best), path


def _approach(
    problem: ControlProblem, period: float
) -> tuple[Confirmed, list[Turn], bool, BestConstant] | None:
    """The last window, its middle turns, whether those repeat, and the best constant policy of the whole problem."""
    ending, guess, found, constant = Ending(None, ()), None, None, None
    for count in _WINDOWS:
        if not problem.endless and count * period > problem.end / 2:
            break
        try:
            window = confirmed_search(
                replace(problem, end=count * period, endless=False, ending=ending), guess
            )
        except AnalysisError:
            if found is None or not found[2]:
                raise
            break
        working = replace(problem, fishery=window.problem.fishery)
        constant = constant or best_constant(working, first_mesh(working))
        turns, settled = cycles.middle_turns(window, period)
        found, turn = (window, turns, settled, constant), turns[-1]
        if settled and not _may_be_shortsighted(problem, window, turn, constant):
            break
        ending = Ending(cycles.closing_payoff(window, turn), ())
        solution = window.found.solution
        guess = _continued(solution.mesh, solution.controls, turn, 2 * count * period)
    return found


def _may_be_shortsighted(
    problem: ControlProblem, window: Confirmed, turn: Turn, constant: BestConstant
) -> bool:
    """A short window can mine a stock that a longer one would keep."""
    if cycles.has_lost(window, turn) and problem.discount * turn.start < _SAFETY:
        return True
    if not problem.endless:
        return False
    value = turn.repeated(problem.discount, np.inf)
    return _worth(problem, constant) > value + material_gap(value, constant.rent_scale)


def _worth(problem: ControlProblem, constant: BestConstant) -> float:
    if constant.setting is None:
        return -np.inf
    mesh = first_mesh(problem)
    return float(simulate(problem, mesh, np.tile(constant.setting, (1, len(mesh) - 1, 1)), points=4).value[0])


def _continued(mesh: Floats, controls: Floats, turn: Turn, end: float) -> SimplePolicy:
    """The controls until this turn, and then that turn over and over, until `end` or just after."""
    first, last = node_at(mesh, turn.start), node_at(mesh, turn.start + turn.length)
    count = max(int(np.ceil((end - turn.start) / turn.length)), 1)
    later = mesh[first + 1 : last + 1] + turn.length * np.arange(count)[:, None]
    repeated = np.tile(controls[first:last], (count, 1))
    return SimplePolicy(np.nan, np.append(mesh[: first + 1], later), np.vstack([controls[:first], repeated]))


def _to_the_horizon(problem: ControlProblem, window: Confirmed, turn: Turn) -> _Last | None:
    """The shortest window whose path still follows the cycle at first."""
    start, period = window.found.states[turn.first], calendar.period(problem) or turn.length
    for count in _LAST_WINDOWS:
        turns = int((problem.end - turn.start - max(count * period, 3 * turn.length)) / turn.length)
        if turns < 1:
            break
        begins = turn.start + turns * turn.length
        late = {TIME: TIME + begins}
        target = tuple(
            replace(one, margin=one.margin.xreplace(late), quantity=one.quantity.xreplace(late))
            for one in problem.end_conditions
        )
        ending = Ending(None if problem.terminal is None else problem.terminal.xreplace(late), target)
        try:
            last = confirmed_search(
                replace(problem, start=start, end=problem.end - begins, ending=ending, delay=begins)
            )
        except AnalysisError:
            if count == _LAST_WINDOWS[-1] or not target:  # a target may only need more time
                raise
            continue
        states = last.found.states
        if cycles.is_same(states, start, states[node_at(last.found.solution.mesh, turn.length)]):
            return _Last(last, turns, begins)
    return None


def _joined(pieces: list[_Piece]) -> OptimalPath:
    """The times, states, controls and arcs of the pieces in turn. All else is the first one's."""
    rows = [slice(node_at(one.path.time, one.start), node_at(one.path.time, one.end)) for one in pieces]
    rows[-1] = slice(rows[-1].start, rows[-1].stop + 1)
    parts, first = list(zip(pieces, rows, strict=True)), pieces[0].path
    states = {x: np.concatenate([one.path.states[x][r] for one, r in parts]) for x in first.states}
    controls = {u: np.concatenate([one.path.controls[u][r] for one, r in parts]) for u in first.controls}
    arcs: list[ControlArc] = []
    for name, (path, start, end, delay) in ((name, one) for name in controls for one in pieces):
        for arc in path.arcs:
            low, high = max(arc.start, start), min(arc.end, end)
            if arc.control != name or high - low <= calendar.SAME_TIME * end:
                continue
            if arcs and (arcs[-1].control, arcs[-1].kind) == (name, arc.kind):
                arcs[-1] = replace(arcs[-1], end=high + delay)
            else:
                arcs.append(replace(arc, start=low + delay, end=high + delay))
    return replace(
        first,
        time=read_only(np.concatenate([one.path.time[r] + one.delay for one, r in parts])),
        states=FrozenDict({name: read_only(values) for name, values in states.items()}),
        controls=FrozenDict({name: read_only(values) for name, values in controls.items()}),
        arcs=tuple(arcs),
    )


def _simulated(problem: ControlProblem, path: OptimalPath, turn: Turn) -> float:
    """What the controls shown earn on the engine, with the last turn repeated if the horizon is endless."""
    mesh, controls = path.time, np.array(list(path.controls.values())).T[:-1]
    if not problem.endless:
        return float(simulate(problem, mesh, controls[None], points=6, tolerance=1e-10).value[0])
    _, mesh, controls = _continued(mesh, controls, turn, problem.end)
    flows = simulate(problem, mesh, controls[None], points=6, tolerance=1e-10).flows[0]
    last = flows[node_at(mesh, mesh[-1] - turn.length) :].sum()
    return float(flows.sum() + last / np.expm1(problem.discount * turn.length))
