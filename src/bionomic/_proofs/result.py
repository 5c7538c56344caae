"""The result of `prove`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result, frame
from bionomic._display.files import plain
from bionomic._proofs.records import FORMAT, PROPERTIES, RegionOfAttraction, Theorem
from bionomic._proofs.saving import described

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Proofs(Result):
    """What is proved, refuted or undecided about the orbits of all positive starts."""

    positivity: Theorem
    boundedness: Theorem
    persistence: Theorem
    global_stability: Theorem
    no_cycles: Theorem
    regions_of_attraction: tuple[RegionOfAttraction, ...]
    offered: Mapping[str, Theorem]
    """The verdicts on the user's functions, under `lyapunov` and `dulac`."""

    @property
    def _theorems(self) -> dict[str, Theorem]:
        return {name: getattr(self, name) for name in PROPERTIES} | dict(self.offered)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self), "model": described(self._model)}

    def to_frame(self) -> "DataFrame":
        rows = [plain((name, one.verdict, one.evidence, one.reason)) for name, one in self._theorems.items()]
        return frame(rows, columns=["property", "verdict", "evidence", "reason"])
