"""The equations that an equilibrium on one face of the orthant must meet.

A rate that is 0/0 on the face counts as zero where its limit, as `limits.py` defines it, is zero.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from bionomic._exact.atoms import Atom, Point, derivative, reach
from bionomic._exact.cell import Cell, Family, Unsolved
from bionomic._exact.equations import Face
from bionomic._exact.limits import Lines
from bionomic._exact.numbers import ONE, ZERO, Undefined, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Poly, Ratio, collect, evident_sign, unique, variables
from bionomic._exact.reasons import NotSolved
from bionomic._exact.solve import solve

_HIGHEST_ORDER = 6  # of the derivatives that are compared, where a denominator is no polynomial


class Restriction:
    """What becomes of a piece's atoms when some states go to zero together."""

    def __init__(self, piece: Piece, face: Collection[int]) -> None:
        self.piece, self.face = piece, set(face)
        self.constants: dict[int, fmpq] = dict.fromkeys(face, ZERO)
        self.weights: dict[int, fmpq] = dict.fromkeys(face, ONE)
        """How fast each vanishing variable does so, along a straight line."""
        self.atoms: dict[int, Atom] = {}
        self.lost: set[int] = set()
        """Atoms with no value on the face."""
        self.explosive: set[int] = set()
        """Those of them that a vanishing factor may fail to cancel."""
        for index, atom in piece.atoms.items():
            self._restrict(index, atom)

    def __call__(self, poly: Poly) -> Poly:
        return poly.subs(self.constants)

    def _restrict(self, index: int, atom: Atom) -> None:
        top, bottom = self(atom.argument.top), self(atom.argument.bottom)
        inherited = atom.argument.variables & self.explosive
        if inherited or not bottom or variables(top, bottom) & self.lost or (atom.kind == "log" and not top):
            self.lost.add(index)
            negative = evident_sign(atom.argument.signed, self.piece.positive_variables) == -1
            bounded = atom.kind in ("sin", "cos", "atan", "asin") or (atom.kind == "exp" and negative)
            if not bounded and (atom.kind != "log" or atom.argument.variables & self.lost):
                self.explosive.add(index)
            return
        restricted = replace(atom, argument=Ratio.of(top, bottom))
        constant = restricted.argument.constant
        if constant is None or not isinstance(value := atom.apply(constant), fmpq):
            self.atoms[index] = restricted
            return
        self.constants[index] = value
        if atom.kind == "power" and not value:
            self.weights[index] = atom.exponent * min(self.graded(atom.argument.top))

    def graded(self, poly: Poly) -> dict[fmpq, Poly]:
        return Lines(self.weights, ()).graded(poly)

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.weights, self.moving | (self.weights.keys() - self.face))

    def settled(self, poly: Poly) -> Poly:
        """The polynomial with only those atoms replaced that tend to a constant and are not `weights`."""
        return poly.subs({i: value for i, value in self.constants.items() if i not in self.weights})

    @cached_property
    def moving(self) -> set[int]:
        """Atoms that change as the face is approached, at a speed that `weights` does not record."""
        atoms = self.piece.atoms
        return {index for index in atoms if reach({index}, atoms) & self.face} - self.weights.keys()


@dataclass(frozen=True)
class Located:
    point: Point
    singular: bool


_NO_LIMIT = Unsolved(NotSolved.NO_LIMIT())


def solve_face(piece: Piece, face: Face) -> Iterator[Located | Family | Unsolved]:
    try:
        restrict = Restriction(piece, face)
    except Undefined:
        return
    necessary = [restrict(poly) for poly in piece.thresholds]
    sufficient, bottoms = [], []
    examinable = not variables(*piece.positive, *piece.thresholds) & restrict.lost
    singular = bool(restrict.lost)
    extra: list[Poly] | None
    for rate in piece.rates:
        if bottom := restrict(rate.bottom):
            bottoms.append(bottom)
            needed, extra = [restrict(rate.top)], []
        else:
            singular = True
            needed, extra = _vanishing_conditions(rate, restrict)
        explodes = rate.variables & restrict.explosive
        if extra is None or explodes or variables(bottom, *needed, *extra) & restrict.lost:
            examinable = False
        else:
            necessary += needed
            sufficient += extra

    sliding = frozenset(piece.sliding) & reach(variables(*necessary), restrict.atoms)
    if piece.sliding and not sliding:
        return
    idle = set(piece.sliding) - sliding

    def usable(polys: Collection[Poly]) -> tuple[Poly, ...]:
        kept = (poly for poly in polys if not variables(poly) & restrict.lost)
        return tuple(poly for poly in kept if not reach(variables(poly), restrict.atoms) & idle)

    cell = Cell(
        unknowns=frozenset(range(len(piece.rates))) - face | sliding,
        positive_variables=piece.positive_variables,
        equations=usable(necessary),
        positive=usable([restrict(poly) for poly in piece.positive]),
        atoms=restrict.atoms,
        solved={index: Ratio.of(piece.rates[0].top.context().constant(0)) for index in face},
    )
    if not examinable:
        if next(solve(cell), None):
            yield _NO_LIMIT
        return
    if any(next(solve(cell.requiring(poly)), None) for poly in sufficient if poly):
        yield _NO_LIMIT
    cell = cell.having(*cell.equations, *sufficient)
    yield from _solutions(restrict, cell.requiring(*bottoms), singular)
    for on_pole in cell.split(unique(pole for bottom in bottoms for pole in cell.doubtful(bottom))):
        for found in _solutions(restrict, on_pole, singular=True):
            yield (Unsolved(NotSolved.SINGULAR_CURVE()) if isinstance(found, Family) else found)


def _vanishing_conditions(rate: Ratio, restrict: Restriction) -> tuple[list[Poly], list[Poly] | None]:
    """For a rate whose denominator vanishes on the face: what must be zero for it to fade along some line,
    and what more for it to fade along every line (None if that cannot be told)."""
    order, bottom = restrict.lines.lowest(rate.bottom)
    parts = restrict.lines.graded(rate.top)
    lower = [part for degree, part in parts.items() if degree < order]
    level = restrict.settled(parts.get(order, 0 * bottom))
    bottom = restrict.settled(bottom)
    if not bottom or variables(*lower) & restrict.moving or variables(bottom) & restrict.lost:
        return [], None

    def coefficients(*polys: Poly) -> list[Poly]:
        return [c for poly in polys for c in collect(restrict.settled(poly), restrict.weights).values()]

    if Ratio.of(level, bottom).variables & restrict.weights.keys():
        return coefficients(*lower), coefficients(level)
    return coefficients(*lower, level), []


def _solutions(restrict: Restriction, cell: Cell, singular: bool) -> Iterator[Located | Family | Unsolved]:
    piece = restrict.piece
    for solution in solve(cell):
        if isinstance(solution, Unsolved):
            yield solution
            continue
        sample = solution.sample if isinstance(solution, Family) else solution
        radicals = cell.atoms.keys() - sample.atoms.keys()
        try:
            point = Point({i: sample[i] for i in (*range(len(piece.rates)), *radicals)}, piece.atoms)
        except Undefined:
            yield Unsolved(NotSolved.INACCURATE())
            continue
        if isinstance(solution, Family):
            yield replace(solution, sample=point)
            continue
        fading = [_fades(rate, point, restrict) for rate in piece.rates] if singular else []
        if False not in fading:
            yield _NO_LIMIT if None in fading else Located(point, singular)


def _fades(rate: Ratio, point: Point, restrict: Restriction) -> bool | None:
    """Whether a rate that meets the face's equations tends to zero at the point; None if that cannot be told."""
    lines = restrict.lines

    def signs(part: Poly) -> set[int | None]:
        """Those of the coefficients of the absent states that are not zero at the point."""
        return {sign(point.of(c)) for c in collect(restrict.settled(part), restrict.weights).values()} - {0}

    try:
        if bottom := restrict(rate.bottom):
            return bool(sign(point.of(bottom))) or _vanishes_faster(rate, point, restrict)
        if lines.has_exceptional_line(rate.bottom, lambda part: len(signs(part)) > 1):
            return None
        # The vanishing conditions hold. They suffice unless the other states' approach to the point matters too.
        order, leading = lines.lowest(rate.bottom)
        suffice = lines.lowest(rate.top)[0] >= order and bool(signs(leading) - {None})
        return suffice or _vanishes_faster(rate, point, restrict)
    except Undefined:
        return None


def _vanishes_faster(rate: Ratio, point: Point, restrict: Restriction) -> bool | None:
    """Whether the numerator vanishes to a higher order than the denominator. None if balls cannot tell."""
    states = range(len(restrict.piece.rates))

    def partials(functions: tuple[Ratio, ...]) -> tuple[Ratio, ...]:
        slopes = (derivative(function, index, point.atoms) for function in functions for index in states)
        return unique(filter(None, slopes))

    tops, bottoms = unique([Ratio.of(rate.top)]), unique([Ratio.of(rate.bottom)])
    for _ in range(max(_HIGHEST_ORDER, rate.bottom.total_degree()) + 1):
        above, below = ([sign(point.value(f)) for f in functions] for functions in (tops, bottoms))
        if any(above):
            return False
        if any(below) and None not in above:
            return True
        if None in above or None in below:
            break
        tops, bottoms = partials(tops), partials(bottoms)
    return None
