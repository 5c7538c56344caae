"""Floquet multipliers, and the functions of them that change sign at bifurcations."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bionomic._engine.cache import helper, kernel
from bionomic._numerics.arrays import Floats

FOLD, DOUBLING, TORUS = KINDS = "cycle-fold", "period-doubling", "torus"
TRUSTED = 1e-2
"""The largest error in the multipliers at which their changes are believed."""
_SWEEPS = 8
_SEPARATE = 1e-13  # the coupling below which two invariant subspaces have come apart
_ON_CIRCLE = 1e-5  # a located pair is far nearer the unit circle than this, and far from the real axis
_LOST_VOLUME = -1e-6  # the shortfall from Liouville's formula, in logarithms, that is more than rounding
_UNDERFLOW, _FAST_MODE = 1e-300, 1e-3  # only a multiplier this far below 1 and the others can be to blame
LARGEST_LOG = 230.0
"""Multipliers are clipped to 1e-100 and 1e100."""


class FloquetSpectrum(NamedTuple):
    trivial: float
    multipliers: tuple[complex, ...]
    """The others, by falling size."""
    error: float
    """An estimate of the relative error in `multipliers`."""

    def test(self, kind: str) -> float:
        """A number in [-1, 1] that changes sign at this kind of point; for torus, also at a neutral saddle."""
        values = self.multipliers
        if kind == TORUS:
            values = tuple(first * second for first, second in combinations(values, 2))
        target = -1 if kind == DOUBLING else 1
        product = 1 + 0j
        for value in values:
            product *= (value - target) / math.hypot(1, abs(value))
        return math.tanh(product.real)

    def turns_on_circle(self) -> bool:
        """Whether a complex pair has size 1."""
        return any(abs(abs(value) - 1) < _ON_CIRCLE < abs(value.imag) for value in self.multipliers)


def spectrum(transfers: Floats, flow: Floats, log_determinant: float) -> FloquetSpectrum:
    """The multipliers of a product of transfer matrices, given the direction of the flow between them.

    The flow is projected out of each factor, which keeps a multiplier near 1 apart from the trivial one. Orthogonal
    iteration then brings the factors to periodic Schur form, so multipliers of any size keep their relative
    accuracy. Source: Lust, Improved numerical Floquet multipliers.

    Collocation damps a mode too little if the mesh does not resolve it. Liouville's formula corrects the
    fastest one; in the plane it gives the one multiplier outright.
    """
    count, size = flow.shape
    if size == 2:
        along = flow / np.hypot(flow[:, :1], flow[:, 1:])
        stretches = np.einsum(
            "ir,irc,ic->i", np.concatenate([along[1:], along[:1]]), transfers[:, :, :2], along
        )
        trivial = _bounded_exp(np.log(np.abs(stretches)).sum())
        # The formula survives the stiffness that spoils the trivial multiplier, but not without loss: over a long
        # period, the cycle's own rounding moves a multiplier that is near 1 to the wrong side of it.
        error = 1e-9 + min(1e-3, abs(trivial - 1))
        return FloquetSpectrum(trivial, (complex(_bounded_exp(log_determinant)),), error)
    product, logs = np.zeros((size - 1, size - 1)), np.zeros(2)
    stacks, work = np.empty((2, count, size, size)), np.zeros((5, size, size))
    work[4, 0] = math.inf  # the volumes before the first sweep
    _periodic_schur(transfers, flow, stacks, work, product, logs)
    trivial = _bounded_exp(logs[0])
    if not (np.isfinite(product).all() and math.isfinite(trivial)):
        return FloquetSpectrum(math.nan, (complex(math.nan),) * (size - 1), math.inf)
    is_diagonal = np.count_nonzero(product) == np.count_nonzero(product.diagonal())
    found = product.diagonal() if is_diagonal else np.linalg.eigvals(product)
    values = sorted(map(complex, found.tolist()), key=lambda value: (-abs(value), -value.imag))
    deficit = log_determinant - logs[0] - logs[1]
    is_fast = values[-1].imag == 0 and _UNDERFLOW < abs(values[-1]) < _FAST_MODE * min(1, abs(values[-2]))
    if is_fast and deficit < _LOST_VOLUME:
        values[-1] = math.copysign(_bounded_exp(math.log(abs(values[-1])) + deficit), values[-1].real)
    return FloquetSpectrum(trivial, tuple(values), abs(trivial - 1) + 1e-9)


def _bounded_exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -LARGEST_LOG), LARGEST_LOG))


@helper
def _multiply(left: Floats, right: Floats, out: Floats, start: int, stop: int) -> None:
    """The product of the diagonal blocks from `start` to `stop`."""
    for row in range(start, stop):
        for column in range(start, stop):
            total = 0.0
            for middle in range(start, stop):
                total += left[row, middle] * right[middle, column]
            out[row, column] = total


@helper
def _factor(matrix: Floats, basis: Floats, start: int, stop: int) -> None:
    """QR by rotations of columns `start` to `stop`, in the rows from `start` on. `matrix` becomes R."""
    size = len(matrix)
    for row in range(size):
        for column in range(size):
            basis[row, column] = 1.0 if row == column else 0.0
    for pivot in range(start, stop):
        for row in range(pivot + 1, size):
            length = math.sqrt(matrix[pivot, pivot] ** 2 + matrix[row, pivot] ** 2)
            if length > 0:
                cos, sin = matrix[pivot, pivot] / length, matrix[row, pivot] / length
                for column in range(start, size):
                    upper, lower = matrix[pivot, column], matrix[row, column]
                    matrix[pivot, column] = cos * upper + sin * lower
                    matrix[row, column] = cos * lower - sin * upper
                    upper, lower = basis[column, pivot], basis[column, row]
                    basis[column, pivot] = cos * upper + sin * lower
                    basis[column, row] = cos * lower - sin * upper


@kernel
def _periodic_schur(
    transfers: Floats, flow: Floats, stacks: Floats, work: Floats, product: Floats, logs: Floats
) -> None:
    """A block diagonal `product` with the nontrivial multipliers; the logs of the trivial one and of their product."""
    count, size = flow.shape
    factors, triangles = stacks[0], stacks[1]
    basis, first, scratch, closing = work[0], work[1], work[2], work[3]
    zero, one = size - size, size // size  # literals would each compile the helpers again
    for index in range(count):
        for row in range(size):
            scratch[row, 0] = flow[index, row]
        _factor(scratch, triangles[index], zero, one)
    for index in range(count):
        for row in range(size):
            for column in range(size):
                first[row, column] = transfers[index, row, column]
                closing[row, column] = triangles[(index + 1) % count, column, row]
        _multiply(first, triangles[index], scratch, zero, size)
        _multiply(closing, scratch, factors[index], zero, size)
        logs[0] += math.log(abs(factors[index, 0, 0]))

    # A generic start, since an axis could be invariant and keep the multipliers out of order.
    for row in range(size):
        for column in range(size):
            scratch[row, column] = math.sin(1.0 + row * (column + 2.0) ** 2)
    _factor(scratch, basis, one, size)
    volumes, gaps = work[4, 0], work[4, 1]
    for _ in range(_SWEEPS):
        for row in range(size):
            for column in range(size):
                first[row, column] = basis[column, row]
        for index in range(count):
            _multiply(factors[index], basis, triangles[index], one, size)
            _factor(triangles[index], basis, one, size)
        _multiply(first, basis, closing, one, size)
        # In poor units a subspace seems to have settled before the growth of its volume has.
        volume = widest = 0.0
        for stop in range(2, size):
            for index in range(count):
                volume += math.log(abs(triangles[index, stop - 1, stop - 1]))
            gaps[stop] = abs(volume - volumes[stop]) / (100 + 10 * abs(volume))
            volumes[stop] = volume
            for row in range(stop, size):
                for column in range(1, stop):
                    gaps[stop] = max(gaps[stop], abs(closing[row, column]))
            widest = max(widest, gaps[stop])
        if widest < _SEPARATE:
            break

    start = one
    for stop in range(2, size + 1):
        if stop < size and not gaps[stop] < _SEPARATE:
            continue
        scale = 0.0
        for index in range(count):
            _multiply(triangles[index], closing, scratch, start, stop)
            largest, determinant = 0.0, 1.0
            for row in range(start, stop):
                determinant *= triangles[index, row, row]
                for column in range(start, stop):
                    largest = max(largest, abs(scratch[row, column]))
            for row in range(start, stop):
                for column in range(start, stop):
                    closing[row, column] = scratch[row, column] / largest
            scale += math.log(largest)
            logs[1] += math.log(abs(determinant))
        scale = math.exp(min(max(scale, -LARGEST_LOG), LARGEST_LOG))
        for row in range(start, stop):
            for column in range(start, stop):
                product[row - 1, column - 1] = scale * closing[row, column]
        start = stop
