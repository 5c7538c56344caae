"""Profile-likelihood intervals.

Each unknown is pushed each way with the others refitted, until the sum of squares rises by the F-test's
threshold (Bates and Watts, Nonlinear Regression Analysis and Its Applications). That assumes independent
errors of one size.
"""

import numpy as np
from scipy.special import fdtri

from bionomic._fitting.least_squares import minimise
from bionomic._fitting.prediction import Predictor
from bionomic._numerics.arrays import Floats

LEVEL = 0.95
_ROUNDS = 40
_FARTHEST = 1e4  # an unknown that can move by this factor has no bound on that side
_BETTER = 1e-3  # of the allowed rise; a smaller gain is the error of the refits
_AT_THRESHOLD = 2e-3  # in the root of the rise, and so about that share of the interval's width
_CLIFF = 1e-4  # of the distance gone: where so short a step crosses the threshold, the profile jumps


def profile(predictor: Predictor, best: Floats, rss: float) -> tuple[Floats, Floats | None]:
    """The ends [unknown, low or high], infinite where no bound was found, and a better fit if one was met."""
    problem, count = predictor.problem, len(best)
    freedom = len(problem.targets) - count
    allowance = max(rss, 1e-16 * np.square(problem.targets).sum()) * fdtri(1, freedom, LEVEL) / freedom
    jacobian = predictor(best[None])[1][0]
    units = np.where(problem.positive, 1, np.abs(best) + np.abs(problem.given) + 1e-3)
    scaled = jacobian * units
    ridge = (1e-12 * np.square(scaled).sum() + 1e-300) * np.eye(count)
    covariance = np.linalg.inv(scaled.T @ scaled + ridge) * np.outer(units, units)

    which, paths = np.repeat(np.arange(count), 2), np.arange(2 * count)
    sign, frozen = np.tile([-1.0, 1.0], count), np.eye(count, dtype=bool)[which]
    heading = (covariance / np.diag(covariance)[:, None])[which]
    step = np.minimum(np.sqrt(allowance * np.diag(covariance)) / 2, 0.2 * units)[which]
    reach = np.where(problem.positive, np.log(_FARTHEST), _FARTHEST * units)[which]
    # Along each path: the last point inside the interval, and the nearest known to be outside.
    inner = np.tile(best, (2 * count, 1))
    distance, height = np.zeros((2, 2 * count))
    outer, outer_height = np.full((2, 2 * count), np.inf)
    ends = np.full(2 * count, np.nan)
    for _ in range(_ROUNDS):
        if not len(open_ := paths[np.isnan(ends)]):
            break
        straight = inner[open_] + (sign * step)[open_, None] * heading[open_]
        plain = inner[open_] + (sign * step)[open_, None] * frozen[open_]
        starts, held = np.vstack([straight, plain]), np.tile(frozen[open_], (2, 1))
        both = minimise(predictor, problem.targets, starts, problem.positive, 25, held, tolerance=1e-6)
        pick = np.arange(len(open_)) + len(open_) * (both.rss[len(open_) :] < both.rss[: len(open_)])
        if both.rss.min() < rss - _BETTER * allowance:
            return np.tile([-np.inf, np.inf], (count, 1)), both.unknowns[both.rss.argmin()]
        for path, point, total in zip(open_, both.unknowns[pick], both.rss[pick], strict=True):
            # The root of the rise is nearly linear in the distance, and 1 at the end of the interval.
            level, at = np.sqrt(max(total - rss, 0) / allowance), distance[path] + step[path]
            if abs(level - 1) < _AT_THRESHOLD or (level > 1 and step[path] < _CLIFF * at):
                ends[path] = at
            elif level < 1:
                gradient = (level - height[path]) / step[path]
                heading[path] = (point - inner[path]) * sign[path] / step[path]
                inner[path], distance[path], height[path] = point, at, level
                step[path] = min(2 * step[path], (1 - level) / gradient if gradient > 0 else np.inf)
                ends[path] = np.inf if at > reach[path] else np.nan
            elif np.isfinite(level):
                outer[path], outer_height[path] = at, level
            else:  # the model could not be run from that guess, which says nothing about the profile
                step[path] /= 3
                continue
            if np.isfinite(outer[path]):
                share = (1 - height[path]) / (outer_height[path] - height[path])
                step[path] = (outer[path] - distance[path]) * np.clip(share, 0.1, 0.9)
    ends = np.where(np.isnan(ends), outer, ends)
    return (best[which] + sign * ends).reshape(count, 2), None
