"""Which start leads where."""

from functools import partial
from typing import Any

import numpy as np

from bionomic._core.reasons import say
from bionomic._display.frozen import read_only
from bionomic._display.labels import labelled, worded
from bionomic._dynamics import grids, inputs
from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._dynamics.fates.traps import Traps, attractors_of
from bionomic._dynamics.fates.view import short_names
from bionomic._engine.checkpoints import Arrays, stored_run
from bionomic._errors import ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats, Integers

_POINTS, _POINTS_ON_A_LINE = 64, 512
_PILOTS = 32  # orbits that look for stable equilibria first; one that they miss only costs time
_BYTES_PER_CELL = 100  # the labels take 3; the rest is for a table or a figure made from them


@worded
def basins(
    model: Model,
    grid: grids.Ranges | None = None,
    *,
    scheduler: Any = None,
    checkpoint: grids.Folder | None = None,
    progress: bool = False,
) -> Basins:
    """Find which starts lead to which outcome, and the smallest shock that tips the system from one to another.

    With delays, each start is a history that is constant.

    Args:
        model: The model. States that are not on the grid start at its initial values.
        grid: One or two states, each with its (low, high, count). The ends are included. By default it spans the
            first two states, around the equilibria and the model's start.
        scheduler: A Dask client, or a scheduler's address, to run on a cluster.
        checkpoint: A folder that keeps finished work, so that a stopped run can go on from there.
        progress: Whether to show a progress bar.

    Returns:
        A `Basins`, with the attractors and the share of the starts that reaches each.

    Raises:
        ModelError: The grid is not valid, or would not fit in memory.

    >>> allee = bionomic.Model({"B": "B*(B/20 - 1)*(1 - B/100)"})
    >>> found = bionomic.basins(allee, {"B": (5, 95, 10)})
    >>> [round(one.state["B"]) for one in found.attractors], found.fractions
    ([100, 0], (0.8, 0.2))
    """
    require_model(model, "basins")
    axes = _axes(model, grid)
    grids.require_memory(axes, _BYTES_PER_CELL)
    shape = grids.shape(axes)
    pilots = np.ravel_multi_index(tuple((spread_points(_PILOTS, len(axes)) * shape).astype(int).T), shape)
    traps = Traps.discover(model._system, *_starts(model, axes, np.asarray(pilots)), SURVEY)
    size = _chunk_size(axes, traps is not None, checkpoint)
    run = grids.GridRun("basins", model, axes, size, partial(_chunk, traps))
    results = run.results(scheduler, checkpoint, progress)

    labels = np.empty(grids.cell_count(axes), dtype=np.int16)
    by_chunk = fate.FateTable.join([fate.FateTable.from_arrays(arrays) for arrays in results])
    merged, table = group(by_chunk, model._system.nonnegative)
    counts, known = np.zeros(len(table.kind), dtype=np.int64), 0
    for chunk, arrays in enumerate(results):
        part = labels[chunk * size : (chunk + 1) * size] = merged[known + arrays["label"].astype(int)]
        counts += np.bincount(part, minlength=len(counts))
        known += len(arrays["kind"])

    order = np.argsort(-counts, kind="stable")
    decided = order[(table.kind[order] != fate.UNDECIDED) & (counts[order] > 0)]
    ranks = np.full(len(counts), -1, dtype=np.int16)
    ranks[decided] = np.arange(len(decided))
    undecided = order[(table.kind[order] == fate.UNDECIDED)]
    attractors = tuple(attractor_from(table, row, model.states) for row in decided)
    with labelled({}):
        names = tuple(short_names(attractors))
    return Basins(
        attractors=attractors,
        fractions=tuple((counts[decided] / len(labels)).tolist()),
        undecided=float(counts[undecided].sum() / len(labels)),
        grid=grids.values_along(axes),
        labels=read_only(ranks[labels].reshape(shape)),
        _names=names,
        _undecided_reasons=tuple(say(why) for row in undecided if (why := table.reason_at(row))),
        _table=table.select(decided),
        _model=model,
    )


def default_range(model: Model, state: str) -> tuple[float, float]:
    """Around the equilibria and the model's start. A population stays off zero, which it could not leave."""
    low, high = (float(ends[model.states.index(state)]) for ends in region_of_interest(model))
    return (high / 100 if model._system.nonnegative else low), high


def _axes(model: Model, grid: grids.Ranges | None) -> grids.Axes:
    given = dict.fromkeys(model.states[:2]) if grid is None else grid
    points = _POINTS if len(given) > 1 else _POINTS_ON_A_LINE
    axes = grids.read_axes(given, "grid", model.states, partial(default_range, model), points)
    if len(axes) not in (1, 2):
        raise ModelError(
            f"grid: a map spans one or two states, not {len(axes)}. Give --grid STATE=LO:HI:N for each."
        )
    for axis in axes:
        if model._system.nonnegative and axis.low < 0:
            raise ModelError(
                f"grid {axis.name}: a population cannot start below zero. Begin the range at 0 or more."
            )
    return axes


def _chunk_size(axes: grids.Axes, with_traps: bool, checkpoint: grids.Folder | None) -> int:
    """Traps make cells cheap. A stopped run keeps its size, since another release may have found other traps."""
    sizes = grids.chunk_size(axes, 512, 2048), grids.chunk_size(axes, 4096, 16384)
    stored = None if checkpoint is None else stored_run(checkpoint).get("chunk size")
    return sizes[sizes.index(stored) if stored in sizes else with_traps]


def _starts(model: Model, axes: grids.Axes, cells: Integers) -> tuple[Floats, Floats]:
    starts, parameters = inputs.repeated(model, len(cells))
    for name, values in grids.values_at(axes, cells).items():
        starts[:, model.states.index(name)] = values
    return starts, parameters


def _chunk(traps: Traps | None, model: Model, axes: grids.Axes, cells: Integers) -> Arrays:
    labels, table = attractors_of(model._system, *_starts(model, axes, cells), SURVEY, traps)
    return {"label": labels.astype(np.int16), **table.to_arrays()}
