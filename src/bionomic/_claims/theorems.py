"""Theorems: wherever some inequalities hold, so does a conclusion.

A theorem is attacked at parameter values that meet its hypotheses exactly. That search can refute it, never confirm it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import sympy as sp

from bionomic._claims.inequalities import Inequality
from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.limits import refutation_of_attractor, refutation_of_extinction
from bionomic._claims.properties import refutation_by_equilibria, refutation_by_orbits
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import is_on_face, judge_face, on_face
from bionomic._claims.trials import Ranges, trial_models
from bionomic._core.evidence import Finding, all_of
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model


@dataclass(frozen=True)
class ClaimedTheorem:
    hypotheses: Sequence[Inequality]
    ranges: Ranges
    """The parameters to vary, with their ends if given. Those are among the hypotheses too."""
    ties: Mapping[str, sp.Expr]
    """The parameters that are set to a formula in the others."""
    properties: Sequence[str]
    is_about_equilibria: bool
    positive: Sequence[str]
    """All the states, unless `is_positive_given`."""
    count: int | None
    stability: str
    is_positive_given: bool = False
    type: str = ""
    extinct: Sequence[str] = ()
    """The states that tend to 0 from every positive start."""
    lyapunov: sp.Expr | None = None
    dulac: sp.Expr | None = None
    starred: Mapping[sp.Symbol, str] = field(default_factory=dict)
    """The symbols such as x_star that those functions may hold, each with its state."""

    @property
    def names_attractor(self) -> bool:
        """Whether an equilibrium with just the states `positive` must exist and attract every positive start."""
        return self.is_positive_given and "global_stability" in self.properties and self.count != 0


def judge_theorem(model: Model, theorem: ClaimedTheorem) -> Judgement:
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
