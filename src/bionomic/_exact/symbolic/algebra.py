"""Rational algebra on SymPy expressions, carried out by FLINT.

Whatever is not a sum, a product or a whole power (`exp(-x)`, `x^theta`) counts as one more variable, so
every identity found here is true, though one that rests on the properties of such a function is missed.
"""

from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq

from bionomic._exact.conversion import Converter
from bionomic._exact.equations import Tree
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.ratio import Poly, Ratio, coefficients, pseudo_remainder
from bionomic._exact.symbolic import grouping
from bionomic._exact.translation import name_of, to_fraction

_MOST_TERMS = 1500  # of a polynomial that goes back to SymPy, which takes about a second for so many
_MOST_PRODUCTS = 400_000  # of terms in one multiplication
_LONGEST_TO_TURN = 60  # names and numbers in a sum whose brackets are each given a sign
_SHRINKAGE = 20  # how many times shorter a formula may yet become, as its terms merge or it is factored

_Factors = tuple[tuple[sp.Expr, int], ...]


def is_undefined(expression: sp.Expr) -> bool:
    return bool(expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds))


def _as_power(node: sp.Expr) -> tuple[sp.Expr, int]:
    """`x^(3/2)` as the third power of `sqrt(x)`."""
    if node.is_Pow and node.exp.is_Rational:
        return sp.Pow(node.base, sp.Rational(1, node.exp.q)), int(node.exp.p)
    return node, 1


@lru_cache(maxsize=20_000)
def generators(node: sp.Expr) -> frozenset[sp.Expr]:
    """The symbols and the non-rational parts of which `node` is a rational function."""
    if not (node.is_Add or node.is_Mul) and is_undefined(node):
        raise Undefined
    if node.is_Number:
        return frozenset()
    if node.is_Add or node.is_Mul:
        return frozenset().union(*map(generators, node.args))
    base, power = _as_power(node)
    return frozenset([node]) if power == 1 else generators(base)


@lru_cache(maxsize=512)
def _shared(found: frozenset[sp.Expr]) -> tuple[list[sp.Expr], dict[Hashable, Ratio]]:
    """The generators in order, and what has been converted in any ring that has just these."""
    return sorted(found, key=sp.default_sort_key), {}


class Ring(Converter):
    """The polynomials in the generators of some expressions."""

    most_products, most_power_terms = _MOST_PRODUCTS, _SHRINKAGE * _MOST_PRODUCTS

    def __init__(self, *expressions: sp.Expr) -> None:
        found = frozenset().union(*map(generators, expressions))
        super().__init__(max(len(found), 1))
        self.generators, self.converted = _shared(found)

    def read(self, node: sp.Expr) -> Tree:
        if node.is_Number:
            return "number", node if node.is_Rational else to_fraction(node)
        if node.is_Add or node.is_Mul:
            return name_of(node), *node.args
        base, power = _as_power(node)
        return ("generator", node) if power == 1 else ("pow", base, ("number", power))

    def other(self, name: str, *arguments: Any) -> Ratio:
        return self.variable(self.generators.index(*arguments))

    def _combine(self, name: str, left: Ratio, right: Ratio) -> Ratio:
        """Common factors are cancelled before multiplying out, which keeps the gcds small (Henrici's method)."""
        is_plain = left.bottom.is_one() and right.bottom.is_one()
        if is_plain or not left or not right or left.size * right.size > self.most_products:
            return super()._combine(name, left, right)
        if name == "mul":
            first, second = left.top.gcd(right.bottom), right.top.gcd(left.bottom)
            top = (left.top / first) * (right.top / second)
            return Ratio(top, (left.bottom / second) * (right.bottom / first))
        common = left.bottom.gcd(right.bottom)
        own, other = left.bottom / common, right.bottom / common
        total = Ratio.of(left.top * other + right.top * own, common)
        return Ratio(total.top, total.bottom * own * other) if total else total

    def expression(self, poly: Poly) -> sp.Expr:
        if len(poly) > _MOST_TERMS:
            raise TooLong
        total = sp.Add(*(self._term(coefficient, powers) for powers, coefficient in poly.terms()))
        if all(one.is_Symbol for one in self.generators):  # SymPy merges other powers
            self.converted.setdefault(total, Ratio.of(poly))
        return total

    def _term(self, coefficient: fmpq, powers: Iterable[int]) -> sp.Expr:
        pairs = ((one, int(power)) for one, power in zip(self.generators, powers, strict=False) if power)
        return _monomial(int(coefficient.p), int(coefficient.q), *pairs)

    def grouped(self, form: grouping.Sum) -> sp.Expr:
        if not isinstance(form.parts, list):
            return self.expression(form.parts)
        return sp.Add(
            *(
                product(_rational(constant), ((self.grouped(factor), power) for factor, power in factors))
                for constant, factors in form.parts
            )
        )


@lru_cache(maxsize=50_000)
def _monomial(top: int, bottom: int, *parts: tuple[sp.Expr, int]) -> sp.Expr:
    """The same terms recur in formula after formula, and SymPy's own cache is too small to keep them."""
    return product(sp.Rational(top, bottom), parts)


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


@lru_cache(maxsize=20_000)
def factorise(expression: sp.Expr, most_terms: int = _MOST_TERMS) -> tuple[sp.Rational, _Factors]:
    """The constant and the irreducible factors with their powers, which are negative below the bar.

    Equal factors of different expressions compare equal.
    """
    polys = Ring(expression)
    ratio = polys.ratio(expression)
    if ratio.size > _SHRINKAGE * most_terms:
        raise TooLong
    if not ratio:
        return sp.S.Zero, ()
    (above, tops), (below, bottoms) = map(_factors, (ratio.top, ratio.bottom))
    parts = [*tops, *((part, -power) for part, power in bottoms)]
    if any(len(part) > most_terms for part, _ in parts):
        raise TooLong
    return _rational(above / below), tuple((polys.expression(part), int(power)) for part, power in parts)


def _factors(poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """Several sums stand in FLINT's order, which sets that of an equation's solutions."""
    constant, parts = grouping.factors(poly)
    return poly.factor() if sum(len(part) > 1 for part, _ in parts) > 1 else (constant, parts)


def factors_above(expression: sp.Expr) -> list[sp.Expr]:
    return [factor for factor, power in factorise(expression)[1] if power > 0]


def factors_below(expression: sp.Expr) -> list[sp.Expr]:
    return [factor for factor, power in factorise(expression)[1] if power < 0]


def product(constant: sp.Expr, parts: Iterable[tuple[sp.Expr, int]]) -> sp.Expr:
    return sp.Mul(constant, *(factor**power for factor, power in parts))


@lru_cache(maxsize=20_000)
def factored(expression: sp.Expr) -> sp.Expr:
    return _as_product(*factorise(expression))


@lru_cache(maxsize=20_000)
def briefly(expression: sp.Expr) -> sp.Expr:
    """Like `factored`, for a formula that is of no use unless it is short."""
    return _as_product(*factorise(expression, grouping.MOST_TERMS))


def _as_product(constant: sp.Rational, parts: _Factors) -> sp.Expr:
    result = product(constant, parts)
    if all(one.is_Symbol for factor, _ in parts for one in generators(factor)):  # SymPy merges other powers
        _made_from(result)[:] = [(constant, parts)]
    return result


@lru_cache(maxsize=20_000)
def _made_from(expression: sp.Expr) -> list[tuple[sp.Rational, _Factors]]:
    """A place for the factors of a product, so that `tidy` need not multiply them out and find them again."""
    return []


def is_zero(expression: sp.Expr) -> bool:
    return not Ring(expression).ratio(expression)


@lru_cache(maxsize=20_000)
def _grouped(polynomial: sp.Expr) -> sp.Expr:
    if polynomial.is_Symbol:
        return polynomial
    polys = Ring(polynomial)
    ratio = polys.ratio(polynomial)
    return polys.grouped(grouping.Grouper().grouped(ratio.top)) / polys.expression(ratio.bottom)


def tidy(expression: sp.Expr, sign_of: Callable[[sp.Expr], int | None]) -> sp.Expr:
    """Factored for reading, with each factor turned so that `sign_of` does not find it negative."""
    constant, parts = known[0] if (known := _made_from(expression)) else factorise(expression)
    factors = []
    for factor, power in parts:
        if sign_of(factor) == -1:
            constant, factor = constant * (-1) ** abs(power), -factor
        factors.append((factor, power))
    if constant < 0 and len(factors) == 1 and factors[0][1] == 1:
        constant, factors = -constant, [(-factors[0][0], 1)]
    return product(constant, ((_turned(_grouped(factor), sign_of), power) for factor, power in factors))


def _turned(total: sp.Expr, sign_of: Callable[[sp.Expr], int | None]) -> sp.Expr:
    """With the inner brackets of a sum turned likewise: `c - q*(p - T)`, and not `c + q*(T - p)`."""
    if not total.is_Add or length(total) > _LONGEST_TO_TURN:
        return total
    terms = []
    for term in total.args:
        if not term.has(sp.Add):
            terms.append(term)
            continue
        factors = []
        for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
            if base.is_Add and power.is_Integer:
                sign = -1 if sign_of(base) == -1 else 1
                factors += [sp.Integer(sign) ** power, _turned(sign * base, sign_of) ** power]
            else:
                factors.append(base**power)
        terms.append(sp.Mul(*factors))
    return total if tuple(terms) == total.args else sp.Add(*terms)


def is_polynomial_in(expression: sp.Expr, variable: sp.Symbol) -> bool:
    """For an expression without a denominator."""
    return not any(other != variable and other.has(variable) for other in generators(expression))


@lru_cache(maxsize=4096)
def powers_of(polynomial: sp.Expr, variable: sp.Expr) -> list[sp.Expr] | None:
    """The coefficients from the constant upward, or None if it is no polynomial in `variable`."""
    polys = Ring(polynomial, variable)
    if any(other != variable and other.has(variable) for other in polys.generators):
        return None
    ratio, index = polys.ratio(polynomial), polys.generators.index(variable)
    if ratio.bottom.degrees()[index] > 0:
        return None
    return [polys.expression(c) / polys.expression(ratio.bottom) for c in coefficients(ratio.top, index)]


def remainder(dividend: sp.Expr, divisor: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The pseudo-remainder of the numerators."""
    polys = Ring(dividend, divisor)
    return polys.expression(_remainder(polys, dividend, divisor, variable))


def leaves_no_remainder(dividend: sp.Expr, divisor: sp.Expr, variable: sp.Symbol) -> bool:
    polys = Ring(dividend, divisor)
    rest = _remainder(polys, dividend, divisor, variable)
    # Only among powers and functions can SymPy find that terms cancel.
    return not rest if all(one.is_Symbol for one in polys.generators) else polys.expression(rest) == 0


def _remainder(polys: Ring, dividend: sp.Expr, divisor: sp.Expr, variable: sp.Symbol) -> Poly:
    above, below = polys.ratio(dividend).top, polys.ratio(divisor).top
    if len(above) * len(below) > _MOST_PRODUCTS / _SHRINKAGE:
        raise TooLong
    return pseudo_remainder(above, below, polys.generators.index(variable))


@lru_cache(maxsize=20_000)
def slope(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative. SymPy's own spends most of its time asking whether each part of the result is zero."""
    if symbol not in expression.free_symbols:
        return sp.S.Zero
    parts = expression.args
    if expression.is_Add:
        return sp.Add(*(slope(part, symbol) for part in parts))
    if expression.is_Mul:
        changes = ((index, slope(part, symbol)) for index, part in enumerate(parts))
        return sp.Add(*(sp.Mul(*parts[:i], change, *parts[i + 1 :]) for i, change in changes if change != 0))
    if expression.is_Pow and expression.exp.is_Integer:
        base, power = parts
        return sp.Mul(power, base ** (power - 1), slope(base, symbol))
    return sp.diff(expression, symbol)


@lru_cache(maxsize=20_000)
def length(expression: sp.Expr) -> int:
    """How many names and numbers are written."""
    return sum(map(length, expression.args)) if expression.args else int(expression != -1)
