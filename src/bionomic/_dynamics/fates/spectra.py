"""Lyapunov exponents of orbits whose fate is known.

Method: tangent vectors are integrated with the orbit and orthonormalised at every step (Benettin,
Galgani, Giorgilli and Strelcyn). The last exponent is the mean trace of the Jacobian less the others, which
saves a vector and spares a stiff model its fastest one. At an equilibrium the exponents are the real parts
of the eigenvalues.

Perturbations of logarithms give the same exponents as those of the states while every population stays
away from zero, and take fewer steps. Where one dies out they do not (x' = -x would give 0), so that
state is perturbed itself. The survivors keep their logarithms, which carry them through deep troughs.
"""

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import loop_times, resume
from bionomic._dynamics.fates.table import FateTable
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents, has_jumps
from bionomic._errors import AnalysisError
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats, Integers

BLOCKS = 20
TANGENT_SLACK = 100
"""Errors in tangent vectors are not magnified as those in the orbit are, so they may be this much larger."""
_TOLERANCE = 1e-8
_MOST_STEPS = 20_000_000
_WARM_UP_BLOCKS = 2  # for the vectors to align
_RECOVERED = 100  # a population at this multiple of its lowest is not dying out
_RELATIVE_ERROR, _END_ERROR = 1e-6, 1e-3  # the integrator's error in an exponent, and in a log of growth
_EIGENVALUE_ERROR = 1e-9  # of the largest eigenvalue
_STANDARD_ERRORS = 3  # an exponent within so many of zero is zero


def block_rates(
    ensemble: Ensemble, tangents: Tangents, warm_up: Floats | float, span: Floats | float
) -> Floats:
    """[orbit, block, exponent]: growth rates in equal blocks of `span`, after the vectors have had time to align."""
    carrier = ensemble.with_tangents(tangents, TANGENT_SLACK * ensemble.accuracy.tolerance)
    if np.any(warm_up):
        carrier.advance(np.ones(1), warm_up, step_limit=_MOST_STEPS)
    record = carrier.advance(np.arange(1, BLOCKS + 1) / BLOCKS, span, step_limit=_MOST_STEPS)
    rates = record.growth * BLOCKS / record.stretch[:, None, None]
    if tangents.trace:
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
    size = len(system.states)
    count = count or size
    exponents, errors = np.full((2, len(starts), count), np.nan)
    for rows, ensemble in resume(system, starts, parameters, table, _TOLERANCE):
        if has_jumps(ensemble.chart):
            raise AnalysisError(
                "Lyapunov exponents need equations without jumps in the states. Smooth them with tanh."
            )
        resting = (table.kind[rows] == fate.EQUILIBRIUM) & (not forcing.is_forced(ensemble.chart))
        if resting.any():
            exponents[rows[resting]], errors[rows[resting]] = _at_rest(ensemble.select(resting), count)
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
                tangents = Tangents(min(count, size - 1), count == size, in_states, relative)
                warm_up = span / BLOCKS * _WARM_UP_BLOCKS * (fates.reason != fate.APERIODIC)
                rates = block_rates(part, tangents, warm_up, span)
                exponents[rows[chosen]], errors[rows[chosen]] = _means(rates, span, fates.kind)
    return exponents, errors


def _means(rates: Floats, span: Floats, kinds: Integers) -> tuple[Floats, Floats]:
    """The means over the blocks, largest first, and their errors."""
    means, scatter = rates.mean(axis=1), rates.std(axis=1, ddof=1) / np.sqrt(BLOCKS)
    # Blocks that agree with one another do not show the integrator's own error.
    integration = _RELATIVE_ERROR * np.abs(means).max(axis=1, keepdims=True) + _END_ERROR / span[:, None]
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


def _at_rest(ensemble: Ensemble, count: int) -> tuple[Floats, Floats]:
    jacobians = ensemble.own_jacobians()
    finite = np.asarray(np.isfinite(jacobians).all(axis=(1, 2)))
    eigenvalues = np.linalg.eigvals(np.where(finite[:, None, None], jacobians, 0))
    exponents = np.where(finite[:, None], -np.sort(-eigenvalues.real, axis=1)[:, :count], np.nan)
    largest = np.abs(eigenvalues).max(axis=1, keepdims=True)
    return exponents, _RELATIVE_ERROR * np.abs(exponents) + _EIGENVALUE_ERROR * largest


def kaplan_yorke(exponents: Floats, errors: Floats, kind: int, forced: bool) -> float:
    """j + (sum of the first j exponents)/|the next|, for the largest j at which that sum is not negative."""
    if not np.isfinite(exponents).all():
        return np.nan
    if kind in (fate.EQUILIBRIUM, fate.PERIODIC):
        return float(kind == fate.PERIODIC and not forced)
    # An exponent that is zero in theory must not tip the count by its noise.
    exponents = np.where(np.abs(exponents) <= _STANDARD_ERRORS * errors, 0, exponents)
    sums = np.cumsum(exponents)
    whole = int((sums >= 0).sum())
    return whole + (float(sums[whole - 1] / -exponents[whole]) if 0 < whole < len(exponents) else 0.0)
