"""Whether a problem's conditions can be met and, if not, which one fails and by how much.

Method: the elastic programme, in which a condition may be broken and the aim is to break it as little as possible
(see Chinneck, Feasibility and Infeasibility in Optimization). The search is local, from each guess, on the first mesh.
"""

from collections.abc import Sequence

import numpy as np

from bionomic._core.reasons import Reason
from bionomic._economics.fishery import ROUNDING
from bionomic._economics.limits import relative_margins, values_of
from bionomic._economics.optimum.problem import INSIDE, ControlProblem
from bionomic._economics.optimum.reasons import Unmet, unmet
from bionomic._economics.optimum.transcription import MeshSolution, Transcription
from bionomic._model.conditions import Condition
from bionomic._numerics.arrays import Floats

_MET = 1e-6  # of a condition's unit; the barrier of the optimiser leaves a smaller miss

Guess = tuple[Floats, Floats]
"""Coordinates [node, state] and controls [interval, control]."""


def check_start(problem: ControlProblem) -> None:
    """Refuse a start that breaks a constraint whatever the controls."""
    fishery, at_start = problem.fishery, (problem.start, problem.fishery.least, 0.0)
    for one in problem.constraints:
        if not one.margin.has(*fishery.controls) and relative_margins(fishery, [one], *at_start) < -ROUNDING:
            (value,) = values_of(fishery, [one.quantity], *at_start).tolist()
            raise unmet(Unmet.AT_THE_START(subject=one.subject, value=value, text=one.text))


def feasible_guess(
    transcription: Transcription, mesh: Floats, guesses: Sequence[Guess]
) -> MeshSolution | None:
    """A path that meets every condition; None if the optimiser fails.

    Raises:
        AnalysisError: If the nearest path still breaks one.
    """
    problem, nearest = transcription.problem, None
    for guess in guesses:
        found = transcription.solve(mesh, *guess, waived=problem.conditions)
        if found.converged and found.misses.max() < _MET:
            return found
        if found.converged and (nearest is None or found.misses.sum() < nearest.misses.sum()):
            nearest = found
    if nearest is None:
        return None
    failures = [one for one, miss in zip(problem.conditions, nearest.misses, strict=True) if miss >= _MET]
    reasons = [_failure(transcription, nearest, one) for one in failures]
    if len(problem.conditions) > 1:
        # It is plainer to say what one condition must yield if all the others are kept. A target yields first.
        for one in dict.fromkeys([*problem.end_conditions, *failures]):
            alone = transcription.solve(mesh, nearest.coordinates, nearest.controls, waived=[one])
            if alone.converged and alone.misses.max() < _MET:
                return alone
            if alone.converged:
                others = tuple(other.text for other in problem.conditions if other != one)
                reasons = [Unmet.WHILE(failure=_failure(transcription, alone, one), others=others)]
                break
    raise unmet((Unmet.NO_TIME if problem.end_conditions else Unmet.NO_POLICY)(failures=tuple(reasons)))


def _failure(transcription: Transcription, nearest: MeshSolution, one: Condition) -> Reason:
    """With the value of the condition's subject where it is broken most."""
    problem, mesh, states = transcription.problem, nearest.mesh, transcription.states(nearest.coordinates)
    nudge = INSIDE * np.diff(mesh)
    times = np.append(mesh[:-1] + nudge, mesh[1:] - nudge)
    points = np.vstack([states[:-1], states[1:]]), np.tile(nearest.controls, (2, 1)), times
    margins, values = values_of(problem.fishery, [one.margin, one.quantity], *points).T
    is_target = one in problem.end_conditions and one not in problem.constraints
    value = float(values[-1 if is_target else np.nanargmin(margins)])
    kind = Unmet.AT_THE_END if is_target else Unmet.THROUGHOUT
    return kind(text=one.text, end=problem.delay + problem.end, subject=one.subject, value=value)
