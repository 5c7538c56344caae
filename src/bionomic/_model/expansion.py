"""Syntax trees to SymPy expressions, with definitions written out."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.delays import Lag, lags_in
from bionomic._model.exact import apply, decimal, substitute
from bionomic._model.functions import FUNCTIONS
from bionomic._model.system import BUILT_IN, TIME, symbol
from bionomic._model.tree import (
    Call,
    Group,
    Name,
    Negation,
    Node,
    Number,
    Past,
    Power,
    Product,
    Sum,
    children,
)


class Extent(NamedTuple):
    """Of an expression with its definitions written out."""

    size: int = 1
    depth: int = 1


def measure(node: Node, definitions: Mapping[str, Extent]) -> Extent:
    """Refuse an expression that is too large, before any algebra is spent on it."""
    if isinstance(node, Name):
        return definitions.get(node.name, Extent())
    parts = [measure(child, definitions) for child in children(node)]
    if isinstance(node, Past):
        parts.append(definitions.get(node.name, Extent()))
    copies = 2 if isinstance(node, Call) and node.function == "mod" else 1  # it is written through floor
    size = 1 + copies * sum(part.size for part in parts)
    depth = 1 + max((part.depth for part in parts), default=0)
    if size > limits.EXPANDED_SIZE or depth > limits.EXPANDED_NESTING:
        raise ModelError(
            f"with its definitions written out, this has more than {limits.EXPANDED_SIZE} operations "
            f"or {limits.EXPANDED_NESTING} levels. Simplify the definitions that use one another."
        )
    return Extent(size, depth)


class Expander:
    """Knows what each name stands for. A definition must be added after those that it uses."""

    def __init__(self, names: Iterable[str] = (), states: Iterable[str] = ()) -> None:
        self._states = tuple(map(symbol, states))
        self._meanings = BUILT_IN | {name: symbol(name) for name in (*names, *states)}
        self._extents: dict[str, Extent] = {}
        self.lags: dict[sp.Symbol, Lag] = {}
        """Every past value that it has met."""

    def extended(self, names: Iterable[str]) -> "Expander":
        """A copy that knows more names."""
        copy = Expander()
        copy._meanings = self._meanings | {name: symbol(name) for name in names}
        copy._extents, copy._states, copy.lags = dict(self._extents), self._states, dict(self.lags)
        return copy

    def define(self, name: str, node: Node) -> None:
        self._extents[name], self._meanings[name] = measure(node, self._extents), self._expand(node)

    def expand(self, node: Node) -> sp.Expr:
        """A formula about the present."""
        expression = self.expand_with_past(node)
        for lag in lags_in([expression], self.lags):
            raise ModelError(
                f"this uses {lag.symbol}, but a delay cannot stand here. Use {lag.state} itself."
            )
        return expression

    def expand_with_past(self, node: Node) -> sp.Expr:
        measure(node, self._extents)
        return self._expand(node)

    def at_rest(self, expression: sp.Expr) -> sp.Expr:
        """With each past value equal to the present one."""
        return substitute(expression, {lag.symbol: lag.state for lag in lags_in([expression], self.lags)})

    def _earlier(self, name: str, time: sp.Expr) -> sp.Expr:
        delay, meaning = TIME - time, self._meanings[name]
        if delay.has(TIME, *self._states, *self.lags):
            raise ModelError(
                f"the delay of {name} changes with time or with the states, and only constant delays are supported. "
                f"Write {name}(t - tau) with a number or parameters for tau, or {name}*(...) for a product."
            )
        earlier = {state: Lag.of(state, delay) for state in self._states if meaning.has(state)}
        earlier |= {lag.symbol: Lag.of(lag.state, lag.delay + delay) for lag in lags_in([meaning], self.lags)}
        if not earlier:
            raise ModelError(f"a delay cannot stand here. Use {name} itself.")
        self.lags |= {lag.symbol: lag for lag in earlier.values()}
        return substitute(meaning, {old: lag.symbol for old, lag in earlier.items()} | {TIME: time})

    def _expand(self, node: Node) -> sp.Expr:
        parts = [self._expand(child) for child in children(node)]
        match node:
            case Name(name):
                return self._meanings[name]
            case Number(text):
                return decimal(text)
            case Call(function, _):
                return FUNCTIONS[function].build(*parts)
            case Past(name, _):
                return self._earlier(name, parts[0])
            case Group():
                return parts[0]
            case Negation():
                return -parts[0]
            case Power():
                return apply(sp.Pow, parts)
            case Sum(signed) | Product(signed):
                operands = [_signed(sign, part) for (sign, _), part in zip(signed, parts, strict=True)]
                return apply(sp.Add if isinstance(node, Sum) else sp.Mul, operands)


def _signed(sign: str, part: sp.Expr) -> sp.Expr:
    if sign == "/":
        return apply(sp.Pow, (part, -sp.S.One))
    return -part if sign == "-" else part
