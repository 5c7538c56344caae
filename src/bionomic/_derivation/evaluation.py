"""Formulas as numbers, with enough digits for difference quotients and for telling zero from small."""

from collections.abc import Mapping
from typing import Any

import mpmath
import sympy as sp

from bionomic._exact.numbers import Undefined
from bionomic._model import evaluator

Number = Any
"""An `mpf` of `MP`."""
Values = Mapping[sp.Symbol, Number]

MP = mpmath.MPContext()
MP.dps = 130
STEP = MP.mpf(10) ** -50
"""The relative step of difference quotients."""
NEGLIGIBLE = 1e-30
"""Far above the error of a difference quotient, and far below any number of a model."""
_ROUNDING = MP.mpf(10) ** -110  # a sum that is a smaller share of its terms has cancelled
_LARGEST_EXPONENT = 1e15  # nested exponentials of a wild trial value would never finish


class _RealNumbers(evaluator.Backend):
    """Each step gives a finite real number, or raises `Undefined`."""

    def is_constant(self, node: sp.Expr) -> bool:
        return bool(not node.args and node.is_number)

    def number(self, constant: sp.Expr) -> Number:
        if not constant.is_real:
            raise Undefined
        return (
            MP.mpf(constant.p) / constant.q if constant.is_Rational else MP.mpf(str(constant.evalf(MP.dps)))
        )

    def operation(self, kind: type) -> evaluator.Operation:
        function = super().operation(kind)

        def checked(*arguments: Number) -> Number:
            if kind in (sp.exp, sp.sinh, sp.cosh) and abs(arguments[0]) > _LARGEST_EXPONENT:
                value = MP.zero if kind is sp.exp and arguments[0] < 0 else MP.inf
            else:
                value = function(*arguments)
            if not (isinstance(value, MP.mpf) and MP.isfinite(value)):
                raise Undefined
            return value

        # Sums and products of finite numbers are finite, since exponents have no bound.
        return _sum if kind is sp.Add else function if kind is sp.Mul else checked


def _sum(*terms: Number) -> Number:
    total = MP.fsum(terms)
    return total if abs(total) > _ROUNDING * max(map(abs, terms)) else MP.zero


_REAL_NUMBERS = _RealNumbers("mpmath", MP)


def evaluate(expression: sp.Expr, values: Values) -> Number:
    """The real value, or `Undefined`. A sum that cancels to rounding error is exactly zero."""
    try:
        return evaluator.evaluate([expression], values, _REAL_NUMBERS)[0]
    except (ZeroDivisionError, OverflowError, evaluator.NotInTable):
        raise Undefined from None


def sign_at(expression: sp.Expr, values: Values) -> int | None:
    try:
        return int(MP.sign(evaluate(expression, values)))
    except Undefined:
        return None


def nudged(values: Values, symbol: sp.Symbol) -> tuple[Values, Number]:
    """The values with one of them a little larger, and by how much."""
    step = STEP * (abs(values[symbol]) or 1)
    return {**values, symbol: values[symbol] + step}, step
