"""Where optimal orbits end, and the thresholds at which they part to different ends."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._economics.rule.iteration import Solved, accumulator
from bionomic._economics.rule.orbit import follow
from bionomic._economics.rule.refinement import Refined
from bionomic._numerics.arrays import Flags, Floats

_AT_REST = 1e-3  # cells in a discounting time
_SAME_END = 4  # cells
_LONG_RUN = 300  # discounting times
_BINS, _RADIUS, _LEAST_BASIN = 40, 0.04, 0.005  # the last two are shares of an axis and of the nodes
_MOST_TRIES, _MOST_POINTS = 12, 60
_ACROSS, _STEEP = 0.04, 0.5  # within this share of an axis, the end must move by this share of the way
_LOST = 0.02  # of an axis
_SPREAD = 0.03  # of an axis; the chain wanders less than this about a point
_OFF_CENTRE, _LONGER = 1.1, 4  # times an end's state and the problem's time, for a run that looks for a cycle
_STILL, _SUSTAINED = 0.005, 0.98  # of an axis; and of an earlier swing
_CONFIRMED = 0.05  # of an axis; the coarser grid must have a threshold this near


class End(NamedTuple):
    state: Floats
    """The mean, if it does not come to rest."""
    lost: Flags
    rests: bool | None
    """None if that is undecided."""
    is_beyond: bool
    """Whether it leaves the states that are shown."""


class Partition(NamedTuple):
    ends: list[End]
    thresholds: Floats
    """[point, state]"""
    errors: Floats
    """[point, state]"""
    confirmed: bool
    """Whether the coarser grid has much the same thresholds."""


def partition(found: Refined) -> Partition:
    from scipy.spatial import KDTree

    chain = found.fine.chain
    on_line = len(chain.axes) == 1
    parted = _parted_line if on_line else _parted_plane
    feasible = found.feasible.reshape(chain.shape)
    ends, places = parted(found.fine, found.feasible)
    ends = [end if end.rests else _followed(found, end) for end in ends]
    rough = 2 * parted(found.coarse, feasible[(slice(None, None, 2),) * feasible.ndim].ravel())[1]
    if not (len(places) and len(rough)):
        points = _states(found.fine, places)
        return Partition(ends, points, np.full(points.shape, np.nan), len(places) == len(rough))
    distances, nearest = KDTree(rough).query(places)
    near = distances < _CONFIRMED * chain.cells
    if on_line:
        places = places + np.where(near[:, None], places - rough[nearest], 0)
    points, reach = _states(found.fine, places), 2 * distances[:, None] + 2
    errors = np.maximum(
        _states(found.fine, places + reach) - points, points - _states(found.fine, places - reach)
    )
    kept = np.unique(np.linspace(0, len(points) - 1, _MOST_POINTS).round().astype(int))
    confirmed = bool(near.all() and len(places) == len(rough) if on_line else near.mean() > 1 / 2)
    return Partition(ends, points[kept], errors[kept], confirmed)


def _followed(found: Refined, end: End) -> End:
    """The chain also wanders about a weakly damped steady state, so the model itself must show a cycle."""
    chain, problem = found.fine.chain, found.fine.chain.flows.problem
    orbit = follow(found, replace(problem, start=_OFF_CENTRE * end.state, end=_LONGER * problem.end))
    pairs = zip(orbit.states.T, chain.nodes, strict=True)
    places = np.array([np.interp(x, nodes, np.linspace(0, 1, len(nodes))) for x, nodes in pairs])
    quarters = np.searchsorted(orbit.time, orbit.time[-1] * np.array([1 / 2, 3 / 4]))
    earlier, later = (np.ptp(places[:, first:], axis=1).max() for first in quarters)
    if later < _STILL:
        return _end(found.fine, places[:, -1] * chain.cells, _LOST * chain.cells)
    return end._replace(rests=False if later > max(_SUSTAINED * earlier, _SPREAD) else None)


def _states(solved: Solved, places: Floats) -> Floats:
    """From places [point, state], which count cells."""
    pairs = zip(places.T, solved.chain.nodes, strict=True)
    return np.column_stack([np.interp(place, np.arange(len(nodes)), nodes) for place, nodes in pairs])


def _end(solved: Solved, place: Floats, lost_below: float, rests: bool = True) -> End:
    axes, (state,) = solved.chain.axes, _states(solved, place[None])
    lost = np.array([axis.has_zero for axis in axes]) & (place < lost_below)
    is_beyond = any(not axis.shown[0] <= x <= axis.shown[1] for axis, x in zip(axes, state, strict=True))
    return End(np.where(lost, 0, state), lost, rests, is_beyond)


def _counted(solved: Solved, feasible: Flags) -> Flags:
    """Not a stock of nothing, which stays so and is no threshold."""
    has_zero = np.array([axis.has_zero for axis in solved.chain.axes])
    return np.asarray(feasible & solved.chain.shown & (solved.chain.places[has_zero] > 0).all(axis=0))


def _parted_line(solved: Solved, feasible: Flags) -> tuple[list[End], Floats]:
    """A threshold has the stock falling below it and rising above it."""
    chain, speeds = solved.chain, solved.policy.speeds[0] + solved.policy.leaks[0]
    signs = np.sign(speeds) * (np.abs(speeds) > _AT_REST * chain.discount)
    counted = _counted(solved, feasible)
    moving = np.flatnonzero(counted & (signs != 0))
    runs = np.split(moving, np.flatnonzero(np.diff(signs[moving])) + 1) if len(moving) else []
    # Switching to and fro about one end makes short runs.
    moving = np.concatenate([moving[:0], *(run for run in runs if len(run) > _SAME_END)])
    parting = [(a, b) for a, b in pairwise(moving.tolist()) if signs[a] < 0 < signs[b]]
    places = np.array([_crossing(solved, speeds, a, b) for a, b in parting])
    basins, ends = np.searchsorted(places, np.arange(len(speeds))), []
    for basin in range(len(places) + 1 if len(moving) else 0):
        own = moving[basins[moving] == basin]
        stops = []
        for sign, pick in ((1, np.max), (-1, np.min)):
            if (signs[own] == sign).any():
                node = int(pick(own[signs[own] == sign]))
                while signs[node] == sign and 0 <= node + sign <= chain.cells:
                    node += sign
                stops.append(node)
        ends.append(_end(solved, np.array([np.mean(stops)]), 2))
    return ends, places[:, None]


def _crossing(solved: Solved, speeds: Floats, below: int, above: int) -> float:
    """Where the values of going down and of going up are equal or, if the rule has no jump, the stock is at rest."""
    value, controls = solved.value, solved.policy.controls
    if above - below > 1:
        return (below + above) / 2
    jump, beside = (np.abs(controls[:, b] - controls[:, a]) for a, b in ((below, above), (below - 1, below)))
    left, right = value[below] - value[below - 1], value[above + 1] - value[above]
    if (jump <= 4 * beside).all() or right <= left:
        return float(below + speeds[below] / (speeds[below] - speeds[above]))
    return float(below + np.clip((value[below] - value[above] + right) / (right - left), 0, 1))


def _parted_plane(solved: Solved, feasible: Flags) -> tuple[list[End], Floats]:
    """The chain's mean place in the long run is the same throughout a basin, of a point or of a cycle.

    A dividing curve is where that mean passes steeply half-way from one end to another.
    """
    chain, counted = solved.chain, _counted(solved, feasible)
    slow, places = chain.discount / _LONG_RUN, chain.places / chain.cells
    accumulated = accumulator(chain, solved.policy.speeds, slow)
    means = np.array([accumulated(slow * place) for place in places])
    # A second average forgets the way there, which would count as spread.
    means, squares = (
        np.array([accumulated(slow * one) for one in every])
        for every in (means, [accumulated(slow * place**2) for place in places])
    )
    centres = _centres(solved, means, counted)
    if not centres:
        return [], np.empty((0, 2))
    distances = np.array([np.linalg.norm(means - centre[:, None], axis=0) for centre in centres])
    basins, spreads = distances.argmin(axis=0), (squares - means**2).sum(axis=0)
    ends = [
        _end(solved, centre * chain.cells, _LOST * chain.cells, bool(spreads[own.argmin()] < _SPREAD**2))
        for centre, own in zip(centres, distances, strict=True)
    ]
    points, reach = [], round(_ACROSS * chain.cells)
    for index, stride in enumerate(chain.strides):
        nodes = np.flatnonzero(counted & np.roll(counted, -stride) & (basins != np.roll(basins, -stride)))
        nodes = nodes[chain.places[index, nodes] < chain.cells]
        here, there, at = basins[nodes], basins[nodes + stride], chain.places[index, nodes]
        before, after = (
            nodes - stride * np.clip(at - 1, 0, reach),
            nodes + stride * np.minimum(chain.cells - at, reach),
        )
        apart = np.linalg.norm(np.array(centres)[here] - np.array(centres)[there], axis=1)
        is_steep = np.linalg.norm(means[:, after] - means[:, before], axis=0) > _STEEP * apart
        first, second = (distances[here, one] - distances[there, one] for one in (nodes, nodes + stride))
        found = chain.places[:, nodes].astype(float)
        found[index] += first / (first - second)
        points.append(found.T[is_steep])
    every = np.vstack(points)
    return ends, every[np.lexsort(every.T[::-1])]


def _centres(solved: Solved, means: Floats, counted: Flags) -> list[Floats]:
    """The long-run places that many nodes share, and that lead to themselves."""
    chain, left, centres = solved.chain, means[:, counted], []
    for _ in range(_MOST_TRIES):
        if not left.size:
            break
        bins = np.ravel_multi_index(tuple(np.clip(left * _BINS, 0, _BINS).astype(int)), (_BINS + 1,) * 2)
        centre = np.median(left[:, bins == np.bincount(bins).argmax()], axis=1)
        distances = np.linalg.norm(left - centre[:, None], axis=0)
        if (distances < _RADIUS).sum() < _LEAST_BASIN * counted.sum():
            break
        own = means[:, np.round(centre * chain.cells).astype(int) @ chain.strides]
        if np.linalg.norm(own - centre) < _RADIUS:
            centres.append(centre)
        left = left[:, distances > 2 * _RADIUS]
    return centres
