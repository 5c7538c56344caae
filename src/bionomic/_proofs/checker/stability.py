"""Global stability, and its refutation."""

import sympy as sp

from bionomic._proofs.checker import at_values
from bionomic._proofs.checker.absorbing import check_bounded, check_compact, check_positivity, check_trap
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Box, Certificate, is_real, require
from bionomic._proofs.checker.local import check_attractor, check_ball, region_box
from bionomic._proofs.checker.planar import check_dulac, check_lone_equilibrium
from bionomic._proofs.checker.vector_field import VectorField


def _is_proper(field: VectorField, function: sp.Expr, closed: list[sp.Symbol]) -> bool:
    """Whether V is a sum of functions of one state each that tend to infinity at every open end of its range."""
    positives = {x: sp.Dummy(positive=True) for x in field.positive}
    expanded = sp.expand(function.xreplace(positives)).xreplace({new: x for x, new in positives.items()})
    if not field.nonnegative and expanded.is_polynomial() and sp.total_degree(expanded) == 2:
        return bool(sp.hessian(expanded, field.states).is_positive_definite)
    parts: dict[sp.Symbol, dict[sp.Expr, sp.Expr]] = {x: {} for x in field.states}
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
        if not field.nonnegative and not max(weights).is_even:
            return False
        lowest = min(weights)
        rises_at_zero = lowest <= 0 and (weights[lowest] if lowest else -weights[lowest]).is_positive
        if field.nonnegative and x not in closed and not rises_at_zero:
            return False
    return True


def check_lasalle(field: VectorField, certificate: Certificate) -> Box:
    """V' <= 0, orbits stay in compact sets, and only the equilibrium stays where V' = 0.

    Then every orbit converges to it, so V has a strict minimum there, which makes it stable. Faces on which the
    equilibrium lies count as part of the domain. Source: LaSalle, "Some extensions of Liapunov's second method".
    """
    require(field.autonomous and not field.jumps, "the equations jump or are forced")
    function = field.read(certificate["function"])
    rest = {x: field.read(certificate["equilibrium"][x.name]) for x in field.states}
    require(all(map(is_real, rest.values())), "the equilibrium must be numbers")
    closed = [x for x in field.positive if rest[x] == 0]
    positive = [x for x in field.positive if x not in closed]
    require(all(rest[x].is_positive for x in positive), "the equilibrium is outside the domain")
    known: list[Condition] = [(x, ">=") for x in closed]
    field.require_defined([*field.rates, function], known, positive)
    if "steps" in certificate:
        require(not closed, "comparison steps need an interior equilibrium")
        known = check_compact(field, certificate).conditions
    else:
        require(_is_proper(field, function, closed), "the level sets are not shown to be compact")
        if closed:
            check_positivity(field, certificate)
    rate = field.rate_of(function)
    require(field.never([*known, (rate, ">")], positive), "the function may increase")
    known.append((rate, "="))
    free = list(field.states)
    while free:
        pinned = [x for x in free if field.never([*known, (x - rest[x], "!=")], positive)]
        require(pinned, "orbits other than the equilibrium may keep the function constant")
        # A state that cannot vary along such an orbit has no rate of change either.
        known += [(one, "=") for x in pinned for one in (x - rest[x], field.rate_of(x))]
        free = [x for x in free if x not in pinned]
    return [(value, value) for value in rest.values()]


def check_descent(field: VectorField, certificate: Certificate) -> Box:
    """On a compact absorbing set, V falls everywhere outside an attracting ball, so every orbit enters that."""
    known, ball = check_bounded(field, certificate), check_attractor(field, certificate)
    function = field.read(certificate["function"])
    alternatives = [*known.beyond, ball.outside, field.rate_of(function)]
    field.cover(known.box, alternatives, [function, *field.rates])
    return ball.box


def check_plane(field: VectorField, certificate: Certificate) -> Box:
    """With no cycle and one equilibrium, which is stable, the Poincaré-Bendixson theorem leaves no other limit."""
    ball = check_lone_equilibrium(field, certificate)
    require(ball.attracts, "the equilibrium is not stable")
    check_dulac(field, certificate)
    return ball.box


def check_limit(field: VectorField, certificate: Certificate, theorem: at_values.Accepted) -> Box:
    """Where the equilibrium lies to which, by the theorem, every start tends.

    It is in any ball that attracts, and in any box that holds all the equilibria with the same states present.
    """
    require(attractor := theorem.attractor, "the theorem is not about one equilibrium")
    if "ball" in certificate:
        return check_attractor(field, certificate).box
    flow, box = theorem.setting.flow, region_box(field, certificate)
    face = flow.face((attractor or {})["face"])
    at_rest = [(rate.xreplace(field.system.assignment), side) for rate, side in flow.resting(face)]
    for x, (low, high) in zip(field.states, box, strict=True):
        require(x in face or low == high == 0, f"{x} is absent at the equilibrium")
        for beyond in (low - x, x - high) if x in face else ():
            require(field.never([*at_rest, (beyond, ">")]), "the equilibrium may be outside the box")
    return box


def check_instability(field: VectorField, certificate: Certificate) -> Box:
    """An unstable equilibrium in the open domain is a start that reaches no stable one."""
    ball = check_ball(field, certificate["ball"])
    require(not (ball.attracts or (field.nonnegative and ball.faces)), "it is stable, or on the boundary")
    return ball.box


def check_rivals(field: VectorField, certificate: Certificate) -> Box:
    """Two open sets of starts with different fates."""
    ball = check_attractor(field, certificate)
    if "walls" in certificate:
        dying = check_trap(field, certificate)
        require(field.states.index(dying) not in ball.faces, f"{dying} may vanish at the equilibrium too")
        return [(value, value) for value in field.point(certificate["point"])]
    other = check_attractor(field, certificate, "rival")
    apart = any(a[1] < b[0] or b[1] < a[0] for a, b in zip(ball.box, other.box, strict=True))
    require(apart, "the balls overlap")
    return other.box
