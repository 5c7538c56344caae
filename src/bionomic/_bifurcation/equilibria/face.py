"""The equations on one face of the domain, with their derivatives, as continuation needs them.

Populations are held as logarithms, so that no scale is needed and a branch that runs into the boundary
becomes a straight line. States that may be negative are held as asinh(x/typical), for the same effect at
infinity. The varied parameters come last in a point, each as its place on its scale.
"""

from collections.abc import Hashable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.curve import CompiledEquations
from bionomic._bifurcation.equilibria.formulas import Formulas
from bionomic._bifurcation.equilibria.tape import Program
from bionomic._bifurcation.records import Box, Branch, by_name
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._engine.chart import choose_chart
from bionomic._model.system import System, symbol
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.scale import Scales


class FaceEquations:
    """The equilibrium equations where some states are zero. Derivatives and rates take a point, or rows of them.

    With delays they are those at rest. Stability must then be asked of `spectrum.py`, not of the eigenvalues here.
    """

    def __init__(
        self,
        system: System,
        absent: frozenset[sp.Symbol],
        box: Box,
        typical: Floats,
        held: Mapping[str, float] | None = None,
    ) -> None:
        """`typical` holds a size for each state, which matters only where states may be negative.

        `held` replaces the system's values of some parameters outside the box.
        """
        self.held = held or {}
        fixed = {p: self.held.get(p.name, value) for p, value in _floats(system).items() if p.name not in box}
        zeros = frozenset(p for p, value in fixed.items() if value == 0)
        self.chart = choose_chart(system.at_rest, absent, zeros)
        self.system, self.box, self.absent, self.typical = system, box, absent, typical
        self.scales = Scales(box)
        scales = [self.scales[name] for name in box]
        self._formulas = Formulas(self.chart, tuple(map(symbol, box)), tuple(s.logarithmic for s in scales))
        self.names = [state.name for state in self._formulas.alive]
        self.size = len(self.names)
        axes = [*((size, 0, 0) for size in typical[: self.size]), *(scale.coefficients for scale in scales)]
        self._constants = [*(number for axis in axes for number in axis), *fixed.values()]
        self._programs: dict[Hashable, Program] = {}

    @staticmethod
    def holding(system: System, state: Mapping[str, float], box: Box, typical: Floats) -> "FaceEquations":
        return FaceEquations(system, absent_from(system, state), box, typical)

    @cached_property
    def invariant(self) -> bool:
        return set(self.chart.absent) == self.absent and self.chart.defined

    def point(self, state: Mapping[str, float], parameters: Mapping[str, float]) -> Floats:
        states = np.array([state[name] for name in self.names])
        held = np.log(states) if self.system.nonnegative else np.arcsinh(states / self.typical)
        return np.concatenate([held, self.scales.places(parameters)])

    def _states(self, point: Floats) -> Floats:
        held = point[..., : self.size]
        return np.exp(held) if self.system.nonnegative else np.sinh(held) * self.typical

    def _parameters(self, point: Floats) -> Floats:
        return self.scales.values(point[..., self.size :])

    def state(self, points: Floats) -> FrozenDict[Any]:
        """Every state by name, for one point or for rows of points."""
        states = np.zeros((*points.shape[:-1], len(self.system.names)))
        states[..., self._columns[: -len(self.box)]] = self._states(points)
        return by_name(self.system.names, states)

    def values(self, points: Floats) -> Floats:
        """Every state, and then the varied parameters."""
        values = np.zeros((*points.shape[:-1], len(self.system.names) + len(self.box)))
        values[..., self._columns] = np.concatenate([self._states(points), self._parameters(points)], axis=-1)
        return values

    @cached_property
    def _columns(self) -> Flags:
        return np.array([name in self.names for name in self.system.names] + [True] * len(self.box))

    def parameters(self, points: Floats) -> FrozenDict[Any]:
        return by_name(self.box, self._parameters(points))

    def branch(
        self, kind: str, points: Floats, ends: tuple[Reason, ...], stability: tuple[str, ...] | None = None
    ) -> Branch:
        return Branch(kind, self.parameters(points), self.state(points), stability=stability, _ends=ends)

    def _program(self, table: str, *arguments: Hashable) -> Program:
        if (table, arguments) not in self._programs:
            shared = self._formulas.program(table, *arguments)
            self._programs[table, arguments] = shared.holding(self._constants, self.size + len(self.box))
        return self._programs[table, arguments]

    def stretch(self, point: Floats) -> Floats:
        """The derivative of the dynamics' own coordinates (logarithms, or x/typical) with respect to the point's."""
        ones = np.ones(len(point))
        if not self.system.nonnegative:
            ones[: self.size] = np.cosh(point[: self.size])
        return ones

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and their derivatives [row, variable] in the dynamics' own coordinates."""
        table = self._program("linearisation")(point)
        return table[..., -1], table[..., :-1]

    @cached_property
    def equations(self) -> CompiledEquations:
        """From a point to the rates, and their derivatives with respect to it."""
        return CompiledEquations(self._program("equations", None), self.size)

    def bifurcation_equations(self, test: str | int) -> CompiledEquations:
        """The same at a "fold", at a "hopf" point, or at the threshold of the invaders of this number.

        A curve of Hopf points goes on as neutral saddles past a Bogdanov-Takens point.
        """
        return CompiledEquations(self._program("equations", test), self.size)

    def jacobian(self, point: Floats) -> Floats:
        return self._program("linearisation")(point)[..., : self.size]

    def derivatives(self, point: Floats, order: int) -> Floats:
        """[row, variable, ...] of order 2 or more in the dynamics' own coordinates. Only order 2 has the parameters.

        The bend of a wide scale is left out. Its one use, at a crossing, multiplies it by zero.
        """
        return self._program("tensor", order)(point)

    def sizes(self, point: Floats) -> Floats:
        """The change of each state for a unit change of the dynamics' own coordinate."""
        return self._states(point) if self.system.nonnegative else self.typical

    @property
    def invaders(self) -> list[tuple[str, ...]] | None:
        """The groups of absent states that can invade together; None on a face of 0/0 points."""
        groups = self._formulas.invaders
        return None if groups is None else [names for names, _ in groups]

    def invasion_rates(self, point: Floats) -> Floats:
        groups = self._formulas.invaders or ()
        rates = np.empty((*point.shape[:-1], len(groups)))
        for index, (names, _) in enumerate(groups):
            block = self._program("invasion", index)(point)
            rates[..., index] = block[..., 0, 0] if len(names) == 1 else sorted_spectrum(block)[..., 0].real
        return rates

    def eigenvalues(self, point: Floats) -> Any:
        """Those within the face, by falling real part."""
        return sorted_spectrum(self.jacobian(point))


def absent_from(system: System, state: Mapping[str, float]) -> frozenset[sp.Symbol]:
    return frozenset(x for x in system.states if system.nonnegative and state[x.name] == 0)


@lru_cache(maxsize=16)
def _floats(system: System) -> dict[sp.Symbol, float]:
    return {p: float(value) for p, value in system.assignment.items()}


def sorted_spectrum(matrices: Floats) -> Any:
    """By falling real part. They are NaN for a matrix that is."""
    if matrices.shape[-1] < 2:
        return matrices.reshape(matrices.shape[:-1]).astype(complex)
    try:
        return -np.sort(-np.linalg.eigvals(matrices).astype(complex))
    except np.linalg.LinAlgError:
        if not (undefined := np.isnan(matrices)).any():
            raise
        return np.where(undefined[..., 0], np.nan, sorted_spectrum(np.where(undefined, 0, matrices)))
