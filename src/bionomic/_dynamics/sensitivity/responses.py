"""The derivatives of an attractor's quantities with respect to the parameters, and the parting of nearby starts."""

from functools import partial
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import THOROUGH, classify
from bionomic._dynamics.fates.settled import loop_times, nudged_copies, orbits_from, resume, starts_beside
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import in_batches
from bionomic._dynamics.inputs import evaluate, repeated, with_parameters
from bionomic._dynamics.simulation.trajectory import telling_time
from bionomic._engine.chart import on_face
from bionomic._model import Model
from bionomic._model.evaluator import slope
from bionomic._numerics.arrays import Floats

_STEP, _CHAOS_STEP = 5e-4, 0.01  # relative; under chaos a change must stand out from the sampling error
_SIZE_OF_ZERO = 0.1  # what a parameter that is zero is taken to be, for its step
_CHAOS_COPIES, _BATCH = 8, 32  # orbits that give one average its sampling error, and that fill the lanes
_LOOPS, _SAMPLES = 400 * np.sqrt(1.0137), 12_000  # the odd factor spreads samples over a cycle's phases
_SETTLING_TOLERANCE, _TOLERANCE, _CHAOS_TOLERANCE = 1e-10, 1e-11, 1e-8  # differences magnify errors 1000-fold
_TRANSIENT = 0.25  # of the span of an average: the wait before it
_CHAOS_TAPER = 0.05  # tapering the window does not help under chaos, and would waste samples
_SINGULAR = 1e-10  # of the largest eigenvalue: with a smaller one, the equilibrium is not isolated
_OVERSHOOT, _ROUNDING = 3, 1e-15  # Newton steps and a share of each number, which move a point by its error
_CANCELLED = 1e-6  # of its terms: such a quantity is zero, as rent is under open access
LEAST_DISTANCE = 1e-13  # the tolerance of nearby orbits, and so the least distance that means anything
_SEPARATION, _NEARBY, _E_FOLDS = 1e-8, 32, 30  # chaos parts such starts in 18 e-folds, and then levels off


def responses(model: Model, table: FateTable, expressions: tuple[sp.Expr, ...]) -> tuple[Floats, ...]:
    """Values [quantity], and derivatives and their errors [quantity, parameter]."""
    absent = list(compress(model._system.states, table.extinct[0]))
    expressions = tuple(on_face(one, absent, model._system) for one in expressions)
    values, *slopes = _at_equilibrium(model, table, expressions) or _by_differences(model, table, expressions)
    terms = tuple(sp.Add(*map(abs, sp.Add.make_args(sp.expand_mul(one)))) for one in expressions)
    rounding = _CANCELLED * np.nan_to_num(evaluate(model, terms, table.high)[0])
    return np.where(np.abs(values) <= rounding, 0, values), *slopes


def _at_equilibrium(
    model: Model, table: FateTable, expressions: tuple[sp.Expr, ...]
) -> tuple[Floats, ...] | None:
    """By the implicit function theorem; None unless the attractor is an isolated equilibrium."""
    system, absent = model._system.at_rest, list(compress(model._system.states, table.extinct[0]))
    if table.kind[0] != fate.EQUILIBRIUM or not system.autonomous:
        return None
    alive = [state for state in system.states if state not in absent]
    rates = [on_face(system.rates[system.states.index(state)], absent, system) for state in alive]
    rows, symbols, count = (*rates, *expressions), (*alive, *system.parameters), len(alive)
    formulas = tuple(slope(row, s) for row in rows for s in symbols)

    def slopes_at(point: Floats) -> Floats:
        return evaluate(model, formulas, point).reshape(len(rows), len(symbols))

    def derivatives_from(slopes: Floats) -> Floats:
        response = -np.linalg.solve(slopes[:count, :count], slopes[:count, count:])
        return slopes[count:, count:] + slopes[count:, :count] @ response

    slopes = slopes_at(table.state)
    jacobian = slopes[:count, :count]
    if not np.isfinite(jacobian).all():
        return None
    sizes = np.abs(np.linalg.eigvals(jacobian))
    if count and sizes.min() <= _SINGULAR * sizes.max():
        return None
    moved = table.state.copy()
    if count:
        step = -np.linalg.solve(jacobian, evaluate(model, tuple(rates), table.state)[0])
        moved[0, ~table.extinct[0]] += _OVERSHOOT * step
    derivatives = derivatives_from(slopes)
    # The error is what the point's own error does, and the most that rounding in the slopes can do.
    response = np.abs(np.linalg.solve(jacobian, slopes[:count, count:]))
    rounding = np.abs(slopes[:, count:]) + np.abs(slopes[:, :count]) @ response
    rounding = rounding[count:] + np.abs(slopes[count:, :count] @ np.linalg.inv(jacobian)) @ rounding[:count]
    errors = np.abs(derivatives_from(slopes_at(moved)) - derivatives) + _OVERSHOOT * _ROUNDING * rounding
    return evaluate(model, expressions, table.state)[0], derivatives, errors


def _by_differences(model: Model, table: FateTable, expressions: tuple[sp.Expr, ...]) -> tuple[Floats, ...]:
    chaotic, base = table.kind[0] == fate.CHAOTIC, repeated(model)[1][0]
    steps = (_CHAOS_STEP if chaotic else _STEP) * np.where(base != 0, np.abs(base), _SIZE_OF_ZERO)
    shifts = np.array([-1, 1, -2, 2])[:, None, None] * np.diag(steps)
    trials = base + np.vstack([np.zeros((1, len(base))), *shifts])
    copies = _CHAOS_COPIES if chaotic else 1
    average = partial(_averages, model, table, expressions, copies)
    samples = np.concatenate(in_batches(lambda rows: average(trials[rows]), len(trials), _BATCH // copies))
    means = samples.mean(axis=1)
    below, above, far_below, far_above = means[1:].reshape(4, len(base), len(expressions))
    near, far = (above - below).T / (2 * steps), (far_above - far_below).T / (4 * steps)
    near[:, _is_zero_delay(model)] = np.nan
    if not chaotic:
        return means[0], (4 * near - far) / 3, np.abs(near - far)
    noise = samples.std(axis=1, ddof=1).mean(axis=0)[:, None] / np.sqrt(2 * copies) / steps
    return means[0], (near + far) / 2, np.hypot(near - far, noise)


def _is_zero_delay(model: Model) -> list[bool]:
    """For each parameter, whether it sets a delay that is now 0. The equations have dropped that delay."""
    return [model._varying([name]) is not model for name in model.parameters]


def _averages(
    model: Model, source: FateTable, expressions: tuple[sp.Expr, ...], copies: int, trials: Floats
) -> Floats:
    """[trial, copy, quantity]: time averages on the attractor under each row of parameter values.

    A smooth window makes the average over a regular motion converge far faster than 1/T (Das, Saiki,
    Sander and Yorke's weighted Birkhoff average). A trial that loses the attractor gives NaN.
    """
    system, parameters = model._system, np.repeat(trials, copies, axis=0)
    starts = np.repeat(np.where(source.extinct, 0, starts_beside(system, source)), len(parameters), axis=0)
    own = source.kind[0] == fate.EQUILIBRIUM and len(model.parameters) > 0
    if own:  # one of a line, which the start picks
        columns = zip(model.parameters, parameters.T, _is_zero_delay(model), strict=True)
        varied = {name: column for name, column, dropped in columns if not dropped}
        starts = with_parameters(model, varied)[0] if varied else repeated(model, len(parameters))[0]
    if source.kind[0] == fate.CHAOTIC:
        table = nudged_copies(system, source, len(parameters))
    else:
        limits = THOROUGH._replace(tolerance=_SETTLING_TOLERANCE)
        memories = None if own else np.repeat(source.memory, len(starts))
        times = np.repeat(source.time, len(starts))
        table = classify(system, starts, parameters, limits, times, own=own, memories=memories)
    same = (table.kind == source.kind[0]) | (source.kind[0] == fate.QUASI_PERIODIC)
    averages = np.full((len(parameters), len(expressions)), np.nan)
    phases = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    weights = np.exp(-(_CHAOS_TAPER if copies > 1 else 1) / (phases * (1 - phases)))
    tolerance = _CHAOS_TOLERANCE if copies > 1 else _TOLERANCE
    for rows, orbit in resume(system, starts, parameters, table, tolerance, same):
        span = _LOOPS * loop_times(orbit, table.select(rows))
        record = orbit.advance(_TRANSIENT + phases, span, step_limit=THOROUGH.steps)
        times = record.origin[:, None] + np.outer(span, record.stops)
        values = evaluate(model, expressions, orbit.states(record.samples), parameters[rows, None], times)
        averages[rows] = weights @ values / weights.sum()
    return averages.reshape(len(trials), copies, -1)


def divergence(model: Model, table: FateTable) -> tuple[Floats, Floats]:
    """The median relative distance, over time, of orbits that start 1e-8 from the model's own."""
    until = _E_FOLDS / table.exponent[0] if table.kind[0] == fate.CHAOTIC else telling_time(model, table)
    times, starts = np.linspace(0, until, 401), repeated(model, _NEARBY)[0]
    directions = np.random.default_rng(0).normal(size=starts[1:].shape)
    scale = starts[0] if model._system.nonnegative else np.abs(starts[0]).max() or 1.0
    starts[1:] += _SEPARATION * scale * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    paths = orbits_from(model, starts, times, LEAST_DISTANCE, own=True)
    reached = np.isfinite(paths).all(axis=(0, 2))
    times, paths = times[reached], paths[:, reached]
    sizes = np.abs(paths).max(axis=(0, 1), initial=1e-300)
    return times, np.median(np.linalg.norm((paths[1:] - paths[0]) / sizes, axis=2), axis=0)
