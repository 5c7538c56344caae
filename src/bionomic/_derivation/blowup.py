"""Coordinates in which a 0/0 point becomes a set of directions.

In a directional blow-up (Dumortier, Llibre and Artés, Qualitative Theory of Planar Differential Systems,
2006, chapter 3) one vanishing state is kept and the others are divided by it. A chart that is still 0/0
where its ratios vanish is blown up again. All weights are 1 and time is not rescaled, so a chart can keep a
pole, and a point at which the states vanish at different orders may not be resolved.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import sympy as sp

from bionomic._derivation.branches import Branch, NotIsolated, branches
from bionomic._derivation.faces import Field
from bionomic._derivation.records import free_stem
from bionomic._exact.numbers import Undefined
from bionomic._exact.symbolic.algebra import factored, factors_below, is_zero, length, put

_MOST_VANISHING = 4


@dataclass(frozen=True)
class Chart:
    field: Field
    radius: sp.Symbol
    """The vanishing state that is kept."""
    ratios: Mapping[sp.Symbol, sp.Expr]
    """The new coordinates in terms of the model's states."""
    states: Mapping[sp.Symbol, sp.Expr]
    """The vanishing states in terms of the chart's."""


def charts(branch: Branch, taken: Collection[str]) -> list[Chart]:
    """Charts that cover every direction of approach, the simplest first."""
    group = _vanishing(branch.field, branch.absent)
    if len(group) == 1:
        group = branch.absent
    if not 2 <= len(group) <= _MOST_VANISHING:
        return []
    stem = free_stem("u", taken)
    found = []
    for radius in group:
        start = Chart(branch.field, radius, {}, {state: state for state in group})
        found.append([_renamed(chart, stem) for chart in _divided(start, group, radius)])
    return [chart for family in sorted(found, key=len) for chart in family]


def _vanishing(field: Field, among: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Those of the states that occur in a denominator which vanishes with them."""
    zeros = dict.fromkeys(among, sp.S.Zero)
    below = [f for rate in field.rates.values() for f in factors_below(rate) if put(f, zeros) == 0]
    return [state for state in among if any(factor.has(state) for factor in below)]


def _divided(chart: Chart, group: Sequence[sp.Symbol], pivot: sp.Symbol) -> Iterator[Chart]:
    new = {state: sp.Dummy(nonnegative=True) for state in group if state != pivot}
    images = {state: ratio * pivot for state, ratio in new.items()}
    old = {state: put(rate, images) for state, rate in chart.field.rates.items()}
    rates = {
        new.get(state, state): (rate - new[state] * old[pivot]) / pivot if state in new else rate
        for state, rate in old.items()
    }
    ratios = {ratio: value for ratio, value in chart.ratios.items() if ratio not in new}
    ratios |= {ratio: put(state / pivot, chart.ratios) for state, ratio in new.items()}
    field = replace(chart.field, rates=rates, region=tuple(put(c, images) for c in chart.field.region))
    result = Chart(field, chart.radius, ratios, {s: put(v, images) for s, v in chart.states.items()})
    remaining = _vanishing(field, list(new.values()))
    if len(remaining) < 2:
        yield result
        return
    for next_pivot in remaining:
        yield from _divided(result, remaining, next_pivot)


def _renamed(chart: Chart, stem: str) -> Chart:
    ordered = [state for state in chart.field.rates if state in chart.ratios]
    names = {ratio: sp.Symbol(f"{stem}{k}", nonnegative=True) for k, ratio in enumerate(ordered, 1)}
    field = replace(
        chart.field,
        rates={names.get(state, state): put(rate, names) for state, rate in chart.field.rates.items()},
        region=tuple(put(condition, names) for condition in chart.field.region),
    )
    ratios = {names[ratio]: chart.ratios[ratio] for ratio in ordered}
    return Chart(field, chart.radius, ratios, {s: put(v, names) for s, v in chart.states.items()})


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
                    if put(factored(chart.states[small] / chart.states[large]), zeros) == 0
                )
                if order not in seen:
                    seen.add(order)
                    found[-1] += _rest_points(branch, chart, nonzero)
    return found


def _rest_points(branch: Branch, chart: Chart, nonzero: tuple[sp.Symbol, ...]) -> list[Branch]:
    found = []
    try:
        for point in branches(chart.field, (*branch.present, *nonzero), branch):
            if not point.singular and all(is_zero(_drift(point, state)) for state in branch.present):
                found.append(point)
    except (NotIsolated, Undefined):
        pass
    return found


def _drift(point: Branch, state: sp.Symbol) -> sp.Expr:
    return point.at(factored(point.field.rates[state]))
