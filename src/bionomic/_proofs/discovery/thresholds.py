"""Solving a condition's edge for one parameter."""

from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from bionomic._proofs.checker.parametric.flow import derivative
from bionomic._proofs.checker.parametric.region import Region
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.hypotheses import open_factors, solved_for
from bionomic._proofs.discovery.records import Threshold, ThresholdKind
from bionomic._proofs.parametric.context import is_of_degree
from bionomic._proofs.parametric.tidying import length, oriented, shortest

_LONGEST, _MOST_TERMS = 120, 60
_PREFERENCE = 25
"""A formula for a preferred parameter may be this much longer."""


def threshold(
    finder: Finder,
    kind: ThresholdKind,
    forms: Iterable[sp.Expr],
    region: Region,
    movers: Mapping[sp.Symbol, set[sp.Symbol]],
) -> tuple[Threshold, ...]:
    """The forms are of one margin. `movers` has the parameters on which each starred state depends: a formula for one
    of those in that state would be circular."""
    options = []
    for margin in (form for form in forms if len(region.algebra.ratio(form).above) <= _MOST_TERMS):
        _, factors = open_factors(region, margin)
        for p in finder.parameters if len(factors) == 1 else ():
            if any(p in movers[star] for star in movers if factors[0].has(star)):
                continue
            for value in _zeros(finder, region, factors[0], margin, p):
                if length(value) <= _LONGEST and not any(
                    p in movers[star] for star in movers if value.has(star)
                ):
                    rank = finder.preferred.index(p) if p in finder.preferred else _PREFERENCE
                    options.append(
                        (rank + length(value) * (1 if value.is_rational_function() else 2), p, value)
                    )
    best = sorted(options, key=lambda one: one[0])[:1]
    return tuple(Threshold(kind, p, oriented(region.sign, value)) for _, p, value in best)


def _zeros(
    finder: Finder, region: Region, factor: sp.Expr, margin: sp.Expr, p: sp.Symbol
) -> Iterator[sp.Expr]:
    """Formulas for the one value of the parameter at which the margin's open factor vanishes."""
    kinds = finder.scope.kinds
    if not factor.has(p) or not factor.is_polynomial(p):
        return
    if solved := [one.right for one in solved_for(region, factor, p)]:
        yield from solved
        if margin.is_polynomial(p) and is_of_degree(margin, p, 1) and region.sign(derivative(margin, p)):
            yield -margin.xreplace({p: 0}) / derivative(margin, p)  # in the shape that it came in
    elif is_of_degree(factor, p, 1):
        yield from finder.context.roots(factor, p, quadratic=False) if p in finder.preferred else ()
    elif is_of_degree(factor, p, 2) and kinds[p.name] == "positive":
        c, b, a = (factor.diff(p, k).xreplace({p: 0}) for k in range(3))
        if (side := region.sign(a)) and region.shows(a * c, "<"):  # then just one root is positive
            positive = {
                one: sp.Dummy(positive=True) for one in finder.parameters if kinds[one.name] == "positive"
            }
            root = ((side * sp.sqrt(shortest(b**2 - 2 * a * c)) - b) / a).xreplace(positive)
            yield root.xreplace({dummy: one for one, dummy in positive.items()})
