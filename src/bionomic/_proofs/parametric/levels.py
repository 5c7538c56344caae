"""Proposing comparison rates for one state, each with the level at which it changes sign."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import derivative
from bionomic._proofs.parametric.context import weak_sign
from bionomic._proofs.parametric.extremes import Box

Proposal = tuple[sp.Expr, sp.Expr]
"""A rate in the state, and its level."""


def _per_head(box: Box, x: sp.Symbol, side: int) -> sp.Expr:
    return box.extreme(box.flow.per_head(x), side, keep=[x])


def _frozen(box: Box, growth: sp.Expr, x: sp.Symbol, side: int) -> sp.Expr:
    """With each fraction in x at its worst, as papers do to get a short formula."""
    alone, found = replace(box, floors={}, ceilings={}), []
    for term in box.context.terms(box.flow, growth):
        if sp.denom(term).has(x) or (term.has(sp.exp) and term.has(x)):
            with suppress(Unproved):
                term = alone.extreme(term, side)
        found.append(term)
    return sp.Add(*found)


def _leading(box: Box, growth: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Without the losses that stay bounded as x grows."""
    region, terms = box.flow.region, box.context.terms(box.flow, growth)
    return sp.Add(
        *(
            one
            for one in terms
            if weak_sign(region, one) != -1 or (one.has(x) and weak_sign(region, derivative(one, x)) == -1)
        )
    )


def ceilings(box: Box, x: sp.Symbol, growth: sp.Expr | None = None) -> Iterator[Proposal]:
    """Sharp ones first. `growth` is per head, and by default the most that the box allows."""
    growth = _per_head(box, x, 1) if growth is None else growth
    seen, frozen = set(), _frozen(box, growth, x, 1)
    leading = _leading(box, frozen, x)
    for form, quadratic in (
        (growth, False),
        (_leading(box, growth, x), False),
        (frozen, False),
        (leading, False),
        (growth, True),
        (leading, True),
    ):
        roots = box.context.roots(form, x, quadratic=quadratic)
        for level in [*roots, *([sp.Max(*roots)] if len(roots) > 1 and not quadratic else [])]:
            if (form, level) not in seen:
                seen.add((form, level))
                yield multiplied(form, x), level


def floors(box: Box, x: sp.Symbol) -> Iterator[Proposal]:
    growth, seen = _per_head(box, x, -1), set()
    for form, quadratic in ((growth, False), (_frozen(box, growth, x, -1), False), (growth, True)):
        for level in box.context.roots(form, x, quadratic=quadratic):
            if (form, level) not in seen:
                seen.add((form, level))
                yield multiplied(form, x), level


def declines(box: Box, x: sp.Symbol) -> Iterator[tuple[sp.Expr, list[sp.Expr]]]:
    """Rates that may be negative at every size, each with what must be positive for that."""
    growth = _per_head(box, x, 1)
    if growth.free_symbols <= {x, *box.context.setting.system.parameters}:
        yield multiplied(growth, x), []
    with suppress(Unproved):
        most = replace(box, floors={}).extreme(growth, 1)
        yield most * x, [-most]


def multiplied(growth: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The rate, from the rate per head."""
    has_inflow = any(term.as_powers_dict().get(x, 0) == -1 for term in sp.Add.make_args(growth))
    return sp.Add(*(term * x for term in sp.Add.make_args(growth))) if has_inflow else x * growth
