"""The rates on a face and their derivatives, as fast functions of one point."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import permutations

import numpy as np
import sympy as sp

from bionomic._engine.chart import Chart
from bionomic._engine.layout import LOG
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._model.evaluator import point_function
from bionomic._numerics.arrays import Floats

Evaluator = Callable[[list[float]], Floats]
_Entries = dict[tuple[int, ...], sp.Expr]
"""The nonzero derivatives of one order, keyed by row and then by variables in rising order."""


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
    def invaders(self) -> list[tuple[tuple[str, ...], Evaluator]] | None:
        """The groups of absent states that feed one another, each with its block of the Jacobian.

        None where the Jacobian does not exist on this face. Unlike cycles/faces.py, this takes no limits: that is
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


formulas = lru_cache(maxsize=128)(_Formulas)
