"""The worst case of a formula over a box of states, by monotonicity: as a whole if possible, or else term by term."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import sympy as sp

from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import TIME, symbol
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.parametric.flow import Flow, derivative
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.checker.parametric.systems import ANY
from bionomic._proofs.parametric.context import Context, weak_sign


@dataclass(frozen=True)
class Box:
    """A state without a floor goes down to 0, and one without a ceiling up to infinity."""

    context: Context
    flow: Flow
    floors: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    ceilings: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def extreme(self, expression: sp.Expr, side: int, keep: Collection[sp.Symbol] = ()) -> sp.Expr:
        """A formula in the states that are kept, which is nowhere lower if `side` is 1, and nowhere higher if -1."""
        expression = self._without_time(expression, side)
        for x in self.flow.others(keep):
            if not expression.has(x):
                continue
            with suppress(Unproved):
                expression = self._at_worst(expression, side, x)
                continue
            expression = sp.Add(
                *(self._term(term, side, x) for term in self.context.terms(self.flow, expression))
            )
        return expression

    def _term(self, term: sp.Expr, side: int, x: sp.Symbol) -> sp.Expr:
        if not term.has(x):
            return term
        with suppress(Unproved):
            return self._at_worst(term, side, x)
        sign = weak_sign(self.flow.region, term)
        size, shape = term.as_independent(*self.flow.states, as_Add=False)
        if sign is None and (parts := sp.expand_mul(size)).is_Add:
            return sp.Add(*(self._term(part * shape, side, x) for part in parts.args))
        if sign == -side:
            return sp.S.Zero
        if term.has(*NOT_SMOOTH) and sign == side:  # a least value is at most any of its arguments
            for least in term.atoms(sp.Min):
                for part in least.args:
                    with suppress(Unproved):
                        return self._term(term.xreplace({least: part}), side, x)
        if term.is_Mul and sign == side:  # each factor at its largest
            signed = [(weak_sign(self.flow.region, part), part) for part in term.args]
            require(all(own for own, _ in signed), "a term has no bound")
            return sp.Mul(
                *(self._at_worst(part, own or 0, x) if part.has(x) else part for own, part in signed)
            )
        raise Unproved("a term has no bound")

    def _at_worst(self, expression: sp.Expr, side: int, x: sp.Symbol) -> sp.Expr:
        require(not any(kink.has(x) for kink in expression.atoms(*NOT_SMOOTH)), "it has a kink")
        self.context.charge_for(expression)
        slope = weak_sign(self.flow.region, derivative(expression, x))
        require(slope, "it is not monotone")
        ends = self.ceilings if slope == side else self.floors
        if x in ends:
            return expression.xreplace({x: ends[x]})
        return self._limit(expression.xreplace({x: 1 / x}) if slope == side else expression, x)

    def _limit(self, expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Term by term, and in the model's symbols where the checker would put in their values."""
        found = []
        for term in self.context.terms(self.flow, expression):
            value = limit(self.flow.region, term, [x])
            with suppress(Unproved):
                guess = self.context.symbolic.factored(term).xreplace({x: 0}) if term.has(x) else term
                value = guess if self.flow.region.algebra.is_zero(guess - value) else value
            found.append(value)
        return sp.Add(*found)

    def _without_time(self, expression: sp.Expr, side: int) -> sp.Expr:
        if not expression.has(TIME):
            return expression
        wave = self.context.symbolic.declare(self.flow.region.algebra.declare(symbol("(wave)"), ANY), ANY)
        found = []
        for term in self.context.terms(self.flow, expression):
            for call in sorted((one for one in term.atoms(sp.sin, sp.cos) if one.has(TIME)), key=str):
                term = term.xreplace({call: wave})
                slope = weak_sign(self.flow.region.given((1 - wave**2, ">=")), derivative(term, wave))
                require(slope, "the forcing has no worst case")
                term = term.xreplace({wave: sp.Integer(side * (slope or 0))})
            found.append(term)
        require(not sp.Tuple(*found).has(TIME), "the forcing has no worst case")
        return sp.Add(*found)
