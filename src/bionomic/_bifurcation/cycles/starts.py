"""The first cycle of a branch: beside a Hopf point, a period doubling, or a cycle in another face."""

import math
from dataclasses import replace

import numpy as np

from bionomic._bifurcation.cycles.cycle import FEWEST_INTERVALS, Cycle, Mesh, flipping_mode, settle
from bionomic._bifurcation.cycles.frame import Frame, VariedSystem
from bionomic._bifurcation.cycles.invaders import Invader
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.newton import least_squares_step, newton

FIRST_AMPLITUDE, FIRST_SPLIT = 4e-3, 6e-4
_MOTIONLESS = 1e-14  # of the largest swing: rounding
_LOWEST_LEVEL = -100.0
_FIRST_INFLUENCE = 1e-4
"""The relative change that an invader makes to the rates on the first cycle that holds it."""


def at_hopf(varied: VariedSystem, state: Floats, place: Floats, period: float | None) -> Cycle | None:
    """The cycle of no amplitude. Its tangent is the critical oscillation, and its units suit that."""
    frame = varied.frame(state)
    centre, size = frame.coordinates(state), frame.size

    def step_at(point: Floats) -> Floats:
        linear = frame.linearise(point[None], place)[0]
        return least_squares_step(linear[0], linear[1 : 1 + size].T)

    # A point read off a curve is only near the equilibrium. A located one may have a singular Jacobian.
    if period is None:
        centre = newton(step_at, centre, tolerance=0, most_steps=4).last_point
    linear = frame.linearise(centre[None], place)[0, : 1 + size]
    if not np.isfinite(linear).all():
        return None
    values, vectors = np.linalg.eig(linear[1:].T)
    miss = np.abs(values.real / values.imag) if period is None else np.abs(values - 2j * math.pi / period)
    critical = int(np.argmin(np.where(values.imag > 0, miss, np.inf)))
    if (frequency := values[critical].imag) <= 0:
        return None
    mesh = Mesh(np.linspace(0, 1, FEWEST_INTERVALS + 3))
    wave = (np.exp(2j * math.pi * mesh.times)[:, None] * vectors[:, critical]).real
    amplitude, units = _nonlinear_scale(frame, centre, place, wave, frequency)
    points = np.broadcast_to(centre / units, wave.shape)
    frame = replace(frame, units=units, anchor=centre / units)
    cycle = Cycle.guess(frame, mesh, points, 2 * math.pi / frequency, place)
    return _heading(cycle, amplitude * wave / units)


def _nonlinear_scale(
    frame: Frame, centre: Floats, place: Floats, wave: Floats, frequency: float
) -> tuple[float, Floats]:
    """The amplitude of `wave` at which the field stops being linear, and each coordinate's swing there."""
    size, wave = frame.size, wave[:: len(wave) // 12]
    amplitudes = 2.0 ** np.arange(-70, 70)
    points = centre + amplitudes[:, None, None] * wave
    field = frame.linearise(points.reshape(-1, size), place).reshape(len(amplitudes), len(wave), -1, size)
    rest = frame.linearise(centre[None], place)[0]
    # The change of the Jacobian, unlike that of the field, is free of cancellation at small amplitudes.
    bend = np.abs(np.einsum("atcr,tc->atr", field[:, :, 1 : 1 + size] - rest[1 : 1 + size], wave)).max(axis=1)
    swing = np.abs(wave).max(axis=0)
    moving = np.abs(np.diag(rest[1:])) * swing + frequency * swing
    moves = swing > _MOTIONLESS * swing.max()
    linear = (bend[:, moves] < moving[moves]).all(axis=1)
    linear &= amplitudes * swing[frame.logarithmic].max(initial=0) <= 1
    last = max(int(np.argmin(linear)) - 1, 0) if not linear.all() else len(amplitudes) // 2
    units = amplitudes[last] * np.fmax(swing, bend[last] / (frequency + np.abs(np.diag(rest[1:]))))
    return float(amplitudes[last]), usable_units(units, centre, frame.logarithmic)


def usable_units(swings: Floats, centre: Floats, logarithmic: Flags) -> Floats:
    """Units from the swings, also for coordinates that hardly move."""
    widest = min(swings[logarithmic].max(initial=0), 1) or 1.0
    units = np.where(logarithmic, np.clip(swings, widest / 3, 1), np.maximum(swings, 1e-4 * np.abs(centre)))
    return np.where(units > _MOTIONLESS * units.max(), units, units.max() or 1.0)


def _heading(cycle: Cycle, shape: Floats) -> Cycle:
    """The cycle with a unit tangent that changes its points by `shape`."""
    directions = cycle.directions.copy()
    directions[0] = np.append(shape, np.zeros(1 + len(cycle.place)))
    directions[0] /= cycle.length(directions[0])
    return replace(cycle, directions=directions)


def displaced(origin: Cycle, distance: float) -> Cycle:
    return replace(origin, unknowns=origin.unknowns + distance * origin.tangent)


def at_doubling(cycle: Cycle) -> Cycle:
    """The cycle run through twice, with the tangent that splits its two loops."""
    points = np.tile(cycle.points, (2, 1))
    twice = Cycle.guess(cycle.frame, cycle.mesh.twice(), points, 2 * cycle.period, cycle.place)
    mode = flipping_mode(cycle)
    return _heading(twice, np.vstack([mode, -mode]))


def halved(cycle: Cycle) -> Cycle | None:
    """The cycle whose two turns nearly make up this one."""
    edges = 2 * cycle.mesh.edges
    mesh = Mesh(np.append(edges[edges < 1 - cycle.mesh.widths.min()], 1))
    points = sum(cycle.sample(cycle.unknowns, (mesh.times + turn) / 2) for turn in (0, 1)) / 2
    return settle(Cycle.guess(cycle.frame, mesh, np.asarray(points), cycle.period / 2, cycle.place))


def without(cycle: Cycle, lost: Flags) -> Cycle | None:
    """The cycle in the face where these coordinates' states are zero."""
    old = cycle.frame
    dead = [x for x, gone in zip(old.symbols, lost, strict=True) if gone]
    face = old.with_signs(dead, 0)
    if face.size != (~lost).sum() or face.size < 2:
        return None
    face = replace(face, units=old.units[~lost])
    points = _carried(cycle, face, ~lost, np.ones(face.size, dtype=bool))
    face = replace(face, anchor=cycle.mesh.weights @ points)
    return settle(Cycle.guess(face, cycle.mesh, points, cycle.period, cycle.place))


def _carried(cycle: Cycle, frame: Frame, source: Flags, target: Flags) -> Floats:
    """The `source` coordinates as the `target` ones of another frame, whose chart may hold them otherwise."""
    values = (cycle.points * cycle.frame.units)[:, source]
    was, now = cycle.frame.logarithmic[source], frame.logarithmic[target]
    signs = np.array(cycle.frame.signs)[cycle.frame.present][source]
    values = np.where(was == now, values, np.where(now, np.log(signs * values), signs * np.exp(values)))
    return np.asarray(values / frame.units[target])


def invaded(cycle: Cycle, invader: Invader) -> Cycle | None:
    """Near a cycle that `invader` neither grows nor declines on, the cycle that holds a little of it."""
    old = cycle.frame
    frame = old.with_signs(invader.states, 1)
    new = np.array([x not in old.symbols for x in frame.symbols])
    if new.sum() != len(invader.states) or not frame.logarithmic[new].all():
        return None
    units, points = np.ones(frame.size), np.empty((len(cycle.points), frame.size))
    units[~new] = old.units
    frame = replace(frame, units=units)
    points[:, ~new] = _carried(cycle, frame, np.ones(old.size, dtype=bool), ~new)
    shape = cycle.growth_of(invader)[1]
    level = _LOWEST_LEVEL
    # The influence is proportional to the invader's density while that is low, so the search comes from below.
    for _ in range(40):
        points[:, new] = shape - shape.max() + level
        guess = Cycle.guess(frame, cycle.mesh, points, cycle.period, cycle.place)
        shortfall = np.log(_FIRST_INFLUENCE / np.float64(influence(guess, new)))
        if not shortfall > 0.5:
            return settle(_heading(guess, np.broadcast_to(new, points.shape).astype(float)))
        level += min(shortfall, 10)
    return None


def influence(cycle: Cycle, states: Flags) -> float:
    """How much the coordinates would move in a period if these logarithms all rose by 1."""
    frame = cycle.frame
    columns = frame.linearise(cycle.points, cycle.place)[:, 1 : 1 + frame.size][:, states]
    effect = np.abs((columns / frame.units[states, None]).sum(axis=1))
    return cycle.period * float((cycle.mesh.weights @ effect).max())
