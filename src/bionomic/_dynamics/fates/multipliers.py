"""The second route for a cycle: its Floquet multipliers.

An orbit can close many times beside a cycle that repels, as when two like patches swing almost in step. The
linearised equations over one period show every direction, those out of a symmetric or invariant subspace too.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._numerics.arrays import Flags, Floats

_TOLERANCE, _FINE_TOLERANCE = 1e-7, 1e-12  # for every cycle, and again for one that seems to repel
_NEUTRAL = 1e-4  # a multiplier this near 1 may be 1, since the orbit is only within 1e-5 of its cycle
_ERRORS, _MOST_EXCUSED = 10, 1e-2  # so many errors are allowed for, up to this much of a multiplier
_ALIKE = 1e-4  # cycles whose periods and extremes agree so well share one check
_MOST_STEPS = 20_000_000  # a backstop, far above what the classifier has spent on the orbit


class Stability(NamedTuple):
    holds: Flags
    """No multiplier lies outside the unit circle."""
    growth: Floats
    """The rate at which a disturbance grows, where that stands clear of its error, and else 0."""


Multiplier = Callable[[Ensemble, Floats, Flags, Floats, float], tuple[Floats, Floats]]


def cycle_stability(
    ensemble: Ensemble, period: Floats, alive: Flags, units: Floats, marks: Floats, largest: Multiplier
) -> Stability:
    """Check each distinct cycle once. `marks` [orbit, any] are logarithms that tell the cycles apart."""
    rounded = np.round(np.nan_to_num(np.column_stack([np.log(period), marks])) / _ALIKE)
    keys = np.column_stack([ensemble.parameters, alive, rounded])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    size, error = np.full((2, len(first)), np.inf)
    doubtful = np.ones(len(first), dtype=bool)
    for tolerance in (_TOLERANCE, _FINE_TOLERANCE):
        if len(rows := first[doubtful]):
            size[doubtful], error[doubtful] = largest(
                ensemble.select(rows), period[rows], alive[rows], units[rows], tolerance
            )
            doubtful &= ~(size < 1 + _NEUTRAL)
    excess = size - 1 - _NEUTRAL
    holds = excess < np.fmin(_ERRORS * error, _MOST_EXCUSED)
    growth = np.where(excess > _ERRORS * error, np.log(size) / period[first], 0)
    return Stability(holds[inverse], growth[inverse])


def largest_multiplier(
    ensemble: Ensemble, period: Floats, alive: Flags, units: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """Its modulus among the survivors, leaving out the 1 along an unforced orbit; and how far that one is from 1."""
    matrix, end = _monodromy(ensemble, period, tolerance)
    matrix = np.where(alive[:, :, None] & alive[:, None], matrix * units[:, None] / units[:, :, None], 0)
    error = np.full(len(ensemble), tolerance)
    if not forcing.is_forced(ensemble.chart):
        before, after = (np.where(alive, one.rates() / units, 0) for one in (ensemble, end))
        carried = np.einsum("oij,oj->oi", matrix, before)
        error += np.linalg.norm(carried - after, axis=1) / np.linalg.norm(after, axis=1)
        # Slide each image along the orbit, back to the plane across it at the start.
        slide = after[:, :, None] * before[:, None] / np.sum(before * after, axis=1)[:, None, None]
        matrix = matrix - slide @ matrix
    finite = np.asarray(np.isfinite(matrix).all(axis=(1, 2)))
    multipliers = np.linalg.eigvals(np.where(finite[:, None, None], matrix, 0))
    return np.where(finite, np.abs(multipliers).max(axis=1), np.nan), error


def _monodromy(ensemble: Ensemble, period: Floats, tolerance: float) -> tuple[Floats, Ensemble]:
    """[orbit, row, column] over one period, and the orbits at its end.

    The engine makes the vectors of one orbit orthogonal, so each column travels with a copy of its own.
    """
    count, size = len(ensemble), ensemble.size
    copies = ensemble.select(np.repeat(np.arange(count), size)).with_tangents(Tangents(vectors=1), tolerance)
    copies = replace(
        copies, accuracy=copies.accuracy._replace(tolerance=min(tolerance, copies.accuracy.tolerance))
    )
    copies.orbits.y[:, size:] = np.tile(np.eye(size), (count, 1))
    record = copies.advance(np.ones(1), np.repeat(period, size), step_limit=_MOST_STEPS)
    columns = copies.orbits.y[:, size:] * np.exp(record.growth[:, 0])
    columns[copies.orbits.status != layout.RUNNING] = np.nan
    return columns.reshape(count, size, size).transpose(0, 2, 1), copies.select(np.arange(count) * size)
