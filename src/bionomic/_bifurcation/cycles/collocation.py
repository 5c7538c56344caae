"""Compiled Gauss collocation for periodic orbits.

Time is scaled to [0, 1] and cut into intervals. On each, the orbit is the polynomial through its values at
the left end and at six Gauss points, which has order 12 at the ends. The unknowns are those values
[interval, node, state], then the logarithm of the period, then the free parameters.

Source: Doedel, Keller and Kernévez, Numerical analysis and control of bifurcation problems (II).
"""

import numpy as np

from bionomic._engine.cache import kernel
from bionomic._engine.simd import call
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
INTEGRAL = np.linalg.inv(DERIVATIVE[1:, 1:])
"""From the slopes at the Gauss points to the rise from the left end to each."""
RULE = np.vstack([np.column_stack([INTEGRAL, np.zeros(STAGES)]), WEIGHTS, AT_END])
"""The method, as `elimination.condense` takes it."""


@kernel
def evaluate(field: int, given: int, constants: int, found: int, stride: int, count: int) -> None:
    """Call the compiled field on `count` blocks of lanes, which lie `stride` bytes apart."""
    for block in range(count):
        # The constants also stand for the time, which the field does not read.
        call(field, constants, given + block * stride, constants, found + block * stride)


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
            for power in range(STAGES + 1):
                powers[power] = 0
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
