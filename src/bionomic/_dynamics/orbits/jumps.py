"""Where the attractor of an orbit diagram changes abruptly.

Neighbouring sets of maxima that lie far apart are candidates. The smaller attractor is then followed toward
the other by repeated subdivision. If the gap closes, the change was only steep. If the attractor lives on,
the start has crossed into the basin of a coexisting one. Otherwise it ends: in a crisis if it is chaotic
(Grebogi, Ott and Yorke). A jump inside a window narrower than the grid is not seen.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.settled import attractor_maxima, remembered, starts_beside
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import Axis, in_batches
from bionomic._dynamics.inputs import with_parameters
from bionomic._dynamics.orbits.result import Jump
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_GAP = 0.04  # of the range of all maxima: a smaller jump hardly shows in the diagram
_FLAT = 1e-6  # relative: a smaller range of all maxima is the integrator's error
_SECTIONS, _ROUNDS = 8, 3  # a bracket ends 512 times narrower than the grid
_MOST_GAPS, _BATCH = (
    64,
    16,
)  # the widest are followed, many at a time so that their slowest orbits share lanes
_BINS = 50  # of the range of all maxima, to say which attractor covers more of it
_STEEPER = 4  # a jump is so many times what the slope beside it explains
_SAME_PERIOD, _SAME_EXTREMES = 0.02, 0.25  # relative, and of the gap: one cycle's change across a bracket
_CONFIRMING_MAXIMA = 2000  # a few hundred chaotic maxima can leave a gap by chance


class _Sample(NamedTuple):
    value: float
    fate: FateTable
    maxima: Floats

    @property
    def is_chaotic(self) -> bool:
        return bool(self.fate.kind[0] == fate.CHAOTIC)


class _Bracket(NamedTuple):
    near: _Sample
    """On the smaller attractor, which is followed."""
    far: _Sample
    slope: float
    """The steepest change of the maxima seen beside it."""


def _distance(first: Floats, second: Floats) -> float:
    """Hausdorff's distance between two sets of maxima. On a line, sorting beats SciPy's general search."""
    first, second = first[np.isfinite(first)], second[np.isfinite(second)]
    if not len(first) or not len(second):
        return 0.0

    def reach(points: Floats, targets: Floats) -> float:
        targets = np.concatenate([[-np.inf], np.sort(targets), [np.inf]])
        above = np.searchsorted(targets, points)
        return float(np.minimum(targets[above] - points, points - targets[above - 1]).max())

    return max(reach(first, second), reach(second, first))


def _slope_beside(path: list[_Sample], index: int) -> float:
    """Over the steps before and after the one at `index`."""
    steps = [path[first : first + 2] for first in (index - 1, index + 1) if 0 <= first < len(path) - 1]
    return max((_distance(a.maxima, b.maxima) / abs(a.value - b.value) for a, b in steps), default=0.0)


def _is_abrupt(bracket: _Bracket) -> bool:
    """Orbits settle too slowly to decide beside a smooth bifurcation, which leaves a gap that the slope explains."""
    near, far, slope = bracket
    return _distance(near.maxima, far.maxima) > _STEEPER * slope * abs(far.value - near.value)


def _differ(first: _Sample, second: _Sample, state: int, gap: float) -> bool:
    """Whether a gap lies between their maxima. A cycle can gain a small maximum, or a plateau, and be the same.

    This is not `same_attractor`: the two are at different parameter values, and only the plotted state counts.
    """
    one, other = first.fate, second.fate
    cycles = one.kind[0] == other.kind[0] == fate.PERIODIC
    if cycles and np.isclose(one.period[0], other.period[0], rtol=_SAME_PERIOD):
        shifts = np.abs([one.low[0, state] - other.low[0, state], one.high[0, state] - other.high[0, state]])
        if shifts.max() < _SAME_EXTREMES * gap:
            return False
    return _distance(first.maxima, second.maxima) > gap


def find_jumps(model: Model, axis: Axis, state: int, table: FateTable, maxima: Floats) -> tuple[Jump, ...]:
    finite = maxima[np.isfinite(maxima)]
    if not len(finite) or (scale := float(np.ptp(finite))) <= _FLAT * np.abs(finite).max():
        return ()
    values, gap = axis.values.tolist(), _GAP * scale
    samples = [_Sample(values[row], table.row(row), maxima[row]) for row in table.has_attractor.nonzero()[0]]

    def cover(sample: _Sample) -> tuple[int, int]:
        """What makes an attractor the larger: more of the range, or failing that fewer survivors."""
        bins = np.unique(np.floor(sample.maxima[np.isfinite(sample.maxima)] * _BINS / scale))
        return len(bins), int(sample.fate.extinct.sum())

    gaps, pairs = [_distance(left.maxima, right.maxima) for left, right in pairwise(samples)], []
    for index in sorted(np.argsort(gaps)[::-1][:_MOST_GAPS]):
        if gaps[index] > gap:
            near, far = sorted(samples[index : index + 2], key=cover)
            pairs.append(_Bracket(near, far, _slope_beside(samples, index)))
    found = in_batches(lambda some: [*_narrow(model, axis.name, state, pairs[some], gap)], len(pairs), _BATCH)
    return tuple(sorted(chain(*found), key=lambda jump: jump.value))


def _paths(model: Model, name: str, state: int, pairs: list[_Bracket]) -> Iterator[list[_Sample]]:
    """For each bracket, what becomes of its near attractor at values on the way to the far one."""
    values = np.concatenate([np.linspace(near.value, far.value, _SECTIONS + 1)[1:] for near, far, _ in pairs])
    system, sources = model._system, FateTable.join([pair.near.fate.row(0, _SECTIONS) for pair in pairs])
    starts, parameters = starts_beside(system, sources), with_parameters(model, {name: values})[1]
    table = classify(system, starts, parameters, SURVEY, memories=sources.memory)
    maxima = attractor_maxima(system, starts, parameters, table, state, len(pairs[0].near.maxima))
    for pair, rows in zip(pairs, np.arange(len(values)).reshape(-1, _SECTIONS), strict=True):
        decided = rows[table.kind[rows] != fate.UNDECIDED]
        yield [pair.near, *(_Sample(float(values[row]), table.row(row), maxima[row]) for row in decided)]


def _resumable(model: Model, name: str, pairs: list[_Bracket]) -> list[_Bracket]:
    ends = [sample for pair in pairs for sample in (pair.near, pair.far)]
    runs = with_parameters(model, {name: np.array([sample.value for sample in ends])})
    table = remembered(model._system, *runs, FateTable.join([sample.fate for sample in ends]), own=True)
    ends = [sample._replace(fate=table.row(row)) for row, sample in enumerate(ends)]
    return [
        _Bracket(*pair) for pair in zip(ends[::2], ends[1::2], (pair.slope for pair in pairs), strict=True)
    ]


def _narrow(model: Model, name: str, state: int, pairs: list[_Bracket], gap: float) -> Iterator[Jump]:
    finished, pairs = list[_Bracket](), _resumable(model, name, pairs)
    for depth in range(_ROUNDS):
        narrowed: list[_Bracket] = []
        for pair, path in zip(pairs, _paths(model, name, state, pairs) if pairs else (), strict=True):
            last, far = path[-1], pair.far
            distances = [_distance(a.maxima, b.maxima) for a, b in pairwise(path)]
            # Just past a crisis the orbit seldom visits its new range, so too narrow a bracket hides the jump.
            if max(distances, default=0) > gap:
                widest = int(np.argmax(distances))
                step = _Bracket(path[widest], path[widest + 1], max(pair.slope, _slope_beside(path, widest)))
                (finished if depth and step.near.is_chaotic else narrowed).append(step)
            elif depth and pair.near.is_chaotic:
                finished.append(pair)
            elif last.value == far.value and _differ(last, far, state, gap):
                yield _jump("switch", pair)
        pairs = narrowed
    if pairs := pairs + finished:
        ends = [sample for pair in pairs for sample in (pair.near, pair.far)]
        table = FateTable.join([sample.fate for sample in ends])
        starts, parameters = with_parameters(model, {name: np.array([sample.value for sample in ends])})
        maxima = attractor_maxima(model._system, starts, parameters, table, state, _CONFIRMING_MAXIMA)
        ends = [sample._replace(maxima=more) for sample, more in zip(ends, maxima, strict=True)]
        for pair, near, far in zip(pairs, ends[::2], ends[1::2], strict=True):
            if _differ(near, far, state, gap) and (near.is_chaotic or _is_abrupt(pair)):
                yield _jump("crisis" if near.is_chaotic else "fold", pair)


def _jump(kind: str, pair: _Bracket) -> Jump:
    low, high = sorted((pair.near.value, pair.far.value))
    return Jump(kind, (low + high) / 2, (low, high))
