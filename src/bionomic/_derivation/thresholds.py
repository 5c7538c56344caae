"""Conditions solved for a parameter: the lines of a two-parameter diagram."""

from collections.abc import Iterator, Sequence
from itertools import chain

import sympy as sp

from bionomic._derivation.evaluation import evaluate, sign_at
from bionomic._derivation.field import VectorField
from bionomic._derivation.linearisation import READABLE
from bionomic._derivation.points import other_values
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import factorise, generators, length, powers_of


def thresholds(
    condition: sp.Expr, field: VectorField, preferred: Sequence[sp.Symbol]
) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The parameter values at which a factor of the condition changes sign.

    Each factor is solved for the first parameter in which it is linear, or failing that quadratic. Factors
    that hold a state are left out, and so are values shown to be of the wrong sign.
    """
    signs = field.signs(())
    try:
        for factor, power in factorise(condition)[1]:
            if power % 2 == 0 or not factor.free_symbols <= set(field.values) or signs.of(factor):
                continue
            options = [(p, powers_of(factor, p) or []) for p in preferred if p in generators(factor)]
            solvable = [(parameter, terms) for parameter, terms in options if len(terms) in (2, 3)]
            if not solvable:
                continue
            parameter, terms = min(solvable, key=lambda option: len(option[1]))
            wrong = -(signs.symbols[parameter] or 1)
            for value in _roots(terms, field):
                sign = sign_at(value, {}) if value.is_number else signs.of(value) or 0
                worth_giving = sign not in (wrong, None) and length(value) <= READABLE
                if worth_giving and _solves(factor, parameter, value, field):
                    yield parameter, value
    except TooLong:
        return


def _solves(factor: sp.Expr, parameter: sp.Symbol, value: sp.Expr, field: VectorField) -> bool:
    """Check at the first values at which the threshold is real."""
    for values in chain([field.values], other_values(field.values)):
        try:
            return bool(evaluate(factor, {**values, parameter: evaluate(value, values)}) == 0)
        except Undefined:
            continue
    return False


def _roots(terms: list[sp.Expr], field: VectorField) -> list[sp.Expr]:
    if len(terms) == 2:
        return [field.tidy(-terms[0] / terms[1])]
    c, b, a = terms
    top, inside, bottom = map(field.tidy, (-b, b**2 - 4 * a * c, 2 * a))
    if field.signs(()).of(inside) == -1:
        return []
    return [(top + way * sp.sqrt(inside)) / bottom for way in (1, -1)]
