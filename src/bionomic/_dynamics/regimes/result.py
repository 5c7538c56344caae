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
    """The cells that have one set of attractors. They need not be connected."""

    attractors: tuple[Member, ...]
    """Each attractor's kind, and the states that die out on it."""
    name: str
    fraction: float
    example: Mapping[str, float]
    """Parameter values well inside."""


@dataclass(frozen=True, eq=False)
class Regimes(SimulatedResult):
    """Regions of a parameter plane, the largest first."""

    regions: tuple[RegimeRegion, ...]
    undecided: float
    """The fraction of cells in which some start's fate was not decided."""
    grid: Mapping[str, Floats] = field(repr=False)
    labels: NDArray[np.int32] = field(repr=False)
    """For each cell, the index of its region, or -1 if undecided. The axes are those of `grid`."""

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        for region in data["regions"]:
            region["attractors"] = [{"kind": kind, "extinct": lost} for kind, lost in region["attractors"]]
        return data

    def to_xarray(self) -> "Dataset":
        variables = {
            "regime": ([...], self.labels),
            "name": (["region"], np.array([one.name for one in self.regions], dtype=str)),
            "fraction": (["region"], [one.fraction for one in self.regions]),
        }
        return dataset(self.grid, variables, undecided=self.undecided)

    def to_frame(self) -> "DataFrame":
        return labelled_cells(self.grid, self.labels, "regime", [one.name for one in self.regions])
