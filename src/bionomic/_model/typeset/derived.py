"""Derived formulas as `Math`, in the model's own abbreviations."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import sympy as sp

from bionomic._core.sections import Math
from bionomic._model.expansion import Expander
from bionomic._model.grammar import NAME_PATTERN, Scope, parse
from bionomic._model.printing import text
from bionomic._model.system import BUILT_IN, symbol
from bionomic._model.tree import Name, Node, names_in
from bionomic._model.typeset.formulas import formula, related

if TYPE_CHECKING:
    from bionomic._model.model import Model

_LONGEST = 1000  # characters of a formula that is searched


class Derived:
    """Sets an expression, or its text, with each of the `definitions` that shortens it written by name.

    A definition is found as a factor or as some terms of a sum, in the form in which it was typed. One that
    the algebra has multiplied out is not found.
    """

    def __init__(
        self, definitions: Mapping[str, sp.Expr] | None = None, declared: Iterable[str] = ()
    ) -> None:
        self._built_in = BUILT_IN.keys() - set(declared)
        compound = {n: value for n, value in (definitions or {}).items() if value.args and value.free_symbols}
        self._definitions = sorted(compound.items(), key=lambda entry: -len(text(entry[1])))

    @classmethod
    def of(cls, model: "Model") -> "Derived":
        parsed = model._parsed
        return cls(
            {name: parsed.expander.expand_with_past(Name(name)) for name in parsed.definitions},
            parsed.scope.names,
        )

    def formula(self, given: sp.Expr | str) -> Math:
        return formula(self.tree(given))

    def relation(self, left: sp.Expr | str, sign: str, right: sp.Expr | str) -> Math:
        sides = self.tree(left), self.tree(right)
        if sides[0] == sides[1]:  # it spells a definition out
            sides = sides[0], Derived().tree(right)
        return related(formula(sides[0]), sign, formula(sides[1]))

    def tree(self, given: sp.Expr | str) -> Node:
        written = given if isinstance(given, str) else text(given)
        node = _read(written)
        names = set(names_in(node))
        present = [
            (name, value)
            for name, value in self._definitions
            if name not in names and {text(one) for one in value.free_symbols} <= names
        ]
        if not present or len(written) > _LONGEST:
            return node
        if isinstance(given, str):
            given = Expander(names - self._built_in).expand(node)
        shortest = given
        for name, value in present:
            shorter = shortest.subs(value, symbol(name))
            if shorter.has(symbol(name)) and _size(shorter) < _size(shortest):
                shortest = shorter
        return node if shortest is given else _read(text(shortest))


def _size(expression: sp.Expr) -> int:
    return sum(part.is_Symbol for part in sp.preorder_traversal(expression))


def _read(written: str) -> Node:
    """Every name that is not called is a symbol."""
    names = re.findall(rf"(?<!\w)({NAME_PATTERN})(?![\w(])", written)
    return parse(written, Scope(parameters=tuple(dict.fromkeys(names))))
