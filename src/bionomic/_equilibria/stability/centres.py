"""Proofs that an equilibrium with imaginary eigenvalues is a centre."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

from flint import fmpq, fmpq_mat

from bionomic._core.reasons import Reason
from bionomic._equilibria.reasons import Grounds
from bionomic._equilibria.stability.nearby import absent_states
from bionomic._exact.atoms import Point, derivative, reach
from bionomic._exact.faces import Restriction
from bionomic._exact.numbers import ONE, ZERO, Undefined, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Ratio, factors, unique, variables
from bionomic._exact.spectrum import Matrix, blocks, spectrum, submatrix


def centre_proof(piece: Piece, point: Point, jacobian: Matrix) -> Reason | None:
    """Why orbits circle the point for ever, or None. The other eigenvalues must be known to decay.

    The states with imaginary eigenvalues must form a system of their own once the absent states are zero.
    Three kinds of centre are recognised: an integrating factor of Darboux's form (which covers Hamiltonian
    and separable systems), a mirror symmetry that reverses time (Dumortier, Llibre and Artés, Qualitative
    Theory of Planar Differential Systems), and Volterra's conserved quantity in any dimension.
    """
    neutral = (block for block in blocks(jacobian) if not spectrum(submatrix(jacobian, block)).falling)
    core = sorted(index for block in neutral for index in block)
    others = set(range(len(piece.rates))).difference(core)
    # A decaying state that its own equation keeps at its value can be held there.
    held = {i: point[i] for i in others if isinstance(point[i], fmpq)}
    restrict = Restriction(piece, [i for i in absent_states(piece, point) if i in others])
    if restrict.lost:
        return None
    if held.keys() & reach(set(restrict.atoms), restrict.atoms):
        held = {}
    while moving := [i for i in held if restrict(piece.rates[i].top).subs(held)]:
        held = {i: value for i, value in held.items() if i not in moving}
    if not restrict.face <= held.keys() and any(restrict(piece.rates[i].top) for i in restrict.face):
        return None
    rates = {
        i: Ratio.of(*(restrict(p).subs(held) for p in (piece.rates[i].top, piece.rates[i].bottom)))
        for i in core
    }
    if any(reach(rate.variables, restrict.atoms) & others for rate in rates.values()):
        return None
    there = Point(dict(point.known), restrict.atoms)
    if _has_volterra_integral(rates, there):
        return Grounds.VOLTERRA_FUNCTION()
    if len(core) == 2 and _has_integrating_factor(rates, there):
        return Grounds.CONSERVED_QUANTITY()
    if len(core) == 2 and _is_reversible(rates, there):
        return Grounds.REVERSIBLE()
    return None


def _relations(functions: Sequence[Ratio]) -> Iterator[list[fmpq]]:
    """A basis of the rational weights that make the functions sum to zero."""
    common = reduce(lambda a, b: a * b / a.gcd(b), (function.bottom for function in functions))
    tops = [(function.top * (common / function.bottom)).to_dict() for function in functions]
    monomials = {monomial for top in tops for monomial in top}
    rows = [[top.get(monomial, ZERO) for top in tops] for monomial in monomials] or [[ZERO] * len(tops)]
    reduced, rank = fmpq_mat(rows).rref()
    pivots = {next(j for j, entry in enumerate(row) if entry): row for row in reduced.tolist()[:rank]}
    for free in set(range(len(tops))) - pivots.keys():
        yield [-pivots[j][free] if j in pivots else ONE if j == free else ZERO for j in range(len(tops))]


def _has_volterra_integral(rates: dict[int, Ratio], point: Point) -> bool:
    """Whether Σ c (x - x* log x) is constant for some positive weights c."""
    if not all(isinstance(point[i], fmpq) and point[i] > 0 for i in rates):
        return False
    gens = {i: rate.top.context().gen(i) for i, rate in rates.items()}
    terms = [rate * Ratio.of(gens[i] - point[i], gens[i]) for i, rate in rates.items()]
    weights = [sum(column) for column in zip(*_relations(terms), strict=True)]
    return bool(weights) and all(weight > 0 for weight in weights)


def _has_integrating_factor(rates: dict[int, Ratio], point: Point) -> bool:
    """Whether some product of powers of the rates' factors makes the divergence zero."""
    candidates = unique(f for rate in rates.values() for f in (*factors(rate.top), *factors(rate.bottom)))
    try:
        usable = [Ratio.of(factor) for factor in candidates if sign(point.of(factor))]
    except Undefined:
        return False
    changes = [
        reduce(add, (derivative(p, i, point.atoms) * rate for i, rate in rates.items())) / p for p in usable
    ]
    divergence = reduce(add, (derivative(rate, i, point.atoms) for i, rate in rates.items()))
    return any(weights[-1] for weights in _relations([*changes, divergence]))


def _is_reversible(rates: dict[int, Ratio], point: Point) -> bool:
    (i, first), (j, second) = rates.items()
    atoms = point.atoms.keys() & variables(first.top, first.bottom, second.top, second.bottom)
    inside = reach(set(atoms), point.atoms)
    gen = first.top.context().gen
    for flipped, odd, even in ((i, second, first), (j, first, second)):
        if isinstance(point[flipped], fmpq) and flipped not in inside:
            mirror = {flipped: 2 * point[flipped] - gen(flipped)}
            if even.compose(mirror) == even and odd.compose(mirror) == -odd:
                return True
    swap = {i: gen(j), j: gen(i)}
    return not inside & {i, j} and sign(point[i] - point[j]) == 0 and first.compose(swap) == -second
