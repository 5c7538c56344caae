"""The quick routes of the symbolic algebra against the general ones, and what the report does with a large model."""

import random
from math import prod

import pytest
import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

import bionomic
from bionomic._derivation.analysis import derive_for_report
from bionomic._exact.symbolic import grouping
from bionomic._exact.symbolic.algebra import factored, is_zero
from bionomic._exact.symbolic.signs import Signs
from bionomic._proofs.checker.parametric.algebra import Algebra
from bionomic._proofs.checker.parametric.flow import derivative
from bionomic._proofs.checker.parametric.systems import ANY, NEGATIVE, POSITIVE, factors_of
from bionomic._theorems.analysis import theorems_for_report

a, b, c, x = sp.symbols("a b c x", real=True)


def products(order):
    draw, variables = random.Random(0), fmpq_mpoly_ctx.get(("v", 5), order).gens()

    def part():
        sizes = (fmpq(draw.choice([-3, -1, 1, 2]), draw.choice([1, 1, 4])) for _ in range(draw.randint(1, 4)))
        return sum(
            size * prod(draw.choices(variables, k=draw.randint(1, 2))) for size in sizes
        ) + draw.randint(0, 1)

    found = (prod(part() ** draw.choice([1, 1, 2]) for _ in range(draw.randint(1, 3))) for _ in range(300))
    return [one for one in found if not one.is_constant()]


def listed(parts):
    return sorted((str(part), int(power)) for part, power in parts)


def test_the_checker_factors_as_flint_does():
    for polynomial in products("lex"):
        size, parts = polynomial.factor()
        sign, found = factors_of(polynomial)
        assert sign * size > 0
        assert listed((one.polynomial, power) for one, power in found) == listed(
            (one / one.leading_coefficient(), power) for one, power in parts
        )


def test_grouping_factors_as_flint_does():
    for polynomial in products("degrevlex"):
        (size, parts), (own_size, found) = polynomial.factor(), grouping.factors(polynomial)
        assert (own_size, listed(found)) == (size, listed(parts))


@pytest.mark.parametrize(
    "formula",
    [
        a * x * (1 - x / b) - x**2 / (c + x) ** 3,
        (a + b * x) ** c * sp.exp(-x * a) + sp.sqrt(x * (x + a)),
        x**x * sp.log(x / a) + b**x,
    ],
)
def test_the_checker_differentiates_as_sympy_does(formula):
    gap = derivative(formula, x) - formula.diff(x)
    assert abs(gap.evalf(30, subs={a: 2, b: sp.Rational(1, 3), c: sp.Rational(5, 7), x: 3})) < 1e-25


def test_fractions_come_to_lowest_terms():
    total = a / (x * (x + b)) - a / (b * x) + (x**2 - b**2) / (2 * c * x + 2 * c * b) * c / (x - b)
    algebra = Algebra(dict.fromkeys((a, b, c, x), ANY), {})
    for found in (factored(total), algebra.factored(total)):
        assert sp.cancel(found - total) == 0
        assert sp.expand(sp.denom(found)) == sp.expand(2 * b * (x + b))
    assert is_zero(a / (x + b) + b / (x * (x + b)) - (a * x + b) / (x**2 + b * x))


def test_an_algebra_recalls_nothing_about_a_symbol_of_another_sign_or_value():
    for kind, value, is_positive in (
        (POSITIVE, 1, True),
        (NEGATIVE, 1, False),
        (ANY, 1, False),
        (POSITIVE, -1, False),
    ):
        algebra = Algebra({a: POSITIVE}, {b: sp.Integer(value)})
        algebra.declare(c, kind)
        assert algebra.is_evidently_positive(a * b + c) == is_positive


def test_an_algebra_recalls_nothing_from_another_order_of_symbols():
    for later in ((b, c), (c, b)):
        algebra = Algebra({a: POSITIVE}, {})
        for name in later:
            algebra.declare(name)
        assert algebra.expression(algebra.ratio(a * b - c).above) == a * b - c


def test_random_points_discard_no_true_sign():
    signs = Signs(dict.fromkeys((a, b, c, x), 1), [a - b], [a * x - b * x - c])
    assert signs.of(a * x - c) == 1
    assert signs.of(b * c - a * c) == -1
    assert signs.of(x - c) is None


@pytest.mark.slow
def test_the_report_says_what_it_leaves_out_of_a_large_model():
    equations = {"x1": "x1*(r - x1 - x2)", "x6": "x6*(x5 - d)"}
    equations |= {f"x{i}": f"x{i}*(x{i - 1} - d - x{i + 1})" for i in range(2, 6)}
    model = bionomic.Model(equations=equations, parameters={"r": 3, "d": 0.1})
    forms, found = derive_for_report(model), theorems_for_report(model)
    assert [sum(value != "0" for value in one.state.values()) for one in forms.equilibria] == [0, 1, 2, 3]
    assert any("more than 3 states present" in note for note in forms.notes)
    assert any(list(one.then.get("positive", ())) == ["x1", "x2"] for one in found.theorems)
    assert any("at most 3 states present" in note for note in found.undecided)
    assert not bionomic.derive(model).missing
