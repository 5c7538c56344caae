"""What judging a claim gives, and the steps that all kinds of claim share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ParamSpec, TypeVar

import sympy as sp

from bionomic._claims.reasons import Unsettled
from bionomic._core.evidence import Finding, Numerical, any_of
from bionomic._core.reasons import Method, Reason
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")
Values = dict[sp.Symbol, sp.Expr]
IN_FLOATING_POINT = Numerical(Method.FLOATING_POINT())


@dataclass(frozen=True)
class Judgement:
    finding: Finding
    """Whether the claim is true."""
    reasons: tuple[Reason, ...] = ()
    found: Mapping[str, Any] = field(default_factory=dict)
    command: str | None = None
    """The command, with its own options, that shows what was found."""
    witness: Model | None = None
    """The model to run it on, if that is not the claim's own."""
    proof: tuple[Reason, ...] = ()
    """The lines of a theorem's proof."""

    def negated(self) -> "Judgement":
        return replace(self, finding=self.finding.negated())


class AnalysisDeclinedError(Exception):
    """An analysis that a claim needs does not take the model, or could not finish."""


def consult(
    analysis: Callable[_Arguments, _Value], *args: _Arguments.args, **named: _Arguments.kwargs
) -> _Value:
    """Run an analysis. Its errors leave a claim undecided; any other error is a fault of ours."""
    try:
        return analysis(*args, **named)
    except (AnalysisError, ModelError) as error:
        raise AnalysisDeclinedError(str(error)) from error


def evaluated(expression: sp.Expr, values: Values) -> sp.Expr:
    """With these values put in; NaN where min, max or a step is then given something that is not real."""
    try:
        return expression.xreplace(values)
    except ValueError:
        return sp.nan


def conditions_for_a_value(expression: sp.Expr, values: Values) -> Iterator[tuple[sp.Expr, set[int]]]:
    """What is under each root, logarithm and fraction bar, with the signs that it may have.

    The value of the whole does not show a breach, since 0 times anything cancels, and i times i is real.
    """
    for part in expression.atoms(sp.Pow, sp.log, sp.asin, sp.acos):
        inner = evaluated(part.args[0], values)
        if not part.is_Pow:
            yield (inner, {1}) if isinstance(part, sp.log) else (1 - inner**2, {0, 1})
        elif not (power := evaluated(part.exp, values)).is_integer:
            yield inner, {0, 1} if power.is_positive else {1}
        elif not power.is_nonnegative:
            yield inner, {-1, 1}


def one_exists(candidates: Iterable[Finding], search_is_complete: Finding) -> Finding:
    """True if one of the candidates that a search found will do. Only a complete search shows that none does."""
    unknown = Finding.unknown(Unsettled.INCOMPLETE())
    return any_of([*candidates, search_is_complete.negated() if search_is_complete.is_true else unknown])
