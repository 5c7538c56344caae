"""The result of `simulate`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._core.result import unused_name
from bionomic._display.blocks import Block, Table, listing, number
from bionomic._display.files import plain
from bionomic._dynamics.fates.attractor import Attractor, describe
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True)
class Ending:
    """Why a run stopped before its last time."""

    cause: str
    """depleted (a stock reached zero) or unbounded (a state blew up, or passed 1e300)."""
    time: float
    states: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Simulation(SimulatedResult):
    """A trajectory and its fate."""

    time: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    log_states: Mapping[str, Floats] = field(repr=False)
    """Natural logarithms, which stay accurate where a population is too small for a float."""
    attractor: Attractor
    ending: Ending | None
    _followed: float = field(repr=False)

    @property
    def fate(self) -> str:
        return self.attractor.kind

    def to_dict(self) -> dict[str, Any]:
        return {
            "time": plain(self.time),
            "states": plain(self.states),
            "log_states": plain(self.log_states),
            "fate": self.fate,
            "attractor": self.attractor.to_dict(),
            "ending": self.ending and plain(asdict(self.ending)),
            "evidence": "numerical",
        }

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame({unused_name("time", self.states): self.time, **self.states})

    def to_xarray(self) -> "Dataset":
        import xarray as xr

        time = unused_name("time", self.states)
        return xr.Dataset(
            {x: (time, v) for x, v in self.states.items()}, {time: self.time}, {"fate": self.fate}
        )

    def _outcome(self) -> str:
        """What happens from this start, as sentences."""
        if self.ending is None:
            return f"In the long run the system {describe(self.attractor)}."
        who, when = listing(self.ending.states), number(self.ending.time)
        one = len(self.ending.states) == 1
        if self.ending.cause == "unbounded":
            return f"The run ends at t = {when}, where {who} {'grows' if one else 'grow'} without bound."
        verb = "is" if one else "are"
        return f"The run ends at t = {when}, where {who} {verb} driven to zero. The system {describe(self.attractor)}."

    def _evidence(self) -> str:
        followed = (
            f"; the fate was judged by following it to t\u00a0=\u00a0{number(self._followed, 3)}"
            if self._followed
            else ""
        )
        return (
            f"Evidence: numerical. The orbit was integrated with a relative error of 1e-12 a step{followed}."
        )

    def _blocks(self) -> list[Block]:
        shown = np.unique(np.linspace(0, len(self.time) - 1, 11).round().astype(int))
        rows = [
            [number(self.time[i]), *(self._cell(name, i) for name in self.states)] for i in shown.tolist()
        ]
        return [self._outcome(), Table(["time", *self.states], rows), self._evidence()]

    def _cell(self, name: str, index: int) -> str:
        value, logarithm = self.states[name][index], self.log_states[name][index]
        return f"exp({number(logarithm)})" if value == 0 and np.isfinite(logarithm) else number(value)

    def _draw(self, figure: "Figure") -> None:
        from bionomic._dynamics.simulation.figure import draw_time_series

        draw_time_series(figure, self)
