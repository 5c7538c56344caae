"""Signs that the rates keep close to an equilibrium on the boundary."""

from collections.abc import Mapping
from contextlib import suppress

from flint import arb, fmpq

from bionomic._exact.atoms import Point
from bionomic._exact.faces import Restriction
from bionomic._exact.magnitudes import VANISHING, Magnitudes, Terms
from bionomic._exact.numbers import Number, Undefined, ball, is_zero, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Poly, Ratio, evident_sign, variables
from bionomic._exact.spans import Box, Form, Span


def absent_states(piece: Piece, point: Point) -> list[int]:
    """The states that are at the boundary of the domain."""
    return [index for index in range(len(piece.rates)) if piece.nonnegative and is_zero(point[index])]


def local_sign(poly: Poly, piece: Piece, point: Point, near: Magnitudes | None = None) -> int | None:
    """The strict sign of a polynomial at all positive states close enough to the point, or at those of `near`."""
    near = near or magnitudes(piece, point)
    result, product = poly.factor()
    result = sign(result)
    for factor, power in product:
        found = (
            evident_sign(factor, piece.positive_variables)
            or point.sign_of(factor)
            or near.sign(factor)
            or _box_sign(factor, piece, point)
        )
        if not found:
            return None
        result *= found ** int(power)
    return int(result)


def magnitudes(piece: Piece, point: Point, far_below: Mapping[int, int] | None = None) -> Magnitudes:
    """Near the point, with the absent states small. Each key of `far_below` is a small share of its value."""
    absent, larger = absent_states(piece, point), far_below or {}
    states: dict[int, Terms | Number] = {i: ball(point[i]) + VANISHING for i in range(len(piece.rates))}
    states |= {i: Terms.monomial(int(j in (i, larger.get(i))) for j in absent) for i in absent}

    def enclose(index: int) -> Terms | Number:
        with suppress(Undefined):
            return ball(point[index]) + VANISHING
        atom = piece.atoms[index]
        side = evident_sign(atom.argument.signed, piece.positive_variables)
        if atom.kind in ("sin", "cos", "atan", "asin") or (atom.kind == "exp" and side == -1):
            return arb(0, 2)
        if atom.kind != "log" or not side or atom.argument.variables & piece.atoms.keys() or larger:
            raise Undefined
        # A sum of terms of one sign is no smaller than a product of powers of the states.
        degrees = atom.argument.signed.degrees()
        logs = [near.logarithm(k) * arb(0, int(degrees[i]) + 1) for k, i in enumerate(absent) if degrees[i]]
        if not logs:
            raise Undefined
        return sum(logs[1:], logs[0])

    near = Magnitudes(len(absent), states, piece.atoms, enclose)
    return near


def _box_sign(poly: Poly, piece: Piece, point: Point) -> int | None:
    """For atoms with no value at the point, such as log x at x = 0."""
    if not variables(poly) & piece.atoms.keys() or piece.sliding:
        return None
    absent, spans = absent_states(piece, point), {}
    for index in range(len(piece.rates)):
        # Any neighbourhood would prove the sign, and a narrow one does so most often.
        margin = abs(ball(point[index])) * fmpq(1, 10**12) + fmpq(1, 10**100)
        low, high = Span.around(point[index] - margin).low, Span.around(point[index] + margin).high
        spans[index] = Span(0.0 if index in absent else low, high)
    return Box(spans, piece.atoms, piece.positive_variables).sign(Form(poly))


def growth_sign(piece: Piece, point: Point, index: int) -> int | None:
    """The sign of a state's rate at all positive states close enough to the point."""
    return local_sign(piece.rates[index].signed, piece, point)


def leaking_states(piece: Piece, point: Point) -> list[int]:
    """The absent states that the equations may push below zero near the point."""
    leaking = []
    for index in absent_states(piece, point):
        rate, restrict = piece.rates[index], Restriction(piece, [index])
        top, bottom = restrict(rate.top), restrict(rate.bottom)
        unknown = rate.variables & restrict.explosive or variables(top) & restrict.lost or not (top or bottom)
        if unknown or (top and local_sign(top * (bottom or rate.bottom), piece, point) != 1):
            leaking.append(index)
    return leaking


def lone_invasion_rates(piece: Piece, point: Point) -> dict[int, Number]:
    """The per-capita growth rate of each absent state, where it has one, while the other absent ones are zero."""
    absent, rates = absent_states(piece, point), {}
    for index in absent:
        rate = piece.rates[index]
        try:
            restrict = Restriction(piece, set(absent) - {index})
            alone = Ratio.of(restrict(rate.top), restrict(rate.bottom) * rate.top.context().gen(index))
            if not rate.variables & restrict.explosive and not alone.variables & restrict.lost:
                rates[index] = Point(dict(point.known), restrict.atoms).value(alone)
        except Undefined:
            continue
    return rates


def lone_invasion_signs(piece: Piece, point: Point) -> dict[int, int | None]:
    """The signs of those rates, where the other absent states do stay at zero: adults, say, bring young."""
    absent, signs = set(absent_states(piece, point)), {}
    for index, rate in lone_invasion_rates(piece, point).items():
        restrict = Restriction(piece, absent - {index})
        if not any(restrict(piece.rates[other].top) for other in restrict.face):
            signs[index] = sign(rate)
    return signs
