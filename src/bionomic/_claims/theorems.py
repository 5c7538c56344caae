"""Theorems: wherever some inequalities hold, so does a conclusion.

A theorem is confirmed by a proof for all those values, with one set of values that shows it is not empty. It is refuted
by values that meet its hypotheses exactly. Cheap and exact ways come first, and simulations last.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from bionomic._claims.attack import Attack, Means
from bionomic._claims.hopf import refutation_by_hopf_point
from bionomic._claims.judgement import Judgement
from bionomic._claims.offered import refutation_of_function
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.statements import ClaimedTheorem, statement_of
from bionomic._claims.trials import exact_values, is_ordinary, model_at, trial_models
from bionomic._core.evidence import Finding, Undecided
from bionomic._model import Model
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.corrections import corrected
from bionomic._proofs.discovery.survey import preferred_parameters
from bionomic._proofs.parametric.analysis import Attempt, attempt, proposed
from bionomic._proofs.parametric.suspects import (
    Emptiness,
    Ground,
    Suspect,
    all_suspects,
    certain_suspects,
    emptiness,
    instances,
)

_PROOFS_AT_VALUES = 2
"""Each can take seconds."""
_EMPTINESS = {
    Emptiness.CONTRADICTION: Unsettled.CONTRADICTION,
    Emptiness.SIGNS: Unsettled.AGAINST_SIGNS,
    Emptiness.HELD_VALUES: Unsettled.AGAINST_HELD_VALUES,
    Emptiness.NO_EQUILIBRIUM: Unsettled.NO_SUCH_EQUILIBRIUM,
}


def judge_theorem(model: Model, theorem: ClaimedTheorem) -> Judgement:
    statement = statement_of(model, theorem)
    judgement = _judged(Attack(model, theorem), statement)
    is_about_function = theorem.lyapunov is not None or theorem.dulac is not None
    if not judgement.finding.is_false or is_about_function or not statement.kinds:
        return judgement
    if (right := proposed(corrected, model._system, statement, preferred_parameters(model))) is None:
        return judgement
    conditions = tuple(map(str, right.hypotheses))
    said = (Found.CORRECTED_SHARP if right.is_sharp else Found.CORRECTED)(conditions=conditions)
    found = {"corrected": {"if": conditions, "sharp": right.is_sharp or None}}
    return replace(judgement, reasons=(*judgement.reasons, said), found={**judgement.found, **found})


def _judged(attack: Attack, statement: Statement) -> Judgement:
    model = attack.model
    if refutation := _quick_refutation(attack, statement) or refutation_by_hopf_point(attack, statement):
        return refutation
    proof = attempt(model, statement)
    if proof.finding.is_true:
        return _confirmation(attack, statement, proof)
    if refutation := refutation_of_function(attack, statement):
        return _with_the_property(attack, statement, refutation)
    if refutation := _thorough_refutation(attack, statement, proof):
        return refutation
    if not attack.covered and (vacuous := _vacuous(model, statement)):
        return replace(vacuous, found={"tried": 0})
    first, *others = attack.failure
    unproved = [proof.finding.evidence.reason] if isinstance(proof.finding.evidence, Undecided) else []
    return Judgement(Finding.unknown(first), (first, *unproved, *others), {"tried": len(attack.covered)})


def _models(attack: Attack, suspects: Iterable[Suspect] | None, *grounds: Ground) -> Iterator[Model]:
    theorem = attack.theorem
    for one in suspects or ():
        is_wanted = not grounds or one.ground in grounds
        if is_wanted and (trial := model_at(attack.model, one.values, theorem.ranges, theorem.ties)):
            yield trial


def _scattered(attack: Attack) -> Iterator[Model]:
    return trial_models(attack.model, attack.theorem.hypotheses, attack.theorem.ranges, attack.theorem.ties)


def _quick_refutation(attack: Attack, statement: Statement) -> Judgement | None:
    """A failure at the model's own values is the easiest to read."""
    if refutation := attack.refutation([attack.model], Means.EQUILIBRIA):
        return refutation
    trials = list(_models(attack, proposed(certain_suspects, attack.model._system, statement)))
    return attack.refutation(trials, Means.EQUILIBRIA) or attack.refutation(
        (one for one in trials if is_ordinary(attack.model, one)), Means.ORBITS
    )


def _thorough_refutation(attack: Attack, statement: Statement, proof: Attempt) -> Judgement | None:
    model = attack.model
    suspects = proposed(all_suspects, model._system, statement, proof.left)
    likely = list(_models(attack, suspects, Ground.CERTAIN, Ground.UNSHOWN))
    plain = [*likely, *_models(attack, suspects, Ground.PLAIN)]
    return (
        attack.refutation(plain, Means.EQUILIBRIA)
        or attack.refutation(_models(attack, suspects, Ground.DELICATE), Means.EQUILIBRIA, only_exact=True)
        or attack.refutation(_scattered(attack), Means.EQUILIBRIA)
        or attack.refutation([model, *(one for one in plain if is_ordinary(model, one))], Means.ORBITS)
        or attack.refutation(islice(likely, _PROOFS_AT_VALUES), Means.PROOF, only_exact=True)
        or attack.refutation(_scattered(attack), Means.ORBITS)
    )


def _with_the_property(attack: Attack, statement: Statement, refutation: Judgement) -> Judgement:
    """To offer a function is to say that it shows the property, which may hold all the same."""
    alone = replace(statement, lyapunov=None, dulac=None)
    if not attempt(attack.model, alone).finding.is_true:
        return replace(refutation, reasons=(*refutation.reasons, Found.PROPERTY_OPEN()))
    return replace(refutation, reasons=(*refutation.reasons, Found.PROPERTY_HOLDS(statement=alone)))


def _confirmation(attack: Attack, statement: Statement, proof: Attempt) -> Judgement:
    model = attack.model
    example = attack.example([model]) or attack.example(
        _models(attack, proposed(instances, model._system, statement))
    )
    if example is None and (vacuous := _vacuous(model, statement)):
        return vacuous
    if (example := example or attack.example(_scattered(attack))) is None:
        return Judgement(Finding.unknown(Unsettled.NO_EXAMPLE()))
    found = {
        "example": example.parameters,
        "exact_example": exact_values(example),
        "certificate": proof.certificate,
    }
    return Judgement(proof.finding, (Found.THEOREM(statement=statement),), found, proof=proof.lines)


def _vacuous(model: Model, statement: Statement) -> Judgement | None:
    cause = proposed(emptiness, model._system, statement)
    return cause and Judgement(Finding.unknown(_EMPTINESS[cause]()))
