"""Identities and signs whose truth is known."""

import pickle

import pytest
import sympy as sp
from flint import arb

from bionomic import Model, equilibria
from bionomic._exact.symbolic.decisions import (
    constant_sign,
    has_sign,
    is_identically_zero,
    is_real,
    is_zero_constant,
)
from bionomic._exact.translation import to_tree

a, b = sp.symbols("a b", real=True)
ROOT = (-a + sp.sqrt(a**2 - 4 * b)) / 2
CUBIC_ROOT = sp.CRootOf(a**3 - 3 * a + 1, 1)  # 2 cos(4π/9) = 0.347
TINY = sp.Rational(1, 10**400)


@pytest.mark.parametrize(
    ("expression", "holds"),
    [
        (sp.S.Zero, True),
        ((a**2 - b**2) / (a - b) - a - b, True),
        (ROOT**2 + a * ROOT + b, True),
        (sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1, True),
        ((a + b) ** 2 - a**2 - b**2 - (2 + TINY) * a * b, False),
        (sp.sqrt(a**2 + 1) - a, None),
        (sp.nan, None),
        (a / ((a + 1) ** 2 - a**2 - 2 * a - 1), None),
    ],
)
def test_identities(expression, holds):
    finding = pickle.loads(pickle.dumps(is_identically_zero(expression)))
    assert finding.holds is holds and finding.evidence.is_proved == (holds is not None)


@pytest.mark.parametrize(
    ("constant", "sign"),
    [
        (-TINY, -1),
        (sp.exp(TINY) - 1, 1),
        (sp.pi - sp.Rational(355, 113), -1),
        (sp.exp(sp.pi * sp.sqrt(163)) - 640320**3 - 744, -1),
        ((1 + sp.sqrt(2)) ** 2 - 3 - 2 * sp.sqrt(2), 0),
        (sp.sqrt(3 + 2 * sp.sqrt(2)) - 1 - sp.sqrt(2), 0),
        (sp.sqrt(3 + 2 * sp.sqrt(2) + TINY) - 1 - sp.sqrt(2), 1),
        (CUBIC_ROOT**3 - 3 * CUBIC_ROOT + 1, 0),
        (CUBIC_ROOT - sp.Rational(35, 100), -1),
        (CUBIC_ROOT - sp.Rational(34, 100), 1),
        (sp.log(6) - sp.log(2) - sp.log(3), 0),
    ],
)
def test_signs(constant, sign):
    assert has_sign(constant, [sign]).is_true and has_sign(constant, {-1, 0, 1} - {sign}).is_false
    assert has_sign(constant, [sign]).evidence.is_proved


@pytest.mark.parametrize("constant", [sp.sqrt(-2), sp.sqrt(3 - sp.pi), sp.log(3 - sp.pi), sp.zoo, sp.nan, a])
def test_what_is_no_real_number_has_no_sign(constant):
    assert constant_sign(constant) is None and has_sign(constant, [-1, 0, 1]).holds is None


def test_a_ball_that_straddles_zero_decides_nothing():
    assert has_sign(sp.Abs(a - 2) - 1, [1], {a: arb(0.5, 0.25)}).is_true
    assert has_sign(a - 1, [0, 1], {a: arb(1, 1e-30)}).holds is None


def test_complex_constants():
    root = (-1 + sp.sqrt(-3)) / 2
    assert is_zero_constant(root**2 + root + 1).is_true and is_zero_constant(root**2 + root).is_false
    assert is_real(root**2 + root).is_true and is_real(root).is_false and is_real(sp.zoo).is_false
    assert is_real(sp.sqrt(3 - sp.pi)).is_false


def test_a_long_exponent_stays_exact():
    exponent = sp.Rational(3333, 10000)
    assert to_tree(a ** sp.Float(exponent, 50), (a,)) == to_tree(a**exponent, (a,))


def test_a_rounded_constant_proves_nothing():
    # The rate is -x², whose one equilibrium is 0, but SymPy leaves about 1e-50 x more.
    rounded = equilibria(Model({"x": "x*(3^0.1234*3^0.8766 - 3 - x)"}))
    assert not rounded.complete and not any(point.evidence == "proved" for point in rounded)
    assert constant_sign(sp.Integer(3) ** sp.Float("0.1234", 50) - 1) is None


def test_a_parameter_to_a_long_exponent_is_not_rounded():
    found = equilibria(Model({"x": "x*(a^0.1234 - x)"}, {"a": 3}))
    assert found.complete and [point.state["x"] for point in found] == pytest.approx([0, 3**0.1234])
