"""Closed orbits of models with one or two states."""

import sympy as sp

from bionomic._model.system import JUMPS, KINKS
from bionomic._proofs.checker.absorbing import check_compact, check_steps
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.local import Ball, check_ball
from bionomic._proofs.checker.setting import Certificate, Setting, is_rational, require


def require_plane(setting: Setting) -> None:
    require(len(setting.states) == 2, "the argument needs exactly two states")
    require(setting.autonomous, "the equations depend on time")
    require(not any(rate.has(*KINKS) for rate in setting.rates), "the equations are not smooth")
    setting.require_defined(setting.rates)


def divergence(setting: Setting, multiplier: sp.Expr) -> sp.Expr:
    """div(B*f), divided by the exponentials and fractional powers in B, which are positive."""
    factors = sp.Mul.make_args(multiplier)
    powers = [f for f in factors if isinstance(f, sp.exp) or (f.is_Pow and not f.exp.is_Integer)]
    plain = sp.Mul(*(f for f in factors if f not in powers))
    logarithm = sp.Add(*(f.args[0] if isinstance(f, sp.exp) else f.exp * sp.log(f.base) for f in powers))
    spread = sum((plain * rate).diff(x) for x, rate in zip(setting.states, setting.rates, strict=True))
    return spread + plain * setting.rate_of(logarithm)


def check_dulac(setting: Setting, certificate: Certificate) -> None:
    """div(B*f) has one sign, and is zero almost nowhere, on a box that holds every closed orbit."""
    require_plane(setting)
    multiplier, box = setting.read(certificate["dulac"]), []
    setting.require_defined([multiplier])
    if "steps" in certificate:
        for x, (low, high) in zip(setting.states, check_steps(setting, certificate).box, strict=True):
            box += [(x - end, side) for end, side in ((low, ">="), (high, "<=")) if end.is_finite]
    require(certificate["sign"] in (1, -1), "the sign is malformed")
    signed = certificate["sign"] * divergence(setting, multiplier)
    # A rational function other than 0 vanishes only on curves.
    thin = is_rational(signed) and not signed.atoms(sp.Function, sp.NumberSymbol, sp.Float)
    thin = thin and all(power.exp.is_Integer for power in signed.atoms(sp.Pow))
    require(not setting.algebra.ratio(signed)[0].is_zero(), "the divergence is zero everywhere")
    setting.exclude([*box, (signed, "<" if thin else "<=")], "the divergence may change sign")


def _at_rest(setting: Setting) -> list[Condition]:
    return [(rate, "=") for rate in setting.rates]


def check_no_rest(setting: Setting, certificate: Certificate) -> None:
    """A closed orbit in the plane surrounds an equilibrium; on a line there is none."""
    if len(setting.states) == 1:
        require(setting.autonomous and not setting.rates[0].has(*JUMPS), "the equation jumps or is forced")
        return
    require_plane(setting)
    setting.exclude(_at_rest(setting), "there may be an equilibrium")


def check_lone_equilibrium(setting: Setting, certificate: Certificate) -> Ball:
    """The premises of the Poincaré-Bendixson theorem: orbits stay in a compact set with one equilibrium."""
    require_plane(setting)
    known, ball = check_compact(setting, certificate), check_ball(setting, certificate["ball"])
    require(ball.interior or not setting.nonnegative, "the equilibrium is not interior")
    setting.exclude(
        [*known.conditions, *_at_rest(setting), (ball.outside, ">")], "there is another equilibrium"
    )
    return ball


def check_cycle(setting: Setting, certificate: Certificate) -> None:
    require(max(check_lone_equilibrium(setting, certificate).signs) < 0, "the equilibrium does not repel")
