"""The result of `regimes`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bionomic._dynamics.results import SimulatedResult, dataset, labelled_cells
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

Member = tuple[str, tuple[str, ...]]


@dataclass(frozen=True)
class RegimeRegion:
    """The cells of a map that have one set of attractors. They need not be connected.

    Attributes:
        attractors: For each attractor, its kind and the states that die out on it.
        name: The same in words.
        fraction: Its share of the cells.
        example: Parameter values that lie well inside it.
    """

    attractors: tuple[Member, ...]
    name: str
    fraction: float
    example: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Regimes(SimulatedResult):
    """A map of the outcomes over two parameters. The evidence is numerical.

    Attributes:
        regions: Each `RegimeRegion`, with the largest first.
        undecided: The share of the cells in which the fate of some start was not decided.
        grid: The values of each parameter.
        labels: For each cell, the index of its region, or -1 if that is undecided. The axes are those of `grid`.
    """

    regions: tuple[RegimeRegion, ...]
    undecided: float
    grid: Mapping[str, Floats] = field(repr=False)
    labels: NDArray[np.int32] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        for region in data["regions"]:
            region["attractors"] = [{"kind": kind, "extinct": lost} for kind, lost in region["attractors"]]
        return data

    def to_xarray(self) -> "Dataset":
        """An xarray dataset of the labels over the grid, and of the regions."""
        variables = {
            "regime": ([...], self.labels),
            "name": (["region"], np.array([one.name for one in self.regions], dtype=str)),
            "fraction": (["region"], [one.fraction for one in self.regions]),
        }
        return dataset(self.grid, variables, undecided=self.undecided)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each cell."""
        return labelled_cells(self.grid, self.labels, "regime", [one.name for one in self.regions])
