"""Newton's linear equations for a cycle, solved in a time proportional to its mesh.

`condense` eliminates the Gauss points of 16 intervals at once, one in each lane. `close_loop` solves for the mesh
points, the period and the parameters, with each equation laid across the lanes. `expand` recovers the Gauss points.
A change is held as a linear function of `width` inputs: the changes at the interval's left end, those of the period
and the parameters, and 1.

Source: Doedel, Keller and Kernévez, Numerical analysis and control of bifurcation problems (II).
"""

import math
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from bionomic._engine.cache import helper, kernel
from bionomic._engine.simd import LANES, Block, bits, call, row_address, spread, where
from bionomic._numerics.arrays import Floats

_POOR_PIVOT = (
    4.0  # rows are exchanged only for a pivot this much larger, so that most intervals need no exchange
)


class Layout(NamedTuple):
    """The sizes of a problem, and the row of the work block at which each part begins."""

    intervals: int
    stages: int
    size: int
    extras: int
    """The period and the parameters. There are as many constraints."""
    span: int
    """The rows that one equation for the mesh points fills."""
    given: int
    """The compiled field's input."""
    fields: int
    """Its output at each node."""
    step: int
    nodes: int
    spare: int
    matrix: int
    condensed: int
    summary: int
    inner: int
    """The changes at the Gauss points of all intervals."""
    equations: int
    end: int


@lru_cache(maxsize=256)
def layout(count: int, stages: int, size: int, extras: int) -> Layout:
    field, width = (size + extras - 1) * (size + extras), size + extras + 1
    square, span = stages * size, math.ceil((2 * size + width) / LANES)
    lengths = (
        field,
        (stages + 1) * field,
        1,
        square + size,
        square + size + width,
        max(square * (square + width), (size + extras) * (size + 2 * extras)),
        (size + extras) * width,
        size * size + size + 2,
        math.ceil(count / LANES) * square * width,
        count * (size + extras) * span,
    )
    return Layout(count, stages, size, extras, span, *accumulate(lengths, initial=0))


@helper
def _gather(work: Block, row: int, source: Floats, first: int, count: int, length: int) -> None:
    """`length` numbers of each interval from `first` on, into its lane. Idle lanes repeat the last interval."""
    for entry in range(length):
        for lane in range(LANES):
            work[row + entry, lane] = source[min(first + lane, count - 1) * length + entry]


@helper
def _solve(work: Block, start: int, size: int, width: int) -> None:
    """Crout's elimination with threshold pivoting in each lane. The columns beyond the square become the solutions."""
    for pivot in range(size):
        upper, end = start + pivot * width, start + size * width
        for lower in range(upper, end, width):
            total = work[lower + pivot]
            for earlier in range(pivot):
                total -= work[lower + earlier] * work[start + earlier * width + pivot]
            work[lower + pivot] = total
            better = abs(work[lower + pivot]) > _POOR_PIVOT * abs(work[upper + pivot])
            for column in range(width if bits(better) else 0):
                old, new = work[upper + column], work[lower + column]
                work[upper + column], work[lower + column] = where(better, new, old), where(better, old, new)
        inverse = 1.0 / work[upper + pivot]
        for column in range(pivot + 1, width):
            total = work[upper + column]
            for earlier in range(pivot):
                total -= work[upper + earlier] * work[start + earlier * width + column]
            work[upper + column] = inverse * total
    for row in range(size - 2, -1, -1):
        for column in range(start + size, start + width):
            total = work[row * width + column]
            for later in range(row + 1, size):
                total -= work[start + row * width + later] * work[later * width + column]
            work[row * width + column] = total


@helper
def _evaluate(work: Block, at: Layout, field: int, constants: int, units: Floats, weights: Floats) -> None:
    """The field and its derivatives at every node, in `units`, and the summary of them."""
    size, variables = at.size, len(units)
    flow, rows = at.summary + size * size, variables * (variables + 1)
    trace = products = spread(0.0)
    for node in range(at.stages + 1):
        found = at.fields + node * rows
        for state in range(size):
            work[at.given + state] = work[at.nodes + node * size + state] * units[state]
        # The constants also stand for the time, which the field does not read.
        call(field, constants, row_address(work, at.given), constants, row_address(work, found))
        for state in range(size):
            inverse = 1 / units[state]
            work[found + state] *= inverse
            for column in range(variables):
                work[found + (1 + column) * variables + state] *= units[column] * inverse
            trace += weights[node] * work[found + (1 + state) * variables + state]
    middle = at.fields + (at.stages + 1) // 2 * rows + variables
    for state in range(size):
        work[flow + state] = work[at.fields + state]
        for other in range(size):
            products += abs(
                work[middle + state * variables + other] * work[middle + other * variables + state]
            )
    work[flow + size], work[flow + size + 1] = trace * work[at.step], products


@helper
def _assemble(work: Block, at: Layout, integral: Floats) -> None:
    """Each Gauss point is the left end plus the integral of the field: the linearisation of that."""
    size, variables = at.size, at.size + at.extras - 1
    square, width = at.stages * size, at.size + at.extras + 1
    for equation in range(square):
        stage, state = equation // size, equation % size
        row = at.matrix + equation * (square + width)
        inputs = row + square
        for column in range(width):
            work[inputs + column] = 1.0 if column == state else 0.0
        for node in range(at.stages):
            weight = integral[stage, node] * work[at.step]
            found = at.fields + (node + 1) * variables * (variables + 1) + state
            work[inputs + size] += weight * work[found]
            for other in range(size):
                work[row + node * size + other] = 0.0 - weight * work[found + (1 + other) * variables]
            for column in range(size + 1, width - 1):
                work[inputs + column] += weight * work[found + column * variables]
        work[row + equation] += 1.0
        rise = work[at.nodes + size + equation] - work[at.nodes + state]
        work[inputs + width - 1] = work[inputs + size] - rise


@kernel
def condense(
    work: Block,
    at: Layout,
    field: int,
    constants: int,
    values: Floats,
    units: Floats,
    rule: Floats,
    steps: Floats,
    unknowns: Floats,
    constraints: Floats,
    summary: Floats,
) -> None:
    """Reduce each interval's equations and its part of the constraints to the mesh points.

    `rule` has the rows of the method's integration matrix, then the quadrature's weights, then those that give the
    right end. summary[interval] receives the transfer matrix, the field at the left end, the integral of the
    Jacobian's trace, and the sum of the sizes of the products of its opposite entries.
    """
    count, size, extras, variables = at.intervals, at.size, at.extras, len(units)
    square, width, stride = at.stages * size, size + extras + 1, (at.stages + 1) * size
    for row in range(variables):
        work[at.given + row] = values[max(row - size, 0)]
        for column in range(variables):
            work[at.given + (1 + row) * variables + column] = 1.0 if column == row else 0.0
    for first in range(0, count, LANES):
        _gather(work, at.step, steps, first, count, size // size)  # a literal would compile it again
        _gather(work, at.nodes, unknowns, first, count, stride)
        _evaluate(work, at, field, constants, units, rule[at.stages])
        _assemble(work, at, rule)
        _solve(work, at.matrix, square, square + width)
        inner = at.inner + first // LANES * square * width
        for entry in range(square * width):
            work[inner + entry] = work[at.matrix + (entry // width + 1) * square + entry]

        for row in range(size + extras):
            gap = spread(0.0)
            if row < size:
                gap = work[at.nodes + row]
                for entry in range(stride):
                    work[at.spare + entry] = (
                        rule[at.stages + 1, entry // size] if entry % size == row else 0.0
                    )
                for lane in range(LANES):
                    work[at.condensed + row * width, lane] = unknowns[
                        (first + lane + 1) % count * stride + row
                    ]
                gap -= work[at.condensed + row * width]
                for entry in range(size + row, stride, size):
                    gap += work[at.spare + entry] * (work[at.nodes + entry] - work[at.nodes + row])
            else:
                _gather(work, at.spare, constraints[row - size], first, count, stride)
            for column in range(width):
                total = (
                    work[at.spare + column] if column < size else gap * (1.0 if column == width - 1 else 0.0)
                )
                for entry in range(square):
                    total += work[at.spare + size + entry] * work[inner + entry * width + column]
                work[at.condensed + row * width + column] = total
                if row < size and column < size:
                    work[at.summary + row * size + column] = total
        _write_equations(work, at, first, summary)


@helper
def _write_equations(work: Block, at: Layout, first: int, summary: Floats) -> None:
    """An equation's columns are the even mesh points, the odd ones, the first, the period and parameters, and 1."""
    size, height, width = at.size, at.size + at.extras, at.size + at.extras + 1
    for interval in range(first, min(first + LANES, at.intervals)):
        own = interval % 2 * size if interval else 2 * size
        for row in range(height):
            equation = at.equations + (interval * height + row) * at.span
            for part in range(at.span):
                work[equation + part] = 0.0
            for column in range(width):
                target = column + (own if column < size else 2 * size)
                work[equation, target] = work[at.condensed + row * width + column, interval - first]
            if row < size:
                work[equation, (interval + 1) % 2 * size + row] = -1.0
        for entry in range(summary.shape[1]):
            summary[interval, entry] = work[at.summary + entry, interval - first]


@helper
def _eliminate(work: Block, at: Layout, interval: int) -> None:
    """Remove this interval's first mesh point from its equations. Those of the one before become triangular."""
    size, span, height = at.size, at.span, at.size + at.extras
    own = at.equations + interval * height * span
    before = own - height * span
    for part in range(size * span, height * span):
        work[own + part] += work[before + part]
    for pivot in range(size):
        upper, column = before + pivot * span, interval % 2 * size + pivot
        for row in range(pivot + 1, size + height):
            lower = before + row * span if row < size else own + (row - size) * span
            top, below = work[upper, column], work[lower, column]
            if below != 0:
                inverse = 1 / (math.sqrt(top * top + below * below) if row < 2 * size else top)
                cos, sin = top * inverse, below * inverse
                for part in range(span):
                    kept = work[upper + part]
                    if row < 2 * size:
                        work[upper + part] = cos * kept + sin * work[lower + part]
                    work[lower + part] = cos * work[lower + part] - sin * kept
                work[lower, column] = 0.0


@kernel
def set_border(work: Block, at: Layout, border: Floats) -> None:
    """Put border[interval, state] in place of the condensed equations' derivative by the last parameter."""
    height = at.size + at.extras
    for interval in range(at.intervals):
        for row in range(at.size):
            equation = at.equations + (interval * height + row) * at.span
            work[equation, 2 * at.size + height - 1] = border[interval, row]


@kernel
def close_loop(work: Block, at: Layout, constraints: Floats, sign: float, out: Floats) -> None:
    """Solve the condensed equations, with the change at time 1 equal to `sign` times that at time 0.

    out[0] is Newton's step, which leaves constraints @ unknowns as it is; out[c] solves the linearised equations
    and changes constraint c alone, by 1. Rotations eliminate the mesh points, since products of transfers
    overflow and row pivoting can fail (Wright, Stable parallel algorithms for two-point boundary value problems).
    """
    count, size, extras, span = at.intervals, at.size, at.extras, at.span
    height, stride, shared = size + extras, (at.stages + 1) * size, 2 * size
    for interval in range(1, count):
        _eliminate(work, at, interval)
    across, closing = height + extras, count % 2 * size
    for row in range(height):
        equation = at.equations + ((count - 1) * height + row) * span
        for column in range(across):
            value = -work[equation, shared + height] if column == height else 0.0
            if column > height and column - height == row - size:
                value = 1.0
            if column < height:
                value = work[equation, shared + column]
                if column < size:
                    value += sign * work[equation, closing + column]
                elif row >= size:
                    value += constraints[row - size, count * stride + column - size]
            work[at.matrix + row * across + column] = value
    _solve(work, at.matrix, height, across)

    known = at.spare  # a row for each column of an equation, and a lane for each solution
    for solution in range(extras):
        work[known + shared + height, solution] = 0.0 if solution else 1.0
        for row in range(height):
            value = work[at.matrix + row * across + height + solution, 0]
            work[known + shared + row, solution] = value
            out[solution, row if row < size else count * stride + row - size] = value
    for row in range(size):
        work[known + row] = work[known + size + row] = sign * work[known + shared + row]
    for interval in range(count - 1, 0, -1):
        for row in range(size - 1, -1, -1):
            equation, own = at.equations + ((interval - 1) * height + row) * span, interval % 2 * size + row
            total = work[known + own] = spread(0.0)
            for column in range(shared + height, -1, -1):
                total += work[equation, column] * work[known + column]
            work[known + own] = total * (-1 / work[equation, own])
            for solution in range(extras):
                out[solution, interval * stride + row] = work[known + own, solution]


@kernel
def expand(work: Block, at: Layout, out: Floats) -> None:
    """Complete each solution from `close_loop` with the changes at the Gauss points."""
    count, size, extras = at.intervals, at.size, at.extras
    square, width, stride = at.stages * size, size + extras + 1, (at.stages + 1) * size
    inputs = at.matrix
    for solution in range(extras):
        for extra in range(extras):
            work[inputs + size + extra] = out[solution, count * stride + extra]
        work[inputs + width - 1] = 0.0 if solution else 1.0  # only Newton's step has a constant term
        for first in range(0, count, LANES):
            inner, live = at.inner + first // LANES * square * width, min(LANES, count - first)
            for lane in range(live):
                for row in range(size):
                    work[inputs + row, lane] = out[solution, (first + lane) * stride + row]
            for entry in range(square):
                total = spread(0.0)
                for column in range(width):
                    total += work[inner + entry * width + column] * work[inputs + column]
                work[at.spare] = total
                for lane in range(live):
                    out[solution, (first + lane) * stride + size + entry] = work[at.spare, lane]
