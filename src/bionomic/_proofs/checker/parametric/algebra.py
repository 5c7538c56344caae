"""Formulas as ratios of polynomials, in which each function that is not rational is a further variable: an atom."""

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from math import lcm
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.parametric.systems import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    ZERO,
    Fact,
    Factor,
    Polynomial,
    Signs,
    fact,
    factors_of,
    simplified,
)

EXACT_ROOT = 4
"""Higher roots make polynomials of too high a degree, so only their graph's shape is used."""
_SPARE_VARIABLES = 48
_HIGHEST_POWER = 64
_MOST_TERMS, _MOST_PRODUCTS = 50_000, 10**7
_FUNCTIONS = (sp.exp, sp.log, sp.sin, sp.cos, sp.tanh, sp.atan, sp.Abs, sp.Min, sp.Max)
Term = tuple[tuple[tuple[str, int], ...], Any]
"""Variables by name with their powers, and a coefficient."""
_Result = TypeVar("_Result")


class Ratio(NamedTuple):
    """In lowest terms, with a denominator whose leading coefficient is 1."""

    above: Polynomial
    below: Polynomial


@lru_cache(maxsize=32)
def _memory(*declarations: Hashable) -> dict[Hashable, Any]:
    """What the algebras that start from the same symbols and values have worked out."""
    return {}


@lru_cache(maxsize=50_000)
def _rational_in(node: sp.Expr) -> frozenset[sp.Symbol] | None:
    """Its symbols, if it has only sums, products and whole powers of these and of rational numbers."""
    if node.is_Symbol or node.is_Rational:
        return frozenset(node.free_symbols)
    if not (node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)):
        return None
    parts = list(map(_rational_in, node.args))
    return None if None in parts else frozenset().union(*filter(None, parts))


class Algebra:
    """`kinds` has the signs that each symbol may have. A symbol in `values` is replaced by its value."""

    def __init__(self, kinds: Mapping[sp.Symbol, Signs], values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.values = values
        self._ring = fmpq_mpoly_ctx.get(("v", len(kinds) + _SPARE_VARIABLES), "lex")
        self._one = self._ring.constant(1)
        self._ratios: dict[sp.Expr, Ratio] = {}
        self._facts: dict[tuple[sp.Expr, Signs], list[Fact] | None] = {}
        self._products: dict[sp.Expr, sp.Expr] = {}
        self._terms: dict[Factor, list[Term]] = {}
        self._places: dict[sp.Symbol, tuple[int, Signs]] = {}
        # For each variable: a name that does not depend on the order of reading, its meaning, and its kind.
        self.names: list[str] = []
        self.meanings: list[sp.Expr] = []
        self.kinds: list[Signs] = []
        for symbol, kind in kinds.items():
            self.declare(symbol, kind)
        self._first = {*kinds, *(name for name, value in values.items() if value.is_Rational)}
        self._memory = _memory(tuple(kinds.items()), tuple(values.items()))

    def declare(self, symbol: sp.Symbol, kind: Signs = POSITIVE) -> sp.Symbol:
        sign = -1 if kind in (NEGATIVE, NEGATIVE | ZERO) else 1
        variable = self._variable(symbol.name, sign * symbol, frozenset(sign * one for one in kind))
        self._ratios[symbol] = Ratio(sign * variable.above, self._one)
        self._places[symbol] = self.names.index(symbol.name), kind
        return symbol

    def _recalled(self, work_out: Callable[..., _Result], expression: sp.Expr, *more: Hashable) -> _Result:
        """Without atoms, a result depends only on the variables that the formula's symbols were given."""
        symbols = _rational_in(expression)
        if symbols is None or not (later := symbols - self._first) <= self._places.keys():
            return work_out(expression, *more)
        key = work_out.__name__, expression, more, frozenset((one, self._places[one]) for one in later)
        if key not in self._memory:
            self._memory[key] = work_out(expression, *more)
        return cast(_Result, self._memory[key])

    def _variable(self, name: str, meaning: sp.Expr, kind: Signs) -> Ratio:
        if name not in self.names:
            require(
                len(self.names) < self._ring.nvars(), "there are too many functions that are not rational"
            )
            self.names.append(name)
            self.meanings.append(meaning)
            self.kinds.append(kind)
        index = self.names.index(name)
        require(self.kinds[index] == kind, f"{name} has two meanings")
        return Ratio(self._ring.gen(index), self._one)

    def ratio(self, expression: sp.Expr) -> Ratio:
        if (found := self._ratios.get(expression)) is None:
            found = self._ratios[expression] = self._recalled(self._translate, expression)
        return found

    def is_zero(self, expression: sp.Expr) -> bool:
        return bool(self.ratio(expression).above.is_zero())

    def number(self, expression: sp.Expr) -> sp.Rational | None:
        """The value, if it is a rational number."""
        if expression.is_Rational:
            return expression
        above, below = self.ratio(expression)
        return self.expression(above) if above.is_constant() and below.is_constant() else None

    def _translate(self, node: sp.Expr) -> Ratio:
        if node.is_Rational:
            return Ratio(self._ring.constant(fmpq(int(node.p), int(node.q))), self._one)
        if node in self.values:
            return self.ratio(self.values[node])
        if node.is_Add or node.is_Mul:
            total = self.ratio(node.args[0])
            for part in map(self.ratio, node.args[1:]):
                total = _sum(total, part) if node.is_Add else _product(total, part)
            return total
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, sp.exp) and not self.is_zero(node.args[0]):
            return self._exponential(node.args[0])
        if node in (sp.pi, sp.E):
            return self._atom(type(node).__name__, node, POSITIVE)
        if not isinstance(node, _FUNCTIONS):
            raise Unproved(f"nothing is known here about {type(node).__name__}")
        if isinstance(node, sp.log) and isinstance(node.args[0], sp.exp):
            return self.ratio(node.args[0].args[0])
        for side in (1, -1) if isinstance(node, sp.Abs) else ():
            if self.is_evidently_positive(side * node.args[0]):
                return self.ratio(side * node.args[0])
        values = [self.number(part) for part in node.args]
        if None not in values and (value := node.func(*values)).is_Rational:
            return self.ratio(value)
        is_positive = isinstance(node, sp.Min | sp.Max) and all(map(self.is_evidently_positive, node.args))
        return self._atom(type(node).__name__, node, POSITIVE if is_positive else ANY)

    def _exponential(self, argument: sp.Expr) -> Ratio:
        """Small whole multiples of u share the atom exp(u), since SymPy writes exp(u)^2 as exp(2*u)."""
        count, unit = argument.as_coeff_Mul()
        if count.is_Integer and 1 < abs(count) <= EXACT_ROOT:
            return _raised(self._exponential(unit), int(count))
        if self._text(-argument) > self._text(argument):
            return _raised(self._exponential(-argument), -1)
        return self._atom("exp", sp.exp(argument, evaluate=False), POSITIVE)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Ratio:
        """Whole powers are split off, so that u^p and its derivative share an atom."""
        if (power := self.number(exponent)) is not None and power.is_Integer:
            return _raised(self.ratio(base), int(power))
        if base.is_Pow and self.number(base.exp * exponent) == 1 and self.number(base.exp) is None:
            return self.ratio(base.base)  # the inner power has a value only where its base is positive
        if self.number(base) == 1:
            return self.ratio(sp.S.One)
        if power is not None and power.q <= EXACT_ROOT:
            root = sp.Pow(base, sp.Rational(1, power.q), evaluate=False)
            kind = POSITIVE if self.is_evidently_positive(base) else NONNEGATIVE
            whole, rest = _raised(self.ratio(base), power.p // power.q), power.p % power.q
            return _product(whole, _raised(self._atom("pow", root, kind), rest))
        constant, rest = sp.expand_mul(exponent).as_coeff_Add()
        count, unit = rest.as_coeff_Mul()
        if rest == 0:
            constant, count, unit = constant // 1, sp.S.One, constant % 1
        elif not count.is_Integer:
            count, unit = sp.S.One, rest
        atom = self._atom("pow", sp.Pow(base, unit, evaluate=False), POSITIVE)
        return _product(self._power(base, constant), _raised(atom, int(count)))

    def _atom(self, function: str, call: sp.Expr, kind: Signs) -> Ratio:
        arguments = [self._text(part) for part in call.args]
        arguments = sorted(arguments) if isinstance(call, sp.Min | sp.Max) else arguments
        return self._variable(f"{function}({', '.join(arguments)})", call, kind)

    def facts(self, expression: sp.Expr, signs: Signs) -> list[Fact] | None:
        """What it means for a formula that has a value to have one of these signs. None if it evidently cannot."""
        if (expression, signs) not in self._facts:
            self._facts[expression, signs] = self._recalled(self._as_facts, expression, signs)
        return self._facts[expression, signs]

    def _as_facts(self, expression: sp.Expr, signs: Signs) -> list[Fact] | None:
        above, below = self.ratio(expression)
        parts = [fact([(above, 1)], signs) if signs == ZERO else fact([(above, 1), (below, 1)], signs)]
        parts.append(fact([(below, 2)], POSITIVE))
        each = [simplified(part, self.kinds, {}) for part in parts]
        return None if None in each else [one for part in each for one in part or ()]

    def is_evidently_positive(self, expression: sp.Expr) -> bool:
        return self.facts(expression, NEGATIVE | ZERO) is None

    def terms(self, factor: Factor) -> list[Term]:
        """In an order that depends on the variables' names alone."""
        if factor not in self._terms:
            self._terms[factor] = sorted(
                (tuple(sorted((self.names[i], power) for i, power in powers.items())), size)
                for powers, size in factor.terms
            )
        return self._terms[factor]

    def _text(self, expression: sp.Expr) -> str:
        above, below = (self.terms(Factor(part)) for part in self.ratio(expression))
        return f"({terms_text(above, below[0][1])})/({terms_text(below, below[0][1])})"

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        return self.multiple(Factor(polynomial), 1)

    def multiple(self, factor: Factor, scale: int) -> sp.Expr:
        return sp.Add(
            *(
                _monomial(
                    int(size.p) * scale,
                    int(size.q),
                    *((self.meanings[i], power) for i, power in powers.items()),
                )
                for powers, size in factor.terms
            )
        )

    def factored(self, expression: sp.Expr) -> sp.Expr:
        """The same formula as a product, with all that cancels cancelled."""
        if expression not in self._products:
            self._products[expression] = self._recalled(self._as_product, expression)
        return self._products[expression]

    def _as_product(self, expression: sp.Expr) -> sp.Expr:
        above, below = self.ratio(expression)
        size, parts = fmpq(0) if above.is_zero() else above.leading_coefficient(), []
        for side, polynomial in ((1, above), (-1, below)):
            for factor, power in factors_of(polynomial)[1]:
                # Whole coefficients read better than a leading 1.
                scale = lcm(*(int(one.q) for one in factor.polynomial.coeffs()))
                size /= fmpq(scale) ** (side * power)
                parts.append(self.multiple(factor, scale) ** (side * power))
        return sp.Mul(sp.Rational(int(size.p), int(size.q)), *parts)


@lru_cache(maxsize=50_000)
def _monomial(top: int, bottom: int, *powers: tuple[sp.Expr, int]) -> sp.Expr:
    return sp.Mul(sp.Rational(top, bottom), *(base**power for base, power in powers))


def terms_text(terms: list[Term], unit: Any) -> str:
    return " + ".join(
        "*".join([str(size / unit), *(name if power == 1 else f"{name}^{power}" for name, power in powers)])
        for powers, size in terms
    )


def _lowest(above: Polynomial, below: Polynomial) -> Ratio:
    if below.is_one():
        return Ratio(above, below)
    require(not below.is_zero(), "an expression divides by zero")
    common = above.gcd(below) * below.leading_coefficient()
    return Ratio(above, below) if common.is_one() else Ratio(above / common, below / common)


def _multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    require(len(first) * len(second) <= _MOST_PRODUCTS, "a formula is too large")
    product = first * second
    require(len(product) <= _MOST_TERMS, "a formula is too large")
    return product


def _sum(first: Ratio, second: Ratio) -> Ratio:
    common = first.below.gcd(second.below)
    left, right = second.below / common, first.below / common
    return _lowest(_multiplied(first.above, left) + _multiplied(second.above, right), first.below * left)


def _product(first: Ratio, second: Ratio) -> Ratio:
    if first.below.is_one() and second.below.is_one():
        return Ratio(_multiplied(first.above, second.above), first.below)
    # Crosswise first, as a gcd of the products takes far longer.
    one, other = _lowest(first.above, second.below), _lowest(second.above, first.below)
    return Ratio(_multiplied(one.above, other.above), _multiplied(one.below, other.below))


def _raised(ratio: Ratio, power: int) -> Ratio:
    require(abs(power) <= _HIGHEST_POWER, "a power is too high")
    above, below = ratio if power >= 0 else ratio[::-1]
    top, bottom = above**0, below**0
    for _ in range(abs(power)):
        top, bottom = _multiplied(top, above), _multiplied(bottom, below)
    return _lowest(top, bottom)
