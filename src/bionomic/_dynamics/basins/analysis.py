"""Which start leads where."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bionomic._display.frozen import FrozenDict, read_only
from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.traps import Traps, attractors_of
from bionomic._dynamics.grids import (
    Axis,
    Folder,
    GridRun,
    Ranges,
    cell_count,
    chunk_size,
    joined,
    read_axes,
    require_memory,
    values_at,
)
from bionomic._dynamics.inputs import repeated
from bionomic._engine.checkpoints import Arrays
from bionomic._errors import ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats, Integers

_POINTS = 64
_PILOTS = 32
_BYTES_PER_CELL = 100
"""The labels take 3; the rest is for a table or a figure made from them."""


def basins(
    model: Model,
    grid: Ranges | None = None,
    *,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> Basins:
    """Classify a grid of starts by the attractor that each reaches.

    `grid` maps one or two states to (low, high, count), ends included; the other states start at their
    initial values. By default it spans the first two states, around the equilibria and the model's start.
    `scheduler` is a Dask client or address, and `checkpoint` a folder from which a killed run resumes.
    """
    require_model(model, "basins")
    axes = _axes(model, grid)
    require_memory(axes, _BYTES_PER_CELL)
    pilots = np.ravel_multi_index(
        tuple((spread_points(_PILOTS, len(axes)) * [axis.points for axis in axes]).astype(int).T),
        [axis.points for axis in axes],
    )
    traps = Traps.discover(model._system, *_starts(model, axes, np.asarray(pilots)), SURVEY)
    size = chunk_size(axes, 512, 2048) if traps is None else chunk_size(axes, 4096, 16384)
    results = GridRun("basins", model, axes, size, _Chunk(model, axes, traps)).results(
        scheduler, checkpoint, progress
    )

    labels = np.empty(cell_count(axes), dtype=np.int16)
    merged, table = group(
        FateTable.from_arrays(joined([a | {"label": a["label"][:0]} for a in results])),
        model._system.nonnegative,
    )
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
    return Basins(
        attractors=tuple(attractor_from(table, row, model.states) for row in decided),
        fractions=tuple((counts[decided] / len(labels)).tolist()),
        undecided=float(counts[undecided].sum() / len(labels)),
        grid=FrozenDict({axis.name: read_only(axis.values) for axis in axes}),
        labels=read_only(ranks[labels].reshape([axis.points for axis in axes])),
        _reasons=tuple(str(attractor_from(table, row, model.states).reason) for row in undecided),
        _model=model,
        _table=table.select(decided),
    )


def _axes(model: Model, grid: Ranges | None) -> tuple[Axis, ...]:
    def around_the_action(name: str) -> Sequence[float]:
        low, high = (float(ends[model.states.index(name)]) for ends in region_of_interest(model))
        return (high / 100 if model._system.nonnegative else low), high

    given = dict.fromkeys(model.states[:2]) if grid is None else grid
    axes = read_axes(given, "grid", model.states, around_the_action, _POINTS if len(given) > 1 else 512)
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


def _starts(model: Model, axes: tuple[Axis, ...], cells: Integers) -> tuple[Floats, Floats]:
    starts, parameters = repeated(model, len(cells))
    for name, values in values_at(axes, cells).items():
        starts[:, model.states.index(name)] = values
    return starts, parameters


@dataclass(frozen=True)
class _Chunk:
    model: Model
    axes: tuple[Axis, ...]
    traps: Traps | None

    def __call__(self, cells: Integers) -> Arrays:
        starts, parameters = _starts(self.model, self.axes, cells)
        labels, table = attractors_of(self.model._system, starts, parameters, SURVEY, self.traps)
        return {"label": labels.astype(np.int16), **table._asdict()}
