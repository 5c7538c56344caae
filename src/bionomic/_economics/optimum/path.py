"""The optimal path for users: checked by simulation, cut before its end can matter, and labelled."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bionomic._display.blocks import number
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.optimum.arcs import Arc, find_arcs, margins
from bionomic._economics.optimum.policies import Problem, run
from bionomic._economics.optimum.search import SHOWN, Found, search
from bionomic._economics.pontryagin import Hamiltonian
from bionomic._errors import AnalysisError
from bionomic._numerics.arrays import Floats

_NEAR = 0.01
_MOST_STAGES = 5


@dataclass(frozen=True, eq=False)
class Path:
    """The best policy found. It is a local optimum."""

    value: float
    """Over the whole horizon, the tail included."""
    time: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    controls: Mapping[str, Floats] = field(repr=False)
    """Each holds from its time to the next."""
    reaches_steady_state: bool
    """Whether it ends within 1% of a steady state or, with a finite horizon, comes that near on the way."""
    arcs: tuple[Arc, ...]
    extinct: tuple[str, ...]
    simulated_value: float
    """Of the same controls, run on the engine."""
    gap: float
    mesh_error: float
    """The change of the value in the last refinement of the mesh."""
    local_values: tuple[float, ...]
    """Of the distinct local optima that the guesses led to. All but the first are from a coarse mesh."""
    _reached: int | None = field(repr=False)
    """Which steady state."""


def simulated_value(problem: Problem, found: Found) -> float:
    solution = found.solution
    outcome = run(problem, solution.mesh, solution.controls[None], points=16, tolerance=1e-11)
    return float(outcome.earned.sum() + solution.tail)


def describe_path(problem: Problem, found: Found, notes: list[str]) -> Path:
    fishery, value = problem.fishery, found.solution.value
    simulated = simulated_value(problem, found)
    if abs(simulated - value) > 1e-3 * max(abs(value), 0.01 * found.stake):
        notes.append(
            f"Run blindly, these controls earn {number(simulated)}, although each step of the path was confirmed. "
            "The path is unstable, so the policy must be applied with feedback from the stocks."
        )
    if found.damped:
        notes.append(
            "The optimiser converged only with switching discouraged, so faster switching may earn more."
        )
    time, states, controls = _shown(problem, found)
    for _ in range(_MOST_STAGES if problem.endless else 0):
        if not _still_approaching(problem, time, states):
            break
        # Discounting hides the distant path from the solver. The problem is the same from any later state.
        later = replace(problem, start=states[-1])
        try:
            more = _shown(later, search(later, pulses=False))
        except AnalysisError:
            break
        time = np.append(time, time[-1] + more[0][1:])
        states = np.vstack([states, more[1][1:]])
        controls = np.vstack([controls, more[2]])

    lows, highs = fishery.bounds
    shares = (controls - lows) / (highs - lows)
    typical = [one.controls for one in problem.steady_states] or [
        lows if found.best_constant is None else found.best_constant
    ]
    margin = margins((np.array(typical) - lows) / (highs - lows))
    controls = np.where(
        shares < margin[0] / 100, lows, np.where(shares > 1 - margin[1] / 100, highs, controls)
    )
    on_floor = np.zeros(len(controls), dtype=bool)
    for index, level in problem.floors.items():
        on_floor |= np.maximum(states[:-1, index], states[1:, index]) < level + 1e-3 * abs(level)
    linear = Hamiltonian(fishery, fishery.terms.rent).linear
    reached = _reached(problem, time, states)
    states[0] = problem.start
    return Path(
        value=value,
        time=read_only(time),
        states=FrozenDict(zip(fishery.model.states, read_only(states.T), strict=True)),
        controls=FrozenDict(
            zip(fishery.control_names, read_only(np.vstack([controls, controls[-1]]).T), strict=True)
        ),
        reaches_steady_state=reached is not None,
        arcs=tuple(
            arc
            for index, name in enumerate(fishery.control_names)
            for arc in find_arcs(name, time, shares[:, index], margin[:, index], linear[index], on_floor)
        ),
        extinct=_driven_out(problem, time, states, reached),
        simulated_value=simulated,
        gap=simulated - value,
        mesh_error=found.mesh_error,
        local_values=found.local_values,
        _reached=reached,
    )


def _shown(problem: Problem, found: Found) -> tuple[Floats, Floats, Floats]:
    mesh = found.solution.mesh
    last = int(np.searchsorted(mesh, SHOWN * problem.end)) if problem.endless else len(mesh) - 1
    return mesh[: last + 1].copy(), found.states[: last + 1].copy(), found.solution.controls[:last]


def _distances(problem: Problem, states: Floats) -> Floats:
    """[steady state, node]: the largest relative gap. A state that is zero there is measured by its own past."""
    targets = np.array([one.state for one in problem.steady_states])
    sizes = np.where(targets != 0, np.abs(targets), np.abs(states).max(axis=0) + 1e-300)
    return np.asarray((np.abs(states - targets[:, None]) / sizes[:, None]).max(axis=2))


def _reached(problem: Problem, time: Floats, states: Floats) -> int | None:
    if not problem.steady_states:
        return None
    distances = _distances(problem, states)
    gaps = (
        distances[:, time >= 0.9 * time[-1]].max(axis=1) if problem.endless else distances[:, 1:].min(axis=1)
    )
    return int(gaps.argmin()) if gaps.min() < _NEAR else None


def _still_approaching(problem: Problem, time: Floats, states: Floats) -> bool:
    if not problem.steady_states or _reached(problem, time, states) is not None:
        return False
    distances, stage = _distances(problem, states), SHOWN * problem.end
    late, earlier = (
        distances[:, (time >= time[-1] - b * stage) & (time <= time[-1] - a * stage)]
        for a, b in ((0, 0.4), (0.4, 0.8))
    )
    nearest = late.max(axis=1).argmin()
    return bool(late[nearest].max() < min(0.5, 0.8 * earlier[nearest].max(initial=0)))


def _driven_out(problem: Problem, time: Floats, states: Floats, reached: int | None) -> tuple[str, ...]:
    """The stocks that head for a steady state without them, or end below a thousandth of their peak and falling."""
    if not problem.fishery.system.nonnegative:
        return ()
    late = states[time >= 0.9 * time[-1]].max(axis=0)
    before = states[time <= 0.9 * time[-1]].min(axis=0)
    lost = (states[-1] < 1e-3 * states.max(axis=0)) & (late <= 1.5 * before + 1e-6 * states.max(axis=0))
    if reached is not None and problem.endless:
        lost = problem.steady_states[reached].state == 0
    names = zip(problem.fishery.model.states, lost & (problem.start > 0), strict=True)
    return tuple(name for name, gone in names if gone and name in problem.fishery.stocks)
