"""Simulates the flow of directions where its cycles cannot be excluded."""

import numpy as np

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._equilibria.result import Stability
from bionomic._exact.charts import Chart
from bionomic._exact.numbers import to_float
from bionomic._exact.ratio import Poly, collect
from bionomic._numerics.arrays import Floats

_STARTS = 96
_STEPS = 4000
_CLEAR_CHANGE = 2  # in the logarithm of the size: sevenfold, which is more than a turn of directions makes


def by_simulation(
    chart: Chart, *, captures: bool, escapes: bool, decaying: bool
) -> tuple[Stability, Numerical] | None:
    """The flags say what is proved: that some rest point captures starts, or lets some go, or that all decay."""
    signs, evidence = _long_run_signs(chart), Numerical(Method.SIMULATION())
    if 0 in signs:
        return None
    if not captures and -1 not in signs:
        return "unstable", evidence
    if escapes or 1 in signs:
        return "partly-attracting", evidence
    return ("stable", evidence) if decaying else None


def _long_run_signs(chart: Chart) -> set[int]:
    """For seeded starts: -1 if the vanishing states shrink in the long run, 1 if they grow, 0 if unclear.

    The leading terms are integrated in logarithms by the classical Runge-Kutta method, all starts at once and each
    with its own step, which SciPy's solvers cannot do. An attractor with a small basin can be missed.
    """
    speeds = [chart.growth(index) for index in chart.images]
    tops = [_terms(chart, s.top) for s in speeds]
    bottoms = [_terms(chart, s.bottom) for s in speeds]
    exponents = np.array([[int(image.degrees()[j]) for j in chart.images] for image in chart.images.values()])

    def velocity(logs: Floats) -> Floats:
        columns = []
        for (top_powers, top_weights), (bottom_powers, bottom_weights) in zip(tops, bottoms, strict=True):
            below = logs @ bottom_powers
            shift = below.max(axis=1, keepdims=True)
            top = np.exp(logs @ top_powers - shift) @ top_weights
            columns.append(top / (np.exp(below - shift) @ bottom_weights))
        return np.stack(columns, axis=1)

    random = np.random.default_rng(0)
    logs = np.linalg.solve(exponents, random.uniform(-4, 4, (len(exponents), _STARTS))).T
    sizes = []
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            first = velocity(logs)
            # Each start has its own clock, slowed where its directions turn fast.
            nudged = velocity(logs + 1e-4 * random.choice([-1.0, 1.0], len(exponents)))
            pace = np.maximum(np.abs(first).max(axis=1), np.abs(nudged - first).max(axis=1) * 1e4)
            step = (0.3 / np.maximum(pace, np.median(pace) / 4))[:, None]
            second = velocity(logs + step / 2 * first)
            third = velocity(logs + step / 2 * second)
            logs = logs + step / 6 * (first + 2 * second + 2 * third + velocity(logs + step * third))
            sizes.append((logs @ exponents.T).max(axis=1))
    # A cycle of saddles has no average rate, so the size must keep to one side through the last half.
    change = np.array(sizes[_STEPS // 2 :]) - sizes[_STEPS // 20]
    grows, shrinks = (change > _CLEAR_CHANGE).all(axis=0), (change < -_CLEAR_CHANGE).all(axis=0)
    return set((grows.astype(int) - shrinks).tolist())


def _terms(chart: Chart, poly: Poly) -> tuple[Floats, Floats]:
    terms = collect(poly, chart.images)
    powers = np.array(list(terms), dtype=float).reshape(-1, len(chart.images)).T
    return powers, np.array([to_float(chart.point.of(coefficient)) for coefficient in terms.values()])
