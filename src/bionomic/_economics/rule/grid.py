"""The grid of states: wide enough for what can be reached, and finer toward zero."""

from dataclasses import dataclass, replace

import numpy as np

from bionomic._economics.optimum.problem import ControlProblem, simulate
from bionomic._numerics.arrays import Floats

_MOST_CORNERS, _MOST_STARTS, _SWITCHING_POLICIES, _TIMES = 8, 4, 24, 48
_FARTHEST = 10  # times the start and the steady states; what goes further may have no limit
_SHOWN, _SOLVED = 1.2, 2.5  # times the reach; the edge of the grid is kept away from what is shown
_FIRST_DEPTH, _DEEPENING, _WIDENING = 1e-3, 1e-3, 5
_NEAR_ZERO = 0.15  # the weight of a factor of e near zero, against one at large sizes
_SAMPLES = 20_001


@dataclass(frozen=True)
class Axis:
    """One state's range. Nodes are even in log(x + size) plus a little of log(x + depth), or in asinh(x/size)."""

    low: float
    high: float
    size: float
    depth: float | None
    """None on a real domain."""
    shown: tuple[float, float]
    has_floor: bool

    @property
    def has_zero(self) -> bool:
        """Whether its first node is a stock of nothing."""
        return self.depth is not None and not self.has_floor

    def nodes(self, cells: int) -> Floats:
        """Those for twice the cells include these."""
        if self.depth is None:
            ends = np.arcsinh(np.array([self.low, self.high]) / self.size)
            nodes = self.size * np.sinh(np.linspace(ends[0], ends[1], cells + 1))
        else:
            logs = np.linspace(np.log(self.low + self.depth), np.log(self.high + self.depth), _SAMPLES)
            progress = _NEAR_ZERO * logs + np.log(np.exp(logs) + self.size)
            nodes = np.exp(np.interp(np.linspace(progress[0], progress[-1], cells + 1), progress, logs))
            nodes -= self.depth
        nodes[[0, -1]] = self.low, self.high
        return nodes

    def extended(self, below: bool, above: bool) -> "Axis":
        more = (_WIDENING - 1) * (self.high - self.low)
        axis = replace(self, high=self.high + more) if above else self
        if not below or self.has_floor:
            return axis
        if self.depth is None:
            return replace(axis, low=self.low - more)
        return replace(axis, depth=self.depth * _DEEPENING)


def first_axes(problem: ControlProblem) -> tuple[Axis, ...]:
    """Around the start, the steady states, and what extreme and switching policies reach from them."""
    landmarks = np.array([problem.start, *(one.state for one in problem.steady_states)])
    reached = np.vstack([_reached(problem, start) for start in landmarks[:_MOST_STARTS]])
    axes = []
    for index, (marks, seen) in enumerate(zip(landmarks.T, reached.T, strict=True)):
        seen = np.append(marks, seen[np.isfinite(seen)])
        usual = float(np.abs(marks).max() or min(np.abs(seen).max(), 1.0) or 1.0)
        # A level at which many orbits stay is a real one, however small the start.
        limit = _FARTHEST * max(usual, _resting_size(reached[:, index]))
        seen = np.clip(seen, -limit, limit)
        least, most, floor = float(seen.min()), float(seen.max()), problem.floors.get(index)
        if problem.fishery.system.nonnegative:
            most, low = most or usual, floor or 0.0
            size = max(usual, most / _FARTHEST) / 2
            depth = _FIRST_DEPTH * min(size, float(marks[0]) * _FARTHEST or size)
            axes.append(Axis(low, _SOLVED * most, size, depth, (low, _SHOWN * most), floor is not None))
        else:
            middle, half = (least + most) / 2, (most - least) / 2 or usual
            lows = (middle - _SOLVED * half, middle - _SHOWN * half) if floor is None else (floor, floor)
            shown = (lows[1], middle + _SHOWN * half)
            axes.append(Axis(lows[0], middle + _SOLVED * half, usual, None, shown, floor is not None))
    return tuple(axes)


def _resting_size(values: Floats) -> float:
    """The largest size that an orbit keeps from one time to the next."""
    sizes = np.abs(values)
    return float(sizes[1:][np.isclose(sizes[1:], sizes[:-1], rtol=1e-2, atol=0)].max(initial=0))


def _reached(problem: ControlProblem, start: Floats) -> Floats:
    """[point, state], each orbit's points in order of time."""
    problem = replace(problem, start=start)
    mesh = np.append(0, np.geomspace(problem.time_scales.min() / 4, problem.end, _TIMES))
    settings = np.vstack([problem.fishery.least, problem.fishery.corners(_MOST_CORNERS)])
    random = np.random.default_rng(0)
    switching = np.cumsum(random.random((_SWITCHING_POLICIES, _TIMES)) < 1 / _MOST_CORNERS, axis=1)
    choices = np.vstack([np.zeros((len(settings), _TIMES), dtype=int), switching])
    choices = (choices + np.arange(len(choices))[:, None]) % len(settings)
    return simulate(problem, mesh, settings[choices], points=1, tolerance=1e-4).states.reshape(-1, len(start))
