"""What the user knows apart from the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Prior:
    """A lognormal distribution."""

    median: float
    cv: float

    @property
    def spread(self) -> float:
        """The standard deviation of the logarithm."""
        return math.sqrt(math.log1p(self.cv**2))


@dataclass(frozen=True)
class Knowledge:
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    priors: Mapping[str, Prior] = field(default_factory=dict)
    errors: Mapping[str, float | None] = field(default_factory=dict)
    """A column's standard deviation, or None if it has its own, to be fitted. The others share a fitted one."""
