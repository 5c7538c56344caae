"""A short way to write a polynomial, found in FLINT before any of it becomes a SymPy expression."""

from math import lcm
from typing import NamedTuple

from flint import fmpq

from bionomic._exact.ratio import Poly

MOST_TERMS = 150  # past this, no grouping makes a formula readable
_MOST_TERMS_TO_COMPARE = 24  # up to this, every variable is tried as the one to take out


class Product(NamedTuple):
    constant: fmpq
    factors: list[tuple["Sum", int]]


class Sum(NamedTuple):
    parts: Poly | list[Product]
    """A polynomial stands for its own terms."""
    length: int
    """How many names and numbers are written."""


class Grouper:
    """Splits a polynomial into the terms that hold a variable and the rest, factors both, and goes on in each factor.

    The variable is the one that most terms share, as in the greedy multivariate Horner scheme. In a small
    polynomial it is the one after which that scheme gives the shortest result, which need not be the shortest of all.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[str, bool], Sum] = {}

    def grouped(self, poly: Poly, compare: bool = True) -> Sum:
        if (key := (str(poly), compare)) not in self._known:
            self._known[key] = self._search(poly, compare) if 2 < len(poly) <= MOST_TERMS else _plain(poly)
        return self._known[key]

    def _search(self, poly: Poly, compare: bool) -> Sum:
        counts = _holders(poly)
        variables = sorted((i for i, n in enumerate(counts) if 0 < n < len(poly)), key=lambda i: -counts[i])
        if not variables:
            return _plain(poly)
        best = variables[0]
        if compare and len(poly) <= _MOST_TERMS_TO_COMPARE:
            best = min(variables, key=lambda index: self._split(poly, index, False).length)
        return min(_plain(poly), self._split(poly, best, compare), key=lambda form: form.length)

    def _split(self, poly: Poly, index: int, compare: bool) -> Sum:
        without = poly.subs({index: 0})
        products = [self._product(part, compare) for part in (poly - without, without)]
        return Sum(products, sum(map(_length, products)))

    def _product(self, poly: Poly, compare: bool) -> Product:
        constant, parts = factors(poly)
        found = []
        for part, power in parts:
            if constant < 0 and power % 2 and any(c < 0 for c in part.coeffs()):
                constant, part = -constant, -part
            found.append((self.grouped(part, compare), int(power)))
        return Product(constant, found)


def factors(poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
    """As FLINT's `factor`, which is seldom needed: a*v + b is irreducible once a and b have no common factor."""
    monomial, ring = poly.term_content(), poly.context()
    parts = [(ring.gen(i), int(power)) for i, power in enumerate(monomial.degrees()) if power]
    rest = poly / monomial
    while len(rest) > 1 and 1 in (degrees := rest.degrees()):
        common = rest.derivative(index := degrees.index(1)).gcd(rest.subs({index: 0}))
        part = rest / common
        part /= part.leading_coefficient()
        parts.append((part * lcm(*(int(one.q) for one in part.coeffs())), 1))
        rest /= parts[-1][0]
    constant, others = rest.factor() if len(rest) > 1 else (rest.leading_coefficient(), [])
    return constant, parts + others


def _length(product: Product) -> int:
    written = sum(factor.length + (power > 1) for factor, power in product.factors)
    return written + (abs(product.constant) != 1 or not written)


def _plain(poly: Poly) -> Sum:
    """Each variable is written once in a term, or twice if it has a power. A factor 1 is written only alone."""
    higher = (poly.derivative(i).derivative(i) for i, degree in enumerate(poly.degrees()) if degree > 1)
    numbers = sum(abs(coefficient) != 1 for coefficient in poly.coeffs())
    is_last_one = not any(poly.monomial(len(poly) - 1)) and abs(poly.coefficient(len(poly) - 1)) == 1
    return Sum(poly, sum(_holders(poly)) + sum(map(len, higher)) + numbers + is_last_one)


def _holders(poly: Poly) -> list[int]:
    """For each variable, how many terms have it."""
    return [len(poly.derivative(i)) if degree else 0 for i, degree in enumerate(poly.degrees())]
