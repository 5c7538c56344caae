"""A cycle whose period is so long that it stands for a loop.

As the period grows, the parameters tend to the loop's: exponentially beside saddles, and as its inverse square
beside a saddle-node. The period is lengthened until they have stopped moving, so no rate need be known. With
populations as logarithms, the depth of a trough fixes the time spent at each saddle on the boundary, and so
the same equations hold a heteroclinic loop.

Source: Doedel and Kernévez, AUTO: software for continuation and bifurcation problems in ordinary differential
equations.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product, takewhile

import numpy as np

from bionomic._bifurcation.cycles.collocation import NODES
from bionomic._bifurcation.cycles.cycle import MOST_LOAD, Cycle, Mesh, correct
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.cycles.starts import usable_units
from bionomic._bifurcation.records import LongCycle
from bionomic._numerics.arrays import Floats

SETTLED = 1e-8
"""The drift of the parameters' places for each e-fold of the period. It exceeds their distance from the loop."""
_AT_REST = 3e-7  # the least speed, as a share of the greatest
_LONG_ENOUGH, _TOO_LONG = ((1, 1), (20, 1e-7)), ((5e-3, 3e-2), (2, 1e-8))
"""Pairs of multiples of these two. A cycle that has all but stopped has a drift that is mostly rounding, and far
above its error."""
_SLOW, _NEAR_LEAST, _STOPPED = 0.01, 10, 1e-10
"""Time is added where the speed is near its least, or is as good as zero. A loop on the boundary may pass several
saddles, so there it is added wherever the cycle is slow."""
_LONGER, _LEAST_LONGER, _SHORTER = 1.5, 1.02, 0.8
_OTHER_UNITS = 0.7  # the logarithm of the change in a swing that calls for new units
_LEAST_SWING = 1e-6  # of a state's size: less is rounding
_COLLAPSE = 0.3  # of the guess's swing: Newton's method has fallen onto an equilibrium
_MOST_MESHES = 5
SIZE_WEIGHT = (
    3e-3  # so small that the size counts only where the parameters stand still, in a canard explosion
)
_SAME_POWER = 0.03
NEIGHBOURHOOD = 0.05  # of an equilibrium, as a share of the swings
_RIVAL = 1e3  # times the least speed


def restored(record: LongCycle, varied: VariedSystem) -> Cycle:
    frame = replace(varied.frame(np.array(record.signs)), units=record.units)
    place = varied.scales.places(record.parameters)
    return Cycle.guess(frame, Mesh(record.edges), record.points, record.period, place)


@lru_cache(maxsize=4)
def outline(cycle: Cycle) -> tuple[Floats, Floats]:
    """The states that are present [time, state], and the swing of each."""
    states = cycle.frame.states(cycle.points)[:, cycle.frame.present]
    return states, np.ptp(states, axis=0) + _LEAST_SWING * np.abs(states).max(axis=0) + 1e-300


@lru_cache(maxsize=4)
def _rates(cycle: Cycle) -> Floats:
    """Of the states, so that they vanish at an equilibrium on the boundary too."""
    frame = cycle.frame
    rates = frame.linearise(cycle.points, cycle.place)[:, 0] * frame.units
    return np.where(frame.logarithmic, rates * outline(cycle)[0], rates)


@lru_cache(maxsize=4)
def speeds(cycle: Cycle) -> Floats:
    """At each time, as a share of the greatest."""
    found = (np.abs(_rates(cycle)) / outline(cycle)[1]).max(axis=1)
    return np.asarray(found / found.max())


@lru_cache(maxsize=4)
def size(cycle: Cycle) -> tuple[float, Floats]:
    """A multiple of the mean logarithm of the swings, and its derivative by the unknowns."""
    frame, states, rates = cycle.frame, outline(cycle)[0], _rates(cycle)
    low, high = frame.extremes(cycle.extent)[:, frame.present]
    swings, slopes = high - low + _LEAST_SWING * np.abs(high) + 1e-300, np.zeros(len(cycle.unknowns))
    for column, sign in product(range(frame.size), (1, -1)):
        time = int(np.argmax(sign * states[:, column]))
        pair = [time, (time + (1 if sign * rates[time, column] > 0 else -1)) % len(states)]
        # The extreme lies between two times. These weights make its value indifferent to a shift in time.
        weights = np.abs(rates[pair[::-1], column]) + 1e-300
        unit = frame.units[column] * (states[time, column] if frame.logarithmic[column] else 1)
        cycle.points_of(slopes)[pair, column] += sign * unit / swings[column] * weights / weights.sum()
    return SIZE_WEIGHT * float(np.log(swings).mean()), SIZE_WEIGHT * slopes / frame.size


def drift(cycle: Cycle) -> float:
    """Of a cycle from `solved`: how far its place moves across its curve for each e-fold of the period."""
    *along, moved = cycle.directions[:, cycle.cut + 1 :].tolist()
    if not along:
        return abs(float(moved[0]))
    return abs(float(along[0][0] * moved[1] - along[0][1] * moved[0])) / (math.hypot(*along[0]) + 1e-300)


def solved(guess: Cycle, held: Floats) -> Cycle | None:
    """The cycle with the guess's period and its `held @ place`, on a mesh that suits it.

    `held` has one row fewer than there are parameters, and may have a first column for the `size`.
    The last direction lengthens the period.
    """
    for attempt in range(_MOST_MESHES):
        found = _corrected(guess, held)
        if (
            found is None
            or np.ptp(found.extent, axis=0).max() < _COLLAPSE * np.ptp(guess.extent, axis=0).max()
        ):
            return None
        guess = _in_own_units(found).adapted()
        if guess is found or (attempt and found.load.max() < MOST_LOAD):
            return found
    return None


def on_finer_mesh(cycle: Cycle, held: Floats) -> Cycle | None:
    return _corrected(cycle.on(cycle.mesh.halved()), held)


def _corrected(guess: Cycle, held: Floats) -> Cycle | None:
    rows = np.zeros((len(held) + 1, len(guess.unknowns)))
    count = len(guess.place)
    rows[:-1, -count:], rows[-1, guess.cut] = held[:, -count:], 1
    if held.shape[1] > count:
        rows[:-1] += held[:, :1] * size(guess)[1]
    return correct(guess, guess.unknowns, rows, iterations=10)


def _in_own_units(cycle: Cycle) -> Cycle:
    frame = cycle.frame
    low, high = cycle.extent * frame.units
    units = usable_units((high - low) / 2, (high + low) / 2, frame.logarithmic)
    if frame.anchor is None and np.abs(np.log(units / frame.units)).max() < _OTHER_UNITS:
        return cycle
    points, frame = cycle.points * frame.units / units, replace(frame, units=units, anchor=None)
    return replace(Cycle.guess(frame, cycle.mesh, points, cycle.period, cycle.place), rates=cycle.rates)


def stretched(cycle: Cycle, factor: float, held: Floats) -> Cycle | None:
    """The cycle with this many times the period. The guess changes only the time spent where it is slow."""
    widths = cycle.mesh.widths
    slow = widths * _slowness(cycle, _NEAR_LEAST if factor > 1 else _NEAR_LEAST**2)
    edges = np.append(0, np.cumsum(np.maximum(widths + (factor - 1) * slow / slow.sum(), widths / 2)))
    period = cycle.period * edges[-1]
    return solved(Cycle.guess(cycle.frame, Mesh(edges / edges[-1]), cycle.points, period, cycle.place), held)


def _slowness(cycle: Cycle, reach: float) -> Floats:
    """For each interval, from 0 to 1. `reach` is the multiple of the least speed that counts as slow."""
    frame, (states, swings), time = cycle.frame, outline(cycle), slowest_time(cycle)
    speed = speeds(cycle).reshape(-1, len(NODES)).mean(axis=1)
    growth = frame.linearise(cycle.points[[time]], cycle.place)[0, 0] * frame.units
    if (np.abs(growth[frame.logarithmic]) * cycle.period > 1).any():  # the saddle is on the boundary
        return np.asarray(1 / (1 + speed / _SLOW))
    least = max(speed[time // len(NODES)], _STOPPED)
    near = (
        np.linalg.norm((states[time % len(NODES) :: len(NODES)] - states[time]) / swings, axis=1)
        < NEIGHBOURHOOD
    )
    return np.asarray(np.where(near, 1, _STOPPED) / (1 + speed / min(math.sqrt(least), reach * least)))


def lengthened(cycle: Cycle, held: Floats) -> Cycle | None:
    factor = _LONGER
    while factor > _LEAST_LONGER:
        if (found := stretched(cycle, factor, held)) is not None:
            return found
        factor = factor**0.4
    return None


def settled(cycle: Cycle, held: Floats, most_changes: int = 60, tolerance: float = SETTLED) -> Cycle | None:
    """From a cycle of `solved`, one whose period is long enough and not much longer. None if it nears no loop."""
    for _ in range(most_changes):
        if not _is_within(cycle, tolerance, _TOO_LONG):
            break
        shorter = stretched(cycle, _SHORTER, held)
        if shorter is None or not _is_within(shorter, tolerance, _LONG_ENOUGH):
            break
        cycle = shorter
    for _ in range(most_changes):
        if _is_within(cycle, tolerance, _LONG_ENOUGH):
            return cycle
        if (longer := lengthened(cycle, held)) is None:
            break
        cycle = longer
    return None


def is_resonant(cycle: Cycle, longer: Cycle) -> bool:
    """Whether the drift falls as the inverse of the period.

    So it does where a loop on the boundary persists, and gives off a cycle as it changes stability.
    """
    power = np.log(np.float64(drift(cycle)) / drift(longer)) / math.log(longer.period / cycle.period)
    return bool(abs(power - 1) < _SAME_POWER)


def _is_within(cycle: Cycle, tolerance: float, pairs: tuple[tuple[float, float], ...]) -> bool:
    moves, speed = drift(cycle) / tolerance, speeds(cycle)[slowest_time(cycle)] / _AT_REST
    return any(moves < most_drift and speed < most_speed for most_drift, most_speed in pairs)


def dwell(cycle: Cycle, centre: Floats, swings: Floats) -> float:
    """The time spent in the neighbourhood of these states."""
    distances = np.linalg.norm((outline(cycle)[0] - centre) / swings, axis=1)
    return cycle.period * float(cycle.mesh.weights @ np.exp(-((distances / NEIGHBOURHOOD) ** 4)))


def stops(cycle: Cycle) -> Iterator[int]:
    """The indices of the slowest time, and then of the slowest away from those before."""
    (states, swings), remaining = outline(cycle), speeds(cycle).copy()
    while np.isfinite(remaining).any():
        yield (index := int(np.argmin(remaining)))
        remaining[np.linalg.norm((states - states[index]) / swings, axis=1) < 2 * NEIGHBOURHOOD] = np.inf


@lru_cache(maxsize=4)
def slowest_time(cycle: Cycle) -> int:
    """Its index. A cycle may pass a saddle more closely than the saddle-node that holds it for far longer."""
    (states, swings), speed = outline(cycle), speeds(cycle)
    rivals = list(takewhile(lambda index: speed[index] <= _RIVAL * speed.min(), islice(stops(cycle), 3)))
    return (
        max(rivals, key=lambda index: dwell(cycle, states[index], swings))
        if rivals[1:]
        else int(speed.argmin())
    )
