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
    """The spectrum of one attractor, largest first."""

    exponents: tuple[float, ...]
    errors: tuple[float, ...]
    """Standard errors."""
    dimension: float
    """Kaplan and Yorke's."""
    attractor: Attractor
    _convention: str = field(repr=False)

    @property
    def regime(self) -> str:
        return self.attractor.kind

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"regime": self.regime, "convention": self._convention}

    def to_frame(self) -> "DataFrame":
        return frame({"exponent": self.exponents, "error": self.errors})


@dataclass(frozen=True, eq=False)
class LyapunovSweep(SimulatedResult):
    """Spectra along one parameter. Arrays are [value] or [value, exponent], with NaN where an orbit ends."""

    parameter: str
    values: Floats = field(repr=False)
    exponents: Floats = field(repr=False)
    errors: Floats = field(repr=False)
    dimension: Floats = field(repr=False)
    regime: tuple[str, ...] = field(repr=False)
    _convention: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"convention": self._convention}

    def to_xarray(self) -> "Dataset":
        variables = {
            **{name: ([..., "rank"], getattr(self, name)) for name in ("exponents", "errors")},
            **{name: ([...], getattr(self, name)) for name in ("dimension", "regime")},
            "rank": (["rank"], range(1, self.exponents.shape[1] + 1)),
        }
        return dataset({self.parameter: self.values}, variables)

    def to_frame(self) -> "DataFrame":
        return self.to_xarray().to_dataframe().reset_index()
