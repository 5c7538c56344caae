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
        """Its entry in the JSON, as plain Python values."""
        return dict(plain(self))


@dataclass(frozen=True)
class SpecialPoint(_Record):
    """A bifurcation: a threshold at which the behaviour changes.

    Attributes:
        kind: For equilibria: "fold", "transcritical", "pitchfork", "hopf" or "boundary". For cycles: "cycle-fold",
            "period-doubling", "torus", "infinite-period" or "transcritical". With two parameters:
            "bogdanov-takens", "cusp", "generalized-hopf", "zero-hopf", "saddle-node-loop" or "neutral-saddle-loop".
        parameters: The value of each varied parameter there.
        state: The equilibrium, or one point of the cycle.
        accuracy: An estimate of the absolute error in `parameters`.
        period: The period of the cycle that is born or changes there, if there is one.
        criticality: "supercritical" or "subcritical". None if that does not apply, or is undecided.
        coefficient: At a Hopf point, the first Lyapunov coefficient, for an eigenvector of unit length. Negative
            means supercritical.
        note: Anything more that is known of it, or is in doubt, in words.
        normal_form: The coefficients `a` and `b` at a Bogdanov-Takens point, `c` at a cusp, and `l2` at a
            generalized Hopf point.
        loop: What a cycle of infinite period ends on: "homoclinic", "heteroclinic" or "saddle-node". None at other
            points, or if it is undecided.
        direction: At a Hopf point of a model with delays: 1 if its pair of roots becomes unstable as the parameter
            rises, and -1 if it becomes stable. Otherwise None.
    """

    kind: str
    parameters: Mapping[str, float]
    state: Mapping[str, float]
    accuracy: float
    period: float | None = None
    criticality: str | None = None
    coefficient: float | None = None
    note: str = ""
    _remarks: tuple[Reason, ...] = field(default=(), repr=False)
    """What `note` puts into words."""
    normal_form: Mapping[str, float] | None = field(default=None, kw_only=True)
    loop: str | None = None
    direction: int | None = field(default=None, kw_only=True)

    @property
    def _evidence(self) -> Evidence:
        """For its kind."""
        doubts = [remark for remark in self._remarks if remark.kind is Remark.KIND_UNCONFIRMED]
        return Undecided(doubts[0]) if doubts else Numerical(Method.CONTINUATION(), self.accuracy)


@dataclass(frozen=True, eq=False)
class Branch(_Record):
    """A curve of equilibria, of cycles, or of bifurcations. Every array runs along it.

    Attributes:
        kind: "equilibrium" or "cycle". With two parameters, the kind of bifurcation that it is made of.
        parameters: The values of each varied parameter.
        states: The values of each state at the equilibrium, or its maxima on the cycle.
        ends: Why it stops at its first point and at its last, in words.
        stability: At each point, a word as for an `Equilibrium`. None with two parameters.
        minima: For cycles, the minima of each state.
        period: For cycles, their periods.
        multipliers: For cycles, a row of Floquet multipliers at each point. The trivial one, which is 1, comes
            first, and the others follow by falling size.
        multiplier_error: How far the trivial multiplier is from 1, which shows the error of the others.
        doublings: How many period doublings lie between it and the branch that it stems from.
        note: On a boundary curve, what happens across it. With delays, it says that cycles are from simulations.
    """

    kind: str
    parameters: Mapping[str, Floats] = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    ends: tuple[str, str] = ("", "")
    stability: tuple[str, ...] | None = field(default=None, repr=False)
    minima: Mapping[str, Floats] | None = field(default=None, repr=False)
    period: Floats | None = field(default=None, repr=False)
    multipliers: NDArray[np.complex128] | None = field(default=None, repr=False)
    multiplier_error: Floats | None = field(default=None, repr=False)
    doublings: int = 0
    _ends: tuple[Reason, ...] = field(default=(), repr=False)
    """What `ends` puts into words."""
    note: str = field(default="", kw_only=True)
    _remarks: tuple[Reason, ...] = field(default=(), repr=False, kw_only=True)

    @property
    def _is_simulated(self) -> bool:
        """Its ends are then only the last values that were tried, and no thresholds."""
        return any(remark.kind is Remark.SIMULATED for remark in self._remarks)


@dataclass(frozen=True)
class Cascade:
    """A run of period doublings, which is a common route to chaos.

    Attributes:
        values: The parameter's value at each doubling.
        ratios: The ratio of each gap between values to the next. They tend to Feigenbaum's 4.6692.
    """

    values: tuple[float, ...]
    ratios: tuple[float, ...]


class UnresolvedRange(NamedTuple):
    """A value of the one parameter, or a stretch of values, where the branches do not show what happens."""

    why: WhyUndecided
    low: float = -np.inf
    high: float = np.inf

    @staticmethod
    def beyond(course: Floats, why: WhyUndecided) -> "UnresolvedRange":
        """All that lies past the last of these values, where a branch that may attract was lost."""
        tip = float(course[-1])
        # In a canard explosion most values are the tip's but for rounding, and show no direction.
        middle = np.median(course[np.abs(course - tip) >= BLUR * np.ptp(course)])
        return UnresolvedRange(why, -np.inf if tip < middle else tip, np.inf if tip > middle else tip)

    @property
    def discredits_branches(self) -> bool:
        """Whether what the branches do show there is in doubt too."""
        return self.why in (WhyUndecided.UNLOCATED, WhyUndecided.TOO_WIDE, WhyUndecided.ROOTS_LOST)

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
    evident: bool = False
    """Whether the growth of the period shows by itself that it diverges."""
    beyond: UnresolvedRange | None = None
    """Where the branch may go on to attract, if it does not end here."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """What one stage of the analysis has found, and what it has left open."""

    branches: tuple[Branch, ...] = ()
    points: tuple[SpecialPoint, ...] = ()
    gaps: tuple[Reason, ...] = ()
    unresolved: tuple[UnresolvedRange, ...] = ()
    cascades: tuple[Cascade, ...] = ()
    unconfirmed: tuple[SpecialPoint, ...] = field(default=(), kw_only=True)
    """What a later stage does not bear out: the criticality of a Hopf point, or an infinite period."""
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
    """One thing that the system can end up doing, within an `Interval` or a `Region`.

    Attributes:
        kind: "equilibrium", "periodic", "quasi-periodic", "chaotic" or "unbounded". After a stock has run out, it
            can also be "undecided".
        extinct: The states that die out.
    """

    kind: str
    extinct: tuple[str, ...]
    _depleted: tuple[str, ...] = field(default=(), repr=False)
    """Those of them that reach zero in finite time."""


@dataclass(frozen=True)
class Interval(_Record):
    """What happens between two thresholds of one parameter.

    Attributes:
        low: The parameter's value at its lower end.
        high: The value at its upper end.
        outcome: What happens, in words.
        attractors: An `IntervalAttractor` for each attracting branch, then one for each other outcome that
            simulations showed.
        decided: False if no attractor was found, or a search that could have found another was left unfinished.
    """

    low: float
    high: float
    outcome: str = ""
    attractors: tuple[IntervalAttractor, ...] = ()
    decided: bool = False
    _on_branches: tuple[IntervalAttractor, ...] = field(default=(), repr=False)
    _only_simulated: tuple[IntervalAttractor, ...] = field(default=(), repr=False)
    _obstacle: WhyUndecided | None = field(default=None, repr=False)

    @property
    def _evidence(self) -> Evidence:
        if self._obstacle or not (self._on_branches or self._only_simulated):
            return Undecided((self._obstacle or WhyUndecided.NONE_STABLE)())
        return Numerical(Check.BRANCHES_AND_ORBITS() if self._on_branches else Method.SIMULATION())
