"""The equations with symbolic parameters, their smooth pieces, and their restriction to a face."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from bionomic._derivation.algebra import factorise, generators, is_zero, powers_of, product, put
from bionomic._derivation.evaluation import Values, evaluate
from bionomic._derivation.signs import Signs
from bionomic._exact.numbers import Undefined
from bionomic._model.exact import substitute
from bionomic._model.system import TIME, System

_SWITCHES = (sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside)
_ASSUMPTIONS = {1: "positive", -1: "negative", 0: "nonnegative"}


@dataclass(frozen=True)
class Field:
    """A vector field, valid where every expression in `region` is positive."""

    rates: Mapping[sp.Symbol, sp.Expr]
    values: Values
    """The present values of the parameters that are left as symbols."""
    nonnegative: bool
    region: tuple[sp.Expr, ...] = ()

    @staticmethod
    def of(system: System, kept: Sequence[str]) -> "Field":
        exact = system.assignment
        by_name = {symbol.name: value for symbol, value in exact.items()}
        symbols = {name: sp.Symbol(name, **{assumption(by_name[name]): True}) for name in kept}
        images = {symbol: symbols.get(symbol.name, value) for symbol, value in exact.items()}
        kind = "nonnegative" if system.nonnegative else "real"
        images |= {state: sp.Symbol(state.name, **{kind: True}) for state in system.states}
        rates = {images[s]: substitute(r, images) for s, r in zip(system.states, system.rates, strict=True)}
        values = {symbol: evaluate(by_name[name], {}) for name, symbol in symbols.items()}
        return Field(rates, values, system.nonnegative)

    @property
    def forced(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates.values())

    def signs(self, present: Collection[sp.Symbol]) -> Signs:
        parameters = {symbol: (value > 0) - (value < 0) for symbol, value in self.values.items()}
        return Signs(parameters | dict.fromkeys(present if self.nonnegative else (), 1))

    def faces(self) -> Iterator[tuple[sp.Symbol, ...]]:
        """The sets of states that may be nonzero together, smallest first."""
        for size in range(0 if self.nonnegative else len(self.rates), len(self.rates) + 1):
            yield from combinations(self.rates, size)

    def pieces(self) -> Iterator["Field"]:
        """One field for each way in which the `min`, `max`, `abs` and steps can fall."""
        switches = sp.Tuple(*self.rates.values(), *self.region).atoms(*_SWITCHES)
        if not switches:
            yield self
            return
        innermost = (s for s in switches if not any(argument.has(*_SWITCHES) for argument in s.args))
        switch = min(innermost, key=sp.default_sort_key)
        for value, conditions in _cases(switch):
            rates = {state: put(rate, {switch: value}) for state, rate in self.rates.items()}
            region = (*(put(c, {switch: value}) for c in self.region), *conditions)
            yield from replace(self, rates=rates, region=region).pieces()


def assumption(value: sp.Expr) -> str:
    """What is assumed of a parameter with this present value."""
    return _ASSUMPTIONS[int(sp.sign(value))]


def _cases(switch: sp.Expr) -> list[tuple[sp.Expr, list[sp.Expr]]]:
    if isinstance(switch, sp.Min | sp.Max):
        way = 1 if isinstance(switch, sp.Max) else -1
        return [(one, [way * (one - other) for other in switch.args if other != one]) for one in switch.args]
    inner = switch.args[0]
    above = inner if isinstance(switch, sp.Abs) else sp.S.One
    return [(above, [inner]), (sp.S.Zero if isinstance(switch, sp.Heaviside) else -above, [-inner])]


def on_face(expression: sp.Expr, absent: Collection[sp.Symbol]) -> tuple[sp.Expr, bool]:
    """The expression where the absent states are zero, and whether it is 0/0 there.

    At 0/0 the value is the limit along straight lines from inside. `Undefined` if that is infinite or
    depends on the line.
    """
    zeros, scale = dict.fromkeys(absent, sp.S.Zero), sp.Dummy(positive=True)
    constant, parts = factorise(expression)
    line = {state: scale * state for state in absent}
    try:
        images = [(put(factor, zeros), power) for factor, power in parts]
        vanishing = [power for image, power in images if is_zero(image)]
        if all(power > 0 for power in vanishing):
            return sp.S.Zero if vanishing else product(constant, images), False
        leading = [(_leading(put(factor, line), scale), power) for factor, power in parts]
        order = sum(power * degree for (_, degree), power in leading)
        limit = product(constant, ((term, power) for (term, _), power in leading)) * sp.S.Zero**order
    except Undefined:
        inside = {state: scale * sp.Dummy(positive=True) for state in absent}
        try:
            limit = sp.limit(put(expression, inside), scale, 0)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            raise Undefined from None
    generators(limit)
    if limit.has(*absent, sp.Dummy, sp.Limit, sp.AccumBounds):
        raise Undefined
    return limit, True


def _leading(expression: sp.Expr, scale: sp.Symbol) -> tuple[sp.Expr, int]:
    """The first term of the series in `scale`, and its degree."""
    terms = powers_of(expression, scale)
    if terms is not None:
        return next((term, degree) for degree, term in enumerate(terms) if term != 0)
    if is_zero(value := put(expression, {scale: sp.S.Zero})):
        raise Undefined
    return value, 0
