"""The kinds of claim. Each reader checks all of its claim, and gives the call that will judge it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from bionomic._claims import behaviour, formulas, management, properties, states, theorems, thresholds
from bionomic._claims.cycle_counts import judge_cycles
from bionomic._claims.inequalities import judge_inequalities
from bionomic._claims.judgement import Judgement
from bionomic._claims.local import STABILITIES, TYPES
from bionomic._claims.reading.claim import Claim
from bionomic._claims.reading.theorem import offered_function, read_theorem
from bionomic._claims.reasons import NotWithDelays
from bionomic._claims.threshold_formulas import ClaimedThreshold, as_a_formula
from bionomic._core.evidence import Finding
from bionomic._core.reasons import zero_delays
from bionomic._display.blocks import listing
from bionomic._dynamics.fates.table import KINDS as FATES
from bionomic._economics.fishery import Fishery, missing
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.fields import at, table
from bionomic._model.printing import text
from bionomic._model.system import symbol

Judge = Callable[[], Judgement]


def _equilibrium(claim: Claim, key: str) -> Judge:
    claimed, stability = claim.numbers(key, claim.model.states), claim.text("stability", STABILITIES)
    pairs = [value if isinstance(value, list) else [value, 0] for value in claim.items("eigenvalues")]
    with at("eigenvalues"):
        if any(len(pair) != 2 for pair in pairs):
            raise ModelError("give each as a number, or as [real part, imaginary part].")
    eigenvalues = [(claim.printed(re, "eigenvalues"), claim.printed(im, "eigenvalues")) for re, im in pairs]
    return partial(
        states.judge_equilibrium, claim.model, claimed, stability, eigenvalues, claim.text("type", TYPES)
    )


def _count(claim: Claim, key: str) -> Judge:
    names = claim.model.states
    positive = claim.names(key, names) if key == "positive" else None if key == "equilibria" else names
    count = claim.count("count" if key == "positive" else key)
    return partial(
        states.judge_count,
        claim.model,
        positive,
        count,
        claim.text("stability", STABILITIES),
        claim.text("type", TYPES),
    )


def _fate(claim: Claim, key: str) -> Judge:
    """`chaos = true` is short for a chaotic fate, and `chaos = false` for any other."""
    return partial(
        behaviour.judge_fate,
        claim.model,
        kind="chaotic" if key == "chaos" else claim.text(key, (*FATES[1:], "collapse")),
        is_denied=key == "chaos" and not claim.flag(key),
        extinct=set(claim.names("extinct", claim.model.states)) if "extinct" in claim else None,
        loops=claim.count("loops"),
        ends_at=claim.numbers("ends_at", claim.model.states) if "ends_at" in claim else {},
        measures=claim.printed_under("period", "exponent"),
    )


def _bistable(claim: Claim, key: str) -> Judge:
    """True or false; or a list of the equilibria that are each said to attract."""
    if isinstance(claim.entries[key], list):
        named = [claim.numbers(key, claim.model.states, one) for one in claim.items(key)]
        return partial(states.judge_attractors, claim.model, named)
    judge = partial(behaviour.judge_bistability, claim.model)
    return judge if claim.flag(key) else lambda: judge().negated()


def _property(claim: Claim, key: str) -> Judge:
    option = "dulac" if key == "no_cycles" else "lyapunov"
    if function := claim.text(option):
        meant = offered_function(claim, function, option)
        function = text(meant) if "where" in claim else function
    if "positive" in claim:
        positive = claim.names("positive", claim.model.states)
        return partial(properties.judge_attractor, claim.model, positive, claim.flag(key), function)
    return partial(properties.judge_property, claim.model, key, claim.flag(key), option, function)


def _cycles(claim: Claim, key: str) -> Judge:
    return partial(judge_cycles, claim.model, claim.count(key) or 0)


def _bifurcation(claim: Claim, key: str) -> Judge:
    model, kind = claim.model, claim.text(key, thresholds.KINDS)
    kind = thresholds.SYNONYMS.get(kind, kind)
    place = claim.numbers("at", model.parameters) if "at" in claim else {}
    written = _threshold_formulas(claim) if place else {}
    place |= {name: place[name].moved_to(claim.value_of(one, "at", name)) for name, one in written.items()}
    criticality = claim.text("criticality", ("supercritical", "subcritical"))
    period = claim.printed_under("period")
    box = {name: thresholds.range_around(one, model.ranges.get(name), kind) for name, one in place.items()}
    box |= {name: (float(low), float(high)) for name, (low, high) in claim.ranges("within").items()}
    with at(key):
        if len(box) != (count := 1 + (kind in thresholds.IN_THE_PLANE)):
            raise ModelError(
                f"a {kind} point needs {count} parameter(s). "
                "Give at = { NAME = VALUE }, or within = { NAME = [LO, HI] }."
            )
    judge = partial(thresholds.judge_bifurcation, model, kind, box, place, criticality, period)
    free = {p for p in model._system.parameters if p.name not in place and p not in claim.settings}
    if not (moving := {name: one for name, one in written.items() if one.free_symbols & free}):
        return judge
    threshold = ClaimedThreshold(kind, place, moving, claim.ties, tuple(sorted(free, key=str)))
    return lambda: as_a_formula(model, threshold, judge())


def _threshold_formulas(claim: Claim) -> dict[str, sp.Expr]:
    """The formulas in `at`, with the claim's settings put in. One of two may use the other."""
    quoted = {name: value for name, value in claim.entries["at"].items() if isinstance(value, str)}
    given = {symbol(name): claim.expression(value, "at", name) for name, value in quoted.items()}
    others = {p: {q: other for q, other in given.items() if q != p} for p in given}
    return {p.name: one.xreplace(others[p]).xreplace(claim.ties) for p, one in given.items()}


def _open_access(claim: Claim, key: str) -> Judge:
    fishery = Fishery.of(claim.model, "economics")
    claimed = claim.numbers(key, (*claim.model.states, *(effort.name for effort in fishery.fleets)))
    return partial(management.judge_open_access, fishery, claimed)


def _maximum(claim: Claim, key: str) -> Judge:
    fishery = Fishery.of(claim.model, "economics")
    flows = {"yield": fishery.terms.harvest, "rent": fishery.terms.rent}
    given = (name for name, flow in flows.items() if flow is not None)
    known = (*claim.model.states, *fishery.control_names, *given)
    return partial(management.judge_maximum, fishery, key, claim.numbers(key, known))


def _steady_state(claim: Claim, key: str) -> Judge:
    fishery = Fishery.managed(claim.model)
    claimed = claim.numbers(key, (*claim.model.states, *fishery.control_names))
    discount = fishery.terms.discount
    if "discount" in claim:
        discount = claim.printed(claim.entries["discount"], "discount").exact
    if discount is None:
        raise missing("this claim", "discount")
    command = f"optimize --discount {float(discount):.12g}" if "discount" in claim else "optimize"
    return partial(management.judge_steady_state, fishery, claimed, float(discount), command)


def _formula(claim: Claim, key: str) -> Judge:
    system = claim.base._system.at_rest  # delays move no equilibrium, and with eigenvalues there are none
    with_fleets = claim.text("of", ("equilibrium", "open-access")) == "open-access"
    rates = dict(zip(system.states, system.rates, strict=True))
    rates |= Fishery.of(claim.base, "economics").fleets if with_fleets else {}
    settings = {p: value for p, value in claim.settings.items() if p in system.parameters and p not in rates}
    if "eigenvalues" in claim:
        settings |= {p: claim.model._system.assignment[p] for p in map(symbol, claim.model._dormant)}
    numbers = {p: value for p, value in settings.items() if value.is_number}
    settings = {p: value.xreplace(numbers) for p, value in settings.items()}
    names, free = [x.name for x in rates], [p.name for p in system.parameters if p not in settings]

    def read(value: object, *place: str) -> sp.Expr:
        return claim.expression(value, *place, of_parameters=True).xreplace(settings)

    given = table(claim.entries[key], (key,), names, "state")
    with at(key):
        if lacking := [name for name in names if name not in given]:
            raise ModelError(f"give {listing(lacking)} too; write 0 for what is absent.")
    slopes = [
        (symbol(name), symbol(by), read(value, "slopes", by, name))
        for by, row in table(claim.entries.get("slopes", {}), ("slopes",), free, "parameter").items()
        for name, value in table(row, ("slopes", by), names, "state").items()
    ]
    rates = {x: rate.xreplace(settings) for x, rate in rates.items()}
    point = {x: read(given[x.name], key, x.name) for x in rates}
    eigenvalues = [read(value, "eigenvalues") for value in claim.items("eigenvalues")]
    formula = formulas.ClaimedFormula(system, rates, settings, point, eigenvalues, slopes)
    return partial(formulas.judge_formula, claim.model, formula, "economics" if with_fleets else "equilibria")


def _holds(claim: Claim, key: str) -> Judge:
    return partial(judge_inequalities, claim.model, claim.inequalities(key))


def _theorem(claim: Claim, key: str) -> Judge:
    return partial(theorems.judge_theorem, claim.model, read_theorem(claim, key))


_COMMON_KEYS = ("source", "note", "scenario", "set", "where", "tolerance")


class _Kind(NamedTuple):
    read: Callable[[Claim, str], Judge]
    keys: tuple[str, ...]
    """Its own further keys."""
    with_delays: NotWithDelays | None
    """Why it cannot be judged under a delay, or None if it can."""


# By the key that names each.
_KINDS = {
    "equilibrium": _Kind(_equilibrium, ("stability", "type", "eigenvalues"), None),
    **dict.fromkeys(("equilibria", "interior_equilibria"), _Kind(_count, ("stability", "type"), None)),
    "positive": _Kind(_count, ("count", "stability", "type"), None),
    "fate": _Kind(_fate, ("ends_at", "extinct", "period", "loops", "exponent"), None),
    "chaos": _Kind(_fate, ("exponent",), None),
    "bistable": _Kind(_bistable, (), None),
    **dict.fromkeys(("positivity", "boundedness", "persistence"), _Kind(_property, (), NotWithDelays.PROOF)),
    "global_stability": _Kind(_property, ("lyapunov", "positive"), NotWithDelays.PROOF),
    "no_cycles": _Kind(_property, ("dulac",), NotWithDelays.PROOF),
    "cycles": _Kind(_cycles, (), NotWithDelays.CYCLES),
    "bifurcation": _Kind(_bifurcation, ("at", "within", "criticality", "period"), None),
    "open_access": _Kind(_open_access, (), None),
    **dict.fromkeys(("msy", "mey"), _Kind(_maximum, (), None)),
    "optimal_steady_state": _Kind(_steady_state, ("discount",), NotWithDelays.OPTIMUM),
    "formula": _Kind(_formula, ("of", "eigenvalues", "slopes"), None),
    "holds": _Kind(_holds, (), None),
    "then": _Kind(_theorem, ("if", "vary", "lyapunov", "dulac"), NotWithDelays.THEOREM),
}
_KEYS_NOT_WITH_DELAYS = {"type": NotWithDelays.TYPE, "eigenvalues": NotWithDelays.EIGENVALUES}
_POINTS_WITH_DELAYS = ("fold", "saddle-node", "transcritical", "pitchfork", "hopf")


def _obstacle_to_delays(claim: Claim, key: str) -> NotWithDelays | None:
    if key == "bifurcation" and claim.text(key, thresholds.KINDS) not in _POINTS_WITH_DELAYS:
        return NotWithDelays.POINT
    further = (why for other, why in _KEYS_NOT_WITH_DELAYS.items() if other in claim)
    return _KINDS[key].with_delays or next(further, None)


def _judge_of(claim: Claim, key: str) -> Judge:
    """What does not extend to delays is undecided under one, and says so where it rests on a delay's being 0."""
    read = _KINDS[key].read
    if not claim.model._parsed.typed_lags or (obstacle := _obstacle_to_delays(claim, key)) is None:
        return read(claim, key)
    terms = claim.model._parsed.economics if obstacle is NotWithDelays.OPTIMUM else None
    if claim.model._varying([*claim.varied, *(terms.controls if terms else ())])._system.lags:
        return lambda: Judgement(Finding.unknown(obstacle()), (obstacle(),))
    judge, values = read(claim, key), claim.model._dormant

    def with_caveat() -> Judgement:
        found = judge()
        return replace(found, reasons=(*found.reasons, *zero_delays(values)))

    return with_caveat


def read_claim(entries: Mapping[str, Any], model: Model) -> tuple[Claim, Judge]:
    kinds = [key for key in entries if key in _KINDS]
    # A key that names a kind may also qualify another, as `positive` does `global_stability`.
    kinds = [key for key in kinds if not any(key in _KINDS[other].keys for other in kinds)]
    if len(kinds) != 1:
        table(entries, (), {*_COMMON_KEYS, *_KINDS, *(key for kind in _KINDS.values() for key in kind.keys)})
        if kinds:
            raise ModelError(f"it states {listing(kinds)}; make a claim of each.")
        raise ModelError(f"give one of {listing(_KINDS, 'or')}.")
    claim = Claim(table(entries, (), (*kinds, *_KINDS[kinds[0]].keys, *_COMMON_KEYS)), model)
    for key in ("source", "note"):
        claim.text(key)
    return claim, _judge_of(claim, kinds[0])
