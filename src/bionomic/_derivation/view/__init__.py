"""A derivation as headed lists of statements, which the terminal, LaTeX and the report each typeset."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from bionomic._core.reasons import say, zero_delays
from bionomic._derivation.result import ClosedForm, Derivation, free_stem, subscript
from bionomic._derivation.view.delays import characteristic, without_delay
from bionomic._derivation.view.economics import chapters
from bionomic._derivation.view.statements import (
    Item,
    Statement,
    equal,
    feasible,
    positive,
    present_text,
    signs_text,
    zero,
)
from bionomic._display.blocks import Block, Table, listing, state_text
from bionomic._display.labels import agreeing, named, noun, opening

_SIGNS = {1: "+", -1: "-", 0: "0", None: "?"}
LEGEND = (
    "The response of each state to a rise in each parameter. A bare sign is shown to hold wherever the "
    "equilibrium is feasible; one in brackets holds at the present values; ? is not known."
)
_MOST_VALUES = 6
_SHORT_RESPONSE = 70
_NEVER = ("-1",)
_INVADES = {"1": "always", "-1": "never", "0": "not decided by linearisation: its growth rate is 0"}
_CAN_INVADE = {
    "1": "can always invade",
    "-1": "can never invade",
    "0": "would neither grow nor decline, to first order",
}
_KINDS = {
    "feasibility": "Feasibility changes at",
    "invasion": "Invasion threshold",
    "hopf": "Hopf threshold",
    "routh-hurwitz": "A Routh-Hurwitz condition changes at",
    "blow-up": "The directions change at",
}


class Entry(NamedTuple):
    """All that is said of one equilibrium."""

    form: ClosedForm
    names: tuple[str, ...]
    items: list[Item]
    responses: Table | None

    @property
    def heading(self) -> str:
        title = f"{listing(self.names) or 'Equilibrium'}: {present_text(self.form.state)}"
        return title + " (not feasible here)" * (not self.form.feasible)


def entries(result: Derivation) -> list[Entry]:
    letter = free_stem("J", result._model._parsed.scope.names)
    return [
        Entry(form, names, list(_items(form, letter, result._chosen, bool(names))), _responses(form))
        for form, names in zip(result.equilibria, result._names, strict=True)
    ]


def legend(result: Derivation) -> list[str]:
    return [LEGEND] * any(map(moving_parameters, result.equilibria))


def blocks(result: Derivation) -> Iterator[Block]:
    yield assumed(result)
    for entry in entries(result):
        yield _table(entry.heading, entry.items)
        if entry.responses:
            yield entry.responses
    yield from legend(result)
    for chapter in chapters(result):
        yield f"{chapter.heading}. {chapter.preface}"
        yield from (_table(heading, items) for heading, items in chapter.parts)
    yield from result.notes


def _table(heading: str, items: Iterable[Item]) -> Table:
    rows = [
        ("" if index else item.label, line)
        for item in items
        for index, line in enumerate([*map(str, item.statements)] or [item.words])
    ]
    return Table((heading, ""), rows)


def assumed(result: Derivation) -> str:
    assumptions = result.assumptions
    signs = signs_text(assumptions)
    if not signs:
        return "No parameter is left as a symbol."
    generic = ", and in no special relation to one another" if len(assumptions) > 1 else ""
    rest = " The other parameters have their present values." if result._chosen else ""
    return " ".join([f"Assumed: {signs}{generic}.{rest}", *map(say, zero_delays(result._model._dormant))])


def _items(form: ClosedForm, entry: str, all_thresholds: bool, is_named: bool) -> Iterator[Item]:
    """`entry` is the letter for the Jacobian's entries."""
    if closed := equal(form._brief):
        yield Item("State", closed, detail=set(form.state.values()) == {"0"}, prose="It lies at")
    if form.root_of:
        verb = "solves" if len(form.root_of) == 1 else "solve"
        yield Item(
            f"{listing(form.root_of)} {verb}",
            zero(form.root_of.values()),
            prose=f"Here {listing(form.root_of)} {verb}",
        )
    yield feasible(form)
    now = "; and ".join(state_text(state, 6) for state in form.values[:_MOST_VALUES])
    now += f"; and {len(form.values) - _MOST_VALUES} more" * (len(form.values) > _MOST_VALUES)
    yield Item("At the present values", words=now or "not feasible", detail=is_named or not now)
    if form.singular:
        yield Item(
            "Jacobian",
            words="none: the equations are 0/0 here",
            prose="The equations are 0/0 there, so it has no Jacobian",
        )
    if form.jacobian:
        yield from _linearisation(form, entry)
        yield from _conditions(form)
    if form.delays:
        yield from characteristic(form, form.delays)
        yield from _conditions(form)
        yield from without_delay(form, form.delays)
    for number, chart in enumerate(form.blow_up, 1):
        yield from _chart(form, number, chart)
    for kind, label in _KINDS.items():
        lines = tuple(
            Statement(t["parameter"], "=", t["value"]) for t in form.thresholds if t["kind"] == kind
        )
        if lines and (
            all_thresholds or kind == "invasion" or (kind == "hopf" and form.routh_hurwitz != _NEVER)
        ):
            lead = f"The {label if kind == 'hopf' else label.lower()}{'s are' if lines[1:] else ' is'}"
            yield Item(label, lines, prose=lead if label.endswith("threshold") else label)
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
    yield Item(
        "Jacobian, nonzero entries",
        equal(entries),
        "" if entries else "none",
        detail=not needed,
        prose="The nonzero entries of its Jacobian are" * bool(entries),
    )
    if parts := {n: value for n, value in form.definitions.items() if entries.get(n) != value}:
        yield Item(
            "Characteristic coefficients",
            equal(parts),
            detail=not needed,
            prose="The coefficients of the characteristic polynomial are",
        )


def _conditions(form: ClosedForm) -> Iterator[Item]:
    for name, condition in form._invades.items():
        invades = opening(f"{noun(name)} {agreeing([name], 'invades', 'invade')}")
        if condition in _INVADES:
            prose = opening(f"{noun(name)} {_CAN_INVADE[condition]}")
            yield Item(invades, words=_INVADES[condition], prose=prose)
        else:
            yield Item(f"{invades} if", positive(form, [condition]), prose=f"{invades} if")
    if form.routh_hurwitz == _NEVER:
        yield Item(
            "Stable",
            words="never: a Routh-Hurwitz condition fails wherever it is feasible",
            prose="It is never stable",
        )
    elif form.routh_hurwitz and "0" in form.routh_hurwitz:
        yield Item(
            "Stable",
            words="not by linearisation: a Routh-Hurwitz expression is always zero",
            prose="Linearisation does not decide its stability",
        )
    elif form.routh_hurwitz:
        yield Item(
            "Stable if (Routh-Hurwitz)",
            positive(form, form.routh_hurwitz),
            prose="By Routh and Hurwitz's criterion, it is stable if",
        )
    elif form.routh_hurwitz is not None:
        yield Item(
            "Stable",
            words="locally, wherever it is feasible",
            prose="It is locally stable wherever it is feasible",
        )
    for hopf in form.hopf:
        conditions = zero([hopf["zero"]]) + positive(form, hopf["positive"])
        yield Item(
            "Hopf condition",
            conditions,
            detail=form.routh_hurwitz == _NEVER,
            prose="A Hopf bifurcation needs",
        )


def _chart(form: ClosedForm, number: int, chart: Mapping[str, Any]) -> Iterator[Item]:
    rates = tuple(Statement(name, "=", rate, True) for name, rate in chart["equations"].items())
    if number > 1 and not chart["directions"]:
        return
    yield Item(
        f"Blow-up, chart {number}",
        equal(chart["ratios"]) + rates,
        detail=number > 1,
        prose="In the first chart of its blow-up,",
    )
    for direction in chart["directions"]:
        ratios = {name: direction["state"][name] for name in chart["ratios"]}
        yield Item("Direction", equal(ratios) + zero(direction["root_of"].values()), detail=True)
        if direction["feasibility"]:
            yield Item("exists if", positive(form, direction["feasibility"]), detail=True)
        if direction["routh_hurwitz"] == _NEVER:
            yield Item("attracts", words="never", detail=True)
        elif "0" in (direction["routh_hurwitz"] or ()):
            yield Item("attracts", words="not decided by linearisation", detail=True)
        elif direction["routh_hurwitz"]:
            tests = positive(form, direction["routh_hurwitz"]) + equal(direction["definitions"])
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
    rows = [
        [named(state), *(sign_text(row[name]) for name in moving)] for state, row in form.responses.items()
    ]
    return Table(("Response to", *moving), rows) if moving else None
