"""The rightmost roots of det(λI - Σ A_k exp(-λ τ_k)) = 0, the characteristic equation of a system with delays.

They are eigenvalues of the operator that moves a history forward, which is collocated at Chebyshev points (Breda,
Maset and Vermiglio 2005). A small collocation is accurate in one tile of the plane, and shifting λ moves the tile.
Tiles are laid up to a bound on the roots' frequencies, so the work grows only as the number of roots does.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.newton import newton_batch

Complexes = NDArray[np.complexfloating[Any, Any]]

_DEGREE = 20
_HALF_HEIGHT, _WIDTH = 11.7, 4.3
"""Of a tile, in units of 1 / (longest delay). In it the collocation is good to about nine digits."""
_MOST_TILES = 3000
_SPARE_TILES, _SPARE_COLUMNS = 64, 3
"""How far to look for further stable roots, once the rightmost is known."""
_LARGEST_EXPONENT = 700.0
_GRID_RATIO, _NEAR_PEAK = 1.15, 0.9
"""Frequencies are tried this far apart. A peak of the gain that is this high may reach 1 between two of them."""
_TOLERANCE = 1e-13
_SHORT = 1e-5
"""A delay that is a smaller share of the system's times is taken to first order. The collocation would round it off."""


class TooManyRoots(AnalysisError):
    """The delay is so long, against the system's own times, that the rightmost roots cannot be listed."""


class Characteristic(NamedTuple):
    """The linear system u' = Σ A_k u(t - τ_k)."""

    matrices: Floats
    delays: Floats

    def matrix(self, roots: ArrayLike) -> Complexes:
        """λI - Σ A_k exp(-λ τ_k), for one λ or for an array of them."""
        at = np.asarray(roots, dtype=complex)[..., None]
        return np.asarray(
            at[..., None] * np.eye(self.matrices.shape[1]) - self._sum(np.exp(-at * self.delays))
        )

    def slope(self, roots: ArrayLike) -> Complexes:
        """The derivative of `matrix` by λ."""
        at = np.asarray(roots, dtype=complex)[..., None]
        return np.asarray(np.eye(self.matrices.shape[1]) + self._sum(self.delays * np.exp(-at * self.delays)))

    def among(self, states: Sequence[int]) -> "Characteristic":
        return Characteristic(self.matrices[:, states][:, :, states], self.delays)

    def _sum(self, weights: Complexes) -> Any:
        return np.einsum("...k,kij->...ij", weights, self.matrices)

    def polished(self, guesses: Complexes) -> Complexes:
        """By Newton's method on the determinant. A guess that would move halfway to another stays as it is."""

        def steps_at(points: Floats, _: Integers) -> Floats:
            roots = points @ [1, 1j]
            matrix, steps = self.matrix(roots), np.zeros(len(roots), complex)
            regular = np.linalg.slogdet(matrix)[0] != 0
            ratio = np.linalg.solve(matrix[regular], self.slope(roots[regular]))
            steps[regular] = -1 / np.einsum("kii->k", ratio)
            return np.column_stack([steps.real, steps.imag])

        def measure(points: Floats, steps: Floats) -> Floats:
            return np.asarray(np.hypot(*steps.T) / np.maximum(np.hypot(*points.T), np.finfo(float).tiny))

        starts = np.column_stack([guesses.real, guesses.imag]).astype(float)
        found = newton_batch(steps_at, starts, tolerance=_TOLERANCE, most_steps=6, measure=measure)
        roots = found.last_points @ [1, 1j]
        gaps = np.abs(guesses[:, None] - guesses) + np.diag(np.full(len(guesses), np.inf))
        return np.where(np.abs(roots - guesses) < gaps.min(axis=1, initial=np.inf) / 2, roots, guesses)

    def highest_frequency(self, real_part: float) -> float:
        """No root with at least this real part has a larger imaginary part. The first delay must be the only 0.

        At a root, the delayed terms fed through the undelayed system come back with a gain of 1.
        """
        instant, longest = self.matrices[0], self.delays.max()
        sizes = np.exp(np.minimum(-real_part * self.delays[1:], _LARGEST_EXPONENT))
        delayed = self.matrices[1:] * sizes[:, None, None]
        ceiling = _radius(np.abs(instant) + np.abs(delayed).sum(axis=0))
        if ceiling * longest < _HALF_HEIGHT:
            return float(ceiling)
        own = np.linalg.eigvals(instant)
        grid = ceiling / _GRID_RATIO ** np.arange(math.log(ceiling * longest, _GRID_RATIO))
        grid = np.unique([*grid, *own.imag[own.imag > grid[-1]] * (1 + 1e-9)])
        resolvent = np.linalg.inv((real_part + 1j * grid)[:, None, None] * np.eye(len(instant)) - instant)
        gain = _radius(np.abs(resolvent[:, None] @ delayed).sum(axis=1))
        peaks = np.r_[False, (gain[1:-1] > gain[:-2]) & (gain[1:-1] > gain[2:]), False]
        reached = [*grid[(gain >= 1) | (peaks & (gain > _NEAR_PEAK))], *own.imag[own.real >= real_part]]
        return float(min(ceiling, _GRID_RATIO * max([grid[0], *reached])))


def by_delay(slopes: Floats, places: Sequence[tuple[int, int]], delays: int) -> Floats:
    """The matrices [..., delay, rate, state] of a `Characteristic`, with the undelayed one first.

    Args:
        slopes: [..., rate, value], in the present values and then the past ones.
        places: For each past value, the index of its state and that of its delay.
        delays: How many there are.
    """
    size = slopes.shape[-2]
    matrices = np.zeros((*slopes.shape[:-2], delays + 1, size, size))
    matrices[..., 0, :, :] = slopes[..., :size]
    for column, (state, delay) in enumerate(places, size):
        matrices[..., delay + 1, :, state] = slopes[..., column]
    return matrices


def _radius(matrices: Floats) -> Any:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=-1)


def rightmost_roots(matrices: ArrayLike, delays: ArrayLike, least: int | None = None) -> Complexes:
    """The roots with the largest real parts, rightmost first, and each conjugate after its partner.

    Args:
        matrices: [delay, rate, state]. All entries must be finite.
        delays: One for each matrix. The first is 0; others may be 0 too, or equal.
        least: How many are wanted; by default three more than there are states. There are more where more have a
            real part of 0 or above, and fewer where the rest lie very far to the left or do not exist.

    Raises:
        TooManyRoots: Over ten thousand roots compete.
    """
    stack, lags = np.asarray(matrices, dtype=float), np.asarray(delays, dtype=float)
    least = stack.shape[1] + 3 if least is None else least
    found, known_from = [], -math.inf
    for block in coupled_states(stack):
        roots, edge = _block_roots(merged(stack[:, block][:, :, block], lags), least)
        found.append(roots)
        known_from = max(known_from, edge)
    roots = np.concatenate(found)
    roots = roots[roots.real >= max(known_from, _last_wanted(roots, least))]
    return np.asarray(roots[np.lexsort((-roots.imag, -np.abs(roots.imag), -roots.real))])


def roots_near_axis(system: Characteristic) -> Complexes:
    """Quicker, and in no order: the rightmost root, all with a real part of 0 or above, and some others."""
    parts = (merged(*system.among(block)) for block in coupled_states(system.matrices))
    return np.concatenate([_block_roots(part, 1)[0] for part in parts])


def coupled_states(matrices: Floats) -> list[list[int]]:
    """The groups of states that act on each other. The determinant is the product of theirs."""
    reached = (matrices != 0).any(axis=0) | np.eye(matrices.shape[1], dtype=bool)
    for _ in range(len(reached).bit_length()):
        reached = reached @ reached
    return [
        list(map(int, group)) for group in sorted({tuple(np.flatnonzero(row)) for row in reached & reached.T})
    ]


def merged(matrices: Floats, delays: Floats) -> Characteristic:
    """With one matrix for each distinct delay that acts, after the one for no delay."""
    distinct = sorted({0.0, *delays[matrices.any(axis=(1, 2))]})
    return Characteristic(
        np.array([matrices[delays == lag].sum(axis=0) for lag in distinct]), np.array(distinct)
    )


def _last_wanted(roots: Sequence[complex] | Complexes, least: int) -> float:
    """The real part down to which roots are to be listed."""
    parts = np.sort(np.real(roots))
    return min(0.0, float(parts[-least])) if len(parts) >= least else -math.inf


def _block_roots(system: Characteristic, least: int) -> tuple[Complexes, float]:
    """Roots, and a real part from which on they are all there."""
    if len(system.delays) == 1:
        return np.linalg.eigvals(system.matrices[0]).astype(complex), -math.inf
    longest = system.delays[-1]
    scaled = Characteristic(system.matrices * longest, system.delays / longest)
    if _radius(np.abs(scaled.matrices).sum(axis=0)) < _SHORT:
        guesses = np.linalg.eigvals(np.linalg.solve(system.slope(0).real, system.matrices.sum(axis=0)))
        return system.polished(guesses.astype(complex)), -1 / longest
    found: list[complex] = []
    bound, known_from, empty = cache(scaled.highest_frequency), math.inf, 0
    for column in count():
        edge, before = -(column + 1) * _WIDTH, len(found)
        for row in count():
            cut = max(edge, _last_wanted(found, least))
            if row and (2 * row - 1) * _HALF_HEIGHT > bound(cut):
                break
            if before and row > _SPARE_TILES:
                return _in_units(found[:before], known_from, longest)
            if row > _MOST_TILES or (row and bound(max(cut, 0)) > 2 * _HALF_HEIGHT * _MOST_TILES):
                raise TooManyRoots(
                    "The delay is too long, against the model's other times, to list its roots."
                )
            found += _tile_roots(scaled, column, row)
        known_from, empty = cut, empty + 1 if found and len(found) == before else 0
        if cut > edge or empty >= _SPARE_COLUMNS or -edge > _LARGEST_EXPONENT:
            break
    return _in_units(found, known_from, longest)


def _in_units(roots: list[complex], edge: float, longest: float) -> tuple[Complexes, float]:
    """Real parts are divided just as the edge is, so that rounding cannot drop a root that lies on it."""
    return np.real(roots) / longest + 1j * (np.imag(roots) / longest), edge / longest


def _tile_roots(system: Characteristic, column: int, row: int) -> list[complex]:
    """With their conjugates. The first column reaches to the right without end."""
    left = -(column + 1) * _WIDTH
    shift = (left + _WIDTH / 2 if column else 0.0) + (2j * row * _HALF_HEIGHT if row else 0.0)
    values = np.linalg.eigvals(_generator(system, shift)).astype(complex)
    inside = (np.abs(values.imag) <= _HALF_HEIGHT) & ((values + shift).real >= left)
    if column:
        inside &= (values + shift).real < left + _WIDTH
    if not inside.any():
        return []
    roots = system.polished(values[inside] + shift)[(values[inside] + shift).imag >= 0]
    return [*roots, *roots[roots.imag > 0].conj()]


def _generator(system: Characteristic, shift: complex) -> Any:
    """For λ - shift, and a longest delay of 1. Only the states whose past is used carry a history."""
    size, remembered = system.matrices.shape[1], np.flatnonzero(system.matrices[1:].any(axis=(0, 1)))
    nodes, weights, slopes = _chebyshev()
    gaps = -system.delays[:, None] - nodes
    basis = np.where(
        (gaps == 0).any(axis=1, keepdims=True), gaps == 0, weights / np.where(gaps == 0, 1, gaps)
    )
    basis = basis / basis.sum(axis=1, keepdims=True) * np.exp(-shift * system.delays)[:, None]
    reads = np.einsum("kn,kij->ijn", basis, system.matrices)
    matrix = np.zeros((size + len(remembered) * _DEGREE,) * 2, dtype=basis.dtype)
    matrix[:size, :size] = reads[:, :, 0] - shift * np.eye(size)
    for position, state in enumerate(remembered):
        past = slice(size + position * _DEGREE, size + (position + 1) * _DEGREE)
        matrix[:size, past], matrix[past, state], matrix[past, past] = (
            reads[:, state, 1:],
            slopes[1:, 0],
            slopes[1:, 1:],
        )
    return matrix


@cache
def _chebyshev() -> tuple[Floats, Any, Floats]:
    """The points from 0 down to -1, their barycentric weights, and the matrix that differentiates."""
    nodes = (np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE) - 1) / 2
    weights = (-1.0) ** np.arange(_DEGREE + 1)
    weights[[0, -1]] /= 2
    slopes = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(_DEGREE + 1))
    return nodes, weights, slopes - np.diag(slopes.sum(axis=1))
