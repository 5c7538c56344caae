"""Dulac functions: products of powers of the states and of the denominators, with exponents fitted on samples."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.planar import check_dulac, divergence, require_plane
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.search.ground import Ground

_REPAIRS = 6


def find_dulac(ground: Ground, points: Floats, base: Certificate) -> Certificate | None:
    setting = ground.setting
    require_plane(setting)
    factors = list(
        dict.fromkeys([*(ground.states if setting.nonnegative else ()), *ground.denominators()[:3]])
    )
    columns = [*(setting.rate_of(factor) / factor for factor in factors), divergence(setting, sp.S.One)]
    for sign in (-1, 1):
        for _ in range(_REPAIRS):
            rows = sign * ground.values(columns, points)
            rows = rows[np.isfinite(rows).all(axis=1)]
            rows /= np.abs(rows).sum(axis=1, keepdims=True) + 1e-300
            known = len(points)
            for powers in itertools.islice(_exponents(ground, rows), 4):
                multiplier = sp.Mul(*(factor**power for factor, power in zip(factors, powers, strict=True)))
                certificate = base | {"method": "dulac", "dulac": text(multiplier), "sign": sign}
                try:
                    check_dulac(setting, certificate)
                except Unproved as failure:
                    if failure.point is not None:
                        points = np.vstack([points, np.array(list(failure.point.values()), dtype=float)])
                else:
                    return certificate
            if ground.late or len(points) == known:
                break
    return None


def _exponents(ground: Ground, rows: Floats) -> Iterator[list[sp.Rational]]:
    """Exponents that give the divergence one sign on the samples, the simplest first."""
    count = rows.shape[1] - 1
    trials = [list(map(Fraction, some)) for some in itertools.product((-1, 0, 1), repeat=count)]
    trials.sort(key=lambda some: sum(abs(power + Fraction(1, 3)) for power in some))
    matrix = np.column_stack([-rows[:, :-1], np.ones(len(rows))])
    fit = ground.linear_programme(
        [*[0] * count, -1], matrix, rows[:, -1], bounds=[*[(-50, 50)] * count, (None, 1)]
    )
    if fit.success:
        trials += [[Fraction(power).limit_denominator(10**k) for power in fit.x[:-1]] for k in range(5)]
    for some in dict.fromkeys(map(tuple, trials)):
        values = rows @ np.array([*some, 1], dtype=float)
        if (values > -1e-11).all() and (values > 1e-11).any():
            yield [sp.Rational(power.numerator, power.denominator) for power in some]
