"""The steady states of a model that is too large for its equilibria to be listed: those that simulations reach."""

from collections.abc import Iterator

import numpy as np

from bionomic._display.frozen import read_only
from bionomic._dynamics.fates.classifier import GLANCE, classify
from bionomic._dynamics.fates.survey import known_equilibria
from bionomic._dynamics.fates.table import EQUILIBRIUM
from bionomic._dynamics.inputs import repeated
from bionomic._economics.fishery import Fishery
from bionomic._numerics.arrays import Floats

_MOST_ALWAYS_LISTED = 5
_SHARES = np.union1d(np.linspace(0, 1, 65), np.geomspace(1e-7, 1, 36))
"""Of the way from a control's least setting to each bound, which may be far too generous."""


def lists_too_slowly(fishery: Fishery) -> bool:
    """Whether it has many states, and a short search for its equilibria does not finish."""
    known = known_equilibria(fishery.model) if len(fishery.model.states) > _MOST_ALWAYS_LISTED else None
    return known is not None and known._interrupted


def simulated_branches(fishery: Fishery) -> Iterator[tuple[int, tuple[Floats, Floats], tuple[str, ...]]]:
    """Along each control, the stretches of settings at which the start comes to rest with the same survivors."""
    for index, (least, ends) in enumerate(zip(fishery.least, fishery.bounds.T, strict=True)):
        values = np.unique(np.clip(least + np.outer(ends - least, _SHARES), *ends))
        controls = np.tile(fishery.current, (len(values), 1))
        controls[:, index] = values
        starts = repeated(fishery.model, len(values))[0]
        # A state that the start lacks may still invade.
        starts = np.where((starts == 0) & fishery.system.nonnegative, 1e-3 * (starts.max() or 1), starts)
        fates = classify(fishery.system, starts, fishery.parameters(controls), GLANCE)
        kinds = np.column_stack([(fates.kind == EQUILIBRIUM) & fates.is_plain, fates.extinct])
        for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(kinds, axis=0).any(axis=1)) + 1):
            if kinds[rows[0], 0]:
                yield (
                    index,
                    (read_only(fates.state[rows]), read_only(controls[rows])),
                    ("stable",) * len(rows),
                )
