"""A derivation as headed lists of statements, which the terminal, LaTeX and the report each typeset."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bionomic._derivation.result import ClosedForm, Derivation, free_stem, subscript
from bionomic._display.blocks import Block, Table, listing, state_text
from bionomic._model.grammar import NAME_PATTERN, Scope, parse
from bionomic._model.tree import Node

_SIGNS = {1: "+", -1: "-", 0: "0", None: "?"}
LEGEND = (
    "The response of each state to a rise in each parameter. A bare sign is shown to hold wherever the "
    "equilibrium is feasible; one in brackets holds at the present values; ? is not known."
)
_MOST_VALUES = 6
_SHORT_RESPONSE = 70
_NEVER = ("-1",)
_KINDS = {
    "feasibility": "Feasibility changes at",
    "invasion": "Invasion threshold",
    "hopf": "Hopf threshold",
    "routh-hurwitz": "A Routh-Hurwitz condition changes at",
    "blow-up": "The directions change at",
}


@dataclass(frozen=True)
class Statement:
    """`left relation right`, where each side is a formula."""

    left: str
    relation: str
    right: str
    rate: bool = False
    """Whether the left side stands for its time derivative."""
    by: str = ""
    """A parameter, if the left side stands for its derivative in that."""

    def __str__(self) -> str:
        left = f"d{self.left}/d{self.by}" if self.by else self.left + "'" * self.rate
        return f"{left} {self.relation} {self.right}"


@dataclass(frozen=True)
class Item:
    label: str
    statements: tuple[Statement, ...] = ()
    words: str = ""
    detail: bool = False
    """Whether a summary leaves it out."""


class Entry(NamedTuple):
    """All that is said of one equilibrium."""

    form: ClosedForm
    number: int
    items: list[Item]
    responses: Table | None

    @property
    def present(self) -> str:
        names = [name for name, value in self.form.state.items() if value != "0"]
        return listing(names) + " only" * (len(names) < len(self.form.state)) if names else "all zero"

    @property
    def heading(self) -> str:
        return f"Equilibrium {self.number}: {self.present}"


def entries(result: Derivation) -> list[Entry]:
    letter = free_stem("J", result._model._parsed.scope.names)
    return [
        Entry(form, number, list(_items(form, letter, result._chosen)), _responses(form))
        for number, form in enumerate(result.equilibria, 1)
    ]


def closing_notes(result: Derivation) -> list[str]:
    return [LEGEND] * any(map(moving_parameters, result.equilibria)) + list(result.notes)


def blocks(result: Derivation) -> Iterator[Block]:
    yield assumed(result)
    for entry in entries(result):
        rows = [
            ("" if index else item.label, line)
            for item in entry.items
            for index, line in enumerate([*map(str, item.statements)] or [item.words])
        ]
        yield Table((entry.heading, ""), rows)
        if entry.responses:
            yield entry.responses
    yield from closing_notes(result)


def tree(formula: str) -> Node:
    """For typesetting. Every name that is not called is a symbol."""
    names = re.findall(rf"(?<!\w)({NAME_PATTERN})(?![\w(])", formula)
    return parse(formula, Scope(parameters=tuple(dict.fromkeys(names))))


def _equal(formulas: Mapping[str, str]) -> tuple[Statement, ...]:
    return tuple(Statement(name, "=", value) for name, value in formulas.items() if name != value)


def _positive(conditions: Iterable[str]) -> tuple[Statement, ...]:
    return tuple(Statement(condition, ">", "0") for condition in conditions)


def _zero(formulas: Iterable[str]) -> tuple[Statement, ...]:
    return tuple(Statement(formula, "=", "0") for formula in formulas)


def assumed(result: Derivation) -> str:
    assumptions = result.assumptions
    groups = {kind: [n for n in assumptions if assumptions[n] == kind] for kind in assumptions.values()}
    signs = listing(f"{listing(names)} {kind}" for kind, names in groups.items())
    if not signs:
        return "No parameter is left as a symbol."
    generic = ", and in no special relation to one another" if len(assumptions) > 1 else ""
    rest = " The other parameters have their present values." if result._chosen else ""
    return f"Assumed: {signs}{generic}.{rest}"


def _items(form: ClosedForm, entry: str, all_thresholds: bool) -> Iterator[Item]:
    """`entry` is the letter for the Jacobian's entries."""
    if closed := _equal(form._brief):
        yield Item("State", closed)
    if form.root_of:
        verb = "solves" if len(form.root_of) == 1 else "solve"
        yield Item(f"{listing(form.root_of)} {verb}", _zero(form.root_of.values()))
    if form.feasibility:
        yield Item("Feasible if", _positive(form.feasibility))
    else:
        yield Item("Feasible", words="always")
    now = "; and ".join(state_text(state, 6) for state in form.values[:_MOST_VALUES])
    now += f"; and {len(form.values) - _MOST_VALUES} more" * (len(form.values) > _MOST_VALUES)
    yield Item("At the present values", words=now or "not feasible")
    if form.singular:
        yield Item("Jacobian", words="none: the equations are 0/0 here")
    if form.jacobian:
        yield from _linearisation(form, entry)
    for number, chart in enumerate(form.blow_up, 1):
        yield from _chart(number, chart)
    for kind, label in _KINDS.items():
        lines = tuple(
            Statement(t["parameter"], "=", t["value"]) for t in form.thresholds if t["kind"] == kind
        )
        if lines and (all_thresholds or kind in ("invasion", "hopf")):
            yield Item(label, lines)
    derivatives = tuple(
        Statement(state, "=", formula, by=parameter)
        for state, row in form.responses.items()
        for parameter, response in row.items()
        if (formula := response["derivative"] or "0") != "0" and len(formula) <= _SHORT_RESPONSE
    )
    if derivatives and len(form.responses) == len(form.state):
        yield Item("Responses with short formulas", derivatives, detail=True)


def _linearisation(form: ClosedForm, entry: str) -> Iterator[Item]:
    rows = form.jacobian or ()
    entries = {
        entry + subscript(i, j, len(rows)): value
        for i, row in enumerate(rows)
        for j, value in enumerate(row)
        if value != "0"
    }
    shown = " ".join([*(form.routh_hurwitz or ()), *(str(hopf) for hopf in form.hopf)])
    needed = any(name in shown for name in form.definitions)
    yield Item("Jacobian, nonzero entries", _equal(entries), "" if entries else "none", detail=not needed)
    if parts := {n: value for n, value in form.definitions.items() if entries.get(n) != value}:
        yield Item("Characteristic coefficients", _equal(parts), detail=not needed)
    for name, rate in form.invasion_rates.items():
        if (sign := form._invades[name]) is None:
            yield Item(f"{name} invades if", _positive([rate]))
        elif sign > 0:
            yield Item(f"{name} always invades", _positive([rate]))
        elif sign < 0:
            yield Item(f"{name} never invades", (Statement(rate, "<", "0"),))
        else:
            yield Item(f"{name} has invasion rate", words="0")
    if form.routh_hurwitz == _NEVER:
        yield Item("Stable", words="never: a Routh-Hurwitz condition fails wherever it is feasible")
    elif form.routh_hurwitz and "0" in form.routh_hurwitz:
        yield Item("Stable", words="not by linearisation: a Routh-Hurwitz expression is always zero")
    elif form.routh_hurwitz:
        yield Item("Stable if (Routh-Hurwitz)", _positive(form.routh_hurwitz))
    elif form.routh_hurwitz is not None:
        yield Item("Stable", words="locally, wherever it is feasible")
    for hopf in form.hopf:
        conditions = _zero([hopf["zero"]]) + _positive(hopf["positive"])
        yield Item("Hopf condition", conditions, detail=form.routh_hurwitz == _NEVER)


def _chart(number: int, chart: Mapping[str, Any]) -> Iterator[Item]:
    rates = tuple(Statement(name, "=", rate, True) for name, rate in chart["equations"].items())
    if number > 1 and not chart["directions"]:
        return
    yield Item(f"Blow-up, chart {number}", _equal(chart["ratios"]) + rates, detail=number > 1)
    for direction in chart["directions"]:
        ratios = {name: direction["state"][name] for name in chart["ratios"]}
        yield Item("Direction", _equal(ratios) + _zero(direction["root_of"].values()), detail=True)
        if direction["feasibility"]:
            yield Item("exists if", _positive(direction["feasibility"]), detail=True)
        if direction["routh_hurwitz"] == _NEVER:
            yield Item("attracts", words="never", detail=True)
        elif "0" in (direction["routh_hurwitz"] or ()):
            yield Item("attracts", words="not decided by linearisation", detail=True)
        elif direction["routh_hurwitz"]:
            tests = _positive(direction["routh_hurwitz"]) + _equal(direction["definitions"])
            yield Item("attracts if", tests, detail=True)
        elif direction["routh_hurwitz"] is not None:
            yield Item("attracts", words="wherever it exists", detail=True)


def moving_parameters(form: ClosedForm) -> list[str]:
    """Those to which some state may respond."""
    rows = form.responses.values()
    return [name for name in next(iter(rows), ()) if any(row[name]["derivative"] != "0" for row in rows)]


def sign_text(response: Mapping[str, Any]) -> str:
    sign = _SIGNS[response["sign"]]
    return sign if response["always"] or response["sign"] is None else f"({sign})"


def _responses(form: ClosedForm) -> Table | None:
    moving = moving_parameters(form)
    rows = [[state, *(sign_text(row[name]) for name in moving)] for state, row in form.responses.items()]
    return Table(("Response to", *moving), rows) if moving else None
