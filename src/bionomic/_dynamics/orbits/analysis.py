"""Orbit diagrams."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bionomic._display.frozen import read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.maxima import attractor_maxima
from bionomic._dynamics.fates.spectra import measure
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import (
    Axis,
    Folder,
    GridRun,
    Ranges,
    chunk_size,
    joined,
    parameter_axes,
    require_memory,
    values_at,
)
from bionomic._dynamics.inputs import state_index, with_parameters
from bionomic._dynamics.orbits.jumps import find_jumps
from bionomic._dynamics.orbits.result import OrbitDiagram
from bionomic._engine.chart import choose_chart
from bionomic._engine.checkpoints import Arrays
from bionomic._engine.field import has_jumps
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Integers

_POINTS = 400
_MAXIMA = 300
_LOOPS = 300


def orbits(
    model: Model,
    vary: Ranges | None = None,
    of: str | None = None,
    *,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> OrbitDiagram:
    """The long-run maxima of the state `of` along one parameter, with the largest Lyapunov exponent.

    `vary` maps the parameter to (low, high, count). The defaults are the first of the model's ranges and
    its first state. Every value starts from the model's own start, as `simulate` would.
    """
    require_model(model, "orbits")
    axes = parameter_axes(model, vary, 1, _POINTS)
    state = 0 if of is None else state_index(model, of, "of")
    require_memory(axes, 100 * _MAXIMA)
    run = GridRun(
        "orbits", model, axes, chunk_size(axes, 100, 400), _Chunk(model, axes, state), model.states[state]
    )
    found = joined(run.results(scheduler, checkpoint, progress))
    table = FateTable.from_arrays(found)
    return OrbitDiagram(
        parameter=axes[0].name,
        of=model.states[state],
        values=read_only(axes[0].values),
        maxima=tuple(read_only(row[np.isfinite(row)]) for row in found["maxima"]),
        exponent=read_only(found["largest"]),
        regime=tuple(fate.KINDS[kind] for kind in table.kind),
        loops=read_only(table.loops),
        jumps=find_jumps(model, axes[0], state, table, found["maxima"]),
        _extinct=tuple(tuple(np.array(model.states)[row].tolist()) for row in table.extinct),
        _model=model,
        _size=len(model.states),
    )


@dataclass(frozen=True)
class _Chunk:
    model: Model
    axes: tuple[Axis, ...]
    state: int

    def __call__(self, cells: Integers) -> Arrays:
        system = self.model._system
        starts, parameters = with_parameters(self.model, values_at(self.axes, cells))
        table = classify(system, starts, parameters, SURVEY)
        largest = np.full(len(cells), np.nan)
        if not has_jumps(choose_chart(system)):
            largest = measure(system, starts, parameters, table, loops=_LOOPS, count=1)[0][:, 0]
        maxima = attractor_maxima(system, starts, parameters, table, self.state, _MAXIMA)
        return {"maxima": maxima, "largest": largest, **table._asdict()}
