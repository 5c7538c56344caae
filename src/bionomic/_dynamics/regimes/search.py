"""Finding the attractors in each cell of a parameter plane. A class is a kind of attractor with its survivors."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from bionomic._dynamics import grids
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import CENSUS, classify
from bionomic._dynamics.fates.grouping import distinct_within
from bionomic._dynamics.fates.settled import starts_beside
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import Axes
from bionomic._dynamics.inputs import with_parameters
from bionomic._engine.checkpoints import Arrays
from bionomic._model import Model
from bionomic._numerics.arrays import Flags, Floats, Integers

MANY = 5  # attractors of one class are counted up to this; more are likely a continuum
_SCATTERED, _LOPSIDED = 4, 6  # starts in each cell; six are all the orders of three states
_SCARCER = 1e-4  # in a lopsided start, each state is this much scarcer than the one before
_OFF_FACE = 1e-3  # of the largest start: a start on a face would find what attracts only within it
_MOST_SPREADS, _BATCH = 30, 256  # an attractor is carried one cell in each round


def probing_starts(model: Model) -> Floats:
    return starts_across(*region_of_interest(model), model._system.nonnegative)


def starts_across(low: Floats, high: Floats, populations: bool) -> Floats:
    size = len(low)
    if not populations:
        return low + (high - low) * spread_points(_SCATTERED + _LOPSIDED, size)
    # Whether a 0/0 point attracts depends on which state is scarcest, so each order is tried.
    if size <= 3:
        orders = np.array(list(permutations(range(size))))
    else:
        orders = np.array([np.random.default_rng(seed).permutation(size) for seed in range(_LOPSIDED)])
    lopsided = _SCARCER ** (1 + orders * min(1, 3 / size))
    return np.asarray(high * np.vstack([spread_points(_SCATTERED, size), np.ones(size), lopsided]))


def search_cells(probes: Floats, model: Model, axes: Axes, cells: Integers) -> Arrays:
    own = with_parameters(model, grids.values_at(axes, cells))[0]
    is_own = np.zeros((len(cells), 1 + len(probes)), dtype=bool)
    is_own[:, 0] = True
    if model._system.nonnegative:
        own = np.where(own > 0, own, _OFF_FACE * probes.max(axis=0))
    starts = np.hstack([own[:, None], np.tile(probes, (len(cells), 1, 1))]).reshape(-1, own.shape[1])
    cells, table = _attractors(model, axes, np.repeat(cells, 1 + len(probes)), starts, is_own.ravel())
    return {"cell": cells, **table.to_arrays()}


def _attractors(
    model: Model, axes: Axes, cells: Integers, starts: Floats, own: Flags | bool = False
) -> tuple[Integers, FateTable]:
    """Unstable equilibria and cycles are left out, and a cell with nothing else is undecided."""
    parameters = with_parameters(model, grids.values_at(axes, cells))[1]
    table = classify(model._system, starts, parameters, CENSUS._replace(remembers=False), own=own)
    attracting = ~table.is_unstable
    only_unstable = ~np.isin(cells, cells[attracting])
    table.kind[only_unstable] = fate.UNDECIDED
    keep = attracting | only_unstable
    return distinct_within(cells[keep], table.select(keep), model._system.nonnegative)


def census(axes: Axes, cells: Integers, table: FateTable) -> tuple[Integers, FateTable, Any, Flags]:
    """Each row's class, an example of each class, the counts [cell, class], and which cells are undecided."""
    keys = np.column_stack([table.kind, table.extinct])
    _, firsts, classes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    counts, examples = np.zeros((grids.cell_count(axes), len(firsts)), dtype=np.int8), table.select(firsts)
    np.add.at(counts, (cells, classes), 1)
    undecided = np.asarray(counts[:, examples.kind == fate.UNDECIDED].any(axis=1))
    return classes, examples, counts, undecided


def spread(model: Model, axes: Axes, cells: Integers, table: FateTable) -> tuple[Integers, FateTable]:
    """Start from each attractor in the neighbouring cells that have fewer of its class, until nothing is new."""
    system, tried = model._system, set[tuple[int, bytes, int]]()

    def identity(source: int, target: int) -> tuple[int, bytes, int]:
        return int(cells[source]), table.state[source].tobytes(), target

    def carry(batch: slice) -> tuple[Integers, FateTable]:
        sources, targets = np.array(moves[batch]).T
        return _attractors(model, axes, targets, starts_beside(system, table.select(sources)))

    for _ in range(_MOST_SPREADS):
        moves = [move for move in _lacking_neighbours(axes, cells, table) if identity(*move) not in tried]
        if not moves:
            break
        tried.update(identity(*move) for move in moves)
        places, parts = zip((cells, table), *grids.in_batches(carry, len(moves), _BATCH), strict=True)
        cells, table = distinct_within(np.concatenate(places), FateTable.join(parts), system.nonnegative)
    return cells, table


def _lacking_neighbours(axes: Axes, cells: Integers, table: FateTable) -> Iterator[tuple[int, int]]:
    """Pairs of an attractor's row, and a decided cell next to its own that has fewer of its class."""
    (rows, columns), (classes, _, counts, undecided) = grids.shape(axes), census(axes, cells, table)
    at_home = counts[cells, classes]
    for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        row, column = cells // columns + down, cells % columns + across
        on_grid = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        sources = np.flatnonzero(on_grid & table.has_attractor & (at_home < MANY))
        targets = (row * columns + column)[sources]
        lacking = (counts[targets, classes[sources]] < at_home[sources]) & ~undecided[targets]
        yield from zip(sources[lacking].tolist(), targets[lacking].tolist(), strict=True)


def innermost(members: Flags) -> Integers:
    """A cell deep inside a region of the plane: of those farthest from its edge, the middle one."""
    while (
        members.any()
    ):  # peel off the edge; SciPy's distance transform takes longer to import than this to run
        cells, padded = np.flatnonzero(members), np.pad(members, 1)
        members = members & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    return cells[[len(cells) // 2]]
