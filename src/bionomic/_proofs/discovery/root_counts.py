"""Counting in floats the equilibria that an elimination leaves, at many parameter values at once."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.parametric.counting import Elimination, coefficients

_SIZES = np.logspace(-10, 12, 600)
_BISECTIONS = 25
Roots = tuple[NDArray[np.intp], Floats]
"""Each root's row of parameter values, and the root."""


def root_counts(left: Elimination, parameters: Sequence[sp.Symbol], draws: Floats) -> NDArray[np.int_]:
    (x,), function = left.states, left.last_equation()
    symbols, sizes = (x, *parameters), coefficients(left.parameters, function, x)
    if sizes and len(sizes) > 1:
        rows, roots = _of_polynomials(array_function(tuple(sizes), tuple(parameters))(draws))
    else:
        rows, roots = _on_a_grid(function, symbols, draws)
    demands = array_function((x, *(part for part, relation in left.demands if relation == ">")), symbols)
    is_feasible = (demands(np.column_stack([roots, draws[rows]])) > 0).all(axis=1)
    return np.bincount(rows[is_feasible], minlength=len(draws))


def _of_polynomials(sizes: Floats) -> Roots:
    """From the companion matrices."""
    degree = sizes.shape[1] - 1
    companions = np.tile(np.eye(degree, k=-1), (len(sizes), 1, 1))
    with np.errstate(all="ignore"):
        companions[:, :, -1] = np.nan_to_num(-sizes[:, :-1] / sizes[:, -1:], nan=0, posinf=0, neginf=0)
    roots = np.linalg.eigvals(companions)
    return np.nonzero(roots.imag == 0)[0], roots.real[roots.imag == 0]


def _on_a_grid(function: sp.Expr, symbols: tuple[sp.Symbol, ...], draws: Floats) -> Roots:
    evaluate = array_function((function,), symbols)

    def signs_at(places: Floats, values: Floats) -> Floats:
        return np.asarray(np.sign(evaluate(np.column_stack([places, values]))[:, 0]))

    signs = signs_at(np.tile(_SIZES, len(draws)), draws.repeat(len(_SIZES), axis=0)).reshape(
        len(draws), len(_SIZES)
    )
    rows, cells = np.nonzero(signs[:, :-1] * signs[:, 1:] < 0)
    low, high = _SIZES[cells], _SIZES[cells + 1]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = signs_at(middle, draws[rows]) == signs[rows, cells]
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return rows, low
