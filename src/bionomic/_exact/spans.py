"""Interval arithmetic that reaches zero and infinity, where balls cannot go.

Ends are floats rounded outward. A span with an end at 0 or infinity stands for the values that approach it.
"""

import math
import sys
from collections.abc import Collection
from dataclasses import dataclass
from itertools import zip_longest
from math import nextafter
from operator import mul

from flint import arb

from bionomic._exact.atoms import Atom, Atoms
from bionomic._exact.numbers import Number, Undefined, ball, is_zero
from bionomic._exact.ratio import Poly, Ratio, coefficients, evident_sign, variables

INF = math.inf
_EXP_OVERFLOWS = 1000  # exp of this is past the largest float, and its inverse below the smallest


def _down(value: float) -> float:
    return nextafter(value, -INF)


def _up(value: float) -> float:
    return nextafter(value, INF)


def _product_bounds(a: float, b: float) -> tuple[float, float]:
    if not a or not b:
        return 0.0, 0.0
    low, high = _down(a * b), _up(a * b)
    return (max(low, 0.0), high) if (a > 0) == (b > 0) else (low, min(high, 0.0))


def _product(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """The ends of [a, b] times [c, d]."""
    if c >= 0:
        if a >= 0:
            return nextafter(a * c, 0.0) if a and c else 0.0, nextafter(b * d, INF) if b and d else 0.0
        if b <= 0:
            return nextafter(a * d, -INF) if d else 0.0, nextafter(b * c, 0.0) if b and c else 0.0
    elif d <= 0:
        low, high = _product(a, b, -d, -c)
        return -high, -low
    lows, highs = zip(*(_product_bounds(x, y) for x in (a, b) for y in (c, d)), strict=True)
    return min(lows), max(highs)


@dataclass(frozen=True, slots=True)
class Span:
    low: float
    high: float

    @staticmethod
    def around(value: Number) -> "Span":
        if is_zero(value):
            return Span(0.0, 0.0)
        enclosure = ball(value)
        if not enclosure.is_finite():
            return EVERYTHING
        low, high = float(enclosure.lower()), float(enclosure.upper())
        if not (enclosure - low).is_zero():
            low, high = _down(low), _up(high)
        return Span(max(low, 0.0) if enclosure > 0 else low, min(high, 0.0) if enclosure < 0 else high)

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    def ball(self) -> arb:
        if not self.is_bounded:
            raise Undefined
        return arb(self.low).union(arb(self.high))

    @property
    def sign(self) -> int | None:
        return 1 if self.low > 0 else -1 if self.high < 0 else None

    def __add__(self, other: "Span") -> "Span":
        low, high = self.low + other.low, self.high + other.high
        # A sum that rounds to zero is exact.
        return Span(_down(low) if low else 0.0, _up(high) if high else 0.0)

    def __mul__(self, other: "Span") -> "Span":
        return Span(*_product(self.low, self.high, other.low, other.high))

    def __neg__(self) -> "Span":
        return Span(-self.high, -self.low)

    def __pow__(self, power: int) -> "Span":
        if power < 0:
            return self._inverse() ** -power
        result = self
        for _ in range(power - 1):
            result *= self
        return result if power % 2 else Span(max(result.low, 0.0), result.high)

    def _inverse(self) -> "Span":
        if self.low >= 0 and self.high > 0:
            return Span(max(_down(1 / self.high), 0.0), _up(1 / self.low) if self.low else INF)
        return -(-self)._inverse() if self.high <= 0 and self.low < 0 else EVERYTHING


EVERYTHING = Span(-INF, INF)
_LIMITS = {"exp": (0.0, INF), "log": (-INF, INF), "power": (0.0, INF), "atan": (-1.5708, 1.5708)}
_BELOW_INVERSE_E = 0.36
_MOST_PIVOTS = 12  # each costs a whole evaluation
_DOMAINS = {"log": (0.0, INF), "power": (0.0, INF), "asin": (-1.0, 1.0)}


def _image(atom: Atom, span: Span) -> Span:
    """The function's range on the part of the span where it has a value."""
    if atom.kind == "pi":
        return Span.around(arb.pi())
    if atom.kind in ("sin", "cos"):
        if span.high - span.low > math.tau:
            return Span(-1.0, 1.0)
        return Span.around(getattr(arb(span.low).union(arb(span.high)), atom.kind)())
    first, last = _DOMAINS.get(atom.kind, (-INF, INF))

    def increasing(end: float) -> Span:
        end = min(max(end, first), last)
        if math.isinf(end) or (atom.kind == "log" and not end):
            lowest, highest = _LIMITS[atom.kind]
            return Span(highest, highest) if end > 0 else Span(lowest, lowest)
        if atom.kind == "exp" and abs(end) > _EXP_OVERFLOWS:
            return Span(sys.float_info.max, INF) if end > 0 else Span(0.0, _up(0.0))
        return Span.around(atom.apply(arb(end)))

    return Span(min(increasing(span.low).low, sys.float_info.max), max(increasing(span.high).high, _up(-INF)))


class Form:
    """A polynomial prepared for repeated evaluation on spans."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        self.indices = sorted(variables(poly))
        self.terms = [(Span.around(c), [int(powers[i]) for i in self.indices]) for powers, c in poly.terms()]


class Box:
    """Spans of some variables, from which those of the atoms follow on demand."""

    def __init__(self, spans: dict[int, Span], atoms: Atoms, positive: Collection[int]) -> None:
        self._spans, self._atoms, self._positive = dict(spans), atoms, positive
        self._powers: dict[tuple[int, int], Span] = {}

    def __getitem__(self, index: int) -> Span:
        if index not in self._spans:
            atom = self._atoms[index]
            inside = self.range(atom.argument)
            if atom.kind in ("log", "power") and inside == EVERYTHING:
                # At a pole of the argument only its positive side counts, where it is large.
                inverse = self.range(atom.argument**-1).high
                inside = Span(0.0, inverse) ** -1 if inverse > 0 else inside
            self._spans[index] = _image(atom, inside)
        return self._spans[index]

    def range(self, function: Ratio) -> Span:
        """Top and bottom are also divided by a common monomial, which keeps x/(1 + x) bounded."""
        top, bottom = Form(function.top), Form(function.bottom)
        best = self._sum(top, {}) * self._sum(bottom, {}) ** -1
        for _, powers in bottom.terms if len(bottom.terms) > 1 else ():
            if (pivot := self._pivot(bottom, powers)) is not None:
                other = self._sum(top, pivot) * self._sum(bottom, pivot) ** -1
                best = Span(max(best.low, other.low), min(best.high, other.high))
        return best

    def sign(self, form: Form) -> int | None:
        """The strict sign throughout the box, if its range shows it or one term outweighs the rest."""
        if found := self._sum(form, {}).sign or evident_sign(form.poly, self._positive):
            return found
        for powers in self._largest(form):
            if (pivot := self._pivot(form, powers)) and (found := self._sum(form, pivot).sign):
                return found * math.prod(-1 for i, power in pivot.items() if power % 2 and self[i].high < 0)
        signs = (self._at_edge(form.poly, index).sign for index in form.indices if index in self._atoms)
        return next(filter(None, signs), None)

    def _at_edge(self, poly: Poly, index: int) -> Span:
        """The range where this atom is a power or logarithm of a z that may vanish, or the logarithm of 1/z.

        Its coefficients may vanish with z, and z log z stays small.
        """
        atom = self._atoms[index]
        if atom.kind == "power" and not self[index].low:
            rest, *factors = (self.range(Ratio.of(factor)) for factor in coefficients(poly, index))
            return sum((factor * self[index] ** power for power, factor in enumerate(factors, 1)), rest)
        if atom.kind != "log" or self[index].is_bounded:
            return EVERYTHING
        rest, *factors = coefficients(poly, index)
        for way in (1, -1):
            small = atom.argument**way
            # z |log z|^k rises with z up to exp(-k).
            if 0 < (most := self.range(small).high) < _BELOW_INVERSE_E ** len(factors):
                result, logarithm = self.range(Ratio.of(rest)), arb(most).log() * way
                for power, factor in enumerate(factors, 1):
                    end = Span.around(logarithm**power * most)
                    product = Span(min(end.low, 0.0), max(end.high, 0.0))
                    result += self.range(Ratio.of(factor) / small) * product
                return result
        return EVERYTHING

    def _largest(self, form: Form) -> list[list[int]]:
        """The monomials of the terms that are likeliest to outweigh the rest."""

        def size(span: Span) -> float:
            ends = (
                min(max(abs(end), sys.float_info.min), sys.float_info.max) for end in (span.low, span.high)
            )
            return sum(map(math.log, ends))

        terms = form.terms
        if len(terms) > _MOST_PIVOTS:
            sizes = [size(self[index]) for index in form.indices]
            terms = sorted(terms, key=lambda term: -size(term[0]) - sum(map(mul, term[1], sizes)))
        return [powers for _, powers in terms[:_MOST_PIVOTS]]

    def _pivot(self, form: Form, powers: list[int]) -> dict[int, int] | None:
        pivot = {index: power for index, power in zip(form.indices, powers, strict=True) if power}
        return pivot if all(index in self._positive or self[index].sign for index in pivot) else None

    def _sum(self, form: Form, pivot: dict[int, int]) -> Span:
        """The range of the polynomial over a monomial."""
        indices = [*form.indices, *pivot.keys() - form.indices]
        shifts, known = [pivot.get(index, 0) for index in indices], self._powers
        low = high = 0.0  # plain floats, since a search spends most of its time here
        for term, powers in form.terms:
            least, most = term.low, term.high
            for index, power, shift in zip_longest(indices, powers, shifts, fillvalue=0):
                if power != shift:
                    if (factor := known.get((index, power - shift))) is None:
                        factor = known[index, power - shift] = self[index] ** (power - shift)
                    least, most = _product(least, most, factor.low, factor.high)
            low, high = low + least, high + most
            low, high = nextafter(low, -INF) if low else 0.0, nextafter(high, INF) if high else 0.0
            if low == -INF and high == INF:
                break
        return Span(low, high)
