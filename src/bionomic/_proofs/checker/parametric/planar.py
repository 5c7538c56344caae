"""The absence of cycles with at most two states."""

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.functions import NOT_SMOOTH
from bionomic._proofs.checker.certificate import Certificate, require
from bionomic._proofs.checker.parametric.bounds import check_chain
from bionomic._proofs.checker.parametric.counting import SIGN_WORDS, check_count
from bionomic._proofs.checker.parametric.flow import Flow, derivative
from bionomic._proofs.checker.parametric.reasons import Line
from bionomic._proofs.checker.parametric.setting import Setting


def divergence(flow: Flow, multiplier: sp.Expr) -> sp.Expr:
    return sp.Add(*(derivative(multiplier * rate, x) for x, rate in flow.rates.items()))


def check_no_cycles(setting: Setting, flow: Flow, proof: Certificate, stars_are_free: bool) -> list[Reason]:
    """A cycle surrounds an equilibrium, so stars that mean nothing yet may stand for that one."""
    flow.require_autonomous()
    if len(flow.states) < 2:
        return [Line.ONE_STATE()]
    require(len(flow.states) == 2, "the argument needs exactly two states")
    if proof["method"] == "index":
        return [*check_count(setting, flow, flow.states, proof, 0), Line.INDEX()]
    flow.require_smooth()
    stars, lines = [setting.stars[x] for x in flow.states], []
    multiplier = setting.read(proof["dulac"], [*flow.states, *stars])
    require(not multiplier.has(*NOT_SMOOTH) and proof["sign"] in (1, -1), "the function is malformed")
    if stars_are_free and proof["method"] == "dulac-about-rest":
        flow, lines = flow.given(*flow.resting(flow.states, setting.stars)), [Line.INDEX()]
    chain = check_chain(setting, flow, proof)
    region, sides = chain.within(proof, stars)
    inside, spread = (
        region.given(*(one.condition for one in sides)),
        int(proof["sign"]) * divergence(flow, multiplier),
    )
    inside.demand_defined(multiplier)
    if not inside.shows(spread, ">"):
        inside.demand(spread, ">=")
        # It is analytic, so it is enough that it vanishes on no open set.
        slopes = [spread.diff(x, order) for x in flow.states for order in (1, 2)]
        require(
            inside.given(*((one, "=") for one in (spread, *slopes))).is_empty(), "the divergence may be zero"
        )
    if sides:
        lines += [*chain.lines(sides), Line.WITHIN(conditions=tuple(one.relation for one in sides))]
    shown = int(proof["sign"]) * spread
    return [*lines, Line.DULAC(function=multiplier, divergence=shown, sign=SIGN_WORDS[proof["sign"]])]
