"""The result of `check`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.evidence import Evidence
from bionomic._core.result import Result, frame
from bionomic._proofs.records import THEOREM_FORMAT
from bionomic._proofs.saving import described, exactly

if TYPE_CHECKING:
    from pandas import DataFrame

VERDICTS = ("confirmed", "refuted", "undecided")


@dataclass(frozen=True)
class CheckedClaim:
    """The verdict on one claim.

    Attributes:
        source: Where the claim was made, as the model file gives it, or else its number.
        statement: What was claimed.
        verdict: "confirmed", "refuted" or "undecided".
        evidence: "proved" or "numerical". None if the claim is undecided.
        summary: The grounds for the verdict, in words.
        found: The true values with their `differences` from the claim, or a counterexample.
        command: A command that shows what was found, if there is one.
        note: The claim's own note, from the model file.
        error: If the claim could not be read, the place and the fix.
        proof: For a confirmed theorem, the lines of its proof. `found` then has its `certificate`, and an `example`
            of values that meet it.
        claim: For a theorem, its table from the model file, with each decimal as text.
        says: `statement` in words; empty if the claim could not be read.
    """

    source: str
    statement: str
    verdict: str
    evidence: Evidence | None
    summary: str
    found: Mapping[str, Any]
    command: str | None
    note: str
    error: str | None = None
    proof: tuple[str, ...] = ()
    claim: Mapping[str, Any] | None = None
    says: str = ""
    _brief: str = field(default="", repr=False)
    """`says` without long formulas."""
    _subject: str = field(default="", repr=False)


@dataclass(frozen=True)
class Checks(Result):
    """The verdicts on a model's claims.

    Attributes:
        claims: Each `CheckedClaim`, in the model's order.
    """

    claims: tuple[CheckedClaim, ...]

    @property
    def refuted(self) -> tuple[CheckedClaim, ...]:
        """The claims that were refuted."""
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    @property
    def malformed(self) -> tuple[CheckedClaim, ...]:
        """The claims that could not be read."""
        return tuple(claim for claim in self.claims if claim.error)

    def to_dict(self) -> dict[str, Any]:
        if self._model is None:
            return super().to_dict()
        saved = {
            "model": described(self._model),
            "scenarios": exactly(self._model._document.get("scenarios", {})),
        }
        return {"format": THEOREM_FORMAT, **super().to_dict(), **saved}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each claim."""
        return frame(self.to_dict()["claims"]).drop(columns=["found", "claim"])
