"""Real numbers whose signs can be trusted: rationals, algebraic numbers and balls.

Arithmetic may mix the three. It stays exact while it stays inside one number field, and gives a ball
otherwise. Only a ball can fail to have a sign.
"""

from collections.abc import Iterable
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly

Number = Any
"""An `fmpq`, an `Algebraic` or an `arb`."""

PRECISION = 256
ZERO, ONE = fmpq(0), fmpq(1)


class Undefined(ArithmeticError):
    """A value does not exist, or cannot be shown to."""


class Field:
    """The rationals extended by one real root of an irreducible polynomial."""

    def __init__(self, modulus: fmpq_poly, root: arb) -> None:
        self.modulus = modulus
        self._first = self._root = root
        self._precision = ctx.prec

    def root(self) -> arb:
        """The root, to the working precision or better."""
        if self._precision < ctx.prec:
            (self._root,) = (r for r in _real_balls(self.modulus) if r.overlaps(self._first))
            self._precision = ctx.prec
        return self._root

    def element(self, polynomial: fmpq_poly) -> Number:
        reduced = polynomial % self.modulus
        return Algebraic(self, reduced) if reduced.degree() > 0 else reduced[0]


class Algebraic:
    """An irrational element of a `Field`, as a polynomial in its root. It is therefore never zero."""

    def __init__(self, field: Field, polynomial: fmpq_poly) -> None:
        self.field, self.polynomial = field, polynomial
        self._ball = arb(0, 1)

    def ball(self) -> arb:
        wanted = precision = ctx.prec
        while self._ball.rel_accuracy_bits() < wanted:
            precision *= 2
            with ctx.workprec(precision):
                root, total = self.field.root(), arb(0)
                for coefficient in reversed(self.polynomial.numer().coeffs()):
                    total = total * root + coefficient
                self._ball = total / self.polynomial.denom()
        return self._ball

    def _operand(self, other: Number) -> Any:
        if isinstance(other, Algebraic):
            return other.polynomial if other.field is self.field else None
        return other if isinstance(other, int | fmpq) else None

    def __add__(self, other: Number) -> Number:
        exact = self._operand(other)
        return self.ball() + ball(other) if exact is None else self.field.element(self.polynomial + exact)

    def __mul__(self, other: Number) -> Number:
        exact = self._operand(other)
        return self.ball() * ball(other) if exact is None else self.field.element(self.polynomial * exact)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.field, -self.polynomial)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __truediv__(self, other: Number) -> Number:
        return self * (ONE / other)

    def __rtruediv__(self, other: Number) -> Number:
        if self._operand(other) is None:
            return ball(other) / self.ball()
        divisor, inverse, _ = self.polynomial.xgcd(self.field.modulus)
        return self.field.element(inverse / divisor[0]) * other


def ball(value: Number) -> Any:
    if isinstance(value, Algebraic):
        return value.ball()
    return arb(value) if isinstance(value, int | fmpq) else value


def is_exact(value: Number) -> bool:
    return isinstance(value, int | fmpq | Algebraic)


def is_zero(value: Number) -> bool:
    """Whether the value is certainly zero."""
    return not isinstance(value, Algebraic) and bool(value == 0)


def sign(value: Number) -> int | None:
    """-1, 0 or 1; None for a ball that straddles zero."""
    if isinstance(value, Algebraic):
        value = value.ball()
    return 1 if value > 0 else -1 if value < 0 else 0 if value == 0 else None


def to_float(value: Number) -> float:
    return 0.0 if sign(value) is None else float(ball(value).mid())


def to_rational(exact_ball: arb) -> fmpq:
    mantissa, exponent = exact_ball.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def total(terms: Iterable[Number]) -> Number:
    return sum(terms, ZERO)


def _real_balls(polynomial: fmpq_poly) -> list[arb]:
    # Arb isolates the roots and gives real ones an imaginary part of exactly zero.
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


def real_roots(polynomial: fmpq_poly) -> list[Number]:
    """The distinct real roots, each irrational one as the generator of a field of its own."""
    roots: list[Number] = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            roots += (Algebraic(Field(factor, root), fmpq_poly([0, 1])) for root in _real_balls(factor))
    return roots


def at_root(polynomial: fmpq_poly, root: Number) -> Number:
    """A polynomial's value at one of `real_roots`."""
    return root.field.element(polynomial) if isinstance(root, Algebraic) else polynomial(root)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction of least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return ZERO
    if high < 0:
        return -simplest_between(-high, -low)
    quotients = []
    while low.ceil() > high:
        quotients.append(whole := low.floor())
        low, high = 1 / (high - whole), 1 / (low - whole)
    value = fmpq(low.ceil())
    for whole in reversed(quotients):
        value = whole + 1 / value
    return value
