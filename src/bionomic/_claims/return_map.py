"""The limit cycles of a plane, as the fixed points of the return map on a ray from each equilibrium.

Every cycle surrounds an equilibrium that is no saddle, and so crosses its ray. A very unstable one is seen only with
time running backwards, so both maps are sampled. A change of sign counts if a second solver confirms it. The edges of a
map's domain are searched for cycles beside a loop, and its dips for close pairs. A cycle on which a population falls
below 1e-260 of its equilibrium is missed.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853, LSODA
from scipy.optimize import brentq, minimize_scalar

from bionomic._dynamics.fates.survey import region_of_interest
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.evaluator import point_function
from bionomic._numerics.arrays import Floats

_RADII = np.concatenate([np.geomspace(1e-4, 0.02, 8), np.linspace(0.04, 1, 33), [1.2, 1.5, 2, 3]])
"""As shares of the reach, which lies beyond the equilibria and the start's own attractor."""
_SMALL = 0.03  # of the reach; beside a weak focus, smaller orbits all but close
_REAL_REACH = 2  # in widths of the region of interest
_TOLERANCE = 1e-11
_NOISE = 3e-8  # of a displacement, in logarithms or in widths of the region
_CLOSES = 1e-6  # a larger displacement at a change of sign is a jump
_FARTHEST, _MOST_STEPS, _LONGEST_TIME = 600, 6000, 1e12
_AT_REST, _BLOWN_UP = 1e-10, 1e7  # of the speed at the start
_EDGE_HALVINGS = 22
_SAME_PERIOD, _SAME_EXTENT = 1e-4, 0.05


class LimitCycle(NamedTuple):
    state: Floats
    period: float
    stability: str
    extremes: Floats
    """[lowest or highest, state], at the solver's steps."""

    def is_same(self, other: "LimitCycle") -> bool:
        is_near = np.abs(self.extremes - other.extremes) < _SAME_EXTENT * np.ptp(self.extremes, axis=0)
        return math.isclose(self.period, other.period, rel_tol=_SAME_PERIOD) and bool(is_near.all())


class _Return(NamedTuple):
    displacement: float
    time: float
    places: Floats


class _LostError(Exception):
    """An orbit between two that return does not."""


def planar_cycles(model: Model, centres: Sequence[Equilibrium]) -> tuple[list[LimitCycle], bool]:
    """The cycles round these equilibria, and whether every sign of the maps is accounted for."""
    cycles, is_clear = list[LimitCycle](), True
    with np.errstate(all="ignore"):
        for centre in centres:
            ray = _Ray(model, centre)
            cycles += [one for one in ray.cycles() if not any(map(one.is_same, cycles))]
            is_clear &= ray.is_clear
    return cycles, is_clear


class _Ray:
    """Along the first state. Places are logarithms of the states over the centre's, or on a real domain offsets."""

    def __init__(self, model: Model, centre: Equilibrium) -> None:
        system, (low, high) = model._system, region_of_interest(model)
        self.rates = point_function(system.exact_rates, system.states)
        self.centre, self.stability = np.array([*centre.state.values()]), centre.stability
        self.widths = None if system.nonnegative else high - low
        self.reach = math.log(2 * high[0] / self.centre[0]) if system.nonnegative else _REAL_REACH
        self.is_clear = True
        self.once_round = cache(self._once_round)

    def states(self, places: Floats) -> Floats:
        if self.widths is None:
            return np.asarray(self.centre * np.exp(places))
        return np.asarray(self.centre + self.widths * places)

    def _once_round(self, radius: float, arrow: int, method: Any = LSODA) -> _Return | None:
        """`arrow` is the direction of time."""

        def velocity(_: float, place: Floats) -> Floats:
            state = self.states(place)
            return arrow * self.rates(state) / (state if self.widths is None else self.widths)

        places, angle = [np.array([radius, 0.0])], 0.0
        if not 0 < (speed := math.hypot(*velocity(0, places[0]))) < math.inf:
            return None
        solver = method(
            velocity, 0, places[0], _LONGEST_TIME / speed, rtol=_TOLERANCE, atol=_TOLERANCE * radius / 100
        )
        while solver.status == "running" and len(places) < _MOST_STEPS:
            solver.step()
            (x, y), (last_x, last_y) = solver.y.tolist(), places[-1].tolist()
            pace = math.hypot(x - last_x, y - last_y) / (speed * (solver.step_size or math.nan))
            if not (math.hypot(x, y) < _FARTHEST and _AT_REST < pace < _BLOWN_UP):
                return None
            places.append(solver.y.copy())
            angle += math.atan2(last_x * y - last_y * x, last_x * x + last_y * y)
            if abs(angle) > 2 * math.pi and last_y * y <= 0:
                step = solver.dense_output()
                if step(step.t_min)[1] * step(step.t_max)[1] > 0:
                    return None
                time = brentq(lambda t, step=step: step(t)[1], step.t_min, step.t_max, xtol=1e-13 / speed)
                return _Return(float(step(time)[0]) - radius, time, np.array(places))
        return None

    def displacement(self, radius: float, arrow: int) -> float:
        if (back := self.once_round(radius, arrow)) is None:
            raise _LostError
        return back.displacement

    def _samples(self, arrow: int) -> list[float]:
        radii = (self.reach * _RADII).tolist()
        for low, high in pairwise(radii.copy()):
            returns = self.once_round(low, arrow) is not None
            for _ in range(_EDGE_HALVINGS if returns != (self.once_round(high, arrow) is not None) else 0):
                radii.append(middle := (low + high) / 2)
                low, high = (
                    (middle, high)
                    if (self.once_round(middle, arrow) is not None) == returns
                    else (low, middle)
                )
        return sorted(radii)

    def _signed(self, arrow: int) -> Iterator[list[float]]:
        """Runs of radii whose orbits return, without those whose displacement is lost in rounding."""
        run: list[float] = []
        for radius in self._samples(arrow):
            if (back := self.once_round(radius, arrow)) is None:
                yield run
                run = []
            elif abs(back.displacement) > _NOISE * min(radius, 1):
                run.append(radius)
            elif radius >= self.reach * _SMALL:  # as in a family of closed orbits
                self.is_clear = False
        yield run

    def _dips(self, run: list[float], arrow: int) -> Iterator[float]:
        """Radii between the samples at which the displacement has the other sign."""
        for three in zip(run, run[1:], run[2:], strict=False):
            side = math.copysign(1, self.displacement(three[1], arrow))

            def height(radius: float, side: float = side) -> float:
                return side * self.displacement(radius, arrow) / radius

            if 0 < height(three[1]) < min(height(three[0]), height(three[2])):
                try:
                    lowest = minimize_scalar(height, three, tol=1e-5)
                except _LostError:
                    continue
                self.is_clear &= bool(abs(lowest.fun) > _NOISE)
                if lowest.fun < -_NOISE:
                    yield float(lowest.x)

    def cycles(self) -> list[LimitCycle]:
        found: dict[float, LimitCycle] = {}
        for arrow in (1, -1):
            for run in self._signed(arrow):
                for low, high in pairwise(sorted([*run, *self._dips(run, arrow)])):
                    is_new = not any(low <= radius <= high for radius in found)
                    if is_new and self.displacement(low, arrow) * self.displacement(high, arrow) < 0:
                        found |= self._between(low, high, arrow)
        # A cycle inside the first sample shows as a conflict with the centre's stability.
        first = self.once_round(self.reach * _RADII[0], 1)
        if first and abs(first.displacement) > _NOISE * self.reach * _RADII[0]:
            self.is_clear &= self.stability != ("stable" if first.displacement > 0 else "unstable")
        return [found[radius] for radius in sorted(found)]

    def _between(self, low: float, high: float, arrow: int) -> dict[float, LimitCycle]:
        try:
            radius = brentq(self.displacement, low, high, (arrow,), xtol=1e-12, disp=False)
        except _LostError:
            return {}
        back, inner = self.once_round(radius, arrow), self.displacement(low, arrow)
        if back is None or abs(back.displacement) > _CLOSES * min(radius, 1):
            return {}
        first, second = (self.once_round(one, arrow, DOP853) for one in (low, high))
        if not (first and second and first.displacement * inner > 0 > second.displacement * inner):
            self.is_clear = False
            return {}
        states = self.states(back.places)
        stability = "stable" if arrow * inner > 0 else "unstable"
        return {radius: LimitCycle(states[0], back.time, stability, np.array([states.min(0), states.max(0)]))}
