"""Regions around stable equilibria, in which an orbit's fate is known without following it further."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import FateLimits, classify, follow
from bionomic._dynamics.fates.extinction import NEGLIGIBLE
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.rules import rules_for
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import time_scales
from bionomic._engine import forcing, layout
from bionomic._engine.chart import Chart
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_RADII = 1.5 * 0.8 ** np.arange(24)[::-1]  # of the shells that are tried, in each state's units
_MARGIN = 2  # shells given up below the last that passed, since only samples of each were tried
_DIRECTIONS_PER_STATE, _MOST_STATES = 48, 12  # in more dimensions the samples of a shell are too sparse
_DECAYING = 1e-7  # of the largest eigenvalue: a slower decay may be the error of differencing
_DEFINITE = 1e-6  # keeps the Lyapunov function strictly falling where modes nearly coincide
_LOWEST, _HIGHEST = -700, 30  # the logarithms between which a dying state's ceiling is sought
_FINE_STEP, _COARSE_STEPS = 0.02, 90  # its decline is checked every 2%, and the whole trap every e-fold
_WEAKEST_DECLINE = 0.5  # of the decline when rare: it weakens long before a narrow band of growth
_PILOT_STEPS = 2000  # an equilibrium that takes longer to reach is not worth a trap
_HEAD_START = 256  # time scales: pilots run some times this before they are judged, which costs far more
_LEGS, _SPARE_LEGS = 7, 2  # the second leg of an approach over the first: for pilots, and for the rest
_ALIKE = 0.01  # in each state's units: of pilots that end so near each other, one is enough
_APPROACH_TOLERANCE = 3e-6  # enough to reach a trap: only starts about this near a basin's edge can err
_BATCH = 2048  # the classifier keeps some kilobytes for each orbit


@dataclass(frozen=True)
class Traps:
    """What a few pilot orbits found, for one set of parameter values."""

    chart: Chart
    regions: Floats
    """As `Recording.traps`."""
    attractors: FateTable
    wait: float
    """By this time, all the pilots that were bound for a trap had entered it."""

    @classmethod
    def discover(
        cls, system: System, starts: Floats, parameters: Floats, limits: FateLimits
    ) -> "Traps | None":
        chart, rows = max(charts_for(system, starts, parameters), key=lambda pair: len(pair[1]))
        if not chart.defined or forcing.is_forced(chart) or not rules_for(chart).point_is_state:
            return None
        pilots = Ensemble.start(chart, starts[rows], parameters[rows], _APPROACH_TOLERANCE)
        if not len(ahead := _with_head_start(pilots)):
            return None
        fates = follow(system, _at_tolerance(ahead, limits), limits._replace(steps=_PILOT_STEPS))
        found = group(fates, system.nonnegative)[1]
        one = pilots.select(np.zeros(1, dtype=np.int64))
        regions, dying = {}, found.vanished & (one.accuracy.coordinates != layout.REAL)
        for row in np.flatnonzero((found.kind == fate.EQUILIBRIUM) & found.is_plain):
            rest = one.moved_to(one.from_logs(found.logs[[row]]))
            if (region := _region(rest, dying[row])) is not None:
                regions[row] = region
        if not regions:
            return None
        attractors, traps = found.select(np.array(list(regions))), np.array(list(regions.values()))
        followed = attractors.time.max()
        _approach(pilots, followed / (1 + _LEGS), _PILOT_STEPS, traps, _LEGS)
        entries = pilots.orbits.t[pilots.orbits.status >= layout.TRAPPED]
        return cls(chart, traps, attractors, entries.max(initial=0) or followed / (1 + _LEGS))


def _approach(
    ensemble: Ensemble, span: Floats | float, steps: int, traps: Floats | None, legs: float
) -> Flags:
    """Advance by `span`, and then by `legs` times more. Returns which orbits were left after the first leg.

    Those are losing several states, so that no trap would hold them, and their extreme logarithms are costly.
    """
    start, spans = ensemble.position.copy(), np.broadcast_to(span, len(ensemble))
    ensemble.advance(np.ones(1), spans, step_limit=steps, traps=traps)
    free = np.flatnonzero(ensemble.orbits.status == layout.RUNNING)
    lost = (ensemble.position[free] < start[free] - NEGLIGIBLE) & (
        ensemble.accuracy.coordinates == layout.LOG
    )
    left = np.zeros(len(ensemble), dtype=bool)
    left[free] = lost.sum(axis=1) > 1
    if len(rows := free[~left[free]]):
        others = ensemble.select(rows)
        others.advance(np.full(1, legs), spans[rows], step_limit=steps, traps=traps)
        for whole, part in zip(ensemble.orbits, others.orbits, strict=True):
            whole[rows] = part
    return left


def _with_head_start(pilots: Ensemble) -> Ensemble:
    """Where a quick run takes the pilots that may be bound for a trap. Of several alike, the stillest is kept."""
    ahead = pilots.moved_to(pilots.position)
    left = _approach(ahead, _HEAD_START * time_scales(pilots), 0, None, _LEGS)  # or until the first pause
    fresh = pilots.moved_to(ahead.position)
    fresh.orbits.t[:], fresh.orbits.scale[:] = ahead.orbits.t, ahead.orbits.scale
    rows = np.flatnonzero(np.isin(ahead.orbits.status, (layout.RUNNING, layout.EXHAUSTED)) & ~left)
    with np.errstate(all="ignore"):
        units = fresh.units()
        rows = rows[np.abs(fresh.rates() / units)[rows].max(axis=1).argsort(kind="stable")]
        alike = (np.abs(fresh.position[rows, None] - fresh.position[rows]) < _ALIKE * units[rows]).all(axis=2)
    return fresh.select(rows[~np.tril(alike, -1).any(axis=1)])


def _at_tolerance(ensemble: Ensemble, limits: FateLimits) -> Ensemble:
    return replace(ensemble, accuracy=ensemble.accuracy._replace(tolerance=limits.tolerance))


def attractors_of(
    system: System, starts: Floats, parameters: Floats, limits: FateLimits, traps: Traps | None
) -> tuple[Integers, FateTable]:
    """A label for each start and a row for each label, like `group(classify(...))`, stopping orbits in the traps."""
    labels = np.empty(len(starts), dtype=np.int64)
    limits = limits._replace(remembers=False)
    tables = [] if traps is None else [traps.attractors]

    def add(rows: Integers, table: FateTable) -> None:
        labels[rows] = sum(len(earlier.kind) for earlier in tables) + np.arange(len(rows))
        tables.append(table)

    for chart, rows in charts_for(system, starts, parameters):
        if traps is None or chart != traps.chart:
            add(rows, classify(system, starts[rows], parameters[rows], limits))
            continue
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], _APPROACH_TOLERANCE)
        _approach(ensemble, traps.wait, limits.steps, traps.regions, _SPARE_LEGS)
        labels[rows] = ensemble.orbits.status - layout.TRAPPED
        free = np.flatnonzero(ensemble.orbits.status < layout.TRAPPED)
        for first in range(0, len(free), _BATCH):
            batch = free[first : first + _BATCH]
            add(rows[batch], follow(system, _at_tolerance(ensemble.select(batch), limits), limits))
    merged, attractors = group(FateTable.join(tables), system.nonnegative)
    return merged[labels], attractors


@cache
def _directions(size: int) -> Floats:
    directions = np.random.default_rng(0).normal(size=(_DIRECTIONS_PER_STATE * size if size > 1 else 8, size))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _lyapunov_factor(jacobian: Floats) -> Floats | None:
    """M such that |M x| falls along x' = J x, if J is stable."""
    eigenvalues, modes = np.linalg.eig(jacobian)
    if eigenvalues.real.max() >= -_DECAYING * np.abs(eigenvalues).max():
        return None
    # Weighting each mode by its own decay keeps a slow mode from stretching the ellipsoid into a needle.
    weights = np.linalg.pinv(modes)
    source = (weights.conj().T * -eigenvalues.real @ weights).real
    source = source / np.abs(source).max() + _DEFINITE * np.eye(len(jacobian))
    form = solve_continuous_lyapunov(jacobian.T, -source)
    stretches, axes = np.linalg.eigh(form + form.T)
    return (axes * np.sqrt(stretches / stretches[0])).T if stretches[0] > 0 else None


def _top_of_decline(rest: Ensemble, dying: int) -> float:
    """The logarithm up to which a dying state, with the others at rest, declines much as it does when rare."""
    levels = np.arange(np.clip(rest.position[0, dying], _LOWEST, _HIGHEST - 1), _HIGHEST, _FINE_STEP)
    probes = np.tile(rest.position, (len(levels), 1))
    probes[:, dying] = levels
    rates = rest.rates(probes[None])[0, :, dying]
    declining = np.logical_and.accumulate((rates < 0) & (rates <= _WEAKEST_DECLINE * rates[0]))
    return float(levels[declining].max(initial=levels[0]))


def _region(rest: Ensemble, extinct: Flags) -> Floats | None:
    """An ellipsoid in the survivors on which the linearisation's Lyapunov function falls, at sampled points.

    One dying state may come with it, below a ceiling under which it declines at every level. With more, their
    ratios could matter, so there is no trap.
    """
    kinds, size = rest.accuracy.coordinates, rest.size
    alive, dying = np.flatnonzero(~extinct), np.flatnonzero(extinct & (kinds != layout.ABSENT))
    if not 0 < len(alive) <= _MOST_STATES or len(dying) > 1 or (kinds[dying] != layout.LOG).any():
        return None
    if (factor := _lyapunov_factor(rest.jacobians()[0][np.ix_(alive, alive)])) is None:
        return None
    units = rest.units()[0, alive]
    offsets = _RADII[:, None, None] * (_directions(len(alive)) @ np.linalg.inv(factor).T)
    points = np.tile(rest.position[0], (*offsets.shape[:2], 1))
    points[..., alive] += offsets * units

    def flow_on(probes: Floats) -> tuple[Flags, Flags]:
        """For the innermost shells: whether the flow enters each, and whether the dying state declines on it."""
        rates = rest.rates(probes.reshape(1, -1, size)).reshape(probes.shape)
        outward = np.sum((offsets[: len(probes)] @ factor.T) * (rates[..., alive] / units @ factor.T), -1)
        inside = (probes[..., kinds == layout.NONNEGATIVE] > 0).all(axis=(1, 2))
        return (outward < 0).all(axis=1) & inside, np.asarray((rates[..., dying] < 0).all(axis=(1, 2)))

    shell = int(np.cumprod(np.logical_and(*flow_on(points))).sum()) - 1 - _MARGIN
    if shell < 0:
        return None
    region = np.zeros((2 + size, size))
    region[0], region[1] = rest.position[0], np.inf
    region[2:][np.ix_(alive, alive)] = factor / units / _RADII[shell]
    for state in dying.tolist():
        region[1, state] = rest.position[0, state]
        levels = _top_of_decline(rest, state) - np.arange(_COARSE_STEPS)[::-1]
        for level in levels[levels - 1 > region[1, state]]:
            points[..., state] = level
            enters, declines = flow_on(points[: shell + 1])
            if not (enters[-1] and declines.all()):
                break
            region[1, state] = level - 1
    return region
