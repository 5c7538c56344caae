"""Profile-likelihood intervals.

Each unknown is pushed each way with the others refitted, until the misfit rises by its allowance (Bates and Watts,
Nonlinear Regression Analysis and Its Applications), or the unknown meets its bound. That assumes independent errors.

A refit that stops short would end the interval too soon. So each end is refitted for longer and from other starts,
and no fit met anywhere may be both beyond it and under the threshold. If one is, the path goes on from there.
"""

from typing import NamedTuple

import numpy as np

from bionomic._fitting.least_squares import Fits, touching
from bionomic._fitting.misfit import Misfit
from bionomic._fitting.plateaus import ways_off
from bionomic._numerics.arrays import Flags, Floats

_ROUNDS, _CHECKS = 120, 6
_REFIT_ROUNDS, _CHECK_ROUNDS = 25, 100
_DONORS = 4  # how many of the paths that went farthest lend their points as starts
_FARTHEST = 1e4  # an unknown that can move by this factor has no bound on that side
_DEEPEST = 1e16  # unless the search had run off the other way, which it can do by this factor
_FAR = 100  # past this factor, a level profile that leads to where the model cannot be run has no bound
_LEVEL = 1e-3  # of the allowed rise; a smaller change is the error of the refits
_AT_THRESHOLD = 2e-3  # in the root of the rise, and so about that share of the interval's width
_INSIDE = 0.99  # in the same root: a fit this far under the threshold refutes an end
_CLIFF = 1e-4  # of the distance gone: where so short a step crosses the threshold, the profile jumps


class Profiles(NamedTuple):
    ends: Floats
    """[unknown, low or high]: infinite where there is no bound, and NaN where the search did not finish."""
    limits: Flags
    """Likewise: the fit is as good without end on this side, and worse on the other."""
    better: Floats | None
    """A better fit, if one was met. There are then no ends."""
    capped: Flags
    """[unknown, low or high]: the end is the user's bound."""
    plausible: Floats
    """[fit, unknown]: all that were met under the threshold."""


def profile(misfit: Misfit, best: Floats, cost: float, others: Fits) -> Profiles:
    """`others` are fits from other starts."""
    paths = _Paths(misfit, best, cost, others)
    for _ in range(_CHECKS):
        paths.walk()
        if paths.better is not None or not paths.reopen():
            break
    ends = np.where(paths.open | (paths.better is not None), np.nan, paths.ends).reshape(-1, 2)
    room = paths.room.reshape(-1, 2)
    flat = (paths.height**2 < _LEVEL).reshape(-1, 2) & (ends >= room)
    capped = (ends >= room) & np.isfinite(room)
    limits = flat & ~capped & ~flat[:, ::-1] & ~np.isnan(ends[:, ::-1])
    points, heights = paths.all_met()
    plausible = np.vstack([best, points[heights < 1 + _AT_THRESHOLD]])
    return Profiles(best[:, None] + [-1, 1] * np.minimum(ends, room), limits, paths.better, capped, plausible)


class _Paths:
    """Two for each unknown, down and up. A height is the root of the rise: nearly linear, and 1 at the end."""

    def __init__(self, misfit: Misfit, best: Floats, cost: float, others: Fits) -> None:
        self.misfit, self.best, self.cost, self.met = misfit, best, cost, [others]
        problem, count = misfit.problem, len(best)
        self.allowance = misfit.allowance(cost)
        self.room = np.where(touching(best, problem.box), 0, np.abs(problem.box - best)).T.ravel()
        self.units = np.where(problem.positive, 1, np.abs(best) + np.abs(problem.given) + 1e-3)
        self.which, self.sign = np.repeat(np.arange(count), 2), np.tile([-1.0, 1.0], count)
        self.frozen, self.positive = np.eye(count, dtype=bool)[self.which], problem.positive[self.which]
        covariance = self._covariances(best[None])[0]
        self.heading = (covariance / np.diag(covariance)[:, None])[self.which]
        spread = np.sqrt(self.allowance * np.diag(covariance))
        self.first_step = np.minimum(spread / 2, 0.2 * self.units)[self.which]
        self.step = self.first_step.copy()
        self.reach = np.where(self.positive, np.log(_FARTHEST), _FARTHEST * self.units[self.which])
        # Along each path: the last point inside the interval, and the nearest known to be outside.
        self.inner, self.last = np.tile(best, (2, 2 * count, 1))
        self.distance, self.height, self.ends = np.zeros((3, 2 * count))
        self.outer, self.outer_height = np.full((2, 2 * count), np.inf)
        self.open, self.unchecked = self.room > 0, np.ones(2 * count, dtype=bool)
        self.levelled, self.blocked = np.zeros((2, 2 * count), dtype=bool)
        self.better: Floats | None = None

    def _covariances(self, points: Floats) -> Floats:
        scaled = np.nan_to_num(self.misfit(points).slopes) * self.units
        ridge = 1e-12 * np.square(scaled).sum(axis=(1, 2), keepdims=True) + 1e-300
        normal = scaled.transpose(0, 2, 1) @ scaled + ridge * np.eye(len(self.best))
        return np.asarray(np.linalg.inv(normal) * np.outer(self.units, self.units))

    def _heights(self, cost: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum(cost - self.cost, 0) / self.allowance))

    def all_met(self) -> tuple[Floats, Floats]:
        """The fits, and their heights."""
        points = np.vstack([fits.unknowns for fits in self.met])
        return points, self._heights(np.concatenate([fits.cost for fits in self.met]))

    def _refit(self, starts: Floats, paths: np.ndarray, rounds: int) -> Fits:
        fits = self.misfit.minimise(starts, rounds, self.frozen[paths], 1e-6)
        self.met.append(fits)
        if fits.cost.min() < self.cost - _LEVEL * self.allowance:
            self.better = fits.unknowns[fits.cost.argmin()]
        return fits

    def walk(self) -> None:
        for _ in range(_ROUNDS):
            if self.better is not None or not len(paths := np.flatnonzero(self.open)):
                return
            self.step = np.minimum(self.step, self.room - self.distance)
            headings = np.stack([self.heading[paths], self.frozen[paths]])
            if (blocked := self.blocked[paths]).any():  # the valley bends: take its tangent
                stuck = paths[blocked]
                rows = self._covariances(self.inner[stuck])[self.frozen[stuck]]
                headings[0, blocked] = rows / rows[self.frozen[stuck]][:, None]
            starts = self.inner[paths] + (self.sign * self.step)[paths, None] * headings
            both = self._refit(np.vstack(starts), np.tile(paths, 2), _REFIT_ROUNDS)
            pick = np.arange(len(paths)) + len(paths) * both.cost.reshape(2, -1).argmin(axis=0)
            for path, point, height in zip(
                paths, both.unknowns[pick], self._heights(both.cost[pick]), strict=True
            ):
                self._advance(int(path), point, height)

    def _end(self, path: int, distance: float) -> None:
        self.ends[path], self.open[path] = distance, False

    def _advance(self, path: int, point: Floats, height: float) -> None:
        step, before = self.step[path], self.height[path]
        at = self.distance[path] + step
        self.blocked[path] = np.isinf(height)
        if self.blocked[
            path
        ]:  # the model could not be run from that guess, which says nothing about the profile
            self.step[path] /= 3
            far = self.positive[path] and self.distance[path] > np.log(_FAR)
            if far and self.levelled[path] and step < 1:
                self._end(path, np.inf)
            elif step < _CLIFF * self.first_step[path]:
                self._end(path, np.nan)
            return
        if height < 1 and step >= self.room[path] - self.distance[path]:
            self.inner[path], self.distance[path], self.height[path] = point, at, height
            self._end(path, self.room[path])
            return
        if abs(height - 1) < _AT_THRESHOLD or (height > 1 and step < _CLIFF * at):
            self.last[path], self.height[path] = point, height
            self._end(path, at)
            return
        if height < 1:
            gradient = (height - before) / step
            self.levelled[path] = height**2 - before**2 < _LEVEL * min(step, 1)
            self.heading[path] = (point - self.inner[path]) * self.sign[path] / step
            self.inner[path], self.distance[path], self.height[path] = point, at, height
            self.step[path] = min(2 * step, (1 - height) / gradient if gradient > 0 else np.inf)
            if self.positive[path]:
                self.step[path] = min(self.step[path], np.log(_FAR))
            if self.outer[path] - at < _CLIFF * at:  # a jump, or a refit that stopped short: try it from here
                self.step[path], self.outer[path] = self.outer[path] - at, np.inf
            elif at > self.reach[path] and np.isinf(self.outer[path]):
                self._end(path, np.inf)
        else:
            self.outer[path], self.outer_height[path] = at, height
        if np.isfinite(self.outer[path]):
            share = (1 - self.height[path]) / (self.outer_height[path] - self.height[path])
            self.step[path] = (self.outer[path] - self.distance[path]) * np.clip(share, 0.1, 0.9)

    def reopen(self) -> bool:
        """Check the ends, and say whether any path must go on."""
        unfinished = self.open.copy()
        self.ends[unfinished], self.open[:] = np.nan, False
        if len(paths := np.flatnonzero((self.ends < self.room) & self.unchecked)):
            rows, starts = ways_off(self.misfit, self.last[paths], self.frozen[paths])
            # The valley may fork, and another path may have taken the other branch.
            donors = self.inner[np.argsort(-self.distance / self.first_step)[:_DONORS]]
            crossed = np.where(self.frozen[paths, None], self.last[paths, None], donors)
            owners = np.concatenate([paths, paths[rows], np.repeat(paths, len(donors))])
            starts = np.vstack([self.last[paths], starts, *crossed])
            for part in self.misfit.predictor.batches(len(starts)):
                self._refit(starts[part], owners[part], _CHECK_ROUNDS)
            self.unchecked[paths] = False
        points, heights = self.all_met()
        points, heights = points[heights < _INSIDE], heights[heights < _INSIDE]
        for path in np.flatnonzero(self.ends < self.room) if len(points) else ():
            gone = self.sign[path] * (points - self.best)[:, self.which[path]]
            if gone[far := gone.argmax()] >= self.ends[path] * (1 - _CLIFF):
                self.inner[path], self.distance[path], self.height[path] = (
                    points[far],
                    gone[far],
                    heights[far],
                )
                self.step[path], self.outer[path] = max(self.first_step[path], gone[far] / 10), np.inf
                self.open[path] = self.unchecked[path] = self.blocked[path] = True
                if gone[far] >= self.room[path] * (1 - _CLIFF):
                    self._end(int(path), self.room[path])
        # From far out in a limit, the way back to where the data matter is longer than the usual reach.
        unbounded, flat = np.isinf(self.ends) & self.positive, self.height**2 < _LEVEL
        opposite = np.arange(len(flat)) ^ 1
        further = unbounded & (unbounded & flat)[opposite] & (self.reach < np.log(_DEEPEST)) & ~self.blocked
        self.reach[further], self.open[further] = np.log(_DEEPEST), True
        return bool(self.open.any())
