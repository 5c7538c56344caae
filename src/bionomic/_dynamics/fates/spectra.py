"""Lyapunov exponents of orbits whose fate is known.

Method: tangent vectors are integrated with the orbit and orthonormalised at every step (Benettin,
Galgani, Giorgilli and Strelcyn). The last exponent is the mean trace of the Jacobian less the others, which
saves a vector and spares a stiff model its fastest one. At an equilibrium the exponents are the real parts
of the eigenvalues.

Perturbations of logarithms give the same exponents as those of the states while every population stays
away from zero, and take fewer steps. Where one dies out they do not (x' = -x would give 0), so that
state is perturbed itself. The survivors keep their logarithms, which carry them through deep troughs.
"""

from dataclasses import replace

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.rest import past_rest
from bionomic._dynamics.fates.rules import rules_for
from bionomic._dynamics.fates.settled import loop_times, resume
from bionomic._dynamics.fates.table import FateTable
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents, has_jumps
from bionomic._errors import AnalysisError
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

BLOCKS = 20
TANGENT_SLACK = 100
"""Errors in tangent vectors are not magnified as those in the orbit are, so they may be this much larger."""
_TOLERANCE = 1e-8
_MOST_STEPS = 20_000_000
_WARM_UP_BLOCKS = 2  # for the vectors to align
_RECOVERED = 100  # a population at this multiple of its lowest is not dying out
_END_ERROR = 1e-3  # in a log of growth, from where in a swing the run begins and ends
_FINER = 10  # the integrator's error is measured against a run with so much less of it
_SAFETY = 2  # times the difference of two routes, which may share some of their error
_ROUNDING, _ROUNDING_TRIALS = 1e-15, 4  # of each entry of a Jacobian, and how many such changes are tried
_STANDARD_ERRORS = 3  # an exponent within so many of zero is zero


def block_rates(
    ensemble: Ensemble, tangents: Tangents, warm_up: Floats | float, span: Floats | float
) -> Floats:
    """[orbit, block, exponent]: growth rates in equal blocks of `span`, after the vectors have had time to align."""
    return _rates(_aligned(ensemble, tangents, warm_up), span, BLOCKS)


def _aligned(ensemble: Ensemble, tangents: Tangents, warm_up: Floats | float) -> Ensemble:
    carrier = ensemble.with_tangents(tangents, TANGENT_SLACK * ensemble.accuracy.tolerance)
    if np.any(warm_up):
        carrier.advance(np.ones(1), warm_up, step_limit=_MOST_STEPS)
    return carrier


def _rates(carrier: Ensemble, span: Floats | float, blocks: int) -> Floats:
    record = carrier.advance(np.arange(1, blocks + 1) / blocks, span, step_limit=_MOST_STEPS)
    rates = record.growth * blocks / record.stretch[:, None, None]
    if carrier.field.tangents.trace:
        rates[:, :, -1] -= rates[:, :, :-1].sum(axis=2)
    rates[carrier.orbits.status != layout.RUNNING] = np.nan
    return np.asarray(rates)


def measure_exponents(
    system: System,
    starts: Floats,
    parameters: Floats,
    table: FateTable,
    *,
    loops: int,
    until: float | None = None,
    count: int | None = None,
) -> tuple[Floats, Floats]:
    """The `count` largest exponents [orbit, exponent] and their standard errors; NaN for an orbit that ends.

    They are averaged over `until`, or over so many `loops` of the motion.
    """
    carried = rules_for(system).tangents(count or len(system.states), len(system.states))
    count = carried.count
    exponents, errors = np.full((2, len(starts), count), np.nan)
    for rows, ensemble in resume(system, starts, parameters, table, _TOLERANCE):
        if has_jumps(ensemble.chart):
            raise AnalysisError(
                "Lyapunov exponents need equations without jumps in the states. Smooth them with tanh."
            )
        resting = (table.kind[rows] == fate.EQUILIBRIUM) & (not forcing.is_forced(ensemble.chart))
        if resting.any():
            done = rows[resting]
            exponents[done], errors[done] = _at_rest(ensemble.select(resting), table.vanished[done], count)
        # An undecided orbit may be losing any species that has not come back from its lowest.
        back = table.state[rows] > _RECOVERED * table.low[rows]
        lost = table.vanished[rows] | (table.kind[rows, None] == fate.UNDECIDED) & ~back
        logarithmic = ensemble.accuracy.coordinates == layout.LOG
        for pattern in np.unique(lost, axis=0):
            if (chosen := ~resting & (lost == pattern).all(axis=1)).any():
                in_states = bool(pattern.any())
                relative = frozenset(np.flatnonzero(logarithmic & ~pattern & in_states).tolist())
                part, fates = ensemble.select(chosen), table.select(rows[chosen])
                span = _spans(part, fates, loops, until)
                tangents = replace(carried, in_states=in_states, relative=relative)
                warm_up = span / BLOCKS * _WARM_UP_BLOCKS * (fates.reason != fate.APERIODIC)
                rates, integration = _checked_rates(_aligned(part, tangents, warm_up), span, fates.kind)
                exponents[rows[chosen]], errors[rows[chosen]] = _means(rates, span, fates.kind, integration)
    return exponents, errors


def _checked_rates(carrier: Ensemble, span: Floats, kinds: Integers) -> tuple[Floats, Floats]:
    """The rates in blocks, and [orbit, 1] how far those of the first move when it is integrated more finely.

    Blocks that agree with one another do not show this error. Chaos would part the two runs, and its scatter is
    far larger anyway.
    """
    regular, accuracy = ~np.isin(kinds, (fate.CHAOTIC, fate.UNDECIDED)), carrier.accuracy
    finer = accuracy._replace(
        tolerance=accuracy.tolerance / _FINER, tangent_tolerance=accuracy.tangent_tolerance / _FINER
    )
    fine = replace(carrier.select(regular), accuracy=finer)
    rates, error = _rates(carrier, span, BLOCKS), np.zeros((len(carrier), 1))
    if regular.any():
        difference = _rates(fine, span[regular] / BLOCKS, 1) - rates[regular, :1]
        error[regular] = _SAFETY * np.abs(difference).max(axis=2)
    return rates, error


def _means(rates: Floats, span: Floats, kinds: Integers, integration: Floats) -> tuple[Floats, Floats]:
    """The means over the blocks, largest first, and their errors."""
    means, scatter = rates.mean(axis=1), rates.std(axis=1, ddof=1) / np.sqrt(BLOCKS)
    integration = integration + _END_ERROR / span[:, None]
    # Growth that is only a power of time, as between the cycles of a centre, leaves a bias.
    early, late = np.split(rates, 2, axis=1)
    one_way = np.abs(np.sign(np.diff(rates, axis=1)).sum(axis=1)) == BLOCKS - 1
    bias = (one_way & (kinds != fate.CHAOTIC)[:, None]) * np.abs(early.mean(axis=1) - late.mean(axis=1))
    order = np.argsort(-means, axis=1)
    return np.take_along_axis(means, order, 1), np.take_along_axis(scatter + integration + bias, order, 1)


def _spans(ensemble: Ensemble, table: FateTable, loops: int, until: float | None) -> Floats:
    """On a cycle, each block lasts whole periods, so that the swings within a period cancel."""
    span = loops * loop_times(ensemble, table) if until is None else np.full(len(ensemble), until)
    forcing_period = forcing.periods(ensemble.chart, ensemble.parameters)[0]
    period = np.where(table.kind == fate.PERIODIC, table.period, forcing_period)
    whole = BLOCKS * period * np.ceil(span / BLOCKS / period)
    return np.where(np.isfinite(whole), whole, span)


def _at_rest(ensemble: Ensemble, lost: Flags, count: int) -> tuple[Floats, Floats]:
    """The errors are the most that the exponents move with the error of the point, and with rounding."""
    ensemble = rules_for(ensemble.chart).stilled(ensemble, ~lost)[0]
    jacobians, size = ensemble.exact_jacobians(), ensemble.size
    exponents = _real_parts(ensemble, jacobians)
    changes = 1 + _ROUNDING * np.random.default_rng(0).normal(
        size=(_ROUNDING_TRIALS, 1, *jacobians.shape[1:])
    )
    trials = past_rest(ensemble, lost).exact_jacobians(), *(jacobians * changes)
    others = np.array([_real_parts(ensemble, trial) for trial in trials])
    errors = _SAFETY * np.fmax.reduce(np.abs(others - exponents), axis=0)
    errors += _ROUNDING * size * np.abs(exponents).max(axis=1, keepdims=True)
    return exponents[:, :count], errors[:, :count]


def _real_parts(ensemble: Ensemble, jacobians: Floats) -> Floats:
    finite = np.asarray(np.isfinite(jacobians).all(axis=(-2, -1)))[..., None]
    parts = rules_for(ensemble.chart).real_parts(ensemble, np.where(finite[..., None], jacobians, 0))
    return np.where(finite, parts, np.nan)


def kaplan_yorke(exponents: Floats, errors: Floats, kind: int, forced: bool, complete: bool = True) -> float:
    """j + (sum of the first j exponents)/|the next|, for the largest j at which that sum is not negative.

    For irregular motion it needs the `complete` spectrum.
    """
    if not np.isfinite(exponents).all():
        return np.nan
    if kind in (fate.EQUILIBRIUM, fate.PERIODIC):
        return float(kind == fate.PERIODIC and not forced)
    if not complete:
        return np.nan
    # An exponent that is zero in theory must not tip the count by its noise.
    exponents = np.where(np.abs(exponents) <= _STANDARD_ERRORS * errors, 0, exponents)
    sums = np.cumsum(exponents)
    whole = int((sums >= 0).sum())
    return whole + (float(sums[whole - 1] / -exponents[whole]) if 0 < whole < len(exponents) else 0.0)
