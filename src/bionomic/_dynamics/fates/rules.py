"""The parts of judging an orbit that depend on what its state is: a point or, with delays, a stretch of its past."""

import numpy as np

from bionomic._dynamics.fates import multipliers, segments
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import Window
from bionomic._engine import layout
from bionomic._engine.chart import Chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_EIGENVALUE_NOISE, _DECLINE_NOISE = 1e-8, 1e-4  # of the largest of each: growth that is only error
_AT_STABILITY_LIMIT, _FAR_SLOWER = 3.0, 0.01
"""A step is stiff if it lasts over this many of the fastest times, while nothing changes by this share."""


class Rules:
    """For equations without delays."""

    point_is_state = True
    """As in `System`: orbits that come to one point go on alike. Traps and the merging of orbits rest on that."""

    def tangents(self, count: int, size: int) -> Tangents:
        """Those that give the `count` largest Lyapunov exponents of so many states, or as many as can be had."""
        return Tangents(min(count, size - 1), count == size)

    def stilled(self, ensemble: Ensemble, resting: Flags) -> tuple[Ensemble, Flags]:
        """The orbits as if the `resting` states had always been where they are, and for which that is nearly so."""
        return ensemble, np.ones(len(ensemble), dtype=bool)

    def growth(self, ensemble: Ensemble, jacobians: Floats, among: Flags, decline: Floats) -> Floats:
        """The rate at which a disturbance of these states grows at rest, or 0 if none does."""
        eigenvalues = np.linalg.eigvals(jacobians)
        return _above_noise(eigenvalues.real.max(axis=1), np.abs(eigenvalues).max(axis=1), decline)

    def real_parts(self, ensemble: Ensemble, jacobians: Floats) -> Floats:
        """[orbit, exponent]: the Lyapunov exponents at rest, largest first, from finite `exact_jacobians`."""
        return np.asarray(-np.sort(-np.linalg.eigvals(jacobians).real, axis=-1))

    def repeats(self, window: Window, orbits: Integers, period: Floats) -> Flags:
        """Whether the whole state comes back after this period, given that the returns do."""
        return np.ones(len(orbits), dtype=bool)

    def largest_multiplier(
        self, ensemble: Ensemble, period: Floats, alive: Flags, units: Floats, tolerance: float
    ) -> tuple[Floats, Floats]:
        return multipliers.largest_multiplier(ensemble, period, alive, units, tolerance)

    def too_stiff(self, ensemble: Ensemble) -> Flags:
        """Whether the steps are short only because the engine has no stiff method for these orbits."""
        return np.zeros(len(ensemble), dtype=bool)

    def remember(self, table: FateTable, rows: Integers, ensemble: Ensemble, always: bool) -> None:
        """Put in the table what the orbits need, beside their position, to go on."""


class _DelayedRules(Rules):
    point_is_state = False

    def tangents(self, count: int, size: int) -> Tangents:
        return Tangents(vectors=1)

    def stilled(self, ensemble: Ensemble, resting: Flags) -> tuple[Ensemble, Flags]:
        return segments.stilled(ensemble, resting)

    def growth(self, ensemble: Ensemble, jacobians: Floats, among: Flags, decline: Floats) -> Floats:
        slopes = np.nan_to_num(ensemble.exact_jacobians(in_states=False), posinf=0, neginf=0)
        fastest, size = segments.rightmost(ensemble, slopes * among[:, :, None], among)
        return _above_noise(fastest, size, decline)

    def real_parts(self, ensemble: Ensemble, jacobians: Floats) -> Floats:
        return segments.rightmost(ensemble, jacobians)[0][:, None]

    def repeats(self, window: Window, orbits: Integers, period: Floats) -> Flags:
        return segments.repeats(window, orbits, period)

    def largest_multiplier(
        self, ensemble: Ensemble, period: Floats, alive: Flags, units: Floats, tolerance: float
    ) -> tuple[Floats, Floats]:
        return segments.largest_multiplier(ensemble, period, alive, units, tolerance)

    def too_stiff(self, ensemble: Ensemble) -> Flags:
        fastest = np.abs(np.linalg.eigvals(ensemble.jacobians())).max(axis=1)
        slow = np.abs(ensemble.change_per_step()).max(axis=1) < _FAR_SLOWER
        return np.asarray(slow & (fastest * ensemble.orbits.step > _AT_STABILITY_LIMIT))

    def remember(self, table: FateTable, rows: Integers, ensemble: Ensemble, always: bool) -> None:
        if len(wanted := np.flatnonzero(always | (ensemble.orbits.status == layout.DEPLETED))):
            table.memory[rows[wanted]] = segments.past_of(ensemble).memories(wanted)


def rules_for(equations: Chart | System) -> Rules:
    return _DelayedRules() if equations.lags else Rules()


def _above_noise(fastest: Floats, size: Floats, decline: Floats) -> Floats:
    noise = _EIGENVALUE_NOISE * size + _DECLINE_NOISE * np.abs(decline).max(axis=1)
    return np.where(fastest <= noise, 0, fastest)
