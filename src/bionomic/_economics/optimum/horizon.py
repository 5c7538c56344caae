"""Where an endless horizon may be cut off, what that costs, and whether the value is finite at all."""

from dataclasses import replace

import numpy as np

from bionomic._display.blocks import state_text
from bionomic._economics.optimum.problem import DISCOUNTINGS, ControlProblem, held, simulate
from bionomic._economics.optimum.refinement import WHERE_HORIZON
from bionomic._economics.optimum.transcription import MeshSolution
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats

_LOOKED_AHEAD, _WINDOWS = 160, 48  # in units of 1/discount, and the parts that this is cut into
_FARTHEST = 600  # in those units; beyond it, the discount factor underflows
_LEFT_OVER = 3e-4  # the share of a constant policy's earnings that may come after the cut
_NO_DECAY = 1 - 1e-6
_RUNAWAY = 1e12  # times the start; a run that ends beyond this did not end for want of a stock
_SLOWEST_FALL = 0.9  # from one window to the next; earnings that fall more slowly cannot be summed


def long_enough(problem: ControlProblem, setting: Floats) -> ControlProblem:
    """With a later end, if a constant policy near this setting still earns much after it.

    Raises:
        AnalysisError: If one earns without limit.
    """
    fishery, mesh = problem.fishery, np.linspace(0, _LOOKED_AHEAD / problem.discount, _WINDOWS + 1)
    settings = setting + np.outer([0, 0.5, 0.9], fishery.least - setting)
    outcomes, end = simulate(problem, mesh, held(settings, mesh), points=8), problem.end
    for one, flows, states, feasible in zip(
        settings, outcomes.flows, outcomes.states, outcomes.feasible, strict=True
    ):
        lasted = int(np.isfinite(states).all(axis=1).sum()) - 1
        runs_away = (np.abs(states[lasted]) > _RUNAWAY * np.abs(states[:2]).max(axis=0)).any()
        if not (feasible and lasted == _WINDOWS) and not (runs_away and not problem.constraints):
            continue
        counted = np.trim_zeros(flows[:lasted], "b")[:-1]  # a rent that overflows is left out, too
        quarter = max(len(counted) // 4, 1)
        earlier, later = counted[-2 * quarter : -quarter].sum(), counted[-quarter:].sum()
        if 0 < _NO_DECAY * earlier <= later and later >= _LEFT_OVER * counted.max():
            raise AnalysisError(
                f"The present value is infinite: under {state_text(fishery.named_controls(one))}, the rent grows at "
                f"least as fast as it is discounted (as far as it was followed, to t = {mesh[len(counted)]:.4g}). "
                "So no policy is best. Give a higher discount, or a finite horizon." + WHERE_HORIZON
            )
        gains = np.maximum(flows, 0)
        left = np.cumsum(gains[::-1])[::-1] / max(gains.sum(), abs(outcomes.value.max()), 1e-300)
        if left[mesh[:-1] >= problem.end * _NO_DECAY].max(initial=0) > _LEFT_OVER:
            end = max(end, mesh[(left > np.exp(-DISCOUNTINGS)).sum()])
    return replace(problem, end=float(end)) if end > problem.end else problem


def _extrapolated(problem: ControlProblem, solution: MeshSolution, share: float) -> tuple[float, float]:
    """The value if earnings go on falling as they do before this share of the mesh, and the rate of that fall."""
    times, rate = problem.end * (share - np.array([0.4, 0.2, 0])), problem.decay
    for _ in range(3):  # between nodes, earnings are spread at the rate that was last measured
        clock, marks = -np.exp(-rate * solution.mesh), -np.exp(-rate * times)
        net, gross = (
            np.interp(marks, clock, np.append(0, np.cumsum(one)))
            for one in (solution.earned, np.abs(solution.earned))
        )
        earlier, later = np.diff(gross)
        fall = float(np.clip(later / (earlier + 1e-300), np.exp(-DISCOUNTINGS), _SLOWEST_FALL))
        rate = -np.log(fall) / (times[1] - times[0])
    return float(net[2] + (net[2] - net[1]) * fall / (1 - fall)), float(rate)


def beyond_the_end(problem: ControlProblem, solution: MeshSolution) -> tuple[MeshSolution, float]:
    """The solution with the better of two tails, and that tail's error.

    One tail is from the steady state's shadow prices. The other continues the path's own earnings, from two times
    before the end can disturb them.
    """
    if not problem.endless:
        return solution, 0.0
    (first, _), (second, _) = (_extrapolated(problem, solution, share) for share in (0.7, 0.8))
    between, apart = abs(second - first), abs(second - solution.value)
    if 2 * between < apart:
        return replace(solution, tail=solution.tail + second - solution.value), apart
    return solution, 2 * apart


def lengthened(problem: ControlProblem, solution: MeshSolution) -> ControlProblem | None:
    """With the end that the path's own earnings call for, unless that is out of reach."""
    end = problem.end * np.clip(DISCOUNTINGS / _extrapolated(problem, solution, 0.7)[1] / problem.end, 1.5, 8)
    return replace(problem, end=float(end)) if end * problem.discount <= _FARTHEST else None
