"""How the equations depend on time: the longest step that misses no season, and the period."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
import sympy as sp

from bionomic._engine.chart import Chart
from bionomic._model.evaluator import array_function
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

_SAMPLES = 2**15
# Two periods are commensurate if their ratio is such a fraction.
_LONGEST_DENOMINATOR, _RATIO_ROUNDING = 1000, 1e-13
_MOST_CYCLES = 64  # a longer common period could not be followed for the several turns that show it
_CONSTANT = 1e-12  # a signal that varies by less, for its size, varies by rounding alone
_PULSE_LEVELS = (0.2, 0.8)  # shares of a signal's range, which catch narrow dips and narrow peaks
_PERIODS = {sp.sin: 2 * sp.pi, sp.cos: 2 * sp.pi, sp.tan: sp.pi}


@lru_cache(maxsize=64)
def is_forced(chart: Chart) -> bool:
    return any(rate.has(TIME) for rate in chart.rates)


@lru_cache(maxsize=64)
def _signals(chart: Chart) -> tuple[sp.Expr, ...]:
    """The parts of the equations that depend on time and on no state."""
    parts = (part for rate in chart.rates for part in sp.preorder_traversal(rate))
    return tuple(dict.fromkeys(p for p in parts if p.args and p.has(TIME) and not p.has(*chart.variables)))


@lru_cache(maxsize=64)
def _cycles(chart: Chart) -> tuple[sp.Expr, ...] | None:
    """The period of each place where time enters, or None if one of them does not repeat."""
    periods = []

    def repeats(node: sp.Expr) -> bool:
        if not node.has(TIME):
            return True
        if node.func in _PERIODS and (speed := _speed(node.args[0], chart)) is not None:
            periods.append(_PERIODS[node.func] / speed)
            return True
        # A sawtooth such as t - floor(t) repeats although its terms do not.
        stairs = {
            step: _speed(step.args[0], chart) for step in node.atoms(sp.floor, sp.ceiling) if step.has(TIME)
        }
        if node.is_Add and stairs and None not in stairs.values():
            smooth = node.xreplace({step: step.args[0] + sp.Dummy() for step in stairs})
            if not sp.expand_mul(smooth).has(TIME):
                periods.extend(sp.Pow(speed, -1) for speed in stairs.values())
                return True
        return bool(node.args) and all(map(repeats, node.args))

    return tuple(periods) if all(map(repeats, chart.rates)) else None


def _speed(phase: sp.Expr, chart: Chart) -> sp.Expr | None:
    speed = phase.diff(TIME)
    return None if speed.has(TIME, *chart.variables) else speed


def periods(chart: Chart, parameters: Floats) -> tuple[Floats, Floats]:
    """For each row of parameter values, the forcing's period and its longest single cycle.

    Cycles with no common period leave the first NaN. Forcing that is not made of cycles leaves both NaN.
    """
    cycles = _cycles(chart)
    if not cycles:
        return np.full(len(parameters), np.nan), np.full(len(parameters), np.nan)
    lengths = np.abs(array_function(cycles, chart.parameters)(parameters))
    rows, inverse = np.unique(lengths, axis=0, return_inverse=True)
    return np.array([_common_period(row) for row in rows])[inverse], lengths.max(axis=1)


def _common_period(lengths: Floats) -> float:
    longest = lengths.max()
    if not np.isfinite(longest):
        return math.nan
    ratios = [Fraction(length / longest).limit_denominator(_LONGEST_DENOMINATOR) for length in lengths]
    if not np.allclose([float(ratio) for ratio in ratios], lengths / longest, rtol=_RATIO_ROUNDING, atol=0):
        return math.nan
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    return float(longest * multiple) if multiple <= _MOST_CYCLES else math.nan


def longest_steps(chart: Chart, parameters: Floats, until: float) -> Floats:
    """For each row of parameter values, a step that cannot jump over a pulse of the forcing before `until`.

    An orbit at rest sees no error, so its steps would grow past a short season. Each signal is sampled,
    and the step is half the narrowest time that one spends above or below a level. A lone pulse shorter
    than about 1e-5 of the time at which it comes can still go unseen.
    """
    signals = _signals(chart)
    if not signals:
        return np.full(len(parameters), np.inf)
    used = np.array([any(signal.has(p) for signal in signals) for p in chart.parameters], dtype=bool)
    _, first, inverse = np.unique(parameters[:, used], axis=0, return_index=True, return_inverse=True)
    steps = [_longest_step(chart, tuple(parameters[index]), until) for index in first]
    return np.array(steps)[inverse]


# This belongs with a chart's compiled code: each start of an ensemble needs it, and has no study to ask.
@lru_cache(maxsize=4096)
def _longest_step(chart: Chart, parameters: tuple[float, ...], until: float) -> float:
    (period,), (longest,) = periods(chart, np.array([parameters]))
    if longest > 0:
        grids = [np.linspace(0, 2 * period if period > 0 else 32 * longest, _SAMPLES)]
    else:
        grids = [np.linspace(0, until / zoom, 4 * _SAMPLES) for zoom in (1, 30, 1000)]
    signals = _signals(chart)
    used = {p: v for p, v in zip(chart.parameters, parameters, strict=True) if sp.Tuple(*signals).has(p)}
    evaluate = array_function(signals, (TIME, *used))
    narrowest = math.inf
    for times in grids:
        values = evaluate(np.stack(np.broadcast_arrays(times, *used.values())).T)
        narrowest = min(narrowest, times[1] * min(_narrowest_pulse(signal) for signal in values.T))
    return narrowest / 2


def _narrowest_pulse(signal: Floats) -> float:
    """The fewest samples between two crossings of one level, over a few levels."""
    signal = signal[np.isfinite(signal)]
    if not len(signal) or np.ptp(signal) <= _CONSTANT * np.abs(signal).max():
        return math.inf
    levels = (signal.min() + share * np.ptp(signal) for share in _PULSE_LEVELS)
    widths = (np.diff(np.flatnonzero(np.diff(signal > level))) for level in levels)
    return float(min((width.min() for width in widths if len(width)), default=math.inf))
