"""Claims about the global properties that `prove` settles."""

import shlex
from dataclasses import replace

from bionomic._claims.behaviour import cannot_rest
from bionomic._claims.judgement import Judgement, consult
from bionomic._claims.reasons import Found
from bionomic._claims.states import judge_face, on_face
from bionomic._core.evidence import Finding, Numerical, all_of
from bionomic._core.reasons import Method
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.result import refuted_by
from bionomic._dynamics.fates.survey import region_of_interest, starts_in
from bionomic._dynamics.inputs import repeated
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._model import Model
from bionomic._proofs.analysis import judge_function, theorem_on
from bionomic._proofs.records import Theorem

# Few and short, since a theorem asks for them at each of its many sets of values.
_TRIAL_STARTS = 16
_TRIAL_STEPS = 20_000


def judge_property(model: Model, name: str, is_asserted: bool, option: str, function: str) -> Judgement:
    """Whether the property holds, or else whether it does not. `function`, if given, is of the kind in `option`.

    To assert a property with a function is to say that the function shows it, so both must be right.
    To deny a property is to say nothing of any function.
    """
    judgement = refutation_by_equilibria(model, name, EquilibriumSweep())
    if judgement is None and function:
        offered = consult(judge_function, model, option, function)
        judgement = _quoting(offered, f"prove --{option} {shlex.quote(function)}")
        if not offered._finding.is_true:
            alone = _quoting(consult(theorem_on, model, name), "prove")
            if is_asserted and not alone.finding.is_false:
                return replace(
                    judgement, reasons=(*judgement.reasons, Found.FUNCTION_FAILS(), *alone.reasons)
                )
            judgement = alone
    judgement = judgement or _quoting(consult(theorem_on, model, name), "prove")
    return judgement if is_asserted else judgement.negated()


def _quoting(theorem: Theorem, command: str) -> Judgement:
    details = {"state": theorem.state, "bounds": theorem.bounds}
    return Judgement(theorem._finding, (Found.QUOTED(text=theorem.reason),), details, command)


def refutation_by_equilibria(model: Model, name: str, sweep: EquilibriumSweep) -> Judgement | None:
    system = model._system
    if name not in ("persistence", "global_stability") or not system.autonomous or not system.nonnegative:
        return None
    found = consult(sweep.at, model)
    interior = on_face(found, model.states)
    if name == "global_stability" and not interior:
        return None
    for point in found:
        if point._absent and point._attracts().is_true:
            facts, reasons = [point._attracts()], [Found.STATES_LOST(state=point.state, lost=point._absent)]
            if name == "global_stability":
                facts.append(interior[0]._exists())
                reasons.append(Found.START_STAYS(state=interior[0].state))
            return Judgement(all_of(facts).negated(), tuple(reasons), {"state": point.state}, "equilibria")
    if name == "global_stability" and (one := judge_face(found, model.states, 1, "stable")).finding.is_false:
        return replace(one, found={"state": interior[0].state})
    return None


def refutation_by_orbits(model: Model, name: str) -> Judgement | None:
    system = model._system
    starts = starts_in(*consult(region_of_interest, model), _TRIAL_STARTS, system.nonnegative)
    table = consult(
        classify, system, starts, repeated(model, len(starts))[1], SURVEY._replace(steps=_TRIAL_STEPS)
    )
    for row, start in enumerate(starts.tolist()):
        one = attractor_from(table, row, model.states)
        if table.depleted[row].any() if name == "positivity" else name in refuted_by(one, system.nonnegative):
            witness = model.with_values(dict(zip(model.states, start, strict=True)))
            if cannot_rest(witness, one):
                continue
            fails = Finding(False, Numerical(Method.SIMULATION()))
            reason, details = Found.FATE(start=witness.initial, attractor=one), {"start": witness.initial}
            return Judgement(fails, (reason,), details | one.to_dict(), "simulate", witness)
    return None
