"""A short way to write a polynomial, found in FLINT before any of it becomes a SymPy expression."""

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
        if not 2 < len(poly) <= MOST_TERMS:
            return _plain(poly)
        if (key := (str(poly), compare)) not in self._known:
            self._known[key] = self._search(poly, compare)
        return self._known[key]

    def _search(self, poly: Poly, compare: bool) -> Sum:
        counts = [sum(map(bool, column)) for column in zip(*poly.monoms(), strict=True)]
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
        constant, parts = poly.factor()
        factors = []
        for part, power in parts:
            if constant < 0 and power % 2 and any(c < 0 for c in part.coeffs()):
                constant, part = -constant, -part
            factors.append((self.grouped(part, compare), int(power)))
        return Product(constant, factors)


def _length(product: Product) -> int:
    written = sum(factor.length + (power > 1) for factor, power in product.factors)
    return written + (abs(product.constant) != 1 or not written)


def _plain(poly: Poly) -> Sum:
    sizes = (
        (sum(min(int(power), 2) for power in powers), abs(coefficient) != 1)
        for powers, coefficient in poly.terms()
    )
    return Sum(poly, sum(max(names + number, 1) for names, number in sizes))
