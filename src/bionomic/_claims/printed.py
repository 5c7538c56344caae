"""Numbers as a paper prints them, and how they compare with the true ones."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from bionomic._claims.judgement import IN_FLOATING_POINT
from bionomic._claims.reasons import Unsettled
from bionomic._core.evidence import Finding, all_of

# What a float may be off by: a share of an exact number, and a share of a printed one.
_SOLVER_ERROR, _FLOAT_ERROR = 1e-9, 1e-15


def rounding_of(exact: sp.Expr, slack: Fraction) -> float:
    return (_FLOAT_ERROR if slack else _SOLVER_ERROR) * abs(float(exact))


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

    def moved_to(self, exact: sp.Expr) -> "Printed":
        """The same formula's value elsewhere."""
        return replace(self, exact=exact, rounding=rounding_of(exact, self.slack) or self.rounding)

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
