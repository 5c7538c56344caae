"""Positive unknowns so small or so large that the predictions no longer feel them.

In logarithms such a limit is an endless plateau. A search stops anywhere on it, and cannot find its way back.
"""

import numpy as np

from bionomic._fitting.misfit import Misfit
from bionomic._numerics.arrays import Flags, Floats

_FELT = (
    0.03  # of the residuals' length: what a factor of e must do to the predictions, for a search to notice
)
_AS_GOOD = 1e-6  # of the sum of squares; such a change shows in no printed digit
_WORSE = 1e-3
_LADDER = np.log(10) * np.arange(31)


def _faintness(misfit: Misfit, points: Floats) -> Floats:
    """[point, unknown]: the logarithm of the factor by which it falls short of being felt, or 0."""
    residuals, slopes, _ = misfit(points)
    length = np.linalg.norm(residuals, axis=1, keepdims=True)
    short = np.log(_FELT * length / np.linalg.norm(slopes, axis=1))
    return np.where(misfit.problem.positive & np.isfinite(short) & (short > 0), short, 0)


def at_the_edge(misfit: Misfit, best: Floats) -> Floats:
    """The mildest values that fit as well, so that the fitted model is still fit to compute with."""
    for index in np.flatnonzero(_faintness(misfit, best[None])[0]):
        ladder = np.tile(best, (2, len(_LADDER), 1))
        ladder[..., index] += np.outer([-1, 1], _LADDER)
        ladder = np.clip(ladder, *misfit.problem.box)
        residuals, _, cost = misfit(ladder.reshape(-1, len(best)))
        rise = (cost - cost[0]).reshape(2, -1) / np.square(residuals[0]).sum()
        worse = (np.isfinite(rise) & (rise > _WORSE)).any(axis=1)
        if worse.sum() == 1:
            side = worse.argmax()
            best = ladder[side, np.flatnonzero(rise[side] <= _AS_GOOD)[-1]]
    return best


def ways_off(misfit: Misfit, points: Floats, frozen: Flags) -> tuple[np.ndarray, Floats]:
    """Starts with one faint unknown moved, each way, as far as would make it felt; and the point that each is from."""
    faintness = _faintness(misfit, points) * ~frozen
    rows, columns = np.nonzero(faintness)
    moves = np.eye(points.shape[1])[columns] * faintness[rows]
    return np.tile(rows, 2), np.vstack([points[rows] + moves, points[rows] - moves])
