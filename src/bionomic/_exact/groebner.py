"""Real solutions of a polynomial system that has finitely many complex ones."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import count
from typing import Any

from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_mpoly_ctx, fmpz_mpoly_vec, nmod_mpoly_ctx

from bionomic._exact.cell import Cell
from bionomic._exact.numbers import Number, at_root, real_roots
from bionomic._exact.ratio import Monomial, Poly, in_powers, ring, univariate, variables

_PRIME = 2**61 - 1


def finite_solutions(cell: Cell) -> list[dict[int, Number]] | None:
    """The real solutions of the cell's equations; None if the complex ones are infinitely many.

    The quotient ring of a Gröbner basis gives multiplication matrices; a linear form that separates the solutions
    then generates a number field for each (Cox, Little and O'Shea, Using Algebraic Geometry). The list may hold
    too much, so callers check it against the cell. The cost grows steeply with the number of complex solutions:
    about a hundred is the practical limit.
    """
    unknowns = sorted(cell.unknowns)
    if len(cell.equations) < len(unknowns):
        return None
    if len(unknowns) == 1:
        return [{unknowns[0]: root} for root in real_roots(univariate(cell.equations[0], unknowns[0]))]
    old = cell.equations[0].context()
    nonzero = sorted(filter(cell.is_polynomial, cell.nonzero), key=len)
    nonzero += (old.gen(index) for index in unknowns if index in cell.positive_variables)
    denominators = [p for p in nonzero if len(p) > 1 and cell.evident_sign(p)]
    others = [p for p in nonzero if p not in denominators]
    wide, indices = ring(old.nvars() + len(nonzero)), list(unknowns)

    def widen(poly: Poly) -> Poly:
        return poly.compose(*wide.gens()[: old.nvars()], ctx=wide)

    def forbid(poly: Poly) -> Poly:
        """Rabinowitsch's trick: a new unknown that is its inverse removes the components where it is zero."""
        indices.append(old.nvars() + len(indices) - len(unknowns))
        return wide.gen(indices[-1]) * widen(poly) - 1

    # Cleared denominators nearly always bring spurious components, so they are forbidden from the start.
    basis = groebner_basis([*map(widen, cell.equations), *map(forbid, denominators)])
    while not _is_finite(basis, indices):
        if not others:
            return None
        basis = groebner_basis([forbid(others.pop(0))], basis)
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
    """Extend a Gröbner basis, by Buchberger's algorithm with his two criteria and the normal selection.

    A pair that reduces to zero modulo a large prime is skipped (Traverso, Gröbner trace algorithms). At
    worst that leaves polynomials of the ideal that are no Gröbner basis, which can add false solutions but
    cannot lose true ones.
    """
    context = polys[0].context()
    whole = fmpz_mpoly_ctx.get(context.names(), "degrevlex")
    modular = nmod_mpoly_ctx.get(context.names(), ordering="degrevlex", modulus=_PRIME)

    def shadow(poly: Poly) -> Poly:
        return modular.from_dict({powers: int(c % _PRIME) for powers, c in poly.terms()})

    def integral(poly: Poly) -> Poly:
        scale = reduce(fmpz.lcm, (c.q for c in poly.coeffs()), fmpz(1))
        return whole.from_dict({powers: (c * scale).p for powers, c in poly.terms()})

    def reduced(poly: Poly, by: Sequence[int]) -> Poly:
        return poly.reduction_primitive_part(fmpz_mpoly_vec([every[i] for i in by], whole)) if by else poly

    every = [integral(poly) for poly in start]
    leads = [_lead(poly) for poly in start]
    shadows = [shadow(poly) for poly in every]
    active = list(range(len(every)))
    pairs: dict[tuple[int, int], Monomial] = {}

    def lcm(i: int, j: int) -> Monomial:
        return tuple(map(max, leads[i], leads[j]))

    def include(poly: Poly) -> None:
        if not (poly := reduced(poly, active)):
            return
        new = len(every)
        every.append(poly)
        leads.append(_lead(poly))
        shadows.append(shadow(poly))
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
            if shadows[i] % shadows[new] != shadows[i]:
                every[i] = reduced(every[i], [j for j in active if j != i])
                shadows[i] = shadow(every[i])

    for poly in sorted(polys, key=lambda p: p.total_degree()):
        include(integral(poly))
    while pairs:
        i, j = min(pairs, key=lambda p: (sum(pairs[p]), [-power for power in reversed(pairs[p])]))
        common = modular.term(exp_vec=pairs.pop((i, j)))
        first, second = (
            common / modular.term(shadows[k].leading_coefficient(), leads[k]) * shadows[k] for k in (i, j)
        )
        if _normal_form(first - second, [shadows[k] for k in active]):
            include(every[i].spoly(every[j]))
    return [context.from_dict(every[i].to_dict()) for i in active]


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
    return in_powers(relation.coeffs(), gen)
