"""Proofs in words: the table of verdicts, and the argument that each certificate makes."""

import re
from collections.abc import Mapping
from typing import Any

from bionomic._core.reasons import Reason, say, zero_delays
from bionomic._display.blocks import Block, Table, bound, listing, losses, nouns, point_text
from bionomic._display.labels import agreeing, noun, word
from bionomic._model import Model
from bionomic._proofs.reasons import AtValues
from bionomic._proofs.records import RegionOfAttraction, Theorem
from bionomic._proofs.result import Proofs

_TITLES = {"lyapunov": "offered Lyapunov function", "dulac": "offered Dulac function"}
_SIDES = {"<=": "≤", ">=": "≥"}
_STEPS_SHOWN = 12
_LONGEST_TERM = 24  # characters
_LONGEST_LEVEL = 10
"""In operations."""
_COROLLARY = "It follows from global stability: every orbit tends to one equilibrium."
_INDEX = (
    "A closed orbit would surround an equilibrium that is no saddle, and there is none inside the domain."
)


def blocks(result: Proofs) -> list[Block]:
    rows = []
    for name, theorem in result._theorems.items():
        numerical = theorem.evidence and not theorem.evidence.is_proved
        verdict = f"{theorem.verdict} (numerical)" if numerical else theorem.verdict
        rows.append((_TITLES.get(name, name.replace("_", " ")), verdict, theorem.reason))
    return [
        Table(("property", "verdict", "why"), rows),
        *region_sentences(result),
        *map(say, zero_delays(result._model._dormant)),
    ]


def region_sentences(result: Proofs) -> list[str]:
    return list(map(_region, result.regions_of_attraction))


def explanation(model: Model, subject: str, theorem: Theorem) -> str:
    """The argument, the witness or the obstacle."""
    if theorem._reason is None:
        certificate, state = theorem.certificate or {}, point_text(theorem.state or {}, 6)
        if certificate["method"] == "theorem":
            return _theorem(model, theorem, state, subject)
        if theorem._finding.is_true:
            return _argument(theorem, state, subject, len(model.states))
        return _refutation(certificate, state)
    facts = dict(theorem._reason.facts)
    if "box" in facts:
        facts["box"] = _box(facts["box"], 4)
    for key in facts.keys() & {"fate", "rival"}:
        from bionomic._dynamics.fates.view import describe

        facts[key] = describe(facts[key])
    return say(theorem._reason.kind(**facts))


def _box(box: Mapping[str, tuple[float, float]], digits: int, *, outward: bool = True) -> str:
    """A box that holds the orbits is rounded outward, and one that is part of a basin inward."""
    return ", ".join(
        f"{bound(low, digits, up=not outward)} ≤ {name} ≤ {bound(high, digits, up=outward)}"
        for name, (low, high) in box.items()
    )


def _region(region: RegionOfAttraction) -> str:
    where = point_text(region.state, 6)
    if region.box is None or region.level is None:
        return f"Every start inside the domain reaches {where}."
    return (
        f"A region of attraction of {where} is proved: the starts with V ≤ {bound(region.level, 3, up=False)} and "
        f"{_box(region.box, 4, outward=False)}. `prove --json` gives V."
    )


def _steps(certificate: Mapping[str, Any]) -> str:
    steps = [f"{one['quantity']} {_SIDES[one['side']]} {one['level']}" for one in certificate["steps"]]
    if "boundedness" in certificate:
        steps.insert(0, "the bounds given for boundedness")
    if len(steps) > _STEPS_SHOWN:
        steps[_STEPS_SHOWN // 2 : -_STEPS_SHOWN // 2] = [f"{len(steps) - _STEPS_SHOWN} more steps"]
    return "; then ".join(steps)


def _states_in(total: str) -> list[str]:
    return re.findall(r"(?<![\w.])[^\W\d]\w*", total)


def _potential(certificate: Mapping[str, Any]) -> str:
    """Its fitted weights are left to the certificate."""
    sums = (" + ".join(_states_in(total)) for total in certificate["logarithms"])
    names = listing(dict.fromkeys(f"sums like {one}" if "+" in one else one for one in sums))
    return f"a fitted function with the logarithms of {names}" if names else "a fitted function"


def _point(written: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in written.items())


def _at_values(fact: Any, model: Model) -> Any:
    """A line of a theorem's proof, with no word of hypotheses, and with a number for each level that is long."""
    from bionomic._proofs.checker.parametric.reasons import Line

    if not isinstance(fact, Reason):
        return fact
    if fact.kind is Line.ALL_POSITIVE:
        return AtValues.ALL_POSITIVE()
    if fact.kind in (Line.LIMSUP, Line.LIMINF) and fact.facts["level"].count_ops() > _LONGEST_LEVEL:
        is_upper = fact.kind is Line.LIMSUP
        kind = AtValues.LIMSUP if is_upper else AtValues.LIMINF
        size = float(fact.facts["level"].xreplace(model._system.assignment))
        return kind(quantity=fact.facts["quantity"], size=bound(size, 4, up=is_upper))
    return fact.kind(**{name: _at_values(one, model) for name, one in fact.facts.items()})


def _theorem(model: Model, theorem: Theorem, state: str, subject: str) -> str:
    from bionomic._proofs.parametric.view import abridged, proof_text

    statement = (theorem.certificate or {})["theorem"]["statement"]
    if "global_stability" in statement["properties"] and subject in ("no_cycles", "persistence"):
        return _COROLLARY
    lines = list(proof_text(_at_values(abridged(line), model) for line in theorem._lines))
    if theorem.state:
        present = nouns(name for name, value in theorem.state.items() if value)
        lines[:0] = [f"Consider the equilibria with just {present} present."] if present else []
    if theorem.state:
        lines.append(f"That equilibrium is {state}.")
    if theorem.bounds:
        lines.append(f"In the long run, {_box(theorem.bounds, 4)}.")
    if not statement["properties"]:
        lines.append(_INDEX)
    return " ".join(lines)


def _argument(theorem: Theorem, state: str, subject: str, size: int) -> str:
    certificate = theorem.certificate or {}
    method = certificate["method"]
    if method in ("lasalle", "descent", "ascent", "poincare-bendixson") and subject in (
        "no_cycles",
        "persistence",
    ):
        return _COROLLARY
    match method:
        case "declines":
            order = nouns(entry["state"] for entry in certificate["declines"])
            return f"On a bounded orbit the growth rate per head has a floor, for {order}, so zero is never reached."
        case "comparison":
            said = f"Every orbit comes to obey, for good, {_steps(certificate)}. Beyond each level it moves back."
            if average := certificate.get("average"):
                terms = " + ".join(f"{weight}*log({name})" for name, weight in average["weights"].items())
                plus = average["plus"]
                rest = f" + ({plus})" if len(plus) <= _LONGEST_TERM else " plus a fitted term"
                rest *= plus != "0"
                *_, last = scarce = list(average["weights"])
                verb = agreeing([last], "is", "are")
                said += f" There, {terms}{rest} rises whenever {nouns(scarce, 'or')} {verb} scarce."
            return said
        case "lasalle":
            where = "on the absorbing set" if "steps" in certificate else "and its level sets are compact"
            return (
                f"{say(theorem._lines[0])} never increases {where}. Only the equilibrium {state} keeps it "
                "constant, so every orbit tends there (LaSalle)."
            )
        case "descent":
            return (
                f"Every orbit comes to obey {_steps(certificate)}. There, the certificate's function falls until "
                f"the orbit enters an ellipsoid that contracts to {state}."
            )
        case "ascent":
            return (
                f"Every orbit comes to obey {_steps(certificate)}. There, {_potential(certificate)} rises until the "
                f"orbit enters an ellipsoid that contracts to {state}."
            )
        case "repulsion":
            has_sums = any(len(_states_in(total)) > 1 for total in certificate["logarithms"])
            return (
                f"Every orbit comes to obey {_steps(certificate)}. There, {_potential(certificate)} rises whenever "
                "one of those quantities is near zero, so each ends up above a positive level (Hutson)."
            ) + " A state that enters only in a sum is refilled by the others." * has_sums
        case "drift":
            return (
                f"A cycle would obey {_steps(certificate)}. There, {_potential(certificate)} always rises, so no "
                "orbit comes back to its start."
            )
        case "poincare-bendixson":
            return (
                f"Orbits end up in a compact set whose only equilibrium, {state}, is stable. The Dulac function "
                f"{certificate['dulac']} rules out cycles, so every orbit tends to it (Poincaré and Bendixson)."
            )
        case "dulac":
            where = " on a box that every orbit enters" if "steps" in certificate else ""
            sign = "negative" if certificate["sign"] < 0 else "positive"
            return f"With B = {certificate['dulac']}, the divergence of B·f is {sign} almost everywhere{where} (Dulac)."
    if size == 1:
        return "An orbit on a line cannot turn back."
    return _INDEX


def _refutation(certificate: Mapping[str, Any], state: str) -> str:
    name = str(certificate.get("state"))
    who = noun(name)
    match certificate["method"]:
        case "exit":
            falling = f"{who} {agreeing([name], 'is', 'are')} falling"
            return (
                f"At {state}, {falling}, so positive starts nearby run out of {word(name)} in a finite time."
            )
        case "escape":
            rises = agreeing([name], "rises", "rise")
            return (
                f"From {state}, {who} {rises} at no less than a fixed speed for as long as the orbit exists."
            )
        case "trap":
            walls = listing(f"{wall} ≤ 0" for wall in certificate["walls"])
            return f"No orbit leaves the set where {walls}, and in it {losses([name])}. It holds the start {state}."
        case "absence":
            absent = nouns(name for name, value in certificate["ball"]["centre"].items() if value == "0")
            return f"The equilibrium {state} is stable, so all starts near it lose {absent}."
        case "instability":
            return f"A start at the equilibrium {state} stays there, and it is unstable."
        case "rivals":
            centre = certificate["ball"]["centre"]
            first = point_text({name: float(centre[name]) for name in centre}, 6)
            if "walls" in certificate:
                return f"The equilibrium {first} is stable, but from {state} and starts near it {losses([name])}."
            return f"Both {first} and {state} are stable equilibria."
        case "increase":
            return f"The function increases along the orbit through {_point(certificate['point'])}."
        case "sign-change":
            above, below = _point(certificate["point"]), _point(certificate["opposite"])
            return f"The divergence of B·f is positive at {above}, and negative at {below}."
    return "Orbits end up in a compact set whose only equilibrium repels, so there is a cycle (Poincaré and Bendixson)."
