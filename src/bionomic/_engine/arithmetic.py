"""SymPy expressions as vector instructions, in plain arithmetic or in one that cannot overflow."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial, reduce
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from bionomic._engine.vectors import Vector, VectorFunction
from bionomic._model.functions import BY_CLASS

_LIKE_THEIR_ARGUMENT = (expm1, log1p, sp.sin, sp.tan, sp.asin, sp.atan, sp.sinh, sp.tanh)
"""Functions with f(z)/z -> 1 as z -> 0."""
_NOTHING = -1e300
"""The scale of a term that is exactly zero."""
_LINEAR = 1e-20  # below this, those functions equal their argument to every digit


class Scaled(NamedTuple):
    """The number mantissa * exp(scale). A scale of None is an ordinary number."""

    mantissa: Vector
    scale: Vector | None = None


class Arithmetic:
    """Evaluates expressions whose symbols are ordinary or scaled numbers.

    A state held as its logarithm u enters as 1 * exp(u). Products add their scales, and a sum is
    divided through by its largest term. A ratio such as x*y/(x + y) thus keeps its digits when
    x and y are far below the smallest float. With ordinary inputs this is ordinary arithmetic.
    """

    def __init__(
        self, code: VectorFunction, symbols: Mapping[sp.Expr, Scaled], logarithms: Mapping[sp.Expr, Vector]
    ) -> None:
        self._code = code
        self._known: dict[Hashable, Scaled] = dict(symbols)
        self._logarithms = logarithms

    def __call__(self, expression: sp.Expr) -> Vector:
        return self._ordinary(self._value(expression))

    def _ordinary(self, number: Scaled) -> Vector:
        mantissa, scale = number
        if scale is None:
            return mantissa
        return self._code.where(mantissa.test("==", 0), 0, mantissa * self._code.exp(scale))

    def _value(self, expression: sp.Expr) -> Scaled:
        if expression not in self._known:
            self._known[expression] = self._evaluate(expression)
        return self._known[expression]

    def _evaluate(self, expression: sp.Expr) -> Scaled:
        if expression.is_number:
            return Scaled(self._code.vector(float(expression)))
        if expression.is_Mul:
            return self._product(expression)
        if expression.is_Pow:
            return self._power(*expression.args)
        if expression.is_Add:
            mantissas, scale = self._aligned([self._value(term) for term in expression.args])
            return Scaled(reduce(Vector.__add__, mantissas), scale)
        if expression.func in (sp.Min, sp.Max):
            relation = "<" if expression.func is sp.Min else ">"
            best: Scaled = reduce(partial(self._choose, relation), map(self._value, expression.args))
            return best
        return self._function(expression.func, *expression.args)

    def _choose(self, relation: str, left: Scaled, right: Scaled) -> Scaled:
        """`right` where it stands in the relation to `left`, else `left`; each on its own scale."""
        (first, second), scale = self._aligned([left, right])
        mask, where = second.test(relation, first), self._code.where
        return Scaled(
            where(mask, right.mantissa, left.mantissa),
            scale and where(mask, right.scale or 0, left.scale or 0),
        )

    def _product(self, expression: sp.Mul) -> Scaled:
        if expression.args[0] == -1:
            mantissa, scale = self._value(sp.Mul(*expression.args[1:]))
            return Scaled(-mantissa, scale)
        factors = [self._value(factor) for factor in expression.args]
        scales = [factor.scale for factor in factors if factor.scale is not None]
        mantissa = reduce(Vector.__mul__, (factor.mantissa for factor in factors))
        return Scaled(mantissa, reduce(Vector.__add__, scales) if scales else None)

    def _aligned(self, terms: list[Scaled]) -> tuple[list[Vector], Vector | None]:
        """The terms' mantissas on the scale of the largest."""
        if all(term.scale is None for term in terms):
            return [term.mantissa for term in terms], None
        code = self._code
        scales = [code.where(mantissa.test("==", 0), _NOTHING, scale or 0) for mantissa, scale in terms]
        top = reduce(code.at_least, scales)
        if len(terms) == 2:  # one of them is the largest, so one exponential serves
            smaller = code.exp(-abs(scales[0] - scales[1]))
            shares = [code.where(scale.test("==", top), 1, smaller) for scale in scales]
        else:
            shares = [code.exp(scale - top) for scale in scales]
        return [term.mantissa * share for term, share in zip(terms, shares, strict=True)], top

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Scaled:
        code = self._code
        if exponent.is_Integer and exponent < -1:
            mantissa, scale = self._value(sp.Pow(base, -1))
            return Scaled(_integer_power(mantissa, -int(exponent)), scale and scale * -int(exponent))
        mantissa, scale = self._value(base)
        if exponent.is_Rational and exponent.q <= 2:
            root = mantissa if exponent.q == 1 else code.intrinsic("sqrt", mantissa)
            power = _integer_power(root, abs(exponent.p))
            mantissa = power if exponent > 0 else code.vector(1) / power
        elif scale is None and base in self._logarithms:
            mantissa = code.exp(self._logarithms[base] * self(exponent))
        elif base not in self._logarithms:
            mantissa = code.c_function("pow", mantissa, self(exponent))
        return Scaled(mantissa, scale and scale * self(exponent))

    def _function(self, function: type, argument: sp.Expr, *at_zero: sp.Expr) -> Scaled:
        code = self._code
        if function is sp.log and argument in self._logarithms:
            return Scaled(self._logarithms[argument])
        mantissa, scale = number = self._value(argument)
        if function is sp.Abs:
            return Scaled(abs(mantissa), scale)
        if function in (sp.sign, sp.Heaviside):
            below, middle = (-1, 0) if function is sp.sign else (0, float(at_zero[0]))
            return Scaled(
                code.where(mantissa.test(">", 0), 1, code.where(mantissa.test("<", 0), below, middle))
            )
        if function is sp.log:
            logarithm = code.c_function("log", mantissa)
            return Scaled(logarithm if scale is None else logarithm + scale)
        z = self._ordinary(number)
        if function is sp.exp:
            return Scaled(code.exp(z)) if scale is None else Scaled(code.vector(1), z)
        own: dict[type, Callable[[Vector], Vector]] = {
            expm1: code.expm1,
            sp.sin: code.sin,
            sp.cos: partial(code.sin, half_turns=0.5),
        }
        value = own[function](z) if function in own else code.c_function(BY_CLASS[function].name, z)
        if scale is None or function not in _LIKE_THEIR_ARGUMENT:
            return Scaled(value)
        small = abs(z).test("<", _LINEAR)
        return Scaled(code.where(small, mantissa, value), code.where(small, scale, 0))


def _integer_power(base: Vector, exponent: int) -> Vector:
    if exponent == 1:
        return base
    half = _integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def degree(expression: sp.Expr, states: frozenset[sp.Symbol]) -> sp.Expr:
    """A bound d such that, with every state between 1/R and R, no partial result needs a range past R^d."""
    if not expression.free_symbols & states:
        return sp.S.Zero
    if expression.is_Symbol:
        return sp.S.One
    parts = [degree(argument, states) for argument in expression.args]
    if expression.is_Mul:
        return sp.Add(*parts)
    if expression.is_Pow and not parts[1]:
        return parts[0] * (abs(expression.exp) if expression.exp.is_number else 1 + abs(expression.exp))
    # A sum bounds the largest of symbolic degrees, and is far cheaper for SymPy than Max.
    numeric = max((part for part in parts if part.is_number), default=0)
    return numeric + sp.Add(*{part for part in parts if not part.is_number})
