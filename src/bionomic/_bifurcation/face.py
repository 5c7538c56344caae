"""The equations on one face of the domain, with their derivatives, as continuation needs them.

Populations are held as logarithms, so that no scale is needed and a branch that runs into the boundary
becomes a straight line. States that may be negative are held as asinh(x/scale), for the same effect at
infinity. The varied parameters come last in a point, each mapped to [0, 1].
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import permutations
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from bionomic._bifurcation.records import Box
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._engine.chart import Chart, choose_chart, is_undefined
from bionomic._engine.layout import LOG, Floats
from bionomic._model.system import System

Evaluator = Callable[[Sequence[float]], Floats]


def _compile(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> Evaluator:
    """A fast function of one point, which gives NaN where it is undefined. Its source holds no user's name."""
    anonymous = sp.symbols(f"v:{len(symbols)}")
    renamed = [expression.xreplace(dict(zip(symbols, anonymous, strict=True))) for expression in expressions]
    printer = PythonCodePrinter({"fully_qualified_modules": False, "order": "none"})
    function = sp.lambdify(anonymous, renamed, [vars(math)], printer, cse=True, docstring_limit=0)

    def evaluate(values: Sequence[float]) -> Floats:
        try:
            return np.array(function(*values), dtype=float)
        except (ArithmeticError, ValueError, TypeError):
            return np.full(len(expressions), np.nan)

    return evaluate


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
        self._entries: list[dict[tuple[int, ...], sp.Expr]] = [
            {(row,): rate for row, rate in enumerate(rates)}
        ]
        self._tensors: dict[int, Evaluator] = {}

    def _derivatives(self, order: int) -> dict[tuple[int, ...], sp.Expr]:
        """The nonzero entries, keyed by row and then by variables in rising order."""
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
            evaluate = _compile([*entries.values(), sp.S.Zero], self.symbols)
            self._tensors[order] = lambda values: evaluate(values)[source]
        return self._tensors[order]

    @cached_property
    def invaders(self) -> list[tuple[tuple[str, ...], Evaluator]] | None:
        """The groups of absent states that feed one another, each with its block of the Jacobian.

        None where the Jacobian does not exist on this face.
        """
        absent, rates = self.chart.absent, dict(zip(self.chart.states, self.chart.model_rates, strict=True))
        block = sp.Matrix(len(absent), len(absent), lambda i, j: rates[absent[i]].diff(absent[j]))
        block = block.xreplace(dict.fromkeys(absent, sp.S.Zero))
        if is_undefined(block):
            return None
        groups = block.strongly_connected_components() if absent else []
        return [
            (
                tuple(absent[i].name for i in sorted(group)),
                _compile(list(block.extract(group, group)), self.symbols),
            )
            for group in groups
        ]


_formulas = lru_cache(maxsize=128)(_Formulas)


class Face:
    """The equilibrium equations where some states are zero."""

    def __init__(self, system: System, absent: frozenset[sp.Symbol], box: Box, scales: Floats) -> None:
        values = {p.name: float(value) for p, value in zip(system.parameters, system.values, strict=True)}
        symbols = {parameter.name: parameter for parameter in system.parameters}
        zeros = frozenset(symbols[name] for name, value in values.items() if value == 0 and name not in box)
        self.chart = choose_chart(system, absent, zeros)
        self.system, self.box, self.absent, self.scales = system, box, absent, scales
        self._formulas = _formulas(self.chart, tuple(symbols[name] for name in box), system.nonnegative)
        self.names = [state.name for state in self._formulas.alive]
        self.size = len(self.names)
        self._fixed = [value for name, value in values.items() if name not in box]
        self.lows = np.array([low for low, _ in box.values()])
        self.widths = np.array([high - low for low, high in box.values()])

    @property
    def invariant(self) -> bool:
        return set(self.chart.absent) == self.absent and self.chart.defined

    def point(self, state: Any, parameters: Any) -> Floats:
        states = np.array([state[name] for name in self.names])
        held = np.log(states) if self.system.nonnegative else np.arcsinh(states / self.scales)
        return np.concatenate(
            [held, (np.array([parameters[name] for name in self.box]) - self.lows) / self.widths]
        )

    def _states(self, point: Floats) -> Floats:
        held = point[..., : self.size]
        return np.exp(held) if self.system.nonnegative else np.sinh(held) * self.scales

    def _parameters(self, point: Floats) -> Floats:
        return np.asarray(self.lows + self.widths * point[..., self.size :])

    def state(self, points: Floats) -> FrozenDict[Any]:
        """Every state by name, for one point or for rows of points."""
        alive = dict(zip(self.names, self._states(points).T, strict=True))
        columns = [alive.get(name, np.zeros(points.shape[:-1])) for name in self.system.names]
        return FrozenDict(
            zip(
                self.system.names,
                map(float, columns) if points.ndim == 1 else map(read_only, columns),
                strict=True,
            )
        )

    def parameters(self, points: Floats) -> FrozenDict[Any]:
        columns = self._parameters(points).T
        return FrozenDict(
            zip(self.box, columns.tolist() if points.ndim == 1 else read_only(columns), strict=True)
        )

    def _arguments(self, point: Floats) -> list[float]:
        return [*self._states(point).tolist(), *self._parameters(point).tolist(), *self._fixed]

    def stretch(self, point: Floats) -> Floats:
        """The derivative of the dynamics' own coordinates (logarithms, or x/scale) with respect to the point's."""
        ones = np.ones(len(point))
        if not self.system.nonnegative:
            ones[: self.size] = np.cosh(point[: self.size])
        return ones

    @cached_property
    def _units(self) -> Floats:
        return np.concatenate([np.ones(self.size) if self.system.nonnegative else self.scales, self.widths])

    def linearise(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and their derivatives [row, variable] in the dynamics' own coordinates."""
        table = self._formulas.tensor(1)(self._arguments(point)) / self._units[: self.size, None]
        return table[:, -1], table[:, :-1] * self._units

    def equations(self, point: Floats) -> tuple[Floats, Floats]:
        """The rates, and their derivatives with respect to the point."""
        rates, slopes = self.linearise(point)
        return rates, slopes * self.stretch(point)

    def jacobian(self, point: Floats) -> Floats:
        return self.linearise(point)[1][:, : self.size]

    def derivatives(self, point: Floats, order: int) -> Floats:
        """[row, variable, ...] of order 2 or 3 in the dynamics' own coordinates. Order 3 omits the parameters."""
        tensor = self._formulas.tensor(order)(self._arguments(point))
        for axis in range(order):
            tensor = tensor * self._units.reshape(-1, *[1] * axis)
        return np.asarray(tensor / self._units[: self.size].reshape(-1, *[1] * order))

    def sizes(self, point: Floats) -> Floats:
        """The change of each state for a unit change of the dynamics' own coordinate."""
        return self._states(point) if self.system.nonnegative else self.scales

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
