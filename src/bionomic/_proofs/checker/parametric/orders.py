"""How a formula behaves as some states vanish, along any path, while the others stay near positive values.

Smooth functions are replaced by Taylor's formula with a bounded remainder. What is left is a ratio of sums of
monomials in the vanishing states. The denominator is as large as its leading monomials if those have one sign, and a
monomial is smaller than another that divides it, or than the geometric mean of two. Cancellation beyond Taylor's
first order is not seen.
"""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from bionomic._model.functions import JUMPS
from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.parametric.region import Region, needs, quoted
from bionomic._proofs.checker.parametric.systems import ANY, Polynomial

_Order = tuple[sp.Expr, ...]
"""The power of each vanishing state."""


class _Monomial(NamedTuple):
    powers: tuple[int, ...]
    order: _Order
    has_remainder: bool
    has_logarithm: bool


class _Expansion:
    def __init__(self, region: Region, expression: sp.Expr, vanishing: Collection[sp.Symbol]) -> None:
        self.region, self.algebra = region, region.algebra
        self.vanishing = sorted(expression.free_symbols & set(vanishing), key=str)
        # The vanishing states, and the symbols that stand for their powers, for logarithms and for remainders.
        self.orders: dict[sp.Symbol, _Order] = {
            x: tuple(sp.Integer(int(x == y)) for y in self.vanishing) for x in self.vanishing
        }
        self._stand_ins: dict[tuple[str, sp.Expr], sp.Symbol] = {}
        self.above, self.below = map(self._grouped, self.algebra.ratio(self._rewritten(expression)))
        sure = [one for one in self.below if not (one.has_remainder or one.has_logarithm)]
        self.leading = [one for one in sure if not self._is_smaller(one, sure)]
        signs = {region.sign(self.below[one]) for one in self.leading}
        is_led = all(self._is_smaller(one, self.leading) for one in self.below if one not in self.leading)
        if not is_led or signs not in ({1}, {-1}):
            raise Unproved(f"the size of {quoted(expression)} near the boundary is not known")
        self.sign = 1 if signs == {1} else -1

    def _stand_in(self, role: str, meaning: sp.Expr, order: _Order | None = None) -> sp.Symbol:
        if (role, meaning) not in self._stand_ins:
            name = self.algebra.declare(symbol(f"({role} {len(self._stand_ins)})"), ANY)
            self._stand_ins[role, meaning] = name
            self.orders[name] = order or (sp.S.Zero,) * len(self.vanishing)
        return self._stand_ins[role, meaning]

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        if node.is_Symbol or not node.has(*self.vanishing):
            return node
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(self._rewritten, node.args))
        require(not isinstance(node, JUMPS), "the equations jump")
        if isinstance(node, sp.Min | sp.Max | sp.Abs):
            return self._kinked(node)
        require(not (node.is_Pow and node.exp.has(*self.vanishing)), "a state is in an exponent")
        inner = node.args[0]
        unit, rest = inner.as_independent(*self.vanishing, as_Add=False)
        powers = {x: rest.as_powers_dict().get(x, sp.S.Zero) for x in self.vanishing}
        is_monomial = rest == sp.Mul(*(x**power for x, power in powers.items()))
        require(not sp.Tuple(*powers.values()).has(*self.vanishing), "a state is in an exponent")
        if is_monomial and node.is_Pow:
            parts = (self._power(x, power * node.exp) for x, power in powers.items() if power != 0)
            return sp.Mul(unit**node.exp, *parts)
        if is_monomial and isinstance(node, sp.log):  # the stand-in is log(1/x), which is large and positive
            return sp.log(unit) - sp.Add(*(power * self._stand_in("log", x) for x, power in powers.items()))
        try:
            end = limit(self.region, inner, self.vanishing)
        except Unproved:
            is_decay = isinstance(node, sp.exp) and self.region.shows(inner, "<=")
            require(
                is_decay or isinstance(node, sp.tanh | sp.atan | sp.sin | sp.cos), "a function has no bound"
            )
            return self._stand_in("rest", node)
        u = sp.Dummy(real=True)
        function, step = node.func(u, *node.args[1:]), self._rewritten(inner) - end
        if node.is_Pow or isinstance(node, sp.log):
            self.region.demand(end, ">")
        tangent = (function + function.diff(u) * step).xreplace({u: end})
        return tangent + step**2 * self._stand_in("rest", node)

    def _power(self, x: sp.Symbol, power: sp.Expr) -> sp.Expr:
        require(not power.has(*self.vanishing), "a state is in an exponent")
        if power.is_Integer:
            return x**power
        whole = power.as_coeff_Add()[0] // 1
        return x**whole * self._stand_in(
            "power", x ** (power - whole), tuple((power - whole) * k for k in self.orders[x])
        )

    def _kinked(self, node: sp.Expr) -> sp.Expr:
        """These move by no more than their arguments do."""
        ends = [limit(self.region, part, self.vanishing) for part in node.args]
        steps = (
            (self._rewritten(part) - end) * self._stand_in("rest", sp.Tuple(node, part))
            for part, end in zip(node.args, ends, strict=True)
        )
        return sp.Add(node.func(*ends), *steps)

    def _grouped(self, polynomial: Polynomial) -> dict[_Monomial, sp.Expr]:
        places = {name: self.algebra.names.index(name.name) for name in self.orders}
        groups: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
        for powers, size in polynomial.terms():
            others = list(powers)
            for place in places.values():
                others[place] = 0
            groups.setdefault(tuple(int(powers[i]) for i in places.values()), {})[tuple(others)] = size
        found = {}
        for powers, terms in sorted(groups.items()):
            present = {name: power for name, power in zip(places, powers, strict=True) if power}
            order = tuple(
                sp.Add(*(power * self.orders[name][i] for name, power in present.items()))
                for i in range(len(self.vanishing))
            )
            roles = {role for (role, _), name in self._stand_ins.items() if name in present}
            monomial = _Monomial(powers, order, "rest" in roles, "log" in roles)
            found[monomial] = self.algebra.expression(polynomial.context().from_dict(terms))
        return found

    def _is_smaller(self, one: _Monomial, others: Sequence[_Monomial], *, strictly: bool = True) -> bool:
        """Its ratio to their sum tends to zero; or, if not strictly, stays bounded."""
        orders = [other.order for other in others]
        orders += [tuple((a + b) / 2 for a, b in zip(*pair, strict=True)) for pair in combinations(orders, 2)]
        for order in orders:
            gaps = [own - power for own, power in zip(one.order, order, strict=True)]
            if not all(self._shows(gap, ">=") for gap in gaps):
                continue
            # A logarithm of one state is outdone only by a power of that state.
            logged = [
                x for (role, x), name in self._stand_ins.items() if role == "log" and self._has(one, name)
            ]
            if all(self._shows(gaps[self.vanishing.index(x)], ">") for x in logged) and (
                not strictly or any(self._shows(gap, ">") for gap in gaps)
            ):
                return True
        return False

    def _has(self, one: _Monomial, name: sp.Symbol) -> bool:
        return one.powers[list(self.orders).index(name)] > 0

    def _shows(self, gap: sp.Expr, relation: str) -> bool:
        if gap.is_Rational:
            return bool(gap > 0 or (gap == 0 and relation == ">="))
        return self.region.shows(gap, relation)

    def limit(self) -> sp.Expr | None:
        first = self.leading[0]
        value = self.above.get(first, sp.S.Zero) / self.below[first]
        for one in self.above | self.below:
            if not self._is_smaller(one, self.leading):
                gap = self.above.get(one, sp.S.Zero) - value * self.below.get(one, sp.S.Zero)
                if not self.algebra.is_zero(gap):
                    return None
        return self.algebra.factored(value)

    def is_bounded_below(self) -> bool:
        return all(
            self._is_smaller(one, self.leading, strictly=False)
            or (not one.has_remainder and self.region.shows(self.sign * size, ">="))
            for one, size in self.above.items()
        )


def _plain_value(region: Region, expression: sp.Expr, vanishing: Collection[sp.Symbol]) -> sp.Expr | None:
    """The value on the face, if the formula is smooth there as it stands."""
    zeros = dict.fromkeys(vanishing, sp.S.Zero)
    for part, relation in needs(region.algebra, [expression]):
        if part.has(*vanishing) and ((end := part.xreplace(zeros)) == 0 or not region.shows(end, relation)):
            return None
    return expression.xreplace(zeros)


def limit(region: Region, expression: sp.Expr, vanishing: Collection[sp.Symbol]) -> sp.Expr:
    """Raises `Unproved` unless it is shown to exist. The region must not restrict the vanishing states."""
    if not vanishing or not expression.has(*vanishing):
        return expression
    require(not any(jump.has(*vanishing) for jump in expression.atoms(*JUMPS)), "the equations jump")
    if (value := _plain_value(region, expression, vanishing)) is not None:
        return value
    if expression.is_Add:  # term by term, which keeps the form that the user gave
        with suppress(Unproved):
            return sp.Add(*(limit(region, term, vanishing) for term in expression.args))
    if (value := _Expansion(region, expression, vanishing).limit()) is None:
        raise Unproved(f"{quoted(expression)} may have no limit on the boundary")
    return value


def faces(states: Iterable[sp.Symbol]) -> list[tuple[sp.Symbol, ...]]:
    """All subsets, smallest first."""
    every = list(states)
    return [part for size in range(len(every) + 1) for part in combinations(every, size)]


def is_bounded_below(region: Region, expression: sp.Expr, small: Iterable[sp.Symbol]) -> bool:
    """On each bounded set of positive states in which only the `small` ones come near zero."""
    try:
        return all(
            _plain_value(region, expression, vanishing) is not None
            or _Expansion(region, expression, vanishing).is_bounded_below()
            for vanishing in faces(x for x in small if expression.has(x))[1:]
        )
    except Unproved:
        return False
