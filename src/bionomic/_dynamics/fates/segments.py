"""Rest, repetition and stability of an orbit with delays, whose state is its past back to the longest delay."""

from dataclasses import replace

import numpy as np

from bionomic._dynamics.fates.extinction import gone
from bionomic._dynamics.fates.window import Window
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._engine.past import Past
from bionomic._numerics.arrays import Flags, Floats, Integers
from bionomic._numerics.characteristic import TooManyRoots, rightmost_roots

_STILL = 2e-5  # of each state's unit: the range of a past at rest, which is as much as Newton's step may be
_STRAIGHT = 0.05  # of a dying state's fall over the longest delay
_ALIKE = 1e-4  # of each state's unit: orbits at rest so near each other share their roots
_SAME_PAST, _NOISE = 1e-3, 1e-7  # of a cycle's size, which leaves room for the period's error; and at best
_WIDEST = 4.0  # of a logarithm: a deeper trough excuses no more, or a period that is still growing would pass
_AGES = np.linspace(0, 1, 64) ** 1.1
"""Where a past is looked at, in longest delays. They are uneven, so that no wave hides between them."""
_TURNS, _UNUSED_TURNS = 16, 4  # of a disturbance round a cycle; in the first ones, its fast parts die away
_RANK = 1e3  # in tolerances: a smaller part of the disturbance is the integrator's error
_FINEST = 1e-10  # dense output and its slope are no better, whatever the tolerance
_MOST_STEPS = 20_000_000


def past_of(ensemble: Ensemble) -> Past:
    assert ensemble.past is not None, "these orbits have delays"
    return ensemble.past


def stilled(ensemble: Ensemble, resting: Flags) -> tuple[Ensemble, Flags]:
    """See `Rules.stilled`. A state that is dying out keeps its past, which sets the rate of its decline."""
    copy, sources = ensemble.moved_to(ensemble.position), list(ensemble.chart.rows_read[ensemble.size :])
    ties = copy.orbits.constants[:, -2 * len(sources) :]
    ties[:] = np.where(np.tile(resting[:, sources], 2), np.repeat([1, 0], len(sources)), ties)
    low, high = past_of(ensemble).extremes()
    # A stock that is gone now still acts for as long as it is remembered.
    felt = resting | (ensemble.accuracy.coordinates == layout.ABSENT)
    still = np.where(felt, high - low <= _STILL * ensemble.units(), _declines_steadily(ensemble))
    return copy, np.asarray(still.all(axis=1))


def _declines_steadily(ensemble: Ensemble) -> Flags:
    """[orbit, state]: whether any past that is read lies on a straight line of logarithms, and hides no cohort."""
    logs = ensemble.logs(_sampled(ensemble)[:, :, : ensemble.size])
    fall = logs[:, -1] - logs[:, 0]
    bend = np.abs(logs - logs[:, :1] - _AGES[:, None] * fall[:, None]).max(axis=1)
    unread = ~np.isin(np.arange(ensemble.size), ensemble.chart.rows_read[ensemble.size :])
    free = unread | gone(ensemble) | (ensemble.accuracy.coordinates == layout.REAL)
    return np.asarray(free | (bend <= _STRAIGHT * fall + _STILL + _FINEST * np.abs(logs[:, 0])))


def rightmost(ensemble: Ensemble, jacobians: Floats, among: Flags | None = None) -> tuple[Floats, Floats]:
    """The largest real part of a characteristic root, NaN if it cannot be found, and the size of the rates.

    `jacobians` are [orbit, row, variable]. With `among`, only those states count, and like orbits share one answer.
    """
    size, delays = ensemble.size, past_of(ensemble).rings.delays
    matrices = np.zeros((len(ensemble), 1 + delays.shape[1], size, size))
    matrices[:, 0] = jacobians[:, :, :size]
    for lag, source in enumerate(ensemble.chart.rows_read[size:]):
        matrices[:, 1 + lag, :, source] = jacobians[:, :, size + lag]
    first = inverse = np.arange(len(ensemble))
    if among is not None:
        matrices *= among[:, None, None]
        with np.errstate(divide="ignore"):
            marks = np.round(np.maximum(np.log(np.abs(matrices)), np.log(_ALIKE**4)) / _ALIKE)
        signs = np.sign(matrices) * (np.abs(matrices) > _ALIKE**4)
        keys = np.hstack([ensemble.parameters, *(part.reshape(len(matrices), -1) for part in (marks, signs))])
        _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    fastest = np.array([_largest_real_part(matrices[orbit], delays[orbit]) for orbit in first])
    return fastest[inverse], np.abs(np.linalg.eigvals(np.abs(matrices).sum(axis=1))).max(axis=1)


def _largest_real_part(matrices: Floats, delays: Floats) -> float:
    try:
        return float(rightmost_roots(matrices, np.append(0, delays), least=1)[0].real)
    except TooManyRoots:
        return np.nan


def _sampled(ensemble: Ensemble, ages: Floats = _AGES) -> Floats:
    """[orbit, age, row]"""
    return past_of(ensemble).at(np.outer(ensemble.longest_delay, ages))


def repeats(window: Window, orbits: Integers, period: Floats) -> Flags:
    """Whether the whole past is the same one period on; for a state that is dying out, the same in shape."""
    ensemble = window.ensemble.select(orbits).with_tangents(Tangents())
    before = ensemble.logs(_sampled(ensemble))
    ensemble.advance(np.ones(1), period, step_limit=_MOST_STEPS)
    change = (ensemble.logs(_sampled(ensemble)) - before) / window.divisors[orbits, None]
    change -= change[:, :1] * window.extinct[orbits, None]
    allowed = _SAME_PAST * np.minimum(window.ranges[orbits].max(axis=1), _WIDEST) + _NOISE
    falling = window.falling[orbits] * _SAME_PAST * np.abs(np.ptp(before, axis=1))
    return np.asarray((np.abs(change).max(axis=1) <= allowed[:, None] + falling).all(axis=1))


def largest_multiplier(
    ensemble: Ensemble, period: Floats, alive: Flags, units: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """As `multipliers.largest_multiplier`, for a map of histories, which has no matrix.

    One disturbance is carried round many times, and its histories span the directions that fade most slowly. The map
    within that span gives their multipliers (Arnoldi's method, in the form of Schmid's dynamic mode decomposition).
    """
    tolerance = max(tolerance / 100, _FINEST)
    carrier = ensemble.with_tangents(Tangents(vectors=1), tolerance)
    carrier = replace(
        carrier, accuracy=carrier.accuracy._replace(tolerance=min(tolerance, carrier.accuracy.tolerance))
    )
    turns = np.maximum(np.ceil(ensemble.longest_delay / period), 1)  # so that each history is wholly new
    weights, histories, growth, wholes = (alive / units)[:, None], [], [], []
    for _ in range(_TURNS):
        growth.append(carrier.advance(np.ones(1), turns * period, step_limit=_MOST_STEPS).growth[:, 0, 0])
        whole, across = _across_orbit(carrier, weights)
        wholes.append(whole)
        histories.append(across / whole[:, None])
    sizes, errors = np.full((2, len(ensemble)), np.nan)
    columns, factors = np.stack(histories, axis=2), np.exp(np.stack(growth, axis=1))
    factors[:, 1:] *= np.exp(np.diff(np.log(wholes), axis=0)).T
    for orbit in np.flatnonzero((carrier.orbits.status == layout.RUNNING) & np.isfinite(factors).all(axis=1)):
        sizes[orbit], errors[orbit] = _largest_mode(columns[orbit], factors[orbit], _RANK * tolerance)
    return sizes ** (1 / turns), errors / turns


def _across_orbit(carrier: Ensemble, weights: Floats) -> tuple[Floats, Floats]:
    """The size of the tangent's history, and [orbit, sample] that history less any part that only shifts the time."""
    size, ages = carrier.size, np.outer(carrier.longest_delay, _AGES)
    tangent = (past_of(carrier).at(ages)[:, :, size:] * weights).reshape(len(carrier), -1)
    whole = np.linalg.norm(tangent, axis=1) + layout.SMALLEST
    if forcing.is_forced(carrier.chart):
        return whole, tangent
    along = (past_of(carrier).slopes(ages)[:, :, :size] * weights).reshape(len(carrier), -1)
    along /= np.linalg.norm(along, axis=1, keepdims=True) + layout.SMALLEST
    return whole, tangent - along * np.sum(along * tangent, axis=1, keepdims=True)


def _largest_mode(columns: Floats, factors: Floats, noise: float) -> tuple[float, float]:
    """The largest multiplier of the map from each column to the next times its factor, and its residual."""
    before, after = (
        columns[:, _UNUSED_TURNS:-1],
        columns[:, _UNUSED_TURNS + 1 :] * factors[_UNUSED_TURNS + 1 :],
    )
    basis, strengths, mixtures = np.linalg.svd(before, full_matrices=False)
    if not (kept := strengths > noise).any():
        return 0.0, noise
    images = after @ mixtures[kept].T / strengths[kept]
    values, vectors = np.linalg.eig(basis[:, kept].T @ images)
    residuals = np.linalg.norm(images @ vectors - basis[:, kept] @ vectors * values, axis=0)
    largest = np.argmax(np.abs(values) - residuals)
    return float(np.abs(values[largest])), float(residuals[largest])
