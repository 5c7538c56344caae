"""A chart's vector field, with its tangent equations if asked, as machine code.

A past value enters as weight * (the present coordinate) + offset, and the last constants are these weights and then
the offsets, those of each tangent vector included. So a past can be given outright, or can move with the present.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import sympy as sp
from llvmlite import ir

from bionomic._engine.arithmetic import Arithmetic, Scaled, degree
from bionomic._engine.chart import Chart, per_capita
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE, REAL, SMALLEST
from bionomic._engine.vectors import MachineCode, Rows, Vector, VectorFunction
from bionomic._errors import AnalysisError
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._model.evaluator import array_function, slope
from bionomic._model.functions import JUMPS
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_PLAIN_RANGE = 600
"""Partial results within exp(±600) leave room for the parameters inside a float's exp(±708)."""
_SIDE_BY_SIDE = 3  # exponentials: more would not fit in sixteen registers


@dataclass(frozen=True)
class Tangents:
    """Which linearised equations travel with each orbit."""

    vectors: int = 0
    trace: bool = False
    """Whether a last row integrates the Jacobian's trace."""
    in_states: bool = False
    """Whether perturbations are of the states themselves, and not of the engine's coordinates."""
    relative: frozenset[int] = frozenset()
    """The logarithms that are exempt from `in_states`."""

    @property
    def count(self) -> int:
        return self.vectors + self.trace


@dataclass(frozen=True)
class Field:
    """The rows are the coordinates, then each tangent vector, then the trace."""

    chart: Chart
    tangents: Tangents
    code: MachineCode
    constants: Callable[[Floats], Floats]
    """From parameter values [orbit, parameter] to what the code reads [orbit, constant]."""

    @property
    def rows(self) -> int:
        return len(self.chart.states) * (1 + self.tangents.vectors) + self.tangents.trace


# Never evicted: freeing machine code from the garbage collector could race with a compilation.
@cache
def compile_field(chart: Chart, tangents: Tangents) -> Field:
    """Plain arithmetic serves lanes whose states are moderate, and scaled arithmetic the others.

    Which of the two a lane gets depends on that lane alone, so its result does not depend on its neighbours.
    """
    expressions = [*chart.rates, *(_jacobian(chart, tangents) if tangents.count else ())]
    expressions = [e.xreplace({x: -x for x in chart.negative}) for e in expressions]  # the code sees sizes
    widest = degree(sp.Tuple(*expressions), frozenset(chart.variables)) + sp.Rational(1, 2)
    hoisted: dict[sp.Expr, sp.Symbol] = {}
    variables = {*chart.variables, TIME}
    plain_bound = sp.S.Zero if widest.free_symbols & variables else _PLAIN_RANGE / sp.Max(1, widest)
    bound, *expressions = (_hoist(e, variables, hoisted) for e in [plain_bound, *expressions])

    code = _Emitter(chart, tangents, tuple(hoisted.values())).compile(expressions, bound)
    at_rest = (sp.S.One,) * len(chart.lags) + (sp.S.Zero,) * len(chart.lags) * (1 + tangents.vectors)
    return Field(chart, tangents, code, array_function((*hoisted, *at_rest), chart.parameters))


class _Emitter:
    """Writes `void f(double *t, double *y, double *constants, double *out, int64 lanes)`, on blocks."""

    def __init__(self, chart: Chart, tangents: Tangents, names: Sequence[sp.Symbol]) -> None:
        self.chart, self.tangents, self.names = chart, tangents, names
        self.code = code = VectorFunction(4)
        self.time, self.states, self.constants, self.out = (Rows(code, start) for start in code.addresses)

    def compile(self, expressions: Sequence[sp.Expr], bound: sp.Expr) -> MachineCode:
        """Short loops, one after another, let the processor overlap the groups of lanes."""
        code, places = self.code, {x: row for row, x in enumerate(self.chart.variables)}
        exponentials, any_extreme = code.scratch(len(places)), code.builder.alloca(ir.IntType(1))
        code.builder.store(ir.IntType(1)(0), any_extreme)
        for _ in code.groups():
            logs = self._held_as(LOG)
            for first in range(0, len(logs), _SIDE_BY_SIDE):
                some = list(logs)[first : first + _SIDE_BY_SIDE]
                for x, size in zip(some, code.moderate_exps([logs[x] for x in some]), strict=True):
                    exponentials[places[x]] = size
        for _ in code.groups():
            logs = self._held_as(LOG)
            sizes = {x: exponentials[places[x]] for x in logs} | self._floored()
            plain = Arithmetic(code, self._shared() | {x: Scaled(size) for x, size in sizes.items()}, logs)
            seen = code.builder.or_(code.builder.load(any_extreme), code.any(self._extreme(bound)))
            for row, value in enumerate(self._rows([plain(e) for e in expressions])):
                self.out[row] = value
            code.builder.store(seen, any_extreme)
        if {LOG, NONNEGATIVE} & set(self.chart.coordinates):
            code.share_exp()
            with code.builder.if_then(code.builder.load(any_extreme), likely=False):
                for _ in code.groups():
                    self._redo_extreme_lanes(expressions, self._extreme(bound))
        return code.compile()

    def _redo_extreme_lanes(self, expressions: Sequence[sp.Expr], mask: Any) -> None:
        code = self.code
        with code.builder.if_then(code.any(mask)):
            logs = self._held_as(LOG) | {x: code.c_function("log", y) for x, y in self._floored().items()}
            sizes = {x: Scaled(code.vector(1), u) for x, u in logs.items()}
            scaled = Arithmetic(code, self._shared() | sizes, logs)
            for row, value in enumerate(self._rows([scaled(e) for e in expressions])):
                self.out[row] = code.where(mask, value, self.out[row])

    def _held_as(self, *kinds: int) -> dict[sp.Expr, Vector]:
        chart = self.chart
        pairs = enumerate(zip(chart.variables, chart.rows_read, strict=True))
        return {x: self._input(place) for place, (x, row) in pairs if chart.coordinates[row] in kinds}

    def _input(self, place: int, vector: int = -1) -> Vector:
        """The coordinate of the variable in this place, or its part of a tangent vector."""
        size, lags = len(self.chart.states), len(self.chart.lags)
        present: Vector = self.states[size * (1 + vector) + self.chart.rows_read[place]]
        if place < size:
            return present
        weight = len(self.names) + place - size
        return present.multiply_add(self.constants[weight], self.constants[weight + lags * (2 + vector)])

    def _floored(self) -> dict[sp.Expr, Vector]:
        return {x: self.code.at_least(value, SMALLEST) for x, value in self._held_as(NONNEGATIVE).items()}

    def _shared(self) -> dict[sp.Expr, Scaled]:
        """The symbols that are ordinary numbers in either arithmetic."""
        constants = {name: self.constants[row] for row, name in enumerate(self.names)}
        values = {TIME: self.time[0]} | constants | self._held_as(REAL, ABSENT)
        return {symbol: Scaled(value) for symbol, value in values.items()}

    def _extreme(self, bound: sp.Expr) -> Any:
        plain = Arithmetic(self.code, self._shared(), {})
        masks = [abs(u).test(">", plain(bound)) for u in self._held_as(LOG).values()]
        masks += [value.test("<", plain(sp.exp(-bound))) for value in self._floored().values()]
        return reduce(self.code.builder.or_, masks) if masks else self.code.vector(0).test(">", 0)

    def _rows(self, values: Sequence[Vector]) -> list[Vector]:
        """The derivative of every row, from the rates and the Jacobian's entries."""
        size, width = len(self.chart.states), len(self.chart.variables)
        rows, jacobian = list(values[:size]), values[size:]
        for vector in range(self.tangents.vectors):
            components = [self._input(j, vector) for j in range(width)]
            for i in range(size):
                pairs = zip(jacobian[i * width : (i + 1) * width], components, strict=True)
                terms = [entry * component for entry, component in pairs if not entry.is_zero]
                rows.append(reduce(Vector.__add__, terms) if terms else self.code.vector(0))
        if self.tangents.trace:
            rows.append(reduce(Vector.__add__, jacobian[:: width + 1]))
        return rows


def _jacobian(chart: Chart, tangents: Tangents) -> list[sp.Expr]:
    """The entries row by row, with a column for each variable. A derivative in log x is x times that in x."""
    variables = list(zip(chart.variables, chart.rows_read, strict=True))
    if tangents.in_states:
        face = {x: sp.S.Zero for x, row in variables if chart.coordinates[row] == ABSENT}
        units = [x if row in tangents.relative else sp.S.One for x, row in variables]
        rates = [
            per_capita(r, units[row]) if units[row] != 1 else r for row, r in enumerate(chart.model_rates)
        ]
    else:
        face, rates = {}, list(chart.rates)
        units = [x if chart.coordinates[row] == LOG else sp.S.One for x, row in variables]
    entries = [
        sp.Add(*(term * unit for term in sp.Add.make_args(slope(rate, x)))).xreplace(face)
        for rate in rates
        for x, unit in zip(chart.variables, units, strict=True)
    ]
    if any(is_undefined(entry) for entry in entries):
        raise AnalysisError(
            "The equations have no derivative where these states are zero. Use a positive start."
        )
    return entries


def has_jumps(chart: Chart) -> bool:
    """Whether the field is discontinuous in the states, which leaves the tangent equations undefined."""
    return any(jump.has(*chart.variables) for rate in chart.model_rates for jump in rate.atoms(*JUMPS))


def _hoist(expression: sp.Expr, variables: set[sp.Symbol], hoisted: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Replace each part that depends on parameters alone by a symbol, so that it is computed once per orbit."""
    if expression.is_number or (expression.is_Symbol and expression in variables):
        return expression
    if not expression.free_symbols & variables:
        return hoisted.setdefault(expression, sp.Symbol(f"(c{len(hoisted):04})", real=True))
    parts = expression.args
    if expression.is_Add or expression.is_Mul:
        varying = [part for part in parts if part.free_symbols & variables]
        parts = (expression.func(*(part for part in parts if part not in varying)), *varying)
    return expression.func(*(_hoist(part, variables, hoisted) for part in parts))
