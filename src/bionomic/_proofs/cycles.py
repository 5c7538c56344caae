"""An unstable cycle in the plane, as a witness.

What the engine finds in reversed time is believed only if SciPy's solver shows that the return map pushes orbits
toward it from both sides, so that a cycle lies between them.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.portraits.unstable_cycles import backwards, starts_around, unstable_cycles
from bionomic._dynamics.portraits.unstable_cycles import may_have_unstable_cycle as may_have_unstable_cycle
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.evaluator import point_function
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats
from bionomic._proofs.refutations import is_interior

_GAPS = (1e-2, 1e-4, 1e-6)
"""Of the two orbits from the cycle, as shares of its width. Beside a saddle, only a small one will do."""
_TOLERANCE = 1e-12
_NOISE = 1e-8
"""A return that moves by less than this share of the width has not moved."""
_LONGEST_RETURN = 3
"""In periods."""
_ESCAPED = 10
"""In widths of the cycle."""


def unstable_cycle(model: Model, equilibria: Iterable[Equilibrium]) -> Attractor | None:
    """The cycle, as an attractor of the reversed flow."""
    system, inside = model._system, (one for one in equilibria if is_interior(model, one))
    centres = [np.array([*one.state.values()]) for one in inside if one.stability in ("stable", "undecided")]
    if not (centres and may_have_unstable_cycle(model)):
        return None
    starts = np.vstack([starts_around(one) for one in centres])
    rows, fates = unstable_cycles(system, starts, repeated(model, len(starts))[1], SURVEY)
    for row in range(len(rows)):
        if _is_enclosed(backwards(system), cycle := attractor_from(fates, row, model.states)):
            return cycle
    return None


def _is_enclosed(system: System, cycle: Attractor) -> bool:
    """Whether orbits on both sides come back nearer to it. Populations are followed by their logarithms."""
    from scipy.integrate import LSODA

    rates = point_function(system.exact_rates, system.states)
    states = np.array([[*one.values()] for one in (cycle.state, cycle.minimum, cycle.maximum)])
    if system.nonnegative and states.min() <= 0:
        return False
    origin, low, high = np.log(states) if system.nonnegative else states
    width, period = high - low, cycle.period or 0.0

    def velocity(_: float, place: Floats) -> Floats:
        state = origin + width * place
        change = (
            rates(np.exp(state).tolist()) / np.exp(state) if system.nonnegative else rates(state.tolist())
        )
        return np.asarray(change / width)

    def moves_inward(offset: float) -> bool:
        solver = LSODA(
            velocity, 0, offset * across, _LONGEST_RETURN * period, rtol=_TOLERANCE, atol=_TOLERANCE
        )
        while solver.status == "running" and np.abs(solver.y).max() < _ESCAPED:
            was_behind = solver.y @ forward < 0
            solver.step()
            if was_behind and solver.y @ forward >= 0 and solver.t > period / 2:
                back = _crossing(solver.dense_output(), forward) @ across
                if abs(back) < 2 * abs(offset):  # a bent cycle can cross the line elsewhere too
                    return bool((offset - back) * np.sign(offset) > _NOISE)
        return False

    with np.errstate(all="ignore"):
        forward = velocity(0, np.zeros(2))
        across = np.array([-forward[1], forward[0]]) / np.hypot(*forward)
        return bool(np.isfinite(across).all()) and any(
            moves_inward(gap) and moves_inward(-gap) for gap in _GAPS
        )


def _crossing(step: Any, normal: Floats) -> Floats:
    """Where one step of a solver passes the line through the origin."""
    from scipy.optimize import brentq

    def height(time: float) -> float:
        return float(step(time) @ normal)

    is_bracketed = height(step.t_min) < 0 < height(step.t_max)
    ends = step.t_min, step.t_max
    return np.asarray(
        step(brentq(height, *ends) if is_bracketed else min(ends, key=lambda t: abs(height(t))))
    )
