"""The result of `fit`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._core.result import Result
from bionomic._display.blocks import Block, Table, number
from bionomic._display.files import plain, write_text
from bionomic._fitting.records import Curves, Estimate
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """Estimates with profile-likelihood intervals. `model` has them in, and suits every other analysis."""

    parameters: Mapping[str, Estimate]
    rss: float
    aic: float
    msy: Mapping[str, Estimate] | None
    optimal: Mapping[str, Estimate] | None
    """These two hold the states, the controls and the yield or rent, with bootstrap intervals."""
    warnings: tuple[str, ...]
    time: Floats = field(repr=False)
    observed: Mapping[str, Floats] = field(repr=False)
    predicted: Mapping[str, Floats] = field(repr=False)
    residuals: Mapping[str, Floats] = field(repr=False)
    model: Model = field(repr=False)
    _model: Model = field(repr=False)
    """As it was given, before the fit."""
    _log: bool = field(repr=False)
    _curves: Curves = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        data = {key: value for key, value in vars(self).items() if key != "model" and not key.startswith("_")}
        for key in ("parameters", "msy", "optimal"):
            data[key] = data[key] and {name: asdict(estimate) for name, estimate in data[key].items()}
        return dict(plain(data | {"evidence": "numerical"}))

    def to_frame(self) -> "DataFrame":
        """The estimates."""
        import pandas as pd

        return pd.DataFrame(
            [{"name": name, **asdict(estimate)} for name, estimate in self.parameters.items()]
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model (.toml), the estimates (.csv) or everything (.json)."""
        if Path(path).suffix.lower() == ".toml":
            write_text(path, self.model.to_toml())
        else:
            super().save(path)

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return ".toml", ".csv", ".json"

    def _blocks(self) -> list[Block]:
        def table(title: str, estimates: Mapping[str, Estimate], open_end: str) -> Table:
            rows = [
                [
                    name,
                    number(one.estimate, 5),
                    *(open_end if end is None else number(end, 4) for end in (one.lower, one.upper)),
                ]
                for name, one in estimates.items()
            ]
            return Table([title, "estimate", "95% from", "to"], rows)

        count = sum(int(np.isfinite(column).sum()) for column in self.observed.values())
        optima = [
            table(title, one, "unknown")
            for title, one in (("at MSY", self.msy), ("optimal steady state", self.optimal))
            if one
        ]
        method = "profile likelihood" + ", and for management from resampled residuals" * bool(optima)
        return [
            table("fitted", self.parameters, "no bound"),
            *optima,
            *(f"Warning: {warning}" for warning in self.warnings),
            f"{count} observations; sum of squares{' of logarithms' * self._log} {number(self.rss)}; "
            f"AIC {self.aic:.2f}. Intervals are from {method}. Evidence: numerical.",
        ]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import COLOURS, WIDTH

        curves, names = self._curves, list(self.observed)[:_MOST_COLUMNS]
        figure.set_size_inches(WIDTH, 0.4 + 2.2 * len(names) + 3 * (curves.kobe is not None))
        grid = figure.add_gridspec(
            len(names) + (curves.kobe is not None),
            2,
            height_ratios=[2] * len(names) + [3] * (curves.kobe is not None),
        )
        for row, name in enumerate(names):
            axes, beside = figure.add_subplot(grid[row, 0]), figure.add_subplot(grid[row, 1])
            axes.plot(curves.time, curves.values[:, row], color=COLOURS[0])
            axes.plot(self.time, self.observed[name], "o", color="black", ms=3)
            axes.set_ylabel(name, parse_math=False)
            beside.axhline(0, color="0.5", lw=0.7)
            beside.plot(self.time, self.residuals[name], "o", color="black", ms=3)
            beside.set_ylabel("log residual" if self._log else "residual")
            for panel in (axes, beside):
                panel.set_xlabel(curves.time_name, parse_math=False)
                panel.locator_params(axis="x", integer=np.ptp(self.time) > 5)
        if curves.kobe is not None:
            _draw_kobe(figure.add_subplot(grid[-1, :]), curves.kobe, self.time)


def _draw_kobe(axes: Any, path: Floats, time: Floats) -> None:
    right, top = np.maximum(2.1, 1.1 * np.nanmax(path, axis=0))
    for across, up, colour in (
        ((1, right), (0, 1), "#CDE8D5"),
        ((0, 1), (1, top), "#F4C7BD"),
        ((0, 1), (0, 1), "#FAF0C8"),
        ((1, right), (1, top), "#FADFBC"),
    ):
        axes.fill_between(across, *up, color=colour, lw=0)
    axes.plot(*path.T, "o-", color="black", ms=3, lw=0.8)
    for index in (0, -1):
        axes.annotate(number(time[index]), path[index], xytext=(5, 5), textcoords="offset points")
    axes.set(
        xlim=(0, right),
        ylim=(0, top),
        xlabel="stock / stock at MSY",
        ylabel="exploitation rate / rate at MSY",
    )
