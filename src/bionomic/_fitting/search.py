"""The best fit, from starts that need not know the data's units."""

import numpy as np
import sympy as sp

from bionomic._errors import AnalysisError
from bionomic._fitting.least_squares import Fits, minimise, sums_of_squares
from bionomic._fitting.misfit import Misfit
from bionomic._fitting.prediction import FitProblem, Predictor
from bionomic._model.evaluator import array_function, slope
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_SCATTERED = 1024
_FIRST_STARTS, _FIRST_ROUNDS = 64, 10
_LATER_STAGES = ((24, 30), (8, 400))
"""How many starts go on, and for how many rounds."""


def best_fits(misfit: Misfit, hints: Floats) -> Fits:
    """Where the starts ended, best first. `hints` [start, free value] are tried too."""
    problem, predictor = misfit.problem, misfit.predictor
    scattered = _scattered(problem)
    shape, total = np.hstack([_misfits(predictor, scattered[part]) for part in predictor.batches(_SCATTERED)])
    half = _FIRST_STARTS // 2
    chosen = np.union1d(np.argsort(shape)[:half], np.argsort(total)[:half])
    starts = np.vstack(
        [scattered[:1], _from_slopes(predictor, scattered), scattered[chosen], problem.unknowns(hints)]
    )
    stages = []
    for count, rounds in ((len(starts), _FIRST_ROUNDS), *_LATER_STAGES):
        fits = misfit.minimise(starts[:count], rounds)
        order = np.argsort(fits.cost, kind="stable")
        starts = fits.unknowns[order]
        stages.append(fits)
    if not np.isfinite(fits.cost).any():
        raise AnalysisError(
            f"At none of {_SCATTERED} trial values could the model be run through the data: a stock went negative, "
            "or the equations blew up. Check the units of the inputs and of time, or free more parameters."
            + " The bounds may be too narrow."
            * bool(problem.knowledge.bounds)
        )
    every = Fits._make(map(np.concatenate, zip(*reversed(stages), strict=True)))
    return Fits._make(array[np.argsort(every.cost, kind="stable")] for array in every)


def _misfits(predictor: Predictor, unknowns: Floats) -> Floats:
    """The sums of squares apart from the overall level, and in all."""
    predicted, slopes = predictor(unknowns)
    with np.errstate(all="ignore"):
        residuals = predicted - predictor.problem.targets
        # A wrong overall level, as from a wrong catchability, is mended in one step; a wrong shape is not.
        centred = residuals - residuals.mean(axis=1, keepdims=True)
    return np.array([sums_of_squares(centred, slopes), sums_of_squares(residuals, slopes)])


def _direct_columns(problem: FitProblem) -> dict[sp.Symbol, Floats]:
    states = problem.model._system.states
    return {e: problem.series.columns[column] for column, e in problem.observed.items() if e in states}


def _scattered(problem: FitProblem) -> Floats:
    """The model's values first. Then each unknown near its own value, or near a size that the data suggest."""
    random, own = np.random.default_rng(0), problem.given.copy()
    direct = {x.name: column[np.isfinite(column)] for x, column in _direct_columns(problem).items()}
    pinned = np.array([len(direct.get(name, ())) > 0 for name in problem.free])
    own[pinned] = [direct[name][0] for name, known in zip(problem.free, pinned, strict=True) if known]
    columns = [np.abs(column[np.isfinite(column)]) for column in problem.series.columns.values()]
    typical = [size for column in columns if column.any() for size in (column.mean(), column.sum() / 2)]
    sizes = np.array(typical or [1.0])
    rates = np.array([1 / np.median(np.diff(problem.series.time)), 5 / np.ptp(problem.series.time)])
    per_head = np.outer(rates, 1 / sizes).ravel()
    anchors = np.concatenate([sizes, sizes, 1 / sizes, per_head, np.tile(rates, len(sizes))])
    shape, own_sizes = (_SCATTERED, len(own)), np.where(own != 0, np.abs(own), 1)
    centres = np.where(random.random(shape) < 0.5, own_sizes, random.choice(anchors, shape))
    values = centres * 10 ** random.normal(0, 0.6, shape)
    values *= np.where(problem.positive, 1, random.choice([-1, 1], shape))
    values[:, pinned], values[0], values[1] = own[pinned], problem.given, own
    for name, prior in problem.knowledge.priors.items():
        values[2::2, problem.free.index(name)] = prior.median * random.lognormal(
            0, prior.spread, _SCATTERED // 2 - 1
        )
    return _inside(problem, problem.unknowns(values), random)


def _inside(problem: FitProblem, unknowns: Floats, random: np.random.Generator) -> Floats:
    """Those beyond a bound are spread between the bounds, or reflected where there is only one."""
    (low, high), nearest = problem.box, np.clip(unknowns, *problem.box)
    spread = low + (high - low) * random.random(unknowns.shape)
    moved = np.where(np.isfinite(spread), spread, 2 * nearest - unknowns)
    return np.where(unknowns == nearest, unknowns, moved)


def _along_data(times: Floats, values: Floats, then: Floats) -> list[Floats]:
    """The broken line through the data at these times, and its slope. It is level before and after them."""
    slopes = np.hstack([0, np.diff(values) / np.diff(times), 0])
    return [np.interp(then, times, values), slopes[np.searchsorted(times, then)]]


def _from_slopes(predictor: Predictor, scattered: Floats) -> Floats:
    """Where every state is observed, the unknowns that best match the data's own slopes.

    That needs no integration, so it has none of the false minima that cycles out of step produce.
    """
    problem, system = predictor.problem, predictor.problem.model._system
    direct = _direct_columns(problem)
    if len(direct) < len(system.states):
        return scattered[:0]
    states = np.column_stack([direct[x] for x in system.states])
    rows = np.flatnonzero(np.isfinite(states).all(axis=1))
    if (len(rows) - 1) * len(direct) < len(problem.free):
        return scattered[:0]
    states, times = states[rows], predictor.times[rows]
    middles = states[:-1] if problem.yearly else (states[:-1] + states[1:]) / 2
    scales = np.abs(middles) + 0.1 * np.abs(states).mean(axis=0) + 1e-300
    # A past value is read from the data, and moves along them when its delay changes.
    speeds = {lag: sp.Dummy(real=True) for lag in system.lags}

    def total_slope(rate: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        shifts = (slope(rate, lag.symbol) * slope(lag.delay, symbol) * speed for lag, speed in speeds.items())
        return slope(rate, symbol) - sp.Add(*shifts)

    derivatives = [
        total_slope(rate, symbol) * (symbol if positive else 1)
        for rate in system.rates
        for symbol, positive in zip(predictor.unknowns, problem.positive, strict=True)
    ]
    pasts = (symbol for lag, speed in speeds.items() for symbol in (lag.symbol, speed))
    evaluate = array_function(
        (*system.rates, *derivatives), (*system.states, TIME, *predictor.parameters, *pasts)
    )
    known = np.column_stack([middles, (times[:-1] + times[1:]) / 2])

    def predict(unknowns: Floats) -> tuple[Floats, Floats]:
        count, settings = len(unknowns), predictor.settings(unknowns)[:, rows[:-1]]
        arguments = [np.tile(known, (count, 1, 1)), settings]
        for lag in system.lags:
            then = known[:, -1, None] - array_function((lag.delay,), predictor.parameters)(settings)
            arguments += _along_data(times, direct[lag.state][rows], then)
        values = evaluate(np.concatenate(arguments, axis=2))
        rates, slopes = values[..., : len(direct)] / scales, values[..., len(direct) :]
        return rates.reshape(count, -1), slopes.reshape(count, scales.size, -1) / scales.reshape(-1, 1)

    targets = (np.diff(states, axis=0) / np.diff(times)[:, None] / scales).ravel()
    fits = minimise(predict, targets, scattered[1:65], problem.positive, 60, box=problem.box)
    return fits.unknowns[np.argsort(fits.cost)[:4]]
