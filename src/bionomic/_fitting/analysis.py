"""Fitting a model to a table."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bionomic._display.blocks import listing, number
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.progress import announce
from bionomic._dynamics.inputs import evaluate
from bionomic._fitting.bootstrap import management_intervals
from bionomic._fitting.least_squares import minimise
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.problem import Problem, read_problem
from bionomic._fitting.profiles import profile
from bionomic._fitting.records import Curves, Estimate
from bionomic._fitting.result import Fit
from bionomic._fitting.search import best_fits
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_RESTARTS = 4
_HEADROOM = 5
"""A control's new upper bound, over its largest recorded value."""


def fit(
    model: Model,
    data: Any,
    *,
    free: Sequence[str] | None = None,
    observe: Mapping[str, str] | None = None,
    inputs: Mapping[str, str] | None = None,
    time: str | None = None,
    yearly: bool = False,
    log: bool = True,
) -> Fit:
    """Fit parameters and starts to time series, by least squares on logarithms unless `log` is false.

    `data` is a CSV, TSV or xlsx file, or a pandas table. `observe` maps a column to the expression that it
    measures, and `inputs` a parameter to the column that drives it. A state's name in `free` frees its start,
    which is at the first time in the data. `yearly` takes one Euler step a row.
    """
    require_model(model, "fit")
    problem = read_problem(model, data, free, observe, inputs, time, yearly, log)
    predictor = Predictor(problem)
    announce("Fitting ...")
    with np.errstate(all="ignore"):
        finalists = best_fits(predictor)
        for _ in range(_RESTARTS):
            best, rss = finalists.unknowns[0], float(finalists.rss[0])
            ends, better = profile(predictor, best, rss)
            if better is None:
                break
            finalists = minimise(predictor, problem.targets, better[None], problem.positive, 400)
        settled = better is None and bool(finalists.converged[0])
        ends = ends if better is None else np.tile([-np.inf, np.inf], (len(best), 1))
        fitted, warnings = _fitted_model(problem, best)
        management, more = management_intervals(predictor, best, fitted)
        predicted, curves = _curves(predictor, best, fitted, management.get("msy"))

    def end(index: int, side: int) -> float | None:
        if math.isinf(ends[index, side]):
            return 0.0 if problem.positive[index] and not side else None
        return float(problem.values(ends[:, side])[index])

    estimates = {
        name: Estimate(value, end(i, 0), end(i, 1))
        for i, (name, value) in enumerate(zip(problem.free, problem.values(best).tolist(), strict=True))
    }
    residuals = np.log(problem.data / predicted) if log else problem.data - predicted
    count = len(problem.targets)

    def by_column(values: Floats) -> FrozenDict[Floats]:
        return FrozenDict(zip(problem.observed, read_only(values.T.copy()), strict=True))

    return Fit(
        parameters=FrozenDict(estimates),
        rss=rss,
        aic=count * (math.log(2 * math.pi * max(rss, 1e-300) / count) + 1) + 2 * (len(best) + 1),
        msy=FrozenDict(management["msy"]) if "msy" in management else None,
        optimal=FrozenDict(management["optimal"]) if "optimal" in management else None,
        warnings=(*_doubts(problem, ends, residuals, settled), *warnings, *more),
        time=read_only(problem.series.time),
        observed=by_column(problem.data),
        predicted=by_column(predicted),
        residuals=by_column(residuals),
        model=fitted,
        _model=model,
        _log=log,
        _curves=curves,
    )


def _doubts(problem: Problem, ends: Floats, residuals: Floats, settled: bool) -> list[str]:
    doubts = []
    wide = np.isinf(ends).any(axis=1) | (problem.positive & (np.ptp(ends, axis=1) > np.log(100)))
    if loose := [name for name, flag in zip(problem.free, wide, strict=True) if flag]:
        doubts.append(
            f"The data cannot pin down {listing(loose)}: very different values fit almost as well. "
            "What is derived from them is as uncertain. Fix some parameters from other knowledge, and free the rest."
        )
    if not settled:
        doubts.append(
            "The fit was still improving slowly when the search ended, as it does along a flat ridge."
        )
    for name, column in zip(problem.observed, residuals.T, strict=True):
        values = column[np.isfinite(column)]
        memory = values[:-1] @ values[1:] / (values @ values + 1e-300)
        if (
            memory > 2 / np.sqrt(len(values) + 1e-9)
            and values @ values > 1e-12 * np.square(problem.targets).sum()
        ):
            doubts.append(
                f"Successive residuals of {name} are correlated ({memory:.2f}), so the intervals are too narrow."
            )
    return doubts


def _fitted_model(problem: Problem, best: Floats) -> tuple[Model, list[str]]:
    """With the estimates, and each input at its last value. Claims were about other values, and are left out."""
    values = {
        name: float(f"{value:.10g}") for name, value in zip(problem.free, problem.values(best), strict=True)
    }
    model = problem.model._without_claims().with_values(
        values | {name: float(column[-1]) for name, column in problem.inputs.items()}
    )
    terms = model._parsed.economics
    ranges = _suited(model.ranges, problem.inputs)
    controls = _suited(terms.controls if terms else {}, problem.inputs)
    document = dict(model._document)
    if ranges:
        document["ranges"] = document["ranges"] | ranges
    if controls:
        section = document["economics"]
        document["economics"] = section | {"controls": section["controls"] | controls}
    notes = [
        f"The upper bound of the control {name} is set to {number(high)} to suit the data."
        for name, (_, high) in controls.items()
    ]
    return Model._from_document(document, model.name), notes


def _suited(bounds: Mapping[str, Any], inputs: Mapping[str, Floats]) -> dict[str, list[float]]:
    """New bounds for those that the record exceeds, or that dwarf it: they were written for other units."""
    suited = {}
    for name in (name for name in inputs if name in bounds):
        (low, high), largest = map(float, bounds[name]), inputs[name].max()
        if not high / 100 < largest <= high and largest > max(low, 0):
            suited[name] = [low, float(f"{_HEADROOM * largest:.2g}")]
    return suited


def _curves(
    predictor: Predictor, best: Floats, fitted: Model, msy: Mapping[str, Estimate] | None
) -> tuple[Floats, Curves]:
    """The predictions [row, column] at the data's times, and what the figure needs."""
    problem, times = predictor.problem, predictor.times
    fine = times if problem.yearly else np.union1d(times, np.linspace(0, times[-1], 500))
    settings = predictor.settings(best[None])[:, np.searchsorted(times, fine, side="right") - 1]
    trajectory = predictor.trajectories(settings, fine)
    values = predictor.observations(trajectory, settings, fine)[0][0]
    rows = np.searchsorted(fine, times)
    kobe, terms = None, fitted._parsed.economics
    if msy and terms and len(fitted.states) == 1 and (stock_at_msy := msy[fitted.states[0]].estimate) > 0:
        stock = predictor.states(trajectory)[0, rows]
        catch = evaluate(fitted, (terms.harvest,), stock, settings[0, rows, : len(fitted.parameters)])
        kobe = np.hstack(
            [stock / stock_at_msy, catch / stock * stock_at_msy / list(msy.values())[-1].estimate]
        )
    return values[rows], Curves(problem.series.time_name, fine + problem.series.time[0], values, kobe)
