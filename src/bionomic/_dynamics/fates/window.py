"""One stretch of time in the study of some orbits, and what they did in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bionomic._dynamics.fates import recurrence
from bionomic._dynamics.fates.extinction import gone
from bionomic._engine.ensemble import Ensemble, Recording
from bionomic._engine.layout import LOG, REAL
from bionomic._numerics.arrays import Flags, Floats, Integers

BLOCKS = 16  # enough to estimate the scatter of a tangent vector's growth
_FALL = 2.0  # the drop of a logarithm over one window that makes its state a candidate for extinction
_MOST_OF_RANGE = 0.75  # a fall that is less of the state's range may be half of a swing
_NEW_LOW = 1.0  # it must also end this far below the window before, which a cycle's trough does not
_LEAST_FADE, _MOST_FADE, _ALL_OF_RANGE = 0.1, 4.0, 0.99  # log(1/t) falls by 0.7 a window, and never turns
_RESOLUTION = 1000  # a real state this much below its largest size counts as small, as in the engine
_SHARE_OF_DELAY = 0.25  # a swing that a delay causes lasts at least twice as long as the delay
_NO_RATE = 1e-100  # a slower rate sets no time scale


@dataclass(frozen=True)
class Window:
    ensemble: Ensemble
    record: Recording
    first: Floats
    """The position at the start."""
    earlier_low: Floats
    """The lowest coordinates of the window before."""
    seasons: int
    """How many periods of the forcing it lasted; 0 for an autonomous model."""

    @classmethod
    def run(
        cls, ensemble: Ensemble, length: Floats, watch: Integers, earlier_low: Floats, step_limit: Floats
    ) -> "Window":
        """Advance autonomous orbits, recording the maxima of the watched states."""
        stops = np.linspace(0, 1, (BLOCKS if ensemble.field.tangents.count else 1) + 1)[1:]
        first, kept = ensemble.position.copy(), recurrence.KEPT if (watch >= 0).any() else 0
        record = ensemble.advance(stops, length, step_limit=step_limit, watch=watch, events=kept)
        return cls(ensemble, record, first, earlier_low, 0)

    @classmethod
    def run_seasons(
        cls, ensemble: Ensemble, period: Floats, seasons: int, earlier_low: Floats, step_limit: Floats
    ) -> "Window":
        """Advance forced orbits by a power of two of their periods, stopping after each of the last ones."""
        last = np.arange(max(seasons - recurrence.KEPT, 0), seasons) + 1
        stops = np.union1d(last, np.arange(1, BLOCKS + 1) * max(seasons // BLOCKS, 1)).astype(float)
        first = ensemble.position.copy()
        record = ensemble.advance(stops[stops <= seasons], period, step_limit=step_limit)
        return cls(ensemble, record, first, earlier_low, seasons)

    @property
    def length(self) -> Floats:
        return np.asarray(self.record.stretch * self.record.stops[-1])

    @cached_property
    def divisors(self) -> Floats:
        """What puts a state that may be negative on a par with a logarithm."""
        real = self.ensemble.accuracy.coordinates == REAL
        floor = self.ensemble.orbits.scale / _RESOLUTION
        return np.where(real, np.maximum(np.abs(self.record.low), np.abs(self.record.high)) + floor, 1.0)

    def _change(self, start: Floats, end: Floats, orbits: Integers | slice = slice(None)) -> Floats:
        return np.asarray((self.ensemble.logs(end) - self.ensemble.logs(start)) / self.divisors[orbits])

    @cached_property
    def net_change(self) -> Floats:
        return self._change(self.first, self.ensemble.position)

    @cached_property
    def _all_ranges(self) -> Floats:
        return self._change(self.record.low, self.record.high)

    @cached_property
    def falling(self) -> Flags:
        """[orbit, state]: populations whose fall is most of what they did, and takes them lower than before."""
        population = self.ensemble.accuracy.coordinates != REAL
        deeper = self._change(self.earlier_low, self.ensemble.position) < -_NEW_LOW
        least_fall = np.maximum(_FALL, _MOST_OF_RANGE * self._all_ranges)
        return np.asarray(population & deeper & (self.net_change < -least_fall))

    @property
    def fading(self) -> Flags:
        """[orbit, state]: populations that fell by a modest factor, as a power of time does in every window."""
        fall = -self.net_change
        steady = (fall > np.maximum(_LEAST_FADE, _ALL_OF_RANGE * self._all_ranges)) & (fall < _MOST_FADE)
        return np.asarray(steady & (self.ensemble.accuracy.coordinates == LOG))

    @cached_property
    def extinct(self) -> Flags:
        return self.falling | gone(self.ensemble)

    @cached_property
    def ranges(self) -> Floats:
        """[orbit, state]: how much each surviving state varied."""
        return np.where(self.extinct, 0, self._all_ranges)

    def ranges_of(self, low: Floats, high: Floats, orbits: Integers) -> Floats:
        """Other extremes of some of the orbits, measured as `ranges` is."""
        return np.where(self.extinct[orbits], 0, self._change(low, high, orbits))

    @property
    def return_count(self) -> Integers:
        return np.full(len(self.ensemble), self.seasons) if self.seasons else self.record.event_count

    def returns(self, wanted: Flags) -> tuple[Floats, Floats]:
        """The times [orbit, return] and the scaled logarithms [orbit, return, state] of the last returns."""
        if self.seasons:
            kept = min(self.seasons, recurrence.KEPT)
            times = np.outer(self.record.stretch, self.record.stops[-kept:])
            places = self.record.samples[:, -kept:]
        else:
            events = self.ensemble.events(self.record, wanted)
            times, places = events[..., 0], events[..., 1:]
        return times[wanted], self.ensemble.logs(places[wanted]) / self.divisors[wanted, None]

    def stretching(self) -> Floats:
        """[orbit, block]: the logarithm of the tangent vector's growth in equal blocks of time."""
        stops = self.record.stops
        edges = np.searchsorted(stops, stops[-1] * np.arange(BLOCKS) / BLOCKS, side="right")
        return np.add.reduceat(self.record.growth[:, :, 0], edges, axis=1)


def time_scales(ensemble: Ensemble) -> Floats:
    """A short time for each orbit: that of its fastest linearised motion, or failing that of its speed."""
    with np.errstate(all="ignore"):
        jacobians = ensemble.jacobians()
        # The geometric mean of opposite entries bounds no eigenvalue, but shares their independence of units.
        coupling = np.sqrt(np.abs(jacobians * jacobians.transpose(0, 2, 1))).max(axis=(1, 2))
        speeds = np.nan_to_num(np.abs(ensemble.rates()) / ensemble.units(), posinf=0)
        speed = np.where(ensemble.accuracy.coordinates == LOG, speeds, 0).max(axis=1)
        rate = np.nan_to_num(np.maximum(coupling, speed), posinf=0)
    return np.maximum(1 / np.where(rate > _NO_RATE, rate, 1.0), _SHARE_OF_DELAY * ensemble.longest_delay)
