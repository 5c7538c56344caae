"""Polynomials and rational functions over the rationals. Variables are known by their index."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from operator import le
from typing import Any, TypeVar

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from bionomic._exact.numbers import Undefined

Poly = Any
"""An `fmpq_mpoly`."""

Monomial = tuple[int, ...]
_Powers = TypeVar("_Powers", bound=tuple[Any, ...])


def ring(size: int) -> Any:
    return fmpq_mpoly_ctx.get(("v", size), "degrevlex")


def variables(*polys: Poly) -> set[int]:
    return {index for poly in polys if poly for index, degree in enumerate(poly.degrees()) if degree}


def factors(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors, in a form that makes equal ones compare equal."""
    return [factor for factor, _ in poly.factor()[1]]


def unique(polys: Iterable[Poly]) -> tuple[Poly, ...]:
    kept: list[Poly] = []
    for poly in polys:
        if poly not in kept:
            kept.append(poly)
    return tuple(kept)


def collect(poly: Poly, indices: Collection[int]) -> dict[Monomial, Poly]:
    """The coefficients of the monomials in some of the variables."""
    groups: dict[Monomial, dict[Monomial, fmpq]] = {}
    for powers, coefficient in poly.terms():
        rest = tuple(0 if index in indices else power for index, power in enumerate(powers))
        groups.setdefault(tuple(int(powers[index]) for index in indices), {})[rest] = coefficient
    return {powers: poly.context().from_dict(terms) for powers, terms in groups.items()}


def lowest_monomials(monomials: Collection[_Powers]) -> list[_Powers]:
    """Those that no other divides: near zero, they outweigh the rest."""
    return [m for m in monomials if not any(o != m and all(map(le, o, m)) for o in monomials)]


def coefficients(poly: Poly, index: int) -> list[Poly]:
    """The coefficients of one variable's powers, from the constant upward."""
    found = []
    while poly:
        found.append(constant := poly.subs({index: 0}))
        poly = (poly - constant) / poly.context().gen(index)
    return found


def pseudo_remainder(dividend: Poly, divisor: Poly, index: int) -> Poly:
    """The remainder in one variable, after scaling by the power of the initial that avoids fractions."""
    *lower, initial = coefficients(divisor, index)
    remainder = coefficients(dividend, index)
    while len(remainder) > len(lower):
        leading = remainder.pop()
        remainder = [initial * coefficient for coefficient in remainder]
        for offset, coefficient in enumerate(lower, len(remainder) - len(lower)):
            remainder[offset] -= leading * coefficient
    return in_powers(remainder, divisor.context().gen(index))


def in_powers(terms: Iterable[Any], gen: Poly) -> Poly:
    """The inverse of `coefficients`."""
    return sum((coefficient * gen**power for power, coefficient in enumerate(terms)), 0 * gen)


def at_zero(poly: Poly, indices: Iterable[int]) -> Poly:
    return poly.subs(dict.fromkeys(indices, 0))


def univariate(poly: Poly, index: int) -> fmpq_poly:
    terms = {int(powers[index]): coefficient for powers, coefficient in poly.terms()}
    return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def evident_sign(poly: Poly, positive: Collection[int], nonnegative: Collection[int] = ()) -> int | None:
    """The strict sign that the coefficients alone show, given which variables are positive or nonnegative."""
    # Most polynomials fail early, so the coefficients are fetched one by one.
    rising = (poly.coefficient(term) > 0 for term in range(len(poly)))
    first = next(rising, None)
    if first is None or (not first) in rising:
        return None
    if others := variables(poly).difference(positive):
        monomials = poly.monoms()
        if any(powers[index] % 2 for index in others.difference(nonnegative) for powers in monomials):
            return None
        if all(any(powers[index] for index in others) for powers in monomials):
            return None
    return 1 if first else -1


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms. Build one with `of`."""

    top: Poly
    bottom: Poly

    @staticmethod
    def of(top: Poly, bottom: Poly = None) -> "Ratio":
        if bottom is None:
            return Ratio(top, top.context().constant(1))
        if not bottom:
            raise Undefined
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Ratio(top / common, bottom / common)

    def _like(self, other: "Ratio | int | fmpq") -> "Ratio":
        return other if isinstance(other, Ratio) else Ratio.of(self.top.context().constant(other))

    def __add__(self, other: "Ratio | int | fmpq") -> "Ratio":
        other = self._like(other)
        return Ratio.of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: "Ratio | int | fmpq") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | int | fmpq") -> "Ratio":
        other = self._like(other)
        return Ratio.of(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Ratio | int | fmpq") -> "Ratio":
        other = self._like(other)
        return Ratio.of(self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, power: int) -> "Ratio":
        top, bottom = self.top ** abs(power), self.bottom ** abs(power)
        return Ratio(top, bottom) if power >= 0 else Ratio.of(bottom, top)

    def __bool__(self) -> bool:
        return bool(self.top)

    @property
    def variables(self) -> set[int]:
        return variables(self.top, self.bottom)

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self.top) + len(self.bottom)

    @property
    def signed(self) -> Poly:
        """A polynomial with the same sign."""
        return self.top * self.bottom

    @property
    def constant(self) -> fmpq | None:
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return self.top.leading_coefficient() if self.top else fmpq(0)

    def variable(self, index: int) -> "Ratio":
        """A variable of the same ring."""
        return Ratio.of(self.top.context().gen(index))

    def partial(self, index: int) -> "Ratio":
        top, bottom = self.top, self.bottom
        return Ratio.of(top.derivative(index) * bottom - top * bottom.derivative(index), bottom * bottom)

    def replace(self, index: int, value: "Ratio") -> "Ratio":
        return substitute(self.top, index, value) / substitute(self.bottom, index, value)

    def compose(self, images: Mapping[int, Poly]) -> "Ratio":
        """Replace several variables by polynomials, all at once."""
        gens = [images.get(index, gen) for index, gen in enumerate(self.top.context().gens())]
        return Ratio.of(self.top.compose(*gens), self.bottom.compose(*gens))


def substitute(poly: Poly, index: int, value: Ratio) -> Ratio:
    if poly.degrees()[index] <= 0:
        return Ratio.of(poly)
    if value.constant is not None:
        return Ratio.of(poly.subs({index: value.constant}))
    *lower, top = coefficients(poly, index)
    bottom = poly.context().constant(1)
    for coefficient in reversed(lower):
        bottom = bottom * value.bottom
        top = top * value.top + coefficient * bottom
    return Ratio.of(top, bottom)
