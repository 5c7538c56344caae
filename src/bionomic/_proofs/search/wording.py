"""An accepted certificate's argument, in words."""

from typing import Any

from bionomic._display.blocks import listing, state_text
from bionomic._proofs.checker.setting import Certificate, Setting

_SIDES = {"<=": "≤", ">=": "≥"}
_STEPS_SHOWN = 12


def _steps(certificate: Certificate) -> str:
    steps = [f"{one['quantity']} {_SIDES[one['side']]} {one['level']}" for one in certificate["steps"]]
    if len(steps) > _STEPS_SHOWN:
        steps[_STEPS_SHOWN // 2 : -_STEPS_SHOWN // 2] = [f"{len(steps) - _STEPS_SHOWN} more steps"]
    return "; then ".join(steps)


def _point(written: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in written.items())


def argument(
    setting: Setting, subject: str, verdict: str, certificate: Certificate, facts: dict[str, Any]
) -> str:
    method, state = certificate["method"], state_text(facts["state"] or {}, 6)
    if verdict == "refuted":
        return _refutation(certificate, state)
    if method in ("lasalle", "descent", "poincare-bendixson") and subject in ("no_cycles", "persistence"):
        return "Every orbit tends to one equilibrium."
    match method:
        case "declines":
            order = listing(entry["state"] for entry in certificate["declines"])
            return f"On a bounded orbit the growth rate per head has a floor, for {order}, so zero is never reached."
        case "comparison":
            said = f"Every orbit comes to obey, for good, {_steps(certificate)}. Beyond each level it moves back."
            if average := certificate.get("average"):
                terms = " + ".join(f"{weight}*log({name})" for name, weight in average["weights"].items())
                rest = "" if average["plus"] == "0" else f" + ({average['plus']})"
                said += f" There, {terms}{rest} rises whenever {listing(average['weights'], 'or')} is scarce."
            return said
        case "lasalle":
            where = "on the absorbing set" if "steps" in certificate else "and its level sets are compact"
            return (
                f"V = {certificate['function']} never increases {where}. Only the equilibrium {state} keeps it "
                "constant, so every orbit tends there (LaSalle)."
            )
        case "descent":
            return (
                f"Every orbit comes to obey {_steps(certificate)}. There, the certificate's function falls until "
                f"the orbit enters an ellipsoid that contracts to {state}."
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
    if len(setting.states) == 1:
        return "An orbit on a line cannot turn back."
    return "A closed orbit would surround an equilibrium, and there is none inside the domain."


def _refutation(certificate: Certificate, state: str) -> str:
    name = certificate.get("state")
    match certificate["method"]:
        case "exit":
            return f"At {state}, {name} is falling, so positive starts nearby run out of {name} in a finite time."
        case "escape":
            return (
                f"From {state}, {name} rises at no less than a fixed speed for as long as the orbit exists."
            )
        case "trap":
            walls = listing(f"{wall} ≤ 0" for wall in certificate["walls"])
            return f"No orbit leaves the set where {walls}, and in it {name} dies out. It holds the start {state}."
        case "absence":
            absent = listing(name for name, value in certificate["ball"]["centre"].items() if value == "0")
            return f"The equilibrium {state} is stable, so all starts near it lose {absent}."
        case "instability":
            return f"A start at the equilibrium {state} stays there, and it is unstable."
        case "rivals":
            first = state_text(
                {name: float(value) for name, value in certificate["ball"]["centre"].items()}, 6
            )
            if "walls" in certificate:
                return (
                    f"The equilibrium {first} is stable, but from {state} and starts near it {name} dies out."
                )
            return f"Both {first} and {state} are stable equilibria."
        case "increase":
            return f"The function increases along the orbit through {_point(certificate['point'])}."
        case "sign-change":
            above, below = _point(certificate["point"]), _point(certificate["opposite"])
            return f"The divergence of B·f is positive at {above}, and negative at {below}."
    return "Orbits end up in a compact set whose only equilibrium repels, so there is a cycle (Poincaré and Bendixson)."
