"""The best path found from several guesses, on a mesh refined until its value stands still."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._display.blocks import listing
from bionomic._economics.optimum import guesses
from bionomic._economics.optimum.problem import ControlProblem, error_scale, held, material_gap, simulate
from bionomic._economics.optimum.transcription import MeshSolution, Transcription
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats, Integers

_FIRST_INTERVALS, _MOST_INTERVALS = 80, 1600
_ROUNDS = 6
_VALUE_TOLERANCE = 1e-4  # the relative change in the value at which refinement stops
_ACCEPTABLE_CHANGE = 10 * _VALUE_TOLERANCE  # once the rounds or the intervals have run out
_DEFECT = 1e-5  # the miss of the next node that refinement aims at
_ACCEPTABLE_DEFECT = 30 * _DEFECT  # one more halving of the interval would reach the aim
_OTHER_SETTING = 0.02  # of the bounds' width; a nearer constant guess leads to the same optimum
_SWITCH = 0.1  # of the bounds' width; a smaller change between intervals is drift along an arc
_RUNAWAY, _VANISHED = 1e12, 1e-30  # times the start: no use as a guess, and of no more consequence
_PULSED_GUESSES, _GOALS = 3, 4
_WHERE_HORIZON = " Set it under [economics], or with `optimize --horizon`."
_CHARGE, _LAST_RESORT_CHARGE = 2e-5, 2e-3  # on a full swing of a control, as a share of the gross rent


class _UnsettledError(AnalysisError):
    """A failure that a higher charge on switching may cure. Each advises a horizon."""

    def __str__(self) -> str:
        return super().__str__() + _WHERE_HORIZON


@dataclass(frozen=True)
class BestSolution:
    solution: MeshSolution
    states: Floats
    mesh_error: float
    """The change of the value in the last refinement."""
    local_values: tuple[float, ...]
    """Of the distinct optima on the first mesh, best first."""
    best_constant: Floats | None
    rent_scale: float
    """The present value of the rent's absolute size, under the best constant policy."""
    damped: bool
    """Whether it took the higher charge on switching."""


def first_mesh(problem: ControlProblem) -> Floats:
    """Fine where the fast transient is, and coarser as discounting makes errors cheap."""
    quick, season = problem.time_scales.min(), problem.at_extremes.orbits.season_step.min()
    times = np.union1d(np.linspace(0, problem.end, 2000), np.geomspace(quick / 100, problem.end, 2000))
    parts = [np.log1p(times / quick), times, -np.expm1(-(problem.discount + 1e-9 / problem.end) * times / 3)]
    progress = sum(weight * part / part[-1] for weight, part in zip((0.2, 0.25, 0.55), parts, strict=True))
    mesh = np.interp(np.linspace(0, 1, _FIRST_INTERVALS + 1), progress, times)
    # A first arc can be very short.
    mesh = np.concatenate([[0], mesh[1] / [27, 9, 3], mesh[1:-1], [problem.end]])
    seasons = np.ceil(np.diff(mesh) / season).astype(int)
    if seasons.sum() > _MOST_INTERVALS / 2:
        raise AnalysisError(
            "The horizon holds too many seasons to resolve. Give a shorter horizon." + _WHERE_HORIZON
        )
    return _split(mesh, np.maximum(seasons, 1))


def _split(mesh: Floats, pieces: Integers) -> Floats:
    parts = (np.linspace(a, b, count + 1)[1:] for (a, b), count in zip(pairwise(mesh), pieces, strict=True))
    return np.concatenate([mesh[:1], *parts])


def search(problem: ControlProblem, earlier: MeshSolution | None = None, pulses: bool = True) -> BestSolution:
    """`earlier` is a solution of a related problem, to be tried as one more guess."""
    mesh = first_mesh(problem)
    constant, rent_scale = guesses.best_constant(problem, mesh)
    settings = [problem.fishery.bounds.mean(axis=0) if constant is None else constant]
    target, apart = problem.target, _OTHER_SETTING * problem.fishery.widths
    if target is not None and (np.abs(target.controls - settings[0]) > apart).any():
        settings.append(target.controls)
    policies = list(held(np.array(settings), mesh))
    policies += guesses.pulsed(problem, mesh, _PULSED_GUESSES, settings[0]) if pulses else []
    policies += [] if earlier is None else [_resampled(earlier, mesh)]
    starts = [(simulate(problem, mesh, policy[None]).states[0], policy) for policy in policies]
    ends, tiny = [states[-1] for states, _ in starts], 1e-3 * np.abs(problem.start)
    for goal in problem.steady_states[:_GOALS]:
        if not any(np.allclose(end, goal.state, rtol=0.1, atol=tiny) for end in ends):
            starts.append(guesses.approach(problem, mesh, goal))
    starts += guesses.exhaustion(problem, mesh)

    def solve(charge: float) -> BestSolution:
        transcription = Transcription(problem, rent_scale, charge)
        attempts = [_from_guess(transcription, mesh, *one) for one in starts]
        best, error, others = _best_of(transcription, attempts)
        states, damped = transcription.states(best.coordinates), charge == _LAST_RESORT_CHARGE
        return BestSolution(best, states, error, (best.value, *others), constant, rent_scale, damped)

    try:
        return solve(_CHARGE)
    except _UnsettledError:
        return solve(_LAST_RESORT_CHARGE)


def _best_of(
    transcription: Transcription, attempts: list[MeshSolution]
) -> tuple[MeshSolution, float, list[float]]:
    """The best refined solution, its mesh error, and the values of the other local optima.

    A coarse mesh can flatter a policy, so attempts are ranked net of the rent that the engine does not
    confirm, and refined in turn until the next would not win.
    """

    def below(value: float, other: float) -> bool:
        return value < other - material_gap(other, transcription.rent_scale)

    converged = [attempt for attempt in attempts if attempt.converged]
    cautious = [attempt.value - 2 * _defects(transcription, attempt)[1].sum() for attempt in converged]
    distinct: list[tuple[float, MeshSolution]] = []
    for value, attempt in sorted(zip(cautious, converged, strict=True), key=lambda pair: -pair[0]):
        if not distinct or below(value, distinct[-1][0]):
            distinct.append((value, attempt))
    failure, refined = _why_none(transcription.problem, attempts), list[tuple[MeshSolution, float]]()
    for _ in range(3):
        if distinct and not any(solution.value > distinct[0][0] for solution, _ in refined):
            try:
                refined.append(_refine(transcription, distinct.pop(0)[1]))
            except _UnsettledError as error:
                failure = error
    if not refined:
        raise failure
    best, error_estimate = max(refined, key=lambda pair: pair[0].value)
    others = [one.value for value, one in distinct if not below(value, one.value)]
    others += [one.value for one, _ in refined]
    return best, error_estimate, sorted((value for value in others if below(value, best.value)), reverse=True)


def _why_none(problem: ControlProblem, attempts: list[MeshSolution]) -> AnalysisError:
    statuses = sorted({attempt.status for attempt in attempts})
    if problem.floors and {"Infeasible_Problem_Detected", "Restoration_Failed"} & set(statuses):
        names = listing(problem.fishery.model.states[index] for index in problem.floors)
        return AnalysisError(
            f"No policy was found that keeps {names} above the floor: from each of {len(attempts)} guesses the "
            "problem was infeasible or did not converge. Lower the floor, or widen the controls' bounds."
        )
    if statuses == ["Infeasible_Problem_Detected"]:
        return _UnsettledError(
            f"The problem was infeasible from each of {len(attempts)} guesses: within the controls' bounds, a stock "
            "may always run out or grow without limit. Widen the bounds, or give a shorter horizon."
        )
    return _UnsettledError(
        f"The optimiser did not converge from any of {len(attempts)} guesses ({listing(statuses)}). That can come of "
        "an unbounded rent, thresholds, or motion far faster than the discounting. "
        "Narrow the controls' bounds, or give a finite horizon."
    )


def _from_guess(transcription: Transcription, mesh: Floats, states: Floats, policy: Floats) -> MeshSolution:
    problem = transcription.problem
    usable = (np.abs(states) < _RUNAWAY * (1 + np.abs(problem.start))).all(axis=1)
    coordinates = transcription.coordinates(np.where(usable[:, None], states, problem.start))
    return transcription.solve(mesh, np.maximum(coordinates, coordinates[0] - 40), policy)


def _resampled(solution: MeshSolution, mesh: Floats) -> Floats:
    middles = (mesh[:-1] + mesh[1:]) / 2
    intervals = np.searchsorted(solution.mesh, middles) - 1
    return solution.controls[np.minimum(intervals, len(solution.controls) - 1)]


def _defects(transcription: Transcription, solution: MeshSolution) -> tuple[Floats, Floats]:
    """For each interval run on the engine: the miss of the next node, and the error in its discounted rent."""
    problem = transcription.problem
    states = transcription.states(np.maximum(solution.coordinates, -600))
    (nodes, weights), steps = np.polynomial.legendre.leggauss(16), np.diff(solution.mesh)
    orbits = problem.orbits(states[:-1], solution.controls, 1e-10)
    orbits.orbits.t[:] = solution.mesh[:-1]
    samples = orbits.states(orbits.advance((nodes + 1) / 2, steps, step_limit=20_000).samples)
    orbits.advance(np.ones(1), solution.mesh[1:] - orbits.orbits.t, step_limit=40_000)
    times = solution.mesh[:-1, None] + np.outer(steps, nodes + 1) / 2
    rents = np.nan_to_num(problem.rent(samples, solution.controls[:, None], times))
    rents *= np.exp(-problem.discount * times)
    reached = transcription.coordinates(orbits.states(orbits.position))
    misses = np.abs(reached - transcription.coordinates(states[1:]))
    misses = np.where(transcription.logarithmic & (states[1:] < _VANISHED * problem.start), 0, misses)
    return misses.max(axis=1), np.abs(rents @ weights * steps / 2 - solution.earned)


def _refine(transcription: Transcription, solution: MeshSolution) -> tuple[MeshSolution, float]:
    """Split the intervals that the engine disagrees with, and those where a control switches."""
    problem, change = transcription.problem, np.inf
    width, sharp = problem.fishery.widths, problem.time_scales.min() / 50
    for round_ in range(_ROUNDS + 1):
        mesh, scale = solution.mesh, error_scale(solution.value, transcription.rent_scale)
        weights = np.exp(-problem.discount * mesh[:-1])
        misses, misjudged = _defects(transcription, solution)
        errors = np.maximum(misses * weights, 3 * misjudged / scale)
        confirmed = errors.max() < _ACCEPTABLE_DEFECT and misjudged.sum() < _VALUE_TOLERANCE * scale
        jumps = np.pad(np.abs(np.diff(solution.controls, axis=0) / width).max(axis=1), 1)
        jumps = np.maximum(jumps[:-1], jumps[1:]) * (mesh[:-1] < problem.last_shown)
        # The value hardly depends on when a control switches, so switches are resolved for their own sake.
        blurred = jumps * np.diff(mesh) * np.sqrt(weights) / sharp
        if change < _VALUE_TOLERANCE * scale and confirmed and (blurred.max() < 2 or round_ > 2):
            return solution, change
        pieces = np.maximum(np.sqrt(blurred), (errors / _DEFECT) ** (1 / 5))
        pieces = np.clip(np.ceil(pieces), 1, 4).astype(int)
        if change >= _VALUE_TOLERANCE * scale:
            # The time scales at the start say nothing of later ones, so what a switch gains is measured.
            valuable = np.abs(solution.earned) * jumps > _VALUE_TOLERANCE * scale
            pieces = np.where((jumps > _SWITCH) & valuable, np.maximum(pieces, 3), pieces)
        if (pieces == 1).all() and confirmed:
            return solution, change if round_ else _DEFECT * scale
        if not confirmed:
            tolerated = 0.1 * _VALUE_TOLERANCE * scale / np.sqrt(len(pieces))
            pieces = np.maximum(pieces, 1 + (misjudged > tolerated))
        if round_ == _ROUNDS or pieces.sum() > _MOST_INTERVALS:
            break
        finer = _split(mesh, pieces)
        coordinates = np.column_stack([np.interp(finer, mesh, column) for column in solution.coordinates.T])
        refined = transcription.solve(finer, coordinates, _resampled(solution, finer), warm=True)
        if not refined.converged:
            refined = transcription.solve(finer, coordinates, _resampled(solution, finer))
        if not refined.converged:
            raise _UnsettledError(
                f"The optimiser did not converge on a finer mesh ({refined.status}). Try a finite horizon."
            )
        change, solution = abs(refined.value - solution.value), refined
    if change < _ACCEPTABLE_CHANGE * scale and confirmed:
        return solution, change
    raise _UnsettledError(
        f"The value did not settle as the mesh was refined to {len(solution.controls)} intervals: it last moved by "
        f"{change:.2g}, to {solution.value:.4g}. The best policy may switch ever faster. Try a shorter horizon."
    )
