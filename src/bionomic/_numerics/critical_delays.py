"""The values of one delay at which a linear system with fixed coefficients gains or loses its stability.

A pair of roots ±iω recurs each time that the delay grows by 2π/ω, and always crosses the same way (Cooke and van den
Driessche 1986). So a few frequencies give the number of unstable roots at every delay.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice, takewhile
from typing import NamedTuple

import numpy as np

from bionomic._numerics.arrays import Floats
from bionomic._numerics.characteristic import Characteristic, Complexes, merged, rightmost_roots

_ON_CIRCLE = 1e-7
_PER_RADIAN, _FEWEST, _MOST_SAMPLES = 20, 1500, 100_000  # of a sweep of the frequencies
_DECADES = 8
_HALVINGS = 50
_MOST_CROSSINGS = 100_000


class Crossing(NamedTuple):
    first: float
    """The shortest delay at which it happens."""
    frequency: float
    direction: int
    """1 if the pair becomes unstable as the delay grows, else -1."""


class Unconfirmed(ArithmeticError):
    """The crossings do not account for the roots that a direct count finds."""


def _gains(system: Characteristic, which: int, frequencies: Floats) -> Complexes:
    """[frequency, state]: iω is a root where exp(iωτ) is one of these, with the other delays as they are."""
    rest = Characteristic(np.delete(system.matrices, which, 0), np.delete(system.delays, which))
    matrices = rest.matrix(1j * frequencies)
    # Where the rest has a root of its own, the gain is as good as infinite just beside it.
    singular = np.linalg.slogdet(matrices)[0] == 0
    matrices[singular] = rest.matrix(1j * frequencies[singular] * (1 + _ON_CIRCLE**2))
    return np.linalg.eigvals(np.linalg.solve(matrices, system.matrices[which][None]))


def swept_frequencies(system: Characteristic, which: int) -> list[float]:
    """Where a gain passes 1, on a fine grid. Two that lie between the same points of it are missed."""
    highest = 1.01 * np.abs(np.linalg.eigvals(np.abs(system.matrices).sum(axis=0))).max()
    samples = _FEWEST + _PER_RADIAN * highest * np.delete(system.delays, which).max()
    if samples > _MOST_SAMPLES:
        raise Unconfirmed
    grid = highest * np.union1d(np.linspace(0, 1, int(samples))[1:], np.logspace(-_DECADES, 0, _FEWEST))

    def sizes(frequencies: Floats) -> Floats:
        return np.sort(np.abs(_gains(system, which, frequencies)))

    above = sizes(grid) > 1
    rows, ranks = np.nonzero(above[:-1] != above[1:])
    low, high = grid[rows], grid[rows + 1]
    for _ in range(_HALVINGS if len(rows) else 0):
        middle = (low + high) / 2
        same = (sizes(middle)[np.arange(len(rows)), ranks] > 1) == above[rows, ranks]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return list(np.unique(low))


def crossings_at(system: Characteristic, which: int, frequencies: Iterable[float]) -> Iterator[Crossing]:
    """A frequency at which no delay gives a root is passed over."""
    for frequency in frequencies:
        below, gains, above = _gains(system, which, frequency * (1 + _ON_CIRCLE * np.arange(-1, 2)))
        for gain in gains:
            before, after = (abs(side[np.abs(side - gain).argmin()]) for side in (below, above))
            if (before - 1) * (after - 1) < 0:
                first = float(np.angle(gain) % (2 * np.pi) / frequency)
                yield Crossing(first, float(frequency), 1 if after < before else -1)
            elif abs(abs(gain) - 1) < _ON_CIRCLE:
                raise Unconfirmed  # the pair only touches the axis, or all but does


def _in_order(crossings: Sequence[Crossing]) -> Iterator[tuple[float, int]]:
    def repeats(one: Crossing) -> Iterator[tuple[float, int]]:
        return ((one.first + 2 * math.pi * turn / one.frequency, 2 * one.direction) for turn in count())

    return islice(heapq.merge(*map(repeats, crossings)), _MOST_CROSSINGS)


def stability_switches(
    system: Characteristic, which: int, crossings: Sequence[Crossing], unstable: int
) -> list[float]:
    """All of them, in order, given how many roots are unstable at the system's own delay.

    Raises `Unconfirmed` unless direct counts agree, before the first crossing and after the first and last switches.
    """
    passed = takewhile(lambda event: event[0] < system.delays[which], _in_order(crossings))
    unstable -= sum(change for _, change in passed)
    switches: list[int] = []
    delays, counts = [0.0], [unstable]
    for delay, change in _in_order(crossings):
        delays.append(delay)
        counts.append(counts[-1] + change)
        # Each frequency keeps within one crossing of its mean pace, and on balance they destabilise.
        if counts[-2] > 4 * len(crossings):
            break
        if (counts[-1] == 0) != (counts[-2] == 0):
            switches.append(len(delays) - 1)
    if min(counts) < 0 or len(delays) > _MOST_CROSSINGS:
        raise Unconfirmed
    for index in {0, *switches[:1], *switches[-1:]} if crossings else ():
        lags = system.delays.copy()
        lags[which] = (delays[index] + delays[index + 1]) / 2
        if (rightmost_roots(*merged(system.matrices, lags), least=1).real > 0).sum() != counts[index]:
            raise Unconfirmed
    return [delays[index] for index in switches]
