"""The cycle that a best path settles on where no season drives it, because pulses pay.

The best controls of an endless problem depend on the states alone. So a path that comes back to a state repeats itself.
"""

from dataclasses import replace

import numpy as np

from bionomic._economics.optimum.path import described_cycle
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.result import OptimalPath

_SAMPLES = 1200
_RETURNED, _AWAY = 0.02, 0.5  # of each state's range in the later half of the path
_SWING = 0.05  # of a state's size; a smaller oscillation may be the mesh's
_ONE_TURN = 1.3  # times the quickest return


def with_pulse_cycle(problem: ControlProblem, path: OptimalPath) -> OptimalPath:
    """With the closest return that ends in the later half of the path, if there is one."""
    if not (problem.endless and problem.fishery.timeless) or path.reaches_steady_state or path.extinct:
        return path
    times, half = np.linspace(0, path.time[-1], _SAMPLES), _SAMPLES // 2
    states = np.array([np.interp(times, path.time, values) for values in path.states.values()])
    spans, least = np.ptp(states[:, half:], axis=1), _SWING * np.abs(states[:, half:]).max(axis=1)
    if not (spans > least).any():
        return path
    gaps = np.zeros((_SAMPLES, _SAMPLES))
    for values, unit in zip(states, np.maximum(spans, least) + 1e-300, strict=True):
        gaps = np.maximum(gaps, np.abs(values - values[:, None]) / unit)
    has_left = np.maximum.accumulate(np.triu(gaps), axis=1) > _AWAY
    first, last = np.nonzero(has_left & (gaps < _RETURNED) & (np.arange(_SAMPLES) >= half))
    if not len(first):
        return path
    best = np.where(last - first < _ONE_TURN * (last - first).min(), gaps[first, last], np.inf).argmin()
    start, end = times[[first[best], last[best]]].tolist()
    return replace(path, cycle=described_cycle(problem, path, start, end - start))
