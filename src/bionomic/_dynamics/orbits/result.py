"""The result of `orbits`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bionomic._core.result import unused_name
from bionomic._dynamics.results import SimulatedResult, dataset
from bionomic._numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True)
class Jump:
    """An abrupt change of the attractor, somewhere in the bracket."""

    kind: str
    """crisis (a chaotic attractor widens or vanishes), fold (a regular one ends) or switch (to a coexisting one)."""
    value: float
    bracket: tuple[float, float]


@dataclass(frozen=True, eq=False)
class OrbitDiagram(SimulatedResult):
    """The attractor at each value of one parameter."""

    parameter: str
    of: str
    values: Floats = field(repr=False)
    maxima: tuple[Floats, ...] = field(repr=False)
    """In order of time: one period of a cycle, or the value itself for a state at rest."""
    exponent: Floats = field(repr=False)
    """The largest Lyapunov exponent."""
    regime: tuple[str, ...] = field(repr=False)
    loops: Integers = field(repr=False)
    """0 where the motion is not periodic."""
    jumps: tuple[Jump, ...]
    _extinct: tuple[tuple[str, ...], ...] = field(repr=False)

    def to_xarray(self) -> "Dataset":
        padded = np.full((len(self.values), max(1, *map(len, self.maxima))), np.nan)
        for row, maxima in zip(padded, self.maxima, strict=True):
            row[: len(maxima)] = maxima
        along = {name: ([...], getattr(self, name)) for name in ("exponent", "regime", "loops")}
        variables = {"maxima": ([..., "order"], padded), **along}
        return dataset({self.parameter: self.values}, variables, of=self.of)

    def to_frame(self) -> "DataFrame":
        """One row for each maximum; a value without any keeps one row."""
        frame = self.to_xarray().to_dataframe().reset_index()
        order, maxima = (frame[unused_name(key, [self.parameter])] for key in ("order", "maxima"))
        return frame[maxima.notna() | (order == 0)].reset_index(drop=True)
