"""The Lyapunov spectrum, for one set of parameter values or along one parameter."""

from functools import partial
from typing import Any, overload

import numpy as np

from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._display.labels import worded
from bionomic._dynamics import grids
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.settled import can_go_on, nudged_copies, own_fate
from bionomic._dynamics.fates.spectra import kaplan_yorke, measure_exponents
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.grids import Axes, Folder, GridRun, Ranges
from bionomic._dynamics.inputs import positive_time, repeated, single_orbit, with_parameters
from bionomic._dynamics.lyapunov.result import Lyapunov, LyapunovSweep
from bionomic._dynamics.lyapunov.view import convention
from bionomic._engine import forcing
from bionomic._engine.checkpoints import Arrays
from bionomic._engine.ensemble import charts_for
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Integers

_LOOPS, _SWEEP_LOOPS = 1500, 600  # swings to average over; the error under chaos falls as their square root
_POINTS = 128
_COPIES = 32  # chaos separates copies of one orbit, which makes them independent samples


@overload
@worded
def lyapunov(model: Model, until: float | None = None, *, vary: None = None) -> Lyapunov: ...
@overload
@worded
def lyapunov(
    model: Model,
    until: float | None = None,
    *,
    vary: Ranges,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> LyapunovSweep: ...
@worded
def lyapunov(
    model: Model,
    until: float | None = None,
    *,
    vary: Ranges | None = None,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> Lyapunov | LyapunovSweep:
    """Measure the Lyapunov exponents, which say how fast nearby starts part or converge.

    There is one for each state, and a positive one is the mark of chaos. They belong to the attractor that the
    model's start reaches. Under forcing, the zero exponent of time itself is left out. With delays there
    are infinitely many, and only the largest is given.

    Args:
        model: The model, with its start.
        until: The time to average over, once the run has settled. By default it is chosen from the motion.
        vary: One parameter with its (low, high, count), to get the exponents at each value. The next three
            arguments serve only this.
        scheduler: A Dask client, or a scheduler's address, to run on a cluster.
        checkpoint: A folder that keeps finished work, so that a stopped run can go on from there.
        progress: Whether to show a progress bar.

    Returns:
        A `Lyapunov` or, with `vary`, a `LyapunovSweep`.

    Raises:
        ModelError: The range is not valid, or the forcing does not repeat and `until` is not given.
        AnalysisError: The run blows up, a stock runs out, or the equations jump in a state.

    >>> found = bionomic.lyapunov(bionomic.Model({"B": "0.5*B*(1 - B/100)"}))
    >>> round(found.exponents[0], 4), found.regime
    (-0.5, 'equilibrium')
    """
    require_model(model, "lyapunov")
    until = None if until is None else positive_time(until, "until")
    if vary is None:
        if scheduler is not None or checkpoint is not None:
            raise ModelError(
                "a scheduler or a checkpoint serves a sweep. Add --vary NAME=LO:HI:N, or leave it out."
            )
        return _spectrum(model, until)
    axes = grids.parameter_axes(model, vary, 1, _POINTS)
    model = grids.varying(model, "lyapunov", axes)
    grids.require_memory(axes, 200 * (1 + len(model.states)))
    run = GridRun("lyapunov", model, axes, grids.chunk_size(axes, 64, 256), partial(_chunk, until), until)
    found = grids.joined(run.results(scheduler, checkpoint, progress))
    rows = zip(found["exponents"], found["errors"], found["kind"], found["forced"], strict=True)
    complete = model._system.point_is_state
    return LyapunovSweep(
        parameter=axes[0].name,
        values=read_only(axes[0].values),
        exponents=read_only(found["exponents"]),
        errors=read_only(found["errors"]),
        dimension=read_only(np.array([kaplan_yorke(*row, complete) for row in rows])),
        regime=tuple(fate.KINDS[kind] for kind in found["kind"]),
        _model=model,
        _convention=convention(bool(found["forced"].any()), complete),
        _complete=complete,
    )


@once
def _spectrum(model: Model, until: float | None) -> Lyapunov:
    system, table = model._system, own_fate(model)
    attractor = attractor_from(table, 0, model.states)
    forced = forcing.is_forced(single_orbit(model, 1).chart)
    if not can_go_on(table)[0]:
        what = "has a stock reach zero in finite time" if table.depleted.any() else describe(attractor)
        raise AnalysisError(
            f"There are no Lyapunov exponents: from this start the system {what}. Try another start."
        )
    if table.reason[0] == fate.APERIODIC and until is None:
        raise ModelError(
            "The forcing does not repeat, so the exponents depend on the time span. Give --until T."
        )
    copies = _COPIES if table.kind[0] == fate.CHAOTIC else 1
    table = nudged_copies(system, table, copies)
    samples, errors = measure_exponents(system, *repeated(model, copies), table, loops=_LOOPS, until=until)
    if not np.isfinite(samples).all():
        raise AnalysisError(
            "The linearised equations could not be followed along this orbit. Try a shorter --until."
        )
    exponents, error = samples.mean(axis=0), errors.mean(axis=0)
    if copies > 1:
        error = np.maximum(samples.std(axis=0, ddof=1), error) / np.sqrt(copies)
    complete = system.point_is_state
    dimension = kaplan_yorke(exponents, error, table.kind[0], forced, complete)
    spectrum = tuple(exponents.tolist()), tuple(error.tolist())
    return Lyapunov(*spectrum, dimension, attractor, convention(forced, complete), complete, _model=model)


def _chunk(until: float | None, model: Model, axes: Axes, cells: Integers) -> Arrays:
    system, forced = model._system, np.zeros(len(cells), dtype=bool)
    starts, parameters = with_parameters(model, grids.values_at(axes, cells))
    table = classify(system, starts, parameters, SURVEY, own=True)
    exponents, errors = measure_exponents(system, starts, parameters, table, loops=_SWEEP_LOOPS, until=until)
    for chart, rows in charts_for(system, starts, parameters):
        forced[rows] = forcing.is_forced(chart)
    return {"exponents": exponents, "errors": errors, "kind": table.kind, "forced": forced}
