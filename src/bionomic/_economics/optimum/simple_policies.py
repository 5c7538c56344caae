"""Policies that hold one setting and then another. They need no optimiser, and no optimum may fall below them."""

from typing import NamedTuple

import numpy as np

from bionomic._economics.optimum.problem import ControlProblem, simulate
from bionomic._numerics.arrays import Floats

_MOST_CORNERS, _MOST_LEVELS = 8, 4
_MULTIPLES = (0.5, 1.25, 1.6, 2.5, 5)  # of the first level, for controls whose extremes do not pay
_SWITCHES, _CLOSER_SWITCHES = 16, 32
_LATER_NODES = 8
_WITHIN_REACH = 0.3  # relative; more than a better time for the switch can gain


class SimplePolicy(NamedTuple):
    value: float
    """Minus infinity if none is feasible."""
    mesh: Floats
    controls: Floats


def best_simple(
    problem: ControlProblem, levels: Floats, to_beat: float, seasons: Floats | None = None
) -> SimplePolicy:
    """Each starts at a corner of the bounds or near the first level, and ends at a level [level, control] or a corner.

    The value is rough unless it is above `to_beat`. `seasons` are further nodes, for a model that depends on time.
    """
    fishery, idle = problem.fishery, problem.fishery.least
    corners = fishery.corners(_MOST_CORNERS)
    scaled = np.clip(idle + np.outer(_MULTIPLES, levels[0] - idle), *fishery.bounds)
    firsts = np.unique(np.vstack([corners, scaled[: 0 if problem.linear.all() else None]]), axis=0)
    lasts = np.unique(np.vstack([levels[:_MOST_LEVELS], idle, corners]), axis=0)
    nodes = np.union1d(np.linspace(0, problem.end, _LATER_NODES + 1), [] if seasons is None else seasons)
    times = np.geomspace(problem.time_scales.min() / 10, problem.end / 2, _SWITCHES)
    if not problem.endless:
        times = np.union1d(times, problem.end - times[::2])
    times = np.append(0, times)
    mesh = np.union1d(nodes, times)

    policies, scores = _tried(problem, firsts, lasts, times, mesh)
    policy, value = policies[scores.argmax()], scores.max()
    # A switch at a time between these can do better than any of them, so the highest peak is looked at closely.
    profile = scores.reshape(-1, len(times))
    is_peak = (profile[:, 1:-1] > profile[:, :-2]) & (profile[:, 1:-1] > profile[:, 2:])
    peaks = np.pad(np.where(is_peak, profile[:, 1:-1], -np.inf), ((0, 0), (1, 1)), constant_values=-np.inf)
    if peaks.max() > to_beat - _WITHIN_REACH * abs(to_beat):
        peak, at = policies[peaks.argmax()], peaks.argmax() % len(times)
        closer = np.linspace(times[at - 1], times[at + 1], _CLOSER_SWITCHES + 1)
        finer = np.union1d(mesh, closer)
        policies, scores = _tried(problem, peak[:1], peak[-1:], closer, finer)
        if scores.max() > value:
            mesh, policy, value = finer, policies[scores.argmax()], scores.max()
    if value > to_beat:
        (value,) = simulate(problem, mesh, policy[None], points=16, tolerance=1e-9).scores()
    return SimplePolicy(float(value), mesh, policy)


def _tried(
    problem: ControlProblem, firsts: Floats, lasts: Floats, times: Floats, mesh: Floats
) -> tuple[Floats, Floats]:
    """The policies and their scores, for each first setting, last setting and time of the switch, in that order."""
    before = (mesh[:-1] < times[:, None])[None, None, :, :, None]
    policies = np.where(before, firsts[:, None, None, None], lasts[None, :, None, None])
    policies = policies.reshape(-1, *policies.shape[-2:])
    scores = simulate(problem, mesh, policies, points=4).scores()
    return policies, np.where(np.isnan(scores), -np.inf, scores)
