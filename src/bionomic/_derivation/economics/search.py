"""The economic formulas, one problem after another. It runs in a time-limited process."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._derivation.branches import Branch, NotIsolated
from bionomic._derivation.checks import Mismatch
from bionomic._derivation.economics import problem as problems
from bionomic._derivation.economics.maxima import is_global_maximum
from bionomic._derivation.economics.problem import Face, Problem
from bionomic._derivation.economics.solutions import (
    confirmed,
    needs_guesses,
    numerical_points,
    record,
    sustained,
)
from bionomic._derivation.economics.stationarity import Stationarity, stationarity
from bionomic._derivation.evaluation import MP, Values, evaluate
from bionomic._derivation.field import assumption
from bionomic._derivation.reasons import EconomicGap, Topic
from bionomic._derivation.result import EconomicFormulas, EconomicState, StationaryPoints
from bionomic._derivation.search import Request, place_of
from bionomic._derivation.writing import written
from bionomic._display.frozen import FrozenDict
from bionomic._economics.fishery import Fishery
from bionomic._economics.reasons import SearchGap
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import is_zero
from bionomic._model import Model
from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import TIME

_START_SHARES = ("0.2", "0.7")  # of a control's range, where Newton's method starts


def economic_formulas(model: Model, request: Request, chosen: bool) -> Iterator[EconomicFormulas | Reason]:
    """Gaps, and the formulas so far. Unless `chosen`, prices, costs and the discount are symbols too."""
    fishery = Fishery(model)
    terms = fishery.terms
    flows = [flow for flow in (terms.harvest, terms.rent, *terms.fleets.values()) if flow is not None]
    everything = sp.Tuple(*request.system.rates, *flows)
    used = {symbol.name for symbol in everything.free_symbols}
    kept = [name for name in model.parameters if name in (request.kept if chosen else used)]
    managed = problems.managed(fishery, kept)
    formulas = sp.Tuple(*managed.field.rates.values(), *managed.flows.values(), *terms.fleets.values())
    if not request.system.nonnegative or formulas.has(TIME, *NOT_SMOOTH):
        yield EconomicGap.UNSUITED()
        return
    if terms.constraints:
        yield SearchGap.UNCONSTRAINED(constraints=tuple(one.text for one in terms.constraints))
    signs = {p.name: assumption(value) for p, value in request.system.assignment.items() if p.name in kept}
    discount = terms.discount if terms.discount and terms.rent is not None and fishery.controls else None
    discounted = managed
    if discount is not None and not chosen:
        name = sp.Symbol(_free_name(["delta", "rho", "discount"], request), positive=True)
        values = {**managed.field.values, name: evaluate(discount, {})}
        discounted, discount = replace(managed, field=replace(managed.field, values=values)), name
        signs[name.name] = "positive"
    taxes = tuple(tax.name for tax in fishery.taxes)
    result = EconomicFormulas(FrozenDict(signs), written(discount, request.taken), _taxes=taxes)
    gaps: list[Reason] = []
    solver = _Solver(request, [*request.preferred, *kept], gaps)
    if efforts := {effort.name for effort in (*fishery.fleets, *fishery.entrants)}:
        result = replace(result, open_access=solver.open_access(problems.open_access(fishery, kept), efforts))
        yield result
    tasks = {
        "msy": (Topic.MSY(), managed, "yield", sp.S.Zero),
        "optimal_steady_state": (Topic.OPTIMUM(), discounted, "rent", discount),
        "mey": (Topic.MEY(), managed, "rent", sp.S.Zero),
    }
    if terms.rent == terms.harvest:
        del tasks["mey"]
    for key, (topic, problem, flow, rate) in tasks.items():
        if problem.controls and flow in problem.flows and rate is not None:
            found: dict[str, Any] = {key: solver.stationary_points(topic, problem, flow, rate)}
            result = replace(result, **found)
            yield result
        yield from gaps
        gaps.clear()


def _free_name(choices: Sequence[str], request: Request) -> str:
    free = (name + "0" * zeros for zeros in range(len(request.taken) + 1) for name in choices)
    return next(name for name in free if name not in request.taken)


@dataclass(frozen=True)
class _Solver:
    request: Request
    preferred: Sequence[str]
    gaps: list[Reason]

    def open_access(self, problem: Problem, efforts: set[str]) -> tuple[EconomicState, ...]:
        fished = (face for face in problem.faces() if any(symbol.name in efforts for symbol in face))
        starts = self._starts(problem)
        return tuple(
            state
            for face in fished
            for state in self._solutions(Topic.OPEN_ACCESS(), problem, face, None, "", lambda: starts)
        )

    def stationary_points(
        self, topic: Reason, problem: Problem, flow: str, discount: sp.Expr
    ) -> StationaryPoints | None:
        names = self._multipliers(problem)
        whole, solutions = None, list[Any]()
        for face in problem.faces(problem.controls):
            try:
                found = stationarity(problem, flow, discount, face, names)
            except (TooLong, Undefined):
                self.gaps.append(EconomicGap.NOT_SOLVED(topic=topic, place=_place(problem, face)))
                continue
            if found is None:
                continue
            whole = whole if problem.absent(face) else found

            def guesses(face: Face = face) -> list[Values]:
                rate = sp.Rational(repr(float(evaluate(discount, problem.field.values))))
                plain = problem.at_present_values()
                conditions = stationarity(plain, flow, rate, face, names)
                return numerical_points(plain, face, conditions, self._starts(problem)) if conditions else []

            solutions += self._solutions(topic, problem, face, found, flow, guesses)
        if whole is None:
            return None
        parts = written([whole.multipliers, whole.prices, whole.equations], self.request.taken)
        return StationaryPoints(parts[0], parts[1], parts[2], tuple(solutions))

    def _multipliers(self, problem: Problem) -> dict[sp.Symbol, sp.Symbol]:
        stem = next(
            stem
            for stem in ("lambda", "mu", *("price" + "s" * k for k in range(len(self.request.taken) + 1)))
            if not any(f"{stem}_{state}" in self.request.taken for state in problem.states)
        )
        return {state: sp.Symbol(f"{stem}_{state}", real=True) for state in problem.states}

    def _starts(self, problem: Problem) -> list[Values]:
        """For Newton's method, where the equations are not polynomial."""
        now = {p.name: evaluate(value, {}) for p, value in self.request.system.assignment.items()}
        settings = [{control: now[control.name] or MP.one for control in problem.controls}]
        ends = {u: [evaluate(end, {}) for end in interval] for u, interval in problem.bounds.items()}
        for share in map(MP.mpf, _START_SHARES) if ends else ():
            settings.append({u: low + share * (high - low) for u, (low, high) in ends.items()})
        states = [
            {s: MP.mpf(found.state[s.name]) for s in problem.states} for found in self.request.numerical
        ]
        sizes = {s: max((state[s] for state in states), default=0) or MP.one for s in problem.states}
        states = [{s: state[s] or sizes[s] / 2 for s in state} for state in states or [sizes]]
        return [{**state, **setting} for state in states for setting in settings]

    def _solutions(
        self,
        topic: Reason,
        problem: Problem,
        face: Face,
        found: Stationarity | None,
        flow: str,
        guesses: Callable[[], list[Values]],
    ) -> Iterator[EconomicState]:
        where = {"topic": topic, "place": _place(problem, face)}
        candidates: list[Branch] = []
        try:
            candidates.extend(sustained(problem, face, found))  # which keeps those found before an error
        except NotIsolated:
            if not problem.absent(face):
                self.gaps.append(EconomicGap.NOT_FIXED(**where))
        except (TooLong, Undefined):
            self.gaps.append(EconomicGap.NOT_SOLVED(**where))
        for branch in candidates:
            try:
                solution = confirmed(branch, guesses() if needs_guesses(branch) else (), found)
                if solution is None:
                    continue
                state = record(problem, solution, found, self.request.taken, self.preferred)
            except TooLong:
                self.gaps.append(EconomicGap.NOT_SOLVED(**where))
            except (Mismatch, Undefined):
                self.gaps.append(EconomicGap.UNCONFIRMED(**where))
            else:
                is_static = found is not None and is_zero(found.discount)
                proved = found is not None and is_static and is_global_maximum(problem, flow, found, branch)
                yield replace(state, global_maximum=proved)


def _place(problem: Problem, face: Face) -> Reason:
    rates = {state: problem.field.rates[state] for state in problem.states}
    return place_of(replace(problem.field, rates=rates), [state for state in face if state in rates])
