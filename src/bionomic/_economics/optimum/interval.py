"""What a programme repeats on each interval of a mesh, with its Jacobian and its Hessian.

CasADi would differentiate the whole programme, with a sweep over all intervals for each of many directions. Here
one interval is differentiated, once, and the blocks are put in their places, which is several times quicker to run.
"""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from bionomic._numerics.arrays import Integers


class Interval:
    def __init__(self, unknowns: Any, knowns: Sequence[Any], gain: Any, conditions: Sequence[Any]) -> None:
        """From an interval's symbols, its share of the objective, and its columns of constraints."""
        weight, multipliers = ca.SX.sym("weight"), [ca.SX.sym("m", one.numel()) for one in conditions]
        whole = weight * gain + ca.dot(ca.vertcat(*multipliers), ca.vertcat(*conditions))
        self._gain = ca.Function("gain", [unknowns, *knowns], [gain], {"cse": True})
        self._conditions = ca.Function("conditions", [unknowns, *knowns], list(conditions), {"cse": True})
        slopes = [ca.jacobian(one, unknowns) for one in conditions]
        self._slopes = ca.Function("slopes", [unknowns, *knowns], slopes, {"cse": True})
        inputs = [unknowns, *knowns, weight, *multipliers]
        self._curvature = ca.Function("curvature", inputs, [ca.hessian(whole, unknowns)[0]], {"cse": True})

    def gains(self, *arguments: Any) -> Any:
        """The arguments are the unknowns and the knowns, with a column for each interval."""
        return self._gain.map(arguments[0].size2())(*arguments)

    def conditions(self, *arguments: Any) -> Any:
        return self._conditions.map(arguments[0].size2()).call(list(arguments))

    def jacobians(self, places: Any, *arguments: Any) -> list[Any]:
        """Of each column of constraints, interval after interval, in the programme's unknowns."""
        count = arguments[0].size2()
        return [_diagonal(one, count) @ places for one in self._slopes.map(count).call(list(arguments))]

    def hessian(self, places: Any, *arguments: Any) -> Any:
        """The last arguments are the objective's weight and the multipliers."""
        count = arguments[0].size2()
        return places.T @ (_diagonal(self._curvature.map(count)(*arguments), count) @ places)


def placement(positions: Integers, size: int) -> Any:
    """The matrix that picks the unknowns [interval, unknown] from the programme's. A negative position is none."""
    rows = np.flatnonzero(positions.ravel() >= 0)
    return ca.DM(
        ca.Sparsity.triplet(positions.size, size, rows.tolist(), positions.ravel()[rows].tolist()), 1
    )


def _diagonal(side_by_side: Any, count: int) -> Any:
    first = side_by_side[:, : side_by_side.size2() // count].sparsity()
    return ca.sparsity_cast(side_by_side, ca.diagcat(*[first] * count))
