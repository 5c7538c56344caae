"""The past that orbits with delays carry with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bionomic._core.machine import free_memory
from bionomic._engine import histories
from bionomic._engine.chart import Chart
from bionomic._engine.layout import KINK, LOG, NONNEGATIVE, POLYNOMIALS, START, TERMS, Rings
from bionomic._engine.rings import recall
from bionomic._errors import AnalysisError, ModelError
from bionomic._model.evaluator import array_function
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats, Integers

_LEAST_CAPACITY, _SPARE = 16, 1.5  # segments in a ring; and its room, over what it holds when it is made
_AS_ZERO = 1e-200  # a smaller state leaves no room for a ratio
_FEW_BYTES = 2e7  # not worth the time that it takes to ask what is free
_SHARE_OF_MEMORY = 1 / 8  # analyses hold a few copies, in each thread


class PastTooLarge(AnalysisError):
    """The steps within one delay do not fit in memory. Fewer orbits at a time may."""


@dataclass(frozen=True, eq=False)
class Memory:
    """The past of one orbit, from which it can go on later."""

    chart: Chart
    segments: Floats


def delays_of(chart: Chart | System, parameters: Floats) -> Floats:
    """[orbit, lag]. A negative one is refused."""
    if not chart.lags:
        return np.empty((len(parameters), 0))
    delays = array_function(tuple(lag.delay for lag in chart.lags), chart.parameters)(parameters)
    for orbit, lag in np.argwhere(~(np.isfinite(delays) & (delays >= 0)))[:1]:
        raise ModelError(
            f"The delay in {chart.lags[lag].symbol} is {delays[orbit, lag]:g} at some of these values. "
            "A delay must be 0 or more: narrow the range."
        )
    return np.ascontiguousarray(delays)


@dataclass
class Past:
    """`rings` is replaced when one of them needs more room. Their sizes depend on each orbit alone."""

    chart: Chart
    rings: Rings

    @classmethod
    def start(cls, chart: Chart, position: Floats, parameters: Floats, tolerance: float) -> "Past":
        delays = delays_of(chart, parameters)
        if chart.history:
            segments, counts = histories.fitted_history(chart, parameters, delays.max(axis=1), tolerance)
        else:
            segments, counts = histories.constant_history(position, delays.max(axis=1))
        segments = np.insert(segments, np.cumsum(counts), 0.0, axis=0)  # the step in hand, from time 0
        return cls._packed(chart, segments, counts + 1, delays).with_kink()

    @classmethod
    def resumed(cls, chart: Chart, memories: Iterable[Memory], parameters: Floats) -> "Past":
        """Where a delay is now longer than what is remembered, the oldest value is taken to have held before."""
        parts, delays = [_in_chart(memory, chart) for memory in memories], delays_of(chart, parameters)
        counts, segments = np.array([len(part) for part in parts]), np.vstack(parts)
        first = np.cumsum(counts) - counts
        before = histories.constant_history(segments[first, POLYNOMIALS::TERMS], delays.max(axis=1))[0]
        before[:, START] += segments[first, START]
        return cls._packed(chart, np.insert(segments, first, before, axis=0), counts + 1, delays).with_kink()

    @classmethod
    def join(cls, parts: Sequence["Past"]) -> "Past":
        segments, counts = map(np.concatenate, zip(*(part._unpacked() for part in parts), strict=True))
        return cls._packed(parts[0].chart, segments, counts, np.vstack([part.rings.delays for part in parts]))

    @classmethod
    def _packed(
        cls,
        chart: Chart,
        segments: Floats,
        counts: Integers,
        delays: Floats,
        capacity: Integers | None = None,
    ) -> "Past":
        if capacity is None:
            capacity = _capacity(counts)
        _require_memory(capacity, segments.shape[1])
        first, pool = np.cumsum(capacity) - capacity, np.zeros((capacity.sum(), segments.shape[1]))
        pool[np.repeat(first, counts) + _places(counts)] = segments
        oldest, unscaled = np.zeros((2, len(counts)), dtype=np.int64)
        cursor, sources = (
            np.zeros(delays.shape, dtype=np.int64),
            np.array(chart.rows_read[len(chart.states) :]),
        )
        return cls(chart, Rings(pool, first, capacity, oldest, counts - 1, cursor, unscaled, delays, sources))

    def _unpacked(self, index: Integers | slice = slice(None)) -> tuple[Floats, Integers]:
        """The segments that these orbits still need, in order, and how many each has."""
        rings = self.rings
        counts = (rings.newest - rings.oldest + 1)[index]
        _require_memory(counts, rings.segments.shape[1])
        first, oldest, capacity = (
            np.repeat(a[index], counts) for a in (rings.first, rings.oldest, rings.capacity)
        )
        return rings.segments[first + (oldest + _places(counts)) % capacity], counts

    @property
    def _in_hand(self) -> Integers:
        return np.asarray(self.rings.first + self.rings.newest % self.rings.capacity)

    def with_kink(self) -> "Past":
        """The present need not continue this past."""
        self.rings.segments[self._in_hand, KINK] = histories.kink_depth(
            len({lag.delay for lag in self.chart.lags})
        )
        return self

    @property
    def longest(self) -> Floats:
        return np.asarray(self.rings.delays.max(axis=1))

    def select(self, index: Integers) -> "Past":
        return self._packed(self.chart, *self._unpacked(index), self.rings.delays[index])

    def with_tangent(self, vector: Floats) -> "Past":
        """A copy whose tangent, if the vector is not empty, has always been this."""
        segments, counts = self._unpacked()
        own = segments[:, : POLYNOMIALS + TERMS * len(self.chart.states)]
        tangent = np.tile(np.outer(vector, np.arange(TERMS) == 0).ravel(), (len(own), 1))
        past = self._packed(self.chart, np.hstack([own, tangent]), counts, self.rings.delays)
        return past.with_kink() if len(vector) else past

    def memories(self, index: Integers | slice = slice(None)) -> NDArray[Any]:
        segments, counts = self._unpacked(index)
        own = segments[:, : POLYNOMIALS + TERMS * len(self.chart.states)]
        return np.array(
            [Memory(self.chart, part) for part in np.split(own, np.cumsum(counts)[:-1])], dtype=object
        )

    def prepared(self, now: Floats) -> Rings:
        """With room for more steps, and following any clock that has been set to another time."""
        rings = self.rings
        counts = rings.newest - rings.oldest + 1
        if (full := counts >= rings.capacity).any():
            capacity = np.where(full, 2 * rings.capacity, rings.capacity)
            grown = self._packed(self.chart, *self._unpacked(), rings.delays, capacity)
            rings = self.rings = grown.rings._replace(unscaled=rings.unscaled)
        if (shifts := now - rings.segments[self._in_hand, START]).any():
            rings.segments[:, START] += np.repeat(shifts, rings.capacity)
            rings.segments[self._in_hand, START] = now
        return rings

    def at(self, ages: Floats) -> Floats:
        """[orbit, probe, row] at ages [orbit, probe] before the present, up to the longest delay."""
        return np.asarray(self._recalled(ages)[0])

    def slopes(self, ages: Floats) -> Floats:
        return np.asarray(self._recalled(ages)[1])

    def _recalled(self, ages: Floats) -> Floats:
        out = np.empty((2, *ages.shape, (self.rings.segments.shape[1] - POLYNOMIALS) // TERMS))
        recall(self.rings, np.array(ages, dtype=float, order="C"), out)
        return out

    def ties(self, y: Floats) -> Floats:
        """[orbit, constant]: the field's weights and offsets that give the past as it is, and move it with the present.

        A probe of the rates at another position then shifts or scales the whole history of each state.
        """
        delays, sources, size = self.rings.delays, self.rings.sources, len(self.chart.states)
        rows = np.arange(0, y.shape[1], size)[:, None] + sources
        then, now = self.at(delays)[:, np.arange(len(sources)), rows], y[:, rows]
        then = np.where(delays[:, None] > 0, then, now)
        scales = (np.array(self.chart.coordinates)[sources] == NONNEGATIVE) & (now[:, 0] > _AS_ZERO)
        weights = np.divide(then[:, 0], now[:, 0], out=np.ones(delays.shape), where=scales)
        offsets = then - weights[:, None] * now
        offsets[:, 0][scales] = 0
        return np.hstack([weights, *offsets.transpose(1, 0, 2)])

    def extremes(self) -> tuple[Floats, Floats]:
        """[orbit, state]: the least and greatest coordinates at the starts of the steps that are still felt."""
        segments, counts = self._unpacked()
        size, first = len(self.chart.states), np.cumsum(counts) - counts
        values = segments[:, POLYNOMIALS::TERMS][:, :size]
        ends = self.at(np.outer(self.longest, [1, 0]))[:, :, :size]
        values[first], values[first + counts - 1] = ends[:, 0], ends[:, 1]
        return np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)


def _places(counts: Integers) -> Integers:
    """0, 1, ... up to each count in turn."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def _capacity(counts: Integers) -> Integers:
    return np.asarray(2 ** np.ceil(np.log2(np.maximum(_SPARE * counts, _LEAST_CAPACITY))), dtype=np.int64)


def _require_memory(counts: Integers, width: int) -> None:
    needed = 8 * width * int(counts.sum())
    if needed > _FEW_BYTES and needed > _SHARE_OF_MEMORY * (free := free_memory()):
        raise PastTooLarge(
            f"The history does not fit in the {free / 1e9:.1f} GB of memory that are free: one delay spans up to "
            f"{counts.max()} steps. Shorten the delay, or slow the model's fastest process."
        )


def _in_chart(memory: Memory, chart: Chart) -> Floats:
    """Its segments in the coordinates of another chart, as after a stock is fished out."""
    was, wanted = (np.array(one.coordinates) == LOG for one in (memory.chart, chart))
    if (was == wanted).all():
        return memory.segments
    segments = memory.segments.copy()
    coefficients = segments[:, POLYNOMIALS:].reshape(len(segments), -1, TERMS)
    values = histories.values_of(coefficients)
    with np.errstate(over="ignore"):
        changed = histories.polynomials(
            histories.in_coordinates(np.where(was, np.exp(values), values), wanted)
        )
    segments[:, POLYNOMIALS:] = np.where((was != wanted)[:, None], changed, coefficients).reshape(
        len(segments), -1
    )
    return segments
