"""The result of `check`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result
from bionomic._display.blocks import Block, Table, listing
from bionomic._model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_VERDICTS = ("confirmed", "refuted", "undecided")


@dataclass(frozen=True)
class CheckedClaim:
    source: str
    statement: str
    verdict: str
    """confirmed, refuted or undecided."""
    evidence: str | None
    """proved or numerical; None if undecided."""
    summary: str
    found: Mapping[str, Any]
    """The true values with their `differences` from the claim, or a witness."""
    command: str | None
    """It reproduces what was found."""
    note: str
    """The claim's own, from the model file."""


@dataclass(frozen=True)
class Checks(Result):
    """The verdicts on a model's claims, in their order."""

    claims: tuple[CheckedClaim, ...]
    _model: Model = field(repr=False)

    @property
    def refuted(self) -> tuple[CheckedClaim, ...]:
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    def to_dict(self) -> dict[str, Any]:
        return {"claims": [asdict(claim) for claim in self.claims]}

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_dict()["claims"]).drop(columns="found")

    def _tally(self) -> str:
        counts = Counter(claim.verdict for claim in self.claims)
        parts = listing(f"{counts[verdict]} {verdict}" for verdict in _VERDICTS if counts[verdict])
        return f"{len(self.claims)} claim{'s' * (len(self.claims) != 1)} checked: {parts}."

    def _blocks(self) -> list[Block]:
        rows = [
            [
                claim.source,
                claim.verdict + (f" ({claim.evidence})" if claim.evidence else ""),
                claim.statement,
                " ".join(filter(None, (claim.summary, claim.note and f"Note: {claim.note}"))),
            ]
            for claim in self.claims
        ]
        blocks: list[Block] = [
            Table(["source", "verdict", "claim", "found (and its difference from the claim)"], rows)
        ]
        if commands := [[claim.source, claim.command] for claim in self.refuted if claim.command]:
            blocks.append(Table(["refuted", "to reproduce"], commands))
        return [*blocks, self._tally()]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import COLOURS

        figure.set_size_inches(5, 0.7 + 0.22 * len(self.claims))
        axes, places = figure.subplots(), [_VERDICTS.index(claim.verdict) for claim in self.claims]
        axes.scatter(
            places, range(len(places)), c=[(COLOURS[2], COLOURS[1], COLOURS[7])[place] for place in places]
        )
        axes.set_xticks(range(3), _VERDICTS)
        axes.set_yticks(range(len(places)), [claim.source[:40] for claim in self.claims], parse_math=False)
        axes.set(xlim=(-0.5, 2.5), ylim=(len(places) - 0.5, -0.5))
