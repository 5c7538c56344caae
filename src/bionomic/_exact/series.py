"""Truncated power series in one variable, for the higher derivatives of the rates along a curve."""

from collections.abc import Sequence

from bionomic._exact.atoms import Point, evaluate
from bionomic._exact.numbers import ONE, ZERO, Number, total
from bionomic._exact.ratio import Ratio


class Series:
    def __init__(self, terms: Sequence[Number]) -> None:
        self.terms = list(terms)

    def __add__(self, other: "Series | Number") -> "Series":
        if isinstance(other, Series):
            return Series([a + b for a, b in zip(self.terms, other.terms, strict=True)])
        return Series([self.terms[0] + other, *self.terms[1:]])

    __radd__ = __add__

    def __mul__(self, other: "Series | Number") -> "Series":
        if not isinstance(other, Series):
            return Series([term * other for term in self.terms])
        orders = range(len(self.terms))
        return Series([total(self.terms[i] * other.terms[k - i] for i in range(k + 1)) for k in orders])

    def __truediv__(self, other: "Series") -> "Series":
        inverse = ONE / other.terms[0]
        found: list[Number] = []
        for k, term in enumerate(self.terms):
            found.append((term - total(found[i] * other.terms[k - i] for i in range(k))) * inverse)
        return Series(found)


def expand(rates: Sequence[Ratio], point: Point, steps: Sequence[Sequence[Number]]) -> list[list[Number]]:
    """The Taylor coefficients, as [order][rate], along the curve point + steps[0] c + steps[1] c² + ...

    Raises `Undefined` if an atom is not analytic at the point.
    """
    length = len(steps) + 1
    values = {i: Series([point[i], *(step[i] for step in steps)]) for i in range(len(rates))}
    zero = Series([ZERO] * length)

    def series(function: Ratio) -> Series:
        point.value(function)  # proves that the denominator is not zero
        top: Series = zero + evaluate(function.top, values)
        bottom: Series = zero + evaluate(function.bottom, values)
        return top / bottom

    values |= {index: zero + point[index] for index in point.atoms}
    # Picard's iteration on atom' = slope · argument' gains one order in each round.
    for _ in range(length - 1):
        for index, atom in point.atoms.items():
            if atom.argument.constant is None:
                change = [term * k for k, term in enumerate(series(atom.argument).terms)][1:]
                speed = series(atom.slope(index)) * Series([*change, ZERO])
                values[index] = Series([point[index], *(t / k for k, t in enumerate(speed.terms[:-1], 1))])
    return [list(terms) for terms in zip(*(series(rate).terms for rate in rates), strict=True)]
