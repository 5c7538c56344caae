"""How a control problem depends on time: its period, its shortest season, and the times at which it jumps."""

from dataclasses import replace

import numpy as np
import sympy as sp

from bionomic._economics.limits import values_of
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._engine import forcing
from bionomic._engine.chart import Chart
from bionomic._model.functions import JUMPS
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

SAME_TIME = 1e-10  # of the horizon
_SAMPLES_PER_STEP, _FEWEST_SAMPLES, _MOST_SAMPLES = 32, 2**14, 2**20
_HALVINGS = 48


def _chart(problem: ControlProblem) -> Chart:
    """With the rent and the constraints among its rates, since prices and limits have seasons too."""
    others = (problem.fishery.terms.rent, *(one.margin for one in problem.constraints))
    return replace(problem.chart, rates=(*problem.chart.rates, *others))


def period(problem: ControlProblem) -> float | None:
    """After which the rates, the rent and the constraints all repeat; None if they do not, or never change."""
    fishery = problem.fishery
    with np.errstate(all="ignore"):
        low, high = forcing.periods(_chart(problem), fishery.parameters(fishery.bounds))[0]
    return float(low) if low == high else None


def season_step(problem: ControlProblem) -> float:
    """The longest interval that misses no season."""
    parameters = problem.fishery.parameters(problem.fishery.bounds)
    return float(forcing.longest_steps(_chart(problem), parameters, problem.end).min())


def jumps(problem: ControlProblem) -> Floats:
    """Found by sampling each step function of time alone, and bisecting where it changes."""
    fishery = problem.fishery
    moving = (*fishery.system.states, *fishery.controls)
    steps = [s for s in sp.Tuple(*_chart(problem).rates).atoms(*JUMPS) if s.has(TIME) and not s.has(*moving)]
    if not steps:
        return np.empty(0)

    def at(times: Floats) -> Floats:
        return values_of(fishery, steps, np.tile(problem.start, (len(times), 1)), fishery.least, times)

    count = np.clip(_SAMPLES_PER_STEP * problem.end / season_step(problem), _FEWEST_SAMPLES, _MOST_SAMPLES)
    times = np.linspace(0, problem.end, int(count))
    values = np.nan_to_num(at(times))
    cells, which = np.nonzero(np.diff(values, axis=0))
    low, high = times[cells], times[cells + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        unchanged = at(middle)[np.arange(len(cells)), which] == values[cells, which]
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return high


def knots(problem: ControlProblem) -> Floats:
    """The times that a mesh must have as nodes: its ends, the jumps, and the start of each period."""
    length, close = period(problem), SAME_TIME * problem.end
    marks = np.arange(0, problem.end, length) if length else np.zeros(1)
    exact = np.append(marks[marks < problem.end - close], problem.end)
    found = np.unique(jumps(problem))
    found = found[np.diff(found, prepend=-np.inf) > close]
    return np.union1d(exact, found[gaps_to(exact, found) > close])


def gaps_to(nodes: Floats, times: Floats) -> Floats:
    """From each time to the nearest of these nodes, which are in order."""
    after = np.searchsorted(nodes, times).clip(1, len(nodes) - 1)
    return np.asarray(np.minimum(np.abs(nodes[after] - times), np.abs(times - nodes[after - 1])))
