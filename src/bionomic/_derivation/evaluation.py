"""Formulas as numbers, with enough digits for difference quotients and for telling zero from small."""

from collections.abc import Mapping
from functools import lru_cache, reduce
from operator import mul
from typing import Any

import mpmath
import sympy as sp

from bionomic._exact.numbers import Undefined

Number = Any
"""An `mpf` of `MP`."""
Values = Mapping[sp.Symbol, Number]

MP = mpmath.MPContext()
MP.dps = 130
STEP = MP.mpf(10) ** -50
"""The relative step of difference quotients."""
NEGLIGIBLE = 1e-30
"""Far above the error of a difference quotient, and far below any number of a model."""
_ROUNDING = MP.mpf(10) ** -110

_NAMES = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "sign", "floor")
_FUNCTIONS = {name: getattr(MP, name) for name in _NAMES}
_FUNCTIONS |= {
    "Abs": abs,
    "Min": min,
    "Max": max,
    "ceiling": MP.ceil,
    "Heaviside": lambda x, _: MP.mpf(x >= 0),
}


def evaluate(expression: sp.Expr, values: Values) -> Number:
    """The real value, or `Undefined`. A sum that cancels to rounding error is exactly zero."""
    known = dict(values)

    def visit(node: sp.Expr) -> Number:
        value = known.get(node)
        if value is None:
            known[node] = value = _apply(node, [visit(argument) for argument in node.args])
            # Sums and products of finite numbers are finite, since exponents have no bound.
            if not (node.is_Add or node.is_Mul or (isinstance(value, MP.mpf) and MP.isfinite(value))):
                raise Undefined
        return value

    try:
        return visit(expression)
    except (ZeroDivisionError, OverflowError):
        raise Undefined from None


@lru_cache(maxsize=4096)
def _fraction(top: int, bottom: int) -> Number:
    return MP.mpf(top) / bottom


def _apply(node: sp.Expr, arguments: list[Number]) -> Number:
    if node.is_Rational:
        return _fraction(node.p, node.q)
    if node.is_Add:
        total = MP.fsum(arguments)
        return total if abs(total) > _ROUNDING * max(map(abs, arguments)) else MP.zero
    if node.is_Mul:
        return reduce(mul, arguments)
    if node.is_Pow:
        return arguments[0] ** arguments[1]
    if node.is_Float or node.is_NumberSymbol:
        return MP.mpf(str(node.evalf(MP.dps)))
    name = type(node).__name__
    if name == "exp" and arguments[0] < -1e15:
        return MP.zero
    # Nested exponentials of a wild trial value would never finish.
    if name not in _FUNCTIONS or (name in ("exp", "sinh", "cosh") and abs(arguments[0]) > 1e15):
        raise Undefined
    return _FUNCTIONS[name](*arguments)


def sign_at(expression: sp.Expr, values: Values) -> int | None:
    try:
        return int(MP.sign(evaluate(expression, values)))
    except Undefined:
        return None


def nudged(values: Values, symbol: sp.Symbol) -> tuple[Values, Number]:
    """The values with one of them a little larger, and by how much."""
    step = STEP * (abs(values[symbol]) or 1)
    return {**values, symbol: values[symbol] + step}, step
