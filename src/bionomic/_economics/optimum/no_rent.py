"""Why the best policy is worth nothing, or less."""

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.reasons import NoRent
from bionomic._economics.optimum.result import OptimalPath
from bionomic._numerics.arrays import Floats

_SETTINGS, _MOST_CORNERS = 32, 16
_SMALL_SHARES = 10.0 ** -np.arange(1, 10)  # of the bounds' width; under a rising cost, only a little may pay


def why_no_rent(problem: ControlProblem, path: OptimalPath) -> Reason | None:
    """None if the path is worth more than its error."""
    if path.value > path.mesh_error or not path._evidence.is_decided:
        return None
    fishery = problem.fishery
    states, controls = (np.array(list(table.values())).T for table in (path.states, path.controls))
    middles = (path.time[:-1] + path.time[1:]) / 2
    rents = np.nan_to_num(problem.rent((states[:-1] + states[1:]) / 2, controls[:-1], middles))
    gains = float(rents.clip(min=0) @ (np.diff(path.time) * np.exp(-problem.discount * middles)))
    balance = {"gains": gains, "losses": max(gains - path.value, 0.0)}
    if (
        problem.terminal is not None
        and (payoff := float(problem.payoff(states[-1]))) < path.value - path.mesh_error
    ):
        return NoRent.COSTLY_ENDING(earned=path.value - payoff, payoff=payoff)
    if (effort := _effort_that_takes_all(fishery)) is not None and path.states[effort][0] > 0:
        return NoRent.DISSIPATED(effort=effort, controls=fishery.control_names, **balance)
    if not gains and not _can_earn(problem, path.time, states):
        highest = fishery.named_states(states.max(axis=0))
        return NoRent.NEVER_PAYS(controls=fishery.control_names, highest=highest)
    if problem.conditions:
        return NoRent.COSTLY_CONDITIONS(conditions=tuple(one.text for one in problem.conditions), **balance)
    return NoRent.OUTWEIGHED(**balance)


def _can_earn(problem: ControlProblem, times: Floats, states: Floats) -> bool:
    """Whether some setting of the controls makes the rent positive somewhere on this path."""
    fishery, count = problem.fishery, len(problem.fishery.controls)
    shares = np.vstack([spread_points(_SETTINGS, count), np.outer(_SMALL_SHARES, np.ones(count))])
    settings = np.vstack([fishery.corners(_MOST_CORNERS), fishery.controls_at(shares)])
    return bool((problem.rent(np.tile(states, (len(settings), 1, 1)), settings[:, None], times) > 0).any())


def _effort_that_takes_all(fishery: Fishery) -> str | None:
    """The one fleet, if its effort grows in proportion to the whole rent, whatever the controls."""
    if len(fishery.efforts) != 1 or fishery.terms.rent == 0:
        return None
    (effort,) = fishery.efforts
    speed = sp.cancel(fishery.rates[effort] / fishery.terms.rent).xreplace(fishery.fixed)
    return effort.name if speed.xreplace({effort: sp.Dummy(positive=True)}).is_positive else None
