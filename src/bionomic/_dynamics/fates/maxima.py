"""The maxima of one state on the attractors that orbits have reached."""

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import loop_times, resume
from bionomic._dynamics.fates.table import FateTable
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats


def attractor_maxima(
    system: System, starts: Floats, parameters: Floats, table: FateTable, state: int, count: int
) -> Floats:
    """[orbit, maximum] in order of time, after NaN where there are fewer than `count`.

    A state at rest gives its value once, and not the maxima of its rounding errors. A cycle gives one period.
    """
    maxima = np.full((len(starts), count), np.nan)
    low, high = table.low[:, state], table.high[:, state]
    decided = ~np.isin(table.kind, (fate.UNDECIDED, fate.UNBOUNDED))
    with np.errstate(invalid="ignore"):
        constant = high - low <= 1e-7 * np.maximum(np.abs(low), np.abs(high))
    maxima[decided & constant, -1] = table.state[decided & constant, state]
    for rows, ensemble in resume(
        system, starts, parameters, table, 1e-9, ~constant & (table.reason != fate.APERIODIC)
    ):
        fates = table.select(rows)
        span = np.where(fates.kind == fate.PERIODIC, fates.period, 1.2 * count * loop_times(ensemble, fates))
        leg = ensemble.advance(np.ones(1), span, watch=state, events=count, step_limit=1000 * count)
        found = ensemble.states(ensemble.events(leg)[:, :, 1:])[:, :, state]
        maxima[rows, count - found.shape[1] :] = found
    # A cycle whose only maximum falls on the seam of its period.
    missed = decided & np.isnan(maxima[:, -1])
    maxima[missed, -1] = high[missed]
    return maxima
