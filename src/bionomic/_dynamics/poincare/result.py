"""The result of `poincare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bionomic._core.result import frame
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Poincare(SimulatedResult):
    """A section of an attractor, and its successive maxima. A cycle gives one period of each."""

    section: Mapping[str, float] | None
    """The state and the level that it rises through; None for once a season."""
    points: Mapping[str, Floats] = field(repr=False)
    of: str
    maxima: Floats = field(repr=False)
    attractor: Attractor

    def to_frame(self) -> "DataFrame":
        return frame(dict(self.points))
