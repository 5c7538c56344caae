"""A Lyapunov function on a compact absorbing set: a polynomial in the logarithms, with cross terms.

A linear programme fits it on samples. Where interval arithmetic finds it wrong, the point joins the samples.
"""

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.checker.stability import check_descent
from bionomic._proofs.search.comparison import Chain
from bionomic._proofs.search.ground import rounded
from bionomic._proofs.search.survival import monomials

_REPAIRS = 8
_MOST_TERMS = 70
_LEAST_MARGIN = 1e-4


def find_descent(chain: Chain, ball: Certificate, degree: int) -> Certificate | None:
    ground, (low, high) = chain.ground, chain.box
    setting, certificate = ground.setting, chain.certificate("descent") | {"ball": ball}
    core = check_ball(setting, ball)
    centre, pool = np.array(core.centre, dtype=float), chain.samples(20_000)
    if not len(pool):
        return None
    offsets, absent = [], []
    for x, middle, bottom, top in zip(ground.states, centre, low, high, strict=True):
        if bottom > 0 and middle > 0:
            offsets.append(sp.log(x / rounded(middle, 9)))
        else:
            offsets.append((x - rounded(middle, 9)) / rounded(top - bottom, 1))
            absent += [offsets[-1]] * bool(setting.nonnegative and middle == 0)
    terms = [*absent, *monomials(offsets, 2, degree)]
    if len(terms) > _MOST_TERMS:
        return None
    rates = [setting.rate_of(term) for term in terms]

    def rows_at(points: Floats) -> Floats:
        points = points[ground.values([core.outside], points)[:, 0] > 0]
        rows = ground.values(rates, points) / (ground.values(offsets, points) ** 2).sum(axis=1, keepdims=True)
        return np.asarray(rows[np.isfinite(rows).all(axis=1)])

    nearer = centre + (pool - centre) * 10 ** ground.random.uniform(-2, 0, (len(pool), 1))
    everywhere = rows_at(ground.random.permutation(np.vstack([pool, nearer[:4000]])))
    unit = np.median(np.abs(everywhere).max(axis=1)) if len(everywhere) else 1.0
    rows = everywhere[:800]
    for _ in range(_REPAIRS):
        matrix = np.column_stack([rows / (unit or 1), np.ones(len(rows))])
        fit = ground.linear_programme(
            [*[0] * len(terms), -1], matrix, np.zeros(len(rows)), bounds=[*[(-1, 1)] * len(terms), (0, 1)]
        )
        if ground.late or not fit.success or fit.x[-1] < _LEAST_MARGIN:
            return None
        slack = everywhere @ fit.x[:-1] / (unit or 1) + 0.7 * fit.x[-1]
        if (slack > 0).any():
            rows = np.vstack([rows, everywhere[np.argsort(-slack)[:200]]])
            continue
        function = sp.Add(*(rounded(c, 6) * term for c, term in zip(fit.x[:-1], terms, strict=True)))
        certificate["function"] = text(function if len(rows) else sp.S.Zero)
        try:
            check_descent(setting, certificate)
        except Unproved as failure:
            if failure.point is None:
                return None
            rows = np.vstack([rows, rows_at(np.array([list(failure.point.values())], dtype=float))])
        else:
            return certificate
    return None
