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
    """What is proved, refuted or undecided about all positive starts. Each verdict is a `Theorem`.

    Attributes:
        positivity: No state reaches zero in a finite time.
        boundedness: Every state ends up below a fixed level.
        persistence: Every state ends up above a positive level, which is the same for all starts.
        global_stability: One stable equilibrium attracts every positive start. Some species may be absent from it.
        no_cycles: There is no cycle with all states positive.
        regions_of_attraction: A `RegionOfAttraction` for each stable equilibrium for which one was found.
        offered: The verdicts on your own functions, under "lyapunov" and "dulac".
    """

    positivity: Theorem
    boundedness: Theorem
    persistence: Theorem
    global_stability: Theorem
    no_cycles: Theorem
    regions_of_attraction: tuple[RegionOfAttraction, ...]
    offered: Mapping[str, Theorem]

    @property
    def _theorems(self) -> dict[str, Theorem]:
        return {name: getattr(self, name) for name in PROPERTIES} | dict(self.offered)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self), "model": described(self._model)}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each verdict."""
        rows = [plain((name, one.verdict, one.evidence, one.reason)) for name, one in self._theorems.items()]
        return frame(rows, columns=["property", "verdict", "evidence", "reason"])
