"""The best path found from several guesses, on a mesh refined until its value stands still."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._display.blocks import listing
from bionomic._economics.optimum import guesses
from bionomic._economics.optimum.policies import Problem, held, run
from bionomic._economics.optimum.transcription import Solution, Transcription
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats, Integers

SHOWN = 0.5
"""The share of an endless problem's horizon that is shown. The rest absorbs the effect of its end."""
_FIRST_INTERVALS, _MOST_INTERVALS = 80, 1600
_ROUNDS = 6
_VALUE_TOLERANCE = 1e-4
_DEFECT = 1e-5
_PULSED_GUESSES, _GOALS = 3, 4
_WHERE_HORIZON = " Set it under [economics], or with `optimize --horizon`."
_CHARGES = (2e-5, 2e-3)
"""On switching. The larger is a last resort."""


class _UnsettledError(AnalysisError):
    """A failure that a higher charge on switching may cure."""


@dataclass(frozen=True)
class Found:
    solution: Solution
    states: Floats
    mesh_error: float
    """The change of the value in the last refinement."""
    local_values: tuple[float, ...]
    """Of the distinct optima on the first mesh, best first."""
    best_constant: Floats | None
    stake: float
    damped: bool
    """Whether it took the higher charge on switching."""


def first_mesh(problem: Problem) -> Floats:
    """Fine where the fast transient is, and coarser as discounting makes errors cheap."""
    quick, season = problem.time_scales.min(), problem.at_extremes.orbits.season_step.min()
    times = np.unique(
        np.concatenate([np.linspace(0, problem.end, 2000), np.geomspace(quick / 100, problem.end, 2000)])
    )
    parts = [np.log1p(times / quick), times, -np.expm1(-(problem.discount + 1e-9 / problem.end) * times / 3)]
    progress = sum(weight * part / part[-1] for weight, part in zip((0.2, 0.25, 0.55), parts, strict=True))
    mesh = np.interp(np.linspace(0, 1, _FIRST_INTERVALS + 1), progress, times)
    mesh = np.concatenate(
        [[0], mesh[1] / [27, 9, 3], mesh[1:-1], [problem.end]]
    )  # a first arc can be very short
    seasons = np.ceil(np.diff(mesh) / season).astype(int)
    if seasons.sum() > _MOST_INTERVALS / 2:
        raise AnalysisError(
            "The horizon holds too many seasons to resolve. Give a shorter horizon." + _WHERE_HORIZON
        )
    return _split(mesh, np.maximum(seasons, 1))


def _split(mesh: Floats, pieces: Integers) -> Floats:
    parts = (np.linspace(a, b, count + 1)[1:] for (a, b), count in zip(pairwise(mesh), pieces, strict=True))
    return np.concatenate([mesh[:1], *parts])


def search(problem: Problem, earlier: Solution | None = None, pulses: bool = True) -> Found:
    """`earlier` is a solution of a related problem, to be tried as one more guess."""
    mesh = first_mesh(problem)
    constant, stake = guesses.best_constant(problem, mesh)
    settings = [problem.fishery.bounds.mean(axis=0) if constant is None else constant]
    width = np.ptp(problem.fishery.bounds, axis=0)
    if problem.target is not None and (np.abs(problem.target.controls - settings[0]) > 0.02 * width).any():
        settings.append(problem.target.controls)
    policies = [
        *held(np.array(settings), mesh),
        *(guesses.pulsed(problem, mesh, _PULSED_GUESSES, settings[0]) if pulses else ()),
    ]
    policies += [] if earlier is None else [_resampled(earlier, mesh)]
    starts = [(run(problem, mesh, policy[None]).states[0], policy) for policy in policies]
    starts += [
        guesses.approach(problem, mesh, goal)
        for goal in problem.steady_states[:_GOALS]
        if not any(
            np.allclose(states[-1], goal.state, 0.1, 1e-3 * np.abs(problem.start)) for states, _ in starts
        )
    ]
    starts += guesses.exhaustion(problem, mesh)
    for charge in _CHARGES:
        transcription = Transcription(problem, stake, charge)
        try:
            solution, error, others = _best_of(
                transcription, [_from_guess(transcription, mesh, *one) for one in starts]
            )
        except _UnsettledError:
            if charge == _CHARGES[-1]:
                raise
        else:
            break
    states = transcription.states(solution.coordinates)
    return Found(
        solution, states, error, (solution.value, *others), constant, stake, damped=charge != _CHARGES[0]
    )


def _best_of(transcription: Transcription, attempts: list[Solution]) -> tuple[Solution, float, list[float]]:
    """The best refined solution, its mesh error, and the values of the other local optima.

    A coarse mesh can flatter a policy, so attempts are ranked net of the rent that the engine does not
    confirm, and refined in turn until the next would not win.
    """

    def below(value: float, other: float) -> bool:
        return value < other - 1e-3 * max(abs(other), 0.01 * transcription.stake)

    converged = [attempt for attempt in attempts if attempt.converged]
    cautious = [attempt.value - 2 * _defects(transcription, attempt)[1].sum() for attempt in converged]
    distinct: list[tuple[float, Solution]] = []
    for value, attempt in sorted(zip(cautious, converged, strict=True), key=lambda pair: -pair[0]):
        if not distinct or below(value, distinct[-1][0]):
            distinct.append((value, attempt))
    failure, refined = _why_none(transcription.problem, attempts), list[tuple[Solution, float]]()
    for _ in range(3):
        if distinct and not any(solution.value > distinct[0][0] for solution, _ in refined):
            try:
                refined.append(_refine(transcription, distinct.pop(0)[1]))
            except _UnsettledError as error:
                failure = error
    if not refined:
        raise failure
    best, error_estimate = max(refined, key=lambda pair: pair[0].value)
    others = [one.value for value, one in distinct if not below(value, one.value)] + [
        one.value for one, _ in refined
    ]
    return best, error_estimate, sorted((value for value in others if below(value, best.value)), reverse=True)


def _why_none(problem: Problem, attempts: list[Solution]) -> AnalysisError:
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
            + _WHERE_HORIZON
        )
    return _UnsettledError(
        f"The optimiser did not converge from any of {len(attempts)} guesses ({listing(statuses)}). That can come of "
        "an unbounded rent, thresholds, or motion far faster than the discounting. "
        "Narrow the controls' bounds, or give a finite horizon." + _WHERE_HORIZON
    )


def _from_guess(transcription: Transcription, mesh: Floats, states: Floats, policy: Floats) -> Solution:
    problem = transcription.problem
    usable = np.isfinite(states).all(axis=1) & (np.abs(states) < 1e12 * (1 + np.abs(problem.start))).all(
        axis=1
    )
    coordinates = transcription.coordinates(np.where(usable[:, None], states, problem.start))
    return transcription.solve(mesh, np.maximum(coordinates, coordinates[0] - 40), policy)


def _resampled(solution: Solution, mesh: Floats) -> Floats:
    middles = (mesh[:-1] + mesh[1:]) / 2
    return solution.controls[
        np.minimum(np.searchsorted(solution.mesh, middles) - 1, len(solution.controls) - 1)
    ]


def _defects(transcription: Transcription, solution: Solution) -> tuple[Floats, Floats]:
    """For each interval run on the engine: the miss of the next node, and the error in its discounted rent."""
    problem = transcription.problem
    states = transcription.states(np.maximum(solution.coordinates, -600))
    (nodes, weights), steps = np.polynomial.legendre.leggauss(16), np.diff(solution.mesh)
    orbits = problem.orbits(states[:-1], solution.controls, 1e-10)
    orbits.orbits.t[:] = solution.mesh[:-1]
    samples = orbits.states(orbits.advance((nodes + 1) / 2, steps, step_limit=20_000).samples)
    orbits.advance(np.ones(1), solution.mesh[1:] - orbits.orbits.t, step_limit=40_000)
    times = solution.mesh[:-1, None] + np.outer(steps, nodes + 1) / 2
    rents = np.nan_to_num(problem.rent(samples, solution.controls[:, None], times)) * np.exp(
        -problem.discount * times
    )
    misses = np.abs(
        transcription.coordinates(orbits.states(orbits.position)) - transcription.coordinates(states[1:])
    )
    # A population that is all but gone no longer matters.
    misses = np.where(transcription.logarithmic & (states[1:] < 1e-30 * problem.start), 0, misses)
    return misses.max(axis=1), np.abs(rents @ weights * steps / 2 - solution.earned)


def _refine(transcription: Transcription, solution: Solution) -> tuple[Solution, float]:
    """Split the intervals that the engine disagrees with, and those where a control switches."""
    problem, change = transcription.problem, np.inf
    width, sharp = np.ptp(problem.fishery.bounds, axis=0), problem.time_scales.min() / 50
    for round_ in range(_ROUNDS + 1):
        mesh, scale = solution.mesh, max(abs(solution.value), 0.01 * transcription.stake)
        weights = np.exp(-problem.discount * mesh[:-1])
        misses, misjudged = _defects(transcription, solution)
        errors = np.maximum(misses * weights, 3 * misjudged / scale)
        confirmed = errors.max() < 30 * _DEFECT and misjudged.sum() < _VALUE_TOLERANCE * scale
        jumps = np.pad(np.abs(np.diff(solution.controls, axis=0) / width).max(axis=1), 1)
        jumps = np.maximum(jumps[:-1], jumps[1:]) * (
            mesh[:-1] < (SHOWN if problem.endless else 1) * problem.end
        )
        # The value hardly depends on when a control switches, so switches are resolved for their own sake.
        blurred = jumps * np.diff(mesh) * np.sqrt(weights) / sharp
        if change < _VALUE_TOLERANCE * scale and confirmed and (blurred.max() < 2 or round_ > 2):
            return solution, change
        pieces = np.maximum(np.sqrt(blurred), (errors / _DEFECT) ** (1 / 5))
        pieces = np.clip(np.ceil(pieces), 1, 4).astype(int)
        if change >= _VALUE_TOLERANCE * scale:
            # The time scales at the start say nothing of later ones, so what a switch gains is measured.
            at_stake = np.abs(solution.earned) * jumps
            pieces = np.where(
                (jumps > 0.1) & (at_stake > _VALUE_TOLERANCE * scale), np.maximum(pieces, 3), pieces
            )
        if (pieces == 1).all() and confirmed:
            return solution, change if round_ else _DEFECT * scale
        if not confirmed:
            pieces = np.maximum(
                pieces, 1 + (misjudged > 0.1 * _VALUE_TOLERANCE * scale / np.sqrt(len(pieces)))
            )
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
                + _WHERE_HORIZON
            )
        change, solution = abs(refined.value - solution.value), refined
    if change < 10 * _VALUE_TOLERANCE * scale and confirmed:
        return solution, change
    raise _UnsettledError(
        f"The value did not settle as the mesh was refined to {len(solution.controls)} intervals: it last moved by "
        f"{change:.2g}, to {solution.value:.4g}. The best policy may switch ever faster. Try a shorter horizon."
        + _WHERE_HORIZON
    )
