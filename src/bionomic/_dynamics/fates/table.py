"""The fates of many orbits, as arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bionomic._core.reasons import Reason
from bionomic._dynamics.fates.reasons import FateReason
from bionomic._numerics.arrays import Flags, Floats, Integers

# Checkpoints store these numbers, and the names of the table's fields.
KINDS = ("undecided", "equilibrium", "periodic", "quasi-periodic", "chaotic", "unbounded")
UNDECIDED, EQUILIBRIUM, PERIODIC, QUASI_PERIODIC, CHAOTIC, UNBOUNDED = range(len(KINDS))
REASONS = (None, *FateReason)
NO_REASON, UNSETTLED, APERIODIC, HETEROCLINIC, SINGULAR, UNDEFINED = range(6)
FISHED_OUT, JUMPS, BALANCED, FAMILY, SLIDING, UNSTABLE_CYCLE, BESIDE_CYCLE, DRIFT, STIFF = range(
    6, len(REASONS)
)


class FateTable(NamedTuple):
    """Every array's first index is the orbit. What does not apply to a kind is NaN or 0."""

    kind: Integers
    reason: Integers
    state: Floats
    """The equilibrium, or the last point reached, with zeros for the states that die out."""
    logs: Floats
    """That point as `Ensemble.stored` gives it, with the dying states still in their proportions."""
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
    memory: NDArray[Any]
    """With delays, the `Memory` of the past behind `logs`; otherwise None. It is not stored."""

    @classmethod
    def empty(cls, count: int, size: int) -> "FateTable":
        kind, reason, loops = np.zeros((3, count), dtype=np.int64)
        state, logs, low, high = np.full((4, count, size), np.nan)
        extinct, depleted = np.zeros((2, count, size), dtype=bool)
        period, exponent = np.full((2, count), np.nan)
        time, memory = np.zeros(count), np.full(count, None)
        return cls(
            kind, reason, state, logs, extinct, low, high, period, loops, exponent, time, depleted, memory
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
        return cls._make([*(arrays[name] for name in cls._fields[:-1]), np.full(len(arrays["kind"]), None)])

    def to_arrays(self) -> dict[str, Any]:
        return dict(zip(self._fields[:-1], self, strict=False))

    @property
    def has_attractor(self) -> Flags:
        return np.asarray((self.kind != UNDECIDED) & (self.kind != UNBOUNDED))

    @property
    def vanished(self) -> Flags:
        """[orbit, state]: zero all over the attractor. Unlike `extinct`, it applies on a real domain too."""
        return np.asarray(self.extinct | (self.low == 0) & (self.high == 0))

    @property
    def is_plain(self) -> Flags:
        """Decided without a caveat, and with no stock fished out on the way."""
        return np.asarray((self.reason == NO_REASON) & ~self.depleted.any(axis=1))

    @property
    def is_unstable(self) -> Flags:
        """On or beside an equilibrium or a cycle that is no attractor."""
        return np.isin(self.reason, (BALANCED, UNSTABLE_CYCLE, BESIDE_CYCLE))

    def reason_at(self, row: int) -> Reason | None:
        member = REASONS[self.reason[row]]
        return member() if member else None

    def row(self, index: int | np.integer[Any], copies: int = 1) -> "FateTable":
        return self.select(np.full(copies, index))

    def select(self, chosen: Flags | Integers) -> "FateTable":
        return FateTable._make(array[chosen] for array in self)

    def fill(self, rows: Integers, part: "FateTable") -> None:
        for array, values in zip(self, part, strict=True):
            array[rows] = values
