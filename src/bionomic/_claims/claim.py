"""One [[claims]] table, read against its model."""

import re
import shlex
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from bionomic._display.blocks import listing, number
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.exact import substitute
from bionomic._model.expansion import Expander
from bionomic._model.fields import at, check_name, formula, table
from bionomic._model.grammar import Scope
from bionomic._model.printing import text
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME, symbol

Verdict = Literal["confirmed", "refuted", "undecided"]
COMMON_KEYS = ("source", "note", "scenario", "set", "where", "tolerance")
_RELATIVE = 1e-3


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    summary: str
    found: dict[str, Any] = field(default_factory=dict)
    proved: bool = False
    command: str | None = None


Check = Callable[[], Judgement]
"""A claim that has been read, and is ready to be judged."""


def verdict_of(*tests: bool | None) -> Verdict:
    """One failed test refutes; one that could not be made leaves the claim undecided."""
    return "refuted" if False in tests else "undecided" if None in tests else "confirmed"


@dataclass(frozen=True)
class Origin:
    """What the command line would be given to load the model."""

    argument: str
    model: Model

    def command(self, name: str, model: Model, options: str = "") -> str:
        settings = [
            f"--set {shlex.quote(f'{key}={value}')}"
            for section in ("parameters", "initial")
            for key, value in model._document.get(section, {}).items()
            if value != self.model._document.get(section, {}).get(key)
        ]
        return " ".join(filter(None, ["bionomic", name, shlex.quote(self.argument), *settings, options]))


@dataclass(frozen=True)
class Printed:
    """A claimed number, and how far the truth may lie from it."""

    value: float
    slack: float

    def admits(self, truth: float) -> bool:
        return abs(truth - self.value) <= self.slack * (1 + 1e-12)

    def misfit(self, truth: float) -> float:
        """A relative distance, for finding what the claim was about."""
        return abs(truth - self.value) / (abs(truth) + abs(self.value) + self.slack + 1e-300)


def compare(claimed: Mapping[str, Printed], truth: Mapping[str, float]) -> tuple[bool, dict[str, float], str]:
    """Whether all agree, the differences, and both in words."""
    differences = {name: truth[name] - printed.value for name, printed in claimed.items()}
    words = ", ".join(
        f"{name} = {number(truth[name], 7)} ({gap + 0.0:+.2g})" for name, gap in differences.items()
    )
    return all(printed.admits(truth[name]) for name, printed in claimed.items()), differences, words


@dataclass(frozen=True)
class Inequality:
    text: str
    margin: sp.Expr
    """Positive where it holds."""
    strict: bool


class Claim:
    """Reading a value checks it, so a kind of claim reads all that it needs before any analysis runs."""

    def __init__(self, entries: Mapping[str, Any], model: Model, origin: Origin) -> None:
        self.entries, self.origin = entries, origin
        self.base = model.with_scenario(self.text("scenario")) if "scenario" in entries else model

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def command(self, name: str, options: str = "") -> str:
        return self.origin.command(name, self.model, options)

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

    def count(self, key: str) -> int:
        with at(key):
            if type(value := self.entries[key]) is not int or value < 0:
                raise ModelError("expected a whole number.")
        return value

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
            if result.has(TIME) or (
                of_parameters and not result.free_symbols <= set(self.base._system.parameters)
            ):
                raise ModelError(
                    f"this may use {'only the parameters' if of_parameters else 'anything but time'}."
                )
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
    def model(self) -> Model:
        """With the claim's scenario and settings."""
        system, values = self.base._system, {}
        own = system.assignment
        own |= {name: value for name, value in self.settings.items() if value.is_number}
        for name, value in self.settings.items():
            with at("set", name.name):
                values[name.name] = (
                    self.entries["set"][name.name] if value.is_number else text(substitute(value, own))
                )
        return self.base.with_values(values) if values else self.base

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        return self.model._system.assignment

    def printed(self, value: Any, *place: str) -> Printed:
        """Good to half a unit of its last digit or 0.1%, whichever is looser. A formula, and a bare 0, are exact."""
        with at(*place):
            size = float(substitute(self.expression(value, *place, of_parameters=True), self.values))
        if "tolerance" in self:
            with at("tolerance"):
                if (
                    isinstance(slack := self.entries["tolerance"], bool)
                    or not isinstance(slack, int | Decimal)
                    or not 0 <= float(slack) < 1e300
                ):
                    raise ModelError("expected the largest difference allowed, such as 0.01.")
            return Printed(size, float(slack))
        if isinstance(value, str) or (value == 0 and isinstance(value, int)):
            return Printed(size, 1e-9 * abs(size) + 1e-14)
        return Printed(
            size, max(0.5 * 10.0 ** int(Decimal(value).as_tuple().exponent), _RELATIVE * abs(size))
        )

    def numbers(self, key: str, known: Collection[str], given: Any = None) -> dict[str, Printed]:
        entries = table(self.entries[key] if given is None else given, (key,), known, "name")
        with at(key):
            if not entries:
                raise ModelError(f"give a value to at least one of {listing(known, 'or')}.")
        return {name: self.printed(value, key, name) for name, value in entries.items()}

    def inequalities(self, key: str) -> list[Inequality]:
        """Each text may be a chain, such as 0 < a < 1."""
        found = []
        for chain in self.items(key):
            parts = re.split("(<=|>=|[<>≤≥])", chain) if isinstance(chain, str) else []
            with at(key):
                if len(parts) < 3:
                    raise ModelError(f'expected an inequality in quotes, such as "a < b", not {chain!r}.')
            sides = [self.expression(side, key) for side in parts[::2]]
            for index, sign in enumerate(parts[1::2]):
                margin = (sides[index] - sides[index + 1]) * (1 if sign[0] in ">≥" else -1)
                found.append(
                    Inequality("".join(parts[2 * index : 2 * index + 3]).strip(), margin, sign in "<>")
                )
        return found
