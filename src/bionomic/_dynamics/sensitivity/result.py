"""The result of `sensitivity`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bionomic._core.result import frame
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

ByName = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class Sensitivity(SimulatedResult):
    """Tables are [quantity][parameter]; the quantities are the states, then yield and rent."""

    attractor: Attractor
    values: Mapping[str, float]
    """Each quantity at the equilibrium, or its time average."""
    elasticities: ByName
    """NaN for a quantity that is zero, or where a small change destroys the attractor."""
    errors: ByName = field(repr=False)
    derivatives: ByName = field(repr=False)
    divergence: Mapping[str, Floats] = field(repr=False)
    """`time`, and the `distance` between nearby orbits relative to the size of the states."""

    def to_frame(self) -> "DataFrame":
        tables = self.elasticities, self.errors, self.derivatives
        cells = [(quantity, parameter) for quantity, row in self.elasticities.items() for parameter in row]
        rows = [(quantity, name, *(table[quantity][name] for table in tables)) for quantity, name in cells]
        return frame(rows, columns=["quantity", "parameter", "elasticity", "error", "derivative"])
