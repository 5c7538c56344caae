"""Short forms of formulas."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.algebra import Algebra
from bionomic._proofs.checker.parametric.systems import ANY, Polynomial, factors_of

_FEW_TERMS, _MANY_TERMS = 6, 40
_MOST_EXPANDED = 2000


@lru_cache(maxsize=50_000)
def length(expression: sp.Expr) -> int:
    return 1 + sum(map(length, expression.args))


@lru_cache(maxsize=50_000)
def _expanded_terms(expression: sp.Expr) -> int:
    """At most, with all its brackets multiplied out. Those of denominators count too."""
    counts = map(_expanded_terms, expression.args)
    return sum(counts) if expression.is_Add else math.prod(counts)


def _by_name(expression: sp.Expr) -> list[sp.Symbol]:
    return sorted(expression.free_symbols, key=lambda one: one.name)


def tidy(expression: sp.Expr, algebra: Algebra | None = None) -> sp.Expr:
    """Factored, if that is no longer or loses a symbol."""
    if not expression.has(sp.Add):
        return expression
    with suppress(Unproved):
        algebra = algebra or Algebra(dict.fromkeys(_by_name(expression), ANY), {})
        factored = algebra.factored(expression)
        if factored.free_symbols < expression.free_symbols or length(factored) <= length(expression):
            return factored
    return expression


@lru_cache(maxsize=8192)
def shortest(expression: sp.Expr) -> sp.Expr:
    """As one product, or as a sum with a fraction for each denominator. A deeply nested one stays as it is."""
    if not expression.free_symbols or _expanded_terms(expression) > _MOST_EXPANDED:
        return expression
    like: dict[sp.Expr, sp.Expr] = {}
    for part in _parts(expression):
        key = sp.Mul(*(one.as_base_exp()[0] for one in sp.Mul.make_args(sp.denom(part)) if one.has(sp.Add)))
        like[key] = like.get(key, sp.S.Zero) + part
    return min(
        _gathered(tidy(expression)), sp.Add(*(_gathered(tidy(one)) for one in like.values())), key=length
    )


def _gathered(product: sp.Expr) -> sp.Expr:
    parts = (part.as_base_exp() for part in sp.Mul.make_args(product))
    return sp.Mul(
        *((compact(base) if len(base.args) <= _MANY_TERMS else base) ** power for base, power in parts)
    )


@lru_cache(maxsize=8192)
def compact(expression: sp.Expr) -> sp.Expr:
    """A sum with its common factors taken out, greedily."""
    if not expression.is_Add:
        return expression
    terms, options = expression.args, [expression]
    is_polynomial = expression.is_polynomial()
    options += [tidy(expression)] if is_polynomial else []
    powers = {term: term.as_powers_dict() for term in terms}
    holders = {
        p: [term for term in terms if p in powers[term] and powers[term][p] >= 1]
        for p in _by_name(expression)
        if is_polynomial or expression.is_polynomial(p)
    }
    for p in sorted(holders, key=lambda p: -len(holders[p]))[: 2 if len(terms) <= _FEW_TERMS else 1]:
        if len(holders[p]) > 1:
            rest = sp.Add(*(term for term in terms if term not in holders[p]), evaluate=False)
            options.append(p * compact(sp.Add(*(_without(term, p) for term in holders[p]))) + compact(rest))
    return min(options, key=length)


def _without(term: sp.Expr, p: sp.Symbol) -> sp.Expr:
    """The quotient. Where the other factors of a monomial stay in order, SymPy need not sort them again."""
    if term.is_Mul and p in term.args and not any(part.is_Add for part in term.args):
        return sp.Mul(*(part for part in term.args if part != p), evaluate=False)
    return term / p


def rough_length(polynomial: Polynomial) -> int:
    """About that of its `shortest` form, and far quicker to tell."""
    return sum(
        _nested_length(tuple(frozenset(powers.items()) for powers, _ in factor.terms)) + 2 * (power > 1)
        for factor, power in factors_of(polynomial)[1]
    )


@lru_cache(maxsize=8192)
def _nested_length(terms: tuple[frozenset[tuple[int, int]], ...]) -> int:
    """With the commonest power of a variable taken out, again and again."""
    counts = Counter(part for term in terms for part in term)
    if not counts:
        return len(terms)
    commonest = max(sorted(counts), key=counts.__getitem__)
    inner = tuple(term - {commonest} for term in terms if commonest in term)
    rest = tuple(term for term in terms if commonest not in term)
    return 1 + _nested_length(inner) + _nested_length(rest) if len(terms) > 1 else len(counts)


def _parts(term: sp.Expr) -> list[sp.Expr]:
    """Multiplied out, but with the denominators left as they are."""
    for bracket in term.args if term.is_Mul else ():
        if bracket.is_Add:
            rest = sp.Mul(*(one for one in term.args if one is not bracket))
            return [part for one in bracket.args for part in _parts(rest * one)]
    return [part for one in term.args for part in _parts(one)] if term.is_Add else [term]


def oriented(sign_of: Callable[[sp.Expr], int | None], expression: sp.Expr) -> sp.Expr:
    """With each bracket written the way round in which it is positive, such as 1 - m."""
    if expression.is_Add:
        return sp.Add(*(oriented(sign_of, term) for term in expression.args))
    if not expression.is_Mul:
        return expression
    sign, parts, spare = 1, [], None
    for base, power in (part.as_base_exp() for part in expression.args):
        if base.is_Add and power.is_Integer:
            if (own := sign_of(base)) == -1:
                base, sign = -base, sign * (-1) ** int(abs(power))
            elif own is None and power == 1 and spare is None:
                spare = base
                continue
        parts.append((oriented(sign_of, base) if base.is_Add else base) ** power)
    rest = sp.Mul(sign, *parts)
    if spare is None:
        return rest
    side = -1 if rest.could_extract_minus_sign() else 1
    return side * rest * oriented(sign_of, side * spare)
