"""Proposing arguments for local stability. Only a 0/0 point needs any search."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.parametric.flow import Flow, divided
from bionomic._proofs.checker.parametric.orders import faces
from bionomic._proofs.checker.parametric.stability import (
    Linearisation,
    check_stable,
    check_unstable,
    leading_part,
)
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.extremes import Box
from bionomic._proofs.parametric.levels import floors
from bionomic._proofs.parametric.sums import collected, weightings


def find_stable(context: Context, at: Linearisation) -> Certificate:
    return context.first(_for_stability(context, at), lambda proof: check_stable(context.setting, at, proof))


def find_unstable(context: Context, at: Linearisation) -> Certificate:
    return context.first(
        _for_instability(context, at), lambda proof: check_unstable(context.setting, at, proof)
    )


def _is_smooth(at: Linearisation) -> bool:
    try:
        return bool(at.entries)
    except Unproved:
        return False


def _for_stability(context: Context, at: Linearisation) -> Iterator[Certificate]:
    if _is_smooth(at):
        yield {"method": "jacobian"}
        return
    for weights, speeds in decay_rates(context, at):
        yield {
            "method": "decay",
            "weights": {x.name: context.write(weight) for x, weight in weights.items()},
            "decay": {x.name: context.write(speed) for x, speed in speeds.items()},
        }


def decay_rates(
    context: Context, at: Linearisation
) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr]]]:
    """Weights for the absent states, and the speed at which each then decays, in the present states."""
    flow, absent = at.flow, at.flow.others(at.face)
    inner = Flow(flow.region, {x: flow.rates[x] for x in absent})
    for part in weightings(context, inner, absent, absent):
        weights = dict.fromkeys(absent, sp.S.One) | part
        speeds = dict.fromkeys(absent, sp.S.Zero)
        with suppress(Unproved):
            for term in collected(context, flow, weights):
                # Each term is charged to a state that it has as a factor.
                term = leading_part(flow, at.face, term)
                owners = [
                    x for x in absent if flow.region.algebra.is_zero(flow.limit(term, flow.others([x])))
                ]
                if term != 0 and owners:
                    most = Box(context, flow).extreme(divided(term, owners[-1]), 1, keep=at.face)
                    speeds[owners[-1]] -= most / weights[owners[-1]]
            yield weights, {x: context.tidy(speed) for x, speed in speeds.items()}


def _for_instability(context: Context, at: Linearisation) -> Iterator[Certificate]:
    flow, absent = at.flow, at.flow.others(at.face)
    if _is_smooth(at):
        yield {"method": "jacobian", "face": [x.name for x in flow.states]}
        return
    for part in faces(absent):
        face = tuple(x for x in flow.states if x in (*at.face, *part))
        names = [x.name for x in face]
        if face:
            yield {"method": "jacobian", "face": names}
        if len(part) == 1:
            with suppress(Unproved):
                for _, level in floors(Box(context, flow.on(face)), part[0]):
                    yield {
                        "method": "growth",
                        "face": names,
                        "state": part[0].name,
                        "level": context.write(level),
                    }
