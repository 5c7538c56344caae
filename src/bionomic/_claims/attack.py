"""Judging a theorem at one set of values, and seeking values at which it fails."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

import sympy as sp

from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.limits import (
    refutation_by_instability,
    refutation_by_other_limit,
    refutation_of_attractor,
    refutation_of_extinction,
)
from bionomic._claims.properties import (
    refutation_by_equilibria,
    refutation_by_orbits,
    refutation_by_unstable_cycle,
)
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.statements import ClaimedTheorem
from bionomic._claims.states import is_on_face, judge_face, on_face
from bionomic._claims.trials import changes, exact_values, simpler_models
from bionomic._core.evidence import Finding, all_of
from bionomic._core.reasons import Reason
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._proofs.analysis import theorem_on

_PROVED_AT_VALUES = frozenset({"positivity", "boundedness", "persistence"})
"""`prove` can refute these in ways that neither equilibria nor short simulations show."""


class Means(Enum):
    """Of refuting a conclusion at given values, the cheapest first."""

    EQUILIBRIA = auto()
    ORBITS = auto()
    PROOF = auto()


class Attack:
    def __init__(self, model: Model, theorem: ClaimedTheorem) -> None:
        self.model, self.theorem, self.sweep = model, theorem, EquilibriumSweep()
        self.starred = [one for one in theorem.hypotheses if one.starred]
        self.covered: set[str] = set()
        """The sets of values that were tried, and met the hypotheses."""
        self.declined: dict[str, str] = {}
        self._tried: set[tuple[str, Means]] = set()

    def premises(self, trial: Model) -> Finding | None:
        """The evidence that the theorem speaks of these values, if it does."""
        theorem, values = self.theorem, trial._system.assignment
        found = [one.holds(values) for one in theorem.hypotheses if not one.starred]
        if not all(one.is_true for one in found):
            return None
        if self._presumes_equilibrium:
            if not (meant := self.meant(trial)):
                return None
            found += (self._is_meant(trial, point) for point in meant)
        return all_of(found or [has_sign(sp.S.One, [1])])  # no hypotheses are as sure as 1 > 0

    @property
    def _presumes_equilibrium(self) -> bool:
        """A statement about an equilibrium's stability or type says nothing where there is none."""
        theorem = self.theorem
        describes = (theorem.stability or theorem.type) and theorem.count is None
        return bool(self.starred or (describes and not theorem.names_attractor))

    def _is_meant(self, trial: Model, point: Equilibrium) -> Finding:
        tests = (one.holds(trial._system.assignment, point) for one in self.starred)
        return all_of([is_on_face(point, self.theorem.positive), *tests])

    def meant(self, trial: Model) -> tuple[Equilibrium, ...]:
        points = on_face(consult(self.sweep.at, trial), self.theorem.positive)
        return tuple(point for point in points if self._is_meant(trial, point).is_true)

    def example(self, trials: Iterable[Model]) -> Model | None:
        for trial in trials:
            with suppress(AnalysisDeclinedError):
                if self.premises(trial) is not None:
                    return trial
        return None

    def refutation(
        self, trials: Iterable[Model], means: Means, *, only_exact: bool = False
    ) -> Judgement | None:
        """By the first of these at which the theorem fails."""
        for trial in trials if self._can_refute(means) else ():
            key = str(exact_values(trial))
            if (key, means) in self._tried:
                continue
            self._tried.add((key, means))
            try:
                outcome = self._trial(trial, means, key)
            except AnalysisDeclinedError as error:
                self.declined[key] = str(error)
                continue
            if outcome and (outcome.finding.evidence.is_proved or not only_exact):
                if means is not Means.PROOF:
                    trial, outcome = self._simplest(trial, outcome, means)
                return self.at(trial, Found.COUNTEREXAMPLE, outcome)
        return None

    def at(self, trial: Model, what: Found, outcome: Judgement) -> Judgement:
        """With the values at which it was found."""
        changed = changes(self.model, trial)
        place = (
            Found.AT_EXACT_VALUES(values=changed, what=what())
            if changed
            else Found.AT_OWN_VALUES(what=what())
        )
        details = {"parameters": trial.parameters, "exact_parameters": exact_values(trial), **outcome.found}
        return replace(
            outcome, reasons=(place, *outcome.reasons), found=details, witness=outcome.witness or trial
        )

    def _simplest(self, trial: Model, outcome: Judgement, means: Means) -> tuple[Model, Judgement]:
        """A witness with fewer changes or digits, and evidence as good."""
        for simpler in simpler_models(self.model, trial, self.theorem.ranges, self.theorem.ties):
            with suppress(AnalysisDeclinedError):
                found = self._trial(simpler, means, "")
                if found and found.finding.evidence.is_proved >= outcome.finding.evidence.is_proved:
                    return self._simplest(simpler, found, means)
        return trial, outcome

    def _can_refute(self, means: Means) -> bool:
        theorem, properties = self.theorem, set(self.theorem.properties)
        if means is Means.EQUILIBRIA:
            is_global = theorem.extinct or properties & {"persistence", "global_stability"}
            return bool(theorem.is_about_equilibria or (is_global and self.model._system.autonomous))
        return bool(properties & _PROVED_AT_VALUES if means is Means.PROOF else properties or theorem.extinct)

    def _trial(self, trial: Model, means: Means, key: str) -> Judgement | None:
        """A refutation, if the hypotheses hold and these means give one."""
        if (premises := self.premises(trial)) is None:
            return None
        ways: dict[Means, Callable[[Model], Iterator[Judgement | None]]] = {
            Means.EQUILIBRIA: self._by_equilibria,
            Means.ORBITS: self._by_orbits,
            Means.PROOF: self._by_proof,
        }
        for one in ways[means](trial):
            if one and one.finding.is_false:
                return replace(one, finding=all_of([premises, one.finding.negated()]).negated())
        self.covered.add(key)
        return None

    def _by_equilibria(self, trial: Model) -> Iterator[Judgement | None]:
        theorem = self.theorem
        if theorem.is_about_equilibria:
            found = consult(self.sweep.at, trial)
            if self._presumes_equilibrium and theorem.count is None:
                found = replace(found, equilibria=self.meant(trial))
            yield judge_face(found, theorem.positive, theorem.count, theorem.stability, theorem.type)
        if theorem.names_attractor:
            yield refutation_of_attractor(trial, consult(self.sweep.at, trial), theorem.positive)
        if theorem.extinct and trial._system.autonomous:
            yield refutation_by_other_limit(trial, consult(self.sweep.at, trial), theorem.extinct)
        for name in theorem.properties:
            yield None if name == "no_cycles" else refutation_by_equilibria(trial, name, self.sweep)
        if "global_stability" in theorem.properties and trial._system.autonomous:
            yield refutation_by_instability(consult(self.sweep.at, trial))

    def _by_orbits(self, trial: Model) -> Iterator[Judgement | None]:
        if self.theorem.extinct:
            found = consult(self.sweep.at, trial) if trial._system.autonomous else None
            yield refutation_of_extinction(trial, found, self.theorem.extinct)
        for name in self.theorem.properties:
            yield refutation_by_orbits(trial, name)
            if name in ("no_cycles", "global_stability"):
                yield refutation_by_unstable_cycle(trial, self.sweep)

    def _by_proof(self, trial: Model) -> Iterator[Judgement]:
        for name in sorted(_PROVED_AT_VALUES.intersection(self.theorem.properties)):
            found = consult(theorem_on, trial, name)
            yield Judgement(
                found._finding, (Found.QUOTED(text=found.reason),), {"state": found.state}, "prove"
            )

    @property
    def failure(self) -> list[Reason]:
        """What to say if nothing was refuted."""
        reasons = [Unsettled.NO_COUNTEREXAMPLE(tried=len(self.covered))]
        if self.declined:
            first = next(iter(self.declined.values()))
            reasons.append(Unsettled.TRIALS_DECLINED(count=len(self.declined), error=first))
        return reasons
