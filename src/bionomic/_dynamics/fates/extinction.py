"""Telling a population that is dying out from one that is only passing through low numbers."""

from functools import lru_cache
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._engine import forcing
from bionomic._engine.chart import on_face
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE
from bionomic._model.evaluator import array_function
from bionomic._model.system import TIME, System
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.newton import least_squares_step

NEGLIGIBLE = 40.0  # a fall of a logarithm that leaves only rounding error: e^-40 = 4e-18
_UNDERFLOW, _SMALLEST_UNIT = 1e-260, 1e-270  # just above, and at, the least size that the engine resolves
_DEEPEST_RAW = -590.0  # the logarithm of a size that is still clear of those
_RARE = _DEEPEST_RAW / 4  # below this logarithm, a population's fourth power underflows
_SAME_RATE, _SAME_ROUGH_RATE = 1e-4, 1e-2  # the error of a rate of decline, on regular and irregular motion
_NO_INFLUENCE = 1e-4  # of the slowest decline: a change of the growth rates that cannot reverse it
_CANCELLED = 1e-10  # a growth rate this much smaller than its terms is zero
_ROUNDED = 1e-15  # the same for a rate made of parameters alone, which has no error but their rounding
_BALANCED = 1e-3  # of its terms: in such a growth rate, births nearly balance deaths
_UNFELT = 10 * _CANCELLED  # of its terms: a slope that is lost in differencing
_FADED = -70.0  # the fall of a logarithm after which a decline as a power of time is taken to go on for ever
_LEAST_DEPTH, _DEPTHS = 10, np.array([0, 0.5, 8, 1e4])  # probes, out to where any ratio has flipped
_COARSEST_GRID = 1e-3  # of logarithms: a probe that is moved further stands for another ratio
_CORRECTION_DEPTHS = (1e1, 1e3, 1e5)  # each correction leaves an error that only a greater depth shows
_SEASON_SAMPLES, _SEASONS = 2**14, 64  # for an inflow that depends on time alone, and has no period
_NO_INFLOW = 1e-12  # of the largest flow: rounding


def gone(ensemble: Ensemble) -> Flags:
    """[orbit, state]: absent from the start, or too small for a float and not being restocked."""
    kinds = ensemble.accuracy.coordinates
    result = np.broadcast_to(kinds == ABSENT, ensemble.position.shape).copy()
    if NONNEGATIVE in kinds:
        highest = (
            np.maximum(ensemble.position, ensemble.past.extremes()[1]) if ensemble.past else ensemble.position
        )
        result |= (kinds == NONNEGATIVE) & (highest < _UNDERFLOW) & (ensemble.rates() < _UNDERFLOW)
    return result


def faded_out(ensemble: Ensemble, fading: Flags, fall: Floats) -> Flags:
    """[orbit, state]: which populations, `fading` as a power of time, have no level left to stop at.

    That is the decline at a threshold, where births exactly balance deaths in a rare population. It is
    followed until the balance is lost in rounding, or the logarithm's `fall` since the start is immense.
    """
    some = np.asarray(fading.any(axis=1))
    if not some.any():
        return fading
    result = fading.copy()
    ensemble, fading = ensemble.select(some), fading[some]
    points = ensemble.position[:, None] - np.arange(NEGLIGIBLE + 1)[:, None] * fading[:, None]
    noise = _CANCELLED * _sizes_of_terms(ensemble, points)
    rates = ensemble.rates(points)
    spent = (np.abs(rates[:, 0]) < noise[:, 0]) | (fall[some] < _FADED)
    result[some] = fading & spent & (rates <= noise).all(axis=1)
    return result


def can_invade(ensemble: Ensemble, lost: Flags) -> Flags:
    """Whether any of the `lost` populations [orbit, state] has a positive growth rate where they are all zero.

    However tiny that rate is, the decline ends at some level. A rate that is 0/0 there shows nothing.
    """
    chart, invades = ensemble.chart.at_rest, np.zeros(len(ensemble), dtype=bool)
    symbols, terms = chart.states + chart.parameters, tuple(map(_size_of_terms, chart.rates))
    values = np.hstack([np.where(lost, 0, ensemble.states(ensemble.position)), ensemble.parameters])
    rates, sizes = np.hsplit(array_function((*chart.rates, *terms), symbols)(values), 2)
    for orbit, state in np.argwhere(lost & (ensemble.accuracy.coordinates == LOG) & np.isfinite(sizes)):
        survivors = set(compress(chart.states, ~lost[orbit])) & chart.rates[state].free_symbols
        noise = _CANCELLED if survivors else _ROUNDED
        if sizes[orbit, state] > _UNDERFLOW:
            invades[orbit] |= rates[orbit, state] > noise * sizes[orbit, state]
        else:  # SymPy's numbers do not underflow
            point = {s: sp.Float(x) if x else sp.S.Zero for s, x in zip(symbols, values[orbit], strict=True)}
            invades[orbit] |= bool((chart.rates[state] - noise * terms[state]).xreplace(point).is_positive)
    return invades


def on_threshold(ensemble: Ensemble, jacobians: Floats, alive: Flags) -> Flags:
    """Whether a population rests only because it is too rare to matter, with births balancing deaths.

    What becomes of it then depends on terms that are lost in rounding, or too small for a float.
    """
    chart = ensemble.chart.at_rest
    felt = np.array([any(rate.has(state) for rate in chart.rates) for state in chart.states])
    with np.errstate(all="ignore"):
        terms = _sizes_of_terms(ensemble, ensemble.position[:, None])[:, 0]
        underflows = (terms < _UNDERFLOW) & (ensemble.position < _RARE)
        balanced = (np.abs(ensemble.rates()) < _BALANCED * terms) | underflows
        unfelt = np.abs(jacobians) <= _UNFELT * (terms / ensemble.units())[:, :, None]
    unfelt = np.asarray((unfelt | ~alive[:, :, None]).all(axis=1))
    return np.asarray((alive & felt & balanced & unfelt & (ensemble.accuracy.coordinates == LOG)).any(axis=1))


def _sizes_of_terms(ensemble: Ensemble, points: Floats) -> Floats:
    """The yardstick of rounding in each rate at points [orbit, probe, coordinate]."""
    chart = ensemble.chart.at_rest
    parameters = np.repeat(ensemble.parameters[:, None], points.shape[1], axis=1)
    sizes = array_function(tuple(map(_size_of_terms, chart.rates)), chart.states + chart.parameters)
    return sizes(np.concatenate([ensemble.states(points), parameters], axis=2))


@lru_cache(maxsize=1024)
def _size_of_terms(expression: sp.Expr) -> sp.Expr:
    """What the expression would come to if none of its terms cancelled."""
    if expression.is_Add or expression.is_Mul:
        return expression.func(*map(_size_of_terms, expression.args))
    return sp.Abs(expression, evaluate=False)


def further_down(ensemble: Ensemble, decline: Floats, depths: Floats) -> Floats:
    """[orbit, depth, coordinate]: the position once every declining state has fallen by at least exp(-depth).

    `decline` holds the rate of each declining state's logarithm, and 0 for the others.
    """
    raw = ensemble.accuracy.coordinates == NONNEGATIVE
    logs = ensemble.logs(ensemble.position)
    with np.errstate(divide="ignore", invalid="ignore"):
        waits = depths / np.where(decline < 0, -decline, np.inf).min(axis=1, keepdims=True)
        until_underflow = np.where(raw & (decline < 0), (_DEEPEST_RAW - logs) / decline, np.inf).min(axis=1)
    fall = np.minimum(waits, np.maximum(until_underflow[:, None], 0))[:, :, None] * decline[:, None, :]
    position = ensemble.position[:, None]
    return np.asarray(np.where(raw, position * np.exp(fall), position + fall))


def locked_together(decline: Floats, rough: Flags | bool = False) -> Floats:
    """Give one rate to states whose rates agree: their ratio has settled, and must not drift when extrapolated."""
    tolerance = np.where(rough, _SAME_ROUGH_RATE, _SAME_RATE)
    same = np.abs(decline[:, :, None] - decline[:, None, :]) <= tolerance * np.abs(decline[:, :, None])
    return np.asarray(np.where(same, decline[:, None, :], -np.inf).max(axis=2))


def is_final(ensemble: Ensemble, decline: Floats) -> Flags:
    """Whether the declining states would go on declining for ever, and no longer affect the others.

    Their decline is extrapolated in a straight line of logarithms, and every growth rate must stay what it
    is. Smallness alone proves nothing: with a ratio such as x/(x + y), the rates change when one
    vanishing state overtakes another.
    """
    final = np.ones(len(ensemble), dtype=bool)
    some = np.asarray((decline < 0).any(axis=1))
    if not some.any():
        return final
    final[some] = _rates_stay(ensemble.select(some), decline[some])
    if (again := ~final & ((decline < 0).sum(axis=1) > 1)).any():
        ensemble = ensemble.select(again)
        final[again] = _rates_stay(ensemble, _in_step(ensemble, decline[again]))
    return final


def _rates_stay(ensemble: Ensemble, decline: Floats) -> Flags:
    depth = np.where(decline < 0, np.abs(ensemble.logs(ensemble.position)), 0).max(axis=1, keepdims=True)
    probes = further_down(ensemble, decline, (_LEAST_DEPTH + depth) * _DEPTHS)
    rates = _growth_rates(ensemble, _with_exact_ratios(ensemble, probes, decline))
    with np.errstate(all="ignore"):
        change = np.abs(rates[:, 1:] - rates[:, :1]).max(axis=(1, 2))
    return np.asarray(change <= _NO_INFLUENCE * np.where(decline < 0, -decline, np.inf).min(axis=1))


def _with_exact_ratios(ensemble: Ensemble, probes: Floats, decline: Floats) -> Floats:
    """The probes, moved within the rounding of the deepest so that states which decline alike keep their ratio.

    Otherwise that rounding passes for a change in their rates, where another state declines far more slowly.
    """
    dying = ((decline < 0) & (ensemble.accuracy.coordinates == LOG))[:, None]
    alike = (decline[:, :, None] == decline[:, None, :]) & dying
    first = probes[:, :1]
    with np.errstate(all="ignore"):
        grid = 4 * np.spacing(np.abs(probes * dying).max(axis=(1, 2), keepdims=True))
        falls = np.take_along_axis(probes - first, alike.argmax(axis=2)[:, None], axis=2)
        snapped = (np.round(first / grid) + np.round(falls / grid)) * grid
    return np.where(dying & (alike.sum(axis=2) > 1)[:, None] & (grid < _COARSEST_GRID), snapped, probes)


def _growth_rates(ensemble: Ensemble, points: Floats) -> Floats:
    """The rates at points [orbit, probe, coordinate], each in its state's units."""
    raw = ensemble.accuracy.coordinates == NONNEGATIVE
    units = np.where(raw, points + _SMALLEST_UNIT, ensemble.units()[:, None])
    with np.errstate(all="ignore"):
        return np.where(gone(ensemble)[:, None], 0, ensemble.rates(points) / units)


def _in_step(ensemble: Ensemble, decline: Floats) -> Floats:
    """The rates of decline, corrected within their error so that a state fed by others keeps in step with them.

    Young that are born at the rate x*y decline as that product does. The least error in that sum of rates would
    grow without limit when extrapolated. Newton's method removes it, from how the growth rates change lower down.
    """
    dying = (decline < 0) & (ensemble.accuracy.coordinates == LOG)
    slopes = ensemble.jacobians() * dying[:, None] * dying[:, :, None]
    slowest, corrected = np.where(decline < 0, -decline, np.inf).min(axis=1, keepdims=True), decline
    for depth in _CORRECTION_DEPTHS:
        rates = _growth_rates(ensemble, further_down(ensemble, corrected, np.array([0, depth])))
        with np.errstate(all="ignore"):
            change = np.nan_to_num(rates[:, 1] - rates[:, 0], posinf=0, neginf=0) * dying
            trial = corrected + least_squares_step(change, slopes, _NO_INFLUENCE) * dying * slowest / depth
        within = (np.abs(trial - decline) <= _SAME_RATE * np.abs(decline)).all(axis=1, keepdims=True)
        corrected = np.where(within, trial, corrected)
    return corrected


def stays_depleted(system: System, lost: frozenset[sp.Symbol], ensemble: Ensemble) -> Flags:
    """For each orbit, whether nothing flows into these fished-out stocks, so that the rest goes on alone."""
    stays = np.ones(len(ensemble), dtype=bool)
    empty = lost | set(ensemble.chart.absent)
    for state, rate in zip(system.states, system.rates, strict=True):
        if state in lost and (inflow := on_face(rate, empty, system)).has(*ensemble.chart.variables, TIME):
            stays &= _never_positive(system, inflow, ensemble)
    return stays


def _never_positive(system: System, inflow: sp.Expr, ensemble: Ensemble) -> Flags:
    """By the signs of its terms or, where only time enters, by sampling the seasons."""
    names = [name for name in system.parameters if inflow.has(name)]
    values = ensemble.parameters[:, [system.parameters.index(name) for name in names]]
    period, cycle = forcing.periods(ensemble.chart, ensemble.parameters)
    spans = np.nan_to_num(np.where(np.isfinite(period), period, _SEASONS * cycle))
    cases, inverse = np.unique(np.column_stack([spans, values]), axis=0, return_inverse=True)
    positive = {state: sp.Dummy(positive=True) for state in ensemble.chart.variables}

    def judge(span: float, *numbers: float) -> bool:
        if span > 0 and not inflow.has(*positive):
            points = np.column_stack(np.broadcast_arrays(np.linspace(0, span, _SEASON_SAMPLES), *numbers))
            flows = array_function((inflow,), (TIME, *names))(points)
            return bool(flows.max() <= _NO_INFLOW * np.abs(flows).max())
        given = {name: sp.Float(x) if x else sp.S.Zero for name, x in zip(names, numbers, strict=True)}
        rate = inflow.xreplace(given | positive | {TIME: sp.Dummy(positive=True)})
        return bool(rate.is_nonpositive)

    return np.array([judge(*case) for case in cases.tolist()])[inverse]
