"""Closed orbits of models with one or two states."""

import sympy as sp

from bionomic._model.functions import NOT_SMOOTH
from bionomic._proofs.checker import at_values
from bionomic._proofs.checker.absorbing import check_compact, check_steps
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Certificate, require
from bionomic._proofs.checker.local import Ball, check_ball
from bionomic._proofs.checker.vector_field import VectorField


def require_plane(field: VectorField) -> None:
    require(len(field.states) == 2, "the argument needs exactly two states")
    require(field.autonomous, "the equations depend on time")
    require(not any(rate.has(*NOT_SMOOTH) for rate in field.rates), "the equations are not smooth")
    field.require_defined(field.rates)


def divergence(field: VectorField, multiplier: sp.Expr) -> sp.Expr:
    """div(B*f), divided by the exponentials and fractional powers in B, which are positive."""
    factors = sp.Mul.make_args(multiplier)
    powers = [f for f in factors if isinstance(f, sp.exp) or (f.is_Pow and not f.exp.is_Integer)]
    plain = sp.Mul(*(f for f in factors if f not in powers))
    logarithm = sp.Add(*(f.args[0] if isinstance(f, sp.exp) else f.exp * sp.log(f.base) for f in powers))
    spread = sum((plain * rate).diff(x) for x, rate in zip(field.states, field.rates, strict=True))
    return spread + plain * field.rate_of(logarithm)


def check_dulac(field: VectorField, certificate: Certificate) -> None:
    """div(B*f) has one sign, and is zero almost nowhere, on a box that holds every closed orbit."""
    require_plane(field)
    multiplier, box = field.read(certificate["dulac"]), []
    field.require_defined([multiplier])
    if "steps" in certificate:
        for x, (low, high) in zip(
            field.states, check_steps(field, certificate, on_cycles=True).box, strict=True
        ):
            box += [(x - end, side) for end, side in ((low, ">="), (high, "<=")) if end.is_finite]
    require(certificate["sign"] in (1, -1), "the sign is malformed")
    signed = certificate["sign"] * divergence(field, multiplier)
    # A rational function other than 0 vanishes only on curves.
    thin = not signed.atoms(sp.Function, sp.NumberSymbol, sp.Float)
    thin = thin and all(power.exp.is_Integer for power in signed.atoms(sp.Pow))
    require(not field.is_zero(signed), "the divergence is zero everywhere")
    require(field.never([*box, (signed, "<" if thin else "<=")]), "the divergence may change sign")


def _at_rest(field: VectorField) -> list[Condition]:
    return [(rate, "=") for rate in field.rates]


def check_no_rest(field: VectorField, certificate: Certificate) -> None:
    """A closed orbit in the plane surrounds an equilibrium that is no saddle; on a line there is none."""
    if len(field.states) == 1:
        require(field.autonomous and not field.jumps, "the equation jumps or is forced")
        return
    require_plane(field)
    (a, b), (c, d) = ([rate.diff(x) for x in field.states] for rate in field.rates)
    is_free = field.never(_at_rest(field)) or field.never([*_at_rest(field), (a * d - b * c, ">=")])
    require(is_free, "there may be an equilibrium that is no saddle")


def check_theorem(field: VectorField, certificate: Certificate) -> None:
    """A theorem that leaves no room for a cycle."""
    conclusions = ("no_cycles", "global_stability", "count", "type")
    statement = at_values.accepted(field, certificate["theorem"], *conclusions).statement
    if not statement.properties:
        require_plane(field)
        is_free = statement.count == 0 or statement.type == "saddle"
        require(is_free and statement.positive is None, "there may be an equilibrium that is no saddle")


def check_lone_equilibrium(field: VectorField, certificate: Certificate) -> Ball:
    """The premises of the Poincaré-Bendixson theorem: orbits stay in a compact set with one equilibrium."""
    require_plane(field)
    known, ball = check_compact(field, certificate), check_ball(field, certificate["ball"])
    require(not (field.nonnegative and ball.faces), "the equilibrium is not interior")
    another = [*known.conditions, *_at_rest(field), (ball.outside, ">")]
    require(field.never(another), "there is another equilibrium")
    return ball


def check_cycle(field: VectorField, certificate: Certificate) -> None:
    require(max(check_lone_equilibrium(field, certificate).signs) < 0, "the equilibrium does not repel")
