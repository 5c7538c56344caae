"""One formula for an equilibrium, with the conditions under which it lies in the domain."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy as sp

from bionomic._derivation.elimination import Order, Root, Solution, solve
from bionomic._derivation.evaluation import Values, sign_at
from bionomic._derivation.field import VectorField
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic import algebra
from bionomic._exact.symbolic.algebra import factorise, is_polynomial_in, is_zero, leaves_no_remainder, length
from bionomic._exact.symbolic.signs import Signs


class NotIsolated(Exception):
    """The equations of a face do not fix every state."""


class UnknownLimit(Undefined):
    """The equations are 0/0 on a face, and it could not be told whether they have a limit there."""


@dataclass(frozen=True)
class Branch:
    field: VectorField
    present: tuple[sp.Symbol, ...]
    explicit: Mapping[sp.Symbol, sp.Expr]
    """Every state but those of `roots`, in terms of these and the parameters."""
    roots: tuple[Root, ...] = ()
    conditions: tuple[sp.Expr, ...] = ()
    """It is feasible exactly where all are positive. The states of `roots` count as positive in them."""
    facts: tuple[sp.Expr, ...] = ()
    """More that is positive there."""
    singular: bool = False
    kinked: bool = False
    example: Values | None = None
    """A point at which it is feasible. Factors are written so as to be positive there."""

    @property
    def absent(self) -> list[sp.Symbol]:
        return [state for state in self.field.rates if state not in self.present]

    @cached_property
    def signs(self) -> Signs:
        """What is known wherever it is feasible."""
        equations = [equation for root in self.roots for equation in root.equations]
        return self.field.signs(self.present).given((*self.conditions, *self.facts), equations)

    def at(self, expression: sp.Expr) -> sp.Expr:
        """An expression at this equilibrium, in the parameters and the states of `roots`."""
        value = algebra.briefly(expression.xreplace(self.explicit))
        for root in self.roots:
            state, equation = root.states[0], root.equations[0]
            for factor in algebra.factors_above(value) if root.coefficients else ():
                if is_polynomial_in(factor, state) and leaves_no_remainder(factor, equation, state):
                    return sp.S.Zero
        return value

    def tidy(self, expression: sp.Expr) -> sp.Expr:
        return self.field.tidy(expression, self.example)

    def written_out(self) -> dict[sp.Symbol, sp.Expr]:
        """Each state in the parameters alone, but for the states that have no closed form."""
        radicals: dict[sp.Symbol, sp.Expr] = {}
        for root in self.roots:
            if root.radical is not None:
                radicals[root.states[0]] = root.radical.xreplace(radicals)
        return {
            state: self.tidy(self.explicit.get(state, state)).xreplace(radicals) for state in self.field.rates
        }


def branches(
    field: VectorField,
    present: tuple[sp.Symbol, ...],
    within: Branch | None = None,
    *,
    constraints: Sequence[sp.Expr] = (),
    order: Order | None = None,
) -> Iterator[Branch]:
    """The equilibria at which just the `present` states are nonzero, less those shown never to be feasible.

    With `within`, its present states keep the values that they have there. `constraints` must vanish as well.
    """
    within = within or Branch(field, (), {})
    inherited = {state: value for state, value in within.explicit.items() if state in within.present}
    absent = [state for state in field.rates if state not in present]
    unknowns = [state for state in present if state not in within.present]
    moving = [state for state in field.rates if state not in within.present]
    rates = {state: field.on_face(rate, absent) for state, rate in field.rates.items()}
    region = [field.on_face(condition, absent) for condition in field.region]
    limits = {found.limit for found in (*rates.values(), *region)}
    if Limit.NONE in limits:
        return
    if Limit.UNKNOWN in limits:
        raise UnknownLimit
    try:
        equations = [rates[state].value.xreplace(within.explicit) for state in moving]
        equations += constraints
        poles = [factor for equation in equations for factor in algebra.factors_below(equation)]
    except Undefined:
        return
    singular = any(rate.limit is Limit.SINGLE for rate in rates.values())
    face = replace(within, field=field, present=present, singular=singular, example=None)
    solutions = solve(equations, unknowns, poles, field.signs(present), order)
    for solution in solutions:
        if solution.isolated:
            explicit = dict(solution.explicit) | dict.fromkeys(absent, sp.S.Zero) | inherited
            yield from _feasible(replace(face, explicit=explicit), solution, [side.value for side in region])
    if not all(solution.isolated for solution in solutions):
        raise NotIsolated


def _feasible(start: Branch, solution: Solution, region: list[sp.Expr]) -> Iterator[Branch]:
    signs = start.field.signs(start.present)
    try:
        sides = [algebra.factored(condition.xreplace(start.explicit)) for condition in region]
    except Undefined:
        return
    needed = [*start.conditions, *solution.conditions, *(side for side in sides if side != 0)]
    needed += [value for state, value in solution.explicit if state in signs.symbols]
    needed += [more for root in solution.roots for c in needed for more in _implied(c, root.states[0], signs)]
    if (simplified := signs.simplest(needed)) is None:
        return
    known = signs.given(condition for condition in simplified if not condition.has(*start.present))
    for choice in product(*(_choices(root, start, known) for root in solution.roots)):
        conditions = signs.simplest([*(c for _, more, _ in choice for c in more), *simplified])
        if conditions is not None:
            yield replace(
                start,
                roots=(*start.roots, *(root for root, _, _ in choice)),
                conditions=conditions,
                facts=(*start.facts, *(fact for _, _, facts in choice for fact in facts)),
                kinked=any(map(is_zero, sides)),
            )


def _implied(condition: sp.Expr, state: sp.Symbol, signs: Signs) -> list[sp.Expr]:
    """If a polynomial is positive at a positive state, and its other coefficients are not, the last one is."""
    terms = algebra.powers_of(signs.deciding_part(condition), state) if state in signs.symbols else None
    undecided = [term for term in terms or () if signs.of(term) not in (0, -1)]
    return undecided if len(undecided) == 1 else []


def _choices(root: Root, start: Branch, signs: Signs) -> list[tuple[Root, list[sp.Expr], list[sp.Expr]]]:
    """A quadratic's two roots, each with its conditions and the sign of the slope there."""
    terms = root.coefficients
    if terms is None or len(terms) != 3:
        one_signed = terms is not None and signs.of(root.equations[0])
        return [] if one_signed else [(root, [], [])]
    if signs.of(terms[2]) == -1:
        terms = [-term for term in terms]
    c, b, a = terms
    (state,) = root.states
    discriminant = b**2 - 4 * a * c
    outside, inside = _square_part(discriminant, start, signs)
    expanded = start.tidy(-b if sign_at(b, start.field.values) == -1 else b) ** 2 - 4 * start.tidy(a * c)
    if length(expanded) < length(outside * inside):
        outside, inside = sp.S.One, expanded
    found = []
    for way in (1, -1):
        conditions = [discriminant]
        if start.field.positive([state]) and signs.of(a) == 1:
            # Descartes' rule of signs says which roots are positive.
            if way == -1 or signs.of(c) == 1:
                conditions = [discriminant, -b, c]
            elif signs.of(c) == -1 or signs.given([signs.deciding_part(c)]).of(b) in (0, 1):
                conditions = [-c]
        radical = (start.tidy(-b) + way * outside * sp.sqrt(inside)) / start.tidy(2 * a)
        found.append((replace(root, radical=radical), conditions, [way * (2 * a * state + b)]))
    return found


def _square_part(discriminant: sp.Expr, start: Branch, signs: Signs) -> tuple[sp.Expr, sp.Expr]:
    """`outside` and `inside`, with a positive `outside` whose square times `inside` is the discriminant."""
    try:
        parts = factorise(discriminant)[1]
    except TooLong:
        return sp.S.One, discriminant
    signed = ((sign * factor, power // 2) for factor, power in parts if (sign := signs.of(factor)))
    outside = algebra.product(sp.S.One, signed)
    return start.tidy(outside), start.tidy(discriminant / outside**2)


def feasibility(branch: Branch) -> list[sp.Expr]:
    """The conditions in full: with the positivity of those roots for which it does not follow."""
    conditions = [branch.tidy(condition) for condition in branch.conditions]
    if not branch.field.nonnegative:
        return conditions
    signs = branch.field.signs(())
    for root in branch.roots:
        if root.radical is None or not _surely_positive(root, branch, signs):
            conditions += branch.field.positive(root.states)
    return conditions


def _surely_positive(root: Root, branch: Branch, signs: Signs) -> bool:
    terms = root.coefficients
    assert terms
    c, b, a = terms
    # Conditions that hold a state were simplified on the premise that it is positive.
    known = signs.given(c for c in branch.conditions if not c.has(*branch.present))
    slope = (2 * a * root.states[0] + b) * (known.of(a) or 0)
    larger = any(is_zero(fact - slope) for fact in branch.facts)
    total, both = known.of(-b / a), known.of(c / a)
    return (total == 1 and both == 1) or (larger and (total == 1 or both == -1))
