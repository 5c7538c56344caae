"""Steady states of Pontryagin's conditions.

At a steady state f = 0 and δλ = ∂H/∂x (plus a multiplier where a floor binds), and each control either zeroes
∂H/∂u or sits at the bound that its sign points to. Each choice of bounds and floors is solved by Newton's method
from steady states spread over the controls. Without discounting, these are the stationary points of the objective
among steady states, so MSY and MEY are found in the same way.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from bionomic._core.reasons import Reason
from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._economics.hamiltonian import STATE_ERROR, Hamiltonian
from bionomic._economics.reasons import Unlisted
from bionomic._numerics.arrays import Flags, Floats, Integers
from bionomic._numerics.newton import Solutions, least_squares_step, newton_batch

SAME_POINT = 1e-6  # relative; ten times the error of a state at a fold
_MOST_ISOLATED = 12  # more steady states than this are points of a continuum
_HIGHER, _LOWER = (1.5, 2, 3, 4, 6, 10), (0.75, 0.5, 0.35, 0.2, 0.1)  # multiples of the discount rate
_SEEDS_PER_FACE = 40
_CROWDED = 1e-4  # of a state's largest value; below it, branches are crowded with poor seeds
_NEWTON_STEPS = 25
_LAST_STEP, _STALLED = 1e-11, 1e-14  # relative; a step that short which leaves a residual is at no root
_RANK_CUTOFF = 1e-13  # of the largest singular value, since a control may have no effect at all
_NOISE = 1e-12  # of the largest of its kind: what rounding leaves of a zero
_TINY = 1e-300
Floors = Mapping[int, float]  # from a state's index to the level that it must not fall below


class Candidate(NamedTuple):
    state: Floats
    controls: Floats
    prices: Floats
    at_bound: Integers
    """-1, 0 or 1 for each control."""
    on_floor: Flags
    idle: bool
    """Whether no control has any effect here, as when there is no fleet."""
    unique: bool = True
    """False if it stands for a set of equally good ones, such as a line of taxes that all give the same state."""

    @property
    def prices_without_noise(self) -> Floats:
        worth = np.abs(self.prices) * np.where(self.state != 0, np.abs(self.state), 1)
        return np.where(worth < _NOISE * max(worth.max(), np.sqrt(_TINY)), 0.0, self.prices)


class Candidates(NamedTuple):
    isolated: tuple[Candidate, ...]
    """Best first."""
    unlisted: tuple[Reason, ...] = ()


@once
def steady_state_candidates(fishery: Fishery, discount: float, floors: Floors) -> Candidates:
    if not fishery.autonomous:
        return Candidates((), (Unlisted.DEPENDS_ON_TIME(),))
    return _ranked(Hamiltonian(fishery, fishery.terms.rent), discount, floors, ())


def _ranked(hamiltonian: Hamiltonian, rate: float, floors: Floors, near: tuple[Candidate, ...]) -> Candidates:
    fishery, found = hamiltonian.fishery, solve_steady_states(hamiltonian, rate, floors, near)
    if len(found) > _MOST_ISOLATED:
        return Candidates((), (Unlisted.CONTINUUM(),))
    found.sort(key=lambda one: -float(fishery.flow(fishery.terms.rent, one.state, one.controls)))
    return Candidates(tuple(found))


def best_by_discount(hamiltonian: Hamiltonian, discount: float, floors: Floors) -> dict[float, Candidate]:
    """The best steady state at multiples of the discount rate, followed outward from it."""
    own = steady_state_candidates(hamiltonian.fishery, discount, floors).isolated
    best = {float(f"{discount:.12g}"): own[0]} if own else {}
    for multiples in (_HIGHER, _LOWER):
        near = own
        for rate in (float(f"{multiple * discount:.12g}") for multiple in multiples):
            if found := _ranked(hamiltonian, rate, floors, near).isolated:
                best[rate], near = found[0], found
    return {rate: best[rate] for rate in sorted(best)}


def without_noise(states: Floats) -> Floats:
    """On a real domain, a state that is 0 at rest, such as a velocity, comes out of continuation as rounding."""
    sizes = np.abs(states).max(axis=0, initial=0)
    return np.where(sizes < _NOISE * sizes.max(), 0.0, states)


def state_units(states: Floats) -> Floats:
    sizes = np.abs(states).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def solve_steady_states(
    hamiltonian: Hamiltonian, discount: float, floors: Floors, near: Sequence[Candidate] = ()
) -> list[Candidate]:
    """Every admissible steady state that is reached, once. If those `near` lead to some, no others are sought."""
    fishery, positive = hamiltonian.fishery, hamiltonian.fishery.system.nonnegative

    def is_same(one: Candidate, other: Candidate) -> bool:
        alike = other.idle or (np.abs(one.controls - other.controls) < SAME_POINT * fishery.widths).all()
        return bool(alike) and np.allclose(one.state, other.state, SAME_POINT, 0 if positive else ROUNDING)

    if near:
        states, controls = np.array([one.state for one in near]), np.array([one.controls for one in near])
    else:
        states, controls = held_steady_states(fishery).points
    states = states if positive else without_noise(states)
    alive, found = fishery.present(states), list[Candidate]()
    for face in np.unique(alive, axis=0):
        rows = np.flatnonzero((alive == face).all(axis=1))
        rows = rows[_seeds(hamiltonian, states[rows], controls[rows], face, discount)]
        if not len(rows) or any(not face[index] and level > 0 for index, level in floors.items()):
            continue
        choices = product((-1, 1, 0), repeat=hamiltonian.count), product((False, True), repeat=len(floors))
        for sides, binding in product(*choices):
            if sum(binding) > sides.count(0):  # each binding floor takes a free control to hold it
                continue
            pinned = dict(compress(floors.items(), binding))
            equations = SteadyStateEquations(hamiltonian, face, np.array(sides), pinned, discount)
            for one in equations.candidates(states[rows], controls[rows]):
                above = all(one.state[i] >= level - ROUNDING * abs(level) for i, level in floors.items())
                if above and not any(is_same(one, other) for other in found):
                    found.append(one)
    active = [one for one in found if not one.idle]
    return active or (solve_steady_states(hamiltonian, discount, floors) if near else found)


def _seeds(
    hamiltonian: Hamiltonian, states: Floats, controls: Floats, face: Flags, discount: float
) -> Integers:
    """Evenly spaced rows, and the neighbours between which some ∂H/∂u changes sign, at the prices steady there.

    Newton's method can have a very small basin at such a place. The determinant of the adjoint equations,
    bordered by ∂H/∂u, has the same zeros as ∂H/∂u and none of its poles.
    """
    n, here = hamiltonian.size, hamiltonian.at(states, controls)
    here.jacobian[:, :, :n] -= discount * np.eye(n)
    whole, kept = np.concatenate([here.jacobian, here.gradient[:, None]], axis=1), np.flatnonzero(face)
    changes = np.zeros(len(states) - 1, dtype=bool)
    for column in range(n, n + hamiltonian.count):
        with np.errstate(all="ignore"):
            signs = np.linalg.slogdet(whole[:, [*kept, -1]][:, :, [*kept, column]])[0]
        changes |= signs[:-1] * signs[1:] < 0
    bracketing = np.union1d(np.flatnonzero(changes), np.flatnonzero(changes) + 1)
    clear = (np.abs(states) >= _CROWDED * np.abs(states).max(axis=0)).all(axis=1)
    rows = np.flatnonzero(clear | (len(states) < _SEEDS_PER_FACE))
    if len(rows):
        rows = np.unique(rows[np.linspace(0, len(rows) - 1, _SEEDS_PER_FACE).astype(int)])
    return np.union1d(rows, bracketing) if len(bracketing) <= 2 * _SEEDS_PER_FACE else rows


class SteadyStateEquations:
    """A point is the states, the shadow prices and the controls. Those at a bound or a floor keep their values."""

    def __init__(
        self, hamiltonian: Hamiltonian, face: Flags, sides: Integers, pinned: Floors, discount: float
    ) -> None:
        self.hamiltonian, self.face, self.sides, self.pinned = hamiltonian, face, sides, pinned
        self.fishery, self.discount, n = hamiltonian.fishery, discount, hamiltonian.size
        self.x, self.prices, self.u = slice(n), slice(n, 2 * n), slice(2 * n, None)
        self.on_floor = np.isin(np.arange(n), list(pinned))
        # A floor's multiplier takes up its state's adjoint equation, which then says nothing.
        self.rows = np.concatenate([face, ~self.on_floor, sides == 0])
        self.columns = np.concatenate([face & ~self.on_floor, np.ones(n, dtype=bool), sides == 0])

    def _linearised(self, points: Floats, parameters: Floats, units: Floats) -> tuple[Floats, Floats, Floats]:
        """The residuals, their slopes per unit of each unknown, and each residual over its largest slope."""
        x, prices, u, n = self.x, self.prices, self.u, self.hamiltonian.size
        settings = np.hstack([points[:, u], parameters])
        rates, slopes, gradient, hessian, _ = self.hamiltonian.at(points[:, x], settings, points[:, prices])
        matrix = np.zeros((len(points), len(self.rows), len(self.rows)))
        matrix[:, :n, x], matrix[:, :n, u] = slopes[:, :, :n], slopes[:, :, n:]
        matrix[:, n:, x], matrix[:, n:, u] = hessian[:, :, :n], hessian[:, :, n:]
        matrix[:, n:, prices] = slopes.transpose(0, 2, 1) - self.discount * np.eye(gradient.shape[1], n)
        gradient[:, :n] -= self.discount * points[:, prices]
        residual, matrix = np.hstack([rates, gradient]), matrix * units[:, None]
        return residual, matrix, residual / (np.abs(matrix).max(axis=2) + _TINY)

    def _units(self, points: Floats, spread: Floats) -> Floats:
        sizes = np.where(self.face & self.fishery.system.nonnegative, points[:, self.x], spread)
        worth = np.abs(points[:, self.prices] * sizes).max(axis=1, keepdims=True) + _TINY
        return np.hstack([sizes, worth / sizes, np.tile(self.fishery.widths, (len(points), 1))])

    def solve(
        self, states: Floats, controls: Floats, parameters: Floats, tolerance: float, steps: int
    ) -> Solutions:
        """From each seed, with its own values of the Hamiltonian's varying parameters."""
        fishery, x, positive = self.fishery, self.x, self.fishery.system.nonnegative
        controls = np.where(self.sides == 0, controls, np.where(self.sides < 0, *fishery.bounds))
        starts = np.hstack([states, np.zeros_like(states), controls])
        starts[:, list(self.pinned)] = list(self.pinned.values())
        spread, dual = state_units(starts[:, x]), self.rows & (np.arange(len(self.rows)) >= states.shape[1])
        with np.errstate(all="ignore"):
            residual, matrix, _ = self._linearised(starts, parameters, np.ones_like(starts))
        slopes = matrix[:, dual, self.prices]
        starts[:, self.prices] = least_squares_step(residual[:, dual], slopes, _RANK_CUTOFF)

        def steps_at(points: Floats, rows: Integers) -> Floats:
            """In each unknown's unit. A last column has the size, which a residual left over also counts toward."""
            residual, matrix, error = self._linearised(points, parameters[rows], self._units(points, spread))
            change, matrix = np.zeros_like(points), matrix[:, self.rows][:, :, self.columns]
            change[:, self.columns] = least_squares_step(residual[:, self.rows], matrix, _RANK_CUTOFF)
            length = np.abs(change).max(axis=1)
            left = np.abs(error[:, self.rows]).max(axis=1).clip(max=1) / 10
            stalled = (length < _STALLED) & (left > tolerance)
            return np.column_stack([change, np.where(stalled, np.nan, np.maximum(length, left))])

        def move(points: Floats, steps: Floats) -> Floats:
            """No state moves by more than its unit, and no control by more than a quarter of its range."""
            change = steps[:, :-1]
            stride = np.maximum(np.abs(change[:, x]).max(axis=1), 4 * np.abs(change[:, self.u]).max(axis=1))
            change = change / np.maximum(stride, 1)[:, None]
            moved: Floats = points + change * self._units(points, spread)
            moved[:, x] = points[:, x] * np.exp(change[:, x]) if positive else moved[:, x]
            return moved

        def in_bounds(points: Floats) -> Flags:
            vanished = (points[:, x] < ROUNDING * spread) & self.face & positive
            near = np.abs(fishery.shares_of(points[:, self.u]) - 0.5) < 1
            return np.asarray(near.all(axis=1) & ~vanished.any(axis=1))

        return newton_batch(
            steps_at,
            starts,
            tolerance=tolerance,
            most_steps=steps,
            measure=lambda _, steps: steps[:, -1],
            move=move,
            in_bounds=in_bounds,
        )

    def candidates(self, states: Floats, controls: Floats) -> Iterator[Candidate]:
        """The solutions that are within the bounds, press on the bounds and floors that they are at, and last."""
        roots = self.solve(states, controls, states[:, :0], _LAST_STEP, _NEWTON_STEPS).roots
        if not len(roots):
            return
        spread = state_units(states)
        with np.errstate(all="ignore"):
            _, matrices, errors = self._linearised(roots, roots[:, :0], self._units(roots, spread))
        if not self.fishery.system.nonnegative:
            roots[:, self.x] = np.where(np.abs(roots[:, self.x]) < _NOISE * spread, 0, roots[:, self.x])
        sides, on_floor, (lows, highs) = read_only(self.sides), read_only(self.on_floor), self.fishery.bounds
        for root, matrix, error in zip(read_only(roots), matrices, errors, strict=True):
            x, u = root[self.x], root[self.u]
            pressing = (np.append(-sides * error[self.u], error[self.prices][on_floor]) <= STATE_ERROR).all()
            inert = ~matrix[self.x, self.u].any(axis=0) & (error[self.u] == 0)
            # Where a control does nothing, any value would do; only a bound is listed.
            placed = ((u >= lows) & (u <= highs) & ~(inert & (sides == 0))).all()
            if pressing and placed and self.hamiltonian.sustained(x[None], u[None])[0]:
                yield Candidate(x, u, root[self.prices], sides, on_floor, bool(inert.all()))
