"""Finer meshes for one local optimum, until its value stands still, and the error that is left."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._economics.optimum.maximum_principle import Audit, audit
from bionomic._economics.optimum.problem import error_scale
from bionomic._economics.optimum.transcription import MeshSolution, Transcription
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats, Integers

MOST_INTERVALS = 1600
WHERE_HORIZON = " Set it under [economics], or with `optimize --horizon`."
_ROUNDS = 6
_VALUE_TOLERANCE = 1e-4  # the relative change in the value at which refinement stops
_ACCEPTABLE_CHANGE = 10 * _VALUE_TOLERANCE  # once the rounds or the intervals have run out
_LEFT_UNSPLIT = _VALUE_TOLERANCE / 20  # the relative shortfall of all the intervals that are not split for it
_DEFECT = 1e-5  # the miss of the next node that refinement aims at
_ACCEPTABLE_DEFECT = 30 * _DEFECT  # one more halving of the interval would reach the aim
_SWITCH = 0.1  # of the bounds' width; a smaller change between intervals is drift along an arc
_FOLLOWING = 500  # intervals, at most, for a control to follow the edge of a constraint
_SAFETY = (
    2  # halving the mesh and the charge at least halves the error, so what is left is at most the change
)


class UnsettledError(AnalysisError):
    """A failure that a higher charge on switching may cure. Each advises a horizon."""

    def __str__(self) -> str:
        return super().__str__() + WHERE_HORIZON


class Refined(NamedTuple):
    solution: MeshSolution
    error: float
    """Of the value, up to the end of the mesh."""
    shortfall: float
    """Of the Hamiltonian from its maximum, in present value."""


def split(mesh: Floats, pieces: Integers) -> Floats:
    parts = (np.linspace(a, b, count + 1)[1:] for (a, b), count in zip(pairwise(mesh), pieces, strict=True))
    return np.concatenate([mesh[:1], *parts])


def _resampled(solution: MeshSolution, mesh: Floats) -> Floats:
    middles = (mesh[:-1] + mesh[1:]) / 2
    intervals = np.searchsorted(solution.mesh, middles) - 1
    return solution.controls[np.minimum(intervals, len(solution.controls) - 1)]


def refine(transcription: Transcription, solution: MeshSolution, checked: Audit) -> Refined:
    """Split the intervals that the engine disagrees with, that miss Pontryagin's maximum, or that hold a switch."""
    problem, change, error, relief = transcription.problem, np.inf, np.inf, 1.0
    width, sharp = problem.fishery.widths, problem.time_scales.min() / 50
    for round_ in range(_ROUNDS + 1):
        mesh, scale = solution.mesh, error_scale(solution.value, transcription.rent_scale)
        weights, (misses, misjudged, shortfalls) = np.exp(-problem.decay * mesh[:-1]), checked
        errors = np.maximum(misses * weights, 3 * misjudged / scale)
        confirmed = errors.max() < _ACCEPTABLE_DEFECT and misjudged.sum() < _VALUE_TOLERANCE * scale
        jumps = np.pad(np.abs(np.diff(solution.controls, axis=0) / width).max(axis=1), 1)
        jumps = np.maximum(jumps[:-1], jumps[1:])
        at_stake = np.where(solution.held_up, np.abs(solution.earned) * jumps, shortfalls.sum(axis=1))
        jumps *= mesh[:-1] < problem.last_shown
        # The value hardly depends on when a control switches, so switches are resolved for their own sake.
        blurred = jumps * np.diff(mesh) * np.sqrt(weights) / sharp
        settled = max(change, shortfalls[:, ~problem.linear].sum()) < _VALUE_TOLERANCE * scale
        following = _pieces_to_follow(solution.forgone, _VALUE_TOLERANCE * scale)
        if settled and confirmed and (following == 1).all() and (blurred.max() < 2 or round_ > 2):
            break
        pieces = np.maximum(np.sqrt(blurred), (errors / _DEFECT) ** (1 / 5))
        pieces = np.clip(np.ceil(pieces), 1, 4).astype(int)
        if not settled:
            # The time scales at the start say nothing of later ones, so what a switch gains is measured.
            valuable = np.abs(solution.earned) * jumps > _VALUE_TOLERANCE * scale
            pieces = np.where((jumps > _SWITCH) & valuable, np.maximum(pieces, 3), pieces)
            order = np.argsort(at_stake)
            short = order[np.cumsum(at_stake[order]) > _LEFT_UNSPLIT * scale]
            pieces[short], relief = np.maximum(pieces[short], 2), relief / 2
        if not confirmed:
            tolerated = 0.1 * _VALUE_TOLERANCE * scale / np.sqrt(len(pieces))
            pieces = np.maximum(pieces, 1 + (misjudged > tolerated))
        pieces = np.maximum(pieces, following)
        if (pieces == 1).all() and confirmed:
            change, error = 0.0, min(error, _SAFETY * at_stake.sum())
            break
        if round_ == _ROUNDS or pieces.sum() > MOST_INTERVALS:
            break
        finer = _on_finer_mesh(transcription, solution, split(mesh, pieces), relief)
        change, solution, checked = abs(finer.value - solution.value), finer, audit(transcription, finer)
        # The change says nothing of the intervals that were left whole, but their shortfall does.
        error = _SAFETY * change + min(error, at_stake[pieces == 1].sum())
    if change < _ACCEPTABLE_CHANGE * scale and confirmed:
        # For a control that enters non-linearly, the shortfall is itself an estimate of the error.
        error = max(error, _SAFETY * shortfalls[:, ~problem.linear].sum()) + misjudged.sum()
        error += _SAFETY * solution.forgone.sum()
        return Refined(solution, float(error + solution.slack), float(shortfalls.sum()))
    raise UnsettledError(
        f"The value did not settle as the mesh was refined to {len(solution.controls)} intervals: it last moved by "
        f"{change:.2g}, to {solution.value:.4g}. The best policy may switch ever faster. Try a shorter horizon."
    )


def _pieces_to_follow(forgone: Floats, tolerated: float) -> Integers:
    """An interval's loss falls as 1/pieces, so the fewest pieces in all go by its square root."""
    roots = np.sqrt(forgone)
    if forgone.sum() < tolerated or np.count_nonzero(forgone) > _FOLLOWING / 2:
        return np.ones(len(forgone), dtype=int)
    total = min(_SAFETY * roots.sum() ** 2 / tolerated, _FOLLOWING)
    return np.asarray(np.maximum(np.round(total * roots / roots.sum()), 1), dtype=int)


def _on_finer_mesh(
    transcription: Transcription, solution: MeshSolution, mesh: Floats, relief: float
) -> MeshSolution:
    coordinates = np.column_stack(
        [np.interp(mesh, solution.mesh, column) for column in solution.coordinates.T]
    )
    for warm in (True, False):
        finer = transcription.solve(mesh, coordinates, _resampled(solution, mesh), warm, relief)
        if finer.converged:
            return finer
    raise UnsettledError(
        f"The optimiser did not converge on a finer mesh ({finer.status}). Try a finite horizon."
    )
