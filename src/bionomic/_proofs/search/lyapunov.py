"""Lyapunov functions: for the whole domain, or for a compact absorbing set.

For the whole domain, they are sums of one term for each state, around an exact equilibrium. The terms are those of
Goh, "Global stability in many-species systems", of Korobeinikov, "A Lyapunov function for Leslie-Gower
predator-prey models", and Goh's divided by a saturating response.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate, number
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.checker.stability import check_descent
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


def _shapes(context: SearchContext, x: sp.Symbol, rest: sp.Expr) -> list[sp.Expr]:
    """Terms with a minimum at `rest` and curvature 1 there."""
    square = (x - rest) ** 2 / 2
    if not context.field.nonnegative:
        return [square]
    if rest == 0:
        return [x]
    goh = x - rest - rest * sp.log(x / rest)
    shapes = [rest * goh, rest**2 * (sp.log(x / rest) + rest / x - 1)]
    for below in context.denominators():
        if below.free_symbols == {x} and sp.degree(below, x) == 1 and (constant := below.subs(x, 0)) != 0:
            shapes.append(rest * (constant * goh + below.diff(x) * square) / below.subs(x, rest))
    return shapes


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


def candidates(context: SearchContext, rest: list[sp.Expr], ball: Certificate | None) -> Iterator[sp.Expr]:
    """Functions that do not increase on samples."""
    field, place = context.field, np.array(rest, dtype=float)
    signs = context.random.choice([-1, 1], (1000, context.size))
    steps = signs * 10 ** context.random.uniform(-4, 1, signs.shape)
    if field.nonnegative:
        points = np.where(place > 0, place * np.exp(steps), context.scale * np.abs(steps))
    else:
        points = place + context.scale * steps
    shapes = [_shapes(context, x, value) for x, value in zip(context.states, rest, strict=True)]
    rates = {shape: context.value(field.rate_of(shape), points) for some in shapes for shape in some}
    cancelling = _cancelling_weights(context, rest)
    for terms in itertools.islice(itertools.product(*shapes), _MOST_COMBINATIONS):
        rows = finite_rows(np.column_stack([rates[term] for term in terms]))
        if context.out_of_work or not len(rows):
            return
        for weights in (cancelling, _fitted_weights(context, rows)):
            parts = rows * np.array(weights or np.nan, dtype=float)
            if weights and (parts.sum(axis=1) <= _ROUNDING * np.abs(parts).sum(axis=1)).all():
                lead = terms[0].as_independent(*context.states, as_Add=False)[0]
                yield sum(sp.Mul(weight / lead, term) for weight, term in zip(weights, terms, strict=True))
    if ball and not field.nonnegative:
        frame = sp.Matrix([[number(cell) for cell in row] for row in ball["transform"]])
        yield sum(z**2 for z in frame * (sp.Matrix(context.states) - sp.Matrix(rest)))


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
