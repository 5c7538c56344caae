"""The result of `poincare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bionomic._display.blocks import Block, Table, number, state_text
from bionomic._dynamics.fates.attractor import Attractor, describe
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Poincare(SimulatedResult):
    """A section of an attractor, and its successive maxima. A cycle gives one period of each."""

    section: Mapping[str, float] | None
    """The state and the level that it rises through; None for once a season."""
    points: Mapping[str, Floats] = field(repr=False)
    of: str
    maxima: Floats = field(repr=False)
    attractor: Attractor

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame(dict(self.points))

    @property
    def _where(self) -> str:
        return "once a season" if self.section is None else f"rising through {state_text(self.section, 6)}"

    def _blocks(self) -> list[Block]:
        rows = [[name, number(values.min()), number(values.max())] for name, values in self.points.items()]
        count = len(next(iter(self.points.values())))
        return [
            f"The system {describe(self.attractor)}. Its section, {self._where}, has {count} "
            f"point{'s' * (count != 1)}. Evidence: numerical.",
            Table(["on the section", "least", "most"], rows),
        ]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import WIDTH, label

        figure.set_size_inches(WIDTH, 3.4)
        section, returns = figure.subplots(1, 2)
        closed = self.attractor.kind == "periodic"
        style = {"ms": 5 if closed else 1.3, "mew": 0}
        free = [name for name in self.points if name not in (self.section or ())] or list(self.points)
        if len(free) > 1:
            section.plot(self.points[free[0]], self.points[free[1]], "o", **style)
            section.set(xlabel=label(free[0]), ylabel=label(free[1]))
        else:
            section.plot(*_successive(self.points[free[0]], closed), "o", **style)
            section.set(xlabel=label(free[0]), ylabel=f"next {label(free[0])}")
        section.set_title(f"Section, {self._where}")
        returns.plot(*_successive(self.maxima, closed), "o", **style)
        if len(self.maxima):
            returns.axline((self.maxima[0],) * 2, slope=1, color="0.6", lw=0.7)
        returns.set(xlabel=f"maximum of {label(self.of)}", ylabel="next maximum", title="Return map")


def _successive(values: Floats, closed: bool) -> tuple[Floats, Floats]:
    return (values, np.roll(values, -1)) if closed else (values[:-1], values[1:])
