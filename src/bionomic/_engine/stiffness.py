"""Which stepper each orbit takes, and when that is next reviewed."""

import numpy as np

from bionomic._engine.layout import SMALLEST, Orbits
from bionomic._numerics.arrays import Flags, Floats

FIRST_PAUSE, LONGEST_PAUSE = 256, 8192
"""Steps between tests of stiffness. Both are multiples of the driver's milestone."""
_STIFF, _NOT_STIFF = 3.0, 6.0
"""Step times largest eigenvalue above which stiff steps start, and below which they end."""
_GROWING = 1e-7  # of the largest eigenvalue; a smaller real part is lost in the error of the differences


def choose_steppers(orbits: Orbits, paused: Flags, jacobians: Floats) -> None:
    """Move orbits between the steppers: explicit steps are stable only while step * |eigenvalue| < 6."""
    step = orbits.step[paused]
    reach = step * np.abs(jacobians).sum(axis=2).max(axis=1)
    # The norm bounds the eigenvalues, and spares most orbits the cost of finding them.
    growth_step = np.full(len(step), np.inf)
    if (near := reach > _STIFF).any():
        eigenvalues = np.linalg.eigvals(jacobians[near])
        fastest = np.abs(eigenvalues).max(axis=1)
        grows = eigenvalues.real > _GROWING * fastest[:, None]
        growing = np.where(grows, np.abs(eigenvalues), 0).max(axis=1)
        growth_step[near] = 1 / np.maximum(growing, SMALLEST)
        reach[near] = np.minimum(step, growth_step)[near] * fastest
    orbits.stiff[paused] = reach > np.where(orbits.stiff[paused], _NOT_STIFF, _STIFF)
    orbits.growth_step[paused] = np.where(orbits.stiff[paused], growth_step, np.inf)
    interval = np.minimum(orbits.pause[paused], LONGEST_PAUSE)
    # A stiff step costs several explicit ones, so a wrong choice of it is reviewed sooner.
    sooner = np.maximum(interval // 128 * 32, 128)
    orbits.pause[paused] += np.where(orbits.stiff[paused], sooner, interval)
