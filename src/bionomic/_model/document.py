"""Checking a model's document (the data of its file) and working out what it means."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.exact import substitute
from bionomic._model.expansion import Expander
from bionomic._model.fields import PlacedError, at, check_name, constant, formula, interval, table
from bionomic._model.grammar import Scope
from bionomic._model.suggest import choose_from
from bionomic._model.system import System, symbol
from bionomic._model.tree import Node, names_in

FORMAT = 1
TEXT_KEYS = ("title", "source", "description")
KEYS = (
    *("format", *TEXT_KEYS, "domain", "equations", "definitions", "parameters"),
    *("initial", "ranges", "economics", "scenarios", "claims"),
)
_ECONOMICS_KEYS = ("yield", "rent", "discount", "horizon", "controls", "fleets")


@dataclass(frozen=True)
class Economics:
    """The [economics] table. Expressions keep the parameters as symbols; what the file omits is None."""

    harvest: sp.Expr | None
    rent: sp.Expr | None
    discount: sp.Expr | None
    horizon: sp.Expr | None
    controls: dict[str, tuple[sp.Expr, sp.Expr]]
    fleets: dict[str, sp.Expr]


class Meaning:
    """A checked document: its syntax trees, its system of equations and its exact values."""

    def __init__(self, document: dict[str, Any]) -> None:
        _check_outline(document)
        self.scope = _declared_names(document)
        parameters = document.get("parameters", {})
        self._values: dict[sp.Symbol, sp.Expr] = {}
        for name, value in parameters.items():
            with at("parameters", name):
                self._values[symbol(name)] = constant(value, self.scope)

        self.expander = Expander(self.scope.states + self.scope.parameters)
        self.definitions = self._trees(document, "definitions")
        self._define()
        self.equations = self._trees(document, "equations")
        self.system = System(
            states=tuple(map(symbol, self.scope.states)),
            parameters=tuple(self._values),
            values=tuple(self._values.values()),
            rates=tuple(self._expression(text, "equations", x) for x, text in document["equations"].items()),
            nonnegative=document.get("domain") != "real",
        )
        self.initial = self._initial(document.get("initial", {}))
        """Each state's start, in the parameters."""
        self.start = tuple(substitute(start, self._values) for start in self.initial)
        self.ranges = self._intervals(document.get("ranges", {}), "ranges")
        self.economics = self._economics(document["economics"]) if "economics" in document else None
        for name, overrides in table(document.get("scenarios", {}), ("scenarios",)).items():
            self._check_scenario(overrides, "scenarios", name)

    def _trees(self, document: dict[str, Any], section: str) -> dict[str, Node]:
        trees = {}
        for name, text in document.get(section, {}).items():
            with at(section, name):
                trees[name] = formula(text, self.scope)
        return trees

    def _define(self) -> None:
        uses = {
            name: [used for used in names_in(node) if used in self.definitions]
            for name, node in self.definitions.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise PlacedError(
                ("definitions", cycle[0]),
                f"circular definition: {' -> '.join(cycle)}. Write one of these without the others.",
            ) from None
        for name in order:
            with at("definitions", name):
                self.expander.define(name, self.definitions[name])

    def _expression(self, text: Any, *place: str) -> sp.Expr:
        with at(*place):
            expression = self.expander.expand(formula(text, self.scope))
            substitute(expression, self._values)
        return expression

    def _initial(self, given: Any, *place: str) -> tuple[sp.Expr, ...]:
        place = (*place, "initial")
        starts = dict.fromkeys(self.scope.states, sp.S.One)
        for name, text in table(given, place, self.scope.states, "state").items():
            starts[name] = self._expression(text, *place, name)
            value = substitute(starts[name], self._values)
            if value.free_symbols:
                raise PlacedError(
                    (*place, name), "a start cannot use states or time. Use numbers and parameters."
                )
            # A scenario's start depends on its own parameters, and is checked when it is chosen.
            if self.system.nonnegative and value < 0 and (len(place) == 1 or starts[name].is_number):
                raise PlacedError(
                    (*place, name),
                    f"the start is negative ({float(value):g}). Use 0 or more, "
                    'or put domain = "real" at the top of the file if states may be negative.',
                )
        return tuple(starts.values())

    def _intervals(self, given: Any, *place: str) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        intervals = {}
        for name, ends in table(given, place, self.scope.parameters, "parameter").items():
            with at(*place, name):
                intervals[name] = interval(ends, self.scope)
        return intervals

    def _economics(self, given: Any) -> Economics:
        table(given, ("economics",), _ECONOMICS_KEYS)
        found = {
            key: self._expression(given[key], "economics", key) for key in ("yield", "rent") if key in given
        }
        for key, least in (
            ("discount", "0 or more"),
            ("horizon", "above 0; leave it out for an infinite one"),
        ):
            if key in given:
                with at("economics", key):
                    found[key] = substitute(self._expression(given[key], "economics", key), self._values)
                    if found[key].free_symbols or found[key] < 0 or (key == "horizon" and found[key] == 0):
                        raise ModelError(f"the {key} must be a number, {least}.")
        fleets = table(given.get("fleets", {}), ("economics", "fleets"), self.scope.parameters, "parameter")
        return Economics(
            harvest=found.get("yield"),
            rent=found.get("rent"),
            discount=found.get("discount"),
            horizon=found.get("horizon"),
            controls=self._intervals(given.get("controls", {}), "economics", "controls"),
            fleets={
                name: self._expression(rent, "economics", "fleets", name) for name, rent in fleets.items()
            },
        )

    def _check_scenario(self, overrides: Any, *place: str) -> None:
        for name, value in table(overrides, place).items():
            if name == "initial" and isinstance(value, dict):
                self._initial(value, *place)
                continue
            with at(*place, name):
                if name in self.scope.states:
                    raise ModelError(f"'{name}' is a state. Write initial = {{ {name} = {value} }}.")
                if name not in self.scope.parameters:
                    raise ModelError(
                        f"unknown parameter '{name}'. {choose_from(name, self.scope.parameters)}"
                    )
                constant(value, self.scope)


def _check_outline(document: dict[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise PlacedError(
            ("format",),
            f"this release reads format {FORMAT}, not {version!r}. Upgrade bionomic for a newer file.",
        )
    table(document, (), KEYS)
    for key in TEXT_KEYS:
        if not isinstance(document.get(key, ""), str):
            raise PlacedError((key,), f'expected text in quotes: {key} = "...".')
    domain, domains = document.get("domain", "nonnegative"), ("nonnegative", "real")
    if domain not in domains:
        raise PlacedError(("domain",), f"unknown domain '{domain}'. {choose_from(str(domain), domains)}")
    claims = document.get("claims", [])
    if not isinstance(claims, list) or not all(isinstance(claim, dict) for claim in claims):
        raise PlacedError(("claims",), "expected a list of tables. Start each claim with [[claims]].")
    if not document.get("equations"):
        raise PlacedError(
            ("equations",), 'there are none. Add [equations] with a line such as x = "x*(1 - x)".'
        )


def _declared_names(document: dict[str, Any]) -> Scope:
    sections: dict[str, str] = {}
    for section in ("equations", "parameters", "definitions"):
        for name, value in table(document.get(section, {}), (section,)).items():
            with at(section, name):
                check_name(name)
                if name in sections:
                    raise ModelError(
                        f"'{name}' is already declared under [{sections[name]}]. Rename or remove one; "
                        "a state's start belongs under [initial]."
                    )
                if name == "domain" and value in ("real", "nonnegative"):
                    raise ModelError(
                        f"move the line '{name} = ...' to the top of the file, above every table."
                    )
            sections[name] = section
    if len(document["equations"]) > limits.STATES:
        raise PlacedError(("equations",), f"more than {limits.STATES} states. Use a smaller model.")
    return Scope(
        *(tuple(document.get(section, ())) for section in ("equations", "parameters", "definitions"))
    )
