"""The fates of many orbits, as arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bionomic._numerics.arrays import Flags, Floats, Integers

KINDS = ("undecided", "equilibrium", "periodic", "quasi-periodic", "chaotic", "unbounded")
UNDECIDED, EQUILIBRIUM, PERIODIC, QUASI_PERIODIC, CHAOTIC, UNBOUNDED = range(len(KINDS))

REASONS = (
    "",
    "it had not settled when the run ended; the parameters may be close to a bifurcation",
    "the forcing does not repeat, so no run shows what comes after it",
    "populations come back from ever lower levels after ever longer waits, as near a heteroclinic cycle",
    "the equations become undefined or infinitely steep along the way",
    "the equations are undefined at the start; use a positive one",
    "a stock is fished to zero, and the equations do not say what happens after that",
    "the motion is irregular, and jumps in the equations rule out a test for chaos; smooth them with tanh",
    "it comes to rest on an unstable equilibrium, which the least disturbance would make it leave",
    "one of a continuous family, or of very many: each start has its own",
    "it may be sliding along a jump in the equations; smooth the jump, for example with tanh",
)
(
    NO_REASON,
    UNSETTLED,
    APERIODIC,
    HETEROCLINIC,
    SINGULAR,
    UNDEFINED,
    FISHED_OUT,
    JUMPS,
    BALANCED,
    FAMILY,
    SLIDING,
) = range(len(REASONS))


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
        return cls(
            kind=np.zeros(count, dtype=np.int64),
            reason=np.zeros(count, dtype=np.int64),
            state=np.full((count, size), np.nan),
            logs=np.full((count, size), np.nan),
            extinct=np.zeros((count, size), dtype=bool),
            low=np.full((count, size), np.nan),
            high=np.full((count, size), np.nan),
            period=np.full(count, np.nan),
            loops=np.zeros(count, dtype=np.int64),
            exponent=np.full(count, np.nan),
            time=np.zeros(count),
            depleted=np.zeros((count, size), dtype=bool),
        )

    @classmethod
    def join(cls, parts: Sequence["FateTable"]) -> "FateTable":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "FateTable":
        return cls._make(arrays[name] for name in cls._fields)

    def select(self, chosen: Flags | Integers) -> "FateTable":
        return FateTable._make(array[chosen] for array in self)

    def fill(self, rows: Integers, part: "FateTable") -> None:
        for array, values in zip(self, part, strict=True):
            array[rows] = values
