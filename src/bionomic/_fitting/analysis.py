"""Fitting a model to a table."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from bionomic._core.evidence import Numerical, Undecided
from bionomic._core.reasons import Reason, say
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.progress import announce
from bionomic._dynamics.inputs import evaluate
from bionomic._fitting.least_squares import minimise
from bionomic._fitting.management import management_intervals
from bionomic._fitting.plateaus import at_the_edge
from bionomic._fitting.prediction import FitProblem, Predictor
from bionomic._fitting.profiles import Profiles, profile
from bionomic._fitting.reading.arguments import read_problem
from bionomic._fitting.reasons import FitWarning
from bionomic._fitting.result import Estimate, Fit, FittedCurves
from bionomic._fitting.search import best_fits
from bionomic._fitting.second_route import FINER, confirm
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_RESTARTS = 4
_HEADROOM = 5  # a control's new upper bound, over its largest recorded value
_DWARFED = 100  # a bound this many times the record was written for other units
_LOOSE = 100  # the ratio of an interval's ends beyond which the estimate says little
_FISHING = re.compile(r"(?<![a-z])(catch(es)?|efforts?|landings?|harvests?)(?![a-z]|.per)", re.I)
_EXACT_FIT = 1e-12  # of the data's sum of squares; the pattern of smaller residuals is that of rounding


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
    """Fit parameters and starts to time series, by least squares.

    Args:
        model: Its values are the first guess.
        data: A CSV, TSV or xlsx file, or a pandas table.
        free: What to fit. A state's name frees its start, at the first time in the data. By default, all
            parameters and numerical starts that the observations depend on.
        observe: From a column to the expression that it measures. By default, columns named like states or definitions.
        inputs: From a parameter to the column that drives it.
        time: The column of times or dates, if its name does not show that.
        yearly: Take one Euler step a row.
        log: Fit logarithms; if false, the values themselves.

    Returns:
        The estimates with 95% intervals in `parameters`, and the fitted `model`.
    """
    require_model(model, "fit")
    problem = read_problem(model, data, free, observe, inputs, time, yearly, log)
    predictor = Predictor(problem)
    announce("Fitting ...")
    with np.errstate(all="ignore"):
        best, rss, profiles, settled = _best_fit(predictor)
        evidence = confirm(predictor, best)
        if not evidence.is_decided and not yearly:
            predictor = predictor.refined(FINER)
            best, rss, profiles, settled = _best_fit(predictor)
            evidence = confirm(predictor, best)
        ends = profiles.ends
        fitted, warnings = _fitted_model(problem, best)
        msy, optimal, more = management_intervals(predictor, best, fitted)
        predicted, curves = _curves(predictor, best, fitted, msy)

    def end(index: int, side: int) -> float | None:
        if math.isnan(ends[index, side]):
            return None
        if math.isinf(ends[index, side]):
            return 0.0 if problem.positive[index] and not side else None
        return float(problem.values(ends[:, side])[index])

    estimates = {
        name: Estimate(value, end(i, 0), end(i, 1))
        for i, (name, value) in enumerate(zip(problem.free, problem.values(best).tolist(), strict=True))
    }
    residuals = np.log(problem.data / predicted) if log else problem.data - predicted
    count = len(problem.targets)
    doubts = [evidence.reason] if isinstance(evidence, Undecided) else []
    warnings = [*doubts, *_diagnostics(problem, profiles, residuals, settled), *warnings, *more]
    if ignored := tuple(name for name in problem.series.unused if _FISHING.search(name)):
        warnings.append(FitWarning.IGNORED(names=ignored))
    unfinished = {
        name: tuple(compress(("lower", "upper"), sides))
        for name, sides in zip(problem.free, np.isnan(ends), strict=True)
        if sides.any()
    }

    def by_column(values: Floats) -> FrozenDict[Floats]:
        return FrozenDict(zip(problem.observed, read_only(values.T.copy()), strict=True))

    return Fit(
        parameters=FrozenDict(estimates),
        rss=rss,
        aic=count * (math.log(2 * math.pi * max(rss, 1e-300) / count) + 1) + 2 * (len(best) + 1),
        msy=msy,
        optimal=optimal,
        warnings=(*map(say, warnings), *problem.series.notes),
        time=read_only(problem.series.time),
        observed=by_column(problem.data),
        predicted=by_column(predicted),
        residuals=by_column(residuals),
        model=fitted,
        _model=model,
        _log=log,
        _curves=curves,
        evidence=evidence,
        error=evidence.error if isinstance(evidence, Numerical) else None,
        attained=not profiles.limits.any(),
        unfinished=FrozenDict(unfinished),
    )


def _best_fit(predictor: Predictor) -> tuple[Floats, float, Profiles, bool]:
    """The unknowns, their sum of squares, their profiles, and whether the search had settled."""
    problem = predictor.problem
    finalists = others = best_fits(predictor)
    for _ in range(_RESTARTS):
        best = at_the_edge(predictor, finalists.unknowns[0])
        rss = float(np.square(predictor(best[None])[0] - problem.targets).sum())
        profiles = profile(predictor, best, rss, others)
        if profiles.better is None:
            return best, rss, profiles, bool(finalists.converged[0])
        finalists = minimise(predictor, problem.targets, profiles.better[None], problem.positive, 400)
    return finalists.unknowns[0], float(finalists.rss[0]), profiles, False


def _diagnostics(
    problem: FitProblem, profiles: Profiles, residuals: Floats, settled: bool
) -> Iterator[Reason]:
    ends = profiles.ends
    wide = np.isinf(ends).any(axis=1) | (problem.positive & (np.ptp(ends, axis=1) > np.log(_LOOSE)))
    if wide.any():
        yield FitWarning.UNIDENTIFIED(names=tuple(compress(problem.free, wide)))
    if limits := tuple(
        (FitWarning.GROWS if side else FitWarning.TO_ZERO if problem.positive[i] else FitWarning.FALLS)(
            name=problem.free[i]
        )
        for i, side in np.argwhere(profiles.limits)
    ):
        yield FitWarning.LIMIT(limits=limits)
    if np.isnan(ends).any():
        yield FitWarning.UNFINISHED(names=tuple(compress(problem.free, map(any, np.isnan(ends)))))
    if not settled and not limits:
        yield FitWarning.UNSETTLED()
    for name, column in zip(problem.observed, residuals.T, strict=True):
        values = column[np.isfinite(column)]
        if values @ values > _EXACT_FIT * np.square(problem.targets).sum():
            correlation = values[:-1] @ values[1:] / (values @ values)
            if correlation > 2 / np.sqrt(len(values)):  # two standard errors, for independent residuals
                yield FitWarning.CORRELATED(name=name, correlation=correlation)


def _fitted_model(problem: FitProblem, best: Floats) -> tuple[Model, list[Reason]]:
    """With the estimates, and each input at its last value. Claims were about other values, and are left out."""
    estimates = zip(problem.free, problem.values(best), strict=True)
    values = {name: float(f"{value:.10g}") for name, value in estimates}
    values |= {name: float(column[-1]) for name, column in problem.inputs.items()}
    model = problem.model._without_claims().with_values(values)
    terms = model._parsed.economics
    ranges = _suited(model.ranges, problem.inputs)
    controls = _suited(terms.controls if terms else {}, problem.inputs)
    document = dict(model._document)
    if ranges:
        document["ranges"] = document["ranges"] | ranges
    if controls:
        section = document["economics"]
        document["economics"] = section | {"controls": section["controls"] | controls}
    notes = [FitWarning.BOUND_MOVED(name=name, high=high) for name, (_, high) in controls.items()]
    return Model._from_document(document, model.name), notes


def _suited(bounds: Mapping[str, Any], inputs: Mapping[str, Floats]) -> dict[str, list[float]]:
    """New bounds for those that the record exceeds, or that dwarf it: they were written for other units."""
    suited = {}
    for name in (name for name in inputs if name in bounds):
        (low, high), largest = map(float, bounds[name]), inputs[name].max()
        if np.isfinite(high) and not high / _DWARFED < largest <= high and largest > max(low, 0):
            suited[name] = [low, float(f"{_HEADROOM * largest:.2g}")]
    return suited


def _curves(
    predictor: Predictor, best: Floats, fitted: Model, msy: Mapping[str, Estimate] | None
) -> tuple[Floats, FittedCurves]:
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
        rate_at_msy = list(msy.values())[-1].estimate / stock_at_msy
        kobe = np.hstack([stock / stock_at_msy, catch / stock / rate_at_msy])
    return values[rows], FittedCurves(problem.series.time_name, fine + problem.series.time[0], values, kobe)
