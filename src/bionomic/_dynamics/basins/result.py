"""The result of `basins`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bionomic._display.files import plain
from bionomic._dynamics.basins.shocks import Shock, healthiest, smallest_shocks
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.results import SimulatedResult, dataset, labelled_cells
from bionomic._engine.orthant import stays_nonnegative
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True, eq=False)
class Basins(SimulatedResult):
    """The outcomes that a grid of starts reaches. The evidence is numerical.

    Attributes:
        attractors: Each `Attractor`, with the commonest first.
        fractions: The share of the starts that reaches each of them.
        undecided: The share of the starts whose fate was not decided.
        grid: The starting values of each state on the grid.
        labels: For each start, the index of its attractor, or -1 if that is undecided. The axes are those of
            `grid`.
    """

    attractors: tuple[Attractor, ...]
    fractions: tuple[float, ...]
    undecided: float
    grid: Mapping[str, Floats] = field(repr=False)
    labels: NDArray[np.int16] = field(repr=False)
    _names: tuple[str, ...] = field(repr=False)
    _undecided_reasons: tuple[str, ...] = field(repr=False)
    _table: FateTable = field(repr=False)

    @cached_property
    def _needing_negative(self) -> frozenset[int]:
        """The labels of only those starts that have a negative population, where none can turn negative."""
        if self._model is None or not stays_nonnegative(self._model):
            return frozenset()
        inside = self.labels[np.ix_(*(values >= 0 for values in self.grid.values()))]
        return frozenset(np.setdiff1d(self.labels, inside).tolist())

    @cached_property
    def _shocked(self) -> int | None:
        return healthiest(self._model, self._table)

    @cached_property
    def shocks(self) -> tuple[Shock, ...]:
        """Each smallest `Shock` that tips the healthiest equilibrium or cycle. They are sought on first use."""
        return () if self._shocked is None else smallest_shocks(self._model, self._table, self._shocked)

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        for entry, name, share in zip(data["attractors"], self._names, data.pop("fractions"), strict=True):
            entry.update(name=name, fraction=share)
        for label, entry in enumerate(data["attractors"]):
            entry["needs_negative"] = label in self._needing_negative
        shocks = {"shocked": self._shocked, "shocks": plain(self.shocks)}
        return data | {"undecided_reasons": list(self._undecided_reasons), **shocks}

    def to_xarray(self) -> "Dataset":
        """An xarray dataset of the labels over the grid, and of the attractors."""
        variables = {
            "basin": ([...], self.labels),
            "fraction": (["attractor"], self.fractions),
            "name": (["attractor"], np.array(self._names, dtype=str)),
            "kind": (["attractor"], np.array([one.kind for one in self.attractors], dtype=str)),
            "position": (["attractor", "state"], self._table.state),
            "state": (["state"], self._model.states),
        }
        return dataset(self.grid, variables, undecided=self.undecided)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each start."""
        return labelled_cells(self.grid, self.labels, "basin", self._names)
