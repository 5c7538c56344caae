"""Nullclines: the curves in a plane on which one state is momentarily constant."""

from typing import Any

import numpy as np

from bionomic._numerics.arrays import Floats

_TOWARD_POLE = 1.5  # the growth from one point of the grid to the next


def without_poles(values: Floats) -> Any:
    """Mask the sign changes toward which the values grow, since those are poles and not zeros."""
    mask = ~np.isfinite(values)
    for field, hidden in ((values, mask), (values.T, mask.T)):
        sizes = np.abs(field)
        crossing = np.sign(field[1:-2]) * np.sign(field[2:-1]) < 0
        hidden[1:-2] |= (
            crossing & (sizes[1:-2] > _TOWARD_POLE * sizes[:-3]) & (sizes[2:-1] > _TOWARD_POLE * sizes[3:])
        )
    return np.ma.array(values, mask=mask)
