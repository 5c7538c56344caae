"""Theorems: wherever some inequalities hold, so does a conclusion.

A theorem is confirmed by a proof for all those values, with one set of values that shows it is not empty. Failing that,
it is attacked at values that meet its hypotheses exactly.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.limits import refutation_of_attractor, refutation_of_extinction
from bionomic._claims.properties import refutation_by_equilibria, refutation_by_orbits
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.statements import ClaimedTheorem, statement_of
from bionomic._claims.states import is_on_face, judge_face, on_face
from bionomic._claims.trials import trial_models
from bionomic._core.evidence import Finding, Undecided, all_of
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._proofs.parametric.analysis import attempt


def judge_theorem(model: Model, theorem: ClaimedTheorem) -> Judgement:
    statement = statement_of(model, theorem)
    proof = attempt(model, statement)
    if not proof.finding.is_true:
        return _attacked(model, theorem, proof.finding)
    sweep = EquilibriumSweep()
    for trial in trial_models(model, theorem.hypotheses, theorem.ranges, theorem.ties):
        with suppress(AnalysisDeclinedError):
            if _is_example(trial, theorem, sweep):
                found = {"example": trial.parameters, "certificate": proof.certificate}
                return Judgement(
                    proof.finding, (Found.THEOREM(statement=statement),), found, proof=proof.lines
                )
    return Judgement(Finding.unknown(Unsettled.NO_EXAMPLE()))


def _is_example(model: Model, theorem: ClaimedTheorem, sweep: EquilibriumSweep) -> bool:
    """Whether the hypotheses hold, with an equilibrium to speak of where the theorem takes one for granted."""
    values, starred = model._system.assignment, [one for one in theorem.hypotheses if one.starred]
    if not all(one.holds(values).is_true for one in theorem.hypotheses if not one.starred):
        return False
    if not starred and not ((theorem.stability or theorem.type) and theorem.count is None):
        return True
    points = on_face(consult(sweep.at, model), theorem.positive)
    return any(
        all_of([is_on_face(point, theorem.positive), *(one.holds(values, point) for one in starred)]).is_true
        for point in points
    )


def _attacked(model: Model, theorem: ClaimedTheorem, unproved: Finding) -> Judgement:
    tried, declined, sweep = 0, [], EquilibriumSweep()
    for trial in trial_models(model, theorem.hypotheses, theorem.ranges, theorem.ties):
        try:
            outcome = _trial(trial, theorem, sweep)
        except AnalysisDeclinedError as error:
            declined.append(str(error))
            continue
        if outcome and outcome.finding.is_false:
            changed = {p: value for p, value in trial.parameters.items() if value != model.parameters[p]}
            wording = Found.AT_VALUES if changed else Found.AT_OWN_VALUES
            said = wording(values=changed, what=Found.COUNTEREXAMPLE()), *outcome.reasons
            details = {"parameters": trial.parameters, **outcome.found}
            return replace(outcome, reasons=said, found=details, witness=outcome.witness or trial)
        tried += outcome is not None
    reasons = [Unsettled.NO_COUNTEREXAMPLE(tried=tried)]
    if isinstance(unproved.evidence, Undecided):
        reasons.append(unproved.evidence.reason)
    if declined:
        reasons.append(Unsettled.TRIALS_DECLINED(count=len(declined), error=declined[0]))
    return Judgement(Finding.unknown(reasons[0]), tuple(reasons), {"tried": tried})


def _trial(model: Model, theorem: ClaimedTheorem, sweep: EquilibriumSweep) -> Judgement | None:
    """False with a refutation, and otherwise unknown. None if the theorem says nothing at these values."""
    values, starred = model._system.assignment, [one for one in theorem.hypotheses if one.starred]
    premises = [one.holds(values) for one in theorem.hypotheses if not one.starred]
    if not all(premise.is_true for premise in premises):
        return None

    def is_meant(point: Equilibrium) -> Finding:
        return all_of([is_on_face(point, theorem.positive), *(one.holds(values, point) for one in starred)])

    refutations: list[Judgement | None] = []
    if theorem.is_about_equilibria or starred:
        found = consult(sweep.at, model)
        # A statement about an equilibrium's stability or type says nothing where there is none.
        describes = (theorem.stability or theorem.type) and theorem.count is None
        if starred or (describes and not theorem.names_attractor):
            if not (meant := tuple(p for p in on_face(found, theorem.positive) if is_meant(p).is_true)):
                return None
            premises += map(is_meant, meant)
            found = replace(found, equilibria=meant) if theorem.count is None else found
        if theorem.is_about_equilibria:
            refutations = [
                judge_face(model, found, theorem.positive, theorem.count, theorem.stability, theorem.type)
            ]
    for one in chain(refutations, _global_refutations(model, theorem, sweep)):
        if one and one.finding.is_false:
            return replace(one, finding=all_of([*premises, one.finding.negated()]).negated())
    return Judgement(Finding.unknown(Unsettled.NO_FAILURE()))


def _global_refutations(
    model: Model, theorem: ClaimedTheorem, sweep: EquilibriumSweep
) -> Iterator[Judgement | None]:
    if theorem.names_attractor:
        yield refutation_of_attractor(model, consult(sweep.at, model), theorem.positive)
    if theorem.extinct:
        found = consult(sweep.at, model) if model._system.autonomous else None
        yield refutation_of_extinction(model, found, theorem.extinct)
    for name in theorem.properties:
        yield refutation_by_equilibria(model, name, sweep) or refutation_by_orbits(model, name)
