"""A model's rates, on the open orthant or on one of its faces."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import TIME
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import require
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.checker.parametric.region import Region

Face = tuple[sp.Symbol, ...]
"""The states that are present, in the model's order."""


@dataclass(frozen=True)
class Flow:
    """The rates have values wherever the states are positive and the parameters are in the region."""

    region: Region
    rates: Mapping[sp.Symbol, sp.Expr]

    @property
    def states(self) -> Face:
        return tuple(self.rates)

    def given(self, *conditions: Condition) -> "Flow":
        """The conditions are on the parameters and on an equilibrium, and leave the states free."""
        return Flow(self.region.given(*conditions), self.rates)

    def face(self, names: Sequence[str]) -> Face:
        require(set(names) <= {x.name for x in self.states}, "a name is not that of a state")
        return tuple(x for x in self.states if x.name in names)

    def state(self, name: str) -> sp.Symbol:
        return self.face([name])[0]

    def others(self, face: Collection[sp.Symbol]) -> Face:
        return tuple(x for x in self.states if x not in face)

    def require_autonomous(self) -> None:
        require(not any(rate.has(TIME) for rate in self.rates.values()), "the equations depend on time")

    def require_smooth(self) -> None:
        self.require_autonomous()
        kinks = (kink for rate in self.rates.values() for kink in rate.atoms(*NOT_SMOOTH))
        require(not any(kink.has(*self.states) for kink in kinks), "the equations have a kink")

    def rate_of(self, quantity: sp.Expr) -> sp.Expr:
        return sp.Add(*(derivative(quantity, x) * rate for x, rate in self.rates.items() if quantity.has(x)))

    def per_head(self, x: sp.Symbol) -> sp.Expr:
        return divided(self.rates[x], x)

    def limit(self, expression: sp.Expr, face: Collection[sp.Symbol]) -> sp.Expr:
        value = limit(self.region, expression, self.others(face))
        self.region.demand_defined(value)
        return value

    def is_invariant(self, face: Face) -> bool:
        return all(self.region.algebra.is_zero(self.limit(self.rates[x], face)) for x in self.others(face))

    def on(self, face: Face) -> "Flow":
        require(self.is_invariant(face), "orbits may leave the face")
        return Flow(self.region, {x: self.limit(self.rates[x], face) for x in face})

    def resting(self, face: Face, point: Mapping[sp.Symbol, sp.Expr] | None = None) -> list[Condition]:
        """The equations of the equilibria with just these states present, in the symbols of the point."""
        self.require_autonomous()
        return [(self.limit(rate, face).xreplace(point or {}), "=") for rate in self.rates.values()]


@lru_cache(maxsize=8192)
def derivative(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The checker's own. SymPy's spends most of its time asking whether each part of the result is zero."""
    parts = expression.args
    if not expression.has(x):
        return sp.S.Zero
    if expression.is_Add:
        return sp.Add(*(derivative(part, x) for part in parts))
    if expression.is_Mul:
        return sp.Add(
            *(
                sp.Mul(*parts[:i], derivative(one, x), *parts[i + 1 :])
                for i, one in enumerate(parts)
                if one.has(x)
            )
        )
    if expression.is_Pow and not expression.exp.has(x):
        return expression * (derivative(expression.base, x) * expression.exp / expression.base)
    return expression.diff(x)


@lru_cache(maxsize=4096)
def divided(expression: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """By x, which is cancelled inside each bracket where it can be."""
    if expression.is_Add:
        return sp.Add(*(divided(term, x) for term in expression.args))
    if expression.is_Mul and x not in expression.as_powers_dict():
        for bracket in expression.args:
            if bracket.is_Add and all(x in term.as_powers_dict() for term in bracket.args):
                return sp.Mul(*(part for part in expression.args if part != bracket), divided(bracket, x))
    return expression / x
