"""A rational point in every connected region that some polynomials' zeros leave.

This is the open part of a cylindrical algebraic decomposition (McCallum, Solving polynomial strict
inequalities using cylindrical algebraic decomposition). It is doubly exponential in the number of variables.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from flint import arb, ctx, fmpq

from bionomic._exact.numbers import ball, real_roots, simplest_between, to_rational
from bionomic._exact.ratio import Poly, coefficients, factors, unique, univariate

_STRIDE = fmpq(13, 10)  # not 1, which is too often a special point of a scaled model


def project_along(chain: Mapping[int, Poly], polys: Sequence[Poly]) -> list[Poly] | None:
    """Polynomials in the free variables that vanish wherever one of `polys` does on the chain's solutions.

    None if one of them vanishes on a whole complex component, so that its resultant says nothing.
    """
    shadows = _irreducible(polys)
    for leader in sorted(chain, reverse=True):
        images = [chain[leader].resultant(p, leader) if p.degrees()[leader] > 0 else p for p in shadows]
        if not all(images):
            return None
        shadows = _irreducible(images)
    return shadows


def _irreducible(polys: Sequence[Poly]) -> list[Poly]:
    return list(unique(factor for poly in polys for factor in factors(poly)))


def open_samples(
    polys: Sequence[Poly], indices: Sequence[int], positive: Collection[int]
) -> Iterator[dict[int, fmpq]]:
    if not indices:
        yield {}
        return
    *earlier, last = indices
    present = [poly for poly in polys if poly.degrees()[last] > 0]
    projection = [poly for poly in polys if poly.degrees()[last] <= 0]
    if earlier:
        for poly in present:
            projection += [coefficients(poly, last)[-1], poly.resultant(poly.derivative(last), last)]
            projection += [poly.subs({last: 0})] if last in positive else []
        projection += (a.resultant(b, last) for a, b in combinations(present, 2))
    for sample in open_samples(_irreducible(projection), earlier, positive):
        for value in _between_roots([poly.subs(sample) for poly in present], last, last in positive):
            yield {**sample, last: value}


def _between_roots(polys: Sequence[Poly], index: int, positive: bool) -> list[fmpq]:
    roots = [root for poly in _irreducible(polys) for root in real_roots(univariate(poly, index))]
    if positive:
        roots = [fmpq(0), *(root for root in roots if ball(root) > 0)]
    if not roots:
        return [_STRIDE]
    precision = ctx.prec
    while True:
        with ctx.workprec(precision):
            balls: list[arb] = sorted(map(ball, roots), key=lambda b: b.mid())
            edges = [(to_rational(b.lower()), to_rational(b.upper())) for b in balls]
        if all(below[1] < above[0] for below, above in pairwise(edges)):
            break
        precision *= 2
    inner = [simplest_between((2 * a + b) / 3, (a + 2 * b) / 3) for (_, a), (b, _) in pairwise(edges)]
    return [*inner, edges[-1][1].floor() + _STRIDE, *([] if positive else [edges[0][0].ceil() - _STRIDE])]
