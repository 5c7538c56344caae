"""Steady states of Pontryagin's conditions, and their second-order tests.

The current-value Hamiltonian is H = R + λ·f. At a steady state f = 0 and δλ = ∂H/∂x (plus a multiplier
where a floor binds), and each control either zeroes ∂H/∂u or sits at the bound that its sign points to.
Each choice of bounds and floors is solved by Newton's method from steady states spread over the controls.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._economics.autodiff import batched, translate
from bionomic._economics.fishery import Fishery
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Flags, Floats, Integers

_SEEDS_PER_FACE = 40
_NEWTON_STEPS = 25
_TOLERANCE = 1e-7
_NOISE = 1e-12


class Candidate(NamedTuple):
    state: Floats
    controls: Floats
    prices: Floats
    at_bound: Floats
    """-1, 0 or 1 for each control."""
    on_floor: Flags
    idle: bool
    """Whether no control has any effect here, as when there is no fleet."""


def without_noise(states: Floats) -> Floats:
    """On a real domain, a state that is 0 at rest, such as a velocity, comes out of continuation as rounding."""
    sizes = np.abs(states).max(axis=0, initial=0)
    return np.where(sizes < _NOISE * sizes.max(), 0.0, states)


def spreads(states: Floats) -> Floats:
    """A unit for each state."""
    sizes = np.abs(states).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


class Hamiltonian:
    def __init__(self, fishery: Fishery, objective: sp.Expr) -> None:
        self.fishery, system = fishery, fishery.system
        self.size, self.count = len(system.states), len(fishery.controls)
        self.x, self.prices, self.u = (
            ca.SX.sym(*name) for name in (("x", self.size), ("l", self.size), ("u", self.count))
        )
        meanings = fishery.fixed | {TIME: sp.S.Zero}
        meanings |= dict(
            zip(system.states + fishery.controls, ca.vertsplit(ca.vertcat(self.x, self.u)), strict=True)
        )
        self.f, self.reward = translate(system.rates, meanings), translate([objective], meanings)
        self.h = self.reward + ca.dot(self.prices, self.f)
        both = ca.vertcat(self.x, self.u)
        hessian, gradient = ca.hessian(self.h, both)
        self._all = batched(
            [self.x, self.prices, self.u], [self.f, ca.jacobian(self.f, both), gradient, hessian, self.reward]
        )

    def at(self, states: Floats, prices: Floats, controls: Floats) -> list[Floats]:
        """f, its derivatives in (x, u), those of H, its second ones, and the objective, each [point, ...]."""
        f, slopes, gradient, hessian, reward = self._all(states, prices, controls)
        return [f[:, :, 0], slopes, gradient[:, :, 0], hessian, reward[:, 0, 0]]

    def growth(self, states: Floats, controls: Floats) -> tuple[Floats, Floats, Floats]:
        """For each point: the largest real part of the eigenvalues, that of the absent states alone, and their size."""
        jacobians = self.at(states, 0 * states, controls)[1][:, :, : self.size]
        regular = np.isfinite(jacobians).all(axis=(1, 2))
        jacobians[~regular] = 0
        absent = (states == 0) & self.fishery.system.nonnegative
        every, outside = (
            np.linalg.eigvals(part) for part in (jacobians, jacobians * absent[:, :, None] * absent[:, None])
        )
        return (
            every.real.max(axis=1),
            np.where(regular, outside.real.max(axis=1), np.nan),
            np.abs(every).max(axis=1),
        )

    def sustained(self, states: Floats, controls: Floats) -> Flags:
        """Whether nothing that is absent would come back, by invading or because a control feeds it."""
        _, invasion, size = self.growth(states, controls)
        fed = (
            (states == 0)
            & self.fishery.system.nonnegative
            & (np.abs(self.at(states, 0 * states, controls)[0]) > 0)
        )
        return np.asarray((invasion <= 1e-9 * np.maximum(size, np.median(size))) & ~fed.any(axis=1))

    def stability(self, state: Floats, controls: Floats) -> str:
        """Undecided at a bifurcation, such as the fold at which a quota is largest."""
        nearby = state * (1 + _TOLERANCE * np.array([[0], [-1], [1]]))
        growth, _, size = self.growth(nearby, np.tile(controls, (3, 1)))
        if abs(growth[0]) <= max(_TOLERANCE * size[0], np.ptp(growth)):
            return "undecided"
        return "stable" if growth[0] < 0 else "unstable"

    def steady_states(
        self, states: Floats, controls: Floats, discount: float, floors: Mapping[int, float]
    ) -> list[Candidate]:
        """Every admissible steady state reached from these seeds, once."""
        found: list[Candidate] = []
        width = np.ptp(self.fishery.bounds, axis=0)
        for candidate in self._solutions(states, controls, discount, floors):
            if not any(
                np.allclose(
                    candidate.state,
                    other.state,
                    rtol=1e-6,
                    atol=0 if self.fishery.system.nonnegative else 1e-9,
                )
                and (other.idle or (np.abs(candidate.controls - other.controls) < 1e-6 * width).all())
                for other in found
            ):
                found.append(candidate)
        return [candidate for candidate in found if not candidate.idle] or found

    def _solutions(
        self, states: Floats, controls: Floats, discount: float, floors: Mapping[int, float]
    ) -> Iterator[Candidate]:
        if not self.fishery.system.nonnegative:
            states = without_noise(states)
        alive = (states != 0) | (not self.fishery.system.nonnegative)
        for face in np.unique(alive, axis=0):
            rows = np.flatnonzero((alive == face).all(axis=1))
            bracketing = self._sign_changes(states[rows], controls[rows], face, discount)
            bracketing = rows[bracketing] if len(bracketing) <= 2 * _SEEDS_PER_FACE else rows[:0]
            # Branches crowd their points toward the boundary, where they make poor seeds.
            rows = rows[
                (np.abs(states[rows]) >= 1e-4 * np.abs(states[rows]).max(axis=0)).all(axis=1)
                | (len(rows) < _SEEDS_PER_FACE)
            ]
            if len(rows):
                rows = rows[np.linspace(0, len(rows) - 1, _SEEDS_PER_FACE).astype(int)]
            rows = np.union1d(rows, bracketing)
            if not len(rows) or any(not face[index] and level > 0 for index, level in floors.items()):
                continue
            for sides, binding in product(
                product((-1, 1, 0), repeat=self.count), product((False, True), repeat=len(floors))
            ):
                pinned = {
                    index: level
                    for (index, level), binds in zip(floors.items(), binding, strict=True)
                    if binds
                }
                if len(pinned) <= sides.count(0):
                    solved = _Newton(self, face, np.array(sides), pinned, discount).solve(
                        states[rows], controls[rows]
                    )
                    yield from (
                        one
                        for one in solved
                        if all(one.state[i] >= level - 1e-9 * abs(level) for i, level in floors.items())
                    )

    def _sign_changes(self, states: Floats, controls: Floats, face: Flags, discount: float) -> Integers:
        """The neighbours on a branch between which some ∂H/∂u changes sign, with the prices that are steady there.

        Newton's method can have a very small basin at such a place. The determinant of the adjoint equations,
        bordered by ∂H/∂u, has the same zeros as ∂H/∂u and none of its poles.
        """
        _, slopes, gradient, *_ = self.at(states, 0 * states, controls)
        slopes[:, :, : self.size] -= discount * np.eye(self.size)
        whole, kept = np.concatenate([slopes, gradient[:, None]], axis=1), np.flatnonzero(face)
        changes = np.zeros(len(states) - 1, dtype=bool)
        for column in range(self.size, self.size + self.count):
            with np.errstate(all="ignore"):
                signs = np.linalg.slogdet(whole[:, [*kept, -1]][:, :, [*kept, column]])[0]
            changes |= signs[:-1] * signs[1:] < 0
        before = np.flatnonzero(changes)
        return np.union1d(before, before + 1)

    @cached_property
    def linear(self) -> Flags:
        """Which controls enter the Hamiltonian linearly."""
        gradient = ca.gradient(self.h, self.u)
        return np.array([not ca.depends_on(gradient[index], self.u[index]) for index in range(self.count)])

    def switching_derivatives(self, discount: float, orders: int) -> Iterator[Any]:
        """∂H/∂u and its successive time derivatives along extremals."""
        both = ca.vertcat(self.x, self.prices)
        motion = ca.vertcat(self.f, discount * self.prices - ca.gradient(self.h, self.x))
        derivative = ca.gradient(self.h, self.u)
        for _ in range(orders + 1):
            yield derivative
            derivative = ca.jtimes(derivative, both, motion)


class _Newton:
    """The unknowns are the states, the shadow prices and the controls; pinned ones keep their values."""

    def __init__(
        self, hamiltonian: Hamiltonian, face: Flags, sides: Any, pinned: Mapping[int, float], discount: float
    ) -> None:
        self.hamiltonian = hamiltonian
        self.face = face
        self.sides = sides
        self.pinned = pinned
        self.discount = discount
        self.on_floor = np.isin(np.arange(hamiltonian.size), list(pinned))
        everything = np.ones(hamiltonian.size, dtype=bool)
        # A floor's multiplier takes up its state's adjoint equation, which then says nothing.
        self.rows = np.concatenate([face, ~self.on_floor, sides == 0])
        self.columns = np.concatenate([face & ~self.on_floor, everything, sides == 0])

    def _system(self, x: Floats, prices: Floats, u: Floats) -> tuple[Floats, Floats]:
        n = self.hamiltonian.size
        f, slopes, gradient, hessian, _ = self.hamiltonian.at(x, prices, u)
        matrix = np.zeros((len(x), len(self.rows), len(self.rows)))
        matrix[:, :n, :n], matrix[:, :n, 2 * n :] = slopes[:, :, :n], slopes[:, :, n:]
        matrix[:, n:, :n], matrix[:, n:, 2 * n :] = hessian[:, :, :n], hessian[:, :, n:]
        matrix[:, n:, n : 2 * n] = slopes.transpose(0, 2, 1) - self.discount * np.eye(gradient.shape[1], n)
        gradient[:, :n] -= self.discount * prices
        return np.hstack([f, gradient]), matrix

    def solve(self, x: Floats, u: Floats) -> Iterator[Candidate]:
        with np.errstate(all="ignore"):
            candidates = list(self._iterate(x.copy(), u.copy()))
        return iter(candidates)

    def _iterate(self, x: Floats, u: Floats) -> Iterator[Candidate]:
        hamiltonian, n = self.hamiltonian, self.hamiltonian.size
        positive, (lows, highs) = hamiltonian.fishery.system.nonnegative, hamiltonian.fishery.bounds
        u = np.where(self.sides == 0, u, np.where(self.sides < 0, lows, highs))
        x[:, list(self.pinned)] = list(self.pinned.values())
        spread = spreads(x)
        residual, matrix = self._system(x, 0 * x, u)
        dual = self.rows & (np.arange(len(self.rows)) >= n)
        prices = _least_squares(matrix[:, dual][:, :, n : 2 * n], -residual[:, dual])
        for _ in range(_NEWTON_STEPS):
            residual, matrix = self._system(x, prices, u)
            sizes = np.where(self.face, x, spread) if positive else np.broadcast_to(spread, x.shape)
            worth = np.abs(prices * sizes).max(axis=1, keepdims=True) + 1e-300
            units = np.hstack([sizes, worth / sizes, np.broadcast_to(highs - lows, u.shape)])
            matrix = matrix * units[:, None]
            error = residual / (np.abs(matrix).max(axis=2) + 1e-300)
            change = np.zeros_like(units)
            change[:, self.columns] = _least_squares(
                matrix[:, self.rows][:, :, self.columns], -residual[:, self.rows]
            )
            done = (np.abs(change).max(axis=1) < 1e-11) & (
                np.abs(error[:, self.rows]).max(axis=1, initial=0) < 1e-10
            )
            for index in np.flatnonzero(done):
                state = x[index] if positive else np.where(np.abs(x[index]) < _NOISE * spread, 0, x[index])
                if candidate := self._admissible(state, prices[index], u[index], error[index], matrix[index]):
                    yield candidate
            stride = np.maximum(
                np.abs(change[:, :n]).max(axis=1), 4 * np.abs(change[:, 2 * n :]).max(axis=1, initial=0)
            )
            change /= np.maximum(stride, 1)[:, None]
            x = x * np.exp(change[:, :n]) if positive else x + change[:, :n] * sizes
            prices, u = prices + (change * units)[:, n : 2 * n], u + (change * units)[:, 2 * n :]
            hopeful = (
                ~done
                & (np.abs(u - (lows + highs) / 2) < highs - lows).all(axis=1)
                & (np.abs(change).max(axis=1) > 1e-14)
            )
            hopeful &= ((np.abs(x) > 1e-9 * spread) | ~self.face | (not positive)).all(axis=1)
            if not hopeful.any():
                break
            x, prices, u = x[hopeful], prices[hopeful], u[hopeful]

    def _admissible(
        self, x: Floats, prices: Floats, u: Floats, error: Floats, matrix: Floats
    ) -> Candidate | None:
        n, (lows, highs) = self.hamiltonian.size, self.hamiltonian.fishery.bounds
        inside = ((u >= lows) & (u <= highs)).all()
        signs = (self.sides * error[2 * n :] >= -_TOLERANCE).all() and (
            error[n : 2 * n][self.on_floor] <= _TOLERANCE
        ).all()
        if not (inside and signs and self.hamiltonian.sustained(x[None], u[None])[0]):
            return None
        inert = ~matrix[:n, 2 * n :].any(axis=0) & (error[2 * n :] == 0)
        # Where a control does nothing, any value would do; only a bound is listed.
        return (
            None
            if (inert & (self.sides == 0)).any()
            else Candidate(x, u, prices, self.sides, self.on_floor, bool(inert.all()))
        )


def _least_squares(matrices: Floats, sides: Floats) -> Floats:
    """For each point, with the rows put on one scale. NaN where the matrix is not finite."""
    usable = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    matrices = np.where(usable[:, None, None], matrices, 0)
    weights = np.abs(matrices).max(axis=2, initial=1e-300)
    solution = np.einsum(
        "pij,pj->pi", np.linalg.pinv(matrices / weights[:, :, None], rcond=1e-13), sides / weights
    )
    return np.where(usable[:, None], solution, np.nan)
