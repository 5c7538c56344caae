"""What an orbit's returns say: to a maximum of one state or, under forcing, to the same season.

Returns are [orbit, return, state] in logarithms (or scaled, if the state may be negative), the latest last,
with NaN before the first. States that die out are zeroed by the caller.
"""

from typing import NamedTuple

import numpy as np

from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._engine.layout import MAXIMUM, MINIMUM
from bionomic._numerics.arrays import Flags, Floats, Integers

KEPT = 256  # returns; it bounds the memory for each orbit, and the longest period
REPEATS = 4  # periods over which an orbit must close
_CLOSED, _ROUNDING = 1e-5, 1e-12  # how well it must: relative to its size, and at best
_BETTER = 300  # times better than at any shorter lag, or an alternation may be fading
_LONGEST_LAG, _OLDEST_CLOSED = 0.75 * KEPT, 10  # a period seen less often must close so much better at first
_NOISE = 1e-7  # a drift that the integrator's error can explain
_SMALL_SWING = 1e4  # an oscillation with a closing distance below 1/this has less noise in proportion
_SLOW_DRIFT = 0.01  # of its own range: a slow state hardly moves in a period, but its drift is its range
_SLOWING = 0.8  # over few periods, a drift must fall to this share of itself to stand out from the noise
_PLATEAU, _MOVED = 1e-6, 1e-3  # between two returns, one state stands still while another plainly moves
_JITTER = _CLOSED / 10  # of the orbit's size: noise that can keep it from closing, or close it at a wrong lag
_OFTEN = 0.25  # of the returns: more than chance makes so
_BINS, _FILLED_BINS = 512, 64  # returns on a curve fall into many bins, and those of a cycle into few
_SAME_SPREAD, _HALF_SPREAD = 0.02, 0.9  # a curve keeps its size between windows, and within one
_NEVER_CLOSING, _VISIBLE = 1e-6, 1e-3  # of the curve's and the orbit's size: less may be a noisy cycle
_HAS_MAXIMA = 1e-4  # of the widest range: the maxima of a state that varies less may be rounding errors
_TOGETHER = 512  # copies of orbits: enough to fill the lanes, with little memory for their events


class Motions(NamedTuple):
    """What the returns of some of a window's orbits show."""

    orbit: Integers
    """Their places in the window."""
    kind: Integers
    period: Floats
    lag: Integers
    """The returns in one period."""
    decline: Floats
    """[orbit, state]: the rate of each falling state's logarithm, and 0 for the others."""

    def select(self, chosen: Flags) -> "Motions":
        return Motions._make(array[chosen] for array in self)


def distances_back(returns: Floats) -> Floats:
    """[orbit, lag - 1]: how far the last return is from each earlier one."""
    return np.asarray(np.nan_to_num(np.abs(returns[:, -2::-1] - returns[:, -1:]).max(axis=2), nan=np.inf))


def closing_lags(returns: Floats, ranges: Floats) -> tuple[Integers, Integers]:
    """The number of returns in one period, 0 if the orbit has not closed, and a multiple of it to measure over.

    Distances are judged against the oscillation's own size, so a slow spiral, which loses the same share of
    it in each turn, does not pass for a cycle. The orbit must close over several periods, and far better
    than at any shorter lag, or a slowly fading alternation would pass for a doubled period.
    """
    count, available = len(returns), np.isfinite(returns[:, :, 0]).sum(axis=1) - 1
    if returns.shape[1] <= REPEATS:
        return np.zeros(count, dtype=np.int64), np.ones(count, dtype=np.int64)
    orbit, distances, size = np.arange(count), distances_back(returns), ranges.max(axis=1)
    allowed = np.maximum(_CLOSED * size, _ROUNDING)
    close = distances < allowed[:, None]
    lag = close.argmax(axis=1) + 1
    repeats = np.maximum(np.minimum(available // lag, np.maximum(REPEATS, available // lag // 2)), 1)
    drift = np.abs(returns[orbit, -1 - lag * repeats] - returns[:, -1])
    largest = drift.max(axis=1)
    shorter = np.where(np.arange(distances.shape[1]) < lag[:, None] - 1, distances, np.inf).min(axis=1)
    closes = close.any(axis=1) & (largest < allowed) & (shorter > _BETTER * largest)

    # A long period cannot be seen four times. Chaos closes once now and then, but not at both ends of the record.
    oldest = np.abs(returns[orbit, lag] - returns[:, 0]).max(axis=1)
    at_both_ends = (available == KEPT - 1) & (lag < _LONGEST_LAG) & (oldest < allowed / _OLDEST_CLOSED)
    recurs = (repeats >= REPEATS) | at_both_ends
    attracts = (largest < _NOISE * np.maximum(size, 1)) | _slowing(returns, lag, repeats)
    noise = _NOISE * np.minimum(1, _SMALL_SWING * allowed[:, None])
    no_slow_state = ((drift < _SLOW_DRIFT * ranges) | (drift < noise)).all(axis=1)
    return lag * (closes & recurs & attracts & no_slow_state), lag * repeats


def _slowing(returns: Floats, lag: Integers, repeats: Integers) -> Flags:
    """Whether the returns drift ever less. Beside a weakly unstable cycle they drift little, but ever more."""
    orbit, half = np.arange(len(returns)), lag * (repeats // 2)
    last, middle, first = (returns[orbit, -1 - count * half] for count in range(3))
    late, early = np.abs(last - middle).max(axis=1), np.abs(middle - first).max(axis=1)
    many_periods = repeats >= np.minimum(2 * REPEATS, KEPT // 2 // lag)
    return np.asarray(late <= np.where(many_periods, 1, _SLOWING) * early)


def on_a_plateau(returns: Floats, watched: Integers, ranges: Floats) -> Flags:
    """Whether the watched state stands still from return to return while others move: its maxima are noise.

    A slight move counts only if it is to and fro, since a slow state may drift without any effect on the watched one.
    """
    changes = np.diff(returns, axis=1)
    moves = np.abs(changes)
    own = moves[np.arange(len(moves)), :, watched]
    jitter = np.where(changes * np.roll(changes, 1, axis=1) < 0, moves, 0).max(axis=2)
    jitters = jitter > np.maximum(_JITTER * ranges.max(axis=1, keepdims=True), own * _MOVED / _PLATEAU)
    still = (own < _PLATEAU) & (jitters | (moves.max(axis=2) > _MOVED))
    return np.asarray(still.sum(axis=1) > _OFTEN * np.isfinite(own).sum(axis=1))


def fill_a_curve(returns: Floats, ranges: Floats, earlier_spread: Floats) -> Flags:
    """Whether the returns cover a set of steady size, as on a torus, without ever closing."""
    if returns.shape[1] < KEPT:
        return np.zeros(len(returns), dtype=bool)
    widest = np.nan_to_num(np.ptp(returns, axis=1)).argmax(axis=1)
    values = returns[np.arange(len(returns)), :, widest]
    spread = np.ptp(values, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        bins = np.sort(np.floor(_BINS * (values - values.min(axis=1)[:, None]) / spread[:, None]), axis=1)
        halves = np.minimum(np.ptp(values[:, : KEPT // 2], axis=1), np.ptp(values[:, KEPT // 2 :], axis=1))
    steady = (np.abs(spread - earlier_spread) < _SAME_SPREAD * spread) & (halves > _HALF_SPREAD * spread)
    never_closing = distances_back(returns).min(axis=1) > _NEVER_CLOSING * spread
    covering = (np.diff(bins, axis=1) > 0).sum(axis=1) >= _FILLED_BINS
    return np.asarray(steady & never_closing & covering & (spread > _VISIBLE * ranges.max(axis=1)))


def measure_cycles(
    ensemble: Ensemble, period: Floats, ranges: Floats, lag: Integers, forced: bool
) -> tuple[Floats, Floats, Integers]:
    """Go round for each coordinate's exact extremes, and for the loops: the fewest maxima of any state."""
    count, size = len(ensemble), ensemble.size
    low, high, loops = ensemble.position.copy(), ensemble.position.copy(), lag
    varies = ranges > _HAS_MAXIMA * ranges.max(axis=1, keepdims=True)
    # Each extreme of each state takes a copy of the orbit. The copies of a few orbits go round together.
    for turns in np.array_split(np.arange(2 * size), min(2 * size, -(-2 * size * count // _TOGETHER))):
        owners, (states, minima) = np.tile(np.arange(count), len(turns)), divmod(np.repeat(turns, count), 2)
        copies = ensemble.select(owners).with_tangents(Tangents())
        watch, level = np.where(varies[owners, states], states, -1), np.where(minima, MINIMUM, MAXIMUM)
        record = copies.advance(np.ones(1), period[owners], watch=watch, level=level, events=KEPT)
        places = np.hstack([copies.events(record)[:, :, 1:], record.low[:, None], record.high[:, None]])
        low = np.fmin(low, np.fmin.reduce(places.reshape(len(turns), count, -1, size), axis=(0, 2)))
        high = np.fmax(high, np.fmax.reduce(places.reshape(len(turns), count, -1, size), axis=(0, 2)))
        if not forced:
            maxima = np.where((record.event_count > 0) & (minima == 0), record.event_count, lag[owners])
            loops = np.minimum(loops, maxima.reshape(-1, count).min(axis=0))
    return low, high, loops
