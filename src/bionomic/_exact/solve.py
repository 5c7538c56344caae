"""All real solutions of a cell.

Equations are factored and the cell is split, one part per factor; unknowns that occur linearly are
eliminated. That alone solves most ecological models. What remains goes to a Gröbner basis, to a triangular
decomposition if it has infinitely many complex solutions, or to interval methods if it is not algebraic.
The splitting follows Wang, Elimination Methods. Parts are disjoint, so no solution appears twice.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice, product

from flint import fmpq

from bionomic._exact.atoms import Point, reach
from bionomic._exact.cell import Cell, Family, Solution, Unsolved
from bionomic._exact.groebner import finite_solutions
from bionomic._exact.isolate import isolate
from bionomic._exact.krawczyk import branch_and_prune
from bionomic._exact.numbers import Number, Undefined, real_roots, sign
from bionomic._exact.pieces import LARGEST_ROOT
from bionomic._exact.plane import plane_solutions
from bionomic._exact.ratio import Poly, Ratio, coefficients, pseudo_remainder, unique, univariate, variables
from bionomic._exact.reasons import NotSolved
from bionomic._exact.sampling import open_samples, project_along

_MOST_GUESSES = 400  # of a point on a continuum; if none is one, the cell is left unsolved
_MOST_CONJUGATES = 64  # of several roots together; beyond it intervals are far quicker than algebra
_TOO_CLOSE = Unsolved(NotSolved.TOO_CLOSE())


def solve(cell: Cell) -> Iterator[Solution]:
    tidied = _radicals_as_unknowns(cell).tidy()
    if tidied is None:
        return
    cell = tidied
    options = []
    for equation in filter(None, cell.equations):
        possible = cell.doubtful(equation)
        if not cell.depends_on(equation):
            signs = list(map(cell.point({}).sign_of, possible))
            if 0 in signs:
                continue
            possible = [] if all(signs) else possible
        elif cell.atoms:  # a factor such as 1 - exp(-2), the share that dies in a stage, is a number
            possible = [f for f in possible if cell.depends_on(f) or not cell.point({}).sign_of(f)]
        if not possible:
            return
        options.append(possible)
    options.sort(key=len)
    cell = cell.having(*unique(possible[0] for possible in options if len(possible) == 1))
    forks = [possible for possible in options if not any(f in cell.equations for f in possible)]
    if forks:
        yield from _solve_split(cell.having(*cell.equations, *map(math.prod, forks[1:])), forks[0])
    else:
        yield from _solve_irreducible(cell)


def _solve_split(cell: Cell, polys: list[Poly]) -> Iterator[Solution]:
    """The solutions at which one of these vanishes too."""
    for part in cell.split(polys):
        yield from solve(part)


def _radicals_as_unknowns(cell: Cell) -> Cell:
    """If roots are the only functions left, replace each by a positive unknown w with w^q = its base."""
    if not cell.atoms or cell.known:
        return cell
    used = reach(variables(*cell.equations, *cell.positive, *cell.nonzero), cell.atoms) & cell.atoms.keys()
    roots = {index: cell.atoms[index] for index in used}
    if not roots or any(a.kind != "power" or a.exponent.q > LARGEST_ROOT for a in roots.values()):
        return cell
    if math.prod(int(atom.exponent.q) for atom in roots.values()) > _MOST_CONJUGATES:
        return cell
    definitions = (atom.definition(index) for index, atom in roots.items())
    return replace(
        cell.requiring(*(atom.argument.bottom for atom in roots.values())),
        unknowns=cell.unknowns | used,
        equations=(*cell.equations, *definitions),
        atoms={index: atom for index, atom in cell.atoms.items() if index not in used},
    )


def _solve_irreducible(cell: Cell) -> Iterator[Solution]:
    pivot = _linear_pivot(cell)
    # A transcendental equation in one unknown is easiest before anything is substituted into it.
    ripe = any(
        len(cell.depends_on(e)) == 1 and not cell.is_polynomial(e) for e in cell.equations if cell.atoms
    )
    if pivot and not (ripe and len(cell.depends_on(pivot[0])) > 1):
        yield from _eliminate(cell, *pivot)
    elif not cell.unknowns:
        yield from _checked(cell, {}, cell.equations)
    elif not cell.is_polynomial(*cell.equations):
        yield from _solve_transcendental(cell)
    elif any(len(variables(a, b)) == 1 for a, b in combinations(cell.equations, 2)):
        return  # distinct irreducible polynomials share no root
    elif len(cell.unknowns) == 2 <= len(cell.equations):
        first, second, *others = sorted(cell.equations, key=len)
        for values in plane_solutions(cell.having(first, second)):
            yield from _checked(cell, values, tuple(others))
    elif (solutions := finite_solutions(cell)) is not None:
        for values in solutions:
            yield from _checked(cell, values, cell.equations)
    else:
        yield from _solve_underdetermined(cell)


def _checked(cell: Cell, values: dict[int, Number], unproved: tuple[Poly, ...] = ()) -> Iterator[Solution]:
    point = cell.point(values)
    admitted = cell.admits(point)
    if admitted is False:
        return
    signs = list(map(point.sign_of, unproved))
    if not any(signs):
        yield point if admitted and None not in signs else _TOO_CLOSE


def _linear_pivot(cell: Cell) -> tuple[Poly, int] | None:
    """The equation and unknown whose elimination promises the least growth."""
    best = None
    for equation in cell.equations:
        inside_atoms = reach(variables(equation) & cell.atoms.keys(), cell.atoms)
        for index in sorted(variables(equation) & cell.unknowns - inside_atoms):
            if equation.degrees()[index] == 1:
                slope = equation.derivative(index)
                elsewhere = max((e.degrees()[index] for e in cell.equations if e is not equation), default=0)
                growth = elsewhere * (equation.total_degree() - 1)
                cost = (len(variables(equation)) > 1, growth, slope.total_degree(), len(equation))
                if best is None or cost < best[0]:
                    best = (cost, equation, index)
    return best[1:] if best else None


def _eliminate(cell: Cell, equation: Poly, index: int) -> Iterator[Solution]:
    offset, slope = coefficients(equation, index)
    try:
        generic = cell.without(equation).requiring(slope).eliminate(index, Ratio.of(-offset, slope), equation)
    except Undefined:
        pass
    else:
        yield from solve(generic)
    if cell.doubtful(slope):
        yield from solve(cell.without(equation, slope, offset))


def _solve_transcendental(cell: Cell) -> Iterator[Solution]:
    if not all(cell.depends_on(equation) for equation in cell.equations):
        if next(solve(cell.having(*filter(cell.depends_on, cell.equations))), None):
            yield _TOO_CLOSE
        return
    single = [equation for equation in cell.equations if len(cell.depends_on(equation)) == 1]
    if single:
        equation = min(single, key=lambda e: (not cell.is_polynomial(e), len(e)))
        (index,) = cell.depends_on(equation)
        exact = cell.is_polynomial(equation)
        for root in real_roots(univariate(equation, index)) if exact else isolate(cell, equation, index):
            if isinstance(root, Unsolved):
                yield root
                continue
            try:
                fixed = cell.fix(index, root, equation)
            except Undefined:
                continue
            if index not in cell.positive_variables or sign(root) not in (0, -1):
                yield from solve(fixed)
    elif len(cell.equations) >= len(cell.unknowns):
        for values in branch_and_prune(cell):
            if isinstance(values, Unsolved):
                yield values
            else:
                yield from _checked(cell, values, cell.equations[len(cell.unknowns) :])
    else:
        yield Unsolved(NotSolved.TOO_FEW_EQUATIONS())


def _solve_underdetermined(cell: Cell) -> Iterator[Solution]:
    """Make the equations triangular by pseudo-division, then look for real points above every open cell."""
    chain: dict[int, Poly] = {}
    led = [(max(variables(equation)), equation) for equation in cell.equations]
    for leader, equation in sorted(led, key=lambda pair: (-pair[0], pair[1].degrees()[pair[0]])):
        if leader in chain:
            yield from _divide(cell, equation, chain[leader], leader)
            return
        chain[leader] = equation
    free = sorted(cell.unknowns - chain.keys())
    # Where none of these vanishes, a solution lies on a smooth sheet above the free unknowns.
    critical = [p for i, e in chain.items() for p in (coefficients(e, i)[-1], e.derivative(i))]
    regular = cell.requiring(*critical)
    if not free:
        yield from solve(regular)
        yield from _solve_split(cell, critical)
        return
    conditions = [p for p in (*regular.nonzero, *regular.positive) if not cell.evident_sign(p)]
    conditions += (e.context().gen(i) for i, e in chain.items() if i in cell.positive_variables)
    shadows = project_along(chain, conditions) if cell.is_polynomial(*conditions) else None
    samples = _guesses(free) if shadows is None else open_samples(shadows, free, cell.positive_variables)
    is_settled = shadows is not None
    for sample in samples:
        for above in _points_above(regular, sample):
            if isinstance(above, Point):
                yield Family((*cell.spent, *cell.equations), len(free), above)
                return
            is_settled = False
    if not is_settled:
        yield Unsolved(NotSolved.FREE_STATE())
    else:
        yield from _solve_split(cell, critical)


def _guesses(free: list[int]) -> Iterator[dict[int, fmpq]]:
    sizes = [fmpq(3, 7) * fmpq(10) ** power for power in (0, -1, 1, -3, 3, -6, 6)]
    for values in islice(product(sizes, repeat=len(free)), _MOST_GUESSES):
        yield dict(zip(free, values, strict=True))


def _points_above(cell: Cell, sample: dict[int, fmpq]) -> Iterator[Solution]:
    if not cell.equations:
        return _checked(cell, dict(sample))
    pins = (cell.equations[0].context().gen(index) - value for index, value in sample.items())
    return solve(cell.having(*cell.equations, *pins))


def _divide(cell: Cell, dividend: Poly, divisor: Poly, leader: int) -> Iterator[Solution]:
    gen, degree = divisor.context().gen(leader), divisor.degrees()[leader]
    initial = coefficients(divisor, leader)[-1]
    remainder = pseudo_remainder(dividend, divisor, leader)
    yield from solve(cell.without(dividend, remainder).requiring(initial))
    if cell.doubtful(initial):
        yield from solve(cell.without(divisor, initial, divisor - initial * gen**degree))
