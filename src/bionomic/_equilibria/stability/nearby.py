"""Signs that the rates keep close to an equilibrium on the boundary."""

from operator import le, mul

from flint import fmpq

from bionomic._exact.atoms import Point
from bionomic._exact.faces import Restriction
from bionomic._exact.numbers import Number, Undefined, ball, is_zero, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Poly, Ratio, collect, evident_sign, lowest_monomials, variables
from bionomic._exact.spans import Box, Form, Span


def absent_states(piece: Piece, point: Point) -> list[int]:
    """The states that are at the boundary of the domain."""
    return [index for index in range(len(piece.rates)) if piece.nonnegative and is_zero(point[index])]


def local_sign(poly: Poly, piece: Piece, point: Point) -> int | None:
    """The strict sign of a polynomial at all positive states close enough to the point."""
    result, product = poly.factor()
    result = sign(result)
    for factor, power in product:
        found = (
            evident_sign(factor, piece.positive_variables)
            or _leading_sign(factor, piece, point)
            or _box_sign(factor, piece, point)
        )
        if not found:
            return None
        result *= found ** int(power)
    return int(result)


def _leading_sign(poly: Poly, piece: Piece, point: Point) -> int | None:
    """The common sign of the terms that no other term outweighs as the absent states vanish."""
    absent = absent_states(piece, point)
    # Each vanishing variable as a monomial in the absent states: a root of one has fractional exponents.
    orders = {index: [fmpq(int(index == other)) for other in absent] for index in absent}
    for index, atom in point.atoms.items():
        top, bottom = atom.argument.top, atom.argument.bottom
        monomial_in_absent = len(top) == 1 and bottom.is_one() and set() < variables(top) <= set(absent)
        if atom.kind == "power" and monomial_in_absent:
            orders[index] = [atom.exponent * top.degrees()[other] for other in absent]
    terms = collect(poly, orders)
    exponents = {
        monomial: tuple(sum(map(mul, column, monomial)) for column in zip(*orders.values(), strict=True))
        for monomial in terms
    }
    lowest = lowest_monomials(list(exponents.values()))
    signs = set()
    for monomial, coefficient in terms.items():
        own = exponents[monomial]
        try:
            found = sign(point.of(coefficient))
            signs |= {found} if own in lowest else set()
        except Undefined:
            # A term with no value at the point is outweighed only if it vanishes faster than its logarithms grow.
            logged = _states_in_logarithms(coefficient, piece, point)
            if own in lowest or logged is None:
                return None
            positions = [absent.index(index) for index in logged]
            if not any(all(map(le, low, own)) and all(low[k] < own[k] for k in positions) for low in lowest):
                return None
    return signs.pop() if len(signs) == 1 else None


def _states_in_logarithms(poly: Poly, piece: Piece, point: Point) -> set[int] | None:
    """The absent states with whose logarithms it can grow near the point. None if it may grow faster."""
    absent, logged = absent_states(piece, point), set()
    restrict = Restriction(piece, absent)
    for index in variables(poly) & piece.atoms.keys():
        atom = piece.atoms[index]
        if index in restrict.explosive:
            return None
        if index not in restrict.lost:
            try:
                point[index]
            except Undefined:
                return None
        elif atom.kind == "log":  # the others that have no value, but are not explosive, are bounded
            # A sum of terms of one sign is no smaller than a product of powers of the states.
            inside, signed = atom.argument.variables, atom.argument.signed
            if inside & piece.atoms.keys() or not evident_sign(signed, piece.positive_variables):
                return None
            logged |= inside.intersection(absent)
    return logged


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
