"""Orbits for drawing: their points are close in the picture, however fast or slow the motion is."""

from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates.window import time_scales
from bionomic._engine import layout
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats

_TOLERANCE, _MOST_STEPS = 1e-8, 20_000
_STOPS, _MOST_ROUNDS = np.arange(1, 65) / 64, 80
_SPACING, _WIDEST = 0.012, 0.03  # of the frame, between points: the aim, and the most
_GROWTH = 3  # of the time that a round covers
_STILL = 1e-4  # of the frame: an orbit that slows down and moves less in a round has arrived
_OUTSIDE, _SQUEEZE = (
    0.5,
    0.15,
)  # far out an orbit ends, and until then its way counts for little: it often comes back
_FINEST = 0.002  # of the frame: closer points are left out


class Frame(NamedTuple):
    """The part of the state space that a picture shows. Arrays are [..., state]."""

    low: Floats
    high: Floats
    power: Floats
    """Below 1, an axis is stretched toward its low end."""

    def place(self, states: Floats) -> Floats:
        """From 0 to 1 across the frame."""
        shares = (states - self.low) / (self.high - self.low)
        return np.asarray(np.sign(shares) * np.abs(shares) ** self.power)

    def states(self, places: Floats) -> Floats:
        return np.asarray(self.low + (self.high - self.low) * places ** (1 / self.power))


class Course(NamedTuple):
    """An orbit to trace. It ends at the length or the time, or where it rests or leaves the frame."""

    start: Floats
    parameters: Floats
    frame: Frame
    length: float
    """In widths of the frame."""
    time: float = np.inf


def trace(system: System, courses: list[Course]) -> list[Floats]:
    """Each orbit as [point, state]."""
    orbits = [course.start[None] for course in courses]
    if not courses:
        return orbits
    starts, parameters = np.vstack(orbits), np.array([course.parameters for course in courses])
    for chart, rows in charts_for(system, starts, parameters):
        if chart.defined:
            ensemble = Ensemble.start(chart, starts[rows], parameters[rows], _TOLERANCE)
            with np.errstate(all="ignore"):
                for row, orbit in zip(rows, _traced(ensemble, [courses[row] for row in rows]), strict=True):
                    orbits[row] = _thinned(orbit, courses[row])
    return orbits


def _squeezed(places: Floats) -> Floats:
    inside = np.clip(places, 0, 1)
    return np.asarray(inside + _SQUEEZE * np.arcsinh((places - inside) / (4 * _SQUEEZE)))


def _traced(ensemble: Ensemble, courses: list[Course]) -> list[Floats]:
    """Each round covers a time of its own for each orbit. One whose points lie too far apart is done again."""
    frames = np.array([course.frame for course in courses])[:, :, None]
    length, time = np.array([(course.length, course.time) for course in courses]).T
    parts, rows = [[course.start[None]] for course in courses], np.arange(len(courses))
    span, moved = time_scales(ensemble), np.zeros(len(rows))
    for _ in range(_MOST_ROUNDS):
        before, own = ensemble.select(np.arange(len(rows))), np.minimum(span[rows], time[rows])
        samples = ensemble.advance(_STOPS, own, step_limit=_MOST_STEPS).samples
        states = ensemble.states(np.hstack([before.position[:, None], samples]))
        places = _squeezed(Frame(*frames[rows].swapaxes(0, 1)).place(states))
        shown = np.logical_and.accumulate(np.abs(places - 0.5).max(axis=2) < 0.5 + _OUTSIDE, axis=1)
        steps = np.where(shown[:, :-1], np.linalg.norm(np.diff(places, axis=1), axis=2), 0)
        widest, total = np.nan_to_num(steps, nan=_WIDEST).max(axis=1), np.nansum(steps, axis=1)
        # An orbit that ends is done again too, until little of it is lost between two points.
        speed = np.nan_to_num(steps).max(axis=1)
        lost = np.isnan(steps).any(axis=1) & (np.isnan(steps).argmax(axis=1) < len(_STOPS) / 4)
        again = (speed > _WIDEST) | lost
        for index in np.flatnonzero(~again):
            parts[rows[index]].append(states[index, 1:][shown[index, 1:]])
        for array, earlier in zip(ensemble.orbits, before.orbits, strict=True):
            array[again] = earlier[again]
        span[rows] = own * np.clip(_SPACING / widest, 1 / _GROWTH**2, _GROWTH)
        length[rows] -= total * ~again
        time[rows] -= own * ~again
        resting = (total < _STILL) & (total < moved[rows]) & np.isinf(time[rows])
        moved[rows] = np.where(again, 0, total)
        going = shown[:, -1] & ~resting & (length[rows] > 0) & (time[rows] > 0)
        going = again | going & (ensemble.orbits.status == layout.RUNNING)
        if not going.any():
            break
        ensemble, rows = ensemble.select(going), rows[going]
    return [np.vstack(part) for part in parts]


def _thinned(orbit: Floats, course: Course) -> Floats:
    steps = np.linalg.norm(np.diff(_squeezed(course.frame.place(orbit)), axis=0), axis=1)
    along = np.append(0, np.cumsum(steps))
    kept = np.union1d(np.unique(along // _FINEST, return_index=True)[1], [len(orbit) - 1])
    return np.asarray(orbit[kept[along[kept] <= course.length]])
