"""What the conjectures share: the prover, random parameter values, and the standing assumptions."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.budget import Budget
from bionomic._model.evaluator import array_function
from bionomic._model.system import TIME, System, symbol
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric import Checked
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.region import Region, Unshown
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.checker.parametric.systems import POSITIVE
from bionomic._proofs.discovery.hypotheses import (
    Hypotheses,
    Hypothesis,
    conditions_for,
    simplest,
    under,
)
from bionomic._proofs.discovery.records import Discovery, OpenQuestion
from bionomic._proofs.parametric.context import Context, is_telling
from bionomic._proofs.parametric.examples import Example, examples
from bionomic._proofs.parametric.strategy import prove_statement

_DRAWS = 600
_SPREADS = (0.5, 1.5, 3)
"""Of the parameters' logarithms."""
_EXAMPLES = 3
_MUCH_SHORTER = 0.8
# Work in nominal seconds.
_PROOF_WORK, _GLOBAL_WORK, _EXAMPLE_WORK, _PROOF_COST = 1, 2, 0.4, 0.03


class _Outcome(NamedTuple):
    checked: Checked | None
    left: list[Unshown]
    refusal: str
    work: float


@lru_cache(maxsize=128)
def _outcome(system: System, statement: Statement, work: float) -> _Outcome:
    """The corrections of a paper's claims ask much the same. A remembered answer is charged again."""
    budget, left = Budget(work=work), list[Unshown]()
    try:
        return _Outcome(prove_statement(system, statement, budget, left, is_quick=True), [], "", budget.spent)
    except Unproved as refusal:
        return _Outcome(None, left, str(refusal) if is_telling(refusal) else "", budget.spent)


class Finder:
    """`scope` says which parameters vary. Conditions are solved for the `preferred` ones where that is short."""

    def __init__(
        self, system: System, scope: Statement, preferred: Sequence[sp.Symbol], budget: Budget
    ) -> None:
        self.system, self.scope, self.budget = system, scope, budget
        self.parameters = tuple(map(symbol, scope.kinds))
        self.preferred = [p for p in preferred if p in self.parameters]
        self.standing = self._standing()
        self.context = Context(system, self.statement(self.standing), budget)
        self.flow: Flow = self.context.setting.flow
        self.region, self.stars = self.flow.region, self.context.stars
        self.open: list[OpenQuestion] = []
        self.left: list[Unshown] = []
        """The inequalities on which the last proof failed."""
        self._refusal = ""
        self._forms: dict[object, Hypothesis] = {}
        self._results: dict[Statement, _Outcome] = {}
        own = np.array(
            [float(value) or (0.1 * (p in self.parameters)) for p, value in system.assignment.items()]
        )
        shifts = (
            np.random.default_rng(0).standard_normal((_DRAWS, len(own)))
            * np.resize(_SPREADS, _DRAWS)[:, None]
        )
        self.draws: Floats = own * np.exp(shifts * [p in self.parameters for p in system.parameters])
        self.draws = self.draws[self.meet(self.standing)]

    def _standing(self) -> Hypotheses:
        """A bracket such as p - tau or 1 - m is written to be of one sign, which is taken to be its present one.

        So is each coefficient of a denominator, if they now have one sign.
        """
        system = self.system
        region = Context(replace(system, states=(), rates=()), self.scope, self.budget).setting.flow.region
        parts = [part for rate in system.rates for part in sp.preorder_traversal(rate)]
        brackets = [one for part in parts if part.is_Mul or part.is_Pow for one in part.args if one.is_Add]
        for below in (part.base for part in parts if part.is_Pow and part.exp.is_negative):
            if below.has(*system.states) and below.is_polynomial(*system.states):
                sizes = sp.Poly(below, *system.states).coeffs()
                brackets += (
                    sizes if len({sp.sign(one.xreplace(system.assignment)) for one in sizes}) == 1 else []
                )
        found: Hypotheses = ()
        for bracket in (one for one in dict.fromkeys(brackets) if not one.has(TIME, *system.states)):
            if (sign := sp.sign(bracket.xreplace(system.assignment)) or 1) in (1, -1):
                with suppress(Unproved):
                    found += conditions_for(under(region, found), sign * bracket, self.preferred) or ()
        return found

    @contextmanager
    def spending(self, work: float) -> Iterator[None]:
        """So that one hard question does not starve the rest."""
        whole = self.budget
        self.budget = self.context.search.budget = whole.part(work=work)
        try:
            yield
        finally:
            self.budget = self.context.search.budget = whole

    def statement(self, hypotheses: Sequence[Hypothesis], **conclusion: Any) -> Statement:
        return replace(self.scope, hypotheses=tuple(one.condition for one in hypotheses), **conclusion)

    def meet(self, hypotheses: Sequence[Hypothesis]) -> Flags:
        """Which of the random values meet these hypotheses about parameters."""
        margins = tuple(one.margin for one in hypotheses if not self.is_starred([one]))
        return np.asarray((array_function(margins, self.system.parameters)(self.draws) > 0).all(axis=1))

    def is_starred(self, hypotheses: Sequence[Hypothesis]) -> bool:
        return any(one.margin.has(*self.stars.values()) for one in hypotheses)

    def needs(
        self, margin: sp.Expr, given: Sequence[Hypothesis] = (), face: Face | None = None
    ) -> Hypotheses | None:
        """What makes the margin positive, at an equilibrium on the face if one is given."""
        found = conditions_for(self.where(given, face), margin, self.preferred)
        return found and tuple(map(self.usual_form, found))

    def usual_form(self, one: Hypothesis) -> Hypothesis:
        """One condition should look the same wherever it comes, unless a much shorter form turns up."""
        for form in (one, one.reversed()):
            key = frozenset(self.region.algebra.facts(form.margin, POSITIVE) or ())
            if key not in self._forms or form.size < _MUCH_SHORTER * self._forms[key].size:
                self._forms[key] = form
        return self._forms[frozenset(self.region.algebra.facts(one.margin, POSITIVE) or ())]

    def where(self, hypotheses: Sequence[Hypothesis], face: Face | None = None) -> Region:
        region = self.region if face is None else self.region.given(*self.flow.resting(face, self.stars))
        return under(region, hypotheses)

    def proof(self, hypotheses: Sequence[Hypothesis], **conclusion: Any) -> Checked | None:
        """Under the standing assumptions too."""
        return self._attempt(self.statement((*self.standing, *hypotheses), **conclusion))

    def _attempt(self, statement: Statement) -> Checked | None:
        if statement not in self._results:
            self.budget.charge(_PROOF_COST)
            most = _GLOBAL_WORK if "global_stability" in statement.properties else _PROOF_WORK
            self._results[statement] = _outcome(self.system, statement, min(most, self.budget.work_left))
            self.budget.charge(self._results[statement].work)
        checked, self.left, self._refusal, _ = self._results[statement]
        return checked

    def leave_open(self, **conclusion: Any) -> None:
        self.open.append(OpenQuestion(self.statement((), **conclusion), self._refusal, self.budget.exhausted))

    def examples(self, hypotheses: Sequence[Hypothesis], face: Face | None) -> tuple[Example, ...]:
        near: Mapping[sp.Symbol, sp.Expr] = {p: self.system.assignment[p] for p in self.parameters}
        return tuple(
            islice(
                examples(self.where(hypotheses, face), self.budget.part(work=_EXAMPLE_WORK), near), _EXAMPLES
            )
        )

    def theorem(self, hypotheses: Sequence[Hypothesis], **conclusion: Any) -> Discovery | None:
        """With no needless hypothesis, if it is proved and something meets them."""
        names = conclusion.get("positive")
        face = self.flow.states if names is None else self.flow.face(names)
        presumes = self.is_starred(hypotheses) or ("stability" in conclusion and "count" not in conclusion)
        if self.budget.exhausted:
            self.left, self._refusal = [], ""
            return None
        own = simplest(self.region, list(map(self.usual_form, hypotheses)), self.preferred)
        if not (found := self.examples(own, face if presumes else None)):
            self.left, self._refusal = [], ""
            return None
        if (checked := self.proof(own, **conclusion)) is None:
            return None
        every = (*self.standing, *own)
        if self.standing and (plain := self._attempt(self.statement(own, **conclusion))):
            every, checked = own, plain
        return Discovery(
            every,
            checked,
            found,
            self.is_starred(own),
            presumes,
            is_sharp=not own,
            assumed=self.standing if own else every,
            standing=every[: len(every) - len(own)],
        )
