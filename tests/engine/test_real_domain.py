"""States that keep their sign are held as logarithms on a real domain too."""

import numpy as np
import pytest

from bionomic import Model
from bionomic._engine.chart import signed_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE, REAL


def chart_of(equations, start, parameter_sign=1):
    return signed_chart(Model(equations, {"a": 1}, domain="real")._system, start, (parameter_sign,))


@pytest.mark.parametrize(
    ("x", "y", "start", "sign", "expected"),
    [
        ("x*(a - y)", "y*(x - 1)", (1, 1), 1, (LOG, LOG)),
        ("x*(a - y)", "y*(x - 1)", (-1, 0), 1, (LOG, ABSENT)),
        ("x*y", "a - x", (1, 1), 1, (LOG, REAL)),
        ("x*log(a/x)", "x - y", (1, 0), 1, (LOG, NONNEGATIVE)),
        ("a*y - x", "x - y", (1, 1), 1, (LOG, LOG)),
        ("a*y - x", "x - y", (0, 0), 1, (ABSENT, ABSENT)),
        ("a*y - x", "x - y", (1, -1), 1, (REAL, REAL)),
        ("a*y - x", "x - y", (1, 1), -1, (REAL, REAL)),
        ("a*y - x", "x - y", (1, 1), None, (REAL, REAL)),
        ("y", "-a*x", (1, 0), 1, (REAL, REAL)),
        ("-sqrt(abs(x))", "-a*sign(y)", (1, 1), 1, (REAL, REAL)),
    ],
)
def test_only_states_that_cannot_cross_zero_are_held_as_populations(x, y, start, sign, expected):
    assert chart_of({"x": x, "y": y}, start, sign).coordinates == expected


@pytest.mark.parametrize("sign", [1, -1])
def test_a_state_comes_back_from_a_trough_below_the_smallest_float(sign):
    # log|x| = t^2/2 - 100 t, which falls to -5000 and is 0 again at t = 200.
    chart = chart_of({"x": "a*x*y", "y": "1"}, (sign, -1))
    orbit = Ensemble.start(chart, np.array([[sign, -100.0]]), np.ones((1, 1)), 1e-11)
    orbit.advance(np.array([100.0]))
    stored = orbit.stored(orbit.position)
    assert np.sign(stored[0, 0]) == sign
    assert orbit.from_logs(stored)[0] == pytest.approx([-5000, 0], abs=1e-6)
    record = orbit.advance(np.array([100.0]))
    assert orbit.states(orbit.position)[0] == pytest.approx([sign, 100], rel=1e-6)
    low, high = orbit.extremes(record.low, record.high)
    assert [low[0, 0], high[0, 0]] == pytest.approx(sorted([0, sign]), abs=1e-6)


def test_a_negative_state_has_the_rates_and_slopes_of_the_model():
    model = Model({"x": "x*(1 + x + y)", "y": "x^3 - y + sin(x)"}, domain="real")
    start = np.array([[-0.7, 0.4]])
    orbit = Ensemble.start(signed_chart(model._system, (-1, 1), ()), start, np.empty((1, 0)), 1e-9)
    assert orbit.rates()[0] * [-0.7, 1] == pytest.approx(model.rhs(0, start[0]))
    assert orbit.exact_jacobians()[0] == pytest.approx(model.jacobian(0, start[0]))
    upright = orbit.with_tangents(Tangents(1)).upright()
    assert upright.position == pytest.approx(start)
    assert upright.rates()[0] == pytest.approx(model.rhs(0, start[0]))
