"""A system at its parameters' values as plain data, which a child process can take without importing SymPy."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

Tree = tuple[Any, ...]
"""("number", Fraction), ("state", index), or a function's name followed by its arguments' trees."""

Face = frozenset[int]
"""The indices of the states that are zero. The others are positive, or anything if the domain is real."""


@dataclass(frozen=True)
class Past:
    """How the rates depend on past values."""

    equations: "Equations"
    """With each past value as a further state, whose rate is 0."""
    lags: tuple[tuple[int, int], ...]
    """For each past value, the index of its state and that of its delay."""
    delays: tuple[Tree, ...]
    names: tuple[str, ...]
    """Of the delays."""
    in_coefficients: bool
    """Whether a parameter of a delay is also elsewhere in the rates."""
    independent: bool
    """Whether no two delays share a parameter."""


@dataclass(frozen=True)
class Equations:
    names: tuple[str, ...]
    rates: tuple[Tree, ...]
    nonnegative: bool
    past: Past | None = None
    """With delays, `rates` are those at rest, which fix the equilibria but not their stability."""

    def faces(self) -> Iterator[Face]:
        """The faces of the domain, the smallest and so the cheapest first."""
        size = len(self.names)
        for absent in range(size if self.nonnegative else 0, -1, -1):
            yield from map(frozenset, combinations(range(size), absent))
