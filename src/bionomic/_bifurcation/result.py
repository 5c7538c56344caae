"""The result of `bifurcate`."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from bionomic._bifurcation.outlook import Interval, intervals
from bionomic._bifurcation.reasons import Gap
from bionomic._bifurcation.records import Box, Branch, Cascade, SpecialPoint, Unresolved
from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._core.reasons import Method, Reason
from bionomic._core.result import Result, unused_name
from bionomic._display.blocks import Block, Table, number, state_text
from bionomic._display.files import plain
from bionomic._errors import ModelError
from bionomic._model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from bionomic._dynamics.regimes.result import Regimes

_MOST_BRANCHES = 12


@dataclass(frozen=True, eq=False)
class Bifurcations(Result):
    """A bifurcation diagram. The evidence is numerical."""

    ranges: Box
    branches: tuple[Branch, ...] = field(repr=False)
    points: tuple[SpecialPoint, ...]
    cascades: tuple[Cascade, ...]
    notes: tuple[str, ...]
    _unresolved: tuple[Unresolved, ...] = field(repr=False)
    _model: Model = field(repr=False)
    _with_cycles: bool = field(repr=False)

    @property
    def _gaps(self) -> tuple[Reason, ...]:
        return tuple(Gap.NOTED(note=note) for note in self.notes)

    def _coverage(self, kind: str) -> Evidence:
        """Numerical if the search for special points of this kind ran and left no gap."""
        if kind in ("cycle-fold", "period-doubling", "torus", "infinite-period") and not self._with_cycles:
            return Undecided(Gap.CYCLES_LEFT_OUT())
        return Undecided(self._gaps[0]) if self._gaps else Numerical(Method.CONTINUATION())

    @cached_property
    def intervals(self) -> tuple[Interval, ...]:
        """With one parameter: what happens between the special points. It runs some simulations on first use."""
        if len(self.ranges) > 1:
            return ()
        return intervals(self._model, self.ranges, self.branches, self.points, self._unresolved)

    def to_dict(self) -> dict[str, Any]:
        return {
            "ranges": plain(self.ranges),
            "branches": [branch.to_dict() for branch in self.branches],
            "points": [point.to_dict() for point in self.points],
            "cascades": [plain(asdict(cascade)) for cascade in self.cascades],
            "intervals": [asdict(interval) for interval in self.intervals],
            "notes": list(self.notes),
            "evidence": "numerical",
        }

    def to_frame(self) -> "DataFrame":
        """One row for each point of each branch."""
        import pandas as pd

        frames = []
        for index, branch in enumerate(self.branches):
            own = {**branch.parameters, **branch.states}
            ours = {
                "branch": index,
                "kind": branch.kind,
                "stability": branch.stability,
                "period": branch.period,
            }
            ours |= {f"minimum {name}": values for name, values in (branch.minima or {}).items()}
            frames.append(
                pd.DataFrame(own | {unused_name(k, own): v for k, v in ours.items() if v is not None})
            )
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(self.ranges))

    def plot(self, path: str | PathLike[str] | None = None, *, over: "Regimes | None" = None) -> "Figure":
        """Draw the diagram; with two parameters, `over` a map from `regimes` if one is given."""
        from bionomic._bifurcation.figure import draw
        from bionomic._display.figures import make_figure, save_figure

        if over is not None and list(getattr(over, "grid", ())) != list(self.ranges):
            raise ModelError(
                "over must be the result of `regimes` for the same two parameters, in the same order."
            )
        figure = make_figure(lambda figure: draw(figure, self, over))
        if path is not None:
            save_figure(figure, path)
        return figure

    def _draw(self, figure: "Figure") -> None:
        from bionomic._bifurcation.figure import draw

        draw(figure, self, None)

    def _blocks(self) -> list[Block]:
        name, blocks = next(iter(self.ranges)), list[Block]()
        if self.intervals:
            rows = [[number(one.low, 7), number(one.high, 7), one.outcome] for one in self.intervals]
            blocks.append(Table([f"{name} from", "to", "what happens"], rows))
        if self.points:
            rows = [
                [point.kind, *_values(point, self.ranges), f"{point.accuracy:.0e}", _details(point)]
                for point in self.points
            ]
            blocks.append(Table(["point", *self.ranges, "±", "where"], rows))
        else:
            on_curves = " on the curves" if len(self.ranges) > 1 and self.branches else ""
            blocks.append(f"No special point was found{on_curves}.")
        blocks += [
            f"Period doublings accumulate from {name} = {number(cascade.values[0], 7)}, with Feigenbaum ratios "
            f"{', '.join(number(ratio, 4) for ratio in cascade.ratios)} (their limit is 4.669)."
            for cascade in self.cascades
            if cascade.ratios
        ]
        basic = [
            branch for branch in self.branches if len(self.branches) <= _MOST_BRANCHES or not branch.doublings
        ]
        if basic:
            blocks.append(Table(["branch", "one end", "the other end"], list(map(_branch_row, basic))))
        if hidden := len(self.branches) - len(basic):
            blocks.append(f"The ends of {hidden} branches of doubled period are in the JSON.")
        skipped = "" if self._with_cycles else " Cycles were not followed."
        return [*blocks, *self.notes, f"Evidence: numerical.{skipped}"]


def _values(point: SpecialPoint, ranges: Box) -> list[str]:
    """With no more digits than the accuracy supports."""

    def text(name: str, value: float) -> str:
        low, high = ranges[name]
        if not value or (abs(value) <= point.accuracy and low <= 0 <= high):
            return number(0.0)
        digits = math.log10(abs(value) / point.accuracy) + 1 if point.accuracy else 10
        return number(value, int(np.clip(digits, 2, 10)))

    return [text(name, value) for name, value in point.parameters.items()]


def _details(point: SpecialPoint) -> str:
    place = state_text(point.state) if point.period is None or "hopf" in point.kind else ""
    period = None if point.period is None else f"period {number(point.period)}"
    coefficient = (
        None if point.coefficient is None else f"first Lyapunov coefficient {number(point.coefficient, 4)}"
    )
    return "; ".join(filter(None, (place, period, point.criticality, coefficient, point.note)))


def _branch_row(branch: Branch) -> list[str]:
    zero = [name for name, values in branch.states.items() if not values.any()]
    title = branch.kind
    if zero:
        title += f", {' = '.join(zero)} = 0"
    if branch.doublings:
        title += f", {2**branch.doublings}-fold"
    places = [
        state_text({name: values[end] for name, values in branch.parameters.items()}) for end in (0, -1)
    ]
    return [title, *(f"{place}: {reason}" for place, reason in zip(places, branch.ends, strict=True))]
