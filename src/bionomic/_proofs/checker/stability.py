"""Global stability, and its refutation."""

import sympy as sp

from bionomic._model.system import JUMPS
from bionomic._proofs.checker.absorbing import check_bounded, check_compact, check_positivity, check_trap
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.intervals import box_of
from bionomic._proofs.checker.local import check_attractor, check_ball
from bionomic._proofs.checker.planar import check_dulac, check_lone_equilibrium
from bionomic._proofs.checker.setting import Certificate, Setting, require

Place = list[tuple[sp.Expr, sp.Expr]]
"""Bounds on each state of an equilibrium."""


def _is_proper(setting: Setting, function: sp.Expr, closed: list[sp.Symbol]) -> bool:
    """Whether V is a sum of functions of one state each that tend to infinity at every open end of its range."""
    positives = {x: sp.Dummy(positive=True) for x in setting.positive}
    expanded = sp.expand(function.xreplace(positives)).xreplace({new: x for x, new in positives.items()})
    if not setting.nonnegative and expanded.is_polynomial() and sp.total_degree(expanded) == 2:
        return bool(sp.hessian(expanded, setting.states).is_positive_definite)
    parts: dict[sp.Symbol, dict[sp.Expr, sp.Expr]] = {x: {} for x in setting.states}
    for term in sp.Add.make_args(expanded):
        if not term.free_symbols:
            continue
        x = min(term.free_symbols, key=str)
        weight, shape = term.as_independent(x, as_Add=False)
        base, power = shape.as_base_exp()
        if weight.free_symbols or not (shape == sp.log(x) or (base == x and power.is_Rational)):
            return False
        order = sp.S.Zero if shape == sp.log(x) else power  # a logarithm ranks between x^-a and x^a
        parts[x][order] = parts[x].get(order, 0) + weight
    for x, weights in parts.items():
        if not weights or max(weights) < 0 or not weights[max(weights)].is_positive:
            return False
        if not setting.nonnegative and not max(weights).is_even:
            return False
        lowest = min(weights)
        rises_at_zero = lowest <= 0 and (weights[lowest] if lowest else -weights[lowest]).is_positive
        if setting.nonnegative and x not in closed and not rises_at_zero:
            return False
    return True


def check_lasalle(setting: Setting, certificate: Certificate) -> Place:
    """V' <= 0, orbits stay in compact sets, and only the equilibrium stays where V' = 0.

    Then every orbit converges to it, so V has a strict minimum there, which makes it stable. Faces on which the
    equilibrium lies count as part of the domain. Source: LaSalle, "Some extensions of Liapunov's second method".
    """
    require(
        setting.autonomous and not any(r.has(*JUMPS) for r in setting.rates),
        "the equations jump or are forced",
    )
    function = setting.read(certificate["function"])
    rest = {x: setting.read(certificate["equilibrium"][x.name]) for x in setting.states}
    require(all(value.is_number for value in rest.values()), "the equilibrium must be numbers")
    closed = [x for x in setting.positive if rest[x] == 0]
    positive = [x for x in setting.positive if x not in closed]
    require(all(rest[x].is_positive for x in positive), "the equilibrium is outside the domain")
    known: list[Condition] = [(x, ">=") for x in closed]
    setting.require_defined([*setting.rates, function], known, positive)
    if "steps" in certificate:
        require(not closed, "comparison steps need an interior equilibrium")
        known = check_compact(setting, certificate).conditions
    else:
        require(_is_proper(setting, function, closed), "the level sets are not shown to be compact")
        if closed:
            check_positivity(setting, certificate)
    rate = setting.rate_of(function)
    setting.exclude([*known, (rate, ">")], "the function may increase", positive)
    known.append((rate, "="))
    free = list(setting.states)
    while free:
        pinned = [x for x in free if setting.algebra.solve([*known, (x - rest[x], "!=")], positive) is None]
        require(pinned, "orbits other than the equilibrium may keep the function constant")
        # A state that cannot vary along such an orbit has no rate of change either.
        known += [(one, "=") for x in pinned for one in (x - rest[x], setting.rate_of(x))]
        free = [x for x in free if x not in pinned]
    return [(value, value) for value in rest.values()]


def check_descent(setting: Setting, certificate: Certificate) -> Place:
    """On a compact absorbing set, V falls everywhere outside an attracting ball, so every orbit enters that."""
    known, ball = check_bounded(setting, certificate), check_attractor(setting, certificate)
    function = setting.read(certificate["function"])
    alternatives = [*known.beyond, ball.outside, setting.rate_of(function)]
    setting.cover(box_of(known.box), alternatives, [function, *setting.rates])
    return ball.box


def check_plane(setting: Setting, certificate: Certificate) -> Place:
    """With no cycle and one equilibrium, which is stable, the Poincaré-Bendixson theorem leaves no other limit."""
    ball = check_lone_equilibrium(setting, certificate)
    require(ball.attracts, "the equilibrium is not stable")
    check_dulac(setting, certificate)
    return ball.box


def check_instability(setting: Setting, certificate: Certificate) -> Place:
    """An unstable equilibrium in the open domain is a start that reaches no stable one."""
    ball = check_ball(setting, certificate["ball"])
    require(
        not ball.attracts and (ball.interior or not setting.nonnegative), "it is stable, or on the boundary"
    )
    return ball.box


def check_rivals(setting: Setting, certificate: Certificate) -> Place:
    """Two open sets of starts with different fates."""
    ball = check_attractor(setting, certificate)
    if "walls" in certificate:
        dying = check_trap(setting, certificate)
        require(ball.box[setting.states.index(dying)][0] > 0, f"{dying} may vanish at the equilibrium too")
        return [(value, value) for value in setting.point(certificate["point"])]
    other = check_attractor(setting, certificate, "rival")
    require(
        any(a[1] < b[0] or b[1] < a[0] for a, b in zip(ball.box, other.box, strict=True)), "the balls overlap"
    )
    return other.box
