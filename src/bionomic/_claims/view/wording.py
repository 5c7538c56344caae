"""What a claim says, as a clause made from its table. Numbers and formulas stay as they were typed."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from bionomic._display.blocks import listing, losses, nouns
from bionomic._display.labels import TIME, named, the_named, with_unit
from bionomic._display.names import with_capitals

_PROPERTIES = {
    "positivity": ("positive starts stay positive", "some positive start does not stay positive"),
    "boundedness": ("every orbit is bounded", "some orbit is unbounded"),
    "persistence": ("every population persists", "not every population persists"),
    "global_stability": ("an equilibrium is globally stable", "no equilibrium is globally stable"),
    "no_cycles": ("there is no cycle", "there is a cycle"),
}
_FATES = {
    "equilibrium": "settles at an equilibrium",
    "periodic": "cycles",
    "quasi-periodic": "oscillates quasi-periodically",
    "chaotic": "is chaotic",
    "unbounded": "grows without bound",
    "collapse": "collapses",
}
_OPTIMA = {
    "open_access": "open access leads to",
    "msy": "MSY has",
    "mey": "MEY has",
    "optimal_steady_state": "the optimal steady state has",
}
# What a claim with this key is about. The first that applies counts.
_SUBJECTS = {
    "eigenvalues": "eigenvalues",
    "holds": "a stated inequality",
    "formula": "a formula for an equilibrium",
    "bifurcation": "a bifurcation",
    "open_access": "open access",
    "msy": "MSY",
    "mey": "MEY",
    "optimal_steady_state": "the optimal steady state",
    "global_stability": "global stability",
    **{name: name for name in ("persistence", "boundedness", "positivity", "chaos")},
    **dict.fromkeys(("no_cycles", "cycles"), "cycles"),
    "bistable": "bistability",
    "fate": "the fate of a start",
    "extinct": "extinction",
    "equilibrium": "an equilibrium",
    **dict.fromkeys(("count", "equilibria", "interior_equilibria"), "the number of equilibria"),
    **dict.fromkeys(("stability", "type"), "stability"),
}
_LONGEST_BRIEF = 60  # characters of formulas


def inline(value: Any) -> str:
    """As a model file has it, without quotes."""
    match value:
        case Mapping():
            return "{" + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + "}"
        case list():
            return f"[{', '.join(map(inline, value))}]"
        case bool():
            return str(value).lower()
    return f"{value:g}" if isinstance(value, Decimal) else str(value)


def says(entries: Mapping[str, Any], states: Sequence[str], *, brief: bool = False) -> str:
    """For a claim that could be read. `brief` leaves out long formulas, abbreviations and the tolerance."""
    return _Wording(entries, states, brief).whole()


def subject(entries: Mapping[str, Any]) -> str:
    """What a claim is about, in a few words with no symbol."""
    keys = {*entries, *entries.get("then", ())}
    if entries.get("of") == "open-access":
        return _SUBJECTS["open_access"]
    return next((words for key, words in _SUBJECTS.items() if key in keys), "the existence of an equilibrium")


def _several(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _equations(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {inline(value)}" for name, value in values.items())


def _amounts(values: Mapping[str, Any]) -> str:
    return listing(f"{named(name)} = {with_unit(inline(value), name)}" for name, value in values.items())


def _ranges(ranges: Mapping[str, Any]) -> str:
    return listing(
        f"{the_named(name)} between {inline(low)} and {with_unit(inline(high), name)}"
        for name, (low, high) in ranges.items()
    )


def _eigenvalue(value: Any) -> str:
    if not isinstance(value, list):
        return inline(value)
    real, imaginary = map(inline, value)
    return f"{real} + ({imaginary})i" if isinstance(value[1], str) else f"{real}{value[1]:+g}i"


def _quality(entries: Mapping[str, Any]) -> str:
    """'stable', 'a stable focus', 'a saddle', or nothing."""
    words = " ".join(entries[key] for key in ("stability", "type") if entries.get(key))
    return f"{'an' if words.startswith('u') else 'a'} {words}" if entries.get("type") else words


class _Wording:
    def __init__(self, entries: Mapping[str, Any], states: Sequence[str], brief: bool) -> None:
        self.entries, self.states, self.brief = entries, states, brief

    def whole(self) -> str:
        entries = self.entries
        cases = [f"in the scenario {entries['scenario']}"] if entries.get("scenario") else []
        if settings := entries.get("set"):
            cases.append(f"with {self._formulas(_equations(settings), 'other values')}")
        text = ", ".join([*cases, self._clause()])
        if not self.brief and entries.get("where"):
            text += f", where {_equations(entries['where'])}"
        if not self.brief and "tolerance" in entries:
            text += f", to within {inline(entries['tolerance'])}"
        return text

    def _formulas(self, text: str, instead: str) -> str:
        return instead if self.brief and len(text) > _LONGEST_BRIEF else text

    def _clause(self) -> str:
        entries = self.entries
        if "then" in entries:
            return self._theorem()
        if "equilibrium" in entries:
            point, quality = self._point(entries["equilibrium"]), _quality(entries)
            text = f"the equilibrium {point} is {quality}" if quality else f"there is an equilibrium {point}"
            return text + self._eigenvalues()
        if "fate" in entries or "chaos" in entries:
            return self._fate()
        if isinstance(bistable := entries.get("bistable"), list):
            return f"the equilibria {listing(map(self._point, bistable))} each attract"
        if bistable is not None:
            return f"the system is {'' if bistable else 'not '}bistable"
        if (count := entries.get("cycles")) is not None:
            return {0: "there is no limit cycle", 1: "there is one limit cycle"}.get(
                count, f"there are {count} limit cycles"
            )
        if "bifurcation" in entries:
            return self._bifurcation()
        for key in entries.keys() & _OPTIMA.keys():
            rate = f", at a discount rate of {inline(entries['discount'])}" if "discount" in entries else ""
            return f"{_OPTIMA[key]} {self._formulas(_amounts(entries[key]), 'the values given')}{rate}"
        if "formula" in entries:
            return self._formula()
        if "holds" in entries:
            inequalities = _several(entries["holds"])
            instead = "its inequalities hold" if inequalities[1:] else "its inequality holds"
            return self._formulas(listing(inequalities), instead)
        return listing(self._conclusions(entries)) + self._function(entries)

    def _point(self, values: Mapping[str, Any]) -> str:
        if values.keys() == set(self.states) and len(values) > 1:
            text = f"({', '.join(inline(values[name]) for name in self.states)})"
        else:
            text = f"with {_amounts(values)}"
        return self._formulas(text, "as given")

    def _eigenvalues(self) -> str:
        values = _several(self.entries.get("eigenvalues", []))
        shown = self._formulas(listing(map(_eigenvalue, values)), "given")
        return f", with the eigenvalue{'s' * (len(values) > 1)} {shown}" if values else ""

    def _place(self, present: Sequence[str] | None) -> tuple[str, str]:
        """The words before and after 'equilibrium'."""
        if present is None or set(present) == set(self.states):
            return "interior ", ""
        return "", f" with only {nouns(present)}" if present else " at the origin"

    def _conclusions(self, entries: Mapping[str, Any], *, presumes: bool = False) -> Iterator[str]:
        """A theorem's stability `presumes` that the equilibrium exists, unless it counts them."""
        present = _several(entries["positive"]) if "positive" in entries else None
        before, after = ("", "") if "equilibria" in entries else self._place(present)
        count = next(
            (entries[k] for k in ("count", "equilibria", "interior_equilibria") if k in entries), None
        )
        quality, one = _quality(entries), f"{before}equilibrium{after}"
        if count is not None:
            many = f"there are exactly {count} {before}equilibria{after}"
            text = {0: f"there is no {one}", 1: f"there is exactly one {one}"}.get(count, many)
            yield f"{text}, and {'it' if count == 1 else 'each'} is {quality}" if quality and count else text
        elif quality:
            yield f"each {one} is {quality}" if presumes else f"the {one} is {quality}"
        elif present is not None and "global_stability" not in entries:
            yield f"there is an {one}"
        for key in filter(entries.__contains__, _PROPERTIES):
            if key == "global_stability" and present is not None:
                yield f"{'the' if entries[key] else 'no'} {one} is globally stable"
            else:
                yield _PROPERTIES[key][not entries[key]]
        if entries.get("extinct"):
            yield losses(_several(entries["extinct"]))

    def _function(self, entries: Mapping[str, Any]) -> str:
        offered = (key for key in ("lyapunov", "dulac") if entries.get(key))
        return "".join(
            f", by the {key.title()} function {self._formulas(entries[key], 'given')}" for key in offered
        )

    def _theorem(self) -> str:
        entries, then = self.entries, self.entries["then"]
        text = listing(self._conclusions(then, presumes=True)) + self._function({**entries, **then})
        if hypotheses := _several(entries.get("if", [])):
            text = f"if {self._formulas(listing(hypotheses), 'its hypotheses hold')}, then {text}"
        if isinstance(varied := entries.get("vary"), Mapping):
            return f"for {_ranges(varied)}, {text}"
        if varied:
            return f"for all {listing(_several(varied))}, {text}"
        return text if hypotheses else f"for all parameter values, {text}"

    def _fate(self) -> str:
        entries = self.entries
        chaos = "is chaotic" if entries.get("chaos") else "is not chaotic"
        text = f"the system {_FATES.get(entries['fate'], 'is undecided') if 'fate' in entries else chaos}"
        details = [_amounts(entries["ends_at"])] if entries.get("ends_at") else []
        details += [f"{entries['loops']} loop{'s' * (entries['loops'] != 1)}"] if "loops" in entries else []
        details += [f"period {with_unit(inline(entries['period']), TIME)}"] if "period" in entries else []
        details += [f"a largest exponent of {inline(entries['exponent'])}"] if "exponent" in entries else []
        text += f" with {listing(details)}" if details else ""
        if "extinct" in entries:
            text += f", and {losses(_several(entries['extinct'])) or 'nothing dies out'}"
        return text

    def _bifurcation(self) -> str:
        entries = self.entries
        kind = with_capitals(entries["bifurcation"])
        kind = f"{entries.get('criticality', '')} {kind}{' bifurcation' * (kind != 'crisis')}".strip()
        text = f"there is {'an' if kind.startswith('i') else 'a'} {kind}"
        text += (
            f" at {self._formulas(_amounts(entries['at']), 'the value given')}" if entries.get("at") else ""
        )
        text += f" for {_ranges(entries['within'])}" if entries.get("within") else ""
        return text + (
            f", with period {with_unit(inline(entries['period']), TIME)}" if "period" in entries else ""
        )

    def _formula(self) -> str:
        entries, formulas = self.entries, self.entries["formula"]
        kind = "open-access equilibrium" if entries.get("of") == "open-access" else "equilibrium"
        before, after = self._place([name for name in self.states if inline(formulas[name]) != "0"])
        instead = f"its formula gives an {before}{kind}{after}"
        text = self._formulas(f"{_equations(formulas)} is an {kind}", instead) + self._eigenvalues()
        slopes = [
            f"d{name}/d{by} = {inline(slope)}"
            for by, row in entries.get("slopes", {}).items()
            for name, slope in row.items()
        ]
        return f"{text}, with {self._formulas(listing(slopes), 'the slopes given')}" if slopes else text
