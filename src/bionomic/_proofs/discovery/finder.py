"""What the conjectures share: the prover, random parameter values, and the standing assumptions."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Any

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
from bionomic._proofs.discovery.hypotheses import (
    Hypotheses,
    Hypothesis,
    conditions_for,
    open_factors,
    simplest,
    solved_for,
    under,
)
from bionomic._proofs.discovery.records import Discovery, OpenQuestion, Threshold, ThresholdKind
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.examples import Example, examples
from bionomic._proofs.parametric.strategy import prove_statement
from bionomic._proofs.parametric.tidying import length, oriented, shortest

_DRAWS = 600
_SPREADS = (0.5, 1.5, 3)
"""Of the parameters' logarithms."""
_EXAMPLES = 3
_LONGEST_THRESHOLD = 120
# Work in nominal seconds.
_PROOF_WORK, _GLOBAL_WORK, _EXAMPLE_WORK, _PROOF_COST = 1, 2, 0.4, 0.03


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
        self._results: dict[Statement, tuple[Checked | None, list[Unshown], str]] = {}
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
        """A bracket such as p - tau or 1 - m is written to be of one sign, which is taken to be its present one."""
        system = self.system
        blank = replace(system, states=(), rates=())
        region = Context(blank, self.scope, self.budget).setting.flow.region
        products = (
            part
            for rate in system.rates
            for part in sp.preorder_traversal(rate)
            if part.is_Mul or part.is_Pow
        )
        found: Hypotheses = ()
        for bracket in dict.fromkeys(one for part in products for one in part.args if one.is_Add):
            if not bracket.has(TIME, *system.states) and (
                sign := sp.sign(bracket.xreplace(system.assignment)) or 1
            ) in (1, -1):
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
        return conditions_for(self.where(given, face), margin, self.preferred)

    def where(self, hypotheses: Sequence[Hypothesis], face: Face | None = None) -> Region:
        region = self.region if face is None else self.region.given(*self.flow.resting(face, self.stars))
        return under(region, hypotheses)

    def proof(self, hypotheses: Sequence[Hypothesis], **conclusion: Any) -> Checked | None:
        """Under the standing assumptions too."""
        return self._attempt(self.statement((*self.standing, *hypotheses), **conclusion))

    def _attempt(self, statement: Statement) -> Checked | None:
        if statement not in self._results:
            left: list[Unshown] = []
            self.budget.charge(_PROOF_COST)
            try:
                budget = self.budget.part(
                    work=_GLOBAL_WORK if "global_stability" in statement.properties else _PROOF_WORK
                )
                self._results[statement] = (
                    prove_statement(self.system, statement, budget, left, is_quick=True),
                    [],
                    "",
                )
            except Unproved as refusal:
                self._results[statement] = None, left, str(refusal)
        checked, self.left, self._refusal = self._results[statement]
        return checked

    def leave_open(self, **conclusion: Any) -> None:
        self.open.append(OpenQuestion(self.statement((), **conclusion), self._refusal))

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
        own = simplest(self.region, hypotheses, self.preferred)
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

    def threshold(self, kind: ThresholdKind, margin: sp.Expr, region: Region) -> tuple[Threshold, ...]:
        """Solved for a preferred parameter if possible, and otherwise for the one that gives the shortest formula."""
        _, factors = open_factors(region, margin)
        options = []
        for p in self.parameters if len(factors) == 1 else ():
            rank = self.preferred.index(p) if p in self.preferred else len(self.preferred)
            moves_it = margin.has(*self.stars.values()) and self._moves_equilibria(p)
            for value in self._zeros(region, factors[0], margin, p):
                if length(value) <= _LONGEST_THRESHOLD:
                    options.append(
                        ((moves_it, not value.is_rational_function(), rank, length(value)), p, value)
                    )
        best = sorted(options, key=lambda one: one[0])[:1]
        return tuple(Threshold(kind, p, oriented(region.sign, value)) for _, p, value in best)

    def _zeros(self, region: Region, factor: sp.Expr, margin: sp.Expr, p: sp.Symbol) -> Iterator[sp.Expr]:
        """Formulas for the one value of the parameter at which the margin's open factor vanishes."""
        if solved := [one.right for one in solved_for(region, factor, p)]:
            yield from solved
            if margin.is_polynomial(p) and margin.diff(p, 2) == 0 and region.sign(margin.diff(p)):
                yield -margin.xreplace({p: 0}) / margin.diff(p)  # in the shape that it came in
        elif factor.is_polynomial(p) and factor.diff(p, 2) == 0:
            yield from self.context.roots(factor, p, quadratic=False) if p in self.preferred else ()
        elif factor.is_polynomial(p) and factor.diff(p, 3) == 0 and self.scope.kinds[p.name] == "positive":
            c, b, a = (factor.diff(p, k).xreplace({p: 0}) for k in range(3))
            if (side := region.sign(a)) and region.shows(a * c, "<"):  # then just one root is positive
                positive = {
                    one: sp.Dummy(positive=True)
                    for one in self.parameters
                    if self.scope.kinds[one.name] == "positive"
                }
                root = ((side * sp.sqrt(shortest(b**2 - 2 * a * c)) - b) / a).xreplace(positive)
                yield root.xreplace({dummy: one for one, dummy in positive.items()})

    def _moves_equilibria(self, p: sp.Symbol) -> bool:
        return any(part.has(p) for rate in self.flow.rates.values() for part in self.context.factors(rate))
