"""Syntax trees to SymPy expressions, with definitions written out."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.exact import apply, decimal
from bionomic._model.functions import BUILT_IN, FUNCTIONS
from bionomic._model.system import symbol
from bionomic._model.tree import Call, Name, Negation, Node, Number, Power, Product, Sum, children


class _Expanded(NamedTuple):
    expression: sp.Expr
    size: int = 1
    depth: int = 1


class Expander:
    """Knows what each name stands for. A definition must be added after those that it uses."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        meanings = BUILT_IN | {name: symbol(name) for name in names}
        self._meanings = {name: _Expanded(meaning) for name, meaning in meanings.items()}

    def extended(self, names: Iterable[str]) -> "Expander":
        """A copy that knows more names."""
        copy = Expander()
        copy._meanings = self._meanings | {name: _Expanded(symbol(name)) for name in names}
        return copy

    def define(self, name: str, node: Node) -> None:
        self._meanings[name] = self._expand(node)

    def expand(self, node: Node) -> sp.Expr:
        return self._expand(node).expression

    def _expand(self, node: Node) -> _Expanded:
        if isinstance(node, Name):
            return self._meanings[node.name]
        parts = [self._expand(child) for child in children(node)]
        size = 1 + sum(part.size for part in parts)
        depth = 1 + max((part.depth for part in parts), default=0)
        if size > limits.EXPANDED_SIZE or depth > limits.EXPANDED_NESTING:
            raise ModelError(
                f"with its definitions written out, this has more than {limits.EXPANDED_SIZE} operations "
                f"or {limits.EXPANDED_NESTING} levels. Simplify the definitions that use one another."
            )
        return _Expanded(_combine(node, [part.expression for part in parts]), size, depth)


def _combine(node: Node, parts: list[sp.Expr]) -> sp.Expr:
    match node:
        case Number(text):
            return decimal(text)
        case Call(function, _):
            return apply(FUNCTIONS[function].build, parts)
        case Negation():
            return -parts[0]
        case Power():
            return apply(sp.Pow, parts)
        case Sum(terms):
            return apply(
                sp.Add, [p if sign == "+" else -p for (sign, _), p in zip(terms, parts, strict=True)]
            )
        case Product(factors):
            pairs = zip(factors, parts, strict=True)
            return apply(
                sp.Mul, [p if sign == "*" else apply(sp.Pow, (p, -sp.S.One)) for (sign, _), p in pairs]
            )
    return parts[0]
