"""Which attractors exist over a plane of two parameters."""

from collections import Counter
from dataclasses import dataclass
from itertools import islice, permutations
from typing import Any

import numpy as np

from bionomic._display.frozen import FrozenDict, read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.grouping import distinct_within
from bionomic._dynamics.fates.settled import seeds
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import (
    Axis,
    Folder,
    GridRun,
    Ranges,
    cell_count,
    chunk_size,
    joined,
    parameter_axes,
    require_memory,
    values_at,
)
from bionomic._dynamics.inputs import with_parameters
from bionomic._dynamics.regimes.result import Regimes, Region, name_region
from bionomic._engine.checkpoints import Arrays
from bionomic._engine.threads import in_threads
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats, Integers

_POINTS = 40
_SCATTERED, _LOPSIDED = 4, 6
_EFFORT = SURVEY._replace(steps=120_000)
_MOST_SPREADS = 30
_MANY = 5


def regimes(
    model: Model,
    vary: Ranges | None = None,
    *,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> Regimes:
    """Map the sets of attractors over two parameters, coexisting ones included.

    `vary` maps each parameter to (low, high, count); the default is the first two of the model's ranges.
    Each cell is tried from the model's start, from scattered starts, and from lopsided ones that find
    collapse. Attractors are then carried into neighbouring cells for as long as they live on, which finds
    them where their basins are small. One with a small basin in every cell can still be missed.
    """
    require_model(model, "regimes")
    axes = parameter_axes(model, vary, 2, _POINTS)
    require_memory(axes, 1000 + 500 * len(model.states))
    work = _Chunk(model, axes, _probing_starts(model))
    found = joined(
        GridRun("regimes", model, axes, chunk_size(axes, 96, 384), work).results(
            scheduler, checkpoint, progress
        )
    )
    cells, table = _spread(model, axes, found["cell"], FateTable.from_arrays(found))

    classes, firsts = _classes(table)
    counts = np.zeros((cell_count(axes), len(firsts)), dtype=np.int8)
    np.add.at(counts, (cells, classes), 1)
    # Irregular attractors of one kind are not told apart reliably, so they count once.
    regular = np.isin(table.kind[firsts], (fate.EQUILIBRIUM, fate.PERIODIC))
    counts = np.minimum(counts, np.where(regular, _MANY, 1))
    undecided = counts[:, table.kind[firsts] == fate.UNDECIDED].any(axis=1)
    signatures, inverse = np.unique(counts[~undecided], axis=0, return_inverse=True)
    sizes = np.bincount(inverse, minlength=len(signatures))
    order, names = np.argsort(-sizes, kind="stable"), np.array(model.states)
    labels = np.full(len(counts), -1, dtype=np.int32)
    labels[~undecided] = np.argsort(order)[inverse]

    def region(index: int) -> Region:
        members = Counter(
            {
                (fate.KINDS[table.kind[row]], tuple(names[table.extinct[row]].tolist())): int(count)
                for row, count in zip(firsts, signatures[index], strict=True)
            }
        )
        attractors = tuple(sorted(members.elements(), key=lambda member: (len(member[1]), member)))
        where = values_at(axes, _innermost(axes, labels == np.argsort(order)[index]))
        example = FrozenDict({name: float(value[0]) for name, value in where.items()})
        return Region(
            attractors, name_region(attractors, len(names), _MANY), sizes[index] / len(labels), example
        )

    return Regimes(
        regions=tuple(map(region, order)),
        _model=model,
        undecided=float(undecided.mean()),
        grid=FrozenDict({axis.name: read_only(axis.values) for axis in axes}),
        labels=read_only(labels.reshape([axis.points for axis in axes])),
    )


def _probing_starts(model: Model) -> Floats:
    low, high = region_of_interest(model)
    size = len(low)
    if not model._system.nonnegative:
        return low + (high - low) * spread_points(_SCATTERED + _LOPSIDED, size)
    # Whether a 0/0 point attracts depends on which state is scarcest, so each order is tried.
    orders = (
        list(islice(permutations(range(size)), _LOPSIDED))
        if size <= 3
        else [np.random.default_rng(seed).permutation(size) for seed in range(_LOPSIDED)]
    )
    lopsided = 1e-4 ** (1 + np.array(orders) * min(1, 3 / size))
    return high * np.vstack([spread_points(_SCATTERED, size), np.ones(size), lopsided])


@dataclass(frozen=True)
class _Chunk:
    model: Model
    axes: tuple[Axis, ...]
    probes: Floats

    def __call__(self, cells: Integers) -> Arrays:
        each = 1 + len(self.probes)
        cells = np.repeat(cells, each)
        starts = with_parameters(self.model, values_at(self.axes, cells))[0].reshape(
            -1, each, len(self.model.states)
        )
        starts[:, 1:] = self.probes
        if self.model._system.nonnegative:  # a start on a face would find what attracts only within it
            starts[:, 0] = np.where(starts[:, 0] > 0, starts[:, 0], 1e-3 * self.probes.max(axis=0))
        cells, table = _attractors(self.model, self.axes, cells, starts.reshape(len(cells), -1))
        return {"cell": cells, **table._asdict()}


def _attractors(
    model: Model, axes: tuple[Axis, ...], cells: Integers, starts: Floats
) -> tuple[Integers, FateTable]:
    table = classify(model._system, starts, with_parameters(model, values_at(axes, cells))[1], _EFFORT)
    attracting = table.reason != fate.BALANCED
    table.kind[~attracting & (np.bincount(cells - cells.min(), attracting)[cells - cells.min()] == 0)] = (
        fate.UNDECIDED
    )
    keep = attracting | (table.kind == fate.UNDECIDED)
    return distinct_within(cells[keep], table.select(keep), model._system.nonnegative)


def _classes(table: FateTable) -> tuple[Integers, Integers]:
    """A number for each row's kind and survivors, and the first row of each number."""
    keys = np.column_stack([table.kind, table.extinct])
    _, firsts, classes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return classes, firsts


def _spread(
    model: Model, axes: tuple[Axis, ...], cells: Integers, table: FateTable
) -> tuple[Integers, FateTable]:
    """Start from each attractor in the neighbouring cells that have fewer of its class, until nothing is new."""
    system, (rows, columns) = model._system, (axis.points for axis in axes)
    tried: set[tuple[int, int]] = set()
    for _ in range(_MOST_SPREADS):
        classes, firsts = _classes(table)
        counts = np.zeros((rows * columns, len(firsts)), dtype=np.int8)
        np.add.at(counts, (cells, classes), 1)
        unsure = np.asarray(counts[:, table.kind[firsts] == fate.UNDECIDED].any(axis=1))
        usable = ~np.isin(table.kind, (fate.UNDECIDED, fate.UNBOUNDED)) & (counts[cells, classes] < _MANY)
        pairs: list[tuple[int, int]] = []
        for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            row, column = cells // columns + down, cells % columns + across
            sources = np.flatnonzero(usable & (row >= 0) & (row < rows) & (column >= 0) & (column < columns))
            targets = (row * columns + column)[sources]
            lacking = (
                counts[targets, classes[sources]] < counts[cells[sources], classes[sources]]
            ) & ~unsure[targets]
            pairs += zip(sources[lacking].tolist(), targets[lacking].tolist(), strict=True)
        keys = [
            (hash(table.state[source].tobytes()) + int(cells[source]), target) for source, target in pairs
        ]
        fresh = np.array([pair for pair, key in zip(pairs, keys, strict=True) if key not in tried]).reshape(
            -1, 2
        )
        tried.update(keys)
        if not len(fresh):
            break

        def work(first: int, fresh: Integers = fresh, table: FateTable = table) -> tuple[Integers, FateTable]:
            sources, targets = fresh[first : first + 256].T
            return _attractors(model, axes, targets, seeds(system, table.select(sources)))

        parts = [
            part for _, part in sorted(in_threads(work, range(0, len(fresh), 256)), key=lambda done: done[0])
        ]
        cells = np.concatenate([cells, *(part[0] for part in parts)])
        cells, table = distinct_within(
            cells, FateTable.join([table, *(part[1] for part in parts)]), system.nonnegative
        )
    return cells, table


def _innermost(axes: tuple[Axis, ...], members: Any) -> Integers:
    """A cell deep inside a region, found by wearing its edges away."""
    inside = members.reshape([axis.points for axis in axes])
    while True:
        padded = np.pad(inside, 1)
        core = inside & padded[2:, 1:-1] & padded[:-2, 1:-1] & padded[1:-1, 2:] & padded[1:-1, :-2]
        if not core.any():
            cells = np.flatnonzero(inside)
            return cells[[len(cells) // 2]]
        inside = core
