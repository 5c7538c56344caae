"""Compiled Gauss collocation for periodic orbits.

Time is scaled to [0, 1] and cut into intervals. On each, the orbit is the polynomial through its values at
the left end and at six Gauss points, which has order 12 at the ends. The unknowns are those values
[interval, node, state], then the logarithm of the period, then the free parameters.

Source: Doedel, Keller and Kernévez, Numerical analysis and control of bifurcation problems (II).
"""

import math
from typing import Any

import numpy as np

from bionomic._engine.cache import helper, kernel
from bionomic._engine.simd import LANES, call
from bionomic._numerics.arrays import Floats

STAGES = 6
"""An even number, so that no step turns a fast real mode's sign."""
_ROOTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(STAGES)
NODES = np.append(0, (_ROOTS + 1) / 2)
WEIGHTS = np.append(0, _GAUSS_WEIGHTS / 2)
_LEGENDRE = np.linalg.inv(np.polynomial.legendre.legvander(2 * NODES - 1, STAGES))
_POWERS = np.linalg.inv(np.vander(2 * NODES - 1, increasing=True))
"""From values at the nodes to the coefficients of the powers of a time that runs from -1 to 1."""
HIGHEST = _LEGENDRE[-1].copy()
"""From values at the nodes to the last Legendre coefficient."""
AT_END = _LEGENDRE.sum(axis=0)
DERIVATIVE = (
    2 * np.polynomial.legendre.legval(2 * NODES - 1, np.polynomial.legendre.legder(_LEGENDRE)).T.copy()
)


@helper
def _address(array: Floats) -> Any:
    return np.int64(array.ctypes.data)


@kernel
def linearise(
    field: int, lanes: Floats, constants: Floats, points: Floats, values: Floats, units: Floats, out: Floats
) -> None:
    """out[point, 0] is the field, and out[point, 1 + j] its derivative by state or parameter j, all in `units`."""
    count, size = points.shape
    variables = len(units)
    given, found = lanes[0], lanes[1]
    fixed = _address(constants)  # also stands for the time, which the field does not read
    for row in range(size, variables):
        for lane in range(LANES):
            given[row, lane] = values[row - size]
    for first in range(0, count, LANES):
        for row in range(size):
            for lane in range(LANES):
                given[row, lane] = points[min(first + lane, count - 1), row] * units[row]
        call(field, fixed, _address(given), fixed, _address(found))
        for column in range(variables + 1):
            for row in range(size):
                factor = (units[column - 1] if column else 1.0) / units[row]
                for lane in range(min(LANES, count - first)):
                    out[first + lane, column, row] = factor * found[column * variables + row, lane]


@helper
def _subtract(matrix: Floats, target: int, source: int, factor: float, start: int) -> None:
    # Unsigned indices need no test for wrapping round, which would stop vectorisation.
    for column in range(np.uint64(start), np.uint64(matrix.shape[1])):
        matrix[np.uint64(target), column] -= factor * matrix[np.uint64(source), column]


@helper
def _solve(matrix: Floats) -> None:
    """Gaussian elimination with row pivoting. The columns beyond the square become the solutions."""
    size, width = matrix.shape
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        inverse = 1 / matrix[best, pivot]
        for column in range(np.uint64(pivot), np.uint64(width)):
            value = matrix[best, column] * inverse
            matrix[best, column] = matrix[pivot, column]
            matrix[pivot, column] = value
        for row in range(pivot + 1, size):
            if matrix[row, pivot] != 0:
                _subtract(matrix, row, pivot, matrix[row, pivot], pivot + 1)
    for pivot in range(size - 1, 0, -1):
        for row in range(pivot):
            _subtract(matrix, row, pivot, matrix[row, pivot], size)


@kernel
def condense(
    steps: Floats, nodes: Floats, field: Floats, block: Floats, inner: Floats, transfers: Floats
) -> None:
    """Eliminate each interval's Gauss points from Newton's equations.

    inner[interval] gives the changes at the Gauss points, and transfers[interval] that at the right end, as
    linear functions of (the change at the left end, those of the period and parameters, 1).
    """
    count, _, size = nodes.shape
    square, width = STAGES * size, inner.shape[2]
    for interval in range(count):
        step = steps[interval]
        block[:] = 0
        for stage in range(1, STAGES + 1):
            point, first = interval * (STAGES + 1) + stage, (stage - 1) * size
            for state in range(size):
                row = first + state
                residual = step * field[point, 0, state]
                block[row, square + size] = residual
                for node in range(1, STAGES + 1):
                    block[row, (node - 1) * size + state] = DERIVATIVE[stage, node]
                    rise = nodes[interval, node, state] - nodes[interval, 0, state]
                    residual -= DERIVATIVE[stage, node] * rise
                for other in range(size):
                    block[row, first + other] -= step * field[point, 1 + other, state]
                block[row, square + state] = -DERIVATIVE[stage, 0]
                for column in range(size + 1, width - 1):
                    block[row, square + column] = step * field[point, column, state]
                block[row, square + width - 1] = residual
        _solve(block)
        for state in range(size):
            gap = nodes[interval, 0, state] - nodes[(interval + 1) % count, 0, state]
            for node in range(1, STAGES + 1):
                gap += AT_END[node] * (nodes[interval, node, state] - nodes[interval, 0, state])
            for column in range(width):
                total = AT_END[0] if column == state else gap if column == width - 1 else 0.0
                for stage in range(STAGES):
                    value = block[stage * size + state, square + column]
                    inner[interval, stage * size + state, column] = value
                    total += AT_END[stage + 1] * value
                transfers[interval, state, column] = total


@kernel
def close_loop(
    inner: Floats,
    transfers: Floats,
    constraints: Floats,
    sign: float,
    panels: Floats,
    last: Floats,
    out: Floats,
) -> None:
    """Solve the condensed equations, with the change at time 1 equal to `sign` times that at time 0.

    out[0] is Newton's step, which leaves constraints @ unknowns as it is; out[c] solves the linearised equations
    and changes constraint c alone, by 1. Rotations eliminate the mesh points, since products of transfers
    overflow and row pivoting can fail (Wright, Stable parallel algorithms for two-point boundary value problems).
    A panel's columns are this mesh point, the next, the first, the period and parameters, and 1.
    """
    count, size, width = transfers.shape
    extras, stride, shared = len(constraints), (STAGES + 1) * size, 2 * size
    panel = panels[count]
    panel[:] = 0
    for interval in range(count):
        own = 0 if interval else shared
        for column in range(width):
            target = own + column if column < size else shared + column
            for row in range(size):
                panel[size + row, target] = transfers[interval, row, column]
            for extra in range(extras):
                total = constraints[extra, interval * stride + column] if column < size else 0.0
                for row in range(STAGES * size):
                    total += constraints[extra, interval * stride + size + row] * inner[interval, row, column]
                panel[shared + extra, target] += total
        for row in range(size):
            panel[size + row, size + row] = -1
        for pivot in range(size if interval else 0):
            for row in range(pivot + 1, shared):
                if panel[row, pivot] != 0:
                    length = math.sqrt(panel[pivot, pivot] ** 2 + panel[row, pivot] ** 2)
                    cos, sin = panel[pivot, pivot] / length, panel[row, pivot] / length
                    for column in range(pivot, shared + width):
                        upper, lower = panel[pivot, column], panel[row, column]
                        panel[pivot, column] = cos * upper + sin * lower
                        panel[row, column] = cos * lower - sin * upper
            for row in range(shared, shared + extras):
                _subtract(panel, row, pivot, panel[row, pivot] / panel[pivot, pivot], pivot)
        for row in range(size):
            for column in range(shared + width):
                panels[interval, row, column] = panel[row, column]
                panel[row, column], panel[size + row, column] = panel[size + row, column], 0.0
        for row in range(shared + extras):
            for column in range(size):
                panel[row, column], panel[row, size + column] = panel[row, size + column], 0.0

    last[:] = 0
    for row in range(size + extras):
        source = row if row < size else size + row
        for column in range(width - 1):
            last[row, column] = panel[source, shared + column]
            if column < size:
                last[row, column] += sign * panel[source, column]
            elif row >= size:
                last[row, column] += constraints[row - size, count * stride + column - size]
        last[row, width - 1] = -panel[source, shared + width - 1]
        if row > size:
            last[row, width - 1 + row - size] = 1
    _solve(last)

    for solution in range(extras):
        change = out[solution]
        one = 0.0 if solution else 1.0  # only Newton's step has a constant term
        found = width - 1 + solution
        for row in range(size + extras):
            change[row if row < size else count * stride + row - size] = last[row, found]
        for interval in range(count - 1, -1, -1):
            here = interval * stride
            for row in range(size - 1 if interval else -1, -1, -1):
                total = one * panels[interval, row, shared + width - 1]
                for column in range(width - 1):
                    total += panels[interval, row, shared + column] * last[column, found]
                for column in range(size):
                    following = (
                        change[here + stride + column] if interval < count - 1 else sign * change[column]
                    )
                    total += panels[interval, row, size + column] * following
                    if column > row:
                        total += panels[interval, row, column] * change[here + column]
                change[here + row] = -total / panels[interval, row, row]
            for row in range(STAGES * size):
                total = one * inner[interval, row, width - 1]
                for column in range(width - 1):
                    known = change[here + column] if column < size else last[column, found]
                    total += inner[interval, row, column] * known
                change[here + size + row] = total


@kernel
def interpolate(edges: Floats, nodes: Floats, times: Floats, out: Floats) -> None:
    """out[time, state] from the polynomials. It is fastest where the times mostly rise."""
    interval = 0
    for index in range(len(times)):
        if times[index] < edges[interval]:
            interval = 0
        while interval < len(nodes) - 1 and times[index] >= edges[interval + 1]:
            interval += 1
        local = 2 * (times[index] - edges[interval]) / (edges[interval + 1] - edges[interval]) - 1
        for state in range(nodes.shape[2]):
            out[index, state] = nodes[interval, 0, state]
        for node in range(1, STAGES + 1):
            weight = 0.0
            for power in range(STAGES, -1, -1):
                weight = weight * local + _POWERS[power, node]
            for state in range(nodes.shape[2]):
                out[index, state] += weight * (nodes[interval, node, state] - nodes[interval, 0, state])


@kernel
def extremes(nodes: Floats, powers: Floats, out: Floats) -> None:
    """Each state's minimum, out[0], and maximum, out[1], by Newton's method where its slope changes sign."""
    for state in range(nodes.shape[2]):
        low = high = nodes[0, 0, state]
        for interval in range(len(nodes)):
            powers[:] = 0
            for node in range(STAGES + 1):
                value = nodes[interval, node, state]
                low, high = min(low, value), max(high, value)
                for power in range(STAGES + 1):
                    powers[power] += _POWERS[power, node] * value
            left = right = local = 0.0
            for power in range(STAGES, 0, -1):
                left, right = power * powers[power] - left, power * powers[power] + right
            for _ in range(5 if left * right < 0 else 0):
                value = slope = bend = 0.0
                for power in range(STAGES, -1, -1):
                    bend = bend * local + 2 * slope
                    slope = slope * local + value
                    value = value * local + powers[power]
                low, high = min(low, value), max(high, value)
                local = min(1.0, max(-1.0, local - slope / bend)) if bend else local
        out[0, state], out[1, state] = low, high
