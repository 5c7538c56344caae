"""What the results of these analyses share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._core.result import Result, frame, unused_name
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True, eq=False)
class SimulatedResult(Result):
    """A result found by following orbits, so its evidence is numerical."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"evidence": "numerical"}


def dataset(axes: Mapping[str, Floats], variables: Mapping[str, Any], **attributes: Any) -> "Dataset":
    """Variables, each as (dimensions, values), over axes that bear the user's names. Ours give way to those.

    Among the dimensions, `...` stands for all the axes.
    """
    import xarray as xr

    def named(dimensions: Sequence[Any]) -> list[str]:
        return [name for one in dimensions for name in (axes if one is ... else [unused_name(one, axes)])]

    data = {
        unused_name(key, axes): (named(over), np.asarray(values)) for key, (over, values) in variables.items()
    }
    return xr.Dataset(data, dict(axes), attributes)


def labelled_cells(grid: Mapping[str, Floats], labels: Any, column: str, names: Sequence[str]) -> "DataFrame":
    """One row for each cell of a map: its place, its label and the label's name."""
    columns = dict(zip(grid, np.meshgrid(*grid.values(), indexing="ij"), strict=True))
    columns[unused_name(column, grid)] = labels
    columns[unused_name("name", grid)] = np.array([*names, "undecided"], dtype=object)[labels]
    return frame({name: values.ravel() for name, values in columns.items()})
