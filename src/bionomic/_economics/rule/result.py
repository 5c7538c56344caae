"""The rule that `optimize` adds to its result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bionomic._core.evidence import Evidence
from bionomic._core.result import frame, unused_name
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class RuleEnd:
    """Where the rule leads from some states."""

    kind: str
    """steady; cycle, for motion that does not come to rest; undecided between those; or beyond the grid."""
    state: Mapping[str, float]
    """For a cycle, a point in its midst."""
    extinct: tuple[str, ...]
    controls: Mapping[str, float] | None
    """Those that hold it there, if it is one of Pontryagin's steady states."""
    _is_chosen: bool = field(default=False, repr=False)
    """Whether a stock that is lost would grow, just below its threshold, if it were left alone."""


@dataclass(frozen=True, eq=False)
class HarvestRule:
    """The best controls at each state. Arrays have one index for each state, in the model's order."""

    grid: Mapping[str, Floats] = field(repr=False)
    controls: Mapping[str, Floats] = field(repr=False)
    value: Floats = field(repr=False)
    """The present value of following the rule. NaN where the floors and constraints cannot be kept."""
    thresholds: tuple[Mapping[str, float], ...]
    """Where optimal orbits part to different ends. With two states, points on the dividing curves."""
    error: Floats = field(repr=False)
    """Of the value."""
    threshold_errors: tuple[Mapping[str, float], ...] = field(repr=False)
    ends: tuple[RuleEnd, ...]
    """With one state, from the lowest to the highest, with a threshold between each and the next."""
    start_value: float
    start_error: float
    simulated_value: float
    """What the model itself earns under the rule, from the start."""
    evidence: Evidence
    _bounds: Mapping[str, tuple[float, float]] = field(repr=False)
    """Infinite where the model's are."""
    _start_controls: Mapping[str, float] = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """A row for each node of the grid."""
        states = zip(self.grid, np.meshgrid(*self.grid.values(), indexing="ij"), strict=True)
        own = {**dict(states), **self.controls}
        own |= {unused_name("value", own): self.value, unused_name("error", own): self.error}
        return frame({name: column.ravel() for name, column in own.items()})
