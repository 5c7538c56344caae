"""The charts of a 0/0 point in symbols, and their rest points, which are the directions of approach.

The charts come from `_exact.charts.blow_up`. Time is not rescaled, so that their rates can be read as the model's
own. A chart can therefore keep a pole, and a point at which the states vanish at different orders may not be resolved.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import sympy as sp

from bionomic._derivation.branches import Branch, NotIsolated, branches
from bionomic._derivation.field import VectorField
from bionomic._derivation.result import free_stem
from bionomic._exact.charts import BlowUp, Unresolved, blow_up
from bionomic._exact.numbers import Undefined
from bionomic._exact.symbolic.algebra import factored, factors_below, is_zero, length

_MOST_VANISHING = 4  # states; the number of charts grows as the factorial


@dataclass(frozen=True)
class Chart:
    field: VectorField
    radius: sp.Symbol
    """The vanishing state that is kept."""
    ratios: Mapping[sp.Symbol, sp.Expr]
    """The new coordinates in terms of the model's states."""
    states: Mapping[sp.Symbol, sp.Expr]
    """The vanishing states in terms of the chart's."""


def charts(branch: Branch, taken: Collection[str]) -> list[Chart]:
    """Charts that cover every direction of approach, the simplest first."""
    group = _vanishing(branch.field.rates, branch.absent)
    if len(group) == 1:
        group = branch.absent
    if not 2 <= len(group) <= _MOST_VANISHING:
        return []

    def next_centre(blown: BlowUp) -> list[sp.Symbol]:
        remaining = _vanishing(blown.rates, blown.steps[-1][1])
        return remaining if len(remaining) > 1 else []

    start = BlowUp(dict(branch.field.rates), {state: state for state in group})
    try:
        atlas = list(blow_up(start, group, lambda state: state, sp.Expr.xreplace, next_centre))
    except Unresolved:
        return []
    found = [_named(blown, branch.field, free_stem("u", taken)) for blown in atlas]
    radii = [chart.radius for chart in found]
    return sorted(found, key=lambda chart: radii.count(chart.radius))


def _vanishing(rates: Mapping[sp.Symbol, sp.Expr], among: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Those of the states that occur in a denominator which vanishes with them."""
    zeros = dict.fromkeys(among, sp.S.Zero)
    below = [f for rate in rates.values() for f in factors_below(rate) if f.xreplace(zeros) == 0]
    return [state for state in among if any(factor.has(state) for factor in below)]


def _named(blown: BlowUp, field: VectorField, stem: str) -> Chart:
    """With names of their own for the ratios, which so far have used the symbols of the states."""
    radius, divided = blown.steps[0]
    names = {state: sp.Symbol(f"{stem}{k}", nonnegative=True) for k, state in enumerate(divided, 1)}
    meanings = {state: state for state in blown.images}
    for kept, others in blown.steps:
        meanings |= {other: meanings[other] / meanings[kept] for other in others}
    states = {state: image.xreplace(names) for state, image in blown.images.items()}
    rates = {names.get(state, state): rate.xreplace(names) for state, rate in blown.rates.items()}
    field = replace(
        field, rates=rates, region=tuple(condition.xreplace(states) for condition in field.region)
    )
    return Chart(field, radius, {name: meanings[state] for state, name in names.items()}, states)


def readable_rates(chart: Chart) -> dict[sp.Symbol, sp.Expr]:
    """Each rate whole, or as its state times a sum of simple terms, whichever is shorter."""

    def terms(expression: sp.Expr) -> list[sp.Expr]:
        if expression.is_Add:
            return [term for part in expression.args for term in terms(part)]
        bracket = next((f for f in sp.Mul.make_args(expression) if f.is_Add), None)
        if bracket is None:
            return [expression]
        return [term for part in bracket.args for term in terms(expression / bracket * part)]

    def readable(state: sp.Symbol, rate: sp.Expr) -> sp.Expr:
        groups: dict[frozenset[sp.Expr], sp.Expr] = {}
        for term in terms(rate):
            key = frozenset(factors_below(term / state))
            groups[key] = groups.get(key, sp.S.Zero) + term / state
        apart = state * sp.Add(*(chart.field.tidy(group) for group in groups.values()))
        whole = chart.field.tidy(rate)
        return whole if any(state in key for key in groups) else min(whole, apart, key=length)

    return {state: readable(state, rate) for state, rate in chart.field.rates.items()}


def directions(branch: Branch, atlas: Sequence[Chart]) -> list[list[Branch]]:
    """For each chart, its isolated rest points over the 0/0 point that no earlier chart has."""
    seen: set[frozenset[sp.Symbol | tuple[sp.Symbol, sp.Symbol]]] = set()
    found: list[list[Branch]] = []
    for chart in atlas:
        found.append([])
        for size in range(len(chart.ratios) + 1):
            for nonzero in combinations(chart.ratios, size):
                zeros = dict.fromkeys(set(chart.ratios) - set(nonzero), sp.S.Zero)
                # Which states are negligible beside which identifies the face in every chart.
                order = frozenset(
                    (small, large)
                    for small, large in permutations(chart.states, 2)
                    if factored(chart.states[small] / chart.states[large]).xreplace(zeros) == 0
                )
                if order not in seen:
                    seen.add(order)
                    found[-1] += _rest_points(branch, chart, nonzero)
    return found


def _rest_points(branch: Branch, chart: Chart, nonzero: tuple[sp.Symbol, ...]) -> Iterator[Branch]:
    with suppress(NotIsolated, Undefined):  # a continuum of directions, or a pole, is not listed
        for point in branches(chart.field, (*branch.present, *nonzero), branch):
            drifts = (point.at(factored(chart.field.rates[state])) for state in branch.present)
            if not point.singular and all(map(is_zero, drifts)):
                yield point
