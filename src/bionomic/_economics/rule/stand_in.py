"""The rule's own orbit in the form of a path, for when the optimiser finds none."""

import numpy as np

from bionomic._economics.optimum.guesses import best_constant
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.search import BestSolution, first_mesh
from bionomic._economics.optimum.transcription import MeshSolution
from bionomic._economics.rule.orbit import Orbit
from bionomic._economics.rule.refinement import Refined

_NUDGE = 0.01  # of a state's size, for the slope of the value


def as_solution(problem: ControlProblem, grid: Refined, orbit: Orbit, error: float) -> BestSolution:
    seed, later = orbit.as_seed(), orbit.states[1:]
    steps = np.diag([_NUDGE * axis.size for axis in grid.fine.chain.axes])
    slopes = [
        (grid.fine.at(grid.value, later + h) - grid.fine.at(grid.value, later)) / h.sum() for h in steps
    ]
    prices = np.column_stack(slopes) * np.exp(-problem.discount * orbit.time[1:, None])
    solution = MeshSolution(
        mesh=seed.mesh,
        coordinates=seed.states,
        controls=seed.controls,
        earned=np.diff(orbit.earned),
        tail=orbit.value - float(orbit.earned[-1]),
        status="",
        prices=prices,
        held_up=np.zeros(len(later), dtype=bool),
        slack=0.0,
        forgone=np.zeros(len(later)),
        misses=np.zeros(len(problem.conditions)),
    )
    setting, rent_scale, _ = best_constant(problem, first_mesh(problem))
    return BestSolution(solution, seed.states, error, 0.0, (orbit.value,), setting, rent_scale, False, prices)
