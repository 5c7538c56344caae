"""Equilibria where a rate holds a fractional power of an absent state, as herd models do."""

from collections.abc import Sequence
from dataclasses import replace

from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Verdict
from bionomic._equilibria.stability import nearby
from bionomic._equilibria.stability.comparison import Neighbourhood
from bionomic._equilibria.stability.verdict import NON_SMOOTH, SINGULAR, proved
from bionomic._exact.atoms import Point, derivative, reach
from bionomic._exact.faces import Restriction
from bionomic._exact.numbers import Undefined
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Poly, Ratio, collect, variables
from bionomic._exact.spectrum import spectrum


def by_finite_time_extinction(names: Sequence[str], near: Neighbourhood, singular: bool) -> Verdict:
    """A loss like -y sqrt(x) takes a small x to zero in finite time; the flow on that face does the rest."""
    piece, point, kind = near.piece, near.point, SINGULAR if singular else NON_SMOOTH
    for index in () if nearby.leaking_states(piece, point) else nearby.absent_states(piece, point):
        try:
            loss = _leading_loss(piece, index)
            if loss is None or nearby.local_sign(loss, piece, point) != -1:
                continue
            face = near.without([index])
            if not (face and (face.settles() or (not singular and _face_attracts(piece, point, index)))):
                continue
        except Undefined:
            continue
        if not singular and point.sign_of(loss) == -1:
            return proved("stable", kind, Grounds.ALWAYS_DIES_OUT(state=names[index]))
        if 1 in nearby.lone_invasion_signs(piece, point).values() or near.invading():
            return proved("partly-attracting", kind, Grounds.MAY_DIE_OUT(state=names[index]))
    return Verdict.undecided(kind, Open.NOT_DIFFERENTIABLE())


def _leading_loss(piece: Piece, index: int) -> Poly | None:
    """If the state's rate starts with a power of it below 1, what has the sign of that term's coefficient."""
    restrict, rate = Restriction(piece, [index]), piece.rates[index]
    if not rate or rate.variables & restrict.explosive:
        return None
    order, leading = restrict.lines.lowest(rate.top)
    terms = list(collect(leading, restrict.weights).values())
    if not 0 < order < 1 or len(terms) > 1:
        return None
    loss = restrict.settled(terms[0]) * restrict(rate.bottom)
    return None if variables(loss) & restrict.moving else loss


def _face_attracts(piece: Piece, point: Point, index: int) -> bool:
    restrict = Restriction(piece, [index])
    rest = [i for i in range(len(piece.rates)) if i != index]
    rates = [Ratio.of(restrict(piece.rates[i].top), restrict(piece.rates[i].bottom)) for i in rest]
    there = Point(dict(point.known), restrict.atoms)
    return spectrum([[there.value(derivative(rate, i, there.atoms)) for i in rest] for rate in rates]).falling


def with_roots_as_states(piece: Piece, point: Point) -> tuple[Piece, Point] | None:
    """The same flow in the coordinate w = x^(1/q), for each root of an absent x that is in a denominator."""
    changed = piece
    gen = piece.rates[0].top.context().gen
    for index in nearby.absent_states(piece, point):
        inner = [i for i in piece.atoms if index in reach({i}, piece.atoms)]
        if len(inner) != 1 or inner[0] not in variables(*(rate.bottom for rate in piece.rates)):
            continue
        atom = piece.atoms[inner[0]]
        if atom.kind == "power" and atom.exponent.p == 1 and atom.argument == Ratio.of(gen(index)):
            order = int(atom.exponent.q)
            in_root = {index: gen(index) ** order, inner[0]: gen(index)}
            rates = [rate.compose(in_root) for rate in changed.rates]
            rates[index] /= Ratio.of(order * gen(index) ** (order - 1))
            atoms = {i: other for i, other in changed.atoms.items() if i != inner[0]}
            changed = replace(changed, rates=tuple(rates), atoms=atoms)
    known = {i: value for i, value in point.known.items() if i < len(piece.rates) or i in changed.atoms}
    return None if changed is piece else (changed, Point(known, changed.atoms))
