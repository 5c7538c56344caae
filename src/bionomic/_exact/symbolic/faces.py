"""The value of a SymPy expression on a face, by the rule in `_exact/limits.py`.

The functions are treated here and not by `Restriction`, which first splits the domain at every kink and needs each
exponent as a number. The engine must get one formula back, in its own form, with min, max and x^θ still in it.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import sympy as sp

from bionomic._exact.limits import Limit, Lines, Order
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.pieces import kink_cases
from bionomic._exact.ratio import Poly
from bionomic._exact.symbolic.algebra import Ring, factored, factors_above, is_undefined, is_zero, powers_of
from bionomic._exact.symbolic.signs import Signs
from bionomic._exact.translation import name_of, without_floats
from bionomic._model.functions import JUMPS, NOT_SMOOTH

_LOGARITHM = sp.Dummy(positive=True)
"""An order smaller than any positive number: |log s| counts as s to the power of minus this."""
_ANY_ORDER = sp.Integer(10**6)  # exp(-1/s) vanishes faster than any power, so any bound is true
_MOST_SPLITS = 3  # into cases by an exponent, each of which triples the work
_TAYLOR_ORDER = 3  # enough for (exp(x) - 1 - x)/x², and one more


class OnFace(NamedTuple):
    limit: Limit
    value: sp.Expr = sp.nan

    @property
    def exists(self) -> bool:
        return self.limit in (Limit.PLAIN, Limit.SINGLE)


def on_face(
    expression: sp.Expr,
    absent: Collection[sp.Symbol],
    signs: Signs,
    exponents: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> OnFace:
    """The expression where the absent states are zero, for general values of the other symbols.

    An absent state comes from above if `signs` has it positive, and otherwise from either side. `exponents` holds
    values of the parameters. They are not put into the result, but settle which of two powers vanishes faster.
    """
    if is_undefined(expression):
        return OnFace(Limit.NONE)
    if not expression.has(*absent):
        return OnFace(Limit.PLAIN, expression)
    exponents = exponents or {}
    try:
        return _Face(absent, signs, exponents).restrict(expression)
    except _UnknownOrder as unknown:
        (gap,) = unknown.args
    # Which of two powers vanishes faster depends on a parameter. It may not matter, as in x y/(x + y^m).
    linear = [(p, terms) for p in gap.free_symbols if len(terms := powers_of(gap, p) or []) == 2]
    if not linear or len(signs.positive) >= _MOST_SPLITS:
        return OnFace(Limit.UNKNOWN)
    parameter, (offset, slope) = min(linear, key=sp.default_sort_key)
    tie = {parameter: -offset / slope}
    tied = {p: value.xreplace(tie) for p, value in exponents.items()} | tie
    cases = [(signs.given([gap]), exponents), (signs.given([-gap]), exponents), (signs, tied)]
    answers = {on_face(expression, absent, *case) for case in cases}
    return answers.pop() if len(answers) == 1 else OnFace(Limit.UNKNOWN)


class _UnknownOrder(Exception):
    """The sign of its argument, a difference of exponents, is not known."""


def vanishes(expression: sp.Expr, signs: Signs) -> bool:
    """Whether it is shown to be zero for all values with these signs, as min(0, H) is for a positive H."""
    if expression.has(sp.Min, sp.Max):
        positive = (symbol for symbol, sign in signs.symbols.items() if sign == 1)
        expression = expression.xreplace({symbol: sp.Dummy(positive=True) for symbol in positive})
    sums = sum(node.is_Add for node in sp.preorder_traversal(expression))
    return bool(expression == 0 or (sums > 1 and is_zero(expression)))  # SymPy has cancelled a lone sum


class _Leading(NamedTuple):
    """Along a line, s^order (coefficient + o(1)). A zero coefficient makes this only a bound."""

    coefficient: sp.Expr
    order: Order


_BOUNDED = _Leading(sp.S.Zero, -_LOGARITHM)


class _Face:
    def __init__(
        self, absent: Collection[sp.Symbol], signs: Signs, exponents: Mapping[sp.Symbol, sp.Expr]
    ) -> None:
        self.absent, self.exponents = absent, exponents
        self.restricted = dict.fromkeys(absent, OnFace(Limit.PLAIN, sp.S.Zero))
        slopes = {
            x: sp.Dummy(positive=True) if signs.symbols.get(x) == 1 else sp.Dummy(real=True) for x in absent
        }
        self.directions = list(slopes.values())
        self.signs = Signs(
            signs.symbols | {d: 1 for d in self.directions if d.is_positive}, signs.positive, signs.zero
        )
        self.terms = {x: _Leading(direction, sp.S.One) for x, direction in slopes.items()}
        """How each absent state behaves, and each variable that stands for a function of them."""
        self.log_distance = self._variable(-sp.S.One, -_LOGARITHM)
        self.expanded: dict[sp.Expr, sp.Expr] = {x: x for x in absent}

    def restrict(self, node: sp.Expr) -> OnFace:
        """From the leaves up, so that a limit is taken only of the smallest part that needs one."""
        if node not in self.restricted:
            try:
                self.restricted[node] = self._by_continuity(node) or self._along_lines(node)
            except (Undefined, TooLong):
                self.restricted[node] = OnFace(Limit.UNKNOWN)
        return self.restricted[node]

    def _by_continuity(self, node: sp.Expr) -> OnFace | None:
        parts = [self.restrict(argument) for argument in node.args]
        values = tuple(part.value for part in parts)
        if values == node.args:
            return OnFace(Limit.PLAIN, node)
        limit = Limit.PLAIN if all(part.limit is Limit.PLAIN for part in parts) else Limit.SINGLE
        # At a jump the value on the face is not the limit, so the two must not be mixed.
        mixed = limit is Limit.SINGLE and any(jump.has(*self.absent) for jump in node.atoms(*JUMPS))
        if mixed or not all(part.exists for part in parts):
            return None
        if node.is_Add or node.is_Mul:
            return OnFace(limit, node.func(*values))
        needs_nonzero = isinstance(node, sp.log) or (node.is_Pow and not values[1].is_positive)
        if needs_nonzero and vanishes(values[0], self.signs):
            sign = self._present_sign(values[1]) if node.is_Pow else None
            is_one = sign == 0 and values[1] == node.exp
            return OnFace(limit, sp.S.Zero if sign else sp.S.One) if sign == 1 or is_one else None
        try:
            value = node.func(*values)
        except ValueError:  # min, max and steps refuse what is not real
            return None
        return None if is_undefined(value) else OnFace(limit, value)

    def _along_lines(self, node: sp.Expr) -> OnFace:
        coefficient, order = self._leading(node)
        side = self._sign_of_order(order)
        if side > 0:
            return OnFace(Limit.SINGLE, sp.S.Zero)
        if side == 0 and not coefficient.has(*self.directions):
            return OnFace(Limit.SINGLE, coefficient)
        # Only a rational function is sure to be what it looks: not zero, and not constant.
        is_rational = coefficient != 0 and coefficient.is_rational_function()
        return OnFace(Limit.NONE if is_rational else Limit.UNKNOWN)

    def _present_sign(self, expression: sp.Expr) -> int | None:
        return self.signs.of(expression.xreplace(self.exponents))

    def _sign_of_order(self, order: Order) -> int:
        power, logarithms = sp.expand(order).as_independent(_LOGARITHM, as_Add=True)
        sign = self.signs.of(power if power != 0 else logarithms / _LOGARITHM)
        if sign is None:
            raise _UnknownOrder(power)
        return sign

    def _least(self, orders: Iterable[Order]) -> Order:
        return reduce(lambda a, b: a if self._sign_of_order(a - b) < 0 else b, orders)

    def _may_vanish(self, coefficient: sp.Expr) -> bool:
        """Whether it may be zero on some of the lines."""
        on_lines = (factor for factor in factors_above(coefficient) if factor.has(*self.directions))
        return len(self.directions) > 1 and not all(map(self._present_sign, on_lines))

    def _leading(self, node: sp.Expr) -> _Leading:
        """Raises `Undefined` where it cannot be told."""
        polys = Ring(expanded := self._expand(node))
        if not (ratio := polys.ratio(expanded)):
            return _Leading(sp.S.Zero, _ANY_ORDER)
        moving = {index: v for index, v in enumerate(polys.generators) if v in self.terms}
        curved = [index for index, v in moving.items() if v not in self.absent]
        lines = Lines({index: self.terms[v].order for index, v in moving.items()}, curved, self._least)

        def coefficient(part: Poly) -> sp.Expr:
            return polys.expression(part).xreplace({v: self.terms[v].coefficient for v in moving.values()})

        (above, top), (below, bottom) = lines.lowest(ratio.top), lines.lowest(ratio.bottom)
        if vanishes(coefficient(bottom), self.signs) or lines.has_exceptional_line(
            ratio.bottom, lambda part: self._may_vanish(coefficient(part))
        ):
            raise Undefined
        return _Leading(factored(coefficient(top) / coefficient(bottom)), sp.S.Zero + above - below)

    def _variable(self, coefficient: sp.Expr, order: Order) -> sp.Symbol:
        self.terms[variable := sp.Dummy(real=True)] = _Leading(coefficient, sp.expand(order))
        return variable

    def _expand(self, node: sp.Expr) -> sp.Expr:
        """The node as a rational function of the variables in `terms`."""
        if node not in self.expanded:
            if not node.has(*self.absent):
                return node
            if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
                self.expanded[node] = node.func(*map(self._expand, node.args))
            elif name_of(node) == "log1p":
                self.expanded[node] = self._expand(sp.log(1 + node.args[0]))
            elif node.is_Pow and node.exp.has(*self.absent):
                self.expanded[node] = self._smooth(sp.exp(node.exp * sp.log(node.base), evaluate=False))
            else:
                self.expanded[node] = self._kink(node) if isinstance(node, NOT_SMOOTH) else self._smooth(node)
        return self.expanded[node]

    def _kink(self, node: sp.Expr) -> sp.Expr:
        for value, conditions in kink_cases(name_of(node), node.args):
            if all(self.signs.of(self._leading(condition).coefficient) == 1 for condition in conditions):
                return self._expand(value)
        if isinstance(node, sp.Heaviside | sp.sign):
            inside = self._leading(node.args[0]).coefficient
            is_level = inside != 0 and not inside.has(*self.directions)
            return node.func(inside, *node.args[1:]) if is_level else self._variable(*_BOUNDED)
        terms = [self._leading(argument) for argument in node.args]
        order = self._least(term.order for term in terms)
        if isinstance(node, JUMPS):
            return self._variable(*(terms[0] if self._sign_of_order(order) < 0 else _BOUNDED))
        return self._variable(node.func(*(t.coefficient if t.order == order else 0 for t in terms)), order)

    def _smooth(self, node: sp.Expr) -> sp.Expr:
        if not (node.is_Pow or node.is_Function):
            raise Undefined
        coefficient, order = self._leading(node.args[0])
        side = self._sign_of_order(order)
        is_level = side == 0 and coefficient != 0 and not coefficient.has(*self.directions)
        if node.is_Pow and not is_level:
            if self._present_sign(node.exp) != 1 and (coefficient == 0 or self._may_vanish(coefficient)):
                raise Undefined
            power = without_floats(node.exp.xreplace(self.exponents))
            return self._variable(coefficient if coefficient == 0 else coefficient**node.exp, order * power)
        if isinstance(node, sp.log) and not is_level:
            if coefficient == 0 or self._may_vanish(coefficient) or order.has(_LOGARITHM):
                raise Undefined
            return order * self.log_distance + self._variable(sp.log(coefficient), sp.S.Zero)
        if side < 0:
            return self._at_infinity(node, coefficient, order)
        if side > 0 or not coefficient.has(*self.directions):
            return self._taylor(node, sp.S.Zero if side else coefficient)
        return self._variable(node.func(coefficient), order)

    def _taylor(self, node: sp.Expr, centre: sp.Expr) -> sp.Expr:
        """The first terms about the argument's limit, so that 1 - exp(-x) shows its factor x."""
        z, step = sp.Dummy(real=True), node.args[0] - centre
        function = node.func(z, *node.args[1:])
        terms = [
            function.diff(z, k).xreplace({z: centre}) / sp.factorial(k) for k in range(_TAYLOR_ORDER + 1)
        ]
        if is_undefined(terms[0]):
            raise Undefined
        if any(map(is_undefined, terms)):
            return terms[0] + self._variable(sp.S.Zero, sp.S.Zero)
        coefficient, order = self._leading(step)
        rest = self._variable(terms.pop() * coefficient**_TAYLOR_ORDER, _TAYLOR_ORDER * order)
        return sp.Add(rest, *(term * self._expand(step) ** k for k, term in enumerate(terms)))

    def _at_infinity(self, node: sp.Expr, coefficient: sp.Expr, order: Order) -> sp.Expr:
        sign, name = self.signs.of(coefficient), name_of(node)
        if name in ("exp", "expm1") and sign == -1 and order.xreplace({_LOGARITHM: 0}) != 0:
            return self._variable(sp.S.Zero, _ANY_ORDER) - int(name == "expm1")
        if name in ("tanh", "atan") and sign:
            return node.func(sign * sp.oo) + self._variable(sp.S.Zero, sp.S.Zero)
        if name in ("tanh", "atan", "sin", "cos"):
            return self._variable(*_BOUNDED)
        raise Undefined
