"""Claims about what orbits do: a fate, chaos and bistability."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from bionomic._claims.judgement import Judgement, PrintedValues, compare, consult, one_exists
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import has_no_others, lies_at, nearest, on_face
from bionomic._core.evidence import Finding, all_of
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.survey import known_equilibria, survey
from bionomic._dynamics.lyapunov.analysis import lyapunov
from bionomic._equilibria.analysis import equilibria
from bionomic._model import Model
from bionomic._proofs.analysis import theorem_on

_STANDARD_ERRORS = 3
"""An exponent is refuted only by a gap that chance would hardly ever give."""


class ClaimedFate(NamedTuple):
    """What is None or empty is not claimed."""

    kind: str
    is_denied: bool
    extinct: set[str] | None
    loops: int | None
    ends_at: PrintedValues
    measures: PrintedValues
    """The period and the exponent."""


def cannot_rest(model: Model, attractor: Attractor) -> bool:
    """Whether exact signs rule out a simulated rest on the boundary, as when a stock is only too rare for a float."""
    if attractor.kind != "equilibrium" or not attractor.extinct or not model._system.nonnegative:
        return False
    found, alive = consult(known_equilibria, model), set(model.states) - set(attractor.extinct)
    if not found or not has_no_others(found, alive).is_true or not (points := on_face(found, alive)):
        return False
    present = [name for name in attractor.extinct if model.initial[name] > 0]
    # At a 0/0 point, a state that could invade alone may still be dragged down by the others.
    return all(not p.singular and any(p._invasion_signs[name] == 1 for name in present) for p in points)


def judge_fate(model: Model, claimed: ClaimedFate) -> Judgement:
    attractor, command = attractor_from(consult(own_fate, model), 0, model.states), "simulate"
    reason, collapses = (
        Found.FATE(start=model.initial, attractor=attractor),
        set(attractor.extinct) == set(model.states),
    )
    if cannot_rest(model, attractor):
        return Judgement(Finding.unknown(Unsettled.CANNOT_REST()), (reason,), attractor.to_dict(), command)
    is_that_kind = Finding.of(
        (collapses if claimed.kind == "collapse" else attractor.kind == claimed.kind) != claimed.is_denied
        and claimed.extinct in (None, set(attractor.extinct))
        and claimed.loops in (None, attractor.loops)
        and ("period" not in claimed.measures or attractor.kind == "periodic"),
        attractor._evidence,
    )
    if not is_that_kind.is_true:
        return Judgement(is_that_kind, (reason,), attractor.to_dict(), command)

    tests, measured = [is_that_kind], {}
    for name, printed in claimed.ends_at.items():
        swing = 0.0 if attractor.kind == "equilibrium" else attractor.maximum[name] - attractor.minimum[name]
        test = printed.admits(attractor.state[name], swing)
        tests.append(test if test.evidence.is_decided else Finding.unknown(Unsettled.KEEPS_MOVING()))
    if period := claimed.measures.get("period"):
        tests.append(period.admits(attractor.period))
        measured["period"] = attractor.period
    if exponent := claimed.measures.get("exponent"):
        spectrum, command = consult(lyapunov, model), "lyapunov"
        largest = measured["exponent"] = spectrum.exponents[0]
        test = exponent.admits(largest)
        tests.append(
            test if test.is_true else exponent.admits(largest, _STANDARD_ERRORS * spectrum.errors[0])
        )
    # Apart, since a state may itself be called period.
    compared = compare(claimed.ends_at, attractor.state), compare(claimed.measures, measured)
    reasons = reason, *(Found.MEASURED(values=values) for values in compared if values.differences)
    details = attractor.to_dict() | {"differences": compared[0].differences | compared[1].differences}
    return Judgement(all_of(tests), reasons, details, command)


def judge_attractors(model: Model, claimed: Sequence[PrintedValues]) -> Judgement:
    """Each of these states must be an equilibrium that attracts, and they must not all be the same one."""
    if len(claimed) < 2:
        return Judgement(Finding.unknown(Unsettled.TOO_FEW()))
    found = consult(equilibria, model)
    if not found:
        return Judgement(one_exists([], found._completeness), (Found.NO_EQUILIBRIUM(),), {}, "equilibria")
    fits = [[all_of([lies_at(point, state), point._attracts()]) for point in found] for state in claimed]
    two_differ = (
        all_of([first[one], second[other]])
        for first, second in permutations(fits, 2)
        for one, other in permutations(range(len(found)), 2)
    )
    finding = all_of(one_exists(candidates, found._completeness) for candidates in (*fits, two_differ))

    points, reasons = [], []
    for state, row in zip(claimed, fits, strict=True):
        fitting = (point for point, fit in zip(found, row, strict=True) if fit.is_true)
        points.append(point := next(fitting, nearest(found, state)))
        wording = Found.NEAREST_EQUILIBRIUM if lies_at(point, state).is_false else Found.EQUILIBRIUM
        reasons.append(wording(values=compare(state, point.state), stability=point.stability))
    if finding.is_false and len(set(points)) == 1:
        reasons.append(Found.SAME_EQUILIBRIUM())
    listed = [{"state": point.state, "stability": point.stability} for point in points]
    return Judgement(finding, tuple(reasons), {"equilibria": listed}, "equilibria")


def judge_bistability(model: Model) -> Judgement:
    points = consult(equilibria, model).equilibria if model._system.autonomous else ()
    resting = [point for point in points if point._attracts().is_true]
    if len(resting) > 1:
        reason = Found.BOTH_ATTRACT(first=resting[0].state, second=resting[1].state)
        both = all_of(point._attracts() for point in resting[:2])
        return Judgement(both, (reason,), {"states": [point.state for point in resting]}, "equilibria")
    table = consult(survey, model).attractors
    seen = [attractor_from(table, row, model.states) for row in range(len(table.kind))]
    seen = [
        one for one in seen if one._reason is None and one.kind != "unbounded" and not cannot_rest(model, one)
    ]
    if len(seen) > 1:
        reason = Found.TWO_FATES(first=seen[0], second=seen[1])
        both = Finding.of(True, seen[0]._evidence, seen[1]._evidence)
        return Judgement(both, (reason,), {"attractors": [one.to_dict() for one in seen]}, "basins")
    if (one_attracts := consult(theorem_on, model, "global_stability")._finding).is_true:
        return Judgement(one_attracts.negated(), (Found.ONE_ATTRACTOR(),), {}, "prove")
    return Judgement(Finding.unknown(Unsettled.NO_SECOND_ATTRACTOR()))
