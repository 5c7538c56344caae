"""Proposing the order in which states are solved for, and the points that separate the roots of what is left."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.parametric.counting import Elimination, check_count, coefficients
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.parametric.context import Context

_MOST_ELIMINATIONS = 3
Steps = tuple[tuple[sp.Symbol, sp.Expr], ...]


def find_count(context: Context, flow: Flow, face: Face, count: int | None) -> Certificate:
    proofs = [{"method": "roots"}] if count == 0 else _proofs(context, flow, face, count)
    return context.first(proofs, lambda proof: check_count(context.setting, flow, face, proof, count))


def eliminations(
    context: Context, left: Elimination, steps: Steps = ()
) -> Iterator[tuple[Elimination, Steps]]:
    """Each leaves at most one state. The simplest equations are solved first."""
    options = []
    for equation in left.equations:
        present = [x for x in left.states if any(factor.has(x) for factor in context.factors(equation))]
        for x in present:
            for value in context.roots(equation, x, quadratic=False):
                options.append(((len(present), -left.states.index(x), sp.count_ops(value)), x, value))
    is_last = True
    for _, x, value in sorted(options, key=lambda option: option[0]):
        try:
            later = left.solving(x, value)
        except Unproved:
            continue
        is_last = False
        yield from eliminations(context, later, (*steps, (x, value)))
    if is_last and len(left.states) <= 1:
        yield left, steps


def _proofs(context: Context, flow: Flow, face: Face, count: int | None) -> Iterator[Certificate]:
    for left, steps in islice(eliminations(context, Elimination.of(flow, face)), _MOST_ELIMINATIONS):
        solved = [{"state": x.name, "value": context.write(value)} for x, value in steps]
        if not left.states:
            yield {"method": "roots", "solved": solved}
            return
        with suppress(Unproved):
            for points in _separators(context, left, count):
                written = ["infinity" if point == sp.oo else context.write(point) for point in points]
                yield {"method": "roots", "solved": solved, "points": written}


def _separators(context: Context, left: Elimination, count: int | None) -> Iterator[list[sp.Expr]]:
    """The ends are where another state vanishes, and between them lie the turning points."""
    (x,), region, function = left.states, left.parameters, left.last_equation()
    edges = [
        root
        for part, _ in left.demands
        for root in context.roots(part, x)
        if _may_be_positive(context, left, root)
    ]
    edges = list(dict.fromkeys(edges))
    turns = context.roots(derivative(function, x), x) if coefficients(region, function, x) else []
    turns = [root for root in turns if _may_be_positive(context, left, root)]
    insides = [turns, turns[::-1], *([turn] for turn in turns)] if len(turns) > 1 else [turns]
    for inside in [[], *filter(None, insides)] if count in (1, None) else insides:
        for low, high in product([sp.S.Zero, *edges], [sp.oo, *edges]):
            if low != high:
                yield [low, *inside, high]


def _may_be_positive(context: Context, left: Elimination, point: sp.Expr) -> bool:
    try:
        left.parameters.demand_defined(point)
    except Unproved:
        return False
    if not (is_sure := left.parameters.shows(point, ">=")) and point.is_rational_function():
        context.splits += context.factors(point)[:1]
    return is_sure
