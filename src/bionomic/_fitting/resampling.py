"""Other values of the unknowns that the data allow, from which derived quantities get their intervals."""

from typing import NamedTuple

import numpy as np

from bionomic._fitting.misfit import LEVEL, Misfit
from bionomic._fitting.plateaus import ways_off
from bionomic._numerics.arrays import Floats

SAMPLES = 400
TAIL = (1 - LEVEL) / 2
_RUNAWAY = 100  # an end this many times its estimate is set by where refits along a ridge happened to stop
Ends = tuple[float | None, float | None]


class Refits(NamedTuple):
    best: Floats
    others: Floats
    """[fit, unknown]: `SAMPLES` fits to resampled data, and then those that the profiles met inside the intervals."""


def refits(misfit: Misfit, best: Floats, plausible: Floats) -> Refits:
    random, found = np.random.default_rng(0), np.tile(best, (SAMPLES, 1))
    starts = np.vstack([best, ways_off(misfit, best[None], np.zeros((1, len(best)), dtype=bool))[1]])
    for part in misfit.predictor.batches(SAMPLES):
        targets = misfit.resampled(best, random, len(found[part]))
        least = np.full(len(targets), np.inf)
        for start in starts:
            fits = misfit.minimise(np.tile(start, (len(targets), 1)), 80, tolerance=1e-6, targets=targets)
            found[part][fits.cost < least] = fits.unknowns[fits.cost < least]
            least = np.minimum(least, fits.cost)
    return Refits(best, np.vstack([found, plausible]))


def lost_samples(values: Floats) -> int:
    return int(np.isnan(values[:SAMPLES]).any(axis=1).sum())


def are_too_many(lost: int) -> bool:
    """More than a tail's worth could all lie beyond one end."""
    return lost > TAIL * SAMPLES


def interval(estimate: float, values: Floats) -> Ends:
    """From a quantity's value in each of `Refits.others`, NaN where it was lost.

    These are percentiles over the samples, widened to hold the later values: any fit under the profiles' threshold lies
    in the profile-likelihood interval of all that is derived from it. Resampling alone does not go far along a ridge.
    """
    if are_too_many(lost_samples(values[:, None])):
        return None, None
    inside = np.append(np.nanquantile(values[:SAMPLES], [TAIL, 1 - TAIL]), values[SAMPLES:])
    low, high = float(np.nanmin(inside)), float(np.nanmax(inside))
    return low, None if 0 < _RUNAWAY * estimate < high else high
