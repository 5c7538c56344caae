"""The result of `theorems`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.evidence import Evidence
from bionomic._core.reasons import Reason
from bionomic._core.result import Result, frame
from bionomic._display.files import plain
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.records import THEOREM_FORMAT
from bionomic._proofs.saving import described

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class FoundTheorem:
    """One theorem and its proof. Together, `if_`, `then` and `vary` make a claim that `check` confirms.

    Attributes:
        statement: The theorem in words.
        if_: Its hypotheses. In the JSON they are `if`.
        then: Its conclusion, in the form of a claim in the model file.
        vary: The parameters that it is about. They keep their signs, and the others keep their values.
        applies: Whether the model's own values meet the hypotheses. None if that is undecided.
        sharp: True if the conclusion is proved to fail once any hypothesis is reversed. None if that is not known.
        sharp_given: The signs of brackets in the equations that the proof of sharpness takes for granted.
        thresholds: Where a hypothesis becomes an equation. Each has its `kind` ("fold", "invasion" or "hopf"), a
            `parameter` and its `value`.
        example: Parameter values that meet the hypotheses.
        proof: The proof in words.
        evidence: Its `Evidence`.
        certificate: The data from which `verify` checks the proof again.
    """

    statement: str
    if_: tuple[str, ...]
    then: Mapping[str, Any]
    vary: tuple[str, ...]
    applies: bool | None
    sharp: bool | None
    sharp_given: tuple[str, ...]
    thresholds: tuple[Mapping[str, str], ...]
    example: Mapping[str, float]
    proof: str
    evidence: Evidence
    certificate: Mapping[str, Any] = field(repr=False)
    _discovery: Discovery = field(repr=False)


@dataclass(frozen=True)
class Theorems(Result):
    """The theorems that were found and proved.

    Attributes:
        theorems: Each `FoundTheorem`, in the order of a paper.
        undecided: What was looked for and not settled, in words, with any inequality that was left to prove.
    """

    theorems: tuple[FoundTheorem, ...]
    undecided: tuple[str, ...]
    _scope: Reason = field(repr=False)

    @property
    def latex(self) -> str:
        """The theorems and their proofs, for the body of a LaTeX document that uses amsmath."""
        return str(self._beside("view:fragment")(self))

    def to_dict(self) -> dict[str, Any]:
        return {"format": THEOREM_FORMAT, **plain(self), "model": described(self._model)}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each theorem."""
        rows = [(one.statement, one.applies, one.sharp, one.proof) for one in self.theorems]
        return frame(rows, columns=["theorem", "applies", "sharp", "proof"])
