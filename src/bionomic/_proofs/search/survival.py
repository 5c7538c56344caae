"""Persistence by an average Lyapunov function, and extinction by a trap."""

import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from bionomic._equilibria.result import Direction, Equilibrium
from bionomic._model.printing import text
from bionomic._proofs.checker.absorbing import check_compact, check_trap
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import SearchContext, decimal, finite_rows, rounded, weighted_sum

_REPAIRS = 12
_MOST_TERMS = 60
_TRAP_TRIALS = 60
_LEAST_MARGIN = 1e-6
"""A smaller rise would not survive the rounding of the weights."""


def monomials(bases: list[sp.Expr], lowest: int, highest: int) -> list[sp.Expr]:
    degrees = range(lowest, highest + 1)
    return [sp.Mul(*some) for d in degrees for some in itertools.combinations_with_replacement(bases, d)]


def find_average(comparisons: Comparisons, bounded: Certificate) -> Certificate | None:
    """Fit sum(p*log(x)) + a polynomial so that it rises on samples of the boundary, feeding failures back.

    One exists when, on every invariant set of the boundary, one fixed weighting of the invasion rates is positive
    (Garay and Hofbauer, "Robust permanence for ecological differential equations, minimax, and discretizations").
    """
    context, high = comparisons.context, comparisons.box[1]
    scarce = [context.states.index(x) for x in comparisons.known.scarce]
    points = comparisons.samples(1500)
    for i, part in zip(itertools.cycle(scarce), np.array_split(points, len(scarce))):
        part[:, i] = 1e-12 * high[i] * context.random.random(len(part))
    points = np.maximum(comparisons.inside(points), 1e-14 * high)
    units = [x / rounded(size, 1) for x, size in zip(context.states, high, strict=True)]
    for degree in range(5):
        terms = monomials(units, 1, degree)
        if len(terms) > _MOST_TERMS:
            break
        rates = [context.field.rate_of(one) for one in (*(sp.log(context.states[i]) for i in scarce), *terms)]
        for _ in range(_REPAIRS):
            rows = finite_rows(context.values(rates, points))
            if context.out_of_work or not len(rows):
                return None
            unit = np.median(np.abs(rows[:, : len(scarce)]).max(axis=1)) or 1.0
            fit = context.widest_margin(-rows / unit, [(1e-4, 1)] * len(scarce) + [(-30, 30)] * len(terms))
            if not fit or fit[1] < _LEAST_MARGIN:
                break
            weights, margin = fit
            average = {
                "weights": {context.states[i].name: decimal(weights[k], 6) for k, i in enumerate(scarce)},
                "plus": text(weighted_sum(weights[len(scarce) :], terms, 6)),
                "strip": decimal(1e-12 * high.min(), 1),
                "speed": decimal(1e-3 * unit * margin, 1),
            }
            if not (failure := context.objection(check_compact, bounded | {"average": average})):
                return average
            if failure.point is None:
                return None
            wrong = np.array(failure.point, dtype=float)
            nearby = wrong * context.random.lognormal(0, 0.3, (30, context.size))
            points = np.vstack([points, wrong, comparisons.inside(nearby)])
    return None


def find_trap(context: SearchContext, base: Certificate) -> Certificate | None:
    """A thin wedge around a direction in which orbits approach a 0/0 point."""
    wedges = (
        base | wedge
        for point in context.equilibria
        if point.stability != "unstable"
        for direction in point.directions
        for wedge in _wedges(context, point, direction)
    )
    return context.first_accepted(check_trap, wedges)


def _wedges(context: SearchContext, point: Equilibrium, direction: Direction) -> Iterator[Certificate]:
    if not direction.attracting or direction.rate is None or direction.rate >= 0:
        return
    leader = max(direction.shares, key=direction.shares.__getitem__)
    lead = context.field.state(leader)
    for trial in range(_TRAP_TRIALS):
        if context.out_of_work:
            return
        # Which wall must be thinnest depends on the couplings, so after equal widths try unequal ones.
        decades = context.random.uniform(1, 7, context.size) if trial > 2 else [trial + 1.0] * context.size
        widths = 10 ** -np.array(decades)
        depth = widths.min() ** 2 * context.scale.min()
        walls, start = [lead - rounded(depth, 1)], []
        for x, width, scale in zip(context.states, widths, context.scale, strict=True):
            if x == lead:
                start.append(depth / 2)
                continue
            vanishing = x.name in direction.shares
            quantity = x / lead if vanishing else x
            middle = direction.shares[x.name] / direction.shares[leader] if vanishing else point.state[x.name]
            digits = 2 - int(np.log10(width))
            top = middle * (1 + width) or width * (1 if vanishing else scale)
            walls.append(quantity - rounded(top, digits))
            walls += [rounded(middle * (1 - width), digits) - quantity] * (middle > 0)
            start.append((middle or top / 2) * (depth / 2 if vanishing else 1))
        yield {
            "method": "trap",
            "state": leader,
            "walls": [text(wall) for wall in walls],
            "point": context.written(start, 3 - int(np.log10(widths.min()))),
            "size": decimal(10 * context.scale.sum(), 1),
            "speed": decimal(-direction.rate / 100, 1),
        }
