"""What judging a claim gives, and the steps that all kinds of claim share."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, ParamSpec, TypeVar

import sympy as sp

from bionomic._claims.reasons import Unsettled
from bionomic._core.evidence import Finding, Numerical, all_of, any_of
from bionomic._core.reasons import Method, Reason
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")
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


def evaluated(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With these values put in; NaN where min, max or a step is then given something that is not real."""
    try:
        return expression.xreplace(values)
    except ValueError:
        return sp.nan


def one_exists(candidates: Iterable[Finding], search_is_complete: Finding) -> Finding:
    """True if one of the candidates that a search found will do. Only a complete search shows that none does."""
    unknown = Finding.unknown(Unsettled.INCOMPLETE())
    return any_of([*candidates, search_is_complete.negated() if search_is_complete.is_true else unknown])


@dataclass(frozen=True)
class Printed:
    """A claimed number, and how far the truth may lie from it. Both are exact."""

    exact: sp.Expr
    slack: Fraction
    rounding: float
    """What is allowed besides, where the truth is only a float."""

    @property
    def value(self) -> float:
        return float(self.exact)

    @property
    def allowed(self) -> float:
        return float(self.slack) + self.rounding

    def ends(self, widened_by: float = 0) -> tuple[Fraction, Fraction]:
        """They are exact if the number is rational."""
        middle = Fraction(self.exact.p, self.exact.q) if self.exact.is_Rational else Fraction(self.value)
        return middle - self.slack - Fraction(widened_by), middle + self.slack + Fraction(widened_by)

    def admits(self, truth: float | None, error: float = 0.0) -> Finding:
        """Whether a float agrees, which is itself good only to within `error`."""
        if truth is None or not math.isfinite(truth):
            return Finding.unknown(Unsettled.NO_VALUE())
        gap = abs(truth - self.value)
        if gap > self.allowed + error:
            return Finding(False, IN_FLOATING_POINT)
        if gap <= self.allowed and error <= self.allowed:
            return Finding(True, IN_FLOATING_POINT)
        return Finding.unknown(Unsettled.TOO_CLOSE())


PrintedValues = Mapping[str, Printed]


def all_admit(claimed: PrintedValues, truth: Mapping[str, float | None]) -> Finding:
    return all_of(printed.admits(truth[name]) for name, printed in claimed.items())


def misfit(claimed: PrintedValues, truth: Mapping[str, float], finding: Finding) -> tuple[bool, bool, float]:
    """An order of candidates, to show what a claim was about: by whether they will do, then by relative distance."""
    distance = sum(
        abs(truth[name] - printed.value) / (abs(truth[name]) + abs(printed.value) + printed.allowed or 1)
        for name, printed in claimed.items()
    )
    return not finding.is_true, finding.is_false, distance


class Comparison(NamedTuple):
    values: Mapping[str, Any]
    differences: dict[str, float]


def compare(claimed: PrintedValues, truth: Mapping[str, float | None]) -> Comparison:
    """For showing only. What has no true value has no difference."""
    known = {name: value for name in claimed if (value := truth.get(name)) is not None}
    return Comparison(truth, {name: value - claimed[name].value for name, value in known.items()})
