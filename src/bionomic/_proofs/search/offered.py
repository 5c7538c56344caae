"""Judging a Lyapunov or Dulac function that the user offers."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.planar import divergence
from bionomic._proofs.checker.setting import Certificate, number
from bionomic._proofs.search.ground import Ground


def _trial_points(ground: Ground, expression: sp.Expr) -> Iterator[Floats]:
    """Points where the expression may be positive: plain ones first, then the solver's."""
    near = [
        ground.place(one) + ground.scale * 10**decades * ground.random.normal(size=(500, ground.size))
        for one in ground.equilibria
        for decades in (-1.0, -3.0, -6.0)
    ]
    points = np.vstack([ground.scattered(2000, 1), *near, ground.scattered(2000, 8)])
    points = np.abs(points) if ground.setting.nonnegative else points
    yield from points[ground.values([expression], points)[:, 0] > 0][:10]
    try:
        found = ground.setting.algebra.solve([(expression, ">")], ground.setting.positive)
    except Unproved:
        return
    if found is not None:
        yield np.array(list(found.values()), dtype=float)


def positive_point(ground: Ground, expression: sp.Expr) -> dict[str, str] | None:
    """A point, with as few digits as will do, where interval arithmetic shows the expression to be positive."""
    for point in _trial_points(ground, expression):
        for digits in (2, 4, 8, 17):
            written = ground.spelt(point, digits)
            if ground.setting.sign_at(expression, [number(value) for value in written.values()]) > 0:
                return written
    return None


def find_increase(ground: Ground, function: sp.Expr) -> Certificate | None:
    point = positive_point(ground, ground.setting.rate_of(function))
    return None if point is None else {"method": "increase", "function": text(function), "point": point}


def find_sign_change(ground: Ground, multiplier: sp.Expr) -> Certificate | None:
    spread = divergence(ground.setting, multiplier)
    above, below = positive_point(ground, spread), positive_point(ground, -spread)
    if above is None or below is None:
        return None
    return {"method": "sign-change", "dulac": text(multiplier), "point": above, "opposite": below}
