"""Checking a model's document (the data of its file) and working out what it means."""

import copy
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.conditions import Condition, conditions, control_bounds
from bionomic._model.delays import history_times, is_instant, lags_in
from bionomic._model.exact import substitute, substitution
from bionomic._model.expansion import Expander, Extent, measure
from bionomic._model.fields import PlacedError, at, check_name, constant, each, formula, interval, table
from bionomic._model.grammar import NAME_PATTERN, NUMBER_PATTERN, Scope
from bionomic._model.labels import read_labels
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME, System, symbol
from bionomic._model.tree import Node, names_in

FORMAT = 1
DOMAINS = ("nonnegative", "real")
TEXT_KEYS = ("title", "source", "description")
KEYS = (
    *("format", *TEXT_KEYS, "domain", "equations", "definitions", "parameters", "labels"),
    *("initial", "current", "ranges", "economics", "scenarios", "claims"),
)
_SECTIONS_WITH_NAMES = ("equations", "parameters", "definitions")
_ECONOMICS_KEYS = (
    *("yield", "rent", "discount", "horizon", "controls", "fleets"),
    *("terminal", "target", "constraints"),
)
_LEAST = {"discount": "0 or more", "horizon": "above 0; leave it out for an infinite one"}


@dataclass(frozen=True)
class EconomicTerms:
    """The [economics] table. Expressions keep the parameters as symbols; what the file omits is None."""

    harvest: sp.Expr | None
    rent: sp.Expr | None
    discount: sp.Expr | None
    horizon: sp.Expr | None
    controls: dict[str, tuple[sp.Expr, sp.Expr]]
    """The values of the bounds, which may be infinite."""
    fleets: dict[str, sp.Expr]
    terminal: sp.Expr | None = None
    """A payoff at the horizon, in the money of that time."""
    target: tuple[Condition, ...] = ()
    constraints: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class Present:
    """The [current] table."""

    time: float
    """On the clock of the data, such as a year."""
    elapsed: sp.Expr
    """The model's own time `t`."""
    state: dict[str, float]


class ParsedModel:
    """A checked document: its syntax trees, its system of equations and its exact values."""

    def __init__(self, document: dict[str, Any], varied: frozenset[str] = frozenset()) -> None:
        self.varied = varied
        """Parameters whose delays count as delays even at 0, since an analysis is to vary them."""
        _check_outline(document)
        self.scope = _declared_names(document)
        self.labels = read_labels(document.get("labels", {}), self.scope)
        self._parameter_names = dict.fromkeys(self.scope.parameters)
        self._extents: dict[str, Extent] = {}
        self._size = 0
        self._given = document.get("parameters", {})
        parameters = self._parameters(self._given)
        texts = document.get("definitions", {})
        self.definitions = each(texts, partial(formula, scope=self.scope), "definitions")
        self.ordered_definitions = _in_order_of_use(self.definitions)
        for name, node in self.ordered_definitions.items():
            with at("definitions", name):
                self._extents[name] = self._count(node)
        self.equations = each(document["equations"], self._tree, "equations")
        # Only now, when the model is known to be of a fair size, does the algebra begin.
        self.expander = Expander(self.scope.parameters, self.scope.states)
        for name, node in self.ordered_definitions.items():
            with at("definitions", name):
                self.expander.define(name, node)
        self._rates = each(self.equations, self.expander.expand_with_past, "equations")
        self.typed_lags = lags_in(self._rates.values(), self.expander.lags)
        """Those of the equations as typed, whether or not their delay is 0."""
        self._size_of_equations = self._size
        self._take_values(document, parameters)
        self.ranges = self._intervals(document.get("ranges", {}), "ranges")
        for name, overrides in document.get("scenarios", {}).items():
            self._check_scenario(overrides, "scenarios", name)

    def revalued(self, document: dict[str, Any]) -> "ParsedModel":
        """That of a document which differs only in its domain and the values of its parameters and starts."""
        other = copy.copy(self)
        other._size, other._given = self._size_of_equations, document.get("parameters", {})
        changed = {name: value for name, value in other._given.items() if value is not self._given[name]}
        other._take_values(document, self.system.assignment | self._parameters(changed))
        return other

    def negative_starts(self, document: dict[str, Any]) -> Iterator[tuple[str | None, str, float]]:
        """The scenario (None for the model itself), state and value of each start that is a negative number."""
        cases: dict[str | None, dict[str, sp.Expr]] = {
            None: dict(zip(self.scope.states, self.start, strict=True))
        }
        for name, overrides in document.get("scenarios", {}).items():
            if isinstance(overrides.get("initial"), dict):
                cases[name] = copy.copy(self)._starts(overrides["initial"])  # reading adds to the size
        for case, starts in cases.items():
            yield from ((case, x, float(v)) for x, v in starts.items() if v.is_number and float(v) < 0)

    def _parameters(self, given: dict[str, Any]) -> dict[sp.Symbol, sp.Expr]:
        values = each(given, partial(constant, scope=self.scope), "parameters")
        return {symbol(name): value for name, value in values.items()}

    def _take_values(self, document: dict[str, Any], parameters: dict[sp.Symbol, sp.Expr]) -> None:
        self._at_values = substitution(parameters)
        rates = each(self._rates, self._without_zero_delays, "equations")
        self.system = System(
            states=tuple(map(symbol, self.scope.states)),
            parameters=tuple(parameters),
            values=tuple(parameters.values()),
            rates=tuple(rates.values()),
            nonnegative=document.get("domain") != "real",
            lags=lags_in(rates.values(), self.expander.lags),
        )
        try:
            _ = self.system.exact_rates
        except ModelError:
            each(rates, self._at_values, "equations")  # the same error, with its place
            raise
        history = dict.fromkeys(self.scope.states, sp.S.One) | self._starts(document.get("initial", {}))
        self.history = tuple(history.values())
        """Each state up to time 0, in the parameters and the time."""
        if self.system.lags and any(past.has(TIME) for past in self.history):
            self.system = replace(self.system, history=self.history)
        starts = each(history, self._end_of_history, "initial")
        self.initial = tuple(starts.values())
        """Each state's start, in the parameters."""
        self.start = tuple(each(starts, self._start_value, "initial").values())
        self.present = self._present(document["current"]) if "current" in document else None
        self.economics = self._economics(document["economics"]) if "economics" in document else None

    def _without_zero_delays(self, expression: sp.Expr) -> sp.Expr:
        lags, varied = lags_in([expression], self.expander.lags), set(map(symbol, self.varied))
        instant = {lag.symbol: lag.state for lag in lags if is_instant(lag, self._at_values, varied)}
        return substitute(expression, instant) if instant else expression

    def _end_of_history(self, history: sp.Expr) -> sp.Expr:
        if not history.has(TIME):
            return history
        longest = max((self._at_values(lag.delay) for lag in self.typed_lags), key=float)
        for time in history_times(longest):
            self._start_value(substitute(history, {TIME: time}))
        return substitute(history, {TIME: sp.S.Zero})

    def _present(self, given: Any) -> Present:
        table(given, ("current",), ("time", "elapsed", "state"))
        if "time" not in given:
            raise PlacedError(("current",), "the time is missing. Add a line such as time = 2020.")
        clocks = {key: given.get(key, 0) for key in ("time", "elapsed")}
        time, elapsed = each(clocks, partial(constant, scope=self.scope), "current").values()
        state = self._starts(given.get("state", {}), "current", key="state")
        for name in self.scope.states:
            if name not in state:
                raise PlacedError(
                    ("current", "state"), f"{name} is missing. Give every state, or remove [current]."
                )
        values = each(state, self._start_value, "current", "state")
        return Present(float(time), elapsed, {name: float(values[name]) for name in self.scope.states})

    def _count(self, node: Node) -> Extent:
        extent = measure(node, self._extents)
        self._size += extent.size
        if self._size > limits.MODEL_SIZE:
            raise ModelError(
                f"with its definitions written out, the model has more than {limits.MODEL_SIZE} operations. "
                "Use a smaller model."
            )
        return extent

    def _tree(self, text: Any) -> Node:
        self._count(node := formula(text, self.scope))
        return node

    def _expression(self, text: Any) -> sp.Expr:
        """In the parameters, and defined at their values."""
        expression = self._without_zero_delays(self.expander.expand_with_past(self._tree(text)))
        if not self.system.lags and lags_in([expression], self.expander.lags):
            raise ModelError("this has a delay, though the equations have none. Use the states themselves.")
        expression = self.expander.at_rest(expression)  # with delays, the economics is that of steady states
        self._at_values(expression)
        return expression

    def _starts(self, given: Any, *place: str, key: str = "initial") -> dict[str, sp.Expr]:
        def read(text: Any) -> sp.Expr:
            start = self.expander.expand(self._tree(text))
            if start.free_symbols & moving:
                raise ModelError("a start cannot use states or time. Use numbers and parameters.")
            return start

        is_history = key == "initial" and self.typed_lags
        place, moving = (*place, key), {*self.system.states, *(() if is_history else (TIME,))}
        return each(table(given, place, self.scope.states, "state"), read, *place)

    def _start_value(self, start: sp.Expr) -> sp.Expr:
        value = self._at_values(start)
        if self.system.nonnegative and float(value) < 0:
            raise ModelError(
                f"the start is negative ({float(value):g}). Use 0 or more, "
                'or put domain = "real" at the top of the file if states may be negative.'
            )
        return value

    def _intervals(self, given: Any, *place: str) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        ends = table(given, place, self._parameter_names, "parameter")
        return each(ends, partial(interval, scope=self.scope), *place)

    def _economics(self, given: Any) -> EconomicTerms:
        table(given, ("economics",), _ECONOMICS_KEYS)
        flows = {key: given[key] for key in ("yield", "rent", "terminal") if key in given}
        found = each(flows, self._expression, "economics")
        for key, least in _LEAST.items():
            if key in given:
                with at("economics", key):
                    found[key] = self._at_values(self._expression(given[key]))
                    value = -1.0 if found[key].free_symbols else float(found[key])
                    if value < 0 or (key == "horizon" and value == 0):
                        raise ModelError(f"the {key} must be a number, {least}.")
        fleets = table(given.get("fleets", {}), ("economics", "fleets"), self._parameter_names, "parameter")
        controls = self._controls(given.get("controls", {}))
        moving = (*self.system.states, *map(symbol, controls))
        lists = {key: given.get(key, []) for key in ("target", "constraints")}
        posed = each(lists, partial(conditions, read=self._expression, moving=moving), "economics")
        at_the_end = {"terminal": [found.get("terminal", 0)], "target": [c.margin for c in posed["target"]]}
        for key, formulas in at_the_end.items():
            for name in (name for name in controls if sp.Tuple(*formulas).has(symbol(name))):
                raise PlacedError(
                    ("economics", key),
                    f"this uses the control {name}, whose value at one instant has no effect. "
                    "Use states and other parameters; a limit on a control belongs under constraints.",
                )
        return EconomicTerms(
            harvest=found.get("yield"),
            rent=found.get("rent"),
            discount=found.get("discount"),
            horizon=found.get("horizon"),
            controls=controls,
            fleets=each(fleets, self._expression, "economics", "fleets"),
            terminal=found.get("terminal"),
            **posed,
        )

    def _controls(self, given: Any) -> dict[str, tuple[sp.Expr, sp.Expr]]:
        def read(text: Any) -> sp.Expr:
            if not isinstance(text, str):
                return constant(text, self.scope)
            if (end := self._expression(text)).has(TIME, *self.system.states, *map(symbol, ends)):
                raise ModelError(
                    "a bound cannot use states, controls or time. "
                    'Put a limit that moves under constraints, as in constraints = ["E <= 2*B"].'
                )
            return self._at_values(end)

        place = ("economics", "controls")
        ends = table(given, place, self._parameter_names, "parameter")
        return each(ends, partial(control_bounds, read=read, declared=self.scope.declared), *place)

    def _check_scenario(self, overrides: Any, *place: str) -> None:
        for name, value in table(overrides, place).items():
            if name == "initial" and isinstance(value, dict):
                # Other starts depend on the scenario's own parameters, and are checked when it is chosen.
                numbers = {x: start for x, start in self._starts(value, *place).items() if start.is_number}
                each(numbers, self._start_value, *place, "initial")
                continue
            with at(*place, name):
                if name in self.scope.states:
                    raise ModelError(f"'{name}' is a state. Write initial = {{ {name} = {value} }}.")
                if name not in self._parameter_names:
                    raise ModelError(
                        f"unknown parameter '{name}'. {choose_from(name, self.scope.parameters)}"
                    )
                constant(value, self.scope)


def _in_order_of_use(trees: dict[str, Node]) -> dict[str, Node]:
    """Each definition after those that it uses."""
    uses = {name: [used for used in names_in(node) if used in trees] for name, node in trees.items()}
    try:
        return {name: trees[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise PlacedError(
            ("definitions", cycle[0]),
            f"circular definition: {' -> '.join(cycle)}. Write one of these without the others.",
        ) from None


def _check_outline(document: dict[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int:
        raise PlacedError(("format",), f"expected a whole number without quotes: format = {FORMAT}.")
    if version != FORMAT:
        raise PlacedError(
            ("format",),
            f"this release reads format {FORMAT}, not {version!r}. Upgrade bionomic for a newer file.",
        )
    table(document, (), KEYS)
    for key in TEXT_KEYS:
        if not isinstance(document.get(key, ""), str):
            raise PlacedError((key,), f'expected text in quotes: {key} = "...".')
    domain = document.get("domain", "nonnegative")
    if domain not in DOMAINS:
        raise PlacedError(("domain",), f"unknown domain '{domain}'. {choose_from(str(domain), DOMAINS)}")
    claims = document.get("claims", [])
    if not isinstance(claims, list) or not all(isinstance(claim, dict) for claim in claims):
        raise PlacedError(("claims",), "expected a list of tables. Start each claim with [[claims]].")
    scenarios = table(document.get("scenarios", {}), ("scenarios",))
    for key, cases in (("claims", claims), ("scenarios", scenarios)):
        if len(cases) > limits.CASES:
            raise PlacedError((key,), f"more than {limits.CASES} {key}. Divide them among several files.")
    if not document.get("equations"):
        raise PlacedError(
            ("equations",), 'there are none. Add [equations] with a line such as x = "x*(1 - x)".'
        )


def _declared_names(document: dict[str, Any]) -> Scope:
    sections: dict[str, str] = {}
    for section in _SECTIONS_WITH_NAMES:
        for name, value in table(document.get(section, {}), (section,)).items():
            with at(section, name):
                check_name(name)
                if name in sections:
                    raise ModelError(
                        f"'{name}' is already declared under [{sections[name]}]. Rename or remove one; "
                        "a state's start belongs under [initial]."
                    )
                if name == "domain" and value in DOMAINS:
                    raise ModelError(
                        f"move the line '{name} = ...' to the top of the file, above every table."
                    )
            sections[name] = section
    if len(document["equations"]) > limits.STATES:
        raise PlacedError(("equations",), f"more than {limits.STATES} states. Use a smaller model.")
    states, parameters, definitions = (tuple(document.get(section, ())) for section in _SECTIONS_WITH_NAMES)
    return Scope(states, parameters, definitions, _using(states, document.get("definitions", {})))


def _using(states: tuple[str, ...], definitions: dict[str, Any]) -> frozenset[str]:
    """The definitions that use a state, directly or through others. Their text cannot be parsed without knowing."""
    users = defaultdict[str, list[str]](list)
    for name, text in definitions.items():
        for word in re.finditer(f"{NUMBER_PATTERN}|{NAME_PATTERN}", unicodedata.normalize("NFC", str(text))):
            users[word[0]].append(name)
    found, waiting = set[str](), list(states)
    while waiting:
        waiting += (fresh := set(users[waiting.pop()]) - found)
        found |= fresh
    return frozenset(found)
