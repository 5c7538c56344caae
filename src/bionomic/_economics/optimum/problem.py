"""The control problem, and what a policy is worth when it is run on the engine."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._dynamics.fates.window import time_scales
from bionomic._dynamics.inputs import evaluate
from bionomic._economics.fishery import ROUNDING, Fishery, with_idling
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.limits import Floors, constraints_with, margin_sizes, relative_margins, values_of
from bionomic._economics.pontryagin import Candidate
from bionomic._engine import layout
from bionomic._engine.chart import Chart, choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._model.conditions import Condition
from bionomic._numerics.arrays import Flags, Floats

DISCOUNTINGS = 10  # an endless problem is solved until discounted earnings have fallen by exp(-10)
LATE = 0.9  # the last tenth of a path stands for its long run
INSIDE = 1e-7  # of an interval; a season that starts or ends on a node is read this far from it
_SHOWN = 0.5  # of an endless problem's horizon; the rest absorbs the effect of its end


_gauss = cache(np.polynomial.legendre.leggauss)


def error_scale(value: float, rent_scale: float) -> float:
    """Gains and losses can cancel in a present value, so errors are also weighed against the gross rent."""
    return max(abs(value), rent_scale / 100)


def material_gap(value: float, rent_scale: float) -> float:
    """Ten times the error that the mesh is refined to."""
    return error_scale(value, rent_scale) / 1000


class Ending(NamedTuple):
    terminal: sp.Expr | None
    target: tuple[Condition, ...]


@dataclass(frozen=True, eq=False)
class ControlProblem:
    """Maximise the present value of rent from `start`, with the controls constant on each interval of a mesh."""

    fishery: Fishery
    start: Floats
    discount: float
    end: float
    endless: bool
    """Whether time goes on after `end`, and is valued by a tail."""
    floors: Floors
    steady_states: tuple[Candidate, ...]
    keeps_conditions: bool = True
    """False for the same problem with no floor, constraint or target."""
    ending: Ending | None = None
    """In place of the file's, for a window of a longer problem."""
    delay: float = 0.0
    """The time in that longer problem at which the window begins."""

    @cached_property
    def constraints(self) -> tuple[Condition, ...]:
        """What must hold throughout, floors included."""
        return constraints_with(self.fishery, self.floors) if self.keeps_conditions else ()

    @property
    def end_conditions(self) -> tuple[Condition, ...]:
        return (
            (self.ending or self.fishery.terms).target if self.keeps_conditions and not self.endless else ()
        )

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.constraints + self.end_conditions

    @cached_property
    def condition_sizes(self) -> Floats:
        return margin_sizes(
            self.fishery, self.conditions, self.start, self.fishery.controls_at(np.array(0.75))
        )

    @property
    def terminal(self) -> sp.Expr | None:
        return None if self.endless else (self.ending or self.fishery.terms).terminal

    def payoff(self, states: Floats) -> Floats:
        """The present value of ending at these states [..., state]."""
        there = values_of(self.fishery, [self.terminal or sp.S.Zero], states, self.fishery.least, self.end)
        return np.asarray(there[..., 0] * np.exp(-self.discount * self.end))

    def margins(self, states: Floats, controls: Floats, times: Floats | float = 0.0) -> Floats:
        """[..., constraint], in the unit of each. It is negative where the constraint is broken."""
        values = values_of(self.fishery, [one.margin for one in self.constraints], states, controls, times)
        return values / self.condition_sizes[: len(self.constraints)]

    @property
    def target(self) -> Candidate | None:
        """The best steady state, which prices the states left at the end."""
        return self.steady_states[0] if self.steady_states else None

    @property
    def last_shown(self) -> float:
        return _SHOWN * self.end if self.endless else self.end

    @property
    def decay(self) -> float:
        """The rate at which later times cease to matter. It is below the discount rate if the rent grows."""
        return DISCOUNTINGS / self.end if self.endless else self.discount

    @cached_property
    def linear(self) -> Flags:
        """Which controls enter the Hamiltonian linearly."""
        return Hamiltonian(self.fishery, self.fishery.terms.rent).linear

    @cached_property
    def chart(self) -> Chart:
        system = self.fishery.system
        zeros = frozenset(compress(system.states, (self.start == 0) & system.nonnegative))
        switched_off = frozenset(p for p, value in self.fishery.fixed.items() if value == 0)
        return choose_chart(system, zeros, switched_off)

    @cached_property
    def at_extremes(self) -> Ensemble:
        """The start, under the controls' lower bounds and under their upper ones."""
        return self.orbits(np.tile(self.start, (2, 1)), self.fishery.bounds, 1e-6)

    @cached_property
    def time_scales(self) -> Floats:
        """Of the motion and of each mode there, none longer than the horizon."""
        rates = np.abs(np.linalg.eigvals(self.at_extremes.jacobians())).ravel()
        return np.minimum(np.append(time_scales(self.at_extremes), 1 / (rates + 1e-300)), self.end)

    def orbits(self, starts: Floats, controls: Floats, tolerance: float) -> Ensemble:
        return Ensemble.start(self.chart, starts, self.fishery.parameters(controls), tolerance, self.end)

    def rent(self, states: Floats, controls: Floats, times: Floats | float = 0.0) -> Floats:
        fishery, parameters = self.fishery, self.fishery.parameters(controls)
        rent = with_idling(fishery.terms.rent, fishery.controls)
        return evaluate(fishery.model, (rent,), states, parameters, times)[..., 0]


@dataclass(frozen=True)
class PolicyOutcomes:
    """Of several policies. Every array's first index is the policy."""

    states: Floats
    """[policy, node, state]; NaN after a run ends."""
    earned: Floats
    """The present value of the rent until the end of the mesh."""
    value: Floats
    """With the tail, or the payoff at the horizon."""
    gross: Floats
    """The present value of the rent's absolute size."""
    feasible: Flags
    flows: Floats
    """[policy, interval]: the present value of each interval's rent."""

    def scores(self, lasting: bool = True) -> Floats:
        """The values of those that are feasible and fish no stock to zero (or do); minus infinity for the others."""
        lasts = np.isfinite(self.states).all(axis=(1, 2))
        return np.where(self.feasible & (lasts == lasting), self.value, -np.inf)


def simulate(
    problem: ControlProblem, mesh: Floats, controls: Floats, points: int = 2, tolerance: float = 1e-6
) -> PolicyOutcomes:
    """Simulate controls [policy, interval, control]. Rent is summed at so many Gauss points in each interval.

    A stock fished to zero ends the rent. The tail assumes that the last tenth's mean rent goes on for ever.
    """
    count, (nodes, weights) = len(controls), _gauss(points)
    orbits = problem.orbits(np.tile(problem.start, (count, 1)), controls[:, 0], tolerance)
    steps, stops = np.diff(mesh), np.append((nodes + 1) / 2, 1)
    samples = np.empty((count, len(steps), len(stops), len(problem.start)))
    parameters = problem.fishery.parameters(controls)
    for interval, step in enumerate(steps):
        if interval and (controls[:, interval] != controls[:, interval - 1]).any():
            orbits.orbits.constants[:] = orbits.field.constants(parameters[:, interval])
        samples[:, interval] = orbits.advance(stops, step, step_limit=200_000).samples
    states, times = orbits.states(samples), mesh[:-1, None] + np.outer(steps, stops[:-1])
    rent = problem.rent(states[:, :, :-1], controls[:, :, None], times)
    running = np.isfinite(states[:, :, :-1]).all(axis=3)
    ruinous = (running & np.isneginf(rent)).any(axis=(1, 2))
    rent = np.where(running & np.isfinite(rent), rent, 0)
    shares = steps[:, None] * weights / 2
    discounted, late = rent * shares * np.exp(-problem.discount * times), mesh[1:] > LATE * mesh[-1]
    tail = np.zeros(count)
    if problem.endless:
        mean = (rent * shares)[:, late].sum(axis=(1, 2)) / steps[late].sum()
        tail = mean * np.exp(-problem.discount * mesh[-1]) / problem.discount
    feasible = np.isin(orbits.orbits.status, (layout.RUNNING, layout.DEPLETED)) & ~ruinous
    at_nodes = np.concatenate([np.tile(problem.start, (count, 1, 1)), states[:, :, -1]], axis=1)
    earned, gross = discounted.sum(axis=2).sum(axis=1), np.abs(discounted).sum(axis=(1, 2))
    if problem.constraints:
        visited = np.concatenate([at_nodes[:, :-1, None], states], axis=2)
        when = mesh[:-1, None] + np.outer(steps, np.append(0, stops).clip(INSIDE, 1 - INSIDE))
        margins = relative_margins(problem.fishery, problem.constraints, visited, controls[:, :, None], when)
        feasible &= (margins >= -ROUNDING).all(axis=(1, 2, 3))
    if problem.end_conditions:
        last = at_nodes[:, -1], controls[:, -1], problem.end
        feasible &= (relative_margins(problem.fishery, problem.end_conditions, *last) >= -ROUNDING).all(
            axis=1
        )
    if problem.terminal is not None:
        tail = problem.payoff(np.nan_to_num(at_nodes[:, -1]))
        feasible &= np.isfinite(tail)
        gross = gross + np.abs(np.nan_to_num(tail, posinf=0, neginf=0))
    return PolicyOutcomes(at_nodes, earned, earned + tail, gross, feasible, discounted.sum(axis=2))


def held(settings: Floats, mesh: Floats) -> Floats:
    """Constant policies from settings [policy, control]."""
    return np.repeat(settings[:, None], len(mesh) - 1, axis=1)
