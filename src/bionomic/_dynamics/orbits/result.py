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
    """An abrupt change of the attractor.

    Attributes:
        kind: "crisis" if a chaotic attractor widens or vanishes, "fold" if an equilibrium or a cycle ends, or
            "switch" if the start now leads to another attractor while the first lives on.
        value: The parameter's value there, roughly.
        bracket: The two values between which it was found.
    """

    kind: str
    value: float
    bracket: tuple[float, float]


@dataclass(frozen=True, eq=False)
class OrbitDiagram(SimulatedResult):
    """The attractor at each value of one parameter. The evidence is numerical.

    Attributes:
        parameter: The name of the parameter.
        of: The state whose peaks were taken.
        values: The values of the parameter.
        maxima: The peaks at each value, in order of time. A cycle gives one period, and a state at rest its level.
        exponent: The largest Lyapunov exponent at each value.
        regime: The kind of the `Attractor` at each value.
        loops: At each value, the loops in one period of the cycle, or 0 if the motion is not periodic.
        jumps: Each `Jump` of the attractor.
    """

    parameter: str
    of: str
    values: Floats = field(repr=False)
    maxima: tuple[Floats, ...] = field(repr=False)
    exponent: Floats = field(repr=False)
    regime: tuple[str, ...] = field(repr=False)
    loops: Integers = field(repr=False)
    jumps: tuple[Jump, ...]
    _extinct: tuple[tuple[str, ...], ...] = field(repr=False)

    def to_xarray(self) -> "Dataset":
        """An xarray dataset along the parameter, in which the peaks are padded with NaN."""
        padded = np.full((len(self.values), max(1, *map(len, self.maxima))), np.nan)
        for row, maxima in zip(padded, self.maxima, strict=True):
            row[: len(maxima)] = maxima
        along = {name: ([...], getattr(self, name)) for name in ("exponent", "regime", "loops")}
        variables = {"maxima": ([..., "order"], padded), **along}
        return dataset({self.parameter: self.values}, variables, of=self.of)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each peak. A value without any keeps one row."""
        frame = self.to_xarray().to_dataframe().reset_index()
        order, maxima = (frame[unused_name(key, [self.parameter])] for key in ("order", "maxima"))
        return frame[maxima.notna() | (order == 0)].reset_index(drop=True)
