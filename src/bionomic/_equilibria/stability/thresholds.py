"""Equilibria on the threshold of min, max, abs or a jump, where each side has its own derivatives."""

from collections.abc import Sequence

from flint import fmpq

from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Verdict
from bionomic._equilibria.stability.nearby import absent_states
from bionomic._equilibria.stability.verdict import proved
from bionomic._exact.atoms import Point, derivative
from bionomic._exact.numbers import Undefined, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Ratio

_HIGHEST_ORDER = 6  # a rate that is flat so far is nearly always zero on that whole side


def across_threshold(sides: Sequence[tuple[Piece, Point]], kind: str) -> Verdict:
    """With one state, the sign of the rate on each side decides. With more, it is left undecided."""
    unknown = Verdict.undecided(kind, Open.ON_THRESHOLD())
    if not sides or len(sides[0][0].rates) > 1:
        return unknown
    inward = []
    for direction in (1,) if absent_states(*sides[0]) else (1, -1):
        try:
            signs = [
                _sign_beside(piece.rates[0], point, direction)
                for piece, point in sides
                if all(_sign_beside(Ratio.of(poly), point, direction) == 1 for poly in piece.positive)
            ]
        except Undefined:
            return unknown
        if len(signs) != 1:
            return unknown
        inward.append(signs[0] == -direction)
    if all(inward):
        return proved("stable", kind, Grounds.POINTS_INWARD())
    if any(inward):
        return proved("partly-attracting", kind, Grounds.POINTS_THROUGH())
    return proved("unstable", kind, Grounds.POINTS_OUTWARD())


def _sign_beside(function: Ratio, point: Point, direction: int) -> int:
    """The sign just above or below the point, from the first derivative that is not zero."""
    for _ in range(_HIGHEST_ORDER):
        found = sign(point.value(function))
        if found is None:
            break
        if found:
            return found
        function = derivative(function, 0, point.atoms) * fmpq(direction)
    raise Undefined
