"""The fates of many orbits, as arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bionomic._core.reasons import Reason
from bionomic._dynamics.fates.reasons import FateReason
from bionomic._numerics.arrays import Flags, Floats, Integers

# Checkpoints store these numbers, and the names of the table's fields.
KINDS = ("undecided", "equilibrium", "periodic", "quasi-periodic", "chaotic", "unbounded")
UNDECIDED, EQUILIBRIUM, PERIODIC, QUASI_PERIODIC, CHAOTIC, UNBOUNDED = range(len(KINDS))
REASONS = (None, *FateReason)
NO_REASON, UNSETTLED, APERIODIC, HETEROCLINIC, SINGULAR, UNDEFINED = range(6)
FISHED_OUT, JUMPS, BALANCED, FAMILY, SLIDING = range(6, len(REASONS))


class FateTable(NamedTuple):
    """Every array's first index is the orbit. What does not apply to a kind is NaN or 0."""

    kind: Integers
    reason: Integers
    state: Floats
    """The equilibrium, or the last point reached, with zeros for the states that die out."""
    logs: Floats
    """That point as `Ensemble.logs` gives it, with the dying states still in their proportions."""
    extinct: Flags
    low: Floats
    high: Floats
    period: Floats
    """For irregular motion, the mean time between returns."""
    loops: Integers
    exponent: Floats
    """The largest Lyapunov exponent, for chaos."""
    time: Floats
    """How long the orbit was followed."""
    depleted: Flags
    """The stocks that reach zero in finite time."""

    @classmethod
    def empty(cls, count: int, size: int) -> "FateTable":
        each_state = count, size
        return cls(
            **{name: np.zeros(count, dtype=np.int64) for name in ("kind", "reason", "loops")},
            **{name: np.full(each_state, np.nan) for name in ("state", "logs", "low", "high")},
            **{name: np.zeros(each_state, dtype=bool) for name in ("extinct", "depleted")},
            **{name: np.full(count, np.nan) for name in ("period", "exponent")},
            time=np.zeros(count),
        )

    @classmethod
    def at_rest(cls, points: Floats, nonnegative: bool) -> "FateTable":
        """Known equilibria, for comparison with what orbits reach."""
        table = cls.empty(*points.shape)
        table.kind[:] = EQUILIBRIUM
        return table._replace(state=points, low=points, high=points, extinct=(points == 0) & nonnegative)

    @classmethod
    def join(cls, parts: Sequence["FateTable"]) -> "FateTable":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "FateTable":
        return cls._make(arrays[name] for name in cls._fields)

    @property
    def has_attractor(self) -> Flags:
        return np.asarray((self.kind != UNDECIDED) & (self.kind != UNBOUNDED))

    def reason_at(self, row: int) -> Reason | None:
        member = REASONS[self.reason[row]]
        return member() if member else None

    def row(self, index: int, copies: int = 1) -> "FateTable":
        return self.select(np.full(copies, index))

    def select(self, chosen: Flags | Integers) -> "FateTable":
        return FateTable._make(array[chosen] for array in self)

    def fill(self, rows: Integers, part: "FateTable") -> None:
        for array, values in zip(self, part, strict=True):
            array[rows] = values
