"""The result of `regimes`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bionomic._core.result import unused_name
from bionomic._display.blocks import Block, Table, listing, percent, state_text
from bionomic._display.files import plain
from bionomic._dynamics.basins.result import labelled_cells
from bionomic._dynamics.fates.attractor import short_name
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset

Member = tuple[str, tuple[str, ...]]


@dataclass(frozen=True)
class Region:
    """The cells that have one set of attractors. They need not be connected."""

    attractors: tuple[Member, ...]
    """Each attractor's kind, and the states that die out on it."""
    name: str
    fraction: float
    example: Mapping[str, float]
    """Parameter values well inside."""


def name_region(attractors: tuple[Member, ...], size: int, many: int) -> str:
    def phrase(member: Member, count: int) -> str:
        name = short_name(*member, size)
        if not member[1] and size > 1 and member[0] in ("equilibrium", "periodic"):
            name = f"coexistence {name}"
        if count == 1:
            return name
        plural = name.replace("equilibrium", "equilibria").replace("cycle", "cycles")
        return f"{'many' if count >= many else count} {plural}"

    phrases = listing((phrase(*entry) for entry in Counter(attractors).items()), "or")
    return {1: "", 2: "bistable: "}.get(len(attractors), "multistable: ") + phrases


@dataclass(frozen=True, eq=False)
class Regimes(SimulatedResult):
    """Regions of a parameter plane, the largest first."""

    regions: tuple[Region, ...]
    undecided: float
    """The fraction of cells in which some start's fate was not decided."""
    grid: Mapping[str, Floats] = field(repr=False)
    labels: NDArray[np.int32] = field(repr=False)
    """For each cell, the index of its region, or -1 if undecided. The axes are those of `grid`."""

    def to_dict(self) -> dict[str, Any]:
        regions = [
            plain(
                vars(region)
                | {"attractors": [{"kind": kind, "extinct": lost} for kind, lost in region.attractors]}
            )
            for region in self.regions
        ]
        places = {"grid": plain(self.grid), "labels": self.labels.tolist()}
        return {"regions": regions, "undecided": self.undecided, **places, "evidence": "numerical"}

    def to_xarray(self) -> "Dataset":
        import xarray as xr

        label, region, name, fraction = (
            unused_name(word, self.grid) for word in ("regime", "region", "name", "fraction")
        )
        variables = {
            label: (tuple(self.grid), self.labels),
            name: (region, np.array([one.name for one in self.regions], dtype=str)),
            fraction: (region, np.array([one.fraction for one in self.regions])),
        }
        return xr.Dataset(variables, dict(self.grid), {"undecided": self.undecided})

    def to_frame(self) -> "DataFrame":
        names = [*(region.name for region in self.regions), "undecided"]
        return labelled_cells(self.grid, self.labels, ("regime", "name"), names)

    def _blocks(self) -> list[Block]:
        rows = [
            [region.name, percent(region.fraction), state_text(region.example)] for region in self.regions
        ]
        if self.undecided:
            rows.append(
                [
                    "undecided: some start did not settle, as happens near a boundary, or the equations are undefined",
                    percent(self.undecided),
                    "",
                ]
            )
        span = listing(
            f"{name} from {values[0]:.4g} to {values[-1]:.4g}" for name, values in self.grid.items()
        )
        return [
            Table(["attractors", "share", "for example at"], rows),
            f"{self.labels.size} cells, with {span}. Evidence: numerical; a tiny basin can be missed.",
        ]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._dynamics.maps import draw_map

        names = [one.name for one in self.regions]
        fractions = [one.fraction for one in self.regions]
        draw_map(figure, self.grid, self.labels, names, fractions)
