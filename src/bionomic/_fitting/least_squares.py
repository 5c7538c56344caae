"""Many small least-squares problems at once.

Method: Levenberg and Marquardt's, with Nielsen's damping. Starts, profiles and bootstrap samples each need
hundreds of fits; taking them in step lets every evaluation fill the engine's lanes, which SciPy's
`least_squares`, with one point a call, cannot do. A step stops at the first bound that it meets, and an unknown that
presses against its bound is held there.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bionomic._numerics.arrays import Flags, Floats

Predict = Callable[[Floats], tuple[Floats, Floats]]
_LONGEST_STEP = 1.5  # in a logarithm
_VISIBLE = 1e-7  # a smaller singular value is the error of the sensitivities, and promises no gain
_UNDAMPED = 1e-5  # with less damping, a step is Gauss and Newton's
_OVERDAMPED = 1e8  # with more, it is nothing
_TOUCHING = 1e-9  # relative; so near a bound, an unknown is on it


class Fits(NamedTuple):
    unknowns: Floats
    cost: Floats
    """Infinite where the model cannot be run."""
    converged: Flags


class Weighed(NamedTuple):
    """A cost, with residuals and slopes whose sum of squares has the same gradient."""

    residuals: Floats
    slopes: Floats
    cost: Floats


def sums_of_squares(residuals: Floats, slopes: Floats) -> Floats:
    with np.errstate(all="ignore"):
        total = np.square(residuals).sum(axis=1)
        return np.where(np.isfinite(total + np.square(slopes).sum(axis=(1, 2))), total, np.inf)


def unweighted(residuals: Floats, slopes: Floats) -> Weighed:
    return Weighed(residuals, slopes, sums_of_squares(residuals, slopes))


def touching(unknowns: Floats, ends: Floats) -> Flags:
    return np.asarray(np.isclose(unknowns, ends, rtol=_TOUCHING, atol=0))


def minimise(
    predict: Predict,
    targets: Floats,
    starts: Floats,
    logarithmic: Flags,
    rounds: int,
    frozen: Flags | None = None,
    tolerance: float = 1e-10,
    *,
    weigh: Callable[[Floats, Floats], Weighed] = unweighted,
    box: Floats,
) -> Fits:
    """`targets` may have a row for each start. `frozen` [start, unknown] marks those to leave as they are.

    `box` [low or high, unknown] has the bounds.
    """
    unknowns = np.clip(starts, *box)
    predicted, slopes = predict(unknowns)
    targets = np.broadcast_to(targets, predicted.shape)
    residuals, slopes, cost = weigh(predicted - targets, slopes)
    movable = np.ones(starts.shape, dtype=bool) if frozen is None else ~frozen
    damping, growth = np.full(len(starts), 1e-3), np.full(len(starts), 2.0)
    converged = np.zeros(len(starts), dtype=bool)
    for _ in range(rounds):
        if not len(active := np.flatnonzero(np.isfinite(cost) & ~converged)):
            break
        here, rss = unknowns[active], np.square(residuals[active]).sum(axis=1)
        steps = partial(_steps, residuals[active], slopes[active], damping[active], logarithmic)
        outward = 1.0 * touching(here, box[1]) - touching(here, box[0])
        gradient = np.einsum("sou,so->su", slopes[active], residuals[active])
        free = movable[active] & ~(outward * gradient < 0)
        step, attainable = steps(free)
        unhindered = np.ones(len(active), dtype=bool)
        while (leaving := outward * step > 0).any():
            free &= ~leaving
            unhindered &= ~leaving.any(axis=1)
            step = steps(free)[0]
        room = np.where(step > 0, box[1], box[0]) - here
        share = np.divide(room, step, out=np.ones_like(step), where=step != 0).min(axis=1, initial=1)
        step *= share[:, None]
        linearised = residuals[active] + np.einsum("sou,su->so", slopes[active], step)
        promised = rss - np.square(linearised).sum(axis=1)
        there = np.where(touching(step, room) & (step != 0), np.where(step > 0, box[1], box[0]), here + step)
        new_predicted, new_slopes = predict(there)
        new = weigh(new_predicted - targets[active], new_slopes)

        better, gain = new.cost < cost[active], np.maximum(cost[active] - new.cost, 0)
        stuck = better & (gain < tolerance * rss) & (damping[active] < _UNDAMPED) & unhindered & (share == 1)
        stuck |= damping[active] > _OVERDAMPED
        converged[active] = (attainable <= tolerance * rss) | stuck
        quality = np.minimum(gain / np.maximum(promised, 1e-300), 1)
        damping[active] *= np.where(better, np.maximum(0.1, 1 - (2 * quality - 1) ** 3), growth[active])
        damping = np.maximum(damping, 1e-14)
        growth[active] = np.where(better, 2, 2 * growth[active])
        moved = active[better]
        unknowns[moved] = there[better]
        residuals[moved], slopes[moved], cost[moved] = (part[better] for part in new)
    return Fits(unknowns, cost, converged)


def _steps(
    residuals: Floats, slopes: Floats, damping: Floats, logarithmic: Flags, free: Flags
) -> tuple[Floats, Floats]:
    """The damped steps in the free unknowns, and what undamped ones would promise to gain."""
    jacobian = slopes * free[:, None]
    norms = np.linalg.norm(jacobian, axis=1)
    # Logarithms share a scale, so one that the data hardly see is not sent far away for nothing.
    floor = 1e-3 * np.where(logarithmic, norms, 0).max(axis=1, keepdims=True)
    norms = np.maximum(norms, np.where(logarithmic, floor, 0)) + 1e-150
    left, singular, right = np.linalg.svd(jacobian / norms[:, None], full_matrices=False)
    projected = np.einsum("sok,so->sk", left, residuals)
    damped = projected * singular / (singular**2 + damping[:, None])
    step = -np.einsum("sk,sku->su", damped, right) / norms * free
    step /= np.maximum(np.abs(step * logarithmic).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return step, np.square(projected * (singular > _VISIBLE)).sum(axis=1)
