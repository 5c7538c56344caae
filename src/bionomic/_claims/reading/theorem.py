"""A theorem's hypotheses, its conclusion and the parameters that it is about."""

import sympy as sp

from bionomic._claims.inequalities import Inequality
from bionomic._claims.local import STABILITIES, TYPES
from bionomic._claims.reading.claim import Claim
from bionomic._claims.statements import ClaimedTheorem
from bionomic._errors import ModelError
from bionomic._model.fields import at, table
from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import symbol
from bionomic._proofs.records import OFFERS, PROPERTIES

_ABOUT_EQUILIBRIA = ("positive", "count", "stability", "type")
_SHOWS = {"lyapunov": "global_stability", "dulac": "no_cycles"}
_CONCLUSIONS = (*PROPERTIES, *_ABOUT_EQUILIBRIA, "extinct")


def read_theorem(claim: Claim, key: str) -> ClaimedTheorem:
    model, system, hypotheses = claim.model, claim.model._system, claim.inequalities("if")
    with at("if"):
        if any(one.margin.has(*system.states) for one in hypotheses):
            raise ModelError(
                "a hypothesis is about parameters. Write x_star for the state x at the equilibrium."
            )
    then = Claim(table(claim.entries[key], (key,), (*_CONCLUSIONS, *OFFERS)), model)
    with at(key):
        if not any(name in then for name in _CONCLUSIONS):
            raise ModelError(f"state a conclusion, with some of the keys {', '.join(_CONCLUSIONS)}.")
        if not all(map(then.flag, named := [name for name in PROPERTIES if name in then])):
            raise ModelError("only a property that is claimed to be true can be attacked.")
        if "extinct" in then and not then.items("extinct"):
            raise ModelError("name a state under extinct. If none dies out, write persistence = true.")
        positive = then.names("positive", model.states) if "positive" in then else model.states
        count, extinct = then.count("count"), then.names("extinct", model.states)
        stability, kind = then.text("stability", STABILITIES), then.text("type", TYPES)
    # By default, the parameters of the equations and hypotheses vary, if `set` leaves them free.
    used = sp.Tuple(*system.rates, *(part for one in hypotheses for part in (one.margin, *one.parts)))
    held = {*claim.settings, *map(symbol, model._dormant)}
    varied = [p.name for p in system.parameters if used.has(p) and p not in held]
    ranges = claim.ranges("vary") if (has_ends := isinstance(claim.entries.get("vary"), dict)) else {}
    if "vary" in claim:
        varied = list(ranges) if has_ends else claim.names("vary", model.parameters)
    for name, (low, high) in ranges.items():
        hypotheses += [Inequality(name, one, ">=", {}) for one in (symbol(name) - low, high - symbol(name))]
    return ClaimedTheorem(
        hypotheses,
        ranges={name: ranges.get(name) for name in varied},
        ties={p.name: tie for p, tie in claim.ties.items() if p.name not in varied},
        properties=named,
        is_about_equilibria=any(name in then for name in _ABOUT_EQUILIBRIA),
        positive=positive,
        count=count,
        stability=stability,
        is_positive_given="positive" in then,
        type=kind,
        extinct=extinct,
        lyapunov=_offered(claim, then, key, "lyapunov"),
        dulac=_offered(claim, then, key, "dulac"),
        starred=claim.starred,
    )


def _offered(claim: Claim, then: Claim, key: str, option: str) -> sp.Expr | None:
    """The function, which may stand beside the conclusion or inside it."""
    if option not in claim and option not in then:
        return None
    if (shown := _SHOWS[option]) not in then:
        with at(option):
            raise ModelError(
                f"such a function shows {shown}. Add {shown} = true to the conclusion, or leave it out."
            )
    if option not in then:
        return offered_function(claim, claim.entries[option], option)
    with at(key, option):
        if option in claim:
            raise ModelError(f"it is given both inside {key} and beside it. Keep one.")
    return offered_function(claim, then.entries[option], key, option)


def offered_function(claim: Claim, written: object, *place: str) -> sp.Expr:
    """The place ends in lyapunov or dulac."""
    function, option = claim.expression(written, *place), place[-1]
    with at(*place):
        if option == "dulac" and (size := len(claim.model.states)) != 2:
            raise ModelError(f"the criterion needs two states, and this model has {size}.")
        if function.has(*NOT_SMOOTH):
            raise ModelError("give a smooth function, without abs, min, max or jumps.")
    return function
