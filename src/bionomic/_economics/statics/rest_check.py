"""The check of an open-access equilibrium that rests on floating point. It uses values of the rates, and no slopes."""

from collections.abc import Mapping, Sequence

import numpy as np

from bionomic._core.evidence import Finding, Numerical
from bionomic._economics.statics.reasons import OpenAccessRemark
from bionomic._model.evaluator import array_function
from bionomic._model.system import System

_NUDGE = 1e-7  # relative; a rate must change by more than is left of it, whichever way a state is nudged
_TRACES = np.array([1e-6, 1e-7, 1e-9, 1e-10])  # of a state's size: two pairs, the second for sharp responses
_CLEAR = 3  # times its change within a pair; a smaller growth rate has no sign that can be trusted


def confirmed_rest(
    system: System,
    state: Mapping[str, float],
    absent: Sequence[str],
    sizes: Mapping[str, float],
    rests: Finding,
) -> Finding:
    """`rests` again if the rates vanish there and small arrivals grow or die as it says; otherwise unknown."""
    rates = array_function(system.exact_rates, system.states)
    point, size = (np.array([values[name] for name in system.names]) for values in (state, sizes))
    axes, gone = np.eye(len(point)), np.isin(system.names, absent)
    disagreement = Finding.unknown(OpenAccessRemark.UNCONFIRMED(state=state))
    with np.errstate(all="ignore"):
        here, steps = rates(point), _NUDGE * np.where(point == 0, size, point) * axes
        changes = np.abs([rates(point + side * steps[~gone]) - here for side in (1, -1)])
        # Only one side need show it, since the other may be flat or undefined.
        slack = np.nan_to_num(changes).max(axis=(0, 1), initial=0)
        left = np.where(gone | (here == 0), 0, np.abs(here) / slack).max()
        traces = _TRACES[:, None] * size[gone]
        growth = rates(point + traces[:, :, None] * axes[gone])[:, :, gone] / traces[:, :, None]
    if rests.is_true and not left <= 1:
        return disagreement
    if gone.any():
        if not np.isfinite(growth).all():
            return disagreement
        coarse, fine = np.linalg.eigvals(growth).real.max(axis=1).reshape(2, 2).T
        contrary = fine if rests.is_true else -fine
        if (contrary > _CLEAR * np.abs(coarse - fine)).all():
            return disagreement
    return Finding(rests.holds, Numerical(OpenAccessRemark.CONFIRMED(), float(left * _NUDGE)))
