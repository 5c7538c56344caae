"""The checker's mathematics on random input, against numbers that are found without it."""

import random
from contextlib import suppress

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from theorems.proving import certificate_of, model_of, stated

from bionomic._core.budget import Budget
from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric import atoms
from bionomic._proofs.checker.parametric.orders import is_bounded_below, limit
from bionomic._proofs.checker.parametric.stability import hurwitz
from bionomic._proofs.checker.parametric.systems import (
    ANY,
    NONNEGATIVE,
    POSITIVE,
    RELATIONS,
    Move,
    fact,
    reduced,
)
from bionomic._proofs.parametric.context import Context

x, y, a = map(symbol, "xya")
MOVES = ("pivot", "squeeze", "factor", "leading", "discriminant")
seeds = pytest.mark.parametrize("seed", [0, *(pytest.param(i, marks=pytest.mark.slow) for i in range(1, 5))])


def sign_of(value):
    return int(value > 0) - int(value < 0)


def true_signs(chance, sign):
    return chance.choice([signs for signs in RELATIONS.values() if sign in signs])


def system_with_a_solution(chance):
    """The solution has small coordinates, and many of the facts pass through it."""
    ring = fmpq_mpoly_ctx.get(("v", 3), "lex")
    point = [fmpq(chance.randint(-2, 4), 2) for _ in range(3)]
    kinds = [chance.choice([k for k in (POSITIVE, NONNEGATIVE, ANY) if sign_of(one) in k]) for one in point]

    def polynomial():
        terms = {tuple(chance.choices((0, 0, 1, 1, 2), k=3)): chance.randint(-3, 3) for _ in range(3)}
        drawn = ring.from_dict({powers: size for powers, size in terms.items() if size})
        return drawn - drawn(*point) if chance.random() < 0.4 else drawn

    facts = []
    for _ in range(chance.randint(2, 4)):
        parts = [(polynomial(), chance.choice((1, 1, 2))) for _ in range(chance.choice((1, 1, 2)))]
        sign = int(np.prod([sign_of(part(*point)) ** power for part, power in parts]))
        facts.append(fact(parts, true_signs(chance, sign)))
    return reduced(ring, kinds, facts)


@seeds
def test_no_move_loses_every_solution(seed):
    chance, made = random.Random(seed), dict.fromkeys(MOVES, 0)
    for _ in range(250):
        systems = system_with_a_solution(chance)
        for _ in range(25):
            assert systems
            if sum(len(part.polynomial) for one in systems[0].facts for part, _ in one.factors) > 60:
                break
            move = Move(chance.choice(MOVES), chance.randrange(4), chance.randrange(3))
            with suppress(Unproved):
                systems = systems[0].after(move) + systems[1:]
                made[move.name] += 1
            chance.shuffle(systems)
        assert systems
    assert all(made.values())


def region_of(work=0.05):
    model = model_of({"x": "-a*x", "y": "-y"}, "a")
    return Context(
        model._system, stated(model, [], {"positivity": True}), Budget(work=work)
    ).setting.flow.region


def formula(chance, depth):
    if depth == 0:
        return chance.choice([x, x, y, y, a, sp.S.One, sp.S(2), x * y, x + y])
    first, second = formula(chance, depth - 1), formula(chance, chance.randrange(depth))
    return chance.choice(
        [
            *(first + second, first - second, first * second, first / second, first / (first + second)),
            *(sp.exp(-first), 1 - sp.exp(-first), sp.log(first), sp.log(1 + first), sp.sqrt(first)),
            *(first**a, first ** sp.Rational(2, 7), first ** sp.Rational(-2, 3), first**2),
            *(sp.tanh(first), sp.atan(first), sp.sin(first), sp.Abs(first)),
            *([sp.Min(first, second)] if depth == 1 else []),
        ]
    )


def defined_formulas(chance, count):
    """Each with a region in which it has a value."""
    while count:
        drawn, region = formula(chance, chance.choice((2, 2, 3))), region_of()
        with suppress(Unproved):
            region.demand_defined(drawn)
            region.algebra.ratio(drawn)
            count -= 1
            yield drawn, region


def evaluator(expression):
    return sp.lambdify((x, y, a), expression, [{"Min": min, "Abs": abs}, "mpmath"])


@seeds
def test_what_is_known_of_functions_holds_at_points(seed):
    chance = random.Random(seed)
    for drawn, region in defined_formulas(chance, 25):
        point = {one: sp.Rational(chance.randint(1, 12), 4) for one in (x, y, a)}
        value, algebra = drawn.evalf(40, subs=point), region.algebra
        above, below = (algebra.expression(part).xreplace(point).evalf(40) for part in algebra.ratio(drawn))
        assert abs(above / below - value) < 1e-25 * (1 + abs(value))
        for margin, relation in atoms.facts_about(algebra, range(len(algebra.names))):
            if slopes := margin.free_symbols - point.keys():  # the fact says that a positive slope will do
                if relation != "=":
                    continue
                at_zero, at_one = (
                    margin.xreplace(dict.fromkeys(slopes, s) | point).evalf(40) for s in (0, 1)
                )
                assert abs(at_zero) < 1e-25 or at_zero / (at_zero - at_one) > 0
            elif abs(size := margin.xreplace(point).evalf(40)) > 1e-25:
                assert (1 if size > 0 else -1) in RELATIONS[relation]


@seeds
@pytest.mark.slow
def test_limits_and_lower_bounds_hold_along_paths(seed):
    chance, limits = random.Random(seed), 0
    for drawn, region in defined_formulas(chance, 40):
        vanishing, at = chance.choice([(x,), (x, y)]), evaluator(drawn)
        speeds, size = [(1, 1), (1, 3), (3, 1), (2, 3)], mpmath.mpf(chance.randint(2, 6)) / 4
        with mpmath.workdps(2000):
            small = mpmath.mpf(10) ** -150
            points = [(small**i, 2 * small**j if y in vanishing else mpmath.mpf(3), size) for i, j in speeds]
            with suppress(Unproved):
                end = evaluator(limit(region, drawn, vanishing))
                limits += 1
                assert all(abs(at(*point) - end(*point)) < 1e-3 for point in points), drawn
            if is_bounded_below(region, -drawn, vanishing):
                assert all(at(*point) < 1e4 for point in points), drawn
    assert limits > 15


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_hurwitzs_conditions_agree_with_eigenvalues(size):
    chance, seen = np.random.default_rng(size), set()
    for _ in range(30):
        matrix = chance.integers(-4, 5, (size, size)) - chance.integers(0, 2 * size) * np.eye(size, dtype=int)
        conditions = hurwitz([[sp.Integer(one) for one in row] for row in matrix])
        growth = np.linalg.eigvals(matrix).real.max()
        assert all(one > 0 for one in conditions) == (growth < -1e-7)
        assert growth > 1e-7 or all(one >= 0 for one in conditions)
        seen.add(growth < -1e-7)
    assert seen == {True, False}


@seeds
def test_a_proved_count_is_the_number_of_planted_roots(seed):
    chance, proved = random.Random(seed), 0
    for _ in range(6):
        roots = [chance.randint(-2, 4) for _ in range(chance.randint(1, 3))]
        rate = sp.expand(sp.Mul(*(x - root * a for root in roots)))
        model, right = model_of({"x": str(rate)}, "a"), len({root for root in roots if root > 0})
        for count in range(4):
            if certificate_of(model, stated(model, [], {"count": count}), work=0.3):
                assert count == right, roots
                proved += 1
    assert proved


def test_a_move_that_would_make_a_huge_polynomial_is_refused():
    ring = fmpq_mpoly_ctx.get(("v", 6), "lex")
    first, *others = ring.gens()
    facts = [
        fact([(first - sum(others) - 1, 1)], POSITIVE),
        fact([(first**900 - others[0] - 2, 1)], POSITIVE),
    ]
    (system,) = reduced(ring, [POSITIVE] * 6, facts)
    with pytest.raises(Unproved, match="too large"):
        system.after(Move("pivot", 0, 0))
