"""What the searches share: the setting, algebra in the model's symbols, and trying candidates in turn."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import accumulate, product
from typing import Any, TypeVar, cast

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._model.system import TIME, System, symbol
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.parametric.algebra import Algebra
from bionomic._proofs.checker.parametric.flow import Flow, derivative
from bionomic._proofs.checker.parametric.region import Region, Unshown
from bionomic._proofs.checker.parametric.setting import SIGNS, Setting
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.checker.parametric.systems import ANY, POSITIVE, RELATIONS
from bionomic._proofs.parametric.signs import Search
from bionomic._proofs.parametric.tidying import length, tidy

_Candidate = TypeVar("_Candidate")
_CANDIDATE_COST = 0.01
"""In nominal seconds, for the algebra that goes into proposing and checking one."""
_ALGEBRA_COST = 1e-4
"""For each part of a formula that is solved or bounded."""


class Context:
    def __init__(self, system: System, statement: Statement, budget: Budget) -> None:
        self.setting = Setting(system, statement, partial(Search, budget=budget))
        self.search, self.stars = cast(Search, self.setting.lemmas), self.setting.stars
        self.write = self.setting.write
        kinds = {symbol(name): SIGNS[kind] for name, kind in statement.kinds.items()}
        kinds |= {
            symbol(name): POSITIVE if value.is_positive else ANY for name, value in statement.values.items()
        }
        populations = dict.fromkeys((*self.stars, *self.stars.values()), POSITIVE)
        # Whole exponents shape the formulas, so only they are put in.
        exponents = {
            p for rate in system.rates for power in rate.atoms(sp.Pow) for p in power.exp.free_symbols
        }
        whole = {
            p: value
            for p, value in self.setting.algebra.values.items()
            if p in exponents and value.is_Integer
        }
        kinds = {p: kind for p, kind in kinds.items() if p not in whole}
        self.symbolic = Algebra({TIME: ANY, **populations, **kinds}, whole)
        """Here a parameter with a value stays a symbol."""
        self.comparisons: dict[object, Any] = {}
        """For each flow, the chain that has been built so far."""
        self.is_quick = False
        self.splits: list[sp.Expr] = []
        """Formulas whose sign a search would have liked to know."""
        self.left: list[Unshown] = []
        self.tidy = partial(tidy, algebra=self.symbolic)

    @property
    def is_spent(self) -> bool:
        return self.search.budget.exhausted

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        whole = self.search.budget
        self.search.budget = whole.part(work=share * whole.work_left)
        try:
            yield
        finally:
            self.search.budget = whole

    def first(self, candidates: Iterable[_Candidate], check: Callable[[_Candidate], object]) -> _Candidate:
        """The first that the checker accepts. If there is none, the most telling refusal is raised."""
        require(not self.is_spent, "the work that was allowed ran out")
        refusals: list[Unproved] = []
        try:
            for candidate in candidates:
                self.search.budget.charge(_CANDIDATE_COST)
                try:
                    check(candidate)
                except Unproved as refusal:
                    refusals.append(refusal)
                else:
                    return candidate
                if self.is_spent:
                    break
        except Unproved as refusal:
            refusals.append(refusal)
        self.left += [one for one in refusals if isinstance(one, Unshown) and one not in self.left]
        raise min(
            refusals,
            key=lambda one: (not is_telling(one), not isinstance(one, Unshown)),
            default=Unproved("no argument was found"),
        )

    def either(self, *searches: Callable[[], _Candidate]) -> _Candidate:
        """The result of the first search to succeed. Each leaves some of the work to those after it."""
        found: list[_Candidate] = []

        def run(search: Callable[[], _Candidate]) -> None:
            with self.spending(1 if search is searches[-1] else 0.6):
                found.append(search())

        self.first(searches, run)
        return found[0]

    def charge_for(self, expression: sp.Expr) -> None:
        self.search.budget.charge(_ALGEBRA_COST * length(expression))

    def new_symbol(self, stem: str, taken: Iterable[sp.Symbol] = ()) -> sp.Symbol:
        system = self.setting.system
        names = {one.name for one in (*system.states, *system.parameters, *self.stars.values(), *taken)}
        name = next(name for i in range(1, len(names) + 2) if (name := f"{stem}{i}") not in names)
        return self.symbolic.declare(self.setting.new_symbol(name))

    def factors(self, expression: sp.Expr) -> list[sp.Expr]:
        """Of the numerator, without those that are evidently positive."""
        parts = (part.as_base_exp() for part in sp.Mul.make_args(self.symbolic.factored(expression)))
        bases = (
            base for base, power in parts if (base.is_Add and power.is_positive) or isinstance(base, sp.log)
        )
        return [base for base in bases if not self.symbolic.is_evidently_positive(base)]

    def roots(self, expression: sp.Expr, x: sp.Symbol, *, quadratic: bool = True) -> list[sp.Expr]:
        """Formulas for where it may vanish."""
        self.charge_for(expression)
        found: list[sp.Expr] = []
        for factor in self.factors(expression):
            with suppress(Unproved):
                found += map(self.tidy, self._roots_of_factor(factor, x, quadratic)) if factor.has(x) else ()
        return found

    def _roots_of_factor(self, factor: sp.Expr, x: sp.Symbol, quadratic: bool) -> list[sp.Expr]:
        calls = [
            one for one in factor.atoms(sp.exp, sp.log, sp.Pow) if one.has(x) and not _is_whole_power(one)
        ]
        if len(calls) == 1:
            (call,), u = calls, self.symbolic.declare(symbol("(call)"), ANY)
            if (outer := factor.xreplace({call: u})).has(x) or derivative(outer, u).has(u):
                return []
            value = self.tidy(-outer.xreplace({u: 0}) / derivative(outer, u))
            inverse = sp.Pow(value, 1 / call.exp) if call.is_Pow else call.inverse()(value)
            return self.roots(call.args[0] - inverse, x, quadratic=False)
        if calls or not factor.is_polynomial(x) or not is_of_degree(factor, x, 2 if quadratic else 1):
            return []
        c, b, a = (self.symbolic.factored(one.xreplace({x: 0})) for one in _derivatives(factor, x, 2))
        if a == 0:
            return [-c / b]
        return [(-b + side * sp.sqrt(b**2 - 2 * a * c)) / a for side in (-1, 1)]

    def terms(self, flow: Flow, expression: sp.Expr) -> list[sp.Expr]:
        """Multiplied out, apart from brackets that hold no state or keep their sign."""
        if expression.is_Add:
            return [term for part in expression.args for term in self.terms(flow, part)]
        if not expression.is_Mul:
            return [expression] if expression != 0 else []

        def pieces(part: sp.Expr) -> list[sp.Expr]:
            is_kept = not (part.is_Add and part.has(*flow.states)) or (
                not part.is_rational_function(*flow.states) and flow.region.sign(part)
            )
            return [part] if is_kept else self.terms(flow, part)

        return [sp.Mul(*choice) for choice in product(*map(pieces, expression.args))]


def is_telling(refusal: Unproved) -> bool:
    """Whether it names an inequality that might be true. One that is plainly false only shows a bad guess."""
    if not isinstance(refusal, Unshown):
        return False
    expression, relation = refusal.condition
    return relation != "!=" and refusal.region.algebra.facts(expression, RELATIONS[relation]) is not None


def weak_sign(region: Region, expression: sp.Expr) -> int | None:
    """1 if it is never negative, and -1 if it is never positive."""
    if region.algebra.is_evidently_positive(-expression):
        return -1
    return next((sign for sign in (1, -1) if region.shows(sign * expression, ">=")), None)


def _derivatives(expression: sp.Expr, x: sp.Symbol, order: int) -> list[sp.Expr]:
    """From itself upward."""
    return list(accumulate([x] * order, derivative, initial=expression))


def is_of_degree(polynomial: sp.Expr, x: sp.Symbol, most: int) -> bool:
    """As it is written: terms that would cancel are not seen to."""
    return bool(_derivatives(polynomial, x, most + 1)[-1] == 0)


def _is_whole_power(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_Integer)
