"""Positivity, and the sets that every orbit enters: comparison arguments, one inequality at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from bionomic._model.system import TIME
from bionomic._proofs.checker import at_values
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Box, Certificate, Unproved, number, require
from bionomic._proofs.checker.intervals import Boxes, box_of
from bionomic._proofs.checker.vector_field import VectorField

_HIGHEST_DEGREE = 12
"""Far more than the search uses. It keeps a damaged file from making huge polynomials."""
_JUST_BEYOND, _NEARLY_NOTHING = sp.Rational(1001, 1000), sp.Rational(1, 10**9)
"""Times a limit, and in place of a limit of 0."""
_DIGITS, _SIMPLE = 5, 10**5


def check_decline(field: VectorField, entry: Certificate, earlier: Sequence[str]) -> None:
    """x'/x >= -K*(1 + the states + the reciprocals of the earlier ones)^d, so log(x) stays finite."""
    x = field.state(entry["state"])
    size = 1 + sum(field.states) + sum(1 / field.state(name) for name in earlier)
    slack = field.rate_of(x) / x + number(entry["constant"]) * size ** _degree(entry)
    require(field.never([(slack, "<")], field.states), f"{x} may reach zero in a finite time")


def _degree(entry: Certificate) -> int:
    require(0 <= entry["degree"] <= _HIGHEST_DEGREE, "a degree is out of range")
    return int(entry["degree"])


def check_positivity(field: VectorField, certificate: Certificate) -> None:
    """No positive start reaches zero while it stays finite."""
    if "positivity" in certificate:
        at_values.accepted(field, certificate["positivity"], "positivity")
        return
    field.require_defined(field.rates, positive=field.states)
    order = [entry["state"] for entry in certificate["declines"]]
    require(sorted(order) == sorted(field.names), "each state must be treated once")
    for position, entry in enumerate(certificate["declines"]):
        check_decline(field, entry, order[:position])


def check_exit(field: VectorField, certificate: Certificate) -> None:
    """At a point where a state is 0 and the equations are continuous, its rate is negative."""
    point, x = field.point(certificate["point"]), field.state(certificate["state"])
    for state, value in zip(field.states, point, strict=True):
        require(value == 0 if state == x else value > 0, "the point is not inside the face")
    near = Boxes((*field.states, TIME), box_of([(value, value) for value in (*point, sp.S.Zero)]))
    require(near.continuous(*field.rates), "the equations are undefined there")
    at_start = field.rate_of(x).xreplace({TIME: sp.S.Zero})
    require(field.sign_at(at_start, point) < 0, f"{x} does not fall there")


def check_growth(field: VectorField, entry: Certificate, earlier: Sequence[sp.Expr]) -> sp.Expr:
    """Q' <= K*(1 + Q)*(1 + the earlier quantities)^d, so by Gronwall's inequality Q stays finite."""
    quantity = field.read(entry["quantity"])
    require(weights_in(field, quantity), f"{entry['quantity']} is no weighted sum")
    ceiling = number(entry["constant"]) * (1 + quantity) * sp.Add(1, *earlier) ** _degree(entry)
    require(field.never([(field.rate_of(quantity) - ceiling, ">")]), f"{entry['quantity']} may blow up")
    return quantity


def weights_in(field: VectorField, quantity: sp.Expr) -> dict[sp.Symbol, sp.Rational]:
    """The weights, if this is a positive combination of populations or of the squares of real states."""
    bases = {x if field.nonnegative else x**2: x for x in field.states}
    terms = quantity.as_coefficients_dict()
    fits = all(term in bases and weight.is_Rational and weight > 0 for term, weight in terms.items())
    return {bases[term]: weight for term, weight in terms.items()} if fits else {}


def check_existence(field: VectorField, certificate: Certificate) -> None:
    """Every orbit stays in the open domain for all time."""
    if field.nonnegative:
        check_positivity(field, certificate)
    field.require_defined(field.rates)
    finite: list[sp.Expr] = []
    for entry in certificate["growth"]:
        finite.append(check_growth(field, entry, finite))
    require(sp.Add(*finite).free_symbols == set(field.states), "some state may blow up")


@dataclass(frozen=True)
class AbsorbingSet:
    """Inequalities that every orbit meets from some time on."""

    field: VectorField
    limits: dict[tuple[sp.Expr, str], sp.Rational]
    """By quantity and side, which is <= or >=."""

    @cached_property
    def conditions(self) -> list[Condition]:
        return [(quantity - level, side) for (quantity, side), level in self.limits.items()]

    @cached_property
    def beyond(self) -> list[sp.Expr]:
        """Expressions of which one is negative at each point of the box that is outside the set."""
        limits = [(*key, level) for key, level in self.limits.items() if not key[0].is_Symbol]
        return [level - quantity if side == "<=" else quantity - level for quantity, side, level in limits]

    def extended(self, step: Certificate) -> "AbsorbingSet":
        """Beyond the level, the quantity returns at no less than a fixed speed, so it crosses for good."""
        field, side = self.field, step["side"]
        quantity, level, speed = field.read(step["quantity"]), number(step["level"]), number(step["speed"])
        require(speed > 0 and level > 0 and side in ("<=", ">="), "a step is malformed")
        if (key := (frozenset(self.limits.items()), quantity, side, level, speed)) in field.accepted:
            earlier: AbsorbingSet = field.accepted[key]
            return earlier
        field.require_defined([quantity])
        rate = field.rate_of(quantity)
        if side == "<=":
            too_slow = [(quantity - level, ">="), (rate + speed, ">")]
        else:
            require(field.never([(quantity, "<=")]), f"{step['quantity']} is not positive")
            too_slow = [(quantity - level, "<="), (rate - speed * quantity, "<")]
        bound = f"{step['quantity']} {side} {step['level']}"
        require(field.never([*self.conditions, *too_slow]), f"{bound} does not follow")
        best = (min if side == "<=" else max)(level, self.limits.get((quantity, side), level))
        field.accepted[key] = found = AbsorbingSet(field, self.limits | {(quantity, side): best})
        return found

    def ends(self, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The bounds on one state, infinite where there is none."""
        sizes = [
            level / weights[x]
            for (quantity, side), level in self.limits.items()
            if side == "<=" and x in (weights := weights_in(self.field, quantity))
        ]
        size = min(sizes, default=sp.oo)
        if self.field.nonnegative:
            return self.limits.get((x, ">="), sp.S.Zero), size
        # The square root, rounded up to six decimals.
        reach = sp.Rational(math.isqrt(int(sp.ceiling(size * 10**12)) - 1) + 1, 10**6) if sizes else sp.oo
        return -reach, reach

    @cached_property
    def box(self) -> Box:
        return [self.ends(x) for x in self.field.states]

    @property
    def scarce(self) -> list[sp.Symbol]:
        """The populations that have no floor."""
        return [x for x in self.field.positive if (x, ">=") not in self.limits]


def first_bounds(field: VectorField, certificate: Certificate, on_cycles: bool = False) -> AbsorbingSet:
    """Orbits exist for all time. If theorems show that, they end up within levels just beyond those stated.

    A closed orbit keeps within them even where other orbits run out.
    """
    if "boundedness" not in certificate:
        check_existence(field, certificate)
        return AbsorbingSet(field, {})
    if not on_cycles:
        check_positivity(field, certificate)
    theorems = [
        at_values.accepted(field, certificate[key], key)
        for key in ("boundedness", "persistence")
        if key in certificate
    ]
    found: dict[tuple[sp.Expr, str], sp.Rational] = {}
    for one in (
        one for theorem in theorems if not theorem.attractor for one in at_values.limits(field, theorem)
    ):
        quantity = sp.Add(*(_shortened(weight, -1) * x for x, weight in one.weights.items()))
        if one.is_upper:
            level = _shortened(one.level * _JUST_BEYOND or _NEARLY_NOTHING, 1)
            found[quantity, "<="] = min(level, found.get((quantity, "<="), level))
        else:
            level = _shortened(one.level / _JUST_BEYOND, -1)
            found[quantity, ">="] = max(level, found.get((quantity, ">="), level))
    return AbsorbingSet(field, found)


def _shortened(value: sp.Rational, outward: int) -> sp.Rational:
    """Rounded up or down to a few digits, unless it is a simple fraction."""
    if max(value.p, value.q) < _SIMPLE:
        return value
    unit = sp.Integer(10) ** (math.floor(math.log10(value.p) - math.log10(value.q)) - _DIGITS)
    return outward * sp.ceiling(outward * value / unit) * unit


def check_steps(field: VectorField, certificate: Certificate, on_cycles: bool = False) -> AbsorbingSet:
    known = first_bounds(field, certificate, on_cycles)
    for step in certificate["steps"]:
        known = known.extended(step)
    return known


def check_bounded(field: VectorField, certificate: Certificate, on_cycles: bool = False) -> AbsorbingSet:
    known = check_steps(field, certificate, on_cycles)
    require(all(high.is_finite for _, high in known.box), "some state has no bound")
    return known


def check_compact(field: VectorField, certificate: Certificate) -> AbsorbingSet:
    """Every orbit ends up in one compact part of the open domain: on the orthant, uniform persistence.

    States without a floor of their own need an average Lyapunov function L = sum(p*log(x)) + a polynomial, with
    p > 0, that rises at a fixed speed wherever one of them is scarce. L is bounded below everywhere else, so it
    ends up so. Source: Hutson, "A theorem on average Liapunov functions".
    """
    known = check_bounded(field, certificate)
    if "persistence" in certificate:
        at_values.accepted(field, certificate["persistence"], "persistence")
    elif scarce := known.scarce:
        average = certificate["average"]
        weights = {x: number(average["weights"][x.name]) for x in scarce}
        rest, strip, speed = field.read(average["plus"]), number(average["strip"]), number(average["speed"])
        field.require_defined([rest])
        require(min(*weights.values(), strip, speed) > 0, "the weights must be positive")
        require(rest.is_polynomial(*field.states), "the added term must be a polynomial")
        rise = field.rate_of(rest) + sum(weight * _per_head(field, x) for x, weight in weights.items())
        regular = _is_continuous(field, rise, known.box)
        for x in scarce:
            if regular and rest != 0:
                box = [(sp.S.Zero, strip) if state == x else known.ends(state) for state in field.states]
                field.cover(box, [*known.beyond, speed - rise])
            else:
                falls = [*known.conditions, (x - strip, "<="), (rise - speed, "<")]
                require(field.never(falls), f"the function may fall where {x} is scarce")
    return known


def _per_head(field: VectorField, x: sp.Symbol) -> sp.Expr:
    """x'/x, with x cancelled from each term that shows it."""
    return sp.Add(*(sp.factor_terms(term) / x for term in sp.Add.make_args(field.rate_of(x))))


def _is_continuous(field: VectorField, expression: sp.Expr, box: Box) -> bool:
    try:
        return Boxes(field.states, box_of(box)).continuous(expression)
    except Unproved:
        return False


def check_trap(field: VectorField, certificate: Certificate) -> sp.Symbol:
    """An open bounded set that no orbit leaves, in which one state decays exponentially. Returns that state."""
    require(field.nonnegative and field.autonomous, "the model must be autonomous, with populations")
    require(not field.jumps, "the equations jump")
    check_positivity(field, certificate)
    walls = [field.read(wall) for wall in certificate["walls"]]
    field.require_defined(walls)
    start, speed = field.point(certificate["point"]), number(certificate["speed"])
    require(min(*start, speed) > 0, "the start and the speed must be positive")
    require(all(field.sign_at(wall, start) < 0 for wall in walls), "the start is outside the trap")
    inside: list[Condition] = [(wall, "<=") for wall in walls]
    excess = sum(field.states) - number(certificate["size"])
    require(field.never([*inside, (excess, ">")]), "the trap is too large")
    x = field.state(certificate["state"])
    require(field.never([*inside, (field.rate_of(x) + speed * x, ">")]), f"{x} may not decay")
    for wall in walls:
        require(field.never([*inside, (wall, "="), (field.rate_of(wall), ">=")]), "orbits may leave the trap")
    return x


def check_escape(field: VectorField, certificate: Certificate) -> None:
    """From the point on, one state rises at no less than a fixed speed for as long as the orbit exists."""
    if field.nonnegative:
        check_positivity(field, certificate)
    field.require_defined(field.rates)
    start, x = field.point(certificate["point"]), field.state(certificate["state"])
    speed, level = number(certificate["speed"]), start[field.states.index(x)]
    require(min(*start, speed) > 0, "the start and the speed must be positive")
    require(field.never([(x - level, ">="), (field.rate_of(x) - speed, "<")]), f"{x} may stop rising")
