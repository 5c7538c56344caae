"""The table of functions, and the evaluator that runs it over each back end."""

import math

import casadi
import mpmath
import numpy as np
import pytest
import sympy as sp

from bionomic._model.evaluator import Backend, NotInTable, array_function, evaluate, point_function, slope
from bionomic._model.functions import TABLE

x, y, z = SYMBOLS = sp.symbols("x y z", real=True)
POINTS = [(0.25, 0.75, -2.0), (-0.5, -0.375, 1.0), (0.0, 2.0, 0.0), (1.0, -3.0, 5.0), (2.5, 1.0, 1.5)]
PRECISE = mpmath.MPContext()
PRECISE.dps = 40


def in_each_back_end(expression, point):
    named = dict(zip(SYMBOLS, point, strict=True))
    precise, symbolic = ({name: kind(v) for name, v in named.items()} for kind in (PRECISE.mpf, casadi.SX))
    return {
        "numpy": array_function((expression,), SYMBOLS)(np.array([point]))[0, 0],
        "math": point_function([expression], SYMBOLS)(point)[0],
        "mpmath": float(evaluate([expression], precise, Backend("mpmath", PRECISE))[0]),
        "casadi": float(casadi.evalf(evaluate([expression], symbolic, Backend("casadi", casadi))[0])),
    }


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.name)
def test_each_function_has_one_value_in_every_back_end(row):
    expression = row.build(*SYMBOLS[: row.arguments])
    compared = 0
    for point in POINTS:
        exact = expression.subs(dict(zip(SYMBOLS, map(sp.Rational, point), strict=True))).evalf(30)
        if exact.is_real:
            found = in_each_back_end(expression, point)
            assert found == pytest.approx(dict.fromkeys(found, float(exact)), rel=1e-14, abs=0), point
            compared += 1
    assert compared >= 3


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.name)
def test_no_function_turns_nan_into_a_number(row):
    expression = row.build(*SYMBOLS[: row.arguments])
    for position in range(row.arguments or 3):
        point = np.where(np.arange(3) == position, np.nan, 0.5)
        assert np.isnan(point_function([expression], SYMBOLS)(point)[0])
        assert np.isnan(array_function((expression,), SYMBOLS)(point)[0])


def test_arithmetic_has_one_value_in_every_back_end():
    expression = 2**x - x**2 * y / (1 + z) / (3 + x) + (x + 1) ** y + sp.pi / y**3 + 1 / (x * y) + 1 / z
    found = in_each_back_end(expression, POINTS[0])
    exact = float(expression.subs(dict(zip(SYMBOLS, POINTS[0], strict=True))))
    assert found == pytest.approx(dict.fromkeys(found, exact), rel=1e-14)


def test_a_number_over_itself_is_exactly_one():
    assert set(in_each_back_end(1 - x / y, (49.0, 49.0, 0.0)).values()) == {0}


@pytest.mark.parametrize("expression", [x ** sp.Rational(1, 3), sp.log(x), y / z, sp.exp(-1000 * x), x**y])
def test_a_point_function_is_nan_where_it_is_undefined(expression):
    for point in ([-1.0, 0.5, 0.0], np.array([-1.0, 0.5, 0.0])):
        assert np.isnan(point_function([expression, y], SYMBOLS)(point)).all()


def test_faults_of_the_caller_surface():
    with pytest.raises(TypeError):
        point_function([x], SYMBOLS)([1.0, 2.0])
    with pytest.raises(TypeError):
        array_function((x,), SYMBOLS)(np.ones(2))
    with pytest.raises(NotInTable):
        point_function([x + y], [x])


def test_names_do_not_reach_the_source():
    names = [sp.Symbol(name) for name in ("lambda", "s0", "v0", "1 +")]
    assert point_function([names[0] * names[1] - names[2] / names[3]], names)([2, 3, 4, 8]) == [5.5]


def test_slopes_of_kinks_and_jumps():
    derivative = point_function([slope(abs(sp.log(x)) + x * sp.floor(x), x)], [x])
    assert [derivative([value])[0] for value in (0.5, 2.5)] == pytest.approx([-2, 2.4])
    assert math.isnan(derivative([-1])[0])
