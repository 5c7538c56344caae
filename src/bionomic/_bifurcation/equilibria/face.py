"""The equations on one face of the domain, with their derivatives, as continuation needs them.

Populations are held as logarithms, so that no scale is needed and a branch that runs into the boundary
becomes a straight line. States that may be negative are held as asinh(x/typical), for the same effect at
infinity. The varied parameters come last in a point, each as its place on its scale.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from itertools import chain, permutations
from typing import Any

import numpy as np
import sympy as sp

from bionomic._bifurcation.records import Box, Branch, by_name
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._engine.chart import Chart, choose_chart
from bionomic._engine.layout import LOG
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._model.evaluator import array_function, point_function
from bionomic._model.system import System, symbol
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scales

Evaluator = Callable[[list[float]], Floats]
_Entries = dict[tuple[int, ...], sp.Expr]
"""The nonzero derivatives of one order, keyed by row and then by variables in rising order."""


@lru_cache(maxsize=128)
class _Formulas:
    """The symbolic side of a face. It holds no values, so it is shared between calls."""

    def __init__(self, chart: Chart, varied: tuple[sp.Symbol, ...], nonnegative: bool) -> None:
        self.chart, self.nonnegative = chart, nonnegative
        self.alive = [state for state in chart.states if state not in chart.absent]
        self.variables = [*self.alive, *varied]
        self.symbols = [*self.variables, *(p for p in chart.parameters if p not in varied)]
        rates = [
            rate if kind == LOG or not nonnegative else rate / state
            for state, kind, rate in zip(chart.states, chart.coordinates, chart.rates, strict=True)
            if state in self.alive
        ]
        self._entries: list[_Entries] = [{(row,): rate for row, rate in enumerate(rates)}]
        self._tensors: dict[int, Evaluator] = {}

    def _derivatives(self, order: int) -> _Entries:
        while len(self._entries) <= order:
            self._entries.append(
                {
                    (*key, index): self._differentiate(entry, variable)
                    for key, entry in self._entries[-1].items()
                    for index, variable in enumerate(self.variables)
                    if index >= max(key[1:], default=0)
                    and entry.has(variable)
                    and (len(key) < 3 or variable in self.alive)
                }
            )
        return self._entries[order]

    def _differentiate(self, entry: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        factor = variable if self.nonnegative and variable in self.alive else 1
        return sp.Add(*(term * factor for term in sp.Add.make_args(entry.diff(variable))))

    def tensor(self, order: int) -> Evaluator:
        """[row, variable, ...]. Order 1 has the rates themselves as an extra last column."""
        if order not in self._tensors:
            entries, width = dict(self._derivatives(order)), len(self.variables) + (order == 1)
            if order == 1:
                entries |= {(row, width - 1): rate for (row,), rate in self._entries[0].items()}
            source = np.full((len(self.alive), *[width] * order), len(entries))
            for position, (row, *indices) in enumerate(entries):
                for arrangement in permutations(indices):
                    source[(row, *arrangement)] = position
            evaluate = point_function([*entries.values(), sp.S.Zero], self.symbols)
            self._tensors[order] = lambda values: evaluate(values)[source]
        return self._tensors[order]

    @cached_property
    def for_rows(self) -> Callable[[Floats], Floats]:
        """From rows of values: for each rate, its derivatives by the states and then the rate itself."""
        slopes, rows = self._derivatives(1), range(len(self.alive))
        table = [
            [*(slopes.get((row, column), sp.S.Zero) for column in rows), self._entries[0][row,]]
            for row in rows
        ]
        return array_function(tuple(chain(*table)), tuple(self.symbols))

    @cached_property
    def invaders(self) -> list[tuple[tuple[str, ...], Evaluator]] | None:
        """The groups of absent states that feed one another, each with its block of the Jacobian.

        None where the Jacobian does not exist on this face. Unlike cycles/invaders.py, this takes no limits: that is
        how a face of 0/0 points is told, whose stability needs a blow-up.
        """
        absent = self.chart.absent
        rates = dict(zip(self.chart.states, self.chart.model_rates, strict=True))
        block = sp.Matrix(len(absent), len(absent), lambda i, j: rates[absent[i]].diff(absent[j]))
        block = block.xreplace(dict.fromkeys(absent, sp.S.Zero))
        if is_undefined(block):
            return None
        groups = block.strongly_connected_components() if absent else []
        names = [tuple(absent[i].name for i in sorted(group)) for group in groups]
        blocks = [point_function(list(block.extract(group, group)), self.symbols) for group in groups]
        return list(zip(names, blocks, strict=True))


class FaceEquations:
    """The equilibrium equations where some states are zero."""

    def __init__(self, system: System, absent: frozenset[sp.Symbol], box: Box, typical: Floats) -> None:
        """`typical` holds a size for each state, which matters only where states may be negative."""
        fixed = {p: float(value) for p, value in system.assignment.items() if p.name not in box}
        zeros = frozenset(p for p, value in fixed.items() if value == 0)
        self.chart = choose_chart(system, absent, zeros)
        self.system, self.box, self.absent, self.typical = system, box, absent, typical
        self.scales = Scales(box)
        self._formulas = _Formulas(self.chart, tuple(map(symbol, box)), system.nonnegative)
        self.names = [state.name for state in self._formulas.alive]
        self.size = len(self.names)
        self._fixed = list(fixed.values())

    @staticmethod
    def holding(system: System, state: Mapping[str, float], box: Box, typical: Floats) -> "FaceEquations":
        absent = frozenset(x for x in system.states if system.nonnegative and state[x.name] == 0)
        return FaceEquations(system, absent, box, typical)

    @property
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
        states[..., [name in self.names for name in self.system.names]] = self._states(points)
        return by_name(self.system.names, states)

    def parameters(self, points: Floats) -> FrozenDict[Any]:
        return by_name(self.box, self._parameters(points))

    def branch(
        self, kind: str, points: Floats, ends: tuple[Reason, ...], stability: tuple[str, ...] | None = None
    ) -> Branch:
        return Branch(kind, self.parameters(points), self.state(points), stability=stability, _ends=ends)

    def _arguments(self, point: Floats) -> list[float]:
        return [*self._states(point).tolist(), *self._parameters(point).tolist(), *self._fixed]

    def stretch(self, point: Floats) -> Floats:
        """The derivative of the dynamics' own coordinates (logarithms, or x/typical) with respect to the point's."""
        ones = np.ones(len(point))
        if not self.system.nonnegative:
            ones[: self.size] = np.cosh(point[: self.size])
        return ones

    def _units(self, arguments: list[float]) -> Floats:
        widths = self.scales.widths_at(arguments[self.size : self.size + len(self.box)])
        return np.concatenate([np.ones(self.size) if self.system.nonnegative else self.typical, widths])

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and their derivatives [row, variable] in the dynamics' own coordinates."""
        arguments = self._arguments(point)
        units = self._units(arguments)
        table = self._formulas.tensor(1)(arguments) / units[: self.size, None]
        return table[:, -1], table[:, :-1] * units

    def equations(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and their derivatives with respect to the point."""
        rates, slopes = self.linearise(point)
        return rates, slopes * self.stretch(point)

    def equations_of_rows(self, points: Floats) -> tuple[Floats, Floats]:
        """The rates at many points, and their derivatives by the states' coordinates."""
        fixed = np.tile(self._fixed, (len(points), 1))
        table = self._formulas.for_rows(np.hstack([self._states(points), self._parameters(points), fixed]))
        table = table.reshape(len(points), self.size, -1)
        stretch = 1 if self.system.nonnegative else self.typical * np.cosh(points[:, None, : self.size])
        return table[..., -1], table[..., :-1] * stretch

    def jacobian(self, point: Floats) -> Floats:
        return self.linearise(point)[1][:, : self.size]

    def derivatives(self, point: Floats, order: int) -> Floats:
        """[row, variable, ...] of order 2 or 3 in the dynamics' own coordinates. Order 3 omits the parameters.

        The bend of a wide scale is left out. Its one use, at a crossing, multiplies it by zero.
        """
        arguments = self._arguments(point)
        units = self._units(arguments)
        tensor = self._formulas.tensor(order)(arguments)
        for axis in range(order):
            tensor = tensor * units.reshape(-1, *[1] * axis)
        return np.asarray(tensor / units[: self.size].reshape(-1, *[1] * order))

    def sizes(self, point: Floats) -> Floats:
        """The change of each state for a unit change of the dynamics' own coordinate."""
        return self._states(point) if self.system.nonnegative else self.typical

    @property
    def invaders(self) -> list[tuple[str, ...]] | None:
        """The groups of absent states that can invade together; None on a face of 0/0 points."""
        groups = self._formulas.invaders
        return None if groups is None else [names for names, _ in groups]

    def invasion_rates(self, point: Floats) -> Floats:
        rates = []
        for names, evaluate in self._formulas.invaders or ():
            block = evaluate(self._arguments(point)).reshape(len(names), len(names))
            simple = len(names) == 1 or not np.isfinite(block).all()
            rates.append(block[0, 0] if simple else np.linalg.eigvals(block).real.max())
        return np.array(rates)
