"""The result of `simulate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import frame, unused_name
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.results import SimulatedResult, dataset
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True)
class Ending:
    """Why a run stopped before its last time.

    Attributes:
        cause: "depleted" if a stock reached zero, or "unbounded" if a state blew up or passed 1e300.
        time: When that happened.
        states: The states to which it happened.
    """

    cause: str
    time: float
    states: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Simulation(SimulatedResult):
    """One run of the model, and its fate.

    Attributes:
        time: The output times, as an array.
        states: The values of each state at those times.
        log_states: Their natural logarithms, which stay accurate where a population is too small for a float.
        attractor: The `Attractor` that the run ends up on.
        ending: An `Ending` if the run stopped early, and otherwise None.
    """

    time: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    log_states: Mapping[str, Floats] = field(repr=False)
    attractor: Attractor
    ending: Ending | None
    _followed: float = field(repr=False)

    @property
    def fate(self) -> str:
        """The kind of the attractor, such as "equilibrium", "periodic" or "chaotic"."""
        return self.attractor.kind

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"fate": self.fate}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each time."""
        return frame({unused_name("time", self.states): self.time, **self.states})

    def to_xarray(self) -> "Dataset":
        """An xarray dataset of the states along time."""
        series = {name: ([...], values) for name, values in self.states.items()}
        return dataset({unused_name("time", self.states): self.time}, series, fate=self.fate)
