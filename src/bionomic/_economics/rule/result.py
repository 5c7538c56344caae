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
    """Where a harvest rule leads from some states.

    Attributes:
        kind: "steady"; "cycle", for motion that does not come to rest; "undecided" between those two; or "beyond",
            if it leaves the grid.
        state: The steady state, or a point in the midst of the cycle.
        extinct: The states that die out.
        controls: The controls that hold it there, if it is one of Pontryagin's steady states.
    """

    kind: str
    state: Mapping[str, float]
    extinct: tuple[str, ...]
    controls: Mapping[str, float] | None
    _is_chosen: bool = field(default=False, repr=False)
    """Whether a stock that is lost would grow, just below its threshold, if it were left alone."""


@dataclass(frozen=True, eq=False)
class HarvestRule:
    """The best controls at every size of the stocks. Arrays have an axis for each state, in the model's order.

    Attributes:
        grid: The values of each state, which are unevenly spaced.
        controls: The best value of each control at the points of the grid.
        value: The present value of following the rule from each point. NaN where the floors and constraints cannot
            be kept.
        thresholds: The states at which the best paths part toward different ends. With two states, these are points
            on the dividing curves.
        error: The error of the value at each point.
        threshold_errors: The error of each threshold.
        ends: Each `RuleEnd`. With one state they run from the lowest up, with a threshold between each and the
            next.
        start_value: The present value at the model's start.
        start_error: Its error.
        simulated_value: What the model itself earns from its start, when it is run under the rule.
        evidence: "numerical", or "undecided" if a check failed.
    """

    grid: Mapping[str, Floats] = field(repr=False)
    controls: Mapping[str, Floats] = field(repr=False)
    value: Floats = field(repr=False)
    thresholds: tuple[Mapping[str, float], ...]
    error: Floats = field(repr=False)
    threshold_errors: tuple[Mapping[str, float], ...] = field(repr=False)
    ends: tuple[RuleEnd, ...]
    start_value: float
    start_error: float
    simulated_value: float
    evidence: Evidence
    _bounds: Mapping[str, tuple[float, float]] = field(repr=False)
    """Infinite where the model's are."""
    _start_controls: Mapping[str, float] = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each point of the grid."""
        states = zip(self.grid, np.meshgrid(*self.grid.values(), indexing="ij"), strict=True)
        own = {**dict(states), **self.controls}
        own |= {unused_name("value", own): self.value, unused_name("error", own): self.error}
        return frame({name: column.ravel() for name, column in own.items()})
