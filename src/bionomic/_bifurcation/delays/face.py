"""The equations of a face with each past value as a variable of its own."""

from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._model.evaluator import array_function, slope
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.characteristic import Characteristic, Complexes, by_delay


class DelayedFace:
    """Its points are those of the face at rest. Its `variables` are the states that are present, then their pasts."""

    def __init__(self, face: FaceEquations) -> None:
        self.at_rest, system = face, face.system
        lags = [lag for lag in system.lags if lag.state not in face.absent]
        absent = face.absent | {lag.symbol for lag in system.lags if lag.state in face.absent}
        sizes = face.typical[[*range(len(system.states)), *(state for state, _ in system.lag_places)]]
        self.unfolded = FaceEquations(system.unfolded, absent, face.box, sizes, face.held)
        self._places = [(face.names.index(lag.state.name), system.delays.index(lag.delay)) for lag in lags]
        self.sources = np.array([*range(face.size), *(state for state, _ in self._places)], int)
        """For each variable, the index of its state."""
        self._delay_of = np.array([0] * face.size + [delay + 1 for _, delay in self._places], int)
        self._delays = array_function((sp.S.Zero, *system.delays), system.parameters)
        self._values = np.array(
            [face.held.get(p.name, float(value)) for p, value in system.assignment.items()]
        )
        self._varied = [[p.name for p in system.parameters].index(name) for name in face.box]

    def _parameters(self, points: Floats) -> Floats:
        values = np.empty((*points.shape[:-1], len(self._values)))
        values[:] = self._values
        values[..., self._varied] = self.at_rest.scales.values(points[..., -len(self._varied) :])
        return values

    def delays(self, points: Floats) -> Floats:
        """0, and then each distinct delay."""
        return self._delays(self._parameters(points))

    def lags(self, points: Floats) -> Floats:
        """How far back each variable lies."""
        return self.delays(points)[..., self._delay_of]

    def spread(self, points: Floats) -> Floats:
        """The same points of the unfolded face."""
        return np.concatenate([points[..., self.sources], points[..., self.at_rest.size :]], axis=-1)

    def matrices(self, points: Floats) -> Floats:
        """[..., delay, rate, state], in the dynamics' own coordinates. NaN where there are none."""
        size, delays = self.at_rest.size, len(self.at_rest.system.delays)
        if not (size and self.unfolded.invariant):
            return np.full((*points.shape[:-1], delays + 1, size, size), np.nan)
        return by_delay(self.unfolded.jacobian(self.spread(points))[..., :size, :], self._places, delays)

    def system(self, point: Floats) -> Characteristic:
        return Characteristic(self.matrices(point), self.delays(point))

    def determinants(self, points: Floats, roots: Complexes) -> Complexes:
        """The characteristic function of each point at its own value."""
        weights = np.exp(-roots[:, None] * self.delays(points))
        feedback = np.einsum("pk,pkij->pij", weights, self.matrices(points))
        return np.asarray(np.linalg.det(roots[:, None, None] * np.eye(self.at_rest.size) - feedback))

    def may_leak(self, points: Floats) -> Flags:
        """Whether the past of an absent state can push one below zero, as a late catch does.

        Otherwise the absent states only feed one another, and a delay changes how fast they invade but not whether.
        """
        values = np.hstack([self.at_rest.values(points)[:, : -len(self._varied)], self._parameters(points)])
        return np.asarray(~(array_function(*self._feeding)(values) >= 0).all(axis=-1))

    @cached_property
    def _feeding(self) -> tuple[tuple[sp.Expr, ...], tuple[sp.Symbol, ...]]:
        system = self.at_rest.system
        return _delayed_feeding(system, self.at_rest.absent), (*system.states, *system.parameters)


@lru_cache(maxsize=128)
def _delayed_feeding(system: System, absent: frozenset[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """The slopes of the absent states' rates in their pasts. A state that acts on no other does not matter."""
    rates, present = (
        dict(zip(system.states, system.rates, strict=True)),
        {x.symbol: x.state for x in system.lags},
    )
    acting = [x for x in absent if x in present.values() or any(rates[y].has(x) for y in rates if y != x)]
    slopes = (slope(rates[x], past) for x in acting for past, state in present.items() if state in absent)
    return tuple(one.xreplace(present) for one in slopes if one != 0)
