"""Where a whole set of controls holds the same steady state, the one that the path itself settles on."""

from dataclasses import replace

import numpy as np

from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.result import OptimalPath
from bionomic._economics.pontryagin import nearest_tied

_AT_BOUND = 2e-3  # of the control's size; the barrier of the optimiser keeps it this far off


def with_own_controls(problem: ControlProblem, path: OptimalPath) -> ControlProblem:
    """The steady state that the path reaches takes the path's controls."""
    if path._reached is None or (reached := problem.steady_states[path._reached]).unique:
        return problem
    fishery = problem.fishery
    states, controls = (np.array(list(table.values())).T for table in (path.states, path.controls))
    gaps = np.abs(states - reached.state) / (np.abs(states).max(axis=0) + 1e-300)
    own = controls[-1 if problem.endless else gaps.max(axis=1).argmin()]
    low, high = np.abs(own - fishery.bounds) <= _AT_BOUND * np.abs(controls).max(axis=0)
    own = np.where(low, fishery.bounds[0], np.where(high, fishery.bounds[1], own))
    # The path is a little off the tied set, so its controls are given that much room, but not at a bound.
    aim = np.append(reached.state, own)
    room = np.append(np.full(len(reached.state), np.inf), np.where(low | high, 0, _AT_BOUND * np.abs(own)))
    hamiltonian = Hamiltonian(fishery, fishery.terms.rent)
    listed = list(problem.steady_states)
    listed[path._reached], _ = nearest_tied(hamiltonian, reached, problem.discount, aim - room, aim + room)
    return replace(problem, steady_states=tuple(listed))
