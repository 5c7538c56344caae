"""Claims about the global properties that `prove` settles."""

import shlex
from collections.abc import Collection
from dataclasses import replace

from bionomic._claims.judgement import Judgement, consult
from bionomic._claims.limits import (
    refutation_of_attractor,
    refutation_of_extinction,
    shown_by_orbit,
    trial_orbits,
)
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import is_on_face, on_face
from bionomic._core.evidence import Finding, all_of, any_of
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._equilibria.analysis import EquilibriumSweep, equilibria
from bionomic._model import Model
from bionomic._proofs.analysis import explained, judge_function, theorem_on
from bionomic._proofs.cycles import may_have_unstable_cycle, unstable_cycle
from bionomic._proofs.records import Theorem
from bionomic._proofs.refutations import from_equilibria, from_orbit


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
                reasons = *judgement.reasons, Found.FUNCTION_FAILS(), *alone.reasons
                return replace(judgement, reasons=reasons)
            judgement = alone
    judgement = judgement or _quoting(consult(theorem_on, model, name), "prove")
    return judgement if is_asserted else judgement.negated()


def judge_attractor(model: Model, positive: Collection[str], is_asserted: bool, lyapunov: str) -> Judgement:
    """That an equilibrium with just these states positive attracts every positive start, or else that none does."""
    found = consult(equilibria, model)
    judgement = refutation_of_attractor(model, found, positive)
    if judgement is None:
        judgement = judge_property(model, "global_stability", True, "lyapunov", lyapunov * is_asserted)
        if judgement.finding.is_true:
            # Only one point is the limit of positive starts, and each of these is one.
            named = [point._attracts() for point in on_face(found, positive)]
            named += [
                is_on_face(point, positive) for point in found if point.state == judgement.found["state"]
            ]
            is_named = any_of([*named, Finding.unknown(Unsettled.WHICH_ATTRACTS())])
            judgement = replace(judgement, finding=all_of([judgement.finding, is_named]))
        elif not judgement.finding.is_false and (absent := set(model.states) - set(positive)):
            judgement = refutation_of_extinction(model, found, absent) or judgement
    return judgement if is_asserted else judgement.negated()


def _quoting(theorem: Theorem, command: str) -> Judgement:
    details = {"state": theorem.state, "bounds": theorem.bounds}
    return Judgement(theorem._finding, (Found.QUOTED(text=theorem.reason),), details, command)


def refutation_by_equilibria(model: Model, name: str, sweep: EquilibriumSweep) -> Judgement | None:
    """By the equilibria themselves, or by an unstable cycle round one of them."""
    if name == "no_cycles":
        return refutation_by_unstable_cycle(model, sweep)
    if name not in ("persistence", "global_stability") or not model._system.autonomous:
        return None
    if (theorem := from_equilibria(model, consult(sweep.at, model)).get(name)) is None:
        return None
    return replace(_quoting(explained(model, name, theorem), "equilibria"), found={"state": theorem.state})


def refutation_by_unstable_cycle(model: Model, sweep: EquilibriumSweep) -> Judgement | None:
    if not may_have_unstable_cycle(model):
        return None
    if (cycle := consult(unstable_cycle, model, consult(sweep.at, model))) is None:
        return None
    reason = Found.REPELLING_CYCLE(period=cycle.period, state=cycle.state)
    details = cycle.to_dict() | {"bounds": None, "stability": "unstable"}
    finding = Finding.of(False, cycle._evidence)
    return Judgement(finding, (reason,), details, "simulate", model.with_values(cycle.state))


def refutation_by_orbits(model: Model, name: str) -> Judgement | None:
    starts, fates = trial_orbits(model)
    for row, start in enumerate(starts):
        theorem, fate = (
            from_orbit(model, start, fates, row).get(name),
            attractor_from(fates, row, model.states),
        )
        if theorem and (shown := shown_by_orbit(model, start, fate, theorem._finding)):
            return shown
    return None
