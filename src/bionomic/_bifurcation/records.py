"""The branches, special points and intervals of a bifurcation diagram."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bionomic._bifurcation.reasons import Check, Remark, WhyUndecided
from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._core.reasons import Method, Reason, Reasons
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats

Box = Mapping[str, tuple[float, float]]
"""The range of each parameter that varies."""
BLUR = 1e-7
"""The share of a range within which values cannot be told apart."""


def by_name(names: Iterable[str], table: Floats) -> FrozenDict[Any]:
    """The entries of one point as floats, or the columns of rows of points as read-only arrays."""
    return FrozenDict(
        zip(names, read_only(table.T.copy()) if table.ndim > 1 else table.tolist(), strict=True)
    )


def rounded_up(error: float) -> float:
    """To one digit."""
    nearest = float(f"{error:.0e}")
    return float(f"{nearest + 10.0 ** np.floor(np.log10(error)):.0e}") if nearest < error else nearest


class _Record:
    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))


@dataclass(frozen=True)
class SpecialPoint(_Record):
    """A bifurcation."""

    kind: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    """The equilibrium, or one point of the cycle."""
    accuracy: float
    """An estimate of the absolute error in `parameters`."""
    period: float | None = None
    criticality: str | None = None
    """supercritical or subcritical; None where it does not apply or is undecided."""
    coefficient: float | None = None
    """At a Hopf point, the first Lyapunov coefficient, for an eigenvector of unit length."""
    note: str = ""
    _remarks: tuple[Reason, ...] = field(default=(), repr=False)
    """What `note` puts into words."""
    normal_form: Mapping[str, float] | None = field(default=None, kw_only=True)
    """a and b at a Bogdanov-Takens point, c at a cusp, and l2 at a generalized Hopf point."""
    loop: str | None = None
    """What the cycle ends on at an infinite period: homoclinic, heteroclinic or saddle-node. None if undecided."""

    @property
    def _evidence(self) -> Evidence:
        """For its kind."""
        doubts = [remark for remark in self._remarks if remark.kind is Remark.KIND_UNCONFIRMED]
        return Undecided(doubts[0]) if doubts else Numerical(Method.CONTINUATION(), self.accuracy)


@dataclass(frozen=True, eq=False)
class Branch(_Record):
    """A curve of equilibria, of cycles, or of bifurcations. Every array runs along it."""

    kind: str
    """equilibrium or cycle; with two parameters, the kind of the points that it is made of."""
    parameters: Mapping[str, Floats] = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    """The equilibrium, or each state's maximum on the cycle."""
    ends: tuple[str, str] = ("", "")
    """In words, why it stops at its first point and at its last."""
    stability: tuple[str, ...] | None = field(default=None, repr=False)
    """As for an equilibrium; None with two parameters."""
    minima: Mapping[str, Floats] | None = field(default=None, repr=False)
    period: Floats | None = field(default=None, repr=False)
    multipliers: NDArray[np.complex128] | None = field(default=None, repr=False)
    """[point, multiplier]: Floquet's, the trivial one first and then by falling size."""
    multiplier_error: Floats | None = field(default=None, repr=False)
    """How far the trivial multiplier is from 1."""
    doublings: int = 0
    """How many period doublings lie between it and the branch that it stems from."""
    _ends: tuple[Reason, ...] = field(default=(), repr=False)
    """What `ends` puts into words."""
    note: str = field(default="", kw_only=True)
    """On a boundary curve, what happens across it."""
    _remarks: tuple[Reason, ...] = field(default=(), repr=False, kw_only=True)


@dataclass(frozen=True)
class Cascade:
    """Successive period doublings."""

    values: tuple[float, ...]
    ratios: tuple[float, ...]
    """Of each gap between values to the next. They tend to Feigenbaum's 4.6692."""


class UnresolvedRange(NamedTuple):
    """A value of the one parameter, or a stretch of values, where the branches do not show what happens."""

    why: WhyUndecided
    low: float = -np.inf
    high: float = np.inf

    @staticmethod
    def beyond(course: Floats, why: WhyUndecided) -> "UnresolvedRange":
        """All that lies past the last of these values, where a branch that may attract was lost."""
        tip, middle = float(course[-1]), np.median(course)
        return UnresolvedRange(why, -np.inf if tip < middle else tip, np.inf if tip > middle else tip)

    @property
    def discredits_branches(self) -> bool:
        """Whether what the branches do show there is in doubt too."""
        return self.why in (WhyUndecided.UNLOCATED, WhyUndecided.TOO_WIDE)

    @property
    def borders(self) -> tuple[float, ...]:
        """Where it cuts intervals. The values at which equilibria happened to be listed are no thresholds."""
        sampled = self.why in (WhyUndecided.UNLISTED, WhyUndecided.UNPROVED)
        return (self.low, self.high) if self.low < self.high and not sampled else ()

    def touches(self, low: float, middle: float, high: float) -> bool:
        return self.low < middle < self.high if self.borders else self.low <= high and low <= self.high


class LongCycle(NamedTuple):
    """The last cycle of a branch whose period grows without bound, as plain numbers."""

    end: SpecialPoint
    """The branch's end, as extrapolated from its cycles."""
    parameters: Mapping[str, float]
    period: float
    signs: tuple[int, ...]
    units: Floats
    edges: Floats
    points: Floats
    held: str | None = None
    """With two parameters, the one that is fixed along the branch."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """What one stage of the analysis has found, and what it has left open."""

    branches: tuple[Branch, ...] = ()
    points: tuple[SpecialPoint, ...] = ()
    gaps: tuple[Reason, ...] = ()
    unresolved: tuple[UnresolvedRange, ...] = ()
    cascades: tuple[Cascade, ...] = ()
    unconfirmed: tuple[SpecialPoint, ...] = field(default=(), kw_only=True)
    """The Hopf points of an earlier stage whose criticality their cycles do not bear out."""
    long_cycles: tuple[LongCycle, ...] = field(default=(), kw_only=True)
    """What the stage of loops starts from."""

    def __add__(self, other: "Diagram") -> "Diagram":
        names = [one.name for one in fields(Diagram)]
        return Diagram(**{name: getattr(self, name) + getattr(other, name) for name in names})


class Gaps(list[Reason]):
    """What a search leaves open, and the values of one parameter at which that may hide an attractor."""

    def __init__(self) -> None:
        self.unresolved: list[UnresolvedRange] = []

    def add(self, gap: Reason, where: UnresolvedRange | None = None, *, once: bool = False) -> None:
        """With `once`, only the first gap of a kind is kept, since the others say much the same."""
        if not (once and any(known.kind is gap.kind for known in self)):
            self.append(gap)
        if where:
            self.unresolved.append(where)

    @contextmanager
    def on_failure(self, gap: Reasons, where: UnresolvedRange | None = None, **facts: Any) -> Iterator[None]:
        """What a degenerate branch can raise becomes a gap, and the other branches go on."""
        try:
            yield
        except (AnalysisError, np.linalg.LinAlgError, OverflowError, ZeroDivisionError) as error:
            self.add(gap(error=str(error).rstrip("."), **facts), where)


@dataclass(frozen=True, order=True)
class IntervalAttractor:
    """One thing that the system can end up doing, within an interval of the parameter."""

    kind: str
    """A fate: equilibrium, periodic, quasi-periodic, chaotic or unbounded. After a depletion, also undecided."""
    extinct: tuple[str, ...]
    """The states that die out."""
    _depleted: tuple[str, ...] = field(default=(), repr=False)
    """Those of them that reach zero in finite time."""


@dataclass(frozen=True)
class Interval(_Record):
    """What happens between two values of the parameter."""

    low: float
    high: float
    outcome: str = ""
    """In words."""
    attractors: tuple[IntervalAttractor, ...] = ()
    """One for each attracting branch, then one for each other outcome that simulations showed."""
    decided: bool = False
    """False if no attractor was found, or a search that could have found another here was left unfinished."""
    _on_branches: tuple[IntervalAttractor, ...] = field(default=(), repr=False)
    _only_simulated: tuple[IntervalAttractor, ...] = field(default=(), repr=False)
    _obstacle: WhyUndecided | None = field(default=None, repr=False)

    @property
    def _evidence(self) -> Evidence:
        if self._obstacle or not (self._on_branches or self._only_simulated):
            return Undecided((self._obstacle or WhyUndecided.NONE_STABLE)())
        return Numerical(Check.BRANCHES_AND_ORBITS() if self._on_branches else Method.SIMULATION())
