"""A direct climb to a maximum among steady states, which uses neither Pontryagin's conditions nor continuation.

It is sequential quadratic programming on one face. It finds what is not stationary too: a maximum at a kink or where
an absent state only just fails to invade, and a supremum that is approached as a state vanishes.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bionomic._economics.constant_controls import SteadyState
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.scatter import scales, settle
from bionomic._numerics.arrays import Flags, Floats

FLOOR = 1e-9  # of a state's unit; a climb that ends there was taking the state to zero
_LEAST_UNIT = 0.1  # of a state's typical size
_CEILING = 100  # units, in one round
_ROUNDS, _ITERATIONS, _TOLERANCE = 5, 60, 1e-14
_RESCALED = 10  # a round that changes a unit by this factor is followed by another
_NEUTRAL = 1e-12  # of the fastest rate: an absent state that grows no faster does not invade
_NUDGE = 1e-6  # of a unit, for the slopes of invasion rates
_ON_BOUND = 1e-11  # of a unit
Penalty = Callable[[Floats], tuple[float, Floats]]
"""From the states and controls to a share of the objective's size that is forfeited, and its gradient."""


class Summit(NamedTuple):
    """A steady state that nothing absent could invade."""

    state: Floats
    controls: Floats
    value: float
    converged: bool
    vanishing: Flags
    """The states that the climb took to the floor."""


def climb(
    hamiltonian: Hamiltonian,
    start: SteadyState,
    size: float,
    penalty: Penalty | None = None,
    floor: float = FLOOR,
) -> Summit | None:
    """Uphill from the start, on its face. `size` is the least size that the objective is measured by."""
    fishery, sizes = hamiltonian.fishery, scales(hamiltonian.fishery)

    def units_at(point: Floats) -> Floats:
        x, u = np.split(point, [hamiltonian.size])
        return np.append(np.maximum(np.abs(x), _LEAST_UNIT * sizes.typical), sizes.control_units(fishery, u))

    point = np.concatenate(start)
    with np.errstate(all="ignore"):
        for count in range(_ROUNDS):
            units = units_at(point)
            point, converged = _Round(hamiltonian, point, units, size, penalty).run(floor)
            if not np.isfinite(point).all():
                return None
            if np.abs(np.log(units_at(point) / units)).max() > np.log(_RESCALED):
                converged = False
            elif converged or count:
                break
        states, controls = settle(hamiltonian, *np.hsplit(point[None], [hamiltonian.size]))
    if not len(states) or not hamiltonian.sustained(states, controls)[0]:
        return None
    value = float(fishery.flow(hamiltonian.objective, states[0], controls[0]))
    low = (
        fishery.system.nonnegative
        & (states[0] > 0)
        & (states[0] < _RESCALED * floor * units[: hamiltonian.size])
    )
    return Summit(states[0], controls[0], value, converged, low) if np.isfinite(value) else None


class _Round:
    """One run of SLSQP. Its unknowns are the states present and the controls that feed no absent one, in units."""

    def __init__(
        self, hamiltonian: Hamiltonian, start: Floats, units: Floats, size: float, penalty: Penalty | None
    ) -> None:
        self.hamiltonian, self.start, self.penalty, self.n = hamiltonian, start, penalty, hamiltonian.size
        fishery, n, here = hamiltonian.fishery, self.n, self._at(start[None])
        self.face, jacobian = fishery.present(start[:n]), here.jacobian[0]
        self.free = np.append(self.face, ~jacobian[~self.face, n:].any(axis=0))
        self.units, self.size = units[self.free], max(abs(here.objective[0]), size)
        self.speed = np.abs(hamiltonian.eigenvalues(here.jacobian)).max() or 1
        # A rate that vanishes with its state, whatever the controls, is taken per head.
        empty = np.where(np.eye(n, len(start), dtype=bool), 0, start)
        empty[:, n:] = np.where(self.free[n:], fishery.controls_at(np.sqrt(np.array(0.3))), start[n:])
        self.per_head = (fishery.system.nonnegative & ~(np.abs(np.diag(self._at(empty).rates)) > 0))[
            self.face
        ]
        self.weights = np.ones(self.face.sum())
        weights = np.abs(self._evaluate(start[self.free] / self.units)[3]).max(axis=1, initial=0)
        self.weights = np.where(weights > 0, weights, 1)

    def _at(self, points: Floats) -> Any:
        return self.hamiltonian.at(points[:, : self.n], points[:, self.n :])

    def _points(self, unknowns: Floats) -> Floats:
        points = np.tile(self.start, (len(unknowns), 1))
        points[:, self.free] = unknowns * self.units
        return points

    def _evaluate(self, unknowns: Floats) -> tuple[Any, ...]:
        """What is minimised, what must vanish, and what must not be negative, each followed by its slopes."""
        nudges = _NUDGE * np.eye(len(unknowns))[: 0 if self.face.all() else None]
        points = self._points(unknowns + np.vstack([np.zeros_like(unknowns), nudges, -nudges]))
        here, absent, count = self._at(points), np.flatnonzero(~self.face), len(self.per_head)
        lost, slope = self.penalty(points[0]) if self.penalty else (0, 0)
        gradient = (slope - here.gradient[0] / self.size)[self.free] * self.units
        heads = np.where(self.per_head, points[0, : self.n][self.face], 1)
        drift, slopes = here.rates[0, self.face] / heads, here.jacobian[0, self.face][:, self.free]
        slopes = (slopes - np.eye(count, len(unknowns)) * (drift * self.per_head)[:, None]) * self.units
        blocks = np.nan_to_num(here.jacobian[:, absent][:, :, absent], nan=self.speed, posinf=self.speed)
        safety = _NEUTRAL - np.sort(np.linalg.eigvals(blocks).real, axis=1) / self.speed
        ahead, behind = np.split(safety[1:], 2)
        return (
            lost - here.objective[0] / self.size,
            gradient,
            drift / self.weights,
            slopes / (heads * self.weights)[:, None],
            safety[0],
            np.nan_to_num((ahead - behind).T / (2 * _NUDGE)),
        )

    def run(self, floor: float) -> tuple[Floats, bool]:
        from scipy.optimize import Bounds, minimize

        if not self.free.any():
            return self.start, True
        fishery, count = self.hamiltonian.fishery, len(self.per_head)
        ends = fishery.bounds[:, self.free[self.n :]]
        lows = np.append(
            np.full(count, floor if fishery.system.nonnegative else -_CEILING), ends[0] / self.units[count:]
        )
        highs = np.append(np.full(count, _CEILING), ends[1] / self.units[count:])
        start = self.start[self.free] / self.units
        evaluated = lru_cache(1)(lambda key: self._evaluate(np.frombuffer(key)))

        def part(index: int) -> Callable[[Floats], Any]:
            return lambda unknowns: np.array(evaluated(unknowns.tobytes())[index])

        kinds = [("eq", 2)] * bool(count) + [("ineq", 4)] * (not self.face.all())
        constraints: Any = [
            {"type": kind, "fun": part(index), "jac": part(index + 1)} for kind, index in kinds
        ]
        result = minimize(
            part(0),
            start.clip(lows, highs),
            method="SLSQP",
            jac=part(1),
            bounds=Bounds(np.maximum(lows, start - _CEILING), np.minimum(highs, start + _CEILING)),
            constraints=constraints,
            options={"ftol": _TOLERANCE, "maxiter": _ITERATIONS},
        )
        (point,) = self._points(result.x[None])
        controls, slack = point[self.n :], np.zeros(len(point))
        slack[self.free] = _ON_BOUND * self.units
        for bound in fishery.bounds:
            controls[:] = np.where(np.abs(controls - bound) <= slack[self.n :], bound, controls)
        controls[:] = controls.clip(*fishery.bounds)
        return point, bool(result.success)
