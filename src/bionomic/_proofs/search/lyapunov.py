"""Lyapunov functions: for the whole domain, or for a compact absorbing set.

For the whole domain, they are sums of one term for each state, around an exact equilibrium. The terms are those of
Goh, "Global stability in many-species systems", of Korobeinikov, "A Lyapunov function for Leslie-Gower
predator-prey models", and Goh's divided by a saturating response.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate, number
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.checker.parametric.statement import stars_of
from bionomic._proofs.checker.stability import check_descent
from bionomic._proofs.reasons import Function
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import SearchContext, finite_rows, rounded, weighted_sum
from bionomic._proofs.search.survival import monomials

_ROUNDING = 1e-7
"""On samples, a rise below this share of its terms may be rounding, so it is left to the checker."""
_MOST_COMBINATIONS = 100
_REPAIRS = 8
_MOST_TERMS = 70
_LEAST_MARGIN = 1e-4
"""With less, interval arithmetic would need too many boxes."""


class _Term(NamedTuple):
    """Its product has a minimum at the equilibrium, and curvature 1 there."""

    size: sp.Expr
    shape: sp.Expr
    """In x and x_star."""


def _terms(context: SearchContext, x: sp.Symbol, star: sp.Symbol, rest: sp.Expr) -> list[_Term]:
    square = (x - star) ** 2
    if not context.field.nonnegative:
        return [_Term(sp.S.Half, square)]
    if rest == 0:
        return [_Term(sp.S.One, x)]
    goh = x - star - star * sp.log(x / star)
    terms = [_Term(rest, goh), _Term(rest**2, sp.log(x / star) + star / x - 1)]
    for below in context.denominators():
        if below.free_symbols == {x} and sp.degree(below, x) == 1 and (constant := below.subs(x, 0)) != 0:
            terms.append(
                _Term(rest * constant / below.subs(x, rest), goh + below.diff(x) * square / (2 * constant))
            )
    return terms


def _readable(weights: list[sp.Expr], terms: Sequence[_Term]) -> Reason:
    sizes = [
        float(sp.N(weight * term.size / (weights[0] * terms[0].size)))
        for weight, term in zip(weights, terms, strict=True)
    ]
    parts = (f"c{i}*({text(term.shape)})" for i, term in enumerate(terms, 1))
    return Function.WEIGHTED(
        formula=" + ".join(parts), weights={f"c{i}": size for i, size in enumerate(sizes, 1)}
    )


def _cancelling_weights(context: SearchContext, rest: list[sp.Expr]) -> list[sp.Expr]:
    """Exact weights with which the cross terms of each consumer and its resource cancel at the equilibrium."""
    field, at = context.field, dict(zip(context.states, rest, strict=True))
    rates = [
        rate.diff(x) if field.nonnegative and at[x] == 0 else rate
        for x, rate in zip(context.states, field.rates, strict=True)
    ]
    effect = [[rate.diff(x).xreplace(at) for x in context.states] for rate in rates]
    weights: dict[int, sp.Expr] = {}
    while left := [i for i in range(context.size) if i not in weights]:
        links = [(i, j) for i in weights for j in left if (effect[i][j] * effect[j][i]).is_negative]
        if links:
            i, j = links[0]
            weights[j] = sp.expand(sp.radsimp(-weights[i] * effect[i][j] / effect[j][i]))
        else:
            weights[left[0]] = sp.S.One
    return [weights[i] for i in range(context.size)]


def _fitted_weights(context: SearchContext, rows: Floats) -> list[sp.Expr] | None:
    units = np.median(np.abs(rows), axis=0) + 1e-300
    scaled = rows / units / (np.abs(rows / units).sum(axis=1, keepdims=True) + 1e-300)
    fit = context.widest_margin(scaled, [(1e-6, 1)] * context.size, least=0)
    return [rounded(weight) for weight in fit[0] / units / (fit[0][0] / units[0])] if fit else None


def candidates(
    context: SearchContext, rest: list[sp.Expr], ball: Certificate | None
) -> Iterator[tuple[sp.Expr, Reason]]:
    """Functions that do not increase on samples, each also as a reader would write it."""
    field, place = context.field, np.array(rest, dtype=float)
    signs = context.random.choice([-1, 1], (1000, context.size))
    steps = signs * 10 ** context.random.uniform(-4, 1, signs.shape)
    if field.nonnegative:
        points = np.where(place > 0, place * np.exp(steps), context.scale * np.abs(steps))
    else:
        points = place + context.scale * steps
    stars = stars_of(field.system)
    at = dict(zip(stars.values(), rest, strict=True))
    shapes = [_terms(context, x, star, at[star]) for x, star in stars.items()]
    exact = {term: term.size * term.shape.xreplace(at) for some in shapes for term in some}
    rates = {term: context.value(field.rate_of(function), points) for term, function in exact.items()}
    cancelling = _cancelling_weights(context, rest)
    for terms in itertools.islice(itertools.product(*shapes), _MOST_COMBINATIONS):
        rows = finite_rows(np.column_stack([rates[term] for term in terms]))
        if context.out_of_work or not len(rows):
            return
        for weights in (cancelling, _fitted_weights(context, rows)):
            parts = rows * np.array(weights or np.nan, dtype=float)
            if weights and (parts.sum(axis=1) <= _ROUNDING * np.abs(parts).sum(axis=1)).all():
                function = sp.Add(
                    *(weight * exact[term] for weight, term in zip(weights, terms, strict=True))
                )
                yield function, _readable(weights, terms)
    if ball and not field.nonnegative:
        frame = sp.Matrix([[number(cell) for cell in row] for row in ball["transform"]])
        gaps = sp.Matrix([x - star for x, star in stars.items()])
        form = sp.Add(*(z**2 for z in frame * gaps))
        yield form.xreplace(at), Function.QUADRATIC(gaps=tuple(map(text, gaps)))


def find_descent(comparisons: Comparisons, premises: Certificate, degree: int) -> Certificate | None:
    """On a compact absorbing set, a polynomial in the logarithms, with cross terms.

    A linear programme fits it on samples. Where interval arithmetic finds it wrong, the point joins the samples.
    """
    context, (low, high) = comparisons.context, comparisons.box
    field, core = context.field, check_ball(context.field, premises["ball"])
    centre, pool = np.array(core.centre, dtype=float), comparisons.samples(20_000)
    if not len(pool):
        return None
    offsets, absent = [], []
    for x, middle, bottom, top in zip(context.states, centre, low, high, strict=True):
        if bottom > 0 and middle > 0:
            offsets.append(sp.log(x / rounded(middle, 9)))
        else:
            offsets.append((x - rounded(middle, 9)) / rounded(top - bottom, 1))
            absent += [offsets[-1]] * bool(field.nonnegative and middle == 0)
    terms = [*absent, *monomials(offsets, 2, degree)]
    if len(terms) > _MOST_TERMS:
        return None
    rates = [field.rate_of(term) for term in terms]

    def rows_at(points: Floats) -> Floats:
        points = points[context.value(core.outside, points) > 0]
        distances = (context.values(offsets, points) ** 2).sum(axis=1, keepdims=True)
        return finite_rows(context.values(rates, points) / distances)

    nearer = centre + (pool - centre) * 10 ** context.random.uniform(-2, 0, (len(pool), 1))
    everywhere = rows_at(context.random.permutation(np.vstack([pool, nearer[:4000]])))
    unit = np.median(np.abs(everywhere).max(axis=1)) if len(everywhere) else 1.0
    rows = everywhere[:800]
    for _ in range(_REPAIRS):
        fit = context.widest_margin(rows / (unit or 1), [(-1, 1)] * len(terms), least=0)
        if context.out_of_work or not fit or fit[1] < _LEAST_MARGIN:
            return None
        weights, margin = fit
        slack = everywhere @ weights / (unit or 1) + 0.7 * margin
        if (slack > 0).any():
            rows = np.vstack([rows, everywhere[np.argsort(-slack)[:200]]])
            continue
        certificate = premises | {"function": text(weighted_sum(weights, terms, 6)) if len(rows) else "0"}
        if not (failure := context.objection(check_descent, certificate)):
            return certificate
        if failure.point is None:
            return None
        rows = np.vstack([rows, rows_at(np.array([failure.point], dtype=float))])
    return None
