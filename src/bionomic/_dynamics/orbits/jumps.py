"""Where the attractor of an orbit diagram changes abruptly.

Neighbouring sets of maxima that lie far apart are candidates. The smaller attractor is then followed toward
the other by repeated subdivision. If the gap closes, the change was only steep. If the attractor lives on,
the start has crossed into the basin of a coexisting one. Otherwise it ends: in a crisis if it is chaotic
(Grebogi, Ott and Yorke). A jump inside a window narrower than the grid is not seen.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.maxima import attractor_maxima
from bionomic._dynamics.fates.settled import seeds
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import Axis
from bionomic._dynamics.inputs import with_parameters
from bionomic._engine.threads import in_threads
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_GAP = 0.04
"""Of the range of all maxima."""
_SECTIONS, _ROUNDS = 8, 3
_MOST = 64
_STEEPER = 4
_CONFIRMING_MAXIMA = 2000


@dataclass(frozen=True)
class Jump:
    kind: str
    """crisis (a chaotic attractor widens or vanishes), fold (a regular one ends) or switch (to a coexisting one)."""
    value: float
    bracket: tuple[float, float]


@dataclass(frozen=True)
class _Sample:
    value: float
    fate: FateTable
    maxima: Floats


class _Bracket(NamedTuple):
    near: _Sample
    """On the smaller attractor, which is followed."""
    far: _Sample
    slope: float
    """The steepest change of the maxima seen beside it."""


def _distance(first: Floats, second: Floats) -> float:
    """Hausdorff's distance between two sets of maxima."""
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


def _only_maxima_differ(first: _Sample, second: _Sample, state: int, gap: float) -> bool:
    """A cycle can gain a small maximum, or have a plateau full of rounding errors, and be the same cycle."""
    if not first.fate.kind[0] == second.fate.kind[0] == fate.PERIODIC:
        return False
    shifts = (first.fate.low - second.fate.low, first.fate.high - second.fate.high)
    same_period = np.isclose(first.fate.period[0], second.fate.period[0], rtol=0.02)
    return bool(same_period and max(abs(shift[0, state]) for shift in shifts) < gap / 4)


def find_jumps(model: Model, axis: Axis, state: int, table: FateTable, maxima: Floats) -> tuple[Jump, ...]:
    finite = maxima[np.isfinite(maxima)]
    if not len(finite) or (scale := float(np.ptp(finite))) <= 1e-6 * np.abs(finite).max():
        return ()
    samples = [
        _Sample(value, table.select(np.array([row])), maxima[row])
        for row, value in enumerate(axis.values.tolist())
        if table.kind[row] not in (fate.UNDECIDED, fate.UNBOUNDED)
    ]

    def cover(sample: _Sample) -> tuple[int, int]:
        """What makes an attractor the larger: more of the range, or failing that fewer survivors."""
        bins = np.unique(np.floor(sample.maxima[np.isfinite(sample.maxima)] * 50 / scale))
        return len(bins), int(sample.fate.extinct.sum())

    gaps = [_distance(left.maxima, right.maxima) for left, right in pairwise(samples)]
    widest = [index for index in np.argsort(gaps)[::-1][:_MOST] if gaps[index] > _GAP * scale]
    pairs = []
    for index in sorted(widest):
        near, far = sorted(samples[index : index + 2], key=cover)
        pairs.append(_Bracket(near, far, _slope_beside(samples, index)))
    batches = [pairs[first : first + 4] for first in range(0, len(pairs), 4)]  # 4 pairs fill the lanes
    found = in_threads(lambda batch: _narrow(model, axis.name, state, batch, _GAP * scale), batches)
    return tuple(sorted((jump for _, jumps in found for jump in jumps), key=lambda jump: jump.value))


def _narrow(model: Model, name: str, state: int, pairs: list[_Bracket], gap: float) -> list[Jump]:
    system, jumps, finished = model._system, [], list[_Bracket]()
    for depth in range(_ROUNDS):
        if not pairs:
            break
        values = np.concatenate(
            [np.linspace(near.value, far.value, _SECTIONS + 1)[1:] for near, far, _ in pairs]
        )
        sources = FateTable.join([near.fate for near, *_ in pairs for _ in range(_SECTIONS)])
        starts, parameters = seeds(system, sources), with_parameters(model, {name: values})[1]
        table = classify(system, starts, parameters, SURVEY)
        maxima = attractor_maxima(system, starts, parameters, table, state, len(pairs[0].near.maxima))
        narrowed: list[_Bracket] = []
        for index, (near, far, slope) in enumerate(pairs):
            rows = [
                row
                for row in range(index * _SECTIONS, (index + 1) * _SECTIONS)
                if table.kind[row] != fate.UNDECIDED
            ]
            path = [
                near,
                *(_Sample(float(values[row]), table.select(np.array([row])), maxima[row]) for row in rows),
            ]
            distances = [_distance(a.maxima, b.maxima) for a, b in pairwise(path)]
            if max(distances, default=0) > gap:
                widest = int(np.argmax(distances))
                step = _Bracket(path[widest], path[widest + 1], max(slope, _slope_beside(path, widest)))
                # Once chaotic, the bracket is narrowed one time less, for the reason below.
                (finished if depth and step.near.fate.kind[0] == fate.CHAOTIC else narrowed).append(step)
            elif depth and near.fate.kind[0] == fate.CHAOTIC:
                # Just past a crisis the orbit seldom visits its new range, so a narrower bracket hides the jump.
                finished.append(pairs[index])
            elif path[-1].value == far.value and _distance(path[-1].maxima, far.maxima) > gap:
                jumps += [_jump("switch", near, far)] * (not _only_maxima_differ(path[-1], far, state, gap))
        pairs = narrowed
    if pairs := pairs + finished:  # a few hundred chaotic maxima can leave a gap by chance
        ends = [sample for pair in pairs for sample in (pair.near, pair.far)]
        table = FateTable.join([sample.fate for sample in ends])
        starts, parameters = with_parameters(model, {name: np.array([sample.value for sample in ends])})
        maxima = attractor_maxima(system, starts, parameters, table, state, _CONFIRMING_MAXIMA)
        pairs = [
            pair
            for pair, *both in zip(pairs, maxima[::2], maxima[1::2], strict=True)
            if _distance(*both) > gap
            and not _only_maxima_differ(pair.near, pair.far, state, gap)
            and (pair.near.fate.kind[0] == fate.CHAOTIC or _is_abrupt(pair))
        ]
    return jumps + [
        _jump("crisis" if near.fate.kind[0] == fate.CHAOTIC else "fold", near, far) for near, far, _ in pairs
    ]


def _jump(kind: str, near: _Sample, far: _Sample) -> Jump:
    return Jump(kind, (near.value + far.value) / 2, (min(near.value, far.value), max(near.value, far.value)))
