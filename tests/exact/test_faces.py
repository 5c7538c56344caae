"""Limits on a face, against limits worked out by hand, and the same rule for symbols and for numbers."""

import random

import pytest
import sympy as sp
from flint import ctx

from bionomic import Model
from bionomic._engine.chart import choose_chart
from bionomic._exact.cell import Family, Unsolved
from bionomic._exact.faces import Located, solve_face
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import PRECISION
from bionomic._exact.pieces import pieces
from bionomic._exact.symbolic.faces import on_face
from bionomic._exact.symbolic.signs import Signs
from bionomic._exact.translation import to_equations


def system_of(rate, **others):
    return Model({"x": rate, "y": "-y", "z": "1 - z", **others}, {"a": 2, "n": 0.5})._system


def restricted(rate, at_present_values=False):
    system = system_of(rate)
    exponents = system.assignment if at_present_values else None
    return on_face(system.rates[0], system.states[:2], Signs.of_system(system), exponents)


@pytest.mark.parametrize(
    ("rate", "limit", "value"),
    [
        ("a*z/(1 + x) - y", Limit.PLAIN, "a*z"),
        ("x^n + min(z, a - x)", Limit.PLAIN, "min(z, a)"),
        ("x*y/(x + a*y) - a*z", Limit.SINGLE, "-a*z"),
        ("x*(1 - a/x)", Limit.SINGLE, "-a"),
        ("x/(x + y) + y/(x + y)", Limit.SINGLE, "1"),
        ("x*log(a/x)", Limit.SINGLE, "0"),
        ("x*(log(x) - log(y))", Limit.SINGLE, "0"),
        ("1/log(x)", Limit.SINGLE, "0"),
        ("x^y", Limit.SINGLE, "1"),
        ("(1 - exp(-a*x))/x", Limit.SINGLE, "a"),
        ("(exp(x) - 1 - x)/x^2", Limit.SINGLE, "1/2"),
        ("(1 - cos(x))/x^2", Limit.SINGLE, "1/2"),
        ("(sqrt(1 + x) - 1)/x", Limit.SINGLE, "1/2"),
        ("y*(1 - exp(-a*x/y))", Limit.SINGLE, "0"),
        ("exp(-z/x)/x^3", Limit.SINGLE, "0"),
        ("tanh(a/x)", Limit.SINGLE, "1"),
        ("x*sin(1/x)", Limit.SINGLE, "0"),
        ("x/min(x, a)", Limit.SINGLE, "1"),
        ("min(1, a*x/y)*y", Limit.SINGLE, "0"),
        ("x*y/max(x, y)", Limit.SINGLE, "0"),
        ("x*y/(sqrt(x) + y)", Limit.SINGLE, "0"),
        ("x*y/(x + y^n)", Limit.SINGLE, "0"),
        ("x/(x^n + x^(2 - n))", Limit.UNKNOWN, None),  # 1/2 if n = 1, and otherwise 0
        ("1/(1 + (a/x)^n)", Limit.SINGLE, "0"),
        ("x*y/(x - y)", Limit.SINGLE, "0"),
        ("sign(x*y/(x + y))", Limit.SINGLE, "1"),
        ("x/(x + (z + 1)^2 - z^2 - 2*z - 1)", Limit.SINGLE, "1"),
        ("x*y/(x^2 + y^2)", Limit.NONE, None),
        ("x/(x + y)", Limit.NONE, None),
        ("z/x", Limit.NONE, None),
        ("log(x)", Limit.NONE, None),
        ("sin(1/x)", Limit.UNKNOWN, None),
        ("x^n/x", Limit.UNKNOWN, None),
        ("x*y^2/(x - y + y^3)", Limit.UNKNOWN, None),  # 1 along x = y, and 0 along every other line
    ],
)
def test_limits(rate, limit, value):
    assert restricted(rate) == (limit, system_of(value).rates[0] if value else sp.nan)


def test_the_present_values_order_the_powers():
    assert restricted("x/x^n", True) == (Limit.SINGLE, 0)
    assert not restricted("x*x^(-a)", True).exists


def test_on_a_real_domain_both_sides_count():
    system = Model({"x": "x/abs(x)"}, domain="real")._system
    assert not on_face(system.rates[0], system.states, Signs.of_system(system)).exists


def test_the_engine_has_no_rate_where_the_limit_depends_on_the_line():
    system = system_of("-x", z="x*y/(x^2 + y^2) - z")
    assert not choose_chart(system, frozenset(system.states[:2])).defined


def found_on_face(system):
    with ctx.workprec(PRECISION):
        (piece,) = pieces(to_equations(system))
        return list(solve_face(piece, frozenset([0, 1])))


@pytest.mark.parametrize(
    "rate",
    [
        "x*y^2/(x - y + y^3)",  # 1 along x = y
        "(z - 1)*exp(z)/(x + y)",  # e along x + y = z - 1
    ],
)
def test_a_rate_that_persists_along_some_line_gives_no_equilibrium(rate):
    assert not any(isinstance(found, Located) for found in found_on_face(system_of(rate)))


def test_symbols_and_numbers_agree():
    draw, seen = random.Random(0), set()

    def polynomial():
        terms = (
            f"{draw.choice(['1', 'a', '-1', 'z'])}*x^{draw.randrange(3)}*y^{draw.choice([0, 0.5, 1, 2])}"
            for _ in range(2)
        )
        return " + ".join([*terms, "x^3"])

    for _ in range(60):
        rate = f"({polynomial()})/({polynomial()})"
        system = system_of(rate, z="0")
        symbolic = on_face(system.rates[0], system.states[:2], Signs.of_system(system), system.assignment)
        found = found_on_face(system)
        seen.add(symbolic.limit)
        # With z' = 0, the whole z axis is at rest exactly if the rate tends to zero.
        if symbolic.limit is not Limit.UNKNOWN and not any(isinstance(one, Unsolved) for one in found):
            assert any(isinstance(one, Family) for one in found) == (symbolic.value == 0), rate
    assert seen >= {Limit.PLAIN, Limit.SINGLE, Limit.NONE}
