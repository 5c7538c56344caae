"""The results of `lyapunov`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._core.result import unused_name
from bionomic._display.blocks import Block, Table, number
from bionomic._display.files import plain
from bionomic._dynamics.fates.attractor import Attractor, describe
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


def _convention(forced: bool) -> str:
    text = "Exponents are per unit time, in natural logarithms, for the model's own states."
    return text + forced * (
        " The zero exponent of time itself is left out, so the dimension is that of the attractor"
        " seen once a season; add 1 for the whole flow."
    )


@dataclass(frozen=True)
class Lyapunov(SimulatedResult):
    """The spectrum of one attractor, largest first."""

    exponents: tuple[float, ...]
    errors: tuple[float, ...]
    """Standard errors."""
    dimension: float
    """Kaplan and Yorke's."""
    attractor: Attractor
    _forced: bool = field(repr=False)

    @property
    def regime(self) -> str:
        return self.attractor.kind

    def to_dict(self) -> dict[str, Any]:
        return {
            "exponents": list(self.exponents),
            "errors": list(self.errors),
            "dimension": self.dimension,
            "regime": self.regime,
            "attractor": self.attractor.to_dict(),
            "convention": _convention(self._forced),
            "evidence": "numerical",
        }

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame({"exponent": self.exponents, "error": self.errors})

    def _meaning(self) -> str:
        largest = self.exponents[0]
        if self.regime == "chaotic" and largest > 0:
            return (
                f"Small differences double about every {number(np.log(2) / largest, 3)} time units "
                f"(largest Lyapunov exponent {number(largest, 3)}), which limits any forecast."
            )
        if self.regime == "equilibrium" and largest < -self.errors[0]:
            return f"Small disturbances halve every {number(np.log(2) / -largest, 3)} time units."
        return ""

    def _blocks(self) -> list[Block]:
        pairs = enumerate(zip(self.exponents, self.errors, strict=True), start=1)
        rows = [[str(rank), number(exponent, 5), number(error, 2)] for rank, (exponent, error) in pairs]
        return [
            f"The system {describe(self.attractor)}. {self._meaning()}".strip(),
            Table(["#", "exponent", "standard error"], rows),
            f"Kaplan-Yorke dimension: {number(self.dimension, 4)}. {_convention(self._forced)} Evidence: numerical.",
        ]

    def _draw(self, figure: "Figure") -> None:
        figure.set_size_inches(4.5, 3)
        axes, ranks = figure.subplots(), np.arange(1, len(self.exponents) + 1)
        axes.axhline(0, color="0.5", lw=0.7)
        axes.errorbar(ranks, self.exponents, 2 * np.array(self.errors), fmt="o", capsize=3)
        axes.set(xlabel="rank", ylabel="Lyapunov exponent", xticks=ranks, xlim=(0.5, len(ranks) + 0.5))


@dataclass(frozen=True, eq=False)
class LyapunovSweep(SimulatedResult):
    """Spectra along one parameter. Arrays are [value] or [value, exponent], with NaN where an orbit ends."""

    parameter: str
    values: Floats = field(repr=False)
    exponents: Floats = field(repr=False)
    errors: Floats = field(repr=False)
    dimension: Floats = field(repr=False)
    regime: tuple[str, ...] = field(repr=False)
    _forced: bool = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        public = {key: plain(value) for key, value in vars(self).items() if not key.startswith("_")}
        return public | {"convention": _convention(self._forced), "evidence": "numerical"}

    def to_xarray(self) -> "Dataset":
        import xarray as xr

        taken = [self.parameter]
        both = (self.parameter, unused_name("rank", taken))
        variables = {
            "exponents": (both, self.exponents),
            "errors": (both, self.errors),
            "dimension": (self.parameter, self.dimension),
            "regime": (self.parameter, np.array(self.regime)),
        }
        places = {self.parameter: self.values, both[1]: np.arange(1, self.exponents.shape[1] + 1)}
        return xr.Dataset({unused_name(key, taken): value for key, value in variables.items()}, places)

    def to_frame(self) -> "DataFrame":
        return self.to_xarray().to_dataframe().reset_index()

    def _blocks(self) -> list[Block]:
        shown = np.unique(np.linspace(0, len(self.values) - 1, 21).round().astype(int)).tolist()
        rows = [
            [
                number(self.values[i]),
                self.regime[i],
                ", ".join(number(exponent, 3) for exponent in self.exponents[i]),
                number(self.errors[i].max(), 1),
                number(self.dimension[i], 4),
            ]
            for i in shown
        ]
        return [
            Table([self.parameter, "regime", "exponents", "error", "dimension"], rows),
            f"{len(rows)} of {len(self.values)} values are shown. {_convention(self._forced)} Evidence: numerical.",
        ]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import WIDTH, label

        figure.set_size_inches(WIDTH, 5.5)
        leading, whole, dimension = figure.subplots(3, sharex=True, height_ratios=(3, 2, 2))
        for axes, count in (
            (leading, max(1, min(2, self.exponents.shape[1] - 1))),
            (whole, self.exponents.shape[1]),
        ):
            axes.axhline(0, color="0.5", lw=0.7)
            for rank, (exponents, errors) in enumerate(
                zip(self.exponents.T[:count], self.errors.T, strict=False), start=1
            ):
                axes.plot(self.values, exponents, lw=0.9, label=rf"$\lambda_{{{rank}}}$")
                axes.fill_between(
                    self.values, exponents - 2 * errors, exponents + 2 * errors, alpha=0.25, lw=0
                )
        leading.set_ylabel("leading exponents")
        whole.set_ylabel("all exponents")
        figure.legend(*whole.get_legend_handles_labels(), loc="outside upper center", ncols=6)
        dimension.plot(self.values, self.dimension, ".", color="black", ms=3)
        dimension.set(xlabel=label(self.parameter), ylabel="dimension", xlim=self.values[[0, -1]])
        figure.align_ylabels()
