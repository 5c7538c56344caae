"""Which attractors exist over a plane of two parameters."""

from collections import Counter
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.labels import labelled, worded
from bionomic._dynamics import grids
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import Folder, GridRun, Ranges
from bionomic._dynamics.regimes.result import RegimeRegion, Regimes
from bionomic._dynamics.regimes.search import MANY, census, innermost, probing_starts, search_cells, spread
from bionomic._dynamics.regimes.view import name_region
from bionomic._model import Model, require_model

_POINTS = 40


@worded
def regimes(
    model: Model,
    vary: Ranges | None = None,
    *,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> Regimes:
    """Map the possible outcomes over a grid of two parameters, by simulation from many starts.

    Each cell is tried from the model's start, from scattered starts, and from lopsided ones that find collapse.
    Attractors are then carried into neighbouring cells for as long as they live on. One with a small basin in every
    cell can still be missed.

    Args:
        model: The model. Its other parameters stay as they are.
        vary: Two parameters, each with its (low, high, count). By default, the first two of the model's ranges.
        scheduler: A Dask client, or a scheduler's address, to run on a cluster.
        checkpoint: A folder that keeps finished work, so that a stopped run can go on from there.
        progress: Whether to show a progress bar.

    Returns:
        A `Regimes`, with the regions that have each set of outcomes.

    Raises:
        ModelError: There are not two valid ranges, or the grid would not fit in memory.

    >>> model = bionomic.load("gordon-schaefer")
    >>> found = bionomic.regimes(model, {"E": (10, 70, 4), "r": (0.55, 0.65, 2)})
    >>> for region in found.regions:
    ...     print(region.attractors, region.fraction)
    (('equilibrium', ()),) 0.75
    (('equilibrium', ('B',)),) 0.25
    """
    require_model(model, "regimes")
    axes, names = grids.parameter_axes(model, vary, 2, _POINTS), model.states
    model = grids.varying(model, "regimes", axes)
    grids.require_memory(axes, 1000 + 500 * len(names))
    work, size = partial(search_cells, probing_starts(model)), grids.chunk_size(axes, 96, 384)
    found = grids.joined(GridRun("regimes", model, axes, size, work).results(scheduler, checkpoint, progress))
    cells, table = spread(model, axes, found["cell"], FateTable.from_arrays(found))

    _, examples, counts, undecided = census(axes, cells, table)
    # Irregular attractors of one kind are not told apart reliably, so they count once.
    counts = np.minimum(counts, np.where(np.isin(examples.kind, (fate.EQUILIBRIUM, fate.PERIODIC)), MANY, 1))
    sets, inverse, sizes = np.unique(counts[~undecided], axis=0, return_inverse=True, return_counts=True)
    order, labels = np.argsort(-sizes, kind="stable"), np.full(len(counts), -1, dtype=np.int32)
    labels[~undecided] = np.argsort(order)[inverse]
    labels, regions = labels.reshape(grids.shape(axes)), []
    lost = [tuple(compress(names, row)) for row in examples.extinct]
    classes = [(fate.KINDS[kind], states) for kind, states in zip(examples.kind, lost, strict=True)]
    for label, index in enumerate(order):
        members = Counter(dict(zip(classes, sets[index].tolist(), strict=True))).elements()
        attractors = tuple(sorted(members, key=lambda member: (len(member[1]), member)))
        where = grids.values_at(axes, innermost(labels == label))
        example = FrozenDict({name: float(value[0]) for name, value in where.items()})
        with labelled({}):
            name = name_region(attractors, len(names), MANY)
        regions.append(RegimeRegion(attractors, name, sizes[index] / labels.size, example))
    grid = grids.values_along(axes)
    return Regimes(tuple(regions), float(undecided.mean()), grid, read_only(labels), _model=model)
