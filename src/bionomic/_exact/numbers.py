"""Real numbers whose signs can be trusted: rationals, algebraic numbers and balls.

Arithmetic may mix the three. It stays exact while it stays inside one number field, and gives a ball
otherwise. Only a ball can fail to have a sign.
"""

import math
from collections.abc import Iterable
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

Number = Any
"""An `fmpq`, an `Algebraic` or an `arb`."""

PRECISION = 256
ZERO, ONE = fmpq(0), fmpq(1)
_UNIT = fmpq_poly([1])
_LARGEST_INVERTED = 16  # above this degree, inverses have huge coefficients and quotients are kept instead


class Undefined(ArithmeticError):
    """A value does not exist, or cannot be shown to."""


class TooLong(Exception):
    """A formula has grown past what anyone would read."""


class Field:
    """The rationals extended by one real root of an irreducible polynomial."""

    def __init__(self, modulus: fmpq_poly, root: arb) -> None:
        self.modulus = modulus
        self._isolating = self._root = root

    def root(self) -> arb:
        """The root, to the working precision or better."""
        if self._root.rel_accuracy_bits() < ctx.prec:
            refined = self._newton()
            if refined is None:
                (refined,) = (r for r in real_balls(self.modulus) if r.overlaps(self._isolating))
            self._root = refined
        return self._root

    def _newton(self) -> arb | None:
        """Newton's method on midpoints, confirmed by a change of sign inside the isolating ball."""
        whole, wanted, guess = self.modulus.numer(), ctx.prec, self._root.mid()
        with ctx.workprec(2 * wanted + whole.height_bits()):
            poly, slope = arb_poly(whole), arb_poly(whole.derivative())
            for _ in range(wanted.bit_length()):
                guess = (guess - poly(guess) / slope(guess)).mid()
            margin = abs(guess) * arb(2) ** -(wanted + 8)
            low, high = (guess - margin).mid(), (guess + margin).mid()
            refined = low.union(high)
            confirmed = poly(low) * poly(high) < 0 and self._isolating.contains(refined)
        return refined if confirmed else None

    def element(self, top: fmpq_poly, bottom: fmpq_poly = _UNIT) -> Number:
        top, bottom = top % self.modulus, bottom % self.modulus
        if bottom.degree() > 0 and self.modulus.degree() <= _LARGEST_INVERTED:
            return self.element(top * self.inverse(bottom))
        ratio = top.leading_coefficient() / bottom.leading_coefficient()
        return ratio if top == ratio * bottom else Algebraic(self, top, bottom)

    def inverse(self, polynomial: fmpq_poly) -> fmpq_poly:
        divisor, inverse, _ = polynomial.xgcd(self.modulus)
        return inverse / divisor[0]


class Algebraic:
    """An irrational, and so nonzero, element of a `Field`: a quotient of polynomials in its root."""

    def __init__(self, field: Field, top: fmpq_poly, bottom: fmpq_poly = _UNIT) -> None:
        self.field, self.top, self.bottom = field, top, bottom
        self._ball = arb(0, 1)

    def ball(self) -> arb:
        wanted = precision = ctx.prec
        while self._ball.rel_accuracy_bits() < wanted:
            precision *= 2
            with ctx.workprec(precision):
                root = self.field.root()
                self._ball = arb_poly(self.top)(root) / arb_poly(self.bottom)(root)
        return self._ball

    def _parts(self, other: Number) -> tuple[fmpq_poly, fmpq_poly] | None:
        if isinstance(other, Algebraic):
            return (other.top, other.bottom) if other.field is self.field else None
        return (fmpq_poly([other]), _UNIT) if isinstance(other, int | fmpq) else None

    def __add__(self, other: Number) -> Number:
        if (parts := self._parts(other)) is None:
            return self.ball() + ball(other)
        top, bottom = parts
        if bottom == self.bottom:
            return self.field.element(self.top + top, bottom)
        return self.field.element(self.top * bottom + top * self.bottom, self.bottom * bottom)

    def __mul__(self, other: Number) -> Number:
        if (parts := self._parts(other)) is None:
            return self.ball() * ball(other)
        return self.field.element(self.top * parts[0], self.bottom * parts[1])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.field, -self.top, self.bottom)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __truediv__(self, other: Number) -> Number:
        return self * (ONE / other)

    def __rtruediv__(self, other: Number) -> Number:
        return self.field.element(self.bottom, self.top) * other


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
    """For display. A value too small for a float becomes the smallest one, so that its sign is not lost."""
    side = sign(value)
    return (float(ball(value).mid()) or side * math.ulp(0.0)) if side else 0.0


def to_rational(exact_ball: arb) -> fmpq:
    mantissa, exponent = exact_ball.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def total(terms: Iterable[Number]) -> Number:
    return sum(terms, ZERO)


def real_balls(polynomial: fmpq_poly) -> list[arb]:
    # Arb isolates the roots and gives real ones an imaginary part of exactly zero.
    return [root.real for root, _ in polynomial.complex_roots() if root.imag.is_zero()]


def real_roots(polynomial: fmpq_poly) -> list[Number]:
    """The distinct real roots, each irrational one as the generator of a field of its own."""
    roots: list[Number] = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            with ctx.workprec(64):  # few of the roots will need more
                balls = real_balls(factor)
            roots += (Algebraic(Field(factor, root), fmpq_poly([0, 1])) for root in balls)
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
