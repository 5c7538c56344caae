"""Ranges of a function of one unknown, from its Taylor polynomial with a bounded remainder.

Plain interval arithmetic adds up the widths of terms that nearly cancel. About the middle of the interval they
cancel first (Neumaier, Interval Methods for Systems of Equations). The function must be analytic throughout.
"""

from typing import Any

from flint import arb, arb_poly, arb_series, fmpq

from bionomic._exact.atoms import evaluate
from bionomic._exact.cell import Cell
from bionomic._exact.numbers import Undefined, ball, sign
from bionomic._exact.ratio import Poly

_DEGREE = 6  # of the remainder


def taylor_signs(cell: Cell, poly: Poly, index: int, low: fmpq, high: fmpq) -> tuple[int | None, int | None]:
    """The strict signs that the function and its slope keep between the ends, where they can be told."""
    middle, offset = arb((low + high) / 2), arb(0, arb((high - low) / 2).upper())
    try:
        remainder = _Series(cell, index, middle + offset).coefficients(poly)[_DEGREE]
        terms = [*_Series(cell, index, middle).coefficients(poly)[:_DEGREE], remainder]
    except Undefined:
        return None, None
    # The slope's own remainder is the same derivative at another point of the interval.
    expansion = arb_poly(terms)
    return sign(expansion(offset)) or None, sign(expansion.derivative()(offset)) or None


class _Series:
    """The ring's variables as power series about a ball."""

    def __init__(self, cell: Cell, index: int, centre: arb) -> None:
        self._atoms = cell.atoms
        self._known = {i: self._series(ball(value)) for i, value in cell.known.items()}
        self._known[index] = self._series(centre, 1)

    @staticmethod
    def _series(*terms: Any) -> Any:
        return arb_series(list(terms), prec=_DEGREE + 1)

    def coefficients(self, poly: Poly) -> list[arb]:
        series = self._of(poly)
        return [series[power] for power in range(_DEGREE + 1)]

    def _of(self, poly: Poly) -> Any:
        return self._series() + evaluate(poly, self)

    def __getitem__(self, index: int) -> Any:
        if index not in self._known:
            atom = self._atoms[index]
            if not sign((bottom := self._of(atom.argument.bottom))[0]):
                raise Undefined
            inside = self._of(atom.argument.top) / bottom
            if atom.kind in ("log", "power") and sign(inside[0]) != 1:
                raise Undefined
            if atom.kind == "asin" and not abs(inside[0]) < 1:
                raise Undefined
            if atom.kind == "pi":
                self._known[index] = self._series(arb.pi())
            elif atom.kind == "power":
                self._known[index] = (inside.log() * atom.exponent).exp()
            else:
                self._known[index] = getattr(inside, atom.kind)()
        return self._known[index]
