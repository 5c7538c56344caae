"""The cycle that a best path settles on where no season drives it, because pulses pay."""

from dataclasses import replace

import numpy as np

from bionomic._economics.optimum.path import described_cycle
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.result import OptimalPath

_ALIKE = 0.05  # of a state's range, or of the period; the value hardly depends on the timing of a late pulse
_MOST_PULSES = 4  # in one turn
_SWING = 0.05  # of a state's size; a smaller oscillation may be the mesh's


def with_pulse_cycle(problem: ControlProblem, path: OptimalPath) -> OptimalPath:
    """Turns are timed by a control's rises through the middle of its range. The last two in a row must agree."""
    if not (problem.endless and problem.fishery.timeless) or path.reaches_steady_state or path.extinct:
        return path
    states = np.array(list(path.states.values())).T
    for values in path.controls.values():
        late = values[path.time > path.time[-1] / 2]
        rises = np.flatnonzero(np.diff((values > (late.min() + late.max()) / 2).astype(int)) > 0) + 1
        for pulses in range(1, min(_MOST_PULSES, (len(rises) - 1) // 2) + 1):
            nodes = rises[[-1 - 2 * pulses, -1 - pulses, -1]]
            seen, (first, second) = states[nodes[0] : nodes[2] + 1], np.diff(path.time[nodes])
            spans = np.ptp(seen, axis=0)
            swings = (spans > _SWING * np.abs(seen).max(axis=0)).any()
            returns = (np.ptp(states[nodes], axis=0) <= _ALIKE * spans).all()
            if swings and returns and abs(second - first) < _ALIKE * first:
                return replace(
                    path, cycle=described_cycle(problem, path, float(path.time[nodes[0]]), float(first))
                )
    return path
