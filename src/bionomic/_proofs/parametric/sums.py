"""Proposing weighted sums W of states with W' + mu*W bounded above. The weights cancel predation and catch."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.parametric.flow import Flow, divided
from bionomic._proofs.parametric.context import Context, weak_sign
from bionomic._proofs.parametric.extremes import Box
from bionomic._proofs.parametric.levels import ceilings

Weights = dict[sp.Symbol, sp.Expr]


def weightings(
    context: Context, flow: Flow, starts: Collection[sp.Symbol], unbounded: Collection[sp.Symbol]
) -> Iterator[Weights]:
    """From each start, back through the states that feed it."""
    seen: list[Weights] = []
    for start in reversed(list(starts)):
        weights = _cancelling(
            context, flow, start, unbounded, {x: context.terms(flow, rate) for x, rate in flow.rates.items()}
        )
        net = _cancelling(
            context, flow, start, unbounded, {x: collected(context, flow, {x: sp.S.One}) for x in flow.states}
        )
        doubled = {x: weight if x == start else 2 * weight for x, weight in weights.items()}
        for option in (weights, dict.fromkeys(weights, sp.S.One), doubled, net):
            first = option[next(x for x in flow.states if x in option)]
            scaled = {x: context.tidy(option[x] / first) for x in flow.states if x in option}
            if scaled not in seen:
                seen.append(scaled)
                yield scaled


def _cancelling(
    context: Context,
    flow: Flow,
    start: sp.Symbol,
    unbounded: Collection[sp.Symbol],
    rates: Mapping[sp.Symbol, list[sp.Expr]],
) -> Weights:
    terms = {x: [(weak_sign(flow.region, one), one) for one in rate] for x, rate in rates.items()}
    weights, waiting = {start: sp.S.One}, [start]
    for x in waiting:
        settled = list(weights)
        for gain in (one for sign, one in terms[x] if sign != -1 and one.has(*flow.others([x]))):
            options = []
            for y in flow.others(settled):
                for loss in (one for sign, one in terms[y] if sign == -1 and gain.has(y) and one.has(y)):
                    with suppress(Unproved):
                        ratio = context.symbolic.factored(-gain / loss)
                        most = _positive_part(context, flow, Box(context, flow).extreme(ratio, 1))
                        options.append(((ratio.has(*flow.states), sp.count_ops(most)), y, most))
            if options:
                _, y, most = min(options, key=lambda option: option[0])
                weights[y] = weights.get(y, sp.S.Zero) + weights[x] * most
                waiting += [y] if y in unbounded and y not in waiting else []
    return weights


def _positive_part(context: Context, flow: Flow, size: sp.Expr) -> sp.Expr:
    """Something positive that is no smaller."""
    if flow.region.shows(size, ">"):
        return size
    terms = sp.Add.make_args(sp.expand_mul(size))
    for part in (sp.Add(*(one for one in terms if weak_sign(flow.region, one) == 1)), size + 1, size**2 + 1):
        if flow.region.shows(part, ">") and flow.region.shows(part - size, ">="):
            return context.tidy(part)
    raise Unproved("a weight is not positive")


def collected(context: Context, flow: Flow, weights: Weights) -> list[sp.Expr]:
    """The terms of the sum's rate, with like terms added."""
    like: dict[sp.Expr, sp.Expr] = {}
    for x, weight in weights.items():
        for term in context.terms(flow, flow.rates[x]):
            size, shape = term.as_independent(*flow.states, as_Add=False)
            like[shape] = like.get(shape, sp.S.Zero) + weight * size
    return [context.tidy(size) * shape for shape, size in like.items() if not context.symbolic.is_zero(size)]


def inflow_and_decay(box: Box, weights: Weights) -> tuple[sp.Expr, sp.Expr]:
    """M and mu, with W' <= M - mu*W."""
    context, flow = box.context, box.flow
    own, inflow = dict.fromkeys(weights, sp.S.Zero), sp.S.Zero
    for term in _without_exchange(box, collected(context, flow, weights)):
        present = [x for x in weights if term.has(x)]
        loose = [x for x in present if x not in box.ceilings] or present
        if loose:
            own[loose[0]] += box.extreme(term, 1, keep=loose[:1])
        else:
            inflow += box.extreme(term, 1) if weak_sign(flow.region, term) != -1 else 0
    own = {
        x: sp.Add(*(_below_tangent(box, term, x) for term in context.terms(flow, rate)))
        for x, rate in own.items()
    }
    deaths = {x: _death(box, own[x], x) for x in weights if x not in box.ceilings}
    rates = [context.tidy(death / weights[x]) for x, death in deaths.items() if death is not None]
    decay = sp.Min(*rates) if rates else _any_rate(box, weights)
    for x, weight in weights.items():
        death = deaths.get(x)
        inflow += _peak(box, own[x] + (decay * weight if death is None else death) * x, x)
    return inflow, decay


def declining_pair(
    box: Box, x: sp.Symbol, y: sp.Symbol, levels: Mapping[sp.Symbol, sp.Expr]
) -> tuple[Weights, list[sp.Expr]]:
    """For two states that feed each other: weights under which both decay if any do, and the speeds."""
    context, flow, slopes = box.context, box.flow, {}
    for own, other in ((x, y), (y, x)):
        terms = context.terms(flow, flow.rates[own])
        parts = {
            own: [one for one in terms if one.has(own)],
            other: [one for one in terms if not one.has(own)],
        }
        for state, part in parts.items():
            slopes[own, state] = box.extreme(divided(sp.Add(*part), state), 1)
        require(slopes[own, other] != 0, "they do not feed each other")
    # Halfway between the weight that cancels the one state and that which cancels the other.
    ends = -slopes[x, y] / slopes[y, y], -slopes[x, x] / slopes[y, x]
    weight = (sp.Add(*ends) / 2).xreplace(levels)
    speeds = [-slopes[x, x] - weight * slopes[y, x], -slopes[y, y] - slopes[x, y] / weight]
    return {x: sp.S.One, y: weight}, speeds


def _without_exchange(box: Box, terms: list[sp.Expr]) -> list[sp.Expr]:
    """Terms in several states are dropped if together they are losses."""
    states = box.flow.states
    shared = [term for term in terms if sum(term.has(x) for x in states) > 1]
    is_loss = box.flow.region.shows(sp.Add(*shared), "<=")
    return [
        term
        for term in terms
        if term not in shared or not (is_loss or weak_sign(box.flow.region, term) == -1)
    ]


def _death(box: Box, rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The net loss per head, if there is one at all sizes."""
    per_head = (divided(term, x) for term in box.context.terms(box.flow, rate))
    death = -sp.Add(*(term for term in per_head if not term.has(x)))
    return death if box.flow.region.shows(death, ">") else None


def _any_rate(box: Box, weights: Weights) -> sp.Expr:
    """With the units of a rate, if the model has one to hand."""
    terms = (term for x in weights for term in box.context.terms(box.flow, box.flow.per_head(x)))
    rates = (
        one * sign for one in terms if not one.has(*box.flow.states) and (sign := box.flow.region.sign(one))
    )
    return min(rates, key=sp.count_ops, default=sp.S.One)


def _peak(box: Box, rate: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A bound on a formula in one state: a parabola's top, or its gains up to where it turns negative."""
    context, flow = box.context, box.flow
    terms = context.terms(flow, rate)
    smooth = sp.Add(*(one for one in terms if one.is_polynomial(x) or weak_sign(flow.region, one) != -1))
    if flow.region.shows(smooth, "<="):
        return sp.S.Zero
    if smooth.is_polynomial(x) and smooth.diff(x, 3) == 0 and flow.region.shows(smooth.diff(x, 2), "<"):
        c, b, a = (smooth.diff(x, k).xreplace({x: 0}) for k in range(3))
        return c - context.tidy(b) ** 2 / (2 * context.tidy(a))
    gains = sp.Add(*(one for one in terms if weak_sign(flow.region, one) != -1))
    with suppress(Unproved):
        return replace(box, floors={}).extreme(gains, 1)
    for _, level in ceilings(box, x, divided(rate, x)):
        with suppress(Unproved):
            flow.region.demand_defined(level)
            require(
                flow.region.shows(level, ">") and flow.region.given((x - level, ">")).shows(rate, "<="),
                "no level",
            )
            return replace(box, floors={}, ceilings={x: level}).extreme(gains, 1)
    raise Unproved(f"no bound on {x} was found")


def _below_tangent(box: Box, term: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """log(u) is at most u - 1, which makes Gompertz's growth linear."""
    for call in term.atoms(sp.log):
        if (
            call.has(x)
            and not (size := term / call).has(sp.log)
            and (side := weak_sign(box.flow.region, size))
        ):
            return sp.expand_mul(size * side * (call.args[0] ** side - 1))
    return term
