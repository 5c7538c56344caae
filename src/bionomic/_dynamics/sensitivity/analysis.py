"""How the attractor responds to each parameter, and how nearby starts part."""

import numpy as np
import sympy as sp

from bionomic._core.result import unused_name
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import attractor_from, describe
from bionomic._dynamics.fates.classifier import THOROUGH, classify
from bionomic._dynamics.fates.settled import loop_times, nudged_copies, orbits_from, own_fate, resume, seeds
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import evaluate, repeated, with_parameters
from bionomic._dynamics.sensitivity.result import Sensitivity
from bionomic._dynamics.simulation.analysis import telling_time
from bionomic._engine.chart import on_face
from bionomic._engine.field import slope
from bionomic._engine.threads import in_threads
from bionomic._errors import AnalysisError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_STEP, _CHAOS_STEP = 5e-4, 0.01
_CHAOS_COPIES = 8
_LOOPS, _SAMPLES = 400, 12_000
_SEPARATION = 1e-8


def sensitivity(model: Model) -> Sensitivity:
    """Elasticities of the attractor's states, yield and rent, and the divergence of nearby starts.

    An elasticity is the per cent change of a quantity for one per cent more of a parameter. At an
    equilibrium it comes from the implicit function theorem. Otherwise it is that of the time average, by
    central differences at two step sizes, whose disagreement is the error. Under chaos the steps are wide,
    since averages are not smooth in a parameter, and the sampling error is included.
    """
    require_model(model, "sensitivity")
    table = own_fate(model)
    attractor = attractor_from(table, 0, model.states)
    if attractor.kind in ("undecided", "unbounded"):
        raise AnalysisError(
            f"There is no attractor to vary: the system {describe(attractor)}. Try another start."
        )
    quantities = _quantities(model, table)
    expressions = tuple(quantities.values())
    values, derivatives, errors = _at_equilibrium(model, table, expressions) or _by_differences(
        model, table, expressions
    )
    # Rent under open access is a difference of large terms that cancel, and zero has no elasticity.
    terms = tuple(sp.Add(*map(abs, sp.Add.make_args(sp.expand_mul(e)))) for e in expressions)
    values = np.where(
        np.abs(values) <= 1e-6 * np.nan_to_num(evaluate(model, terms, table.high)[0]), 0, values
    )
    parameters = repeated(model)[1][0]
    with np.errstate(divide="ignore", invalid="ignore"):
        per_cent = np.where(values[:, None] != 0, parameters / values[:, None], np.nan)

    def by_name(matrix: Floats) -> FrozenDict[FrozenDict[float]]:
        rows = (FrozenDict(zip(model.parameters, row, strict=True)) for row in (matrix + 0.0).tolist())
        return FrozenDict(zip(quantities, rows, strict=True))

    time, distance = _divergence(model, table)
    return Sensitivity(
        attractor=attractor,
        _model=model,
        values=FrozenDict(zip(quantities, values.tolist(), strict=True)),
        elasticities=by_name(derivatives * per_cent),
        errors=by_name(errors * np.abs(per_cent)),
        derivatives=by_name(derivatives),
        divergence=FrozenDict(time=read_only(time), distance=read_only(distance)),
    )


def _absent(model: Model, table: FateTable) -> list[sp.Symbol]:
    return [state for state, lost in zip(model._system.states, table.extinct[0], strict=True) if lost]


def _quantities(model: Model, table: FateTable) -> dict[str, sp.Expr]:
    quantities = dict(zip(model.states, model._system.states, strict=True))
    if economics := model._parsed.economics:
        flows = {"yield": economics.harvest, "rent": economics.rent}
        quantities |= {
            unused_name(name, model.states): flow for name, flow in flows.items() if flow is not None
        }
    return {name: on_face(flow, _absent(model, table), model._system) for name, flow in quantities.items()}


def _at_equilibrium(
    model: Model, table: FateTable, expressions: tuple[sp.Expr, ...]
) -> tuple[Floats, ...] | None:
    """Values [quantity], derivatives and errors [quantity, parameter]; None unless the equilibrium is isolated."""
    system, absent = model._system, _absent(model, table)
    if table.kind[0] != fate.EQUILIBRIUM or not system.autonomous:
        return None
    alive = [state for state in system.states if state not in absent]
    rates = [
        on_face(rate, absent, system)
        for x, rate in zip(system.states, system.rates, strict=True)
        if x in alive
    ]
    rows, symbols, count = (*rates, *expressions), (*alive, *system.parameters), len(alive)
    slopes = evaluate(model, tuple(slope(row, s) for row in rows for s in symbols), table.state)
    slopes = slopes.reshape(len(rows), len(symbols))
    jacobian = slopes[:count, :count]
    if not np.isfinite(jacobian).all():
        return None
    sizes = np.abs(np.linalg.eigvals(jacobian))
    if count and sizes.min() <= 1e-10 * sizes.max():
        return None
    response = -np.linalg.solve(jacobian, slopes[:count, count:])
    derivatives = slopes[count:, count:] + slopes[count:, :count] @ response
    return evaluate(model, expressions, table.state)[0], derivatives, 1e-7 * np.abs(derivatives)


def _by_differences(model: Model, table: FateTable, expressions: tuple[sp.Expr, ...]) -> tuple[Floats, ...]:
    chaotic, base = table.kind[0] == fate.CHAOTIC, repeated(model)[1][0]
    steps = (_CHAOS_STEP if chaotic else _STEP) * np.where(base != 0, np.abs(base), 0.1)
    shifts = np.array([-1, 1, -2, 2])[:, None, None] * np.diag(steps)
    trials = base + np.vstack([np.zeros((1, len(base))), *shifts])
    copies = _CHAOS_COPIES if chaotic else 1
    batches = np.array_split(np.arange(len(trials)), -(-len(trials) * copies // 32))
    done = in_threads(lambda rows: _averages(model, table, expressions, trials[rows], copies), batches)
    samples = np.concatenate([averages for _, averages in sorted(done, key=lambda pair: pair[0][0])])
    means = samples.mean(axis=1)
    below, above, far_below, far_above = means[1:].reshape(4, len(base), len(expressions))
    near, far = (above - below).T / (2 * steps), (far_above - far_below).T / (4 * steps)
    if not chaotic:
        return means[0], (4 * near - far) / 3, np.abs(near - far)
    noise = samples.std(axis=1, ddof=1).mean(axis=0)[:, None] / np.sqrt(2 * copies) / steps
    return means[0], (near + far) / 2, np.hypot(near - far, noise)


def _averages(
    model: Model, source: FateTable, expressions: tuple[sp.Expr, ...], trials: Floats, copies: int
) -> Floats:
    """[trial, copy, quantity]: time averages on the attractor under each row of parameter values.

    A smooth window makes the average over a regular motion converge far faster than 1/T (Das, Saiki,
    Sander and Yorke's weighted Birkhoff average). A trial that loses the attractor gives NaN.
    """
    system, parameters = model._system, np.repeat(trials, copies, axis=0)
    starts = np.repeat(np.where(source.extinct, 0, seeds(system, source)), len(parameters), axis=0)
    if source.kind[0] == fate.EQUILIBRIUM and len(model.parameters):  # one of a line, which the start picks
        starts = with_parameters(model, dict(zip(model.parameters, parameters.T, strict=True)))[0]
    if source.kind[0] == fate.CHAOTIC:
        table = nudged_copies(system, source, len(parameters))
    else:
        table = classify(
            system,
            starts,
            parameters,
            THOROUGH._replace(tolerance=1e-10),
            np.repeat(source.time, len(starts)),
        )
    same = (table.kind == source.kind[0]) | (source.kind[0] == fate.QUASI_PERIODIC)
    averages = np.full((len(parameters), len(expressions)), np.nan)
    phases = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    weights = np.exp(-(0.05 if copies > 1 else 1) / (phases * (1 - phases)))
    for rows, orbit in resume(system, starts, parameters, table, 1e-8 if copies > 1 else 1e-11, same):
        # The odd factor keeps the samples from falling on the same few phases of a cycle.
        span = _LOOPS * np.sqrt(1.0137) * loop_times(orbit, table.select(rows))
        leg = orbit.advance(0.25 + phases, span, step_limit=THOROUGH.steps)
        times = leg.origin[:, None] + np.outer(span, leg.stops)
        values = evaluate(model, expressions, orbit.states(leg.samples), parameters[rows, None], times)
        averages[rows] = weights @ values / weights.sum()
    return averages.reshape(len(trials), copies, -1)


def _divergence(model: Model, table: FateTable) -> tuple[Floats, Floats]:
    """The median relative distance, over time, of orbits that start 1e-8 from the model's own."""
    until = 30 / table.exponent[0] if table.kind[0] == fate.CHAOTIC else telling_time(model, table)
    times, starts = np.linspace(0, until, 401), repeated(model, 32)[0]
    directions = np.random.default_rng(0).normal(size=starts[1:].shape)
    scale = starts[0] if model._system.nonnegative else np.abs(starts[0]).max() or 1.0
    starts[1:] += _SEPARATION * scale * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    paths = orbits_from(model, starts, times, 1e-13)
    times = times[np.isfinite(paths).all(axis=(0, 2))]
    paths = paths[:, np.isfinite(paths).all(axis=(0, 2))]
    sizes = np.abs(paths).max(axis=(0, 1), initial=1e-300)
    return times, np.median(np.linalg.norm((paths[1:] - paths[0]) / sizes, axis=2), axis=0)
