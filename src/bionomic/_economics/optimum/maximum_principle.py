"""Pontryagin's conditions along a path, at times between the nodes, which the optimiser never saw.

In each interval the states come from the engine, and the adjoint equations are integrated backward from the
optimiser's shadow prices at the interval's end. What the controls fall short of maximising the Hamiltonian by,
summed over time, bounds the value that is still to be had if the problem is concave (Arrow's condition).
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.transcription import MeshSolution, Transcription
from bionomic._numerics.arrays import Floats

_POINTS = 16
_ROOTS, _WEIGHTS = legendre.leggauss(_POINTS)
_BASIS = np.linalg.inv(legendre.legvander(_ROOTS, _POINTS - 1))
_TO_END = -legendre.legval(_ROOTS, legendre.legint(_BASIS, lbnd=1)).T / 2
"""[point, point]: turns values at the Gauss points into integrals from each of them to the interval's end."""
_TRIAL_SHARES = (0, 0.1, 0.5, 1)  # beside Newton's step, for a Hamiltonian that is not concave in a control
_FAR_SHARES = np.outer(
    [-1, 1], 4.0 ** np.arange(1, 11)
)  # outside the working bounds, as far as the user allows
_VANISHED = 1e-30  # times the start: of no more consequence


class Audit(NamedTuple):
    """Of each interval, run on the engine."""

    misses: Floats
    """Of the next node, or of a constraint between the collocation points."""
    misjudged: Floats
    """The error in the discounted rent."""
    shortfalls: Floats
    """[interval, control]: of the Hamiltonian from its maximum, in present value. 0 where a constraint binds."""


def audit(transcription: Transcription, solution: MeshSolution) -> Audit:
    problem, steps = transcription.problem, np.diff(solution.mesh)
    states = transcription.states(np.maximum(solution.coordinates, -600))
    orbits = problem.orbits(states[:-1], solution.controls, 1e-10)
    orbits.orbits.t[:] = solution.mesh[:-1]
    samples = orbits.states(orbits.advance((_ROOTS + 1) / 2, steps, step_limit=20_000).samples)
    orbits.advance(np.ones(1), solution.mesh[1:] - orbits.orbits.t, step_limit=40_000)
    times = solution.mesh[:-1, None] + np.outer(steps, _ROOTS + 1) / 2
    rents = np.nan_to_num(problem.rent(samples, solution.controls[:, None], times))
    rents *= np.exp(-problem.discount * times)
    reached = transcription.coordinates(orbits.states(orbits.position))
    misses = np.abs(reached - transcription.coordinates(states[1:]))
    misses = np.where(transcription.logarithmic & (states[1:] < _VANISHED * problem.start), 0, misses)
    misjudged = np.abs(rents @ _WEIGHTS * steps / 2 - solution.earned)
    broken = -np.nan_to_num(problem.margins(samples, solution.controls[:, None], times))
    worst = np.maximum(misses.max(axis=1), broken.max(axis=(1, 2), initial=0))
    return Audit(worst, misjudged, _shortfalls(transcription, solution, samples, times))


def _shortfalls(
    transcription: Transcription, solution: MeshSolution, states: Floats, times: Floats
) -> Floats:
    n, steps = transcription.size, np.diff(solution.mesh)
    z, t = transcription.coordinates(states).reshape(-1, n), times.reshape(-1, 1)
    shares = np.repeat(transcription.problem.fishery.shares_of(solution.controls), _POINTS, axis=0)
    jacobians, slopes = (
        np.nan_to_num(part, posinf=0, neginf=0) for part in transcription.adjoint(z, shares, t)
    )
    coupling = np.einsum("k,ij,kjba->kiajb", steps, _TO_END, jacobians.reshape(-1, _POINTS, n, n))
    known = solution.prices[:, None] + steps[:, None, None] * (_TO_END @ slopes.reshape(-1, _POINTS, n))
    matrices = np.eye(_POINTS * n) - coupling.reshape(len(steps), _POINTS * n, -1)
    prices = np.linalg.solve(matrices, known.reshape(len(steps), -1, 1)).reshape(-1, n)

    here, slope, curvature = (part[..., 0] for part in transcription.hamiltonian(z, shares, t, prices))
    newton = np.clip(shares - slope / np.where(curvature < 0, curvature, -np.inf), 0, 1)
    gains, working = np.zeros_like(shares), transcription.problem.fishery
    permitted = working.shares_of(Fishery(working.model).bounds)
    for index, linear in enumerate(transcription.problem.linear):
        beyond = np.unique(np.clip(_FAR_SHARES, *permitted[:, index]))
        for trial in (0, 1) if linear else (newton[:, index], *np.union1d(_TRIAL_SHARES, beyond)):
            moved = shares.copy()
            moved[:, index] = trial
            gain = transcription.hamiltonian(z, moved, t, prices)[0][:, 0, 0] - here[:, 0]
            gains[:, index] = np.fmax(gains[:, index], gain)
    sums = _WEIGHTS @ gains.reshape(len(steps), _POINTS, -1) * steps[:, None] / 2
    return np.where(solution.held_up[:, None], 0, sums)
