"""Positivity, and the levels that every orbit ends up within: comparison arguments, one inequality at a time.

A step shows Q' <= f(Q), with f negative above a level, or the like from below. It may use earlier steps, each through
a symbol for a number just beyond that step's level. It must hold for all values of those symbols that meet some strict
inequalities, which in turn must hold at the levels themselves. Letting the symbols tend to the levels gives the limit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.orders import is_bounded_below
from bionomic._proofs.checker.parametric.reasons import Line, Relation, Slope
from bionomic._proofs.checker.parametric.region import Region
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.statement import put


def check_positivity(flow: Flow) -> list[Reason]:
    """A state that is shown to stay positive for any finite time is no longer small when the next is treated."""
    small, order = list(flow.states), []
    while small:
        x = next((x for x in small if is_bounded_below(flow.region, flow.per_head(x), small)), None)
        if x is None:
            raise Unproved(f"{small[0]} may reach zero in a finite time")
        small.remove(x)
        order.append(x)
    return [Line.POSITIVITY(states=tuple(order))]


@dataclass(frozen=True)
class Bound:
    weights: dict[sp.Symbol, sp.Expr]
    """Of the states in the quantity."""
    is_upper: bool
    symbol: sp.Symbol
    level: sp.Expr
    """In the parameters."""
    from_the_start: bool
    """Whether the quantity is bounded on every orbit for as long as it exists, whatever the other steps say."""
    line: Reason

    @property
    def quantity(self) -> sp.Expr:
        return sp.Add(*(weight * x for x, weight in self.weights.items()))

    @property
    def condition(self) -> Condition:
        return self.quantity - self.symbol, "<" if self.is_upper else ">"

    @property
    def relation(self) -> Relation:
        return Relation(self.quantity, self.condition[1], self.symbol)


@dataclass(frozen=True)
class Chain:
    setting: Setting
    flow: Flow
    bounds: tuple[Bound, ...] = ()

    @property
    def levels(self) -> dict[sp.Symbol, sp.Expr]:
        return {one.symbol: one.level for one in self.bounds}

    def used_in(self, expressions: Iterable[sp.Expr]) -> list[Bound]:
        symbols = sp.Tuple(*expressions).free_symbols
        return [one for one in self.bounds if one.symbol in symbols]

    def near(self, assumptions: Sequence[sp.Expr]) -> Region:
        """Where the symbols are so near their levels that these are positive."""
        region = self.flow.region
        region.demand_defined(*assumptions, at=self.levels)
        for one in assumptions:
            region.demand(put(one, self.levels), ">")
        return region.given(*((one, ">") for one in assumptions))

    def within(self, proof: Certificate, may_use: Iterable[sp.Symbol] = ()) -> tuple[Region, list[Bound]]:
        """For an argument on a box that every orbit enters: the region of the symbols, and the box's sides."""
        sides = self.used_in(self.setting.read(name, self.levels) for name in proof.get("within", ()))
        assumptions = [self.setting.read(one, [*self.levels, *may_use]) for one in proof.get("assuming", ())]
        if sides:
            self.require_lasting()
        return self.near(assumptions), sides

    def extended(self, step: Certificate) -> "Chain":
        setting, flow, levels = self.setting, self.flow, self.levels
        name, is_upper = setting.new_symbol(step["name"]), step["side"] == "<="
        require(
            name not in levels and step["side"] in ("<=", ">=") and step["weights"], "a step is malformed"
        )
        weights = {flow.state(x): setting.read(weight) for x, weight in step["weights"].items()}
        require(is_upper or list(weights.values()) == [1], "a floor is for one state")
        flow.region.demand_defined(*weights.values())
        for weight in weights.values():
            flow.region.demand(weight, ">")
        # The comparison rate is written with the step's own symbol for the quantity.
        rate, level = setting.read(step["rate"], [*levels, name]), setting.read(step["level"], levels)
        assumptions = [setting.read(one, levels) for one in step["assuming"]]
        flow.region.demand_defined(level, at=levels)
        flow.region.demand(reached := put(level, levels), ">=" if is_upper else ">")
        near = self.near(assumptions if is_upper else [*assumptions, level])
        near.demand_defined(rate, level)
        side = 1 if is_upper else -1
        near.given((side * (name - level), ">")).demand(side * rate, "<")
        used, quantity = (
            self.used_in([rate, level, *assumptions]),
            sp.Add(*(w * x for x, w in weights.items())),
        )
        ceiling = rate.xreplace({name: quantity})
        near.given(*(one.condition for one in used)).demand(side * (flow.rate_of(quantity) - ceiling), "<=")
        from_the_start = is_upper and not assumptions and all(one.from_the_start for one in used)
        shown = quantity if quantity.is_Symbol else setting.unused("W")
        slope = Slope(shown, step["side"], rate.xreplace({name: shown}))
        facts = {
            "slope": slope
            if shown == quantity
            else Line.SUM(definition=Relation(shown, "=", quantity), slope=slope),
            "bound": (Line.LIMSUP if is_upper else Line.LIMINF)(quantity=shown, level=reached),
        }
        line = (
            Line.STEP(conditions=tuple(one.relation for one in used), **facts)
            if used
            else Line.CEILING(**facts)
        )
        return replace(
            self, bounds=(*self.bounds, Bound(weights, is_upper, name, reached, from_the_start, line))
        )

    @property
    def unbounded(self) -> Face:
        return self.flow.others([x for one in self.bounds if one.from_the_start for x in one.weights])

    @property
    def floored(self) -> Face:
        floors = {x for one in self.bounds if not one.is_upper for x in one.weights}
        return tuple(x for x in self.flow.states if x in floors)

    @property
    def extinct(self) -> Face:
        gone = {x for one in self.bounds if one.is_upper and one.level == 0 for x in one.weights}
        return tuple(x for x in self.flow.states if x in gone)

    def require_bounded(self) -> None:
        if self.unbounded:
            raise Unproved(f"no bound on {self.unbounded[0]} was found")

    def require_lasting(self) -> None:
        """Orbits exist for all time, without which the limits say nothing."""
        self.require_bounded()
        check_positivity(self.flow)

    def lines(self, later: Iterable[Bound] = ()) -> list[Reason]:
        """A step whose symbol is used, here or `later`, says what it stands for."""
        named = {one.right for bound in self.bounds for one in bound.line.facts.get("conditions", ())}
        named |= {one.symbol for one in later}
        return [
            one.line.kind(
                **{**one.line.facts, "bound": Line.LEVEL(bound=one.line.facts["bound"], name=one.symbol)}
            )
            if one.symbol in named
            else one.line
            for one in self.bounds
        ]


def check_chain(setting: Setting, flow: Flow, proof: Certificate) -> Chain:
    require(setting.system.nonnegative, "the states are not populations")
    chain = Chain(setting, flow)
    for step in proof.get("steps", ()):
        chain = chain.extended(step)
    return chain
