"""Values in thin and distant regions, judged by putting them into the conditions."""

from itertools import islice

import pytest
import sympy as sp

from bionomic._core.budget import Budget
from bionomic._proofs.checker.parametric.algebra import Algebra
from bionomic._proofs.checker.parametric.region import Lemmas, Region
from bionomic._proofs.checker.parametric.systems import NEGATIVE, NONNEGATIVE, POSITIVE, RELATIONS
from bionomic._proofs.parametric.examples import examples

r, K, h, a, n, z, x, y = sp.symbols("r K h a n z x y", real=True)
NEAR = {r: sp.Rational(3, 2), K: sp.S(10), h: sp.Rational(1, 3), a: sp.S(2), n: sp.S(-1), z: sp.S(0)}
TINY = sp.Rational(1, 10**9)


def found(conditions, most=3):
    kinds = dict.fromkeys((r, K, h, a, x, y), POSITIVE) | {n: NEGATIVE, z: NONNEGATIVE}
    region = Region(Lemmas(Algebra(kinds, {})), tuple(conditions))
    return list(islice(examples(region, Budget(work=3), NEAR), most))


def value_of(part, values):
    # SymPy can take minutes to simplify a rational power of a rational.
    return part.evalf(60, subs=values) if part.has(a**r) else part.xreplace(values)


@pytest.mark.parametrize(
    "conditions",
    [
        [(h - r * K / 4, ">"), (h - r * K / 4 * (1 + TINY), "<")],
        [(h - r * K / 4, ">="), (r * x * (1 - x / K) - h, "=")],
        [(a * r - 10**8, ">"), (h * K - TINY, "<"), (n + 10**8, "<")],
        [((a - 3) ** 2 + (r - 5) ** 2 - TINY**2, "<")],
        [(z * a + z**2, "<=")],
        [(r * (1 - x / K) - y / (a + x), "="), (x / (a + x) - h, "="), (K - a - 2 * x, ">")],
        [(sp.sqrt(a**2 + r) - h - K, "=")],
        [(sp.Min(a, r) - 7 - h, ">"), (sp.Max(a, K) - 8, "<")],
        [(sp.exp(-a * r) - h, ">"), (sp.exp(-a * r) * (1 - TINY) - h, "<")],
        [(sp.log(a) - a / 100, "<"), (a - 2, ">")],
        [(a * sp.exp(-a) - sp.exp(-1) + TINY, ">")],
        [(a**r - 1000, ">"), (a**r - 1000 - sp.Rational(1, 1000), "<")],
    ],
    ids=str,
)
def test_values_meet_the_conditions_exactly(conditions):
    values = found(conditions)
    assert values
    for one in values:
        assert min(one[p] for p in (r, K, h, a)) > 0 > one[n] and one[z] >= 0
        assert all(sp.sign(value_of(part, one)) in RELATIONS[side] for part, side in conditions)


def test_an_irrational_solution_is_rounded():
    one, *_ = found([(x * sp.exp(x) - a, "="), (x - 3, ">")])
    assert one[x] > 3 and abs((x * sp.exp(x) / a).xreplace(one) - 1) < 1e-12


def test_few_values_change_and_they_are_short():
    assert found([(h - r * K / 4, "<")])[0] == NEAR
    one, *_ = found([(h - r * K / 4, ">")])
    (changed,) = (value for p, value in one.items() if value != NEAR[p])
    assert changed == sp.Rational(f"{float(changed):.2g}")


def test_an_empty_region_has_none():
    assert not found([(h - r * K / 4, ">"), (r * x * (1 - x / K) - h, "=")])
