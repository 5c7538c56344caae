"""`Model.rhs`, `jacobian` and `to_sympy` against functions written out in Python."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numpy import inf, nan
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from bionomic import Model, ModelError, load
from bionomic._model.loading import bundled_names

SEASONAL = Model(
    {"S": "lambda*(1 + sin(2pi t)/2)*S*(1 - S) - eaten", "E": "eaten - I*E^1.5"},
    {"lambda": 2, "I": "1/4"},
    definitions={"eaten": "S*E/(1 + S)"},
)


def rates(t, y):
    s, e = y
    eaten = s * e / (1 + s)
    return np.array([(2 + np.sin(2 * np.pi * t)) * s * (1 - s) - eaten, eaten - e**1.5 / 4])


def slopes(t, y):
    s, e = y
    by_s, by_e = e / (1 + s) ** 2, s / (1 + s)
    return np.array(
        [[(2 + np.sin(2 * np.pi * t)) * (1 - 2 * s) - by_s, -by_e], [by_s, by_e - 0.375 * e**0.5]]
    )


@pytest.mark.parametrize("shape", [(), (1,), (2,), (5,), (3, 4), (0,)])
def test_points_and_arrays_of_points(shape):
    random = np.random.default_rng(0)
    y = random.uniform(0.1, 2, (2, *shape))
    for t in (0.3, 1, np.float32(0.25), random.uniform(size=shape)):
        assert_allclose(SEASONAL.rhs(t, y), rates(np.float64(t), y), rtol=1e-12, strict=True)
        assert_allclose(SEASONAL.jacobian(t, y), slopes(np.float64(t), y), rtol=1e-12, strict=True)


def test_any_real_numbers_serve():
    assert_allclose(SEASONAL.rhs(Fraction(1, 4), (1, Fraction(1, 2))), rates(0.25, [1, 0.5]))


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("method", "with_jacobian"), [("DOP853", False), ("Radau", True), ("BDF", False), ("LSODA", True)]
)
def test_solve_ivp(method, with_jacobian, vectorized):
    options = {"rtol": 1e-8, "atol": 1e-10} | ({"jac": SEASONAL.jacobian} if with_jacobian else {})
    found = solve_ivp(SEASONAL.rhs, (0, 2), [0.5, 0.2], method, vectorized=vectorized, **options)
    expected = solve_ivp(rates, (0, 2), [0.5, 0.2], "DOP853", rtol=1e-11, atol=1e-13)
    assert_allclose(found.y[:, -1], expected.y[:, -1], rtol=1e-5)


@pytest.mark.parametrize(
    "y", [[1], [1, 2, 3], 1.0, [[1, 2]], {"S": 1, "E": 2}, "12", [1, None], [1j, 1], [[1], 2]]
)
def test_a_wrong_state_is_refused(y):
    for function in (SEASONAL.rhs, SEASONAL.jacobian):
        with pytest.raises(ModelError, match=r"each state in order \(S, E\)"):
            function(0, y)


@pytest.mark.parametrize("t", [None, "0", [0, 1]])
def test_a_wrong_time_is_refused(t):
    with pytest.raises(ModelError, match="needs t"):
        SEASONAL.rhs(t, [1, 1])


def test_kinks_and_jumps():
    model = Model({"x": "min(x, 1) + abs(y)", "y": "x*heaviside(x - 1) + mod(y, 2)"}, domain="real")
    assert_allclose(model.rhs(0, [1, -3]), [4, 2])
    assert_allclose(model.jacobian(0, [0.5, -3]), [[1, -1], [0, 1]])
    assert_allclose(model.jacobian(0, [1, 0]), [[0.5, 0], [1, 1]])


@pytest.mark.parametrize(
    ("rate", "point", "value", "gradient"),
    [
        ("x*y/(x + y)", [0, 0], 0, [nan, nan]),
        ("x^2*y/(x + y)", [0, 0], 0, [0, 0]),
        ("x/(x + y)", [0, 0], nan, [nan, nan]),
        ("x*y/(x^2 + y^2)", [0, 0], nan, [nan, nan]),
        ("x*log(2/x)", [0, 1], 0, [inf, 0]),
        ("y*(1 - exp(-x))/x", [0, 3], 3, [-1.5, 1]),
        ("x/(x + y - 1)", [0, 1], nan, [nan, nan]),
        ("x^2*log(x) + x/(x + y - 1)", [0, 1], nan, [nan, nan]),
        ("x^2*log(x) + x/(x + y - 1)", [0, 3], 0, [0.5, 0]),
        ("sqrt(x)", [-1, 0], nan, [nan, 0]),
        ("sqrt(x)", [0, 1], 0, [inf, 0]),
        ("y/x", [0, 1], inf, [-inf, inf]),
        ("off*log(x) + y", [0, 2], 2, [0, 1]),
    ],
)
def test_states_that_are_zero(rate, point, value, gradient):
    model = Model({"x": rate, "y": "1 - y"}, {"off": 0})
    assert_allclose(model.rhs(0, point), [value, 1 - point[1]])
    assert_allclose(model.jacobian(0, point), [gradient, [0, -1]])
    assert_allclose(model.rhs(0, np.column_stack([[2, 2], point]))[:, 1], [value, 1 - point[1]])


def test_an_orbit_on_a_face_where_the_equations_are_zero_over_zero():
    orbit = solve_ivp(load("ratio-dependent").rhs, (0, 1), [0.5, 0, 0], rtol=1e-9, atol=1e-12)
    assert_allclose(orbit.y[:, -1], [1 / (1 + np.exp(-1)), 0, 0])


def test_a_parameter_called_t_is_not_time():
    model = Model({"x": "t*x"}, {"t": 3})
    assert model.rhs(100, [2]) == [6] and model.with_values(t=4).rhs(100, [2]) == [8]
    assert model.to_sympy() == {sp.Symbol("x"): sp.Symbol("t") * sp.Symbol("x")}


def test_sympy_gets_plain_symbols():
    s, e, growth, death, t = sp.symbols("S E lambda I t")
    eaten = s * e / (1 + s)
    assert list(SEASONAL.to_sympy().items()) == [
        (s, growth * (1 + sp.sin(2 * sp.pi * t) / 2) * s * (1 - s) - eaten),
        (e, eaten - death * e ** sp.Rational(3, 2)),
    ]
    values = [
        rate.subs(SEASONAL.parameters).subs({"S": 2, "E": 3, "t": 0.1})
        for rate in SEASONAL.to_sympy().values()
    ]
    assert_allclose(np.array(values, dtype=float), rates(0.1, [2, 3]))


@pytest.mark.parametrize("name", bundled_names())
def test_the_three_agree_on_the_bundled_models(name):
    model = load(name)
    model = model.with_scenario("no-delay") if model._system.lags else model
    equations, start = model.to_sympy(), list(model.initial.values())
    field = sp.Matrix(list(equations.values()))
    both = field.row_join(field.jacobian(list(equations))).subs({**model.parameters, **model.initial})
    found = np.column_stack([model.rhs(0, start), model.jacobian(0, start)])
    assert_allclose(found, np.array(both, dtype=float), rtol=1e-11, atol=1e-13)


def test_a_model_that_was_used_pickles_as_small_as_a_new_one():
    model = load("ratio-dependent")
    before, point = pickle.dumps(model), [0.3, 0.2, 0.1]
    model.jacobian(0, point)
    model._study.result("large", lambda: bytes(10**6))
    assert_allclose(pickle.loads(pickle.dumps(model.rhs))(0, point), model.rhs(0, point))
    assert pickle.dumps(model) == before
