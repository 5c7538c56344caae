"""Many small least-squares problems at once.

Method: Levenberg and Marquardt's, with Nielsen's damping. Starts, profiles and bootstrap samples each need
hundreds of fits; taking them in step lets every evaluation fill the engine's lanes, which SciPy's
`least_squares`, with one point a call, cannot do.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bionomic._numerics.arrays import Flags, Floats

Predict = Callable[[Floats], tuple[Floats, Floats]]
_LONGEST_STEP = 1.5  # in a logarithm
_VISIBLE = 1e-7  # a smaller singular value is the error of the sensitivities, and promises no gain
_UNDAMPED = 1e-5  # with less damping, a step is Gauss and Newton's
_OVERDAMPED = 1e8  # with more, it is nothing


class Fits(NamedTuple):
    unknowns: Floats
    rss: Floats
    """Infinite where the model cannot be run."""
    converged: Flags


def sums_of_squares(residuals: Floats, slopes: Floats) -> Floats:
    with np.errstate(all="ignore"):
        total = np.square(residuals).sum(axis=1)
        return np.where(np.isfinite(total + np.square(slopes).sum(axis=(1, 2))), total, np.inf)


def minimise(
    predict: Predict,
    targets: Floats,
    starts: Floats,
    logarithmic: Flags,
    rounds: int,
    frozen: Flags | None = None,
    tolerance: float = 1e-10,
) -> Fits:
    """`targets` may have a row for each start. `frozen` [start, unknown] marks those to leave as they are."""
    unknowns, (predicted, slopes) = starts.copy(), predict(starts)
    targets = np.broadcast_to(targets, predicted.shape)
    residuals = predicted - targets
    movable = np.ones(starts.shape) if frozen is None else 1.0 * ~frozen
    rss = sums_of_squares(residuals, slopes)
    damping, growth = np.full(len(starts), 1e-3), np.full(len(starts), 2.0)
    converged = np.zeros(len(starts), dtype=bool)
    for _ in range(rounds):
        if not len(active := np.flatnonzero(np.isfinite(rss) & ~converged)):
            break
        jacobian = slopes[active] * movable[active, None]
        norms = np.linalg.norm(jacobian, axis=1)
        # Logarithms share a scale, so one that the data hardly see is not sent far away for nothing.
        floor = 1e-3 * np.where(logarithmic, norms, 0).max(axis=1, keepdims=True)
        norms = np.maximum(norms, np.where(logarithmic, floor, 0)) + 1e-150
        left, singular, right = np.linalg.svd(jacobian / norms[:, None], full_matrices=False)
        projected = np.einsum("sok,so->sk", left, residuals[active])
        damped = projected * singular / (singular**2 + damping[active, None])
        step = -np.einsum("sk,sku->su", damped, right) / norms
        step /= np.maximum(np.abs(step * logarithmic).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        step *= movable[active]
        linearised = residuals[active] + np.einsum("sou,su->so", jacobian, step)
        promised = rss[active] - np.square(linearised).sum(axis=1)
        new_predicted, new_slopes = predict(unknowns[active] + step)
        new_rss = sums_of_squares(new_predicted - targets[active], new_slopes)

        better, gain = new_rss < rss[active], np.maximum(rss[active] - new_rss, 0)
        attainable = np.square(projected * (singular > _VISIBLE)).sum(axis=1)
        stuck = better & (gain < tolerance * rss[active]) & (damping[active] < _UNDAMPED)
        stuck |= damping[active] > _OVERDAMPED
        converged[active] = (attainable <= tolerance * rss[active]) | stuck
        quality = np.minimum(gain / np.maximum(promised, 1e-300), 1)
        damping[active] *= np.where(better, np.maximum(0.1, 1 - (2 * quality - 1) ** 3), growth[active])
        damping = np.maximum(damping, 1e-14)
        growth[active] = np.where(better, 2, 2 * growth[active])
        moved = active[better]
        unknowns[moved] += step[better]
        residuals[moved] = (new_predicted - targets[active])[better]
        slopes[moved] = new_slopes[better]
        rss[moved] = new_rss[better]
    return Fits(unknowns, rss, converged)
