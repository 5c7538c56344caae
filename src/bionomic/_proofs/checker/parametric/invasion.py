"""Permanence: floors from comparison, and then states that can invade wherever they are missing.

A state persists if its growth rate per head has a positive mean under every invariant measure of the set on which it
is absent (Garay and Hofbauer, "Robust permanence for ecological differential equations, minimax, and
discretizations"). On a face with at most two states and no cycle, those measures sit on equilibria. Stages or patches
that feed one another invade together, at the leading eigenvalue of their block (Hofbauer and Schreiber, "Robust
permanence for interacting structured populations").
"""

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.bounds import Chain, check_positivity
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.checker.parametric.orders import faces
from bionomic._proofs.checker.parametric.planar import check_no_cycles
from bionomic._proofs.checker.parametric.reasons import Line, Relation
from bionomic._proofs.checker.parametric.stability import determinant


def resident_faces(flow: Flow, lasting: Face, group: Face) -> list[Face]:
    """The faces without the group that orbits may come near."""
    loose = flow.others([*lasting, *group])
    return [tuple(x for x in flow.states if x in (*lasting, *part)) for part in faces(loose)]


def holds_orbits(flow: Flow, face: Face) -> bool:
    """Either the face is invariant, or something always flows into a state that it lacks."""
    if flow.is_invariant(face):
        return True
    inflows = (flow.limit(flow.rates[x], face) for x in flow.others(face))
    require(any(flow.region.shows(one, ">") for one in inflows), "orbits may stay on a face")
    return False


def invasion_rate(flow: Flow, group: Face, face: Face) -> sp.Expr:
    """Positive where the group can invade. For two states, it is minus the determinant of their block."""
    if len(group) == 1:
        return flow.limit(flow.per_head(group[0]), face)
    return -determinant([[flow.limit(derivative(flow.rates[x], y), face) for y in group] for x in group])


def require_regular(flow: Flow, lasting: Face) -> None:
    """Orbits extend to the boundary, where they are unique, and the growth of a scarce state is continuous."""
    loose = flow.others(lasting)
    for part in faces(loose)[:-1]:
        face = (*lasting, *part)
        try:
            for x in flow.states:
                flow.limit(flow.per_head(x) if x in loose else flow.rates[x], face)
        except Unproved:
            flow.require_smooth()
            for rate in flow.rates.values():
                for one in (rate, *(derivative(rate, x) for x in flow.states)):
                    flow.limit(one, face)


def _require_linked(flow: Flow, lasting: Face, group: Face) -> None:
    if len(group) == 1:
        return
    require(len(group) == 2, "a group has one or two states")
    for x, feeder in (group, group[::-1]):
        for part in faces(flow.others([*lasting, x])):
            # On the face without x, what flows into it is positive, and of the first order in the feeder.
            inflow = flow.limit(flow.limit(flow.rates[x], flow.others([x])) / feeder, (*lasting, *part, x))
            flow.region.demand(inflow, ">")


def check_invasion(chain: Chain, lasting: Face, proof: Certificate) -> tuple[Face, list[Reason]]:
    flow, setting, group = chain.flow, chain.setting, chain.flow.face(proof["group"])
    flow.require_autonomous()
    require(group and not set(group) & set(lasting), "a group is malformed")
    require(flow.is_invariant(flow.others(group)), "the group is fed from outside")
    require_regular(flow, lasting)
    _require_linked(flow, lasting, group)
    lines, conditions, parts = [], [], iter(proof["parts"])
    for face in resident_faces(flow, lasting, group):
        if not holds_orbits(flow, face):
            continue
        if len(face) > 1:
            require(part := next(parts, None), "a face is left out")
            lines += [
                Line.NO_RECURRENCE(states=face),
                *check_no_cycles(setting, flow.on(face), part or {}, False),
            ]
        rate, rests = invasion_rate(flow, group, face), flow.region.given(*flow.resting(face))
        if rests.is_empty():
            continue
        if len(group) == 2:  # or else the trace is positive
            rests = rests.given(
                (sp.Add(*(flow.limit(derivative(flow.rates[x], x), face) for x in group)), "<")
            )
        rests.demand(rate, ">")
        condition = Relation(rate, ">")
        conditions.append(
            Line.INVADES_AT(condition=condition, present=face)
            if face
            else Line.INVADES_ALONE(condition=condition)
        )
    return (*lasting, *group), [*lines, Line.INVADES(states=sp.Add(*group), conditions=tuple(conditions))]


def check_permanence(chain: Chain, proof: Certificate, needed: Face | None = None) -> list[Reason]:
    """Of the states that are needed: by default, all."""
    chain.require_bounded()
    lasting, lines = chain.floored, [*check_positivity(chain.flow), *chain.lines()]
    for step in proof["invasions"]:
        lasting, more = check_invasion(chain, lasting, step)
        lines += more
    if scarce := [x for x in chain.flow.others(lasting) if needed is None or x in needed]:
        raise Unproved(f"nothing was found that keeps {scarce[0]} away from zero")
    return lines
