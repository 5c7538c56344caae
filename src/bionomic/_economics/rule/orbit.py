"""The model itself run under the rule: a second route to its value, and a guess for the path."""

from bisect import bisect_right
from itertools import product
from math import exp, prod
from typing import NamedTuple

import numpy as np

from bionomic._economics.optimum.guesses import Seed
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.rule.chain import TRACE
from bionomic._economics.rule.refinement import Refined
from bionomic._model.evaluator import point_function
from bionomic._numerics.arrays import Floats

_TOLERANCE, _MOST_STEPS = 1e-6, 6000
_DEEPEST = 1e-12  # of the first cell; a stock is followed this far down, since it may recover


class Orbit(NamedTuple):
    time: Floats
    states: Floats
    """[time, state]"""
    controls: Floats
    """[time, control]"""
    value: float
    """What it earned, and the rule's value of where it stopped."""
    error: float
    """Of that last part."""
    earned: Floats
    """[time]: the present value of the rent so far."""

    def as_seed(self) -> Seed:
        return Seed(self.time, (self.controls[:-1] + self.controls[1:]) / 2, self.states)


def follow(found: Refined, problem: ControlProblem) -> Orbit:
    """From the problem's start, with the controls interpolated between nodes.

    The engine takes no feedback, so SciPy's LSODA does this. Sliding along a switch is stiff.
    """
    from scipy.integrate import LSODA

    chain = found.fine.chain
    count, nodes = len(chain.axes), [one.tolist() for one in chain.nodes]
    flows = point_function(chain.flows.expressions[: count + 1], chain.flows.symbols)
    least = [TRACE * axis.size if axis.depth else -np.inf for axis in chain.axes]
    table, corners = (
        found.fine.policy.controls.T,
        np.array(list(product((0, 1), repeat=count))) @ chain.strides,
    )
    strides = chain.strides.tolist()

    def controls_at(state: list[float]) -> Floats:
        first, weights = 0, []
        for x, own, stride in zip(state, nodes, strides, strict=True):
            cell = min(max(bisect_right(own, x) - 1, 0), chain.cells - 1)
            share = min(max((x - own[cell]) / (own[cell + 1] - own[cell]), 0.0), 1.0)
            first += cell * stride
            weights.append((1 - share, share))
        return np.asarray(np.dot([prod(one) for one in product(*weights)], table[first + corners]))

    def rates(time: float, point: Floats) -> Floats:
        state = list(map(max, point[:count].tolist(), least))
        values = flows([*state, *controls_at(state).tolist()])
        values[count] *= exp(-problem.discount * time)
        return values

    sizes = [min(one[1] - one[0], axis.size) for one, axis in zip(nodes, chain.axes, strict=True)]
    tolerances = _TOLERANCE * np.array(
        [
            *(size * (_DEEPEST if low > 0 else 1) for size, low in zip(sizes, least, strict=True)),
            found.usual / 100 or 1.0,
        ]
    )
    points, times = [np.append(problem.start, 0.0)], [0.0]
    solver = LSODA(
        rates, 0, points[0], problem.end, rtol=_TOLERANCE, atol=tolerances, max_step=problem.end / 100
    )
    while solver.status == "running" and len(times) < _MOST_STEPS:
        if solver.step() or not np.isfinite(solver.y).all():
            break
        ran_out = any(
            x < -size for x, size, axis in zip(solver.y, sizes, chain.axes, strict=False) if axis.depth
        )
        points.append(solver.y.copy())
        times.append(solver.t)
        if ran_out:
            break
    states = np.maximum(np.array(points)[:, :count], least)
    left = exp(-problem.discount * times[-1])
    tail, error = (left * float(found.fine.at(one, states[-1])[0]) for one in (found.value, found.error))
    controls = np.array([controls_at(state) for state in states.tolist()])
    earned = np.array(points)[:, count]
    return Orbit(np.array(times), states, controls, float(earned[-1] + tail), error, earned)
