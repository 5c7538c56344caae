"""Random points that meet some facts. They spare a search for a sign that is not there, and never show one."""

from collections.abc import Sequence

import numpy as np

from bionomic._exact.ratio import Poly, coefficients, variables
from bionomic._numerics.arrays import Floats

_DRAWS = 300
_SPREADS = (0.5, 1.5, 3)
"""Of the variables' logarithms."""
_CLEAR = 1e-6
"""A value that is a smaller share of its terms has no sign here."""
_LONGEST_NUMBER = 500
"""In bits. A longer coefficient may not fit in a float."""


def points_meeting(facts: Sequence[tuple[Poly, bool]], signs: Sequence[int | None]) -> Floats:
    """Rows of values with these signs, at which the strict facts are positive and the others zero. There may be none.

    Each equation is solved for a variable in which it is linear, and which the earlier ones lack.
    """
    random, shape = np.random.default_rng(0), (_DRAWS, len(signs))
    sides = np.array([0 if sign is None else sign or 1 for sign in signs])
    points: Floats = np.exp(random.standard_normal(shape) * np.resize(_SPREADS, _DRAWS)[:, None])
    points *= np.where(sides, sides, random.choice((-1, 1), shape))
    settled: set[int] = set()
    for equation in (fact for fact, strict in facts if not strict):
        linear = (i for i, degree in enumerate(equation.degrees()) if degree == 1 and i not in settled)
        if (index := next(linear, None)) is None:
            return points[:0]
        rest, slope = (_clear_values(part, points) for part in coefficients(equation, index))
        with np.errstate(all="ignore"):
            points[:, index] = -rest / slope
        points = points[np.isfinite(points[:, index]) & (points[:, index] != 0)]
        points = points[points[:, index] * sides[index] >= 0]
        settled |= variables(equation)
    for fact in (fact for fact, strict in facts if strict):
        points = points[_clear_values(fact, points) > 0]
    return points


def takes_both_signs(poly: Poly, points: Floats) -> bool:
    values = _clear_values(poly, points)
    return bool((values > 0).any() and (values < 0).any())


def _clear_values(poly: Poly, points: Floats) -> Floats:
    """NaN where rounding or overflow may have spoilt one."""
    sizes = poly.coeffs()
    if not len(points) or not sizes or any(size.height_bits() > _LONGEST_NUMBER for size in sizes):
        return np.full(len(points), np.nan)
    powers = np.array([list(map(int, monomial)) for monomial in poly.monoms()], dtype=float)
    with np.errstate(all="ignore"):
        terms = np.exp(np.log(np.abs(points)) @ powers.T) * [int(size.p) / int(size.q) for size in sizes]
        if (points < 0).any():
            terms *= 1 - 2 * ((points < 0) @ powers.T % 2)
        total = terms.sum(axis=1)
        return np.where(np.abs(total) > _CLEAR * np.abs(terms).sum(axis=1), total, np.nan)
