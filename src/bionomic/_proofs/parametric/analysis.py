"""Proving one statement under a time limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.evidence import Finding
from bionomic._core.reasons import Reason
from bionomic._core.study import once
from bionomic._errors import OutOfTime
from bionomic._model import Model
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.region import Unshown
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.strategy import prove_statement
from bionomic._proofs.reasons import Unsettled

TIME_LIMIT = ProcessorSeconds(40)
_WORK_SHARE = 0.2
"""Of the time limit. Time then ends a search only on a slow machine."""
_DENIALS = {">": "<=", ">=": "<", "=": "!=", "!=": "=", "<=": ">", "<": ">="}
_Proposal = TypeVar("_Proposal")


@dataclass(frozen=True)
class Attempt:
    finding: Finding
    """True or unknown."""
    lines: tuple[Reason, ...] = ()
    certificate: Mapping[str, Any] | None = None
    left: tuple[Condition, ...] = ()
    """Where the inequality that was not shown is false."""


def kind_of(value: sp.Expr) -> str:
    """A parameter that varies keeps its sign. One that is zero may also be positive."""
    return "nonnegative" if value == 0 else "positive" if value > 0 else "negative"


@once
def attempt(model: Model, statement: Statement, seconds: float = TIME_LIMIT) -> Attempt:
    try:
        return Budget(seconds).run(attempt_here, model, statement, Budget(work=_WORK_SHARE * seconds))
    except OutOfTime:
        return Attempt(Finding.unknown(Unsettled.OUT_OF_TIME(seconds=seconds)))


def proposed(search: Callable[..., _Proposal], *arguments: object) -> _Proposal | None:
    """What a search of `suspects` gives in a child process. None if the time runs out."""
    try:
        return Budget(TIME_LIMIT).run(search, *arguments)
    except OutOfTime:
        return None


def attempt_here(model: Model, statement: Statement, budget: Budget) -> Attempt:
    """In this process, so only counted work stops it."""
    try:
        checked = prove_statement(model._system, statement, budget)
    except Unproved as failure:
        left: tuple[Condition, ...] = ()
        if isinstance(failure, Unshown):
            left = (*failure.region.conditions, (failure.condition[0], _DENIALS[failure.condition[1]]))
        return Attempt(Finding.unknown(Unsettled.UNPROVED(error=str(failure))), left=left)
    return Attempt(checked.finding, checked.lines, checked.certificate)
