"""The exact search: every piece of every face is solved, and each solution is classified."""

from collections.abc import Collection, Iterator, Sequence

from flint import ctx

from bionomic._display.blocks import state_text
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Continuum, Equilibrium
from bionomic._equilibria.search.findings import Finding, Gap, Revision, Settled
from bionomic._equilibria.stability.classification import classify, linearise
from bionomic._equilibria.stability.verdict import undecided
from bionomic._exact.atoms import Point, poly_text
from bionomic._exact.cell import Family, Unsolved
from bionomic._exact.equations import Equations, Face
from bionomic._exact.faces import Located, solve_face
from bionomic._exact.numbers import PRECISION, Undefined, sign, to_float
from bionomic._exact.pieces import Piece, Unsupported, pieces
from bionomic._exact.ratio import Poly

_QUICK_BLOW_UP = 3  # with more absent states a blow-up can be slow, and must not hold up the other faces
_Postponed = list[tuple[Equilibrium, Piece, Located]]


def search(problem: Equations, only: Collection[Face] | None = None) -> Iterator[Finding]:
    with ctx.workprec(PRECISION):
        try:
            every_piece = list(pieces(problem))
        except Unsupported as function:
            yield Gap(f"The function {function} has no exact treatment here, so the search was numerical.")
            return
        if not every_piece:
            yield Gap("The rates have no real value anywhere in the domain.")
        postponed: _Postponed = []
        for face in (
            problem.faces() if only is None else sorted(only, key=lambda face: (-len(face), sorted(face)))
        ):
            yield from _search_face(problem, every_piece, face, postponed)
        for placeholder, piece, found in reversed(postponed):
            yield Revision(placeholder, _equilibrium(problem, every_piece, piece, found, placeholder.state))


def _search_face(
    problem: Equations, every_piece: Sequence[Piece], face: Face, postponed: _Postponed
) -> Iterator[Finding]:
    settled, has_continuum = True, False
    rest_points: list[FrozenDict[float]] = []
    # Sliding pieces come last, so that they can skip what is an equilibrium outright.
    for piece in sorted(every_piece, key=lambda piece: bool(piece.sliding)):
        solutions = list(solve_face(piece, face))
        families = [solution for solution in solutions if isinstance(solution, Family)]
        for solution in solutions:
            if isinstance(solution, Unsolved):
                settled = False
                yield Gap(f"{_place(problem, face)}, {solution.why}.")
            elif piece.sliding:
                state = _state(problem, solution.sample if isinstance(solution, Family) else solution.point)
                if state not in rest_points:
                    yield Gap(
                        f"A jump in the equations can hold the state at {state_text(state, 6)} by rapid "
                        "switching. The rates are not zero there, so it is not listed."
                    )
            elif isinstance(solution, Family):
                has_continuum = True
                yield _continuum(problem, piece, face, solution)
            elif not any(_belongs(piece, solution, family) for family in families):
                rest_points.append(state := _state(problem, solution.point))
                if solution.singular and len(face) > _QUICK_BLOW_UP:
                    reason = "The time limit ended its blow-up. Allow more time."
                    placeholder = Equilibrium(state, True, "undecided", None, "proved", "0/0 point", reason)
                    postponed.append((placeholder, piece, solution))
                    yield placeholder
                else:
                    yield _equilibrium(problem, every_piece, piece, solution, state)
    if settled or has_continuum:
        yield Settled(face)


def _place(problem: Equations, face: Face) -> str:
    if not problem.nonnegative:
        return "In part of the domain"
    if not face:
        return "Where every state is positive"
    return f"Where {' = '.join(problem.names[index] for index in sorted(face))} = 0"


def _state(problem: Equations, point: Point) -> FrozenDict[float]:
    return FrozenDict({name: to_float(point[index]) for index, name in enumerate(problem.names)})


def _equilibrium(
    problem: Equations, every_piece: Sequence[Piece], piece: Piece, found: Located, state: FrozenDict[float]
) -> Equilibrium:
    try:
        verdict, eigenvalues, invasion = classify(problem.names, every_piece, piece, found)
    except Undefined:
        verdict = undecided("non-smooth point", "The rates have no value beside it.")
        eigenvalues, invasion = None, {}
    return Equilibrium(
        state=state,
        singular=found.singular,
        stability=verdict.stability,
        eigenvalues=eigenvalues,
        evidence=verdict.evidence,
        type=verdict.type,
        reason=verdict.reason,
        invasion_rates=FrozenDict({problem.names[index]: invasion[index] for index in sorted(invasion)}),
        directions=verdict.directions,
    )


def _belongs(piece: Piece, found: Located, family: Family) -> bool:
    """Whether a continuum's equations already cover a point that a split set apart from it."""
    try:
        if found.singular or any(sign(found.point.of(equation)) for equation in family.equations):
            return False
    except Undefined:
        return False
    linear = linearise(piece, found.point)
    return linear is not None and linear.spectrum.zero > 0


def _continuum(problem: Equations, piece: Piece, face: Face, family: Family) -> Continuum:
    def text(poly: Poly) -> str:
        return poly_text(poly, problem.names, piece.atoms)

    def relation(poly: Poly, symbol: str) -> str:
        constant = poly.subs(dict.fromkeys(range(poly.context().nvars()), 0))
        return f"{text(poly - constant)} {symbol} {text(-constant)}"

    conditions = (
        *(f"{problem.names[index]} = 0" for index in sorted(face)),
        *(relation(poly, "=") for poly in family.equations if not _defines_a_root(poly, piece)),
        *(relation(poly, ">") for poly in piece.positive if not poly.is_constant()),
    )
    linear = None if piece.thresholds else linearise(piece, family.sample)
    state, dimension = _state(problem, family.sample), family.dimension
    if linear is None:
        return Continuum(conditions, dimension, state, None, "undecided")
    return Continuum(conditions, dimension, state, linear.spectrum.eigenvalues, linear.transverse(dimension))


def _defines_a_root(poly: Poly, piece: Piece) -> bool:
    roots = ((index, atom) for index, atom in piece.atoms.items() if atom.kind == "power")
    return any(poly.degrees()[index] > 0 and not atom.definition(index) % poly for index, atom in roots)
