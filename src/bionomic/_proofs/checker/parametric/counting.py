"""How many equilibria have a given set of states present.

States are solved for, one at a time, until one equation in one state is left. Its roots are counted from below by
changes of sign, and from above by its degree, by Descartes' rule, or by the direction in which it crosses zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.functions import NOT_SMOOTH
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.checker.parametric.reasons import Line, Relation
from bionomic._proofs.checker.parametric.region import Region, Unshown, needs
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.statement import put
from bionomic._proofs.checker.parametric.systems import ZERO

SIGN_WORDS = {1: "positive", -1: "negative", 0: "zero"}
_MOST_UNKNOWN_SIGNS = 8


@dataclass(frozen=True)
class Elimination:
    """The equilibria are the solutions of these equations at which each solved value exists and is positive."""

    parameters: Region
    equations: tuple[sp.Expr, ...]
    states: Face
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    demands: tuple[Condition, ...] = ()
    """In an order in which each has a value if those before it hold. A later value may hide a pole in `solved`."""

    @staticmethod
    def of(flow: Flow, face: Face) -> "Elimination":
        equations = (one for one, _ in flow.resting(face) if not flow.region.algebra.is_zero(one))
        return Elimination(flow.region, tuple(equations), face)

    @property
    def solutions(self) -> Region:
        return self.parameters.given(*self.demands, *((one, "=") for one in self.equations))

    def solving(self, x: sp.Symbol, value: sp.Expr) -> "Elimination":
        require(
            x in self.states and value.free_symbols.isdisjoint([x, *dict(self.solved)]), "a step is malformed"
        )
        self.solutions.demand_defined(value)
        self.solutions.demand(x - value, "=")
        equations = (put(one, {x: value}) for one in self.equations)
        earlier_demands = ((put(part, {x: value}), relation) for part, relation in self.demands)
        return replace(
            self,
            equations=tuple(one for one in equations if not self.parameters.algebra.is_zero(one)),
            states=tuple(y for y in self.states if y != x),
            solved=(*((y, put(earlier, {x: value})) for y, earlier in self.solved), (x, value)),
            demands=(*needs(self.parameters.algebra, [value]), (value, ">"), *earlier_demands),
        )

    def last_equation(self) -> sp.Expr:
        """Without its denominator, and the factors that cannot vanish."""
        require(len(self.states) == len(self.equations) == 1, "more than one equation is left")
        algebra = self.parameters.algebra
        facts = algebra.facts(self.equations[0], ZERO) or ()
        parts = (
            algebra.expression(part.polynomial)
            for one in facts
            if one.signs == ZERO
            for part, _ in one.factors
        )
        feasible = self.parameters.given(*self.demands)
        return sp.Mul(*(part for part in parts if not feasible.shows(part, "!=")))


def demand_all(region: Region, conditions: Sequence[Condition]) -> Region:
    for condition in conditions:
        region.demand(*condition)
        region = region.given(condition)
    return region


def coefficients(region: Region, function: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Lowest power first, if it is a polynomial in x."""
    if not function.is_polynomial(x):
        return None
    found = []
    while not region.algebra.is_zero(function):
        found.append(function.xreplace({x: sp.S.Zero}))
        function = derivative(function, x) / len(found)
    return found


def check_count(
    setting: Setting, flow: Flow, face: Face, proof: Certificate, count: int | None
) -> list[Reason]:
    """Exactly so many equilibria; at least one if there is no count."""
    left = Elimination.of(flow, face)
    if count == 0 and left.solutions.is_empty():
        return [Line.NO_EQUILIBRIUM(equations=tuple(Relation(one, "=") for one in left.equations))]
    require(count != 0, "the equations may have a positive solution")
    stars = setting.stars.values() if setting.has_premise else ()
    for step in proof["solved"]:
        left = left.solving(flow.state(step["state"]), setting.read(step["value"], face))
    values = tuple(Relation(x, "=", value) for x, value in left.solved)
    lines = [Line.SOLVED(values=values)] if values else []
    if not left.states:
        require(count in (1, None), "there is at most one equilibrium")
        demand_all(flow.region, [*left.demands, *((one, "=") for one in left.equations)])
        return [*lines, Line.ALL_POSITIVE()] if face else []
    points = [sp.oo if one == "infinity" else setting.read(one, stars) for one in proof["points"]]
    return lines + _roots(left, points, count)


def _roots(left: Elimination, points: list[sp.Expr], count: int | None) -> list[Reason]:
    function, (x,), region = left.last_equation(), left.states, left.parameters
    require(len(points) >= 2 and sp.oo not in points[:-1], "the points are malformed")
    require(not function.has(*NOT_SMOOTH), "the equations have a kink")
    finite = [point for point in points if point != sp.oo]
    region.demand_defined(*finite)
    demand_all(region, [(points[0], ">="), *((high - low, ">") for low, high in pairwise(finite))])
    _between(region, x, points[0], points[-1], ">=").demand_defined(function)
    signs = [_sign_at(region, function, x, point) for point in points]
    least = sum(a * b < 0 for a, b in pairwise(signs)) + signs[1:-1].count(0)
    require(any(signs) and least >= (count or 1), "too few changes of sign were found")
    inside = _between(region, x, points[0], points[-1], ">")
    demand_all(inside.given((function, "=")), left.demands)
    places = tuple(map(_place, [x] * len(points), points, signs))
    lines = [
        Line.ONE_EQUATION(equation=Relation(function, "="), state=x),
        Line.SIGNS(signs=places),
        Line.AT_LEAST(count=f"{least} root{'s' * (least > 1)}"),
    ]
    if count is None:
        return lines
    require(least == count, "there are more equilibria")
    if (sizes := coefficients(region, function, x)) and len(sizes) - 1 <= count:
        return [*lines, Line.DEGREE()]
    if sizes and _most_changes([region.sign(size) for size in sizes]) <= count:
        return [*lines, Line.DESCARTES()]
    demand_all(left.solutions, inside.conditions[len(region.conditions) :])
    for (low, high), (before, after) in zip(pairwise(points), pairwise(signs), strict=True):
        piece = _between(region, x, low, high, ">").given((function, "="))
        if before * after < 0:
            piece.demand(after * derivative(function, x), ">")
        elif not piece.is_empty():
            raise Unshown(piece, (function, "!="))
    return [*lines, Line.ONE_WAY()]


def _between(region: Region, x: sp.Symbol, low: sp.Expr, high: sp.Expr, relation: str) -> Region:
    return region.given((x - low, relation), *([] if high == sp.oo else [(high - x, relation)]))


def _sign_at(region: Region, function: sp.Expr, x: sp.Symbol, point: sp.Expr) -> int:
    """At 0 and at infinity, the sign near there."""
    if point == sp.oo:
        if not (sizes := coefficients(region, function, x)):
            raise Unproved("the equation's sign far out is not known")
        value = sizes[-1]
    elif region.algebra.is_zero(point):
        value = limit(region, function, [x])
    else:
        region.demand(point, ">")
        value = put(function, {x: point})
    if (sign := region.sign(value)) is None and not region.shows(value, "="):
        raise Unshown(region, (region.algebra.factored(value), "!="))
    require(sign or point != sp.oo, "the equation's sign far out is not known")
    return sign or 0


def _place(x: sp.Symbol, point: sp.Expr, sign: int) -> Reason:
    if point in (0, sp.oo):
        return (Line.SIGN_FAR_OUT if point else Line.SIGN_NEAR_ZERO)(sign=SIGN_WORDS[sign], state=x)
    return Line.SIGN_AT(sign=SIGN_WORDS[sign], place=Relation(x, "=", point))


def _most_changes(signs: list[int | None]) -> float:
    if signs.count(None) > _MOST_UNKNOWN_SIGNS:
        return math.inf
    choices = product(*((1, -1) if sign is None else (sign,) for sign in signs if sign != 0))
    return max(sum(a != b for a, b in pairwise(choice)) for choice in choices)


def check_no_second(setting: Setting, flow: Flow, face: Face) -> list[Reason]:
    """Any equilibrium on the face is the one that the stars stand for, which the region must say is one."""
    both = flow.region.given(*flow.resting(face))
    demand_all(both, [(x - setting.stars[x], "=") for x in face])
    return [Line.NO_SECOND()]
