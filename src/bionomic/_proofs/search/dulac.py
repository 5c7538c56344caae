"""Dulac functions: products of powers of the states and of the denominators, with exponents fitted on samples."""

import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.checker.planar import check_dulac, divergence, require_plane
from bionomic._proofs.search.context import SearchContext, finite_rows

_REPAIRS = 6
_NEGLIGIBLE = 1e-11
"""A divergence below this share of its terms is rounding."""


def find_dulac(context: SearchContext, points: Floats, base: Certificate) -> Certificate | None:
    field = context.field
    require_plane(field)
    factors = list(dict.fromkeys([*field.positive, *context.denominators()[:3]]))
    columns = [*(field.rate_of(factor) / factor for factor in factors), divergence(field, sp.S.One)]
    for sign in (-1, 1):
        for _ in range(_REPAIRS):
            rows = finite_rows(sign * context.values(columns, points))
            rows /= np.abs(rows).sum(axis=1, keepdims=True) + 1e-300
            known = len(points)
            for powers in itertools.islice(_exponents(context, rows), 4):
                multiplier = sp.Mul(*(factor**power for factor, power in zip(factors, powers, strict=True)))
                certificate = base | {"method": "dulac", "dulac": text(multiplier), "sign": sign}
                if not (failure := context.objection(check_dulac, certificate)):
                    return certificate
                if failure.point is not None:
                    points = np.vstack([points, np.array(failure.point, dtype=float)])
            if context.out_of_work or len(points) == known:
                break
    return None


def _exponents(context: SearchContext, rows: Floats) -> Iterator[list[sp.Rational]]:
    """Exponents that give the divergence one sign on the samples, the simplest first."""
    count = rows.shape[1] - 1
    trials = [list(map(sp.Rational, some)) for some in itertools.product((-1, 0, 1), repeat=count)]
    trials.sort(key=lambda some: sum(abs(3 * power + 1) for power in some))
    if fit := context.widest_margin(-rows[:, :-1], [(-50, 50)] * count, limits=rows[:, -1]):
        trials += [[sp.Rational(power).limit_denominator(10**k) for power in fit[0]] for k in range(5)]
    for some in dict.fromkeys(map(tuple, trials)):
        values = rows @ np.array([*some, 1], dtype=float)
        if (values > -_NEGLIGIBLE).all() and (values > _NEGLIGIBLE).any():
            yield list(some)
