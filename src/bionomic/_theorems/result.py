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
    """`if_`, `then` and `vary` make a claim that `check` confirms. In JSON, the first is `if`."""

    statement: str
    """In words."""
    if_: tuple[str, ...]
    then: Mapping[str, Any]
    vary: tuple[str, ...]
    """The parameters that it is about. They keep their signs, and the others their values."""
    applies: bool | None
    """Whether the model's values meet the hypotheses; None if that is undecided."""
    sharp: bool | None
    """True if the conclusion is proved to fail once any hypothesis is reversed; None if that is not known."""
    sharp_given: tuple[str, ...]
    """Signs of brackets in the equations, which that proof takes for granted."""
    thresholds: tuple[Mapping[str, str], ...]
    """Where a hypothesis becomes an equation: its `kind` (fold, invasion or hopf), `parameter` and `value`."""
    example: Mapping[str, float]
    """Parameter values that meet the hypotheses."""
    proof: str
    evidence: Evidence
    certificate: Mapping[str, Any] = field(repr=False)
    _discovery: Discovery = field(repr=False)


@dataclass(frozen=True)
class Theorems(Result):
    """The theorems that were found and proved, in the order of a paper."""

    theorems: tuple[FoundTheorem, ...]
    undecided: tuple[str, ...]
    """What was looked for and not settled, each with the inequality that was left."""
    _scope: Reason = field(repr=False)

    @property
    def latex(self) -> str:
        """A fragment, for which a document needs amsmath."""
        return str(self._beside("view:fragment")(self))

    def to_dict(self) -> dict[str, Any]:
        return {"format": THEOREM_FORMAT, **plain(self), "model": described(self._model)}

    def to_frame(self) -> "DataFrame":
        rows = [(one.statement, one.applies, one.sharp, one.proof) for one in self.theorems]
        return frame(rows, columns=["theorem", "applies", "sharp", "proof"])
