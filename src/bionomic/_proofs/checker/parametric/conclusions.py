"""Each conclusion that a theorem can have, put together from the arguments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric import counting, stability
from bionomic._proofs.checker.parametric.bounds import check_chain, check_positivity
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.invasion import (
    check_permanence,
    holds_orbits,
    require_regular,
    resident_faces,
)
from bionomic._proofs.checker.parametric.lyapunov import check_lyapunov
from bionomic._proofs.checker.parametric.planar import check_no_cycles
from bionomic._proofs.checker.parametric.reasons import Line, Relation
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.statement import put

_Check = Callable[[Setting, Flow, Certificate], list[Reason]]


def at_rest(setting: Setting, flow: Flow, face: Face) -> Flow:
    """With the stars standing for an equilibrium on the face: the hypotheses' own, if they speak of one."""
    if not setting.has_premise:
        return flow.given(*flow.resting(face, setting.stars))
    require(face == setting.face, "the hypotheses are about another equilibrium")
    return flow


def check_existence(
    setting: Setting, flow: Flow, face: Face, proof: Certificate, count: int | None
) -> list[Reason]:
    """By counting roots; or by hypothesis or permanence, and then by comparing two solutions."""
    if proof["method"] == "roots":
        return counting.check_count(setting, flow, face, proof, count)
    require(count in (1, None), "this argument does not count")
    if proof["method"] == "premise":
        require(setting.has_premise and face == setting.face, "the hypotheses do not say that it exists")
        lines = [Line.PREMISE()]
    else:
        inner = flow.on(face)
        inner.require_autonomous()
        lines = [*_persistence(setting, inner, proof["permanence"]), Line.PERMANENT_HAS_REST()]
    return lines + (counting.check_no_second(setting, at_rest(setting, flow, face), face) if count else [])


def _count(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    return check_existence(setting, flow, setting.face, proof, setting.statement.count)


def meant(setting: Setting, flow: Flow) -> stability.Linearisation:
    """With a count, a statement is about all the equilibria, and not only the one in its hypotheses."""
    if setting.has_premise and setting.statement.count not in (None, 1):
        others = {x: setting.new_symbol(f"{star.name}_2") for x, star in setting.stars.items()}
        return stability.Linearisation(flow, setting.face, others)
    return stability.Linearisation(flow, setting.face, setting.stars)


def _stability(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    word = setting.statement.stability
    require(word in ("stable", "unstable"), f"to be {word} is not decided for all parameters")
    check = stability.check_stable if word == "stable" else stability.check_unstable
    return check(setting, meant(setting, flow), proof)


def _type(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    return stability.check_type(setting, meant(setting, flow), setting.statement.type)


def _positivity(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    return check_positivity(flow)


def _boundedness(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    if proof["method"] == "attractor":
        return check_attractor(setting, flow, proof["inner"])
    chain = check_chain(setting, flow, proof)
    chain.require_bounded()
    with suppress(Unproved):
        return [*check_positivity(flow), *chain.lines()]
    return [*chain.lines(), Line.WHILE_POSITIVE()]


def _extinction(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    gone = flow.face(setting.statement.extinct)
    if proof["method"] == "attractor":
        require(
            not set(gone) & set(flow.face(proof["inner"]["face"])), "a state is present at the equilibrium"
        )
        return check_attractor(setting, flow, proof["inner"])
    chain = check_chain(setting, flow, proof)
    chain.require_bounded()
    require(set(gone) <= set(chain.extinct), "a state may survive")
    return [*check_positivity(flow), *chain.lines()]


def _persistence(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    if proof["method"] == "attractor":
        require(flow.face(proof["inner"]["face"]) == flow.states, "a state is absent at the equilibrium")
        return check_attractor(setting, flow, proof["inner"])
    return check_permanence(check_chain(setting, flow, proof), proof)


def _no_cycles(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    require(setting.system.nonnegative, "the states are not populations")
    if proof["method"] == "attractor":
        require(setting.statement.dulac is None, "the offered function is not used")
        return [*check_attractor(setting, flow, proof["inner"]), Line.ATTRACTOR()]
    is_used = proof["method"] != "index" and len(flow.states) == 2
    require(setting.statement.dulac is None or is_used, "the offered function is not used")
    _require_offered(setting, setting.statement.dulac, proof, "dulac")
    return check_no_cycles(setting, flow, proof, not setting.has_premise)


def check_attractor(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    """There is an equilibrium on the proof's face, it is stable, and every positive start tends to it."""
    face, method = flow.face(proof["face"]), proof["method"]
    lines = check_existence(
        setting, flow, face, proof["existence"], 1 if method in ("bendixson", "alone") else None
    )
    flow = at_rest(setting, flow, face)
    if method == "lyapunov":
        return lines + check_lyapunov(check_chain(setting, flow, proof), face, proof)
    local = stability.check_stable(
        setting, stability.Linearisation(flow, face, setting.stars), proof["local"]
    )
    if method == "bendixson":
        require(face == flow.states and len(face) <= 2, "the argument needs at most two states, both present")
        lines += _persistence(setting, flow, proof["permanence"])
        return [*lines, *local, *check_no_cycles(setting, flow, proof["cycles"], False), Line.BENDIXSON()]
    if method == "alone":
        return [*lines, *local, *_check_alone(setting, flow, face, proof)]
    # The limit set is invariant, and compact within the face, where only the equilibrium is that.
    chain = check_chain(setting, flow, proof)
    chain.require_bounded()
    require(chain.extinct == flow.others(face) and chain.floored == face, "orbits may not tend to the face")
    lines += [*local, *check_positivity(flow), *chain.lines()]
    if not face:
        return lines
    inner = check_attractor(setting, flow.on(face), proof["inner"])
    require(proof["inner"]["face"] == proof["face"], "the faces differ")
    return [*lines, Line.REDUCTION(states=face), *(one for one in inner if one not in lines)]


def _check_alone(setting: Setting, flow: Flow, face: Face, proof: Certificate) -> list[Reason]:
    """In the plane a limit set holds an equilibrium or surrounds one, and orbits come near no other than this."""
    require(len(face) < len(flow.states) <= 2, "the argument needs at most two states, and one absent")
    lines = check_permanence(check_chain(setting, flow, proof), proof, face)
    require_regular(flow, face)
    for other in resident_faces(flow, face, ()):
        if other != face and holds_orbits(flow, other):
            lines += counting.check_count(setting, flow, other, proof, 0)
    return [*lines, Line.BENDIXSON()]


def _global_stability(setting: Setting, flow: Flow, proof: Certificate) -> list[Reason]:
    statement = setting.statement
    is_named = statement.positive is not None and statement.count != 0
    require(not is_named or flow.face(proof["face"]) == setting.face, "another equilibrium is named")
    require(statement.lyapunov is None or proof["method"] == "lyapunov", "the offered function is not used")
    stars = setting.absent_stars(flow.face(proof["face"]))
    _require_offered(
        setting, None if statement.lyapunov is None else put(statement.lyapunov, stars), proof, "function"
    )
    return check_attractor(setting, flow, proof)


def _require_offered(setting: Setting, offered: sp.Expr | None, proof: Certificate, key: str) -> None:
    if offered is not None:
        used = setting.read(proof[key], [*setting.stars, *setting.stars.values()])
        require(setting.algebra.is_zero(used - setting.put_in(offered)), "the offered function is not used")


_CHECKS: dict[str, _Check] = {
    "count": _count,
    "stability": _stability,
    "type": _type,
    "extinct": _extinction,
    "positivity": _positivity,
    "boundedness": _boundedness,
    "persistence": _persistence,
    "no_cycles": _no_cycles,
    "global_stability": _global_stability,
}
CASES = (">", "=", "<")


def check_conclusion(setting: Setting, flow: Flow, name: str, proof: Certificate) -> list[Reason]:
    """An argument may go by cases, on the sign of a formula in the parameters."""
    require(name in _CHECKS, f"{name!r} is no conclusion")
    if proof["method"] != "cases":
        return _CHECKS[name](setting, flow, proof)
    split, lines = setting.read(proof["split"]), []
    flow.region.demand_defined(split)
    require(len(proof["cases"]) == len(CASES), "a case is left out")
    for relation, case in zip(CASES, proof["cases"], strict=True):
        narrowed = replace(flow, region=flow.region.given((split, relation)))
        if not narrowed.region.is_empty():
            lines += [
                Line.CASE(condition=Relation(split, relation)),
                *check_conclusion(setting, narrowed, name, case),
            ]
    return lines
