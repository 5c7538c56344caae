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
    """A section of an attractor, and its successive peaks. A cycle gives one period of each.

    Attributes:
        section: The state and the level that it rises through. None if the motion is seen once a season.
        points: The values of each state at the crossings.
        of: The state whose peaks were taken.
        maxima: Its peaks, in order of time.
        attractor: The `Attractor` that was cut.
    """

    section: Mapping[str, float] | None
    points: Mapping[str, Floats] = field(repr=False)
    of: str
    maxima: Floats = field(repr=False)
    attractor: Attractor

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each crossing."""
        return frame(dict(self.points))
