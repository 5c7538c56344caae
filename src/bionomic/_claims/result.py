"""The result of `check`."""

from collections.abc import Mapping
from dataclasses import dataclass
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
    source: str
    statement: str
    verdict: str
    """confirmed, refuted or undecided."""
    evidence: Evidence | None
    """proved or numerical; None if undecided."""
    summary: str
    found: Mapping[str, Any]
    """The true values with their `differences` from the claim, or a witness."""
    command: str | None
    """It reproduces what was found."""
    note: str
    """The claim's own, from the model file."""
    error: str | None = None
    """If the claim could not be read: the place, and the fix."""
    proof: tuple[str, ...] = ()
    """For a theorem that is confirmed, its lines. `found` has the `certificate`, and an `example` of its values."""
    claim: Mapping[str, Any] | None = None
    """A theorem's table from the model file, with each decimal as text."""


@dataclass(frozen=True)
class Checks(Result):
    """The verdicts on a model's claims, in their order."""

    claims: tuple[CheckedClaim, ...]

    @property
    def refuted(self) -> tuple[CheckedClaim, ...]:
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    @property
    def malformed(self) -> tuple[CheckedClaim, ...]:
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
        return frame(self.to_dict()["claims"]).drop(columns=["found", "claim"])
