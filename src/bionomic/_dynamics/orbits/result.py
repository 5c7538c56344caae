"""The result of `orbits`."""

from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._core.result import unused_name
from bionomic._display.blocks import Block, Table, number
from bionomic._display.files import plain
from bionomic._dynamics.fates.attractor import short_name
from bionomic._dynamics.orbits.jumps import Jump
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset

_JUMPS = {
    "crisis": "a chaotic attractor suddenly widens or vanishes",
    "fold": "an equilibrium or a cycle vanishes or turns unstable, and the orbit leaves for a distant attractor",
    "switch": "the start crosses into the basin of a coexisting attractor",
}


@dataclass(frozen=True, eq=False)
class OrbitDiagram(SimulatedResult):
    """The attractor at each value of one parameter."""

    parameter: str
    of: str
    values: Floats = field(repr=False)
    maxima: tuple[Floats, ...] = field(repr=False)
    """In order of time: one period of a cycle, or the value itself for a state at rest."""
    exponent: Floats = field(repr=False)
    """The largest Lyapunov exponent."""
    regime: tuple[str, ...] = field(repr=False)
    loops: Integers = field(repr=False)
    """0 where the motion is not periodic."""
    jumps: tuple[Jump, ...]
    _extinct: tuple[tuple[str, ...], ...] = field(repr=False)
    _size: int = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return dict(plain(public | {"jumps": [asdict(jump) for jump in self.jumps], "evidence": "numerical"}))

    def to_xarray(self) -> "Dataset":
        import xarray as xr

        padded = np.full((len(self.values), max(1, *map(len, self.maxima))), np.nan)
        for row, maxima in zip(padded, self.maxima, strict=True):
            row[: len(maxima)] = maxima
        along, taken = self.parameter, [self.parameter]
        variables = {
            "maxima": ((along, unused_name("order", taken)), padded),
            "exponent": (along, self.exponent),
            "regime": (along, np.array(self.regime)),
            "loops": (along, self.loops),
        }
        named = {unused_name(key, taken): value for key, value in variables.items()}
        return xr.Dataset(named, {along: self.values}, {"of": self.of})

    def to_frame(self) -> "DataFrame":
        """One row for each maximum; a value without any keeps one row."""
        frame = self.to_xarray().to_dataframe().reset_index()
        order, maxima = (frame[unused_name(key, [self.parameter])] for key in ("order", "maxima"))
        return frame[maxima.notna() | (order == 0)].reset_index(drop=True)

    def _intervals(self, with_loops: bool = True) -> list[tuple[float, float, str]]:
        """The first value, the last value and the behaviour of each run of like values."""

        def behaviour(index: int) -> str:
            name = short_name(self.regime[index], self._extinct[index], self._size)
            return f"{name}, {self.loops[index]} loops" if with_loops and self.loops[index] > 1 else name

        runs = [(name, list(run)) for name, run in groupby(range(len(self.values)), behaviour)]
        return [(self.values[run[0]], self.values[run[-1]], name) for name, run in runs]

    def _blocks(self) -> list[Block]:
        intervals = self._intervals()
        widths = sorted((last - first for first, last, _ in intervals), reverse=True)
        shown = [one for one in intervals if len(intervals) <= 25 or one[1] - one[0] > widths[25]]
        rows = [[number(first, 5), number(last, 5), name] for first, last, name in shown]
        hidden = (
            f" {len(intervals) - len(shown)} narrow intervals are not listed."
            if len(shown) < len(intervals)
            else ""
        )
        blocks: list[Block] = [
            Table([f"{self.parameter} from", "to", "long-run behaviour"], rows),
            f"From the model's start, at {len(self.values)} values.{hidden} Evidence: numerical.",
        ]
        places = {
            kind: [number(jump.value, 5) for jump in self.jumps if jump.kind == kind] for kind in _JUMPS
        }
        if rows := [[kind, ", ".join(values), _JUMPS[kind]] for kind, values in places.items() if values]:
            blocks.append(Table(["jump", f"near {self.parameter} =", "meaning"], rows))
        return blocks

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import COLOURS, WIDTH, label

        figure.set_size_inches(WIDTH, 5.2)
        diagram, beneath = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        counts = np.array([len(maxima) for maxima in self.maxima])
        across, up = np.repeat(self.values, counts), np.concatenate(self.maxima)
        regime = np.repeat(self.regime, counts)
        groups = (
            (regime == "equilibrium", COLOURS[0], 2, "equilibrium"),
            (regime == "periodic", "black", 1.6, "cycle"),
            (regime == "quasi-periodic", COLOURS[2], 0.6, "quasi-periodic"),
            (regime == "chaotic", "0.25", 0.6, "chaos"),
            (regime == "undecided", "0.7", 1, "undecided"),
        )
        for chosen, colour, size, name in groups:
            if chosen.any():
                diagram.plot(across[chosen], up[chosen], "o", ms=size, mew=0, color=colour, rasterized=True)
                diagram.plot([], [], "o", ms=1.5 + 1.5 * size, mew=0, color=colour, label=name)
        for kind, marker, colour in (
            ("crisis", "v", COLOURS[1]),
            ("fold", "|", COLOURS[3]),
            ("switch", "x", "0.5"),
        ):
            if places := [jump.value for jump in self.jumps if jump.kind == kind]:
                style = {"color": colour, "ms": 5, "clip_on": False, "label": kind, "scaley": False}
                diagram.plot(
                    places, [1.02] * len(places), marker, transform=diagram.get_xaxis_transform(), **style
                )
        diagram.set_ylabel(f"maxima of {label(self.of)}")
        if diagram.lines:
            figure.legend(loc="outside upper center", ncols=8, handletextpad=0.1, columnspacing=1)
        beneath.axhline(0, color="0.5", lw=0.7)
        beneath.plot(self.values, self.exponent, lw=0.8)
        if "chaotic" in self.regime and np.isfinite(self.exponent).any():
            beneath.set_ylim(np.nanmax(self.exponent) * np.array([-1.2, 1.2]))
        beneath.set(xlabel=label(self.parameter), ylabel="largest exponent", xlim=self.values[[0, -1]])
        figure.align_ylabels()
