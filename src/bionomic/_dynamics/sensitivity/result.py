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
    """How the states, the yield and the rent respond to each parameter. The evidence is numerical.

    Attributes:
        attractor: The `Attractor` that the model's start reaches.
        values: Each quantity at the equilibrium, or its average over time.
        elasticities: By quantity and then by parameter, the per cent change for one per cent more of the parameter.
            It is NaN if the quantity is zero, or a small change destroys the attractor.
        errors: The errors of the elasticities, arranged in the same way.
        derivatives: The change of each quantity for each unit of a parameter, arranged in the same way.
        divergence: Arrays of `time`, and of the `distance` between runs from nearby starts, relative to the size of
            the states.
    """

    attractor: Attractor
    values: Mapping[str, float]
    elasticities: ByName
    errors: ByName = field(repr=False)
    derivatives: ByName = field(repr=False)
    divergence: Mapping[str, Floats] = field(repr=False)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each pair of a quantity and a parameter."""
        tables = self.elasticities, self.errors, self.derivatives
        cells = [(quantity, parameter) for quantity, row in self.elasticities.items() for parameter in row]
        rows = [(quantity, name, *(table[quantity][name] for table in tables)) for quantity, name in cells]
        return frame(rows, columns=["quantity", "parameter", "elasticity", "error", "derivative"])
