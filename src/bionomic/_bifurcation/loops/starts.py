"""The first loop beside a Bogdanov-Takens point: the end of the cycles from a Hopf point close to it."""

import math
from collections.abc import Iterator

import numpy as np

from bionomic._bifurcation.cycles import starts
from bionomic._bifurcation.cycles.cycle import Cycle, correct, normalised
from bionomic._bifurcation.cycles.frame import Frame, VariedSystem
from bionomic._bifurcation.loops.orbit import settled, solved
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import inside
from bionomic._numerics.newton import exact_step, newton

_NUDGE = 1e-6
_IN_PLACE, _IN_STATE = 0.01, 0.05  # how far the Hopf point lies from the double zero, at most
_TRIED = (1, 0.15, 4, 0.02)  # multiples of that distance
_FIRST_AMPLITUDE, _MOST_AMPLITUDES = 0.1, 30
_SLOWED = 1.1  # times the Hopf period: from here on the period can serve to step by


def beside_double_zero(varied: VariedSystem, state: Floats, place: Floats) -> Iterator[tuple[Cycle, Floats]]:
    """Loops at a few distances from the point, each with the direction that leads away from it."""
    frame = varied.frame(state)
    for hopf, frequency, heading in _hopf_points(frame, np.append(frame.coordinates(state), place)):
        origin = starts.at_hopf(varied, frame.states(hopf[:-2]), hopf[-2:], 2 * math.pi / frequency)
        held = heading[None]
        cycle = origin and _slowed(origin, heading)
        cycle = cycle and solved(cycle, held)
        if loop := cycle and settled(cycle, held):
            yield loop, heading


def _hopf_points(frame: Frame, origin: Floats) -> Iterator[tuple[Floats, float, Floats]]:
    """The coordinates and place, the frequency, and the direction of the Hopf curve.

    The characteristic polynomial is divisible by z^2 + frequency^2, which stays regular at frequency 0.
    """
    sizes = np.append(np.where(frame.logarithmic | (origin[:-2] == 0), 1, np.abs(origin[:-2])), [1, 1])

    def residual(point: Floats, square: float) -> Floats:
        rows = frame.linearise(point[None, :-2], point[-2:])[0]
        if not np.isfinite(rows).all():
            return np.full(len(point), np.nan)
        rising = np.poly(rows[1:-2]).real[::-1]
        return np.append(rows[0], [np.polyval(rising[part::2][::-1], -square) for part in (0, 1)])

    def slopes(point: Floats, square: float) -> Floats:
        shifts = _NUDGE * np.diag(sizes)
        changes = [residual(point + shift, square) - residual(point - shift, square) for shift in shifts]
        return np.transpose(changes) / (2 * _NUDGE)

    # A state that is zero but for rounding has no size of its own.
    sizes[sizes < _NUDGE**2] = 1
    by_square = (residual(origin, _NUDGE) - residual(origin, -_NUDGE)) / (2 * _NUDGE)
    tangent = exact_step(by_square, slopes(origin, 0))
    reach = 1 / max(np.abs(tangent[-2:]).max() / _IN_PLACE, np.abs(tangent[:-2]).max() / _IN_STATE)
    for square in (reach * multiple for multiple in _TRIED if math.isfinite(reach)):
        root = newton(
            lambda point, square=square: exact_step(residual(point, square), slopes(point, square)),  # type: ignore[misc]
            origin + square * tangent * sizes,
            tolerance=1e-9,
            most_steps=8,
            move=lambda point, step: point + step * sizes,
        ).root
        if root is not None and inside(root, 2):
            heading = root[-2:] - origin[-2:]
            yield root, math.sqrt(square), heading / np.linalg.norm(heading)


def _slowed(origin: Cycle, heading: Floats) -> Cycle | None:
    """Grow the cycle, moving across the Hopf curve, until its period has risen."""
    cycle, step = origin, _FIRST_AMPLITUDE
    for _ in range(_MOST_AMPLITUDES):
        rows = np.array([cycle.metric * cycle.tangent, np.append(np.zeros(cycle.cut + 1), heading)])
        found = correct(cycle, cycle.unknowns + step * cycle.tangent, rows)
        if found is None:
            step /= 3
        elif found.period > _SLOWED * origin.period:
            return found
        else:
            cycle, step = normalised(found).adapted(), min(1.5 * step, 3 * _FIRST_AMPLITUDE)
    return None
