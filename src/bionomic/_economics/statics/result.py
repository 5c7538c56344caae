"""The result of `economics`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.evidence import Evidence, Numerical
from bionomic._core.reasons import Method
from bionomic._core.result import Result, frame, unused_name
from bionomic._display.frozen import FrozenDict
from bionomic._economics.delays import StableDelays
from bionomic._equilibria.result import Equilibrium
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class OpenAccessEquilibrium:
    """A bionomic equilibrium: each fleet breaks even, or is idle because it would lose money.

    Attributes:
        state: The value of each state.
        efforts: The effort of each fleet.
        stability: A word as for an `Equilibrium`. None if effort is a parameter, since no equation then says how it
            moves.
    """

    state: Mapping[str, float]
    efforts: Mapping[str, float]
    stability: str | None
    _evidence: Evidence = field(repr=False, compare=False)
    """That it is at rest, and that nothing absent could invade it."""
    _point: Equilibrium = field(repr=False, compare=False)
    """With its exact coordinates, among which are the efforts."""


@dataclass(frozen=True)
class SustainableMaximum:
    """The steady state with the most yield, or with the most rent.

    Attributes:
        state: The value of each state.
        controls: The constant value of each control that keeps it there.
        yield_: The catch per unit of time, if the model defines it. In the JSON it is `yield`.
        rent: The net income per unit of time, if the model defines it.
        tax_revenue: What the tax brings in per unit of time, where that can be told.
        stability: A word as for an `Equilibrium`, with the controls held constant.
        extinct: The states that are absent.
        unique: False if other controls, or another steady state, do as well.
        attained: False if the maximum can only be approached. The state and controls are then a limit, which cannot
            itself be sustained.
        evidence: Its `Evidence`. If that is "undecided", this is only the highest steady state that was found.
        error: How far the two searches that reached it differ in the greatest yield or rent.
        longest_delays: For each delay, how far it can grow from 0 while the steady state stays stable, with the
            controls and every other parameter held. It is 0 if the state is unstable even then, and infinite (null
            in the JSON) if there is no limit. A delay whose limit was not found is left out.
        every_delay: The `Evidence` that it is stable however long the model's one delay is. Otherwise None.
    """

    state: Mapping[str, float]
    controls: Mapping[str, float]
    yield_: float | None
    rent: float | None
    tax_revenue: float | None
    stability: str
    extinct: tuple[str, ...]
    unique: bool = True
    attained: bool = True
    evidence: Evidence = field(default=Numerical(Method.FLOATING_POINT()), compare=False)
    error: float | None = field(default=None, compare=False)
    longest_delays: Mapping[str, float] = field(default_factory=FrozenDict, kw_only=True)
    every_delay: Evidence | None = field(default=None, kw_only=True)
    _stable_delays: Mapping[str, StableDelays] = field(default_factory=FrozenDict, repr=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class SteadyStateCurve:
    """The steady states along one control, with the others at the model's values. Every array runs along it.

    Attributes:
        control: The name of the control.
        values: Its values.
        states: The values of each state.
        yield_: The sustainable yield, or None. In the JSON it is `yield`.
        rent: The sustainable rent, or None.
        tax_revenue: What the tax brings in, or None.
        stability: At each point, a word as for an `Equilibrium`.
        extinct: The states that are absent all along it.
    """

    control: str
    values: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    yield_: Floats | None = field(repr=False)
    rent: Floats | None = field(repr=False)
    tax_revenue: Floats | None = field(repr=False)
    stability: tuple[str, ...] = field(repr=False)
    extinct: tuple[str, ...]


def flows_of(record: SustainableMaximum | SteadyStateCurve) -> dict[str, Any]:
    named = {"yield": record.yield_, "rent": record.rent, "tax revenue": record.tax_revenue}
    return {name: value for name, value in named.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Economics(Result):
    """The steady-state economics of a fishery.

    Attributes:
        open_access: Each `OpenAccessEquilibrium`. Those with fishing come first.
        complete: Whether it is proved that `open_access` lists them all. The rest is numerical.
        msy: The `SustainableMaximum` of the yield, or None.
        mey: The `SustainableMaximum` of the rent, or None.
        curves: Each `SteadyStateCurve` along a control.
        notes: Sentences that say what was left out, or needs care.
    """

    open_access: tuple[OpenAccessEquilibrium, ...]
    complete: bool
    msy: SustainableMaximum | None
    mey: SustainableMaximum | None
    curves: tuple[SteadyStateCurve, ...] = field(repr=False)
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        decided = all(one.evidence.is_decided for one in maxima_of(self).values())
        return dict(super().to_dict(), evidence="numerical" if decided else "undecided")

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each point of each curve."""
        rows = []
        for curve in self.curves:
            ours = {"value": curve.values, **flows_of(curve), "stability": curve.stability}
            names = [*(unused_name(name, curve.states) for name in ("control", *ours)), *curve.states]
            rows += [
                (curve.control, *row) for row in zip(*ours.values(), *curve.states.values(), strict=True)
            ]
        return frame(rows, columns=names) if rows else frame(None)


def maxima_of(found: Economics) -> dict[str, SustainableMaximum]:
    return {name: one for name, one in (("MSY", found.msy), ("MEY", found.mey)) if one is not None}
