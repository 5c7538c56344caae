"""Simulates the flow of directions where its cycles cannot be excluded."""

from collections.abc import Iterator, Sequence

import numpy as np

from bionomic._core.study import Study
from bionomic._equilibria.result import Stability
from bionomic._equilibria.stability.directions import Ray
from bionomic._exact.charts import Chart
from bionomic._exact.numbers import to_float
from bionomic._exact.ratio import Poly, collect
from bionomic._numerics.arrays import Floats

_STARTS = 96
_SPREADS = (4, 4, 12)  # of the starts' logarithms; the wide ones reach the corners
_STEPS = 4000
_BETWEEN_CHECKS = 50  # steps
_CLEAR_CHANGE = 2  # in the logarithm of the size: sevenfold, which is more than a turn of directions makes
_AHEAD = (1e1, 1e2, 1e3, 1e4)  # steps, at which a start that has settled must still have the same velocity
_STEADY = 1e-3  # the relative change of velocity that is allowed there
_SAME_SHARES = 1e-6


def by_simulation(chart: Chart, rays: Sequence[Ray], escapes: bool) -> Stability | None:
    """`escapes` says whether it is proved that some starts leave.

    Many parameters leave the leading terms as they are, so the caller's study keeps the answer under those.
    """
    flow = _Flow(chart.in_real_time(), rays)
    facts = any(ray.captures for ray in rays), escapes, all(ray.decays or ray.passing for ray in rays)
    return Study().result((__name__, flow.key, facts), lambda: _stability(flow, *facts))


def _stability(flow: "_Flow", captures: bool, escapes: bool, decaying: bool) -> Stability | None:
    signs = set()
    for sign in _long_run_signs(flow):
        signs.add(sign)
        if (captures or -1 in signs) and (escapes or 1 in signs):
            return "partly-attracting"
    if 0 in signs:
        return None
    if not captures and -1 not in signs:
        return "unstable"
    return "stable" if decaying else None


def _long_run_signs(flow: "_Flow") -> Iterator[int]:
    """For seeded starts: -1 if the vanishing states shrink in the long run, 1 if they grow, 0 if unclear.

    The leading terms are integrated in logarithms by the classical Runge-Kutta method, all starts at once and each
    with its own step, which SciPy's solvers cannot do. A start ends once its velocity is steady, so only cycles
    take all the steps. An attractor with a small basin can be missed.
    """
    random = np.random.default_rng(0)
    starts = random.uniform(-1, 1, (len(flow.exponents), _STARTS)) * np.resize(_SPREADS, _STARTS)
    logs = np.linalg.solve(flow.exponents, starts).T
    sizes, running = np.zeros((_STEPS, _STARTS)), np.arange(_STARTS)
    with np.errstate(all="ignore"):
        for count, nudge in enumerate(random.choice([-1e-4, 1e-4], (_STEPS, len(flow.exponents)))):
            first = flow.velocity(logs)
            # Each start has its own clock, slowed where its directions turn fast.
            turning = np.abs(flow.velocity(logs + nudge) - first).max(axis=1) * 1e4
            pace = np.maximum(np.abs(first).max(axis=1), turning)
            if not count % _BETWEEN_CHECKS:
                slowest = np.median(pace) / 4
            step = (0.3 / np.maximum(pace, slowest))[:, None]
            if count and not count % _BETWEEN_CHECKS:
                ended = flow.steady_signs(logs, first, step)
                yield from ended[ended != 0].tolist()
                logs, first, step, running = (array[ended == 0] for array in (logs, first, step, running))
                if not len(running):
                    return
            second = flow.velocity(logs + step / 2 * first)
            third = flow.velocity(logs + step / 2 * second)
            logs = logs + step / 6 * (first + 2 * second + 2 * third + flow.velocity(logs + step * third))
            sizes[count, running] = (logs @ flow.exponents.T).max(axis=1)
    # A cycle of saddles has no average rate, so the size must keep to one side through the last half.
    change = sizes[_STEPS // 2 :, running] - sizes[_STEPS // 20, running]
    grows, shrinks = (change > _CLEAR_CHANGE).all(axis=0), (change < -_CLEAR_CHANGE).all(axis=0)
    yield from (grows.astype(int) - shrinks).tolist()


class _Flow:
    """The relative rates of a chart's coordinates, on the set of directions. Rows are starts."""

    def __init__(self, chart: Chart, rays: Sequence[Ray]) -> None:
        speeds = [chart.growth(index) for index in chart.images]
        polys = [_terms(chart, poly) for speed in speeds for poly in (speed.top, speed.bottom)]
        longest, size = max(map(len, polys)), len(speeds)
        # Padded to one length with copies of weight zero, so that one product serves all the polynomials.
        bottoms = [terms for terms in polys[1::2] for _ in range(2)]
        padded = [a + [(b[0][0], 0.0)] * (longest - len(a)) for a, b in zip(polys, bottoms, strict=True)]
        self._powers = np.array([[powers for powers, _ in terms] for terms in padded], float).reshape(
            -1, size
        )
        self._weights = np.array([[weight for _, weight in terms] for terms in padded]).reshape(
            size, 2, 1, -1
        )
        leaving = (ray for ray in rays if ray.escapes and ray.captures is False and ray.turning.falling)
        self._exits = tuple(tuple(ray.shares[index] for index in chart.images) for ray in leaving)
        self.exponents = np.array(
            [[int(x.degrees()[j]) for j in chart.images] for x in chart.images.values()]
        )
        self.key = tuple(map(tuple, padded)), tuple(self.exponents.ravel().tolist()), self._exits

    def velocity(self, logs: Floats) -> Floats:
        terms = (self._powers @ logs.T).reshape(len(self.exponents), 2, -1, len(logs))
        sums = self._weights @ np.exp(terms - terms[:, 1:].max(axis=2, keepdims=True))
        return np.asarray((sums[:, 0, 0] / sums[:, 1, 0]).T)

    def steady_signs(self, logs: Floats, velocity: Floats, step: Floats) -> Floats:
        """The sign of growth for each start that would keep its velocity far ahead, and 0 for the others.

        Where the leading terms give no growth, the exact verdict on that direction is taken.
        """
        speed = np.abs(velocity).max(axis=1)
        changes = [np.abs(self.velocity(logs + n * step * velocity) - velocity).max(axis=1) for n in _AHEAD]
        error = np.max(changes, axis=0)
        growth = (velocity @ self.exponents.T).max(axis=1)
        signs = np.where(_STEADY * np.abs(growth) > error + _STEADY**4 * speed, np.sign(growth), 0)
        sizes = logs @ self.exponents.T
        shares = np.exp(sizes - sizes.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        for way_out in self._exits:
            there = np.abs(shares - way_out).max(axis=1) < _SAME_SHARES
            signs[there & (signs == 0) & (error < _STEADY * speed)] = 1
        return np.asarray(signs, int)


def _terms(chart: Chart, poly: Poly) -> list[tuple[tuple[int, ...], float]]:
    return [(powers, to_float(chart.point.of(c))) for powers, c in collect(poly, chart.images).items()]
