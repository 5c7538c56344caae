"""Exact SymPy arithmetic that refuses what is not a real number or would never finish."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, InvalidOperation

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits

_RANGE = (
    f"Keep numbers between 1e-{limits.DECIMAL_EXPONENT} and 1e{limits.DECIMAL_EXPONENT} by changing units."
)
_LARGEST = sp.Float(f"1e{limits.DECIMAL_EXPONENT + 1}")
_PLAINLY_IN_RANGE = 10 ** (limits.DECIMAL_EXPONENT - 1)

# SymPy writes 12^(p/q) through an integer of about p digits, so longer exponents are kept as 50-digit floats.
_LONGEST_DENOMINATOR = 1000


def decimal(text: str | Decimal) -> sp.Rational:
    """A decimal literal as the fraction that it spells: 0.1 is 1/10."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ModelError(f"the number {str(text)[:40]} is out of range. {_RANGE}") from None
    if not value.is_finite():
        raise ModelError(f"{value} is not a finite number. Give a number.")
    if not value:
        return sp.Integer(0)
    if abs(value.adjusted()) > limits.DECIMAL_EXPONENT or len(value.as_tuple().digits) > 1000:
        raise ModelError(f"the number {value:.3e} is out of range. {_RANGE}")
    return sp.Rational(*value.as_integer_ratio())


def apply(operation: Callable[..., sp.Expr], arguments: Sequence[sp.Expr]) -> sp.Expr:
    """`operation(*arguments)`, checked before and after."""
    if operation is sp.Pow:
        base, exponent = arguments
        _check_power(base, exponent)
        if exponent.is_Rational and exponent.q > _LONGEST_DENOMINATOR:
            arguments = base, sp.Float(exponent, 50)
    elif operation is sp.exp:
        # SymPy turns exp(n*log(b)) into b^n.
        for term in sp.Add.make_args(arguments[0]):
            coefficient, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.log):
                _check_power(rest.args[0], coefficient)
    try:
        result = operation(*arguments)
    except ValueError:
        raise ModelError("min, max and heaviside need real arguments. Check the signs.") from None
    _check_real(result)
    return result


def substitute(expression: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """`expression` with its symbols replaced, all at once, under the checks of `apply`."""
    done = dict(values)

    def visit(node: sp.Expr) -> sp.Expr:
        if node not in done:
            arguments = tuple(visit(argument) for argument in node.args)
            done[node] = node if arguments == node.args else apply(node.func, arguments)
        return done[node]

    return visit(expression)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    if not exponent.is_number:
        return
    inner = [factor.as_base_exp()[1] for factor in sp.Mul.make_args(base) if factor.is_Pow]
    size = abs(exponent) * max([1, *(abs(power) for power in inner if power.is_number)])
    if size > limits.EXPONENT:
        raise ModelError(
            f"an exponent of {sp.N(size, 3)!s} is past the limit of {limits.EXPONENT}. Use a smaller one."
        )
    bits = max((max(abs(part.p), part.q).bit_length() for part in base.atoms(sp.Rational)), default=0)
    if bits * abs(exponent) > limits.EXACT_BITS:
        raise ModelError(f"a power has too many digits. {_RANGE}")
    if base.is_zero and exponent.is_negative:
        raise ModelError("this divides by zero. Check the values of the parameters in its denominators.")


def _check_real(result: sp.Expr) -> None:
    constant = result if result.is_number else result.as_coeff_Mul()[0]
    imaginary = sp.I in sp.Mul.make_args(result)
    if constant.is_Rational and not imaginary and max(abs(constant.p), constant.q) < _PLAINLY_IN_RANGE:
        return  # the usual case, which is far quicker to tell in whole numbers
    value = constant.evalf(5)
    if not value.is_finite or not value.is_real or imaginary:
        raise ModelError(
            "this is not a real number (a root or logarithm of a negative number, or a division by zero). "
            "Check the values of its parameters."
        )
    if abs(value) > _LARGEST or 0 < abs(value) < 1 / _LARGEST:
        raise ModelError(f"a constant of about {sp.N(value, 3)!s} is out of range. {_RANGE}")
