"""A chart's vector field, with its tangent equations if asked, as machine code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import sympy as sp

from bionomic._engine.arithmetic import Arithmetic, Scaled, degree
from bionomic._engine.chart import Chart, per_capita
from bionomic._engine.layout import LOG, NONNEGATIVE, SMALLEST
from bionomic._engine.vectors import MachineCode, Vector, VectorFunction
from bionomic._errors import AnalysisError
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._model.evaluator import array_function, slope
from bionomic._model.functions import JUMPS
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_PLAIN_RANGE = 600
"""Partial results within exp(±600) leave room for the parameters inside a float's exp(±708)."""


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
    widest = degree(sp.Tuple(*expressions), frozenset(chart.states)) + sp.Rational(1, 2)
    hoisted: dict[sp.Expr, sp.Symbol] = {}
    variables = {*chart.states, TIME}
    plain_bound = sp.S.Zero if widest.free_symbols & variables else _PLAIN_RANGE / sp.Max(1, widest)
    bound, *expressions = (_hoist(e, variables, hoisted) for e in [plain_bound, *expressions])

    code = VectorFunction()
    rows = [code.load(code.states, row) for row in range(len(chart.states))]
    logs, floored = {}, {}
    shared = {TIME: Scaled(code.load(code.time, 0))}
    shared |= {name: Scaled(code.load(code.constants, row)) for row, name in enumerate(hoisted.values())}
    for state, kind, loaded in zip(chart.states, chart.coordinates, rows, strict=True):
        if kind == LOG:
            logs[state] = loaded
        elif kind == NONNEGATIVE:
            floored[state] = code.at_least(loaded, SMALLEST)
        else:
            shared[state] = Scaled(loaded)

    ordinary = {state: Scaled(code.moderate_exp(u)) for state, u in logs.items()}
    plain = Arithmetic(code, shared | ordinary | {x: Scaled(value) for x, value in floored.items()}, logs)
    results = _rows(code, [plain(e) for e in expressions], len(rows), tangents)
    for row, value in enumerate(results):
        code.store(row, value)

    extreme = [abs(u).test(">", plain(bound)) for u in logs.values()]
    extreme += [value.test("<", plain(sp.exp(-bound))) for value in floored.values()]
    if extreme:
        mask = reduce(code.builder.or_, extreme)
        with code.builder.if_then(code.any(mask), likely=False):
            logs = logs | {state: code.c_function("log", value) for state, value in floored.items()}
            scaled = Arithmetic(code, shared | {x: Scaled(code.vector(1), u) for x, u in logs.items()}, logs)
            for row, value in enumerate(_rows(code, [scaled(e) for e in expressions], len(rows), tangents)):
                code.store(row, code.where(mask, value, code.load(code.out, row)))
    return Field(chart, tangents, code.compile(), array_function(tuple(hoisted), chart.parameters))


def _jacobian(chart: Chart, tangents: Tangents) -> list[sp.Expr]:
    """The entries row by row. A derivative in log x is x times that in x."""
    if tangents.in_states:
        face = dict.fromkeys(chart.absent, sp.S.Zero)
        units = [x if index in tangents.relative else sp.S.One for index, x in enumerate(chart.states)]
        rates = [
            per_capita(r, unit) if unit != 1 else r for r, unit in zip(chart.model_rates, units, strict=True)
        ]
    else:
        face, rates = {}, list(chart.rates)
        units = [
            x if kind == LOG else sp.S.One for x, kind in zip(chart.states, chart.coordinates, strict=True)
        ]
    entries = [
        sp.Add(*(term * unit for term in sp.Add.make_args(slope(rate, x)))).xreplace(face)
        for rate in rates
        for x, unit in zip(chart.states, units, strict=True)
    ]
    if any(is_undefined(entry) for entry in entries):
        raise AnalysisError(
            "The equations have no derivative where these states are zero. Use a positive start."
        )
    return entries


def has_jumps(chart: Chart) -> bool:
    """Whether the field is discontinuous in the states, which leaves the tangent equations undefined."""
    return any(jump.has(*chart.states) for rate in chart.model_rates for jump in rate.atoms(*JUMPS))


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


def _rows(code: VectorFunction, values: Sequence[Vector], size: int, tangents: Tangents) -> list[Vector]:
    """The derivative of every row, from the rates and the Jacobian's entries."""
    rows, jacobian = list(values[:size]), values[size:]
    for vector in range(tangents.vectors):
        components = [code.load(code.states, size * (1 + vector) + j) for j in range(size)]
        for i in range(size):
            pairs = zip(jacobian[i * size : (i + 1) * size], components, strict=True)
            terms = [entry * component for entry, component in pairs if not entry.is_zero]
            rows.append(reduce(Vector.__add__, terms) if terms else code.vector(0))
    if tangents.trace:
        rows.append(reduce(Vector.__add__, jacobian[:: size + 1]))
    return rows
