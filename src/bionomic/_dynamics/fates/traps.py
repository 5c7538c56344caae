"""Regions around stable equilibria, in which an orbit's fate is known without following it further."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import FateLimits, classify, follow
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.table import FateTable
from bionomic._engine import forcing, layout
from bionomic._engine.chart import Chart
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_RADII = 1.5 * 0.8 ** np.arange(24)[::-1]
_MARGIN = 2
"""Shells given up below the last that passed, since only samples of each were tried."""
_DIRECTIONS_PER_STATE = 48
_APPROACH_TOLERANCE = 1e-6
"""Reaching a trap needs less accuracy than recognising a cycle. Only starts this near a basin's edge can err."""
_BATCH = 2048
"""The classifier keeps some kilobytes for each orbit."""


@dataclass(frozen=True)
class Traps:
    """What a few pilot orbits found, for one set of parameter values."""

    chart: Chart
    regions: Floats
    """As `Leg.traps`."""
    attractors: FateTable
    wait: float
    """By about this time, most orbits bound for a trap have entered it."""

    @classmethod
    def discover(
        cls, system: System, starts: Floats, parameters: Floats, limits: FateLimits
    ) -> "Traps | None":
        chart, rows = max(charts_for(system, starts, parameters), key=lambda pair: len(pair[1]))
        if not chart.defined or forcing.is_forced(chart):
            return None
        pilots = Ensemble.start(chart, starts[rows], parameters[rows], limits.tolerance)
        found = group(follow(system, pilots, limits._replace(steps=2000)), system.nonnegative)[1]
        usable = (
            (found.kind == fate.EQUILIBRIUM) & (found.reason == fate.NO_REASON) & ~found.depleted.any(axis=1)
        )
        one = pilots.select(np.zeros(1, dtype=np.int64))
        regions = {
            int(row): region
            for row in np.flatnonzero(usable)
            if (region := _region(one.moved_to(one.from_logs(found.logs[[row]])), found.extinct[row]))
            is not None
        }
        if not regions:
            return None
        attractors = found.select(np.array(list(regions)))
        return cls(chart, np.array(list(regions.values())), attractors, attractors.time.max() / 3)


def attractors_of(
    system: System, starts: Floats, parameters: Floats, limits: FateLimits, traps: Traps | None
) -> tuple[Integers, FateTable]:
    """A label for each start and a row for each label, like `group(classify(...))`, stopping orbits in the traps."""
    labels = np.empty(len(starts), dtype=np.int64)
    tables = [] if traps is None else [traps.attractors]

    def add(rows: Integers, table: FateTable) -> None:
        labels[rows] = sum(len(earlier.kind) for earlier in tables) + np.arange(len(rows))
        tables.append(table)

    for chart, rows in charts_for(system, starts, parameters):
        if traps is None or chart != traps.chart:
            add(rows, classify(system, starts[rows], parameters[rows], limits))
            continue
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], _APPROACH_TOLERANCE)
        ensemble.advance(np.ones(1), traps.wait, step_limit=limits.steps, traps=traps.regions)
        labels[rows] = ensemble.orbits.status - layout.TRAPPED
        free = np.flatnonzero(ensemble.orbits.status < layout.TRAPPED)
        ensemble = replace(ensemble, accuracy=ensemble.accuracy._replace(tolerance=limits.tolerance))
        for first in range(0, len(free), _BATCH):
            add(
                rows[free[first : first + _BATCH]],
                follow(system, ensemble.select(free[first : first + _BATCH]), limits),
            )
    merged, attractors = group(FateTable.join(tables), system.nonnegative)
    return merged[labels], attractors


@cache
def _directions(size: int) -> Floats:
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS_PER_STATE * size if size > 1 else 8, size))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _region(rest: Ensemble, extinct: Flags) -> Floats | None:
    """An ellipsoid in the survivors on which the linearisation's Lyapunov function falls, at sampled points.

    One dying state may come with it, below a ceiling under which it still declines. With more, their
    ratios could matter, so there is no trap.
    """
    kinds, size = rest.accuracy.coordinates, rest.size
    alive, dying = np.flatnonzero(~extinct), np.flatnonzero(extinct & (kinds != layout.ABSENT))
    if not 0 < len(alive) <= 12 or len(dying) > 1 or (kinds[dying] != layout.LOG).any():
        return None
    units, identity = rest.units()[0, alive], np.eye(len(alive))
    jacobian = rest.jacobians()[0][np.ix_(alive, alive)]
    eigenvalues, modes = np.linalg.eig(jacobian)
    if eigenvalues.real.max() >= -1e-7 * np.abs(eigenvalues).max():
        return None
    # Weighting each mode by its own decay keeps a slow mode from stretching the ellipsoid into a needle.
    weights = np.linalg.pinv(modes)
    source = (weights.conj().T * -eigenvalues.real @ weights).real
    source = source / np.abs(source).max() + 1e-6 * identity
    operator = np.kron(jacobian.T, identity) + np.kron(identity, jacobian.T)
    form = np.linalg.solve(operator, -source.ravel()).reshape(jacobian.shape)
    stretches, axes = np.linalg.eigh(form + form.T)
    if stretches[0] <= 0:
        return None
    factor = (axes * np.sqrt(stretches / stretches[0])).T
    offsets = _RADII[:, None, None] * (_directions(len(alive)) @ np.linalg.inv(factor).T)
    points = np.tile(rest.position[0], (*offsets.shape[:2], 1))
    points[..., alive] += offsets * units

    def inward(shells: slice, level: float | None = None) -> tuple[Any, Any]:
        probes = points[shells].copy()
        if level is not None:
            probes[..., dying] = level
        rates = rest.rates(probes.reshape(1, -1, size)).reshape(probes.shape)
        falling = ((offsets[shells] @ factor.T) * ((rates[..., alive] / units) @ factor.T)).sum(axis=-1) < 0
        inside = (probes[..., kinds == layout.NONNEGATIVE] > 0).all(axis=(1, 2))
        return falling.all(axis=1) & inside, (rates[..., dying] < 0).all(axis=(1, 2))

    shell = int(np.cumprod(np.logical_and(*inward(slice(None)))).sum()) - 1 - _MARGIN
    if shell < 0:
        return None
    region = np.zeros((2 + size, size))
    region[0], region[1] = rest.position[0], np.inf
    region[2:][np.ix_(alive, alive)] = factor / units / _RADII[shell]
    if len(dying):
        level = region[1, dying] = rest.position[0, dying[0]]
        for trial in np.linspace(max(level, -60), 30, 32):
            falling, declining = inward(slice(shell + 1), trial + 1)
            if not (falling[-1] and declining.all()):
                break
            region[1, dying] = trial
    return region
