"""Orbit diagrams."""

from functools import partial
from typing import Any

import numpy as np

from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._display.labels import worded
from bionomic._dynamics import grids, inputs
from bionomic._dynamics.fates import classifier, settled, spectra
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.orbits.jumps import find_jumps
from bionomic._dynamics.orbits.result import OrbitDiagram
from bionomic._engine.chart import choose_chart
from bionomic._engine.checkpoints import Arrays
from bionomic._engine.field import has_jumps
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Integers

_POINTS, _MAXIMA, _LOOPS = 400, 300, 300  # enough to draw chaotic bands, and to tell an exponent's sign


@worded
def orbits(
    model: Model,
    vary: grids.Ranges | None = None,
    of: str | None = None,
    *,
    scheduler: Any = None,
    checkpoint: grids.Folder | None = None,
    progress: bool = False,
) -> OrbitDiagram:
    """Make an orbit diagram: the peaks of one state in the long run, at each value of a parameter.

    It shows period doubling and chaos, and comes with the largest Lyapunov exponent.

    Args:
        model: The model. The run at every value begins from its start, as in `simulate`.
        vary: One parameter with its (low, high, count). By default, the first of the model's ranges.
        of: The state whose peaks are taken. By default, the first.
        scheduler: A Dask client, or a scheduler's address, to run on a cluster.
        checkpoint: A folder that keeps finished work, so that a stopped run can go on from there.
        progress: Whether to show a progress bar.

    Returns:
        An `OrbitDiagram`, with the peaks at each value and the places where the attractor jumps.

    Raises:
        ModelError: There is no valid range, or `of` is not a state.

    >>> diagram = bionomic.orbits(bionomic.load("gordon-schaefer"), {"E": (10, 40, 4)})
    >>> [round(peaks[0]) for peaks in diagram.maxima]
    [80, 60, 40, 20]
    """
    require_model(model, "orbits")
    axes = grids.parameter_axes(model, vary, 1, _POINTS)
    model = grids.varying(model, "orbits", axes)
    state = 0 if of is None else inputs.state_index(model, of, "of")
    grids.require_memory(axes, 100 * _MAXIMA)
    small_and_local = axes[0].points <= _POINTS and scheduler is None and checkpoint is None
    compute = once(_diagram) if small_and_local else _diagram
    return compute(model, axes, state, scheduler, checkpoint, progress)


def _diagram(model: Model, axes: grids.Axes, state: int, *how: Any) -> OrbitDiagram:
    work, size = partial(_chunk, state), grids.chunk_size(axes, 100, 400)
    found = grids.joined(grids.GridRun("orbits", model, axes, size, work, model.states[state]).results(*how))
    table = fate.FateTable.from_arrays(found)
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
    )


def _chunk(state: int, model: Model, axes: grids.Axes, cells: Integers) -> Arrays:
    system, largest = model._system, np.full(len(cells), np.nan)
    starts, parameters = inputs.with_parameters(model, grids.values_at(axes, cells))
    table = classifier.classify(system, starts, parameters, classifier.SURVEY, own=True)
    if not has_jumps(choose_chart(system)):
        largest = spectra.measure_exponents(system, starts, parameters, table, loops=_LOOPS, count=1)[0][:, 0]
    maxima = settled.attractor_maxima(system, starts, parameters, table, state, _MAXIMA)
    return {"maxima": maxima, "largest": largest, **table.to_arrays()}
