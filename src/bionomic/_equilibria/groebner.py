"""Real solutions of a polynomial system that has finitely many complex ones."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from flint import fmpq_mat, fmpq_poly

from bionomic._equilibria.cell import Cell
from bionomic._equilibria.numbers import Number, at_root, real_roots
from bionomic._equilibria.ratio import Monomial, Poly, ring, univariate, variables


def finite_solutions(cell: Cell) -> list[dict[int, Number]] | None:
    """The real solutions of the cell's equations; None if the complex ones are infinitely many.

    Some solutions that break the cell's inequalities may be left out. The quotient ring of a Gröbner basis
    gives multiplication matrices; a linear form that separates the solutions then generates a number field
    for each (Cox, Little and O'Shea, Using Algebraic Geometry, chapter 2). The cost grows steeply with the
    number of complex solutions: a few hundred is the practical limit.
    """
    unknowns = sorted(cell.unknowns)
    if len(cell.equations) < len(unknowns):
        return None
    if len(unknowns) == 1:
        return [{unknowns[0]: root} for root in real_roots(univariate(cell.equations[0], unknowns[0]))]
    old = cell.equations[0].context()
    excluded = [old.gen(index) for index in unknowns if index in cell.positive_variables]
    excluded = sorted((p for p in (*excluded, *cell.nonzero) if cell.is_polynomial(p)), key=len)
    wide = ring(old.nvars() + len(excluded))

    def widen(poly: Poly) -> Poly:
        return poly.compose(*wide.gens()[: old.nvars()], ctx=wide)

    basis, indices = groebner_basis([widen(equation) for equation in cell.equations]), list(unknowns)
    while not _is_finite(basis, indices):
        if not excluded:
            return None
        # Rabinowitsch's trick removes the components on which a forbidden polynomial vanishes.
        indices.append(old.nvars() + len(indices) - len(unknowns))
        basis = groebner_basis([wide.gen(indices[-1]) * widen(excluded.pop(0)) - 1], basis)
    return [{index: values[index] for index in unknowns} for values in _points(basis, indices)]


def _lead(poly: Poly) -> Monomial:
    return tuple(map(int, poly.monomial(0)))


def _divides(small: Monomial, large: Monomial) -> bool:
    return all(a <= b for a, b in zip(small, large, strict=True))


def _normal_form(poly: Poly, basis: Sequence[Poly]) -> Poly:
    while poly:
        before = poly
        for divisor in basis:
            poly = poly % divisor
        if poly == before:
            break
    return poly


def groebner_basis(polys: Sequence[Poly], start: Sequence[Poly] = ()) -> list[Poly]:
    """Extend a Gröbner basis, by Buchberger's algorithm with his two criteria and the normal selection."""
    every, leads = list(start), [_lead(poly) for poly in start]
    active = list(range(len(every)))
    pairs: dict[tuple[int, int], Monomial] = {}

    def lcm(i: int, j: int) -> Monomial:
        return tuple(map(max, leads[i], leads[j]))

    def include(poly: Poly) -> None:
        poly = _normal_form(poly, [every[i] for i in active])
        if not poly:
            return
        new = len(every)
        every.append(poly / poly.leading_coefficient())
        leads.append(_lead(poly))
        for (i, j), common in list(pairs.items()):
            if _divides(leads[new], common) and common not in (lcm(i, new), lcm(j, new)):
                del pairs[i, j]
        fresh = {lcm(i, new): i for i in active}
        coprime = {lcm(i, new) for i in active if not any(map(min, leads[i], leads[new]))}
        for common, i in fresh.items():
            if common not in coprime and not any(c != common and _divides(c, common) for c in fresh):
                pairs[i, new] = common
        active[:] = [*(i for i in active if not _divides(leads[new], leads[i])), new]
        for i in active[:-1]:  # reduced tails keep the coefficients small
            if every[i] % every[new] != every[i]:
                every[i] = _normal_form(every[i], [every[j] for j in active if j != i])

    for poly in sorted(polys, key=lambda p: p.total_degree()):
        include(poly)
    while pairs:
        pair = min(pairs, key=lambda p: (sum(pairs[p]), [-power for power in reversed(pairs[p])]))
        common = every[0].context().term(exp_vec=pairs.pop(pair))
        first, second = (common / common.context().term(exp_vec=leads[i]) * every[i] for i in pair)
        include(first - second)
    return [every[i] for i in active]


def _is_finite(basis: Sequence[Poly], indices: Sequence[int]) -> bool:
    leads = [_lead(poly) for poly in basis]
    return all(any(lead[index] == sum(lead) for lead in leads) for index in indices)


def _multiplication_matrices(basis: Sequence[Poly], indices: Sequence[int]) -> dict[int, Any]:
    """Multiplication by each unknown, on the monomials that no leading term divides. The first is 1."""
    context, leads = basis[0].context(), [_lead(poly) for poly in basis]
    monomials = [(0,) * context.nvars()]
    for monomial in monomials:
        for index in indices:
            above = tuple(power + (i == index) for i, power in enumerate(monomial))
            if above not in monomials and not any(_divides(lead, above) for lead in leads):
                monomials.append(above)
    matrices = {}
    for index in indices:
        images = [_normal_form(context.term(exp_vec=m) * context.gen(index), basis) for m in monomials]
        matrices[index] = fmpq_mat([[image[m] for image in images] for m in monomials])
    return matrices


def _points(basis: list[Poly], indices: Sequence[int]) -> Iterator[dict[int, Number]]:
    if not variables(*basis):
        return
    matrices = _multiplication_matrices(basis, indices)
    for attempt in count():
        if attempt == 2:
            # Multiple solutions may be why no form separates: pass to the radical (Seidenberg's lemma).
            simple = [_squarefree_relation(matrices[i], basis[0].context().gen(i)) for i in indices]
            matrices = _multiplication_matrices(groebner_basis(simple, basis), indices)
        first, *others = (attempt**power * matrices[index] for power, index in enumerate(indices))
        form = sum(others, first)
        size = form.nrows()
        powers = [fmpq_mat(size, 1, [1] + [0] * (size - 1))]
        while len(powers) <= size:
            powers.append(form * powers[-1])
        targets = [powers.pop(), *(matrices[index] * powers[0] for index in indices)]
        try:
            rows = _columns(powers).solve(_columns(targets)).transpose().tolist()
        except ZeroDivisionError:
            continue
        relation, *coordinates = map(fmpq_poly, rows)
        for root in real_roots(fmpq_poly([0] * size + [1]) - relation):
            yield {index: at_root(poly, root) for index, poly in zip(indices, coordinates, strict=True)}
        return


def _columns(vectors: Sequence[Any]) -> Any:
    return fmpq_mat([vector.entries() for vector in vectors]).transpose()


def _squarefree_relation(matrix: Any, gen: Poly) -> Poly:
    relation = matrix.charpoly()
    relation //= relation.gcd(relation.derivative())
    return sum(coefficient * gen**power for power, coefficient in enumerate(relation.coeffs()))
