"""Unstable cycles in the plane, which no simulation finds, but which attract when time runs backwards."""

from dataclasses import replace

import numpy as np

from bionomic._core.analyses import Kind
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import GLANCE, FateLimits, classify
from bionomic._dynamics.fates.multipliers import cycle_stability, largest_multiplier
from bionomic._dynamics.fates.settled import resume
from bionomic._dynamics.fates.table import FateTable
from bionomic._model import Model
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_OFFSETS = (-0.3, -0.03, 0.003, 0.1)
"""Of the starts from an equilibrium, as shares of its size."""


def may_have_unstable_cycle(model: Model) -> bool:
    """Whether it is of the kind in which `unstable_cycles` can find one."""
    return len(model.states) == 2 and model._system.has_field and Kind.JUMPS not in model._system.kind


def backwards(system: System) -> System:
    return replace(system, rates=tuple(-rate for rate in system.rates))


def starts_around(centre: Floats, offsets: tuple[float, ...] = _OFFSETS) -> Floats:
    """A cycle surrounds an equilibrium, so the search starts beside those that attract."""
    return np.array([centre + share * np.where(centre, centre, 1) * (1, 0) for share in offsets])


def unstable_cycles(
    system: System, starts: Floats, parameters: Floats, limits: FateLimits
) -> tuple[Integers, FateTable]:
    """The starts whose orbits came from a cycle, and that cycle for each, as an attractor of the reversed flow."""
    table = classify(backwards(system), starts, parameters, limits)
    rows = np.flatnonzero((table.kind == fate.PERIODIC) & ~(table.extinct | table.depleted).any(axis=1))
    return rows, table.select(rows)


def repelling(system: System, cycles: FateTable, parameters: Floats) -> Flags:
    """Which of these cycles have a multiplier above 1. Those around a centre close in either direction of time."""
    repels = np.zeros(len(parameters), dtype=bool)
    for rows, ensemble in resume(system, cycles.state, parameters, cycles, GLANCE.tolerance):
        every, marks = np.ones_like(cycles.state[rows]), np.arcsinh(cycles.high[rows])
        found = cycle_stability(ensemble, cycles.period[rows], every > 0, every, marks, largest_multiplier)
        repels[rows] = ~found.holds
    return repels
