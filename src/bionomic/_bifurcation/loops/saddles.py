"""Which equilibria a long cycle passes, and so which kind of loop it stands for."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bionomic._bifurcation.cycles.collocation import NODES
from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.ends import quickens
from bionomic._bifurcation.loops.orbit import dwell, lengthened, outline, slowest_time, stops
from bionomic._numerics.arrays import Floats
from bionomic._numerics.newton import exact_step, newton

HOMOCLINIC, HETEROCLINIC, SADDLE_NODE = "homoclinic", "heteroclinic", "saddle-node"
_MOST_STOPS = 8
_LEAST_GAIN, _UNEXPLAINED = 0.01, 0.15  # shares of the time that a longer period adds
_BESIDE, _LEAK = 0.15, 3e-4  # a share of the swings; and a gain that may be the error of the quadrature
_DEEPER = 0.5  # the fall in a logarithm's least value that shows a loop to touch the boundary
_FURTHER, _DEEP = 4, 300.0  # lengthenings, while no logarithm swings by more than this
_SAME_PATH = 0.015  # of the swings
_ABSENT = 1e-3  # of a population's swing
_E_FOLDS = 8.0
"""Of the slowest motion in one period. A cycle that settled beside a saddle has more, and beside a saddle-node
it has fewer than 2 pi."""
_SMALL_STEP = 0.1  # in a logarithm: a larger step toward an equilibrium heads for the boundary


class Stop(NamedTuple):
    """Where a cycle is slowest."""

    state: Floats
    eigenvalues: NDArray[np.complex128]
    """Within the cycle's face."""
    is_saddle: bool

    @property
    def slowest_rate(self) -> float:
        return float(np.abs(self.eigenvalues).min())

    @property
    def saddle_quantity(self) -> float:
        """The sum of the rates nearest to zero on each side, over their difference."""
        rates = self.eigenvalues.real
        leaving, arriving = rates[rates > 0].min(initial=np.inf), rates[rates < 0].max(initial=-np.inf)
        return float((leaving + arriving) / (leaving - arriving))


def stop_of(cycle: Cycle) -> Stop:
    """The saddle that the cycle lingers at, or failing that its slowest point."""
    frame = cycle.frame
    point = cycle.points[slowest_time(cycle)]

    def linear(point: Floats) -> tuple[Floats, Floats]:
        """The field, and a matrix similar to the Jacobian of the states, which a logarithm's is not."""
        rows = frame.linearise(point[None], cycle.place)[0]
        return rows[0], rows[1 : 1 + frame.size].T + np.diag(rows[0] * frame.units * frame.logarithmic)

    values = np.linalg.eigvals(linear(point)[1]).astype(complex)
    e_folds = np.abs(values).min() * cycle.period
    if e_folds < 1:
        return Stop(frame.states(point), values, False)
    step = exact_step(*linear(point))
    vanishing = frame.logarithmic & (step * frame.units < -_SMALL_STEP)
    if vanishing.any() and e_folds > _E_FOLDS:
        state = frame.states(point + np.where(vanishing, 0, step))
        state[np.flatnonzero(frame.present)[vanishing]] = 0
        return Stop(state, values, True)
    root = newton(
        lambda at: exact_step(*linear(at)), point, tolerance=1e-7, most_steps=10, longest_step=0.1
    ).root
    if root is None:
        return Stop(frame.states(point), values, False)
    values = np.linalg.eigvals(linear(root)[1]).astype(complex)
    return Stop(frame.states(root), values, bool(values.real.min() < 0 < values.real.max()))


def _keeps_its_shape(cycle: Cycle, longer: Cycle, held: Floats) -> bool:
    """Whether far longer cycles run along the same path.

    In a canard explosion the period can soar while the parameters and the extremes stand still, but the path moves.
    """
    for _ in range(_FURTHER):
        depth = (np.ptp(longer.extent, axis=0) * longer.frame.units)[longer.frame.logarithmic].max(initial=0)
        if not 0 < depth < _DEEP or (further := lengthened(longer, held)) is None:
            break
        longer = further
    path, swings = outline(longer)
    path = np.vstack([path, path[:1]]) / swings
    points = outline(cycle)[0][:: len(NODES)] / swings
    on_path = all(chord_distances(path, point)[0].min() < _SAME_PATH for point in points)
    return on_path and not quickens(cycle, longer)


def chord_distances(curve: Floats, point: Floats) -> tuple[Floats, Floats]:
    """From a point to each chord of a curve, and the share of the chord at which it is nearest."""
    chords, offsets = np.diff(curve, axis=0), point - curve[:-1]
    shares = np.clip((chords * offsets).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return np.linalg.norm(offsets - shares[:, None] * chords, axis=1), shares


def kind_of_loop(cycle: Cycle, longer: Cycle, held: Floats) -> str | None:
    """Told by where a cycle of longer period spends the added time. None unless that is at a few points."""
    states, swings = outline(longer)
    centres = states[list(islice(stops(longer), _MOST_STOPS))]
    before, after = (np.array([dwell(one, centre, swings) for centre in centres]) for one in (cycle, longer))
    gains = (after - before) / (longer.period - cycle.period)
    # Where a rate vanishes, the cycle slows all along a line, and so beside each of its stops too.
    apart = np.linalg.norm((centres[:, None] - centres) / swings, axis=2)
    beside = np.tril(apart < _BESIDE, -1).any(axis=1)
    slowed = (after > before * np.sqrt(longer.period / cycle.period)) & (gains > _LEAK)
    if not abs(gains.sum() - 1) < _UNEXPLAINED or (beside & slowed).any():
        return None
    holding = centres[gains > _LEAST_GAIN]
    # A saddle on the boundary can be passed too quickly to show in the time, but its trough deepens.
    fall = cycle.extent[0] * cycle.frame.units - longer.extent[0] * longer.frame.units
    elsewhere = cycle.frame.logarithmic & (fall > _DEEPER) & (np.abs(holding[0]) > _ABSENT * swings)
    if len(holding) > 1 or elsewhere.any():
        return HETEROCLINIC if _keeps_its_shape(cycle, longer, held) else None
    stop = stop_of(longer)
    if stop.is_saddle:
        return HOMOCLINIC
    return SADDLE_NODE if stop.slowest_rate * longer.period < _E_FOLDS else None
