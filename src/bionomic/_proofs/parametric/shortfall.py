"""Moving a point into a system of inequalities, where drawing points has not hit it.

A fact's margin is the logarithm of its positive terms over its negative ones, which is near linear in the variables'
logarithms far from zero. Least squares drives the equations' margins to zero and the others above a clearance, which
is lowered until the region has room for it. The search is local, so it can miss a region.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bionomic._core.budget import Budget
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.parametric.systems import NONZERO, ZERO, System
from bionomic._proofs.parametric.signs import margins, size_of

_STARTS = 4
_CLEARANCES = (1e-1, 1e-4, 1e-8, 1e-13)
_SOLVED = 1e-12
_HOPELESS = 10
"""A shortfall of so many clearances is not due to the clearance."""
_STEPS = 25
_NUDGE = 1e-6
_NEARLY_ONE, _UNDEFINED = 1 - 1e-16, 100.0
_STEP_COST, _TERM_COST = 4e-4, 4e-6


def least_shortfall(
    system: System, starts: Floats, free: Sequence[int], completed: Callable[[Floats], Floats], budget: Budget
) -> Iterator[Floats]:
    """Only the `free` variables are moved, and they keep their signs. `completed` computes others from them."""
    from scipy.optimize import least_squares

    facts = [one for one in system.facts if one.signs != NONZERO]
    is_equation, cost = np.array([one.signs == ZERO for one in facts]), _TERM_COST * size_of(system)

    def heights(points: Floats) -> Floats:
        budget.charge(_STEP_COST + cost)
        columns = []
        for one in facts:
            each = np.array([margins(factor, points) for factor, _ in one.factors])
            sign = np.prod(np.sign(each) ** np.array([[power] for _, power in one.factors]), axis=0)
            size = np.arctanh(np.minimum(np.abs(each).min(axis=0), _NEARLY_ONE))
            columns.append(sign * size * (-1 if -1 in one.signs else 1))
        return np.asarray(np.nan_to_num(np.array(columns).T, nan=-_UNDEFINED))

    def short_of(found: Floats, clearance: float) -> Floats:
        return np.where(is_equation, found, np.minimum(found - clearance, 0))

    def moved(start: Floats, logs: Floats) -> Floats:
        points = np.tile(start, (len(logs), 1))
        points[:, free] *= np.exp(logs)
        return completed(points)

    def residuals(logs: Floats, start: Floats, clearance: float) -> Floats:
        return np.asarray(short_of(heights(moved(start, logs[None])), clearance)[0] / clearance)

    def slopes(logs: Floats, start: Floats, clearance: float) -> Floats:
        found = heights(moved(start, logs + _NUDGE * np.eye(len(logs) + 1, len(logs), -1)))
        is_active = is_equation | (found[0] < clearance)
        return np.asarray(((found[1:] - found[0]) * is_active).T / (_NUDGE * clearance))

    def improved(point: Floats) -> Floats | None:
        for clearance in _CLEARANCES:
            if budget.exhausted:
                break
            steps = least_squares(
                residuals, np.zeros(len(free)), slopes, max_nfev=_STEPS, args=(point, clearance), gtol=1e-14
            )
            point = moved(point, steps.x[None])[0]
            found = heights(point[None])[0]
            if np.where(is_equation, np.abs(found) < _SOLVED, found > 0).all():
                return point if np.isfinite(point).all() else None
            if np.abs(steps.fun).max() > _HOPELESS:
                break
        return None

    if not facts or not free:
        return
    with np.errstate(all="ignore"):
        # The starts come with the most ordinary first, and those are preferred a little.
        scores = np.abs(short_of(heights(starts), 0)).sum(axis=1) + np.linspace(0, 1, len(starts))
    for start in starts[np.argsort(scores, kind="stable")[:_STARTS]]:
        with np.errstate(all="ignore"):
            point = improved(start)
        if point is not None:
            yield point
