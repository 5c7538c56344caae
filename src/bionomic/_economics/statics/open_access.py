"""Where unmanaged fishing comes to rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bionomic._display.blocks import state_text
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.inputs import evaluate
from bionomic._economics.fishery import Fishery
from bionomic._engine.chart import choose_chart
from bionomic._engine.field import slope
from bionomic._equilibria.analysis import equilibria_of
from bionomic._equilibria.result import ATTRACTING, Equilibrium
from bionomic._errors import ModelError


@dataclass(frozen=True)
class OpenAccess:
    """A bionomic equilibrium: each fleet breaks even, or is idle because it would lose money."""

    state: Mapping[str, float]
    efforts: Mapping[str, float]
    stability: str | None
    """None where effort is a parameter, since no equation then says how it moves."""


def open_access(fishery: Fishery) -> tuple[tuple[OpenAccess, ...], bool, list[str]]:
    """The equilibria (idle ones last), whether the list is proved complete, and notes.

    Each effort that is a parameter becomes a state that grows with its own rent. The answers are then the
    equilibria which nothing absent could invade, be it a fleet or a species.
    """
    system, fleets = fishery.system, fishery.fleets
    efforts = [effort.name for effort in (*fishery.entrants, *fleets)]
    if not efforts:
        advice = 'Name each effort and its rent under [economics], as in fleets = { E = "(p*q*x - c)*E" }.'
        return (), False, [f"There is no open-access equilibrium to find, since no fleet is known. {advice}"]
    if fleets and not system.nonnegative:
        raise ModelError(
            '[economics] fleets: open access needs efforts that cannot be negative. Remove domain = "real".'
        )
    kept = [index for index, parameter in enumerate(system.parameters) if parameter not in fleets]
    found = equilibria_of(
        replace(
            system,
            states=(*system.states, *fleets),
            rates=(*system.rates, *fleets.values()),
            parameters=tuple(system.parameters[index] for index in kept),
            values=tuple(system.values[index] for index in kept),
        )
    )

    def split(point: Equilibrium) -> OpenAccess:
        state, levels = (FrozenDict({x: point.state[x] for x in names}) for names in (system.names, efforts))
        return OpenAccess(state, levels, None if fleets else point.stability)

    regular = [point for point in found if point.eigenvalues is not None]
    notes = [
        f"From some starts, open access ends at the 0/0 point {state_text(split(point).state)}."
        for point in found
        if point.eigenvalues is None and point.stability in ATTRACTING
    ]
    notes += [
        f"A continuum of equilibria, where {' and '.join(c.equations)}, was not examined."
        for c in found.continua
    ]
    resting = [split(point) for point in regular if _nothing_enters(fishery, point)]
    kinks = [point for point in found if point.eigenvalues is None and not point.singular]
    notes += [
        f"The equilibrium {state_text(point.state)} has no Jacobian, and was not examined." for point in kinks
    ]
    # On a real domain, invasion is judged in floating point.
    complete = found.complete and not kinks and system.nonnegative
    return tuple(sorted(resting, key=_is_idle)), complete, notes


def _nothing_enters(fishery: Fishery, point: Equilibrium) -> bool:
    if fishery.system.nonnegative:
        return all(rate <= 0 for rate in point.invasion_rates.values())
    # A real domain has no faces, but effort still cannot be negative, nor a population absent while it would grow.
    system, populations = fishery.system, choose_chart(fishery.system).proportional
    growth = tuple(
        slope(rate, x)
        for x, rate in zip(system.states, system.rates, strict=True)
        if x in populations and not point.state[x.name]
    )
    invaded = growth and (evaluate(fishery.model, growth, np.array(list(point.state.values()))) > 0).any()
    return not invaded and all(point.state[effort.name] >= 0 for effort in fishery.entrants)


def _is_idle(point: OpenAccess) -> bool:
    return not any(point.efforts.values())


def fished(points: Sequence[OpenAccess]) -> Sequence[OpenAccess]:
    """Those with some fishing, or all if there is none."""
    return [point for point in points if not _is_idle(point)] or points
