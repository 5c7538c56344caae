"""Fitting a model to a table."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from scipy.special import chdtri

from bionomic._core.evidence import Numerical, Undecided
from bionomic._core.reasons import Reason, say
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.labels import worded
from bionomic._display.progress import announce
from bionomic._errors import AnalysisError
from bionomic._fitting.influence import decisions
from bionomic._fitting.knowledge import Knowledge
from bionomic._fitting.least_squares import touching
from bionomic._fitting.management import Target, management_intervals
from bionomic._fitting.misfit import EXACT, Misfit
from bionomic._fitting.plateaus import at_the_edge
from bionomic._fitting.prediction import FitProblem, Predictor
from bionomic._fitting.present import against_msy, current_state
from bionomic._fitting.profiles import Profiles, profile
from bionomic._fitting.reading.arguments import read_problem
from bionomic._fitting.reading.knowledge import with_knowledge
from bionomic._fitting.reasons import FitWarning
from bionomic._fitting.resampling import refits
from bionomic._fitting.result import CurrentState, DataAlone, Estimate, Fit, FittedCurves
from bionomic._fitting.search import best_fits
from bionomic._fitting.second_route import FINER, confirm
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_RESTARTS = 4
_HEADROOM = 5  # a control's new upper bound, over its largest recorded value
_DWARFED = 100  # a bound this many times the record was written for other units
_LOOSE = 100  # the ratio of an interval's ends beyond which the estimate says little
_FISHING = re.compile(r"(?<![a-z])(catch(es)?|efforts?|landings?|harvests?)(?![a-z]|.per)", re.I)
_VANISHED = 1e-290  # a model file cannot hold much smaller numbers
_UNLIKELY = 0.01  # the chance below which residuals are too large for the error that was given


@worded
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
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    errors: Mapping[str, float | str] | None = None,
) -> Fit:
    """Estimate parameters and starts from time series, by least squares.

    Args:
        model: The model. Its values are the first guess.
        data: A CSV, TSV or xlsx file, or a pandas table, with a row for each time.
        free: The names of what is to be fitted. A state's name frees its start, at the first time in the data. By
            default, all the parameters and numerical starts that the observations depend on.
        observe: What each column measures, such as `{"cpue": "q*B"}`. By default, the columns that are named like
            states or definitions are used.
        inputs: The parameters that follow a column, such as `{"C": "catch"}`.
        time: The column of times or dates, if its name does not show that.
        yearly: Whether to take one step for each row, as stock assessments do, in place of solving the differential
            equations.
        log: Whether to fit the logarithms of the observations. If false, the values themselves are fitted.
        bounds: The (lowest, highest) value of something that is fitted. None leaves an end open.
        priors: The (median, coefficient of variation) of a lognormal prior for something that is fitted.
        errors: The standard deviation of a column's errors, or "fit" to estimate one for that column alone. Under
            `log` it is that of the logarithms. The other columns share one fitted size.

    Returns:
        A `Fit`, with the estimates and their 95% intervals, the present state, and the fitted model.

    Raises:
        ModelError: The data cannot be read, or do not match the model or the other arguments.
        AnalysisError: No values were found at which the model can be run through the data.

    >>> import pandas as pd
    >>> counts = pd.DataFrame({"year": [0, 1, 2, 3, 4], "N": [10, 21, 39, 82, 160]})
    >>> fitted = bionomic.fit(bionomic.Model({"N": "r*N"}, {"r": 0.3}), counts)
    >>> round(fitted.parameters["r"].estimate, 2)
    0.69
    """
    require_model(model, "fit")
    problem = read_problem(model, data, free, observe, inputs, time, yearly, log)
    problem = with_knowledge(problem, bounds, priors, errors)
    announce("Fitting ...")
    found, knowledge = _fit(problem, np.empty((0, len(problem.free)))), problem.knowledge
    if not (knowledge.bounds or knowledge.priors):
        return found
    announce("Fitting again without the bounds and priors ...")
    hint = np.array([[one.estimate for one in found.parameters.values()]])
    try:
        other = _fit(replace(problem, knowledge=Knowledge(errors=knowledge.errors)), hint)
    except AnalysisError:
        alone, doubts = None, [FitWarning.NOT_ALONE()]
    else:
        alone = DataAlone(other.parameters, other.msy, other.current, other.rss, other.unfinished)
        doubts = [] if other.evidence.is_decided else [FitWarning.ALONE_UNDECIDED()]
    decided = decisions(knowledge, found.parameters, alone.parameters if alone else {}, found.at_bound)
    return replace(found, data_alone=alone, warnings=(*map(say, (*decided, *doubts)), *found.warnings))


def _fit(problem: FitProblem, hints: Floats) -> Fit:
    misfit = Misfit(Predictor(problem))
    with np.errstate(all="ignore"):
        best, profiles, settled = _best_fit(misfit, hints)
        evidence = confirm(misfit.predictor, best)
        if not evidence.is_decided and not problem.yearly:
            misfit = Misfit(misfit.predictor.refined(FINER))
            best, profiles, settled = _best_fit(misfit, hints)
            evidence = confirm(misfit.predictor, best)
        predictor, others = misfit.predictor, refits(misfit, best, profiles.plausible)
        fitted, warnings = _fitted_model(predictor, best)
        msy, optimal, more = management_intervals(problem, others, fitted, bool(profiles.capped.any()))
        current, about_now = current_state(predictor, others, msy)
        predicted, curves = _curves(predictor, best, msy, current)
        misses = problem.targets - predictor(best[None])[0][0]

    residuals = np.log(problem.data / predicted) if problem.log else problem.data - predicted
    doubts = [evidence.reason] if isinstance(evidence, Undecided) else []
    warnings = [*doubts, *_diagnostics(problem, profiles, residuals, settled), *warnings, *more, *about_now]
    if ignored := tuple(name for name in problem.series.unused if _FISHING.search(name)):
        warnings.append(FitWarning.IGNORED(names=ignored))

    def by_column(values: Floats) -> FrozenDict[Floats]:
        return FrozenDict(zip(problem.observed, read_only(values.T.copy()), strict=True))

    def marked(places: tuple[str, ...], flags: np.ndarray) -> FrozenDict[tuple[str, ...]]:
        rows = zip(problem.free, flags, strict=True)
        return FrozenDict({name: tuple(compress(places, row)) for name, row in rows if row.any()})

    on_bound = touching(best, problem.box).any(axis=0)
    return Fit(
        parameters=_estimates(problem, best, profiles),
        rss=float(np.square(misses).sum()),
        aic=misfit.aic(misses),
        msy=msy.estimates if msy else None,
        optimal=optimal.estimates if optimal else None,
        warnings=(*map(say, warnings), *problem.series.notes),
        time=read_only(problem.series.time),
        observed=by_column(problem.data),
        predicted=by_column(predicted),
        residuals=by_column(residuals),
        model=fitted,
        _model=problem.model,
        _log=problem.log,
        _curves=curves,
        evidence=evidence,
        error=evidence.error if isinstance(evidence, Numerical) else None,
        attained=not profiles.limits.any(),
        unfinished=marked(("lower", "upper"), np.isnan(profiles.ends)),
        current=current,
        error_sizes=FrozenDict(misfit.error_sizes(misses)),
        at_bound=marked(("estimate", "lower", "upper"), np.column_stack([on_bound, profiles.capped])),
    )


def _best_fit(misfit: Misfit, hints: Floats) -> tuple[Floats, Profiles, bool]:
    """The unknowns, their profiles, and whether the search had settled."""
    finalists = others = best_fits(misfit, hints)
    for _ in range(_RESTARTS):
        best = at_the_edge(misfit, finalists.unknowns[0])
        profiles = profile(misfit, best, float(misfit(best[None]).cost[0]), others)
        if profiles.better is None:
            return best, profiles, bool(finalists.converged[0])
        finalists = misfit.minimise(profiles.better[None], 400)
    return finalists.unknowns[0], profiles, False


def _estimates(problem: FitProblem, best: Floats, profiles: Profiles) -> FrozenDict[Estimate]:
    def end(index: int, side: int) -> float | None:
        if profiles.capped[index, side]:
            return float(problem.bounds[side, index])
        if math.isnan(profiles.ends[index, side]):
            return None
        if math.isinf(profiles.ends[index, side]):
            return 0.0 if problem.positive[index] and not side else None
        return float(problem.values(profiles.ends[:, side])[index])

    values = problem.values(best)
    for bounds, touches in zip(problem.bounds, touching(best, problem.box), strict=True):
        values = np.where(touches, bounds, values)
    return FrozenDict(
        {name: Estimate(float(values[i]), end(i, 0), end(i, 1)) for i, name in enumerate(problem.free)}
    )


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
        size = problem.knowledge.errors.get(name)
        if size and values @ values > size**2 * chdtri(len(values), _UNLIKELY):
            yield FitWarning.ERROR_TOO_SMALL(name=name, found=float(np.sqrt(np.mean(values**2))), size=size)
        if values @ values > EXACT * np.square(problem.targets).sum():
            correlation = values[:-1] @ values[1:] / (values @ values)
            if correlation > 2 / np.sqrt(len(values)):  # two standard errors, for independent residuals
                yield FitWarning.CORRELATED(name=name, correlation=correlation)


def _fitted_model(predictor: Predictor, best: Floats) -> tuple[Model, list[Reason]]:
    """With the estimates, the present state, and each input at its last value. Claims were about other values."""
    problem = predictor.problem
    estimates = zip(problem.free, problem.values(best), strict=True)
    values = {name: float(f"{value:.10g}") for name, value in estimates}
    values |= {name: float(column[-1]) for name, column in problem.inputs.items()}
    model = problem.model._without_claims().with_values(values)
    terms = model._parsed.economics
    ranges = _suited(model.ranges, problem.inputs)
    controls = _suited(terms.controls if terms else {}, problem.inputs)
    document = {key: value for key, value in model._document.items() if key != "current"}
    # With delays, one state is not enough to go on from.
    if not model._system.lags and np.isfinite(last := predictor.last_row(best[None])[0][0]).all():
        document["current"] = {
            "time": float(f"{problem.series.time[-1]:.15g}"),
            "elapsed": float(f"{predictor.times[-1]:.12g}"),
            "state": {
                x: float(f"{value:.10g}") * (abs(value) > _VANISHED)
                for x, value in zip(model.states, last.tolist(), strict=True)
            },
        }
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
    predictor: Predictor, best: Floats, msy: Target | None, current: CurrentState | None
) -> tuple[Floats, FittedCurves]:
    """The predictions [row, column] at the data's times, and what the figure needs."""
    problem, times = predictor.problem, predictor.times
    fine = times if problem.yearly else np.union1d(times, np.linspace(0, times[-1], 500))
    settings = predictor.settings(best[None])[:, np.searchsorted(times, fine, side="right") - 1]
    trajectory = predictor.trajectories(settings, fine)
    values = predictor.observations(trajectory, settings, fine)[0][0]
    rows = np.searchsorted(fine, times)
    kobe = None
    if msy and current and current.stock:
        stock, states = problem.model.states.index(current.stock), predictor.states(trajectory)[0, rows]
        kobe = against_msy(problem.model, stock, states, settings[0, rows], msy.values[0])
    return values[rows], FittedCurves(problem.series.time_name, fine + problem.series.time[0], values, kobe)
