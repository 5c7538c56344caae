"""Newton's method, for one start or for many at once.

The caller says what the step is at a point: `exact_step` or `least_squares_step` of its linearisation, or the
result of a linear solver of its own. It may also say how a step is measured and how it is taken. The loops here
decide when to stop, and say why they did.
"""

import math
import operator
from collections.abc import Callable
from enum import IntEnum, auto
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from bionomic._numerics.arrays import Flags, Floats, Integers

Point = TypeVar("Point")
Step = TypeVar("Step")

_TINY = 1e-300
"""Keeps a row of zeros from being divided by zero."""
_SLOW_SHRINKING = 4
"""Close to a simple root, steps shrink by far more than this factor, unless they are rounding error."""


class Outcome(IntEnum):
    CONVERGED = auto()
    DIVERGED = auto()
    UNDEFINED = auto()
    """The equations are not finite at the point, or their Jacobian is singular."""
    OUT_OF_STEPS = auto()


class Solution(NamedTuple, Generic[Point, Step]):
    outcome: Outcome
    last_point: Point
    last_step: Step | None
    """The step that led to `last_point`, with whatever else the caller computed along with it."""

    @property
    def root(self) -> Point | None:
        return self.last_point if self.outcome is Outcome.CONVERGED else None


class Solutions(NamedTuple):
    """One row for each start."""

    outcomes: Integers
    last_points: Floats

    @property
    def converged(self) -> Flags:
        return np.asarray(self.outcomes == Outcome.CONVERGED)

    @property
    def roots(self) -> Floats:
        return self.last_points[self.converged]


def exact_step(residual: Floats, jacobian: Floats) -> Floats:
    """The step for one square system, or for a stack of them. It is NaN where there is none."""
    residual, jacobian, usable = _balanced(residual, jacobian)
    usable = usable & (np.linalg.slogdet(jacobian)[0] != 0)
    jacobian = np.where(usable[..., None, None], jacobian, np.eye(residual.shape[-1]))
    return np.where(usable[..., None], -np.linalg.solve(jacobian, residual[..., None])[..., 0], np.nan)


def least_squares_step(residual: Floats, jacobian: Floats, cutoff: float = 1e-14) -> Floats:
    """The shortest step that does best, for systems that may be singular or not square.

    Singular values below `cutoff` times the largest count as zero. Such a step also vanishes where the residual
    is least without being zero, so the caller must look at the residual too.
    """
    residual, jacobian, usable = _balanced(residual, jacobian)
    step = -(np.linalg.pinv(jacobian, cutoff) @ residual[..., None])[..., 0]
    return np.where(usable[..., None], step, np.nan)


def _balanced(residual: Floats, jacobian: Floats) -> tuple[Floats, Floats, Flags]:
    """Each equation divided by its largest slope, and which systems are finite. The others are set to zero."""
    weights = np.abs(jacobian).max(axis=-1, initial=0)
    weights = np.where(weights < _TINY, 1, weights)
    with np.errstate(all="ignore"):
        residual, jacobian = residual / weights, jacobian / weights[..., None]
    usable = np.asarray(np.isfinite(residual).all(axis=-1) & np.isfinite(jacobian).all(axis=(-2, -1)))
    return np.where(usable[..., None], residual, 0), np.where(usable[..., None, None], jacobian, 0), usable


def _largest_entry(point: Any, step: Any) -> Any:
    return np.abs(step).max(axis=-1, initial=0)


def newton(
    step_at: Callable[[Point], Step | None],
    start: Point,
    *,
    tolerance: Any,
    most_steps: int,
    measure: Callable[[Point, Step], Any] = _largest_entry,
    move: Callable[[Point, Step], Point] = operator.add,
    is_rounding: Callable[[Step, Any], bool] | None = None,
    longest_step: float = math.inf,
    shrinks_after: int | None = None,
) -> Solution[Point, Step]:
    """Iterate from one start. Points and steps may be of any type, such as mpmath's numbers.

    Args:
        step_at: The step at a point. None, or a step whose size is not finite, means that there is none.
        start: The first point.
        tolerance: A step of at most this size is the last one. It is still taken.
        most_steps: The limit on calls of `step_at`.
        measure: The size of a step from a point. By default, its largest entry.
        move: The point that a step leads to. By default, their sum.
        is_rounding: Given a step that has stopped shrinking and its size, whether to accept it as rounding error.
            Without that, an ill-conditioned problem may never meet the tolerance.
        longest_step: A step of this size or more means divergence.
        shrinks_after: After this many steps, one that is no shorter than the last means divergence.
    """
    point, taken, before = start, None, math.inf
    for count in range(most_steps):
        step = step_at(point)
        if step is None or not (size := measure(point, step)) < math.inf:
            return Solution(Outcome.UNDEFINED, point, taken)
        point, taken = move(point, step), step
        if size <= tolerance or (is_rounding and size * _SLOW_SHRINKING > before and is_rounding(step, size)):
            overflowed = (
                isinstance(point, np.ndarray) and point.dtype == float and not np.isfinite(point).all()
            )
            return Solution(Outcome.UNDEFINED if overflowed else Outcome.CONVERGED, point, taken)
        if size >= (before if shrinks_after is not None and count >= shrinks_after else longest_step):
            return Solution(Outcome.DIVERGED, point, taken)
        before = size
    return Solution(Outcome.OUT_OF_STEPS, point, taken)


def newton_batch(
    steps_at: Callable[[Floats, Integers], Floats],
    starts: Floats,
    *,
    tolerance: float,
    most_steps: int,
    measure: Callable[[Floats, Floats], Floats] = _largest_entry,
    move: Callable[[Floats, Floats], Floats] = operator.add,
    in_bounds: Callable[[Floats], Flags] | None = None,
) -> Solutions:
    """Iterate from each row of `starts`. The functions are given only the rows that are still going.

    Args:
        steps_at: From points, and their row numbers in `starts`, to steps. A row that is not finite means that
            there is no step. Rows may have further columns, such as residuals, for `measure` and `move` to read.
        starts: [start, unknown].
        tolerance: A step of at most this size is the last one. It is still taken.
        most_steps: The limit on calls of `steps_at`.
        measure: The size of each step from its point. By default, its largest entry.
        move: The points that the steps lead to. By default, their sums.
        in_bounds: Which points are worth another step. The others have diverged.
    """
    points = np.array(starts, dtype=float)
    outcomes, rows = np.full(len(points), int(Outcome.OUT_OF_STEPS)), np.arange(len(points))
    with np.errstate(all="ignore"):
        for _ in range(most_steps):
            if not len(rows):
                break
            here = points[rows]
            steps = steps_at(here, rows)
            sizes, moved = measure(here, steps), move(here, steps)
            defined = np.isfinite(sizes) & np.isfinite(steps).all(axis=1) & np.isfinite(moved).all(axis=1)
            points[rows[defined]] = moved[defined]
            if in_bounds is not None:
                outcomes[rows[~in_bounds(moved)]] = Outcome.DIVERGED
            outcomes[rows[sizes <= tolerance]] = Outcome.CONVERGED
            outcomes[rows[~defined]] = Outcome.UNDEFINED
            rows = rows[outcomes[rows] == Outcome.OUT_OF_STEPS]
    return Solutions(outcomes, points)
