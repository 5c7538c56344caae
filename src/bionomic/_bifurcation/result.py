"""The result of `bifurcate`."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from bionomic._bifurcation.reasons import CycleGap, Gap
from bionomic._bifurcation.records import Box, Branch, Cascade, Interval, SpecialPoint, UnresolvedRange
from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._core.reasons import Method, Reason
from bionomic._core.result import Result, unused_name
from bionomic._display.files import plain
from bionomic._errors import ModelError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from bionomic._bifurcation.regions.records import Region
    from bionomic._dynamics.regimes.result import Regimes

_LOOPS = ("homoclinic", "heteroclinic", "saddle-node-on-cycle")
"""Curves with two parameters, and kinds of infinite-period point with one."""
_ON_LOOPS = ("saddle-node-loop", "neutral-saddle-loop")
_ONLY_ON_CYCLES = ("cycle-fold", "period-doubling", "torus", "infinite-period", *_LOOPS, *_ON_LOOPS)
_IN_THE_PLANE = ("bogdanov-takens", "cusp", "generalized-hopf", "zero-hopf", *_ON_LOOPS)


@dataclass(frozen=True, eq=False)
class Bifurcations(Result):
    """A bifurcation diagram. The evidence is numerical.

    Attributes:
        ranges: The (low, high) of each varied parameter.
        branches: Each `Branch` of equilibria or cycles. With two parameters, each curve of bifurcations.
        points: Each `SpecialPoint`, in order of the parameter.
        cascades: Each `Cascade` of period doublings.
        notes: Sentences that say what could not be done.
    """

    ranges: Box
    branches: tuple[Branch, ...] = field(repr=False)
    points: tuple[SpecialPoint, ...]
    cascades: tuple[Cascade, ...]
    notes: tuple[str, ...]
    _gaps: tuple[Reason, ...] = field(repr=False)
    """What `notes` puts into words."""
    _unresolved: tuple[UnresolvedRange, ...] = field(repr=False)
    _with_cycles: bool = field(repr=False)

    def _coverage(self, kind: str) -> Evidence:
        """Numerical if the search for special points of this kind ran, and left no gap that could hide one."""
        if kind not in _LOOPS and (kind in _IN_THE_PLANE) != (len(self.ranges) == 2):
            return Undecided(Gap.NOT_SOUGHT(point=kind, count=len(self.ranges)))
        if kind in _ONLY_ON_CYCLES and not self._with_cycles:
            return Undecided(CycleGap.NOT_ASKED())
        on_cycles = kind in (*_ONLY_ON_CYCLES, "transcritical")
        gaps = [gap for gap in self._gaps if on_cycles or isinstance(gap.kind, Gap)]
        return Undecided(gaps[0]) if gaps else Numerical(Method.CONTINUATION())

    @cached_property
    def intervals(self) -> tuple[Interval, ...]:
        """With one parameter, each `Interval` between thresholds. Its first use runs some simulations."""
        return self._beside("analysis:intervals")(self) if len(self.ranges) == 1 else ()

    @cached_property
    def regions(self) -> tuple["Region", ...]:
        """With two parameters, each `Region` between the curves. Its first use runs some simulations."""
        return self._beside("analysis:regions")(self) if len(self.ranges) == 2 and self._model else ()

    def to_dict(self) -> dict[str, Any]:
        between = {"intervals": plain(self.intervals), "regions": plain(self.regions)}
        return super().to_dict() | between | {"evidence": "numerical"}

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each point of each branch."""
        import pandas as pd

        frames = []
        for index, branch in enumerate(self.branches):
            own = {**branch.parameters, **branch.states}
            ours = {"branch": index, "kind": branch.kind}
            ours |= {"stability": branch.stability, "period": branch.period}
            ours |= {f"minimum {name}": values for name, values in (branch.minima or {}).items()}
            columns = own | {unused_name(name, own): one for name, one in ours.items() if one is not None}
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(self.ranges))

    def plot(self, path: str | PathLike[str] | None = None, *, over: "Regimes | None" = None) -> "Figure":
        """Draw the diagram as a Matplotlib figure, and save it if a `path` (.png, .svg or .pdf) is given.

        With two parameters, `over` can be their map from `regimes`, which is then drawn under the curves.
        """
        if over is not None and list(getattr(over, "grid", ())) != list(self.ranges):
            raise ModelError(
                "over must be the result of `regimes` for the same two parameters, in the same order."
            )
        return self._beside("figure:plot")(self, path, over)  # type: ignore[no-any-return]
