"""Pontryagin's steady states for users, and how the best one moves with the discount rate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bionomic._display.frozen import FrozenDict
from bionomic._economics.fishery import Fishery
from bionomic._economics.landscape import landscape
from bionomic._economics.optimum.second_order import classical_test, improving_period
from bionomic._economics.pontryagin import Candidate, Hamiltonian
from bionomic._numerics.arrays import Floats

_MANY = 12
"""More steady states than this are points of a continuum."""
_MULTIPLES = (0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 10)


@dataclass(frozen=True)
class SteadyState:
    """A steady state that meets Pontryagin's conditions. It is a candidate, and need not be optimal."""

    state: Mapping[str, float]
    controls: Mapping[str, float]
    shadow_prices: Mapping[str, float]
    value: float | None
    """The present value of staying there for ever; None without discounting."""
    rent: float
    discount: float
    at_bound: tuple[str, ...]
    on_floor: tuple[str, ...]
    extinct: tuple[str, ...]
    stability: str
    """With the controls held constant."""
    second_order_test: str
    second_order_holds: bool | None
    improving_period: float | None
    """The period of a small oscillation of the controls that would pay better, if there is one."""


class SteadyStates:
    def __init__(self, fishery: Fishery, floors: Mapping[int, float]) -> None:
        self.fishery, self.floors = fishery, floors
        self.hamiltonian, self.seeds = Hamiltonian(fishery, fishery.terms.rent), landscape(fishery)

    def at(self, discount: float, near: tuple[Candidate, ...] = ()) -> tuple[Candidate, ...] | None:
        """Best first; None if they form a continuum. If some are found from those `near`, no others are sought."""
        solve, found = self.hamiltonian.steady_states, []
        if near:
            states = np.array([one.state for one in near])
            controls = np.array([one.controls for one in near])
            found = solve(states, controls, discount, self.floors)
        if all(one.idle for one in found):
            found = solve(self.seeds.states, self.seeds.controls, discount, self.floors)
        return None if len(found) > _MANY else tuple(sorted(found, key=lambda one: -self._rent(one)))

    def _rent(self, one: Candidate) -> float:
        return float(self.fishery.flow(self.fishery.terms.rent, one.state, one.controls))

    def describe(self, one: Candidate, discount: float) -> SteadyState:
        fishery, rent = self.fishery, self._rent(one)
        states, controls = np.array(fishery.model.states), np.array(fishery.control_names)
        test, holds = classical_test(self.hamiltonian, one, discount)
        return SteadyState(
            state=FrozenDict(zip(states.tolist(), one.state.tolist(), strict=True)),
            controls=FrozenDict(zip(controls.tolist(), one.controls.tolist(), strict=True)),
            shadow_prices=FrozenDict(zip(states.tolist(), _without_noise(one).tolist(), strict=True)),
            value=rent / discount if discount else None,
            rent=rent,
            discount=discount,
            at_bound=tuple(controls[one.at_bound != 0].tolist()),
            on_floor=tuple(states[one.on_floor].tolist()),
            extinct=fishery.lost_stocks(one.state),
            stability=self.hamiltonian.stability(one.state, one.controls),
            second_order_test=test,
            second_order_holds=holds,
            improving_period=improving_period(self.hamiltonian, one, discount),
        )

    def by_discount(self, discount: float, own: tuple[Candidate, ...]) -> tuple[SteadyState, ...]:
        """The best steady state at multiples of the discount rate, followed outward from it."""
        best: dict[float, Candidate] = {}
        for multiples in ([m for m in _MULTIPLES if m >= 1], [m for m in _MULTIPLES[::-1] if m < 1]):
            near = own
            for multiple in multiples:
                rate = float(f"{multiple * discount:.12g}")
                if found := own if multiple == 1 else self.at(rate, near):
                    best[rate], near = found[0], found
        return tuple(self.describe(best[rate], rate) for rate in sorted(best))


def described_steady_states(fishery: Fishery, discount: float) -> list[SteadyState]:
    """Without floors, best first. Empty if they form a continuum, or the model depends on time."""
    if not fishery.autonomous:
        return []
    finder = SteadyStates(fishery, {})
    return [finder.describe(one, discount) for one in finder.at(discount) or ()]


def _without_noise(one: Candidate) -> Floats:
    worth = np.abs(one.prices) * np.where(one.state != 0, np.abs(one.state), 1)
    return np.where(worth < 1e-12 * worth.max() + 1e-200, 0.0, one.prices)
