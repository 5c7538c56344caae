"""How far a statement can be trusted.

`Proved` may be made only by exact arithmetic and by the proof checker; tests/core/test_structure.py lists those
modules. All other code passes evidence on, and `weakest` keeps a conclusion as weak as its weakest premise.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, Self, TypeVar

from bionomic._core.reasons import Reason

_Word = TypeVar("_Word", bound=str)


class Evidence(str):
    """How far a finding can be trusted. It is text, so you can compare it with these three words.

    "proved" rests on exact or interval arithmetic. "numerical" rests on floating-point computation. "undecided"
    means that the question was left open, and the result says why.
    """

    def __new__(cls, word: str) -> Self:
        if cls is Evidence:
            raise TypeError("evidence is Proved, Numerical or Undecided")
        return super().__new__(cls, word)

    @property
    def is_proved(self) -> bool:
        """Whether it is "proved"."""
        return isinstance(self, Proved)

    @property
    def is_decided(self) -> bool:
        """Whether it is "proved" or "numerical"."""
        return not isinstance(self, Undecided)

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(vars(self).values())


class Proved(Evidence):
    """By exact or interval arithmetic. The witness is what shows it: a certificate, or the test that decided."""

    witness: object

    def __new__(cls, witness: object) -> Self:
        if witness is None or isinstance(witness, str | bool | float) or witness in ((), [], {}):
            raise TypeError(f"{witness!r} cannot witness a proof")
        self = super().__new__(cls, "proved")
        self.witness = witness
        return self


class Numerical(Evidence):
    """By floating-point computation, with its error where one is estimated."""

    method: Reason
    error: float | None

    def __new__(cls, method: Reason, error: float | None = None) -> Self:
        self = super().__new__(cls, "numerical")
        self.method, self.error = method, error
        return self


class Undecided(Evidence):
    reason: Reason

    def __new__(cls, reason: Reason) -> Self:
        self = super().__new__(cls, "undecided")
        self.reason = reason
        return self


def _strength(evidence: Evidence) -> int:
    if not isinstance(evidence, Evidence):
        raise TypeError(f"{evidence!r} is not evidence")
    return evidence.is_decided + evidence.is_proved


def weakest(first: Evidence, *others: Evidence) -> Evidence:
    """The evidence for what rests on all of these. There must be one, for nothing follows from no premise."""
    least = min((first, *others), key=_strength)
    return Proved((first, *others)) if least.is_proved and others else least


@dataclass(frozen=True)
class Finding:
    """Whether a statement holds: true, false or unknown, with the evidence. It has no truth value of its own."""

    holds: bool | None
    evidence: Evidence

    def __post_init__(self) -> None:
        if not isinstance(self.holds, bool if _strength(self.evidence) else type(None)):
            raise TypeError(f"{self.holds!r} cannot be {self.evidence}")

    @staticmethod
    def unknown(reason: Reason) -> "Finding":
        return Finding(None, Undecided(reason))

    @staticmethod
    def of(holds: bool, first: Evidence, *others: Evidence) -> "Finding":
        """`holds` was worked out from premises with this evidence, so it is unknown if any of them is."""
        evidence = weakest(first, *others)
        return Finding(bool(holds) if evidence.is_decided else None, evidence)

    @property
    def is_true(self) -> bool:
        return self.holds is True

    @property
    def is_false(self) -> bool:
        return self.holds is False

    def negated(self) -> "Finding":
        return self if self.holds is None else Finding(not self.holds, self.evidence)

    def word(self, if_true: _Word, if_false: _Word) -> _Word | Literal["undecided"]:
        return "undecided" if self.holds is None else if_true if self.holds else if_false

    def __bool__(self) -> NoReturn:
        raise TypeError("a finding can be unknown: ask for is_true or is_false")


def all_of(findings: Iterable[Finding]) -> Finding:
    """False if one is, on the best evidence against; else as weak as the weakest. An empty list is an error."""
    first, *others = every = list(findings)
    if against := [finding for finding in every if finding.is_false]:
        return max(against, key=lambda finding: _strength(finding.evidence))
    return Finding.of(True, first.evidence, *(finding.evidence for finding in others))


def any_of(findings: Iterable[Finding]) -> Finding:
    return all_of(finding.negated() for finding in findings).negated()
