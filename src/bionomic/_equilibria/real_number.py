"""Exact numbers and enclosures as plain data, which can leave the process that found them."""

import math
import re
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly

from bionomic._display.blocks import number
from bionomic._exact.numbers import PRECISION, Algebraic, Field, Number, ball, sign, to_float

if TYPE_CHECKING:
    import sympy as sp

Bound = Fraction | float


@dataclass(frozen=True)
class RealNumber:
    """A rational, an algebraic number, or else an enclosure. Make one with `of`."""

    sign: int | None
    """None for an enclosure that holds zero."""
    rational: Fraction | None = None
    _enclosure: tuple[tuple[int, int], ...] = ()
    """Its midpoint and radius, each as a mantissa and a power of two. Of the field's root, if it is algebraic."""
    _polynomials: tuple[tuple[fmpq, ...], ...] = ()
    """If it is algebraic: the field's modulus, then its own numerator and denominator in the root."""

    @staticmethod
    def of(value: Number, known_sign: int | None = None) -> "RealNumber":
        """`known_sign` is for a sign that was proved apart from the value's enclosure."""
        found = sign(value) if known_sign is None else known_sign
        if isinstance(value, int | fmpq) or found == 0:
            exact = fmpq(value if found else 0)
            return RealNumber(found, Fraction(int(exact.p), int(exact.q)))
        polynomials: tuple[fmpq_poly, ...] = ()
        if isinstance(value, Algebraic):
            polynomials, value = (value.field.modulus, value.top, value.bottom), value.field.root()
        parts = (value.mid().man_exp(), value.rad().man_exp()) if value.is_finite() else ()
        enclosure = tuple((int(mantissa), int(exponent)) for mantissa, exponent in parts)
        return RealNumber(found, None, enclosure, tuple(tuple(poly.coeffs()) for poly in polynomials))

    def number(self) -> Number:
        """In the form that exact arithmetic takes."""
        if self.rational is not None:
            return as_rational(self.rational)
        enclosure = arb(*map(arb, self._enclosure)) if self._enclosure else arb(0, math.inf)
        if not self._polynomials:
            return enclosure
        modulus, top, bottom = (fmpq_poly(list(coefficients)) for coefficients in self._polynomials)
        return Algebraic(Field(modulus, enclosure), top, bottom)

    def ball(self) -> Any:
        with ctx.workprec(PRECISION):
            return ball(self.number())

    def __float__(self) -> float:
        """The nearest float of the right sign, so that a population of 1e-340 does not read as extinct."""
        return self.sign * max(abs(to_float(self.ball())), math.ulp(0)) if self.sign else 0.0

    def lies_in(self, low: Bound, high: Bound) -> bool | None:
        """The ends count as inside. None if it is an enclosure that holds one of them."""

        def side(bound: Bound) -> int | None:
            if abs(bound) == math.inf:
                return -1 if bound > 0 else 1
            return sign(self.number() - as_rational(bound)) if bound else self.sign

        with ctx.workprec(PRECISION):
            sides = side(low), side(high)
        if sides[0] == -1 or sides[1] == 1:
            return False
        return None if None in sides else True

    def to_sympy(self, most_degree: float = math.inf) -> "sp.Expr | None":
        """None for an enclosure, or a number of higher degree. Quadratic numbers come as square roots."""
        import sympy as sp

        if self.rational is not None:
            return sp.Rational(self.rational)
        if not self._polynomials or (polynomial := minimal_polynomial(self.number())).degree() > most_degree:
            return None
        exact = sp.Poly([int(c) for c in reversed(polynomial.numer().coeffs())], sp.Symbol("x"))
        # Only its own isolating interval holds it, and an irrational number is at no interval's end.
        intervals = [(Fraction(low), Fraction(high)) for (low, high), _ in exact.intervals()]
        return sp.CRootOf(exact, [self.lies_in(*ends) for ends in intervals].index(True), radicals=True)

    def text(self, digits: int) -> str:
        """Also for more digits, or a larger or smaller size, than a float holds."""
        fits = sys.float_info.min <= abs(float(self)) < math.inf and digits <= sys.float_info.dig
        if fits or not self.sign:
            return number(float(self), digits)
        return re.sub(r"(?:\.0*|(\.\d*?)0+)(?=e|$)", r"\1", self.ball().mid().str(digits, radius=False))


def as_rational(value: Bound) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def minimal_polynomial(value: Algebraic) -> fmpq_poly:
    """The one factor of the characteristic polynomial of multiplication by the number. Slow at high degree."""
    modulus, size = value.field.modulus, value.field.modulus.degree()
    plain = value.top * value.field.inverse(value.bottom)
    products = [(plain * fmpq_poly([0] * power + [1])) % modulus for power in range(size)]
    ((factor, _),) = fmpq_mat([[p[i] for i in range(size)] for p in products]).charpoly().factor()[1]
    return factor
