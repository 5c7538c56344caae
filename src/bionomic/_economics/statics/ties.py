"""Whether a maximum is tied, and whether a given point is in the optimal set.

A climb is drawn toward a place by a penalty on the squared distance. The place is optimal if that costs nothing.
"""

from collections.abc import Sequence

import numpy as np

from bionomic._core.evidence import Finding, Numerical
from bionomic._economics.constant_controls import SteadyState
from bionomic._economics.hamiltonian import STATE_ERROR, Hamiltonian
from bionomic._economics.pontryagin import TIE_STEP
from bionomic._economics.scatter import scales
from bionomic._economics.statics.climb import Penalty, climb
from bionomic._economics.statics.reasons import MaximumCheck
from bionomic._economics.statics.second_route import Maximum
from bionomic._numerics.arrays import Floats

_EXACT_TIE, _NO_TIE = 1e-11, 1e-9  # shares of the objective's size that are forfeited
_SETTINGS, _REFINEMENTS = 33, 16  # together they narrow a range by a factor of 1e24


def pull(measure: Penalty, low: float, high: float, unit: float) -> Penalty:
    """The squared distance of some quantity from an interval. `measure` gives the quantity and its gradient."""

    def penalty(point: Floats) -> tuple[float, Floats]:
        value, gradient = measure(point)
        beyond = (value - min(max(value, low), high)) / unit
        return beyond**2, 2 * beyond / unit * gradient

    return penalty


def coordinate(index: int) -> Penalty:
    return lambda point: (point[index], np.eye(len(point))[index])


def flow_of(hamiltonian: Hamiltonian) -> Penalty:
    def measure(point: Floats) -> tuple[float, Floats]:
        here = hamiltonian.at(*np.hsplit(point[None], [hamiltonian.size]))
        return here.objective[0], here.gradient[0]

    return measure


def nearest_equal(
    hamiltonian: Hamiltonian, found: Maximum, pulls: Sequence[Penalty], starts: int
) -> tuple[Finding, SteadyState]:
    """Whether the maximum is also had where none of the pulls is felt, and the place nearest that where it is had."""

    def penalty(point: Floats) -> tuple[float, Floats]:
        values, gradients = zip(*(one(point) for one in pulls), strict=True)
        return sum(values), np.sum(gradients, axis=0)

    # A limit is approached only as far as the floor, so the height to match is that of its own approach.
    height = float(hamiltonian.fishery.flow(hamiltonian.objective, *found.equals[0]))
    forfeits: list[tuple[float, SteadyState]] = []
    for start in _distinct(hamiltonian, found.equals)[:starts]:
        if end := climb(hamiltonian, start, found.size, penalty):
            forfeit = (height - end.value) / found.size + penalty(np.concatenate(end[:2]))[0]
            if forfeit <= (exact := _NO_TIE if end.vanishing.any() else _EXACT_TIE):
                return Finding(True, Numerical(MaximumCheck.AGREED(), exact * found.size)), end[:2]
            forfeits += [(forfeit, end[:2])] * end.converged
    forfeit, place = min(forfeits, key=lambda one: one[0], default=(0, found.equals[0]))
    if forfeit <= _NO_TIE:
        return Finding.unknown(MaximumCheck.TIE_UNKNOWN()), place
    end = climb(hamiltonian, place, found.size)
    return Finding(False, Numerical(MaximumCheck.AGREED())), end[:2] if end else found.equals[0]


def _distinct(hamiltonian: Hamiltonian, points: Sequence[SteadyState]) -> list[SteadyState]:
    sizes, kept = scales(hamiltonian.fishery), list[SteadyState]()
    for x, u in points:
        units = sizes.units(hamiltonian.fishery, x, u)
        if all((np.abs(np.append(x - y, u - v)) > TIE_STEP * units).any() for y, v in kept):
            kept.append((x, u))
    return kept


def is_unique(hamiltonian: Hamiltonian, found: Maximum) -> bool:
    """False if the same height was reached elsewhere, or is kept when some control is drawn away."""
    fishery, height = hamiltonian.fishery, found.value - _EXACT_TIE * found.size
    level = [
        one
        for one in found.equals
        if not found.attained or fishery.flow(hamiltonian.objective, *one) >= height
    ]
    if len(_distinct(hamiltonian, level)) > 1:
        return False
    units = scales(fishery).control_units(fishery, found.controls)
    for index, (control, unit) in enumerate(zip(found.controls, units, strict=True)):
        for target in (control - TIE_STEP * unit, control + TIE_STEP * unit):
            if fishery.bounds[0, index] <= target <= fishery.bounds[1, index]:
                pulled = pull(coordinate(hamiltonian.size + index), target, target, unit)
                if nearest_equal(hamiltonian, found, [pulled], 1)[0].is_true:
                    return False
    return True


def least_controls(hamiltonian: Hamiltonian, state: Floats, controls: Floats) -> Floats:
    """Each control moved toward zero for as long as that changes nothing.

    Any effort that keeps an absent predator out may do. The least is shown, since a bound is the user's choice.
    """
    fishery, here = hamiltonian.fishery, hamiltonian.at(state[None], controls[None])
    for axis in np.eye(len(controls), dtype=bool):
        far, near = controls, np.where(axis, fishery.least, controls)
        for _ in range(_REFINEMENTS):
            settings, states = np.linspace(far, near, _SETTINGS), np.tile(state, (_SETTINGS, 1))
            there = hamiltonian.at(states, settings)
            same = (there.rates == here.rates).all(axis=1) & (there.objective == here.objective)
            same &= hamiltonian.sustained(states, settings)
            if same.all() or not same[0]:
                far = near if same[0] else far
                break
            far, near = settings[same.argmin() - 1], settings[same.argmin()]
        # A move that only rounding allowed is none.
        moved = np.abs(far - controls) > STATE_ERROR * np.abs(controls)
        controls = np.where(moved, far, controls)
    return controls
