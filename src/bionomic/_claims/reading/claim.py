"""One [[claims]] table, read against its model."""

import re
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp

from bionomic._claims.inequalities import Inequality, Relation
from bionomic._claims.printed import Printed, rounding_of
from bionomic._display.blocks import listing
from bionomic._errors import ModelError
from bionomic._model import Model, limits
from bionomic._model.exact import decimal, substitute
from bionomic._model.expansion import Expander
from bionomic._model.fields import at, check_name, formula, interval, table
from bionomic._model.grammar import Scope
from bionomic._model.printing import text
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME, symbol
from bionomic._model.tree import Node, children

_RELATIVE_SLACK = Fraction(1, 1000)
_ROUNDED_ZERO = 1e-14


class Claim:
    """Reading a value checks it, so a kind of claim reads all that it needs before any analysis runs."""

    def __init__(self, entries: Mapping[str, Any], model: Model) -> None:
        self.entries = entries
        self.base = model.with_scenario(self.text("scenario")) if "scenario" in entries else model

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def text(self, key: str, choices: Collection[str] | None = None) -> str:
        value = self.entries.get(key, "")
        with at(key):
            if not isinstance(value, str):
                raise ModelError(f'expected text in quotes: {key} = "...".')
            if choices is not None and key in self and value not in choices:
                raise ModelError(f"unknown {key} '{value}'. {choose_from(value, choices)}")
        return value

    def flag(self, key: str) -> bool:
        with at(key):
            if not isinstance(value := self.entries[key], bool):
                raise ModelError(f"write {key} = true, or false.")
        return value

    def count(self, key: str) -> int | None:
        with at(key):
            if key in self and (type(self.entries[key]) is not int or self.entries[key] < 0):
                raise ModelError("expected a whole number.")
        return self.entries.get(key)

    def items(self, key: str) -> list[Any]:
        """A list, or one item on its own."""
        value = self.entries.get(key, [])
        return value if isinstance(value, list) else [value]

    def names(self, key: str, known: Collection[str]) -> list[str]:
        with at(key):
            for name in self.items(key):
                if not isinstance(name, str) or name not in known:
                    raise ModelError(f"unknown name '{name}'. {choose_from(str(name), known)}")
        return self.items(key)

    @cached_property
    def starred(self) -> dict[sp.Symbol, str]:
        """The names x_star, which stand for an equilibrium's states."""
        taken = self.base._parsed.scope.names
        return {symbol(f"{name}_star"): name for name in self.base.states if f"{name}_star" not in taken}

    @cached_property
    def _language(self) -> tuple[Scope, Expander]:
        meaning, stars = self.base._parsed, tuple(star.name for star in self.starred)
        scope = Scope(meaning.scope.states, meaning.scope.parameters + stars, meaning.scope.definitions)
        expander = meaning.expander.extended(stars)
        for name, meant in table(self.entries.get("where", {}), ("where",)).items():
            with at("where", name):
                check_name(name)
                if name in scope.names:
                    raise ModelError(f"'{name}' is already a name in the model. Choose another.")
                expander.define(name, formula(meant, scope))
            scope = Scope(scope.states, (*scope.parameters, name), scope.definitions)
        return scope, expander

    def expression(self, value: Any, *place: str, of_parameters: bool = False) -> sp.Expr:
        scope, expander = self._language
        with at(*place):
            result = expander.expand(formula(value, scope))
            if of_parameters and not result.free_symbols <= set(self.base._system.parameters):
                raise ModelError("this may use only the parameters.")
            if result.has(TIME):
                raise ModelError("this may use anything but time.")
        return result

    @cached_property
    def settings(self) -> dict[sp.Symbol, sp.Expr]:
        """What `set` gives to parameters and starts; a formula is in the other parameters."""
        known = (*self.base.parameters, *self.base.states)
        given = table(self.entries.get("set", {}), ("set",), known, "parameter or state")
        return {
            symbol(name): self.expression(value, "set", name, of_parameters=True)
            for name, value in given.items()
        }

    @cached_property
    def ties(self) -> dict[sp.Symbol, sp.Expr]:
        """The settings that follow other parameters as those vary."""
        return {p: tie for p, tie in self.settings.items() if not tie.is_number and not tie.has(p)}

    @cached_property
    def model(self) -> Model:
        """With the claim's scenario and settings."""
        numbers = {name: value for name, value in self.settings.items() if value.is_number}
        values, own = dict(self.entries.get("set", {})), self.base._system.assignment | numbers
        for name, value in self.settings.items():
            if name not in numbers:
                with at("set", name.name):
                    values[name.name] = text(substitute(value, own))
        return self.base.with_values(values) if values else self.base

    @cached_property
    def varied(self) -> set[str]:
        """The parameters that it says are to vary: in a range, at a threshold, in a tie or in a hypothesis."""
        given = (self.entries.get(key) for key in ("vary", "at", "within"))
        named = (one if isinstance(one, dict | list) else [one] for one in given)
        hypotheses = sp.Tuple(*(part for one in self.inequalities("if") for part in one.parts))
        free = {*self.ties, *(hypotheses.free_symbols - self.settings.keys())}
        return {
            *(name for names in named for name in names if isinstance(name, str)),
            *(p.name for p in free),
        }

    def value_of(self, expression: sp.Expr, *place: str) -> sp.Expr:
        with at(*place):
            return substitute(expression, self.model._system.assignment)

    def printed(self, value: Any, *place: str) -> Printed:
        """Good to half a unit of its last digit or 0.1%, whichever is looser. A formula, and a bare 0, are exact."""
        with at(*place):
            meant = self.expression(value, *place, of_parameters=True)
            exact = self.value_of(meant)
        if "tolerance" in self:
            with at("tolerance"):
                given = self.entries["tolerance"]
                if type(given) not in (int, Decimal) or not 0 <= float(given) < 10.0**limits.DECIMAL_EXPONENT:
                    raise ModelError("expected the largest difference allowed, such as 0.01.")
                slack = Fraction(decimal(given))
        elif isinstance(value, str) or (value == 0 and isinstance(value, int)):
            slack = Fraction(0)
        else:
            digit, most = int(Decimal(value).as_tuple().exponent), limits.DECIMAL_EXPONENT
            digit = min(max(digit, -2 * most), most)
            slack = max(Fraction(10) ** digit / 2, _RELATIVE_SLACK * abs(Fraction(exact)))
        # A population that is absent is exactly 0, even as a float, and any other is not, however small.
        is_population = self.model._system.nonnegative and place[-1] in self.model.states
        at_zero = 0.0 if is_population or slack else _ROUNDED_ZERO
        return Printed(exact, slack, rounding_of(exact, slack) or at_zero)

    def printed_under(self, *keys: str) -> dict[str, Printed]:
        """Of those keys that the claim has."""
        return {key: self.printed(self.entries[key], key) for key in keys if key in self}

    def ranges(self, key: str) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        given, found = table(self.entries.get(key, {}), (key,), self.model.parameters, "parameter"), {}
        for name, ends in given.items():
            with at(key, name):
                found[name] = interval(ends, self.model._parsed.scope)
        return found

    def numbers(self, key: str, known: Collection[str], given: Any = None) -> dict[str, Printed]:
        entries = table(self.entries[key] if given is None else given, (key,), known, "name")
        with at(key):
            if not entries:
                raise ModelError(f"give a value to at least one of {listing(known, 'or')}.")
        return {name: self.printed(value, key, name) for name, value in entries.items()}

    def inequalities(self, key: str) -> list[Inequality]:
        """Each text may be a chain, such as 0 < a < 1, and may have equations in it."""
        found = []
        for chain in self.items(key):
            parts = re.split("(<=|>=|==|[<>≤≥=])", chain) if isinstance(chain, str) else []
            with at(key):
                if len(parts) < 3:
                    raise ModelError(
                        f'expected an inequality in quotes, such as "a < b" or "a = b", not {chain!r}.'
                    )
            sides = [self.expression(side, key) for side in parts[::2]]
            for index, sign in enumerate(parts[1::2]):
                margin = (sides[index] - sides[index + 1]) * (-1 if sign[0] in "<≤" else 1)
                written = "".join(parts[2 * index : 2 * index + 3]).strip()
                trees = (formula(side, self._language[0]) for side in parts[2 * index : 2 * index + 3 : 2])
                inner = tuple(part for tree in trees for part in self._parts(tree))
                starred = {star: name for star, name in self.starred.items() if sp.Tuple(*inner).has(star)}
                relation: Relation = "=" if sign[0] == "=" else ">" if sign in "<>" else ">="
                found.append(Inequality(written, margin, relation, starred, inner))
        return found

    def _parts(self, node: Node) -> Iterator[sp.Expr]:
        yield self._language[1].expand(node)
        for child in children(node):
            yield from self._parts(child)
