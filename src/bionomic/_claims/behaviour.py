"""Claims about what orbits do: a fate, chaos and bistability."""

from bionomic._claims.judgement import Judgement, consult
from bionomic._claims.printed import PrintedValues, compare
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import has_no_others, on_face
from bionomic._core.analyses import not_taken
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


def judge_fate(
    model: Model,
    *,
    kind: str,
    is_denied: bool,
    extinct: set[str] | None,
    loops: int | None,
    ends_at: PrintedValues,
    measures: PrintedValues,
) -> Judgement:
    """What is None or empty is not claimed. The measures are the period and the exponent."""
    attractor, command = attractor_from(consult(own_fate, model), 0, model.states), "simulate"
    reason = Found.FATE(start=model.initial, attractor=attractor)
    collapses = set(attractor.extinct) == set(model.states)
    if cannot_rest(model, attractor):
        return Judgement(Finding.unknown(Unsettled.CANNOT_REST()), (reason,), attractor.to_dict(), command)
    is_that_kind = Finding.of(
        (collapses if kind == "collapse" else attractor.kind == kind) != is_denied
        and extinct in (None, set(attractor.extinct))
        and loops in (None, attractor.loops)
        and ("period" not in measures or attractor.kind == "periodic"),
        attractor._evidence,
    )
    if not is_that_kind.is_true:
        return Judgement(is_that_kind, (reason,), attractor.to_dict(), command)

    tests, measured = [is_that_kind], {}
    for name, printed in ends_at.items():
        swing = 0.0 if attractor.kind == "equilibrium" else attractor.maximum[name] - attractor.minimum[name]
        test = printed.admits(attractor.state[name], swing)
        tests.append(test if test.evidence.is_decided else Finding.unknown(Unsettled.KEEPS_MOVING()))
    if period := measures.get("period"):
        tests.append(period.admits(attractor.period))
        measured["period"] = attractor.period
    if exponent := measures.get("exponent"):
        spectrum, command = consult(lyapunov, model), "lyapunov"
        largest = measured["exponent"] = spectrum.exponents[0]
        error = 0 if exponent.admits(largest).is_true else _STANDARD_ERRORS * spectrum.errors[0]
        tests.append(exponent.admits(largest, error))
    # Apart, since a state may itself be called period.
    compared = compare(ends_at, attractor.state), compare(measures, measured)
    reasons = reason, *(Found.MEASURED(values=values) for values in compared if values.differences)
    details = attractor.to_dict() | {"differences": compared[0].differences | compared[1].differences}
    return Judgement(all_of(tests), reasons, details, command)


def judge_bistability(model: Model) -> Judgement:
    points = consult(equilibria, model).equilibria if model._system.autonomous else ()
    resting = [point for point in points if point._attracts().is_true]
    if len(resting) > 1:
        reason = Found.BOTH_ATTRACT(first=resting[0].state, second=resting[1].state)
        both = all_of(point._attracts() for point in resting[:2])
        return Judgement(both, (reason,), {"states": [point.state for point in resting]}, "equilibria")
    table = consult(survey, model).attractors
    fates = (attractor_from(table, row, model.states) for row in range(len(table.kind)))
    bounded = (one for one in fates if one._reason is None and one.kind != "unbounded")
    seen = [one for one in bounded if not cannot_rest(model, one)]
    if len(seen) > 1:
        reason = Found.TWO_FATES(first=seen[0], second=seen[1])
        both = Finding.of(True, seen[0]._evidence, seen[1]._evidence)
        return Judgement(both, (reason,), {"attractors": [one.to_dict() for one in seen]}, "basins")
    is_provable = not not_taken("prove", model._system.kind)
    if is_provable and (one_attracts := consult(theorem_on, model, "global_stability")._finding).is_true:
        return Judgement(one_attracts.negated(), (Found.ONE_ATTRACTOR(),), {}, "prove")
    return Judgement(Finding.unknown(Unsettled.NO_SECOND_ATTRACTOR()))
