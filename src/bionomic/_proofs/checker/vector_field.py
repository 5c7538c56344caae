"""The equations that certificates are about, and the questions that can be asked of them."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from bionomic._core.budget import Budget
from bionomic._errors import ModelError
from bionomic._model.expansion import Expander
from bionomic._model.functions import JUMPS, NOT_SMOOTH
from bionomic._model.grammar import Scope, parse
from bionomic._model.printing import text
from bionomic._model.system import System
from bionomic._proofs.checker.algebra import Algebra, Condition
from bionomic._proofs.checker.bisection import cover
from bionomic._proofs.checker.certificate import Box, Counterexample, Unproved, is_real, number, require
from bionomic._proofs.checker.intervals import Boxes, box_of

_DEFINED_EVERYWHERE = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, *NOT_SMOOTH)
_QUESTION_SHARE = 1 / 20
"""Of all the work, for one question to z3, so that a hard one does not starve the rest."""
_LATE_QUESTION = 0.1
"""Once the work has run out, which lets the easy questions finish a proof."""


class VectorField:
    """The rates on their open domain: all states positive, or all of space.

    Work is counted in nominal seconds: roughly what each step takes on one core of a current computer.
    """

    def __init__(self, system: System, work: float = math.inf) -> None:
        self.system = system
        self.states, self.names, self.rates = system.states, system.names, system.exact_rates
        self.nonnegative, self.autonomous = system.nonnegative, system.autonomous
        self.jumps = any(rate.has(*JUMPS) for rate in self.rates)
        self.positive: Collection[sp.Symbol] = self.states if system.nonnegative else ()
        self.budget, self._longest_question = Budget(work=work), _QUESTION_SHARE * work
        self.algebra = Algebra(self.states)
        self.read, self.rate_of = cache(self._read), cache(self._rate_of)
        self.accepted: dict[object, Any] = {}
        """What the certificates so far have shown, by their text, since many arguments may lean on one."""

    @contextmanager
    def spending(self, share: float) -> Iterator[None]:
        """Within the block, the budget is this share of the work that is left."""
        whole = self.budget
        self.budget = whole.part(work=share * whole.work_left)
        try:
            yield
        finally:
            self.budget = whole

    def _read(self, written: str) -> sp.Expr:
        try:
            expression = Expander(self.names).expand(parse(written, Scope(states=self.names)))
        except ModelError as error:
            raise Unproved(str(error).rstrip(".")) from None
        require(expression.free_symbols <= set(self.states), f"{written} depends on time")
        require(not expression.has(*NOT_SMOOTH), f"{written} is not smooth")
        return expression

    def state(self, name: str) -> sp.Symbol:
        require(name in self.names, f"{name} is not a state")
        return self.states[self.names.index(name)]

    def point(self, written: Mapping[str, str]) -> list[sp.Rational]:
        return [number(written[name]) for name in self.names]

    def _rate_of(self, quantity: sp.Expr) -> sp.Expr:
        """The derivative along orbits."""
        return sp.Add(*(quantity.diff(x) * rate for x, rate in zip(self.states, self.rates, strict=True)))

    def chained_rate(self, polynomial: sp.Expr) -> sp.Expr:
        """By the chain rule through the formulas that it is a polynomial in, which is short and encloses tightly."""
        slopes: dict[sp.Expr, list[sp.Expr]] = {}
        for term in sp.Add.make_args(polynomial):
            for position, factor in enumerate(factors := sp.Mul.make_args(term)):
                if not factor.is_number:
                    base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
                    others = (*factors[:position], *factors[position + 1 :])
                    slopes.setdefault(base, []).append(sp.Mul(power, base ** (power - 1), *others))
        return sp.Add(*(sp.Add(*terms) * self.rate_of(base) for base, terms in slopes.items()))

    def never(
        self, conditions: Iterable[Condition], positive: Collection[sp.Symbol] | None = None
    ) -> bool | Counterexample:
        """True if no point of the domain meets all the conditions. Raises `Unproved` where z3 cannot tell."""
        allowance = _LATE_QUESTION if self.budget.exhausted else self._longest_question
        positive = self.positive if positive is None else positive
        point = self.algebra.solve(conditions, positive, self.budget, allowance)
        return True if point is None else Counterexample(point)

    def is_zero(self, expression: sp.Expr) -> bool:
        return bool(self.algebra.ratio(expression)[0].is_zero())

    def require_defined(
        self,
        expressions: Iterable[sp.Expr],
        known: Sequence[Condition] = (),
        positive: Collection[sp.Symbol] | None = None,
    ) -> None:
        """Prove that there is no pole or branch point. Inner parts go first, as facts on outer ones need them."""
        for part in dict.fromkeys(part for one in expressions for part in sp.postorder_traversal(one)):
            if part.is_number:
                require(is_real(part), "a constant is not a real number")
            elif (fault := _where_undefined(part)) is not None:
                never = self.never([*known, fault], positive)
                require(never, f"{text(part)} may be undefined inside the domain")

    def cover(self, box: Box, alternatives: Sequence[sp.Expr], continuous: Sequence[sp.Expr] = ()) -> None:
        cover(self.states, box_of(box), alternatives, continuous, self.budget)

    def sign_at(self, expression: sp.Expr, point: Sequence[sp.Rational]) -> int:
        """The sign near a point; 0 unless the expression is surely continuous and nonzero there."""
        value = Boxes(self.states, box_of([(x, x) for x in point]))(expression)[0]
        if not np.isfinite(value).all():
            return 0
        if value.min() > 0 or value.max() < 0:
            return int(np.sign(value.max()))
        exact = expression.xreplace(dict(zip(self.states, point, strict=True)))  # too small for intervals
        return int(sp.sign(exact)) if exact.is_Rational else 0


def _where_undefined(part: sp.Expr) -> Condition | None:
    """What holds wherever the outermost operation fails to be smooth, apart from kinks and jumps."""
    if isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_Integer):
        return part.args[0], "<="
    if part.is_Pow:
        return (part.base, "=") if part.exp < 0 else None
    if isinstance(part, sp.asin | sp.acos):
        return part.args[0] ** 2 - 1, ">="
    if isinstance(part, sp.tan):
        return 4 * part.args[0] ** 2 - 9, ">="  # 3/2 is just short of the first pole
    if part.is_Symbol or part.is_Add or part.is_Mul or isinstance(part, _DEFINED_EVERYWHERE):
        return None
    return sp.S.Zero, "="  # a function that is not known here may be undefined anywhere
