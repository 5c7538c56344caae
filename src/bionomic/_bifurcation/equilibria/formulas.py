"""The equations of a face as programs for the kernels. They hold no values, so they are shared between calls."""

import threading
from collections.abc import Hashable
from functools import cached_property, lru_cache
from itertools import combinations, combinations_with_replacement, permutations
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import log1p

from bionomic._bifurcation.equilibria.tape import Program, Tape
from bionomic._engine.chart import Chart
from bionomic._engine.layout import LOG
from bionomic._exact.symbolic.algebra import is_undefined

_Matrix = list[list[int]]

_HELD, _UNIT, _OFFSET, _WIDTH = (sp.Dummy(real=True) for _ in range(4))
_LEVEL = sp.exp(_OFFSET + _WIDTH * _HELD)
_SOFT = log1p(_LEVEL)
_AXES = {
    "log": (sp.exp(_HELD), sp.exp(_HELD), sp.S.One),
    "asinh": (_UNIT * sp.sinh(_HELD), _UNIT, sp.cosh(_HELD)),
    "linear": (_OFFSET + _WIDTH * _HELD, _WIDTH, sp.S.One),
    "wide": (_UNIT * _SOFT, _UNIT * _WIDTH * _LEVEL / (1 + _LEVEL), sp.S.One),
}
"""A variable's value, its derivative by the dynamics' own coordinate, and that one's by the point's."""


@lru_cache(maxsize=128)
class Formulas:
    """The inputs are the point, then the unit, offset and width of each of its axes, then the other parameters."""

    def __init__(self, chart: Chart, varied: tuple[sp.Symbol, ...], wide: tuple[bool, ...]) -> None:
        self.chart = chart
        self.alive = [state for state in chart.states if state not in chart.absent]
        fixed = [p for p in chart.parameters if p not in varied]
        kinds = ["asinh" if chart.real else "log"] * len(self.alive)
        kinds += ["wide" if flag else "linear" for flag in wide]
        count = len(kinds)
        self._tape = tape = Tape(4 * count + len(fixed))
        inputs = [[axis, *range(count + 3 * axis, count + 3 * axis + 3)] for axis in range(count)]
        values, self._units, self._stretches = zip(
            *(
                tape.record(_AXES[kind], dict(zip((_HELD, _UNIT, _OFFSET, _WIDTH), own, strict=True)))
                for kind, own in zip(kinds, inputs, strict=True)
            ),
            strict=True,
        )
        self._values = dict(zip([*self.alive, *varied], values, strict=True))
        self._values |= {p: 4 * count + index for index, p in enumerate(fixed)}
        # Units count as constants, unless they are the value itself.
        self._slopes = [
            dict.fromkeys([*self._units, *values], tape.zero) | {value: unit}
            for value, unit in zip(values, self._units, strict=True)
        ]
        rates = [
            rate if kind == LOG or chart.real else rate / state
            for state, kind, rate in zip(chart.states, chart.coordinates, chart.rates, strict=True)
            if state in self.alive
        ]
        self._rates = tape.record(rates, self._values)
        if chart.real:
            self._rates = list(map(tape.over, self._rates, self._units))
        self._programs: dict[Hashable, Program] = {}
        self._lock = threading.RLock()

    def program(self, table: str, *arguments: Hashable) -> Program:
        """Of what the method of this name gives."""
        with self._lock:
            if (table, arguments) not in self._programs:
                self._programs[table, arguments] = self._tape.program(getattr(self, table)(*arguments))
            return self._programs[table, arguments]

    def _gradient(self, register: int) -> list[int]:
        return [self._tape.derivative(register, slopes) for slopes in self._slopes]

    def linearisation(self) -> Any:
        """Each rate's derivatives in the dynamics' own coordinates, and then the rate."""
        return np.reshape(
            [[*self._gradient(rate), rate] for rate in self._rates], (-1, len(self._slopes) + 1)
        )

    def tensor(self, order: int) -> Any:
        """[row, variable, ...]. Above order 2, it is zero for the parameters."""
        tape, count = self._tape, len(self._slopes)
        table = np.full((len(self._rates), *[count] * order), tape.zero)
        for axes in combinations_with_replacement(range(count if order < 3 else len(self.alive)), order):
            entries = self._rates
            for axis in axes:
                entries = [tape.derivative(entry, self._slopes[axis]) for entry in entries]
            for arrangement in set(permutations(axes)):
                np.moveaxis(table, 0, -1)[arrangement] = entries
        return table

    def equations(self, test: str | int | None) -> Any:
        """For the rates, and the entries of the test's matrix: the derivatives by the point, and then the value."""
        entries = [*self._rates, *(entry for row in self._test_matrix(test) for entry in row)]
        rows = [[*map(self._tape.times, self._gradient(entry), self._stretches), entry] for entry in entries]
        return np.reshape(rows, (-1, len(self._slopes) + 1))

    def _test_matrix(self, test: str | int | None) -> _Matrix:
        """What is singular at a fold, at a Hopf point, or where the invaders of this number neither grow nor decline.

        For a Hopf point it is the bialternate product, whose eigenvalues are the sums of pairs of the Jacobian's.
        """
        if test is None:
            return []
        if isinstance(test, int):
            return self.invasion(test)
        tape, size = self._tape, len(self.alive)
        jacobian = [self._gradient(rate)[:size] for rate in self._rates]
        if test == "fold":
            return jacobian

        def half(p: int, q: int, r: int, s: int) -> int:
            return tape.plus(jacobian[p][r] if q == s else tape.zero, jacobian[q][s] if p == r else tape.zero)

        pairs = list(combinations(range(size), 2))
        return [[tape.minus(half(p, q, r, s), half(p, q, s, r)) for r, s in pairs] for p, q in pairs]

    def invasion(self, group: int) -> _Matrix:
        _, block = (self.invaders or [])[group]
        return [self._tape.record(row, self._values) for row in block.tolist()]

    @cached_property
    def invaders(self) -> list[tuple[tuple[str, ...], sp.Matrix]] | None:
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
        return [(tuple(absent[i].name for i in sorted(g)), block.extract(g, g)) for g in groups]
