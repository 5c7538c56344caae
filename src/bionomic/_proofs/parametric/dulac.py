"""Proposing Dulac functions: the usual products of powers, and Hsu's, whose exponent is chosen at the equilibrium.

Source: Hsu, "On global stability of a predator-prey system".
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.parametric.flow import Flow, derivative
from bionomic._proofs.checker.parametric.planar import check_no_cycles, divergence
from bionomic._proofs.checker.parametric.systems import ANY
from bionomic._proofs.parametric.chains import Comparisons, boxes
from bionomic._proofs.parametric.context import Context


def find_no_cycles(
    context: Context,
    flow: Flow,
    *,
    stars_are_free: bool = False,
    has_rest: bool = False,
    offered: sp.Expr | None = None,
) -> Certificate:
    """With `has_rest`, the flow's region says that the stars are an interior equilibrium."""
    proofs = _proofs(context, flow, stars_are_free, has_rest, offered)
    return context.first(proofs, lambda proof: check_no_cycles(context.setting, flow, proof, stars_are_free))


def _proofs(
    context: Context, flow: Flow, stars_are_free: bool, has_rest: bool, offered: sp.Expr | None
) -> Iterator[Certificate]:
    if len(flow.states) != 2:
        yield {"method": "index"}
        return
    stars = [context.stars[x] for x in flow.states]

    def written(multiplier: sp.Expr, sign: int) -> Certificate:
        method = "dulac-about-rest" if stars_are_free and multiplier.has(*stars) else "dulac"
        return {"method": method, "dulac": context.write(multiplier), "sign": sign}

    plain = multipliers(context, flow) if offered is None else [offered]
    yield from (written(one, sign) for sign in (-1, 1) for one in plain)
    if offered is None:
        yield {"method": "index"}
        yield from (
            written(one, -1) for one in (hsu_multipliers(context, flow) if stars_are_free or has_rest else ())
        )
    for one in plain[:2]:
        spread = sp.Add(*map(context.tidy, context.terms(flow, -divergence(flow, one) / one)))
        for box in boxes(Comparisons.of(context, flow), [spread]):
            yield written(one, -1) | box


def _couplings(context: Context, flow: Flow) -> Iterator[tuple[sp.Symbol, sp.Symbol, sp.Expr]]:
    """Each term in both states, without its constants, after the state whose rate has it and the other."""
    for x, y in (flow.states, flow.states[::-1]):
        for term in context.terms(flow, flow.rates[x]):
            if term.has(x) and term.has(y) and flow.region.sign(term):
                shape = term.as_independent(x, y, as_Add=False)[1]
                yield x, y, shape * (flow.region.sign(shape) or 1)


def multipliers(context: Context, flow: Flow) -> list[sp.Expr]:
    x, y = flow.states
    shapes = [shape for _, _, shape in _couplings(context, flow)]
    found = [1 / (x * y), *(1 / shape for shape in shapes), sp.S.One, 1 / x, 1 / y]
    found += [1 / (shape * state) for shape in (x * y, *shapes[:1]) for state in (y, x)]
    return list(dict.fromkeys(found))


def hsu_multipliers(context: Context, flow: Flow) -> Iterator[sp.Expr]:
    """y^k over the response, where k makes the divergence level in x at the equilibrium."""
    k = context.symbolic.declare(symbol("(exponent)"), ANY)
    for x, y, shape in _couplings(context, flow):
        with suppress(Unproved):
            spread = context.symbolic.factored(divergence(flow, 1 / shape) * shape + k * flow.per_head(y))
            for form in dict.fromkeys((sp.numer(spread), spread)):
                for power in context.roots(derivative(form, x).xreplace(context.stars), k, quadratic=False):
                    yield y**power / shape
