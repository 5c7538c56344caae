"""The best path found from several guesses, on a mesh refined until its value stands still."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bionomic._display.blocks import listing
from bionomic._economics.optimum import calendar, guesses
from bionomic._economics.optimum.feasibility import feasible_guess
from bionomic._economics.optimum.maximum_principle import Audit, audit
from bionomic._economics.optimum.problem import ControlProblem, held, material_gap, simulate
from bionomic._economics.optimum.refinement import (
    MOST_INTERVALS,
    WHERE_HORIZON,
    Refined,
    UnsettledError,
    refine,
    split,
)
from bionomic._economics.optimum.transcription import MeshSolution, Transcription
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats

_FIRST_INTERVALS = 80
_MOST_SIMULATED = 40_000  # intervals
_CROWDING = 0.25  # of an interval; a node that is nearer to a jump gives way to it
_OTHER_SETTING = 0.02  # of the bounds' width; a nearer constant guess leads to the same optimum
_RUNAWAY = 1e12  # times the start: no use as a guess
_GUESS_DEPTH = 40  # how far a coordinate of a guess may lie below its start
_PULSED_GUESSES, _GOALS = 3, 4
_CHARGE, _LAST_RESORT_CHARGE = 2e-5, 2e-3  # on a full swing of a control, as a share of the gross rent


class Schedule(Protocol):
    """Controls [interval, control] on a mesh."""

    @property
    def mesh(self) -> Floats: ...

    @property
    def controls(self) -> Floats: ...


@dataclass(frozen=True)
class BestSolution:
    solution: MeshSolution
    states: Floats
    mesh_error: float
    shortfall: float
    """Of the Hamiltonian from its maximum, in present value."""
    local_values: tuple[float, ...]
    """Of the distinct optima on the first mesh, best first."""
    best_constant: Floats | None
    rent_scale: float
    """The present value of the rent's absolute size, under the best constant policy."""
    damped: bool
    """Whether it took the higher charge on switching."""
    prices: Floats
    """[interval, state]: the present value of a unit of each state at the interval's end."""


def first_mesh(problem: ControlProblem) -> Floats:
    """Fine where the fast transient is, and coarser as discounting makes errors cheap."""
    quick, season = problem.time_scales.min(), calendar.season_step(problem)
    times = np.union1d(np.linspace(0, problem.end, 2000), np.geomspace(quick / 100, problem.end, 2000))
    parts = [np.log1p(times / quick), times, -np.expm1(-(problem.decay + 1e-9 / problem.end) * times / 3)]
    progress = sum(weight * part / part[-1] for weight, part in zip((0.2, 0.25, 0.55), parts, strict=True))
    mesh = np.interp(np.linspace(0, 1, _FIRST_INTERVALS + 1), progress, times)
    # A first arc can be very short.
    mesh = np.concatenate([[0], mesh[1] / [27, 9, 3], mesh[1:-1], [problem.end]])
    _check_size(problem.end / season, _MOST_SIMULATED)
    knots, room = calendar.knots(problem), np.minimum(np.gradient(mesh), season)
    mesh = np.union1d(knots, mesh[calendar.gaps_to(knots, mesh) > _CROWDING * room])
    return split(mesh, np.maximum(np.ceil(np.diff(mesh) / season).astype(int), 1))


def _check_size(intervals: float, most: float) -> None:
    if intervals > most:
        raise AnalysisError(
            "The horizon holds too many seasons to resolve. Give a shorter horizon." + WHERE_HORIZON
        )


def search(
    problem: ControlProblem, best_constant: guesses.BestConstant, earlier: Schedule | None, pulses: bool
) -> BestSolution:
    """`earlier` is a solution of a related problem, to be tried as one more guess."""
    mesh, (constant, rent_scale, _) = first_mesh(problem), best_constant
    _check_size(len(mesh), MOST_INTERVALS / 2)
    settings = [problem.fishery.bounds.mean(axis=0) if constant is None else constant]
    target, apart = problem.target, _OTHER_SETTING * problem.fishery.widths
    if target is not None and (np.abs(target.controls - settings[0]) > apart).any():
        settings.append(target.controls)
    policies = list(held(np.array(settings), mesh))
    policies += guesses.pulsed(problem, mesh, _PULSED_GUESSES, settings[0]) if pulses else []
    seed, earlier = (earlier, None) if isinstance(earlier, guesses.Seed) else (None, earlier)
    policies += [] if earlier is None else [np.clip(_averaged(earlier, mesh), *problem.fishery.bounds)]
    starts = [(simulate(problem, mesh, policy[None]).states[0], policy) for policy in policies]
    ends, tiny = [states[-1] for states, _ in starts], 1e-3 * np.abs(problem.start)
    for goal in problem.steady_states[:_GOALS]:
        if not any(np.allclose(end, goal.state, rtol=0.1, atol=tiny) for end in ends):
            starts.append(guesses.approach(problem, mesh, goal))
    starts += guesses.exhaustion(problem, mesh)
    if problem.conditions and not simulate(problem, mesh, np.array(policies)).feasible.any():
        trying = Transcription(problem, rent_scale, _CHARGE)
        mended = feasible_guess(trying, mesh, [(_lifted(trying, x), u) for x, u in starts])
        starts += [] if mended is None else [(trying.states(mended.coordinates), mended.controls)]

    def solve(charge: float) -> BestSolution:
        transcription = Transcription(problem, rent_scale, charge)
        attempts = [_from_guess(transcription, mesh, *one) for one in starts]
        if not any(attempt.converged for attempt in attempts):
            # Lifting a guess spoils the ratios between states that die out together, and the rates may need those.
            attempts = [
                _from_guess(transcription, mesh, *one, lifted=False) if _is_deep(problem, one[0]) else attempt
                for one, attempt in zip(starts, attempts, strict=True)
            ]
        if seed is not None:
            own = split(mesh, np.full(len(mesh) - 1, seed.parts))
            policy = np.clip(_averaged(seed, own), *problem.fishery.bounds)
            attempts.append(_from_guess(transcription, own, seed.states_at(own), policy))
        (best, error, shortfall), others = _best_of(transcription, attempts)
        states, damped = transcription.states(best.coordinates), charge == _LAST_RESORT_CHARGE
        return BestSolution(
            best,
            states,
            error,
            shortfall,
            (best.value, *others),
            constant,
            rent_scale,
            damped,
            transcription.state_prices(best),
        )

    try:
        return solve(_CHARGE)
    except UnsettledError:
        return solve(_LAST_RESORT_CHARGE)


def _best_of(transcription: Transcription, attempts: list[MeshSolution]) -> tuple[Refined, list[float]]:
    """The best refined solution, and the values of the other local optima.

    A coarse mesh can flatter a policy, so attempts are ranked net of the rent that the engine does not
    confirm, and refined in turn until the next would not win.
    """

    def below(value: float, other: float) -> bool:
        return value < other - material_gap(other, transcription.rent_scale)

    audited = [(attempt, audit(transcription, attempt)) for attempt in attempts if attempt.converged]
    cautious = [(one.value - 2 * checked.misjudged.sum(), one, checked) for one, checked in audited]
    distinct: list[tuple[float, MeshSolution, Audit]] = []
    for entry in sorted(cautious, key=lambda entry: -entry[0]):
        if not distinct or below(entry[0], distinct[-1][0]):
            distinct.append(entry)
    failure, refined = _why_none(transcription.problem, attempts), list[Refined]()
    for _ in range(3):
        if distinct and not any(one.solution.value > distinct[0][0] for one in refined):
            try:
                refined.append(refine(transcription, *distinct.pop(0)[1:]))
            except UnsettledError as error:
                failure = error
    if not refined:
        raise failure
    best = max(refined, key=lambda one: one.solution.value)
    others = [one.value for value, one, _ in distinct if not below(value, one.value)]
    others += [one.solution.value for one in refined]
    return best, sorted((value for value in others if below(value, best.solution.value)), reverse=True)


def _why_none(problem: ControlProblem, attempts: list[MeshSolution]) -> AnalysisError:
    statuses = sorted({attempt.status for attempt in attempts})
    if problem.conditions and {"Infeasible_Problem_Detected", "Restoration_Failed"} & set(statuses):
        names = listing(one.text for one in problem.conditions)
        return AnalysisError(
            f"No policy was found that meets {names}: from each of {len(attempts)} guesses the "
            "problem was infeasible or did not converge. Ask for less, or widen the controls' bounds."
        )
    if statuses == ["Infeasible_Problem_Detected"]:
        return UnsettledError(
            f"The problem was infeasible from each of {len(attempts)} guesses: within the controls' bounds, a stock "
            "may always run out or grow without limit. Widen the bounds, or give a shorter horizon."
        )
    return UnsettledError(
        f"The optimiser did not converge from any of {len(attempts)} guesses ({listing(statuses)}). That can come of "
        "an unbounded rent, thresholds, or motion far faster than the discounting. "
        "Narrow the controls' bounds, or give a finite horizon."
    )


def _averaged(schedule: Schedule, mesh: Floats) -> Floats:
    """Its mean controls on another mesh, so that a brief impulse keeps its size. Its last ones go on."""
    times = np.append(schedule.mesh[:-1], max(schedule.mesh[-1], mesh[-1]))
    totals = np.cumsum(np.diff(times) * schedule.controls.T, axis=1)
    return np.column_stack([np.diff(np.interp(mesh, times, [0, *one])) / np.diff(mesh) for one in totals])


def _is_deep(problem: ControlProblem, states: Floats) -> bool:
    return bool(((states > 0) & (states < np.exp(-_GUESS_DEPTH) * problem.start)).any())


def _from_guess(
    transcription: Transcription, mesh: Floats, states: Floats, policy: Floats, lifted: bool = True
) -> MeshSolution:
    return transcription.solve(mesh, _lifted(transcription, states, lifted), policy)


def _lifted(transcription: Transcription, states: Floats, lifted: bool = True) -> Floats:
    """The coordinates of a guess, with none so far off that the optimiser could not start."""
    problem = transcription.problem
    usable = (np.abs(states) < _RUNAWAY * np.where(problem.start != 0, np.abs(problem.start), 1)).all(axis=1)
    coordinates = transcription.coordinates(np.where(np.reshape(usable, (-1, 1)), states, problem.start))
    least = np.where(lifted | (states <= 0), coordinates[0] - _GUESS_DEPTH, -np.inf)
    return np.asarray(np.maximum(coordinates, least))
