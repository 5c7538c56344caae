"""Taylor models bound a formula from above, in either kind of offset and at either order, and closely."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp

import bionomic
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.intervals import Boxes
from bionomic._proofs.checker.taylor import TaylorModels
from bionomic._proofs.checker.vector_field import VectorField

x, y, z = sp.symbols("x y z", real=True)
SPARE = sp.symbols("v w", real=True)
u, v = sp.log(3 * x / 7), sp.log(y)
FORMULAS = [
    u**4 - 3 * u**2 * v**2 + v**3 * z / 7 - u * v,
    x**-3 * y - x ** sp.Rational(1, 3) * z**2 + 1 / (z - 5) ** 2,
    1 / (x + y * z),
    -1 / (x + y) + (z - 3) ** -1,
    sp.log(x + z),
    sp.exp(x * y - z),
    (x + y) ** sp.Rational(-5, 2) + sp.sqrt(2) * (y + z) ** sp.Rational(9, 2),
    (x - y) ** 5 + x**14 / 1000,
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
@pytest.mark.parametrize(("spare", "logarithmic"), [((), ()), ((), (x, y)), (SPARE, (x,))])
def test_bounds_hold_at_forty_digits(formula, spare, logarithmic):
    random, states = np.random.default_rng(2), (x, y, z, *spare)
    low = random.uniform(0.3, 1.5, (len(states), 60))
    # From boxes so small that only rounding matters, to those where the remainder does.
    boxes = np.array([low, low * (1 + np.geomspace(1e-16, 1, 60) ** random.uniform(0.1, 1, 60))])
    exact = sp.lambdify((x, y, z), formula, "mpmath")
    models, ends = TaylorModels(states, boxes, logarithmic), Boxes(states, boxes)(formula)[0]
    tops, bottoms = models.ceiling(formula), -models.ceiling(-formula)
    assert np.isfinite(tops).mean() > 0.9
    with mpmath.workdps(40):
        for box, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
            sides = [(a, (a + b) / 2, b) for a, b in boxes[:, :3, box].T]
            values = [exact(*map(mpmath.mpf, point)) for point in itertools.product(*sides)]
            assert not max(values) > top and not min(values) < bottom
            assert ends[0, box] <= min(values) and max(values) <= ends[1, box]
            if (boxes[1, 0, box] / boxes[0, 0, box]) < 1.001:
                assert top - bottom < 1.1 * (max(values) - min(values)) + 1e-8 * (1 + abs(top))


@pytest.mark.parametrize("formula", [sp.log(-2 * x), sp.log(x - y), 1 / (x - y), sp.sqrt(y - x)], ids=str)
def test_what_may_be_undefined_has_no_bound(formula):
    boxes = np.array([[[1.0], [1.1]], [[2.0], [2.2]]])
    assert np.isnan(TaylorModels((x, y), boxes, (x, y)).ceiling(formula)).all()


@pytest.mark.parametrize("bump", ["y^6", "tanh(5*y)^2", "exp(-10000*(y - 0.3)^2)"])
def test_a_side_that_only_the_remainder_feels_is_cut(bump):
    field = VectorField(bionomic.Model({"x": "x", "y": "y"})._system, 20)
    box, height = [(sp.S.NegativeOne, sp.S.One)] * 2, field.read(f"{bump} + x - x^2")
    field.cover(box, [height - sp.Rational(126, 100)])
    with pytest.raises(Unproved, match="fails"):
        field.cover(box, [height - sp.Rational(124, 100)])
