"""The exact search: every piece of every face is solved, and each solution is classified."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from flint import ctx

from bionomic._core.evidence import Finding, Proved
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.real_number import RealNumber
from bionomic._equilibria.reasons import Open, Search
from bionomic._equilibria.result import Continuum, Equilibrium, Verdict
from bionomic._equilibria.search.progress import Report, Revision, SettledFace
from bionomic._equilibria.stability.classification import OrdinaryTests, linearise
from bionomic._equilibria.stability.verdict import SINGULAR
from bionomic._exact.atoms import Point, poly_text
from bionomic._exact.cell import Family, Unsolved
from bionomic._exact.equations import Equations, Face
from bionomic._exact.faces import Located, solve_face
from bionomic._exact.numbers import PRECISION, Undefined, sign, to_float
from bionomic._exact.pieces import Piece, Unsupported, pieces
from bionomic._exact.ratio import Poly

if TYPE_CHECKING:
    from bionomic._equilibria.stability.delayed import DelayedTests

_QUICK_BLOW_UP = 3  # with more absent states a blow-up can be slow, and must not hold up the other faces
_SOLVED = Proved(Search.SOLVED())


def search(equations: Equations, faces: Collection[Face] | None = None) -> Iterator[Report]:
    """Of these faces, or of all."""
    with ctx.workprec(PRECISION):
        try:
            every_piece = list(pieces(equations))
            work = _FaceSearch(equations, every_piece, _stability_tests(equations, every_piece))
        except Unsupported as function:
            yield Search.UNSUPPORTED(function=str(function))
            return
        if not work.pieces:
            yield Search.NO_REAL_RATES()
        for face in equations.faces() if faces is None else sorted(faces, key=lambda f: (-len(f), sorted(f))):
            yield from work.search(face)
        for position, face, piece, found in reversed(work.postponed):
            yield Revision(position, work.classified(face, piece, found))


def _stability_tests(equations: Equations, every_piece: Sequence[Piece]) -> "OrdinaryTests | DelayedTests":
    if equations.past is None:
        return OrdinaryTests(equations.names, every_piece)
    from bionomic._equilibria.stability.delayed import DelayedTests  # it loads NumPy

    return DelayedTests(equations.names, equations.past)


@dataclass
class _FaceSearch:
    equations: Equations
    pieces: Sequence[Piece]
    tests: "OrdinaryTests | DelayedTests"
    reported: int = 0
    postponed: list[tuple[int, Face, Piece, Located]] = field(default_factory=list)
    """The slow blow-ups, each with its position among the reported equilibria."""

    def search(self, face: Face) -> Iterator[Report]:
        solved, has_continuum = True, False
        complete = Finding(True, _SOLVED) if self.pieces else Finding.unknown(Search.NO_REAL_RATES())
        listed: list[Point] = []
        # Sliding pieces come last, so that they can skip what is an equilibrium outright.
        for piece in sorted(self.pieces, key=lambda piece: bool(piece.sliding)):
            solutions = list(solve_face(piece, face))
            families = [solution for solution in solutions if isinstance(solution, Family)]
            for solution in solutions:
                if isinstance(solution, Unsolved):
                    solved = False
                    yield self._unsolved(face, solution)
                elif piece.sliding:
                    held = solution.sample if isinstance(solution, Family) else solution.point
                    if not any(self._coincide(held, point) for point in listed):
                        yield (gap := self.tests.sliding(state=_state(self.equations, held)))
                        complete = Finding.unknown(gap)
                elif isinstance(solution, Family):
                    has_continuum = True
                    yield _continuum(self.equations, self.tests, piece, face, solution)
                elif not any(_belongs(piece, solution, family) for family in families):
                    listed.append(solution.point)
                    yield self._report(face, piece, solution)
        if solved or has_continuum:
            yield SettledFace(face, Finding(False, _SOLVED) if has_continuum else complete)

    def _report(self, face: Face, piece: Piece, found: Located) -> Equilibrium:
        self.reported += 1
        if not found.singular or len(face) <= _QUICK_BLOW_UP:
            return self.classified(face, piece, found)
        self.postponed.append((self.reported - 1, face, piece, found))
        return self._equilibrium(face, found, Verdict.undecided(SINGULAR, Open.BLOW_UP_OUT_OF_TIME()))

    def classified(self, face: Face, piece: Piece, found: Located) -> Equilibrium:
        return self._equilibrium(face, found, self.tests.verdict(piece, found))

    def _equilibrium(self, face: Face, found: Located, verdict: Verdict) -> Equilibrium:
        coordinates = {
            name: RealNumber.of(found.point[i], int(i not in face) if self.equations.nonnegative else None)
            for i, name in enumerate(self.equations.names)
        }
        return Equilibrium._of(coordinates, found.singular, _SOLVED, verdict)

    def _coincide(self, first: Point, second: Point) -> bool:
        """As far as enclosures can tell. That is enough, for it decides only whether a non-equilibrium is noted."""
        return not any(sign(first[index] - second[index]) for index in range(len(self.equations.names)))

    def _unsolved(self, face: Face, unsolved: Unsolved) -> Reason:
        if not self.equations.nonnegative:
            return Search.UNSOLVED_SOMEWHERE(why=unsolved.why)
        if not face:
            return Search.UNSOLVED_INTERIOR(why=unsolved.why)
        absent = " = ".join(self.equations.names[index] for index in sorted(face))
        return Search.UNSOLVED_FACE(absent=absent, why=unsolved.why)


def _state(equations: Equations, point: Point) -> FrozenDict[float]:
    return FrozenDict({name: to_float(point[i]) for i, name in enumerate(equations.names)})


def _belongs(piece: Piece, found: Located, family: Family) -> bool:
    """Whether a continuum's equations already cover a point that a split set apart from it."""
    try:
        if found.singular or any(sign(found.point.of(equation)) != 0 for equation in family.equations):
            return False
    except Undefined:
        return False
    linear = linearise(piece, found.point)
    return linear is not None and linear.spectrum.zero > 0


def _continuum(
    equations: Equations, tests: "OrdinaryTests | DelayedTests", piece: Piece, face: Face, family: Family
) -> Continuum:
    def text(poly: Poly) -> str:
        return poly_text(poly, equations.names, piece.atoms)

    def relation(poly: Poly, symbol: str) -> str:
        constant = poly.subs(dict.fromkeys(range(poly.context().nvars()), 0))
        return f"{text(poly - constant)} {symbol} {text(-constant)}"

    conditions = (
        *(f"{equations.names[index]} = 0" for index in sorted(face)),
        *(relation(poly, "=") for poly in family.equations if not _defines_a_root(poly, piece)),
        *(relation(poly, ">") for poly in piece.positive if not poly.is_constant()),
    )
    state, dimension = _state(equations, family.sample), family.dimension
    return Continuum(conditions, dimension, state, *tests.across(piece, family.sample, dimension))


def _defines_a_root(poly: Poly, piece: Piece) -> bool:
    roots = ((index, atom) for index, atom in piece.atoms.items() if atom.kind == "power")
    return any(poly.degrees()[index] > 0 and not atom.definition(index) % poly for index, atom in roots)
