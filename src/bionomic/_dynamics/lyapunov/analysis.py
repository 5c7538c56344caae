"""The Lyapunov spectrum, for one set of parameter values or along one parameter."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from bionomic._display.frozen import read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import attractor_from, describe
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.settled import can_go_on, nudged_copies, own_fate
from bionomic._dynamics.fates.spectra import kaplan_yorke, measure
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
from bionomic._dynamics.inputs import positive_time, repeated, single_orbit, with_parameters
from bionomic._dynamics.lyapunov.result import Lyapunov, LyapunovSweep
from bionomic._engine import forcing
from bionomic._engine.checkpoints import Arrays
from bionomic._engine.ensemble import charts_for
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Integers

_LOOPS, _SWEEP_LOOPS = 1500, 600
_POINTS = 128
_COPIES = 32


@overload
def lyapunov(model: Model, until: float | None = None, *, vary: None = None) -> Lyapunov: ...
@overload
def lyapunov(
    model: Model,
    until: float | None = None,
    *,
    vary: Ranges,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> LyapunovSweep: ...
def lyapunov(
    model: Model,
    until: float | None = None,
    *,
    vary: Ranges | None = None,
    scheduler: Any = None,
    checkpoint: Folder | None = None,
    progress: bool = False,
) -> Lyapunov | LyapunovSweep:
    """The Lyapunov exponents of the attractor that the model's start reaches, one for each state.

    `until` is the time to average over, after the transient. `vary` maps one parameter to
    (low, high, count). Under forcing, the zero exponent that belongs to time itself is left out.
    """
    require_model(model, "lyapunov")
    until = None if until is None else positive_time(until, "until")
    if vary is None:
        if scheduler is not None or checkpoint is not None:
            raise ModelError(
                "a scheduler or a checkpoint serves a sweep. Add --vary NAME=LO:HI:N, or leave it out."
            )
        return _single(model, until)
    axes = parameter_axes(model, vary, 1, _POINTS)
    require_memory(axes, 200 * (1 + len(model.states)))
    run = GridRun("lyapunov", model, axes, chunk_size(axes, 64, 256), _Chunk(model, axes, until), until)
    found = joined(run.results(scheduler, checkpoint, progress))
    rows = zip(found["exponents"], found["errors"], found["kind"], found["forced"], strict=True)
    return LyapunovSweep(
        parameter=axes[0].name,
        values=read_only(axes[0].values),
        exponents=read_only(found["exponents"]),
        errors=read_only(found["errors"]),
        dimension=read_only(np.array([kaplan_yorke(*row) for row in rows])),
        regime=tuple(fate.KINDS[kind] for kind in found["kind"]),
        _model=model,
        _forced=bool(found["forced"].any()),
    )


def _single(model: Model, until: float | None) -> Lyapunov:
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
    # Chaos separates copies of one orbit, which makes them independent samples.
    copies = _COPIES if table.kind[0] == fate.CHAOTIC else 1
    table = nudged_copies(system, table, copies)
    samples, errors = measure(system, *repeated(model, copies), table, loops=_LOOPS, until=until)
    if not np.isfinite(samples).all():
        raise AnalysisError(
            "The linearised equations could not be followed along this orbit. Try a shorter --until."
        )
    exponents = samples.mean(axis=0)
    error = (
        errors[0]
        if copies == 1
        else np.maximum(samples.std(axis=0, ddof=1), errors.mean(axis=0)) / np.sqrt(copies)
    )
    dimension = kaplan_yorke(exponents, error, table.kind[0], forced)
    return Lyapunov(
        tuple(exponents.tolist()), tuple(error.tolist()), dimension, attractor, forced, _model=model
    )


@dataclass(frozen=True)
class _Chunk:
    model: Model
    axes: tuple[Axis, ...]
    until: float | None

    def __call__(self, cells: Integers) -> Arrays:
        system = self.model._system
        starts, parameters = with_parameters(self.model, values_at(self.axes, cells))
        table = classify(system, starts, parameters, SURVEY)
        exponents, errors = measure(system, starts, parameters, table, loops=_SWEEP_LOOPS, until=self.until)
        forced = np.zeros(len(cells), dtype=bool)
        for chart, rows in charts_for(system, starts, parameters):
            forced[rows] = forcing.is_forced(chart)
        return {"exponents": exponents, "errors": errors, "kind": table.kind, "forced": forced}
