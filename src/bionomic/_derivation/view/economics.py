"""The economic formulas as chapters, each of which says what its formulas are and when they hold."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bionomic._derivation.result import Derivation, EconomicState, StationaryPoints
from bionomic._derivation.view.statements import (
    Item,
    equal,
    feasible,
    present_text,
    signs_text,
    title_of,
    zero,
)
from bionomic._display.blocks import listing, state_text

_LONGEST = 220  # characters of a formula that is easier to read than the equations that it came from
_OPEN_ACCESS = "Each fleet breaks even or is idle, and nothing absent can invade."
_STATIC = (
    "The {flow} is stationary along the steady states where the Hamiltonian (the {flow}, plus each rate times its "
    "shadow price) has no slope in any state or control. Unless a solution is proved to be the maximum, more may be "
    "had at another, at a control's bound, or where a state is about to vanish. The economics command finds the "
    "maximum numerically."
)
_PONTRYAGIN = (
    "The Hamiltonian is the rent, plus each rate times its shadow price. By Pontryagin's conditions at rest, its "
    "slope in each control is zero, and in each state is that state's shadow price times the discount rate, "
    "{discount}. They are necessary where no control is at a bound, but not sufficient. The optimize command tests "
    "whether a solution is optimal."
)
_GLOBAL = "where it is feasible and within the controls' bounds, no steady state gives more"
_SECOND_ORDER = {
    "maximum": "a local maximum",
    "minimum": "a local minimum",
    "saddle": "a saddle, not a maximum",
}


class Chapter(NamedTuple):
    heading: str
    preface: str
    parts: list[tuple[str, list[Item]]]


def own_names(result: Derivation) -> list[str]:
    """The symbols that may stand in sentences, and that the model does not declare."""
    of_delays = (form.delays["names"] for form in result.equilibria if form.delays)
    roots = [names[key] for names in of_delays for key in ("frequency", "turns")][:2]
    return [*(result.economics.assumptions if result.economics else ()), *roots]


def chapters(result: Derivation) -> list[Chapter]:
    if (found := result.economics) is None:
        return []
    listed = []
    if found.open_access is not None:
        parts = [_bionomic(state, result) for state in found.open_access]
        taxes = f" Taxes ({listing(found._taxes)}) are parameters here." * bool(found._taxes)
        listed.append(Chapter("Open access", _OPEN_ACCESS + taxes + " None was found." * (not parts), parts))
    if found.msy:
        listed.append(_chapter("Sustainable yield", _STATIC.format(flow="yield"), found.msy, "MSY"))
    if found.mey:
        listed.append(_chapter("Sustainable rent", _STATIC.format(flow="rent"), found.mey, "MEY"))
    if found.optimal_steady_state:
        heading = "Conditions for an optimal steady state" + " and tax" * bool(found._taxes)
        listed.append(
            _chapter(heading, _PONTRYAGIN.format(discount=found.discount), found.optimal_steady_state)
        )
    more = {name: sign for name, sign in found.assumptions.items() if name not in result.assumptions}
    if listed and more:
        listed[0] = listed[0]._replace(
            preface=f"{listed[0].preface} Assumed from here on: {signs_text(more)}."
        )
    return listed


def _bionomic(state: EconomicState, result: Derivation) -> tuple[str, list[Item]]:
    same = (
        title_of(form, names)
        for form, names in zip(result.equilibria, result._names, strict=True)
        if (form.state, form.root_of) == (state.state, state.root_of)
    )
    title = "" if state.controls else next(same, "")
    place = [Item("State", words=f"that of {title}", prose=f"It is {title}")] if title else _formulas(state)
    return f"Bionomic equilibrium: {present_text({**state.state, **state.controls})}", [
        *place,
        *_outcome(state, is_open_access=True),
    ]


def _chapter(heading: str, preface: str, found: StationaryPoints, maximum: str = "") -> Chapter:
    conditions = [Item("Shadow prices", equal(found.shadow_prices), prose="The shadow prices are")] * bool(
        found.shadow_prices
    )
    conditions += [
        Item("The rates are zero, and", zero(found.equations), prose="The rates are zero, and")
    ] * bool(found.equations)
    if "1" in found.equations:
        conditions = [
            Item(
                "Stationary points",
                words="none: the conditions contradict one another",
                prose="The conditions contradict one another, so there is no stationary point",
            )
        ]
    parts = [("With every state present", conditions)]
    for state in found.solutions:
        kind = maximum if state.global_maximum else "Stationary point" if maximum else "Candidate"
        items = [*_formulas(state), *_outcome(state)]
        if state.global_maximum:
            items.append(Item("Proved", words=_GLOBAL, prose=f"It is proved that, {_GLOBAL}"))
        parts.append((f"{kind}: {present_text(state.state)}", items))
    return Chapter(heading, preface + " No isolated solution was found." * (not found.solutions), parts)


def _is_long(state: EconomicState) -> bool:
    return any(len(formula) > _LONGEST for formula in state.root_of.values())


def _formulas(state: EconomicState) -> list[Item]:
    closed = {name: formula for name, formula in state._brief.items() if formula != name}
    items = [
        Item("State" + " and controls" * bool(state.controls), equal(closed), prose="It lies at")
    ] * bool(closed)
    if state.root_of:
        label = f"{listing(state.root_of)} {'solves' if len(state.root_of) == 1 else 'solve'}"
        long = Item(
            label,
            words="the conditions above; `derive --json` has them written out",
            prose=f"Here {label} the conditions above",
        )
        items.append(
            long if _is_long(state) else Item(label, zero(state.root_of.values()), prose=f"Here {label}")
        )
    return items


def _outcome(state: EconomicState, *, is_open_access: bool = False) -> Iterator[Item]:
    flows = {"yield": state.yield_, "rent": state.rent}
    if short := {name: value for name, value in flows.items() if value and len(value) <= _LONGEST}:
        yield Item("It gives", equal(short), prose="It gives")
    conditions, never = feasible(state), "it is not feasible"
    if is_open_access:  # an equilibrium can be feasible, and yet be invaded
        never = "open access does not rest there"
        conditions = replace(
            conditions,
            prose=f"Open access can {'rest there if' if state.feasibility else 'always rest there'}",
        )
    yield conditions
    now = "; and ".join(map(_point, state.values))
    yield Item(
        "At the present values",
        words=now or "not feasible",
        prose=f"At the present values, {now or never}",
    )


def _point(point: Mapping[str, Any]) -> str:
    flows = {name: point[name] for name in ("yield", "rent") if point[name] is not None}
    remarks = [_SECOND_ORDER[point["second_order"]]] if point["second_order"] else []
    remarks += ["outside the controls' bounds"] * (not point["within_bounds"])
    numbers = state_text({**flows, **point["state"], **point["controls"]}, 6)
    return numbers + f" ({'; '.join(remarks)})" * bool(remarks)
