"""Bounds of the size that the problem itself suggests, in place of very generous ones.

Meshes, guesses and the charge on switching take their scales from the controls' bounds. So the search starts in a
smaller box, and widens it only if the best path touches a side that is not the user's.
"""

import numpy as np

from bionomic._economics.fishery import Fishery
from bionomic._numerics.arrays import Floats

_ROOM = 10  # times the largest setting that is known to matter
_WORTH_NARROWING = 4  # times the room; a bound that is nearer does no harm
_WIDENING = 30
_TOUCHING = 0.05  # of the box's width
ROUNDED_ZERO = 1e-13  # of the bounds' width


def _within(fishery: Fishery, room: Floats) -> Fishery:
    centre = fishery.least
    is_far = (np.abs(fishery.bounds - centre) > _WORTH_NARROWING * room) & (room > 0)
    box = np.where(is_far, centre + np.outer([-1, 1], room), fishery.bounds)
    return fishery.within(box) if is_far.any() else fishery


def narrowed(fishery: Fishery, settings: Floats) -> Fishery:
    """With room around these settings [setting, control]."""
    sizes = np.abs(settings - fishery.least).max(axis=0, initial=0)
    otherwise = fishery.nominal * fishery.unbounded.any(axis=0)
    return _within(fishery, _ROOM * np.where(sizes > ROUNDED_ZERO * fishery.widths, sizes, otherwise))


def widest(fishery: Fishery, working: Fishery) -> Fishery:
    """The user's bounds, but with only one widening toward those that are infinite."""
    room = _WIDENING * np.abs(working.bounds - fishery.least).max(axis=0)
    return _within(fishery, room * fishery.unbounded.any(axis=0))


def widened(fishery: Fishery, working: Fishery, controls: Floats) -> Fishery | None:
    """A larger box, if these controls [interval, control] touch a side of the working one that is not a bound."""
    shares = working.shares_of(controls)
    near = np.array([shares.min(axis=0), 1 - shares.max(axis=0)]) < _TOUCHING
    touched = (near & (working.bounds != fishery.bounds)).any(axis=0)
    room = np.abs(working.bounds - fishery.least).max(axis=0)
    return _within(fishery, room * np.where(touched, _WIDENING, 1)) if touched.any() else None
