"""The compiled field against SymPy's arbitrary-precision arithmetic."""

import numpy as np
import pytest
import sympy as sp
from helpers import model

from bionomic._dynamics.inputs import repeated, single_orbit
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE
from bionomic._model.functions import TABLE
from bionomic._model.system import TIME

PER_CAPITA = [
    "1 - x - y/(x + y)",
    "x*y^2/(x^3 + a*y^3)",
    "(1 - exp(-5*x))/x",
    "(0.5 - 0.5*exp(-a*x))/x",
    "(1 - a/(a + x))/x",
    "log(1 + a*x)/x",
    "tanh(x)/(x + y) + sin(y)/y",
    "log(a/x) - log(x + y)",
    "x^a/(x^a + y^a) + (x + y)^0.37 + sqrt(x*y)/(x + y)",
    "min(a, 2*x, y)/x + max(0, x - y)/x",
    "abs(x - y)/(x + y) + sign(x - y) + heaviside(y - x)",
    "exp(-y/x) + cos(x) + atan(y) + cosh(x) + a^x",
    "y/(zero*x + y)",
]


@pytest.mark.parametrize("rate", PER_CAPITA)
def test_rates_keep_their_digits_at_any_depth(rate):
    built = model(parameters={"a": 1.7, "zero": 0}, x=f"x*({rate})", y="-y")
    logs = np.array([[0.3, -0.4], [-40, -39], [-700, -702.5], [-5000, -5001], [-2000.5, -1], [-1, -2000.5]])
    found = single_orbit(built, 1e-9).rates(logs[None])[0, :, 0]
    x, y = built._system.states
    for point, value in zip(logs, found, strict=True):
        values = {state: sp.exp(sp.Float(u, 2500)) for state, u in zip((x, y), point, strict=True)}
        if "exp(-y/x)" in rate and point[1] - point[0] > 100:
            continue  # exp(-exp(2000)) is beyond mpmath
        expected = (built._system.exact_rates[0] / x).xreplace(values | {TIME: 0})
        assert value == pytest.approx(float(expected), rel=1e-11, abs=1e-14)


def test_exp_is_good_to_rounding():
    u = np.linspace(-30, 30, 20_001)
    found = single_orbit(model(x="x^2"), 1e-9).rates(u[None, :, None])[0, :, 0]
    assert (np.abs(found / np.exp(u) - 1) < 2.3e-16 * (2 + np.abs(u))).all()


@pytest.mark.parametrize(
    ("rate", "start", "coordinate"),
    [
        ("x*(1 - x) - min(a, x)", 1, LOG),
        ("x*log(a/x)", 1, LOG),
        ("x - x^a*y", 1, LOG),
        ("y - x", 1, LOG),
        ("x*(1 - x) - a", 1, NONNEGATIVE),
        ("y - x", 0, NONNEGATIVE),
        ("x*(1 - x) + zero", 0, ABSENT),
        ("x*log(a/x)", 0, ABSENT),
    ],
)
def test_the_coordinate_comes_from_the_equation(rate, start, coordinate):
    built = model({"x": start}, {"a": 0.5, "zero": 0}, x=rate, y="-y")
    assert single_orbit(built, 1e-9).chart.coordinates[0] == coordinate


@pytest.mark.parametrize("function", [np.sin, np.cos])
def test_sin_and_cos_are_good_to_rounding(function):
    x = np.concatenate([np.linspace(-20, 20, 10_001), np.geomspace(1e-300, 1e8, 10_001)])
    built = model(domain="real", x=f"{function.__name__}(x)")
    orbit = Ensemble.start(choose_chart(built._system), *repeated(built), 1e-9)
    found = orbit.rates(x[None, :, None])[0, :, 0]
    np.testing.assert_allclose(found, function(x), rtol=1e-15, atol=3e-16)


def test_the_engine_has_every_function_of_the_table():
    calls = [f"{row.name}({'x' if row.arguments == 1 else 'x, -y'})" for row in TABLE if row.in_language]
    rates = {f"f{index}": call for index, call in enumerate(calls)}
    built = model({"x": 0.7, "y": 0.3}, domain="real", x="0", y="0", **rates)
    expected = built.rhs(0, list(built.initial.values()))
    np.testing.assert_allclose(single_orbit(built, 1e-9).rates()[0], expected, rtol=1e-14)
