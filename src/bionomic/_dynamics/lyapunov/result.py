"""The results of `lyapunov`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import frame
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.results import SimulatedResult, dataset
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True)
class Lyapunov(SimulatedResult):
    """The Lyapunov exponents of one attractor. The evidence is numerical.

    Attributes:
        exponents: One for each state, with the largest first. With delays, the largest alone.
        errors: Their standard errors.
        dimension: Kaplan and Yorke's dimension of the attractor: 0 at rest, 1 on a cycle, and a fraction for chaos.
            With delays it is NaN for irregular motion.
        attractor: The `Attractor` that they belong to.
    """

    exponents: tuple[float, ...]
    errors: tuple[float, ...]
    dimension: float
    attractor: Attractor
    _convention: str = field(repr=False)
    _complete: bool = field(default=True, repr=False)
    """Whether these are all the exponents, and not the largest alone."""

    @property
    def regime(self) -> str:
        """The kind of the attractor, such as "equilibrium", "periodic" or "chaotic"."""
        return self.attractor.kind

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"regime": self.regime, "convention": self._convention}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each exponent."""
        return frame({"exponent": self.exponents, "error": self.errors})


@dataclass(frozen=True, eq=False)
class LyapunovSweep(SimulatedResult):
    """The Lyapunov exponents along one parameter. Numbers are NaN where the run blows up or a stock runs out.

    Attributes:
        parameter: The name of the parameter.
        values: Its values.
        exponents: A row of exponents for each value, with the largest first.
        errors: Their standard errors.
        dimension: Kaplan and Yorke's dimension at each value.
        regime: The kind of the `Attractor` at each value.
    """

    parameter: str
    values: Floats = field(repr=False)
    exponents: Floats = field(repr=False)
    errors: Floats = field(repr=False)
    dimension: Floats = field(repr=False)
    regime: tuple[str, ...] = field(repr=False)
    _convention: str = field(repr=False)
    _complete: bool = field(default=True, repr=False)
    """Whether these are all the exponents, and not the largest alone."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"convention": self._convention}

    def to_xarray(self) -> "Dataset":
        """An xarray dataset of the exponents, by value and rank."""
        variables = {
            **{name: ([..., "rank"], getattr(self, name)) for name in ("exponents", "errors")},
            **{name: ([...], getattr(self, name)) for name in ("dimension", "regime")},
            "rank": (["rank"], range(1, self.exponents.shape[1] + 1)),
        }
        return dataset({self.parameter: self.values}, variables)

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each exponent at each value."""
        return self.to_xarray().to_dataframe().reset_index()
