"""Many orbits of one model, advanced together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bionomic._engine import forcing, layout
from bionomic._engine.chart import Chart, charts_for, unturned
from bionomic._engine.coordinates import Coordinates
from bionomic._engine.driver import drive, drive_delayed
from bionomic._engine.field import Field, Tangents, compile_field
from bionomic._engine.layout import LOG, NONNEGATIVE, REAL, RUNNING, Accuracy, Orbits, Recording, Workspace
from bionomic._engine.past import Memory, Past
from bionomic._engine.probes import field_at, locate
from bionomic._engine.steppers import compile_stepper
from bionomic._engine.stiffness import FIRST_PAUSE, LONGEST_PAUSE, choose_steppers
from bionomic._engine.threads import stop_if_cancelled
from bionomic._numerics.arrays import Flags, Floats, Integers

__all__ = ["Ensemble", "Recording", "charts_for"]

_STIFF_COST = 8
"""How many explicit steps a stiff one counts for."""
_WORK_PER_CALL = 200_000
"""Rows times rounds in one call of the driver: about a tenth of a second."""
_ZERO_START_SCALE, _LEAST_SCALE = 1e-3, 1e-9  # the second is relative to the orbit's largest state
_PULSE_HORIZON = 1e6  # the search for pulses has a fixed count of samples, so it cannot look further
_AS_ZERO = 1e-270  # a little above the size at which the driver has no digits left
_NUDGE = 1e-5  # in central differences; near the cube root of rounding, where their error is least
_CRAWL = 1e-5  # an orbit that adds less than this share to its time between two pauses will not finish
_SINGULAR_CHANGE = 1e-5  # in a step as short as time can resolve, only a singularity moves a state so much
_JUST_RISEN = 1e-6  # a smaller state that is not held as a logarithm is leaving zero, and not exploding
_RETRY_SPAN = 1e-9  # of the time so far: a million of the steps at which the orbit stalled
_MOST_E_FOLDS = 1e9  # a population that kept its rate for so many e-foldings met no singularity


@cache
def _generic_basis(size: int) -> Floats:
    """Orthonormal columns. An axis could lie in an invariant subspace and hide the largest exponent."""
    return np.asarray(np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0])


def _first_scales(starts: Floats) -> Floats:
    """Each state has units of its own. One that starts at zero is taken to be small until it has moved."""
    sizes = np.abs(np.array(starts, dtype=float, order="C"))
    sizes[sizes == 0] = _ZERO_START_SCALE
    return np.asarray(np.maximum(sizes, _LEAST_SCALE * sizes.max(axis=1, keepdims=True)))


@dataclass(frozen=True)
class Ensemble(Coordinates):
    """Orbits that share a chart. `advance` changes the arrays in `orbits` in place."""

    field: Field
    parameters: Floats
    orbits: Orbits
    accuracy: Accuracy
    past: Past | None = None
    """With delays. Between calls of `advance`, the orbits' constants tie the past values to the position."""

    @classmethod
    def start(
        cls, chart: Chart, starts: Floats, parameters: Floats, tolerance: float, until: float = np.inf
    ) -> "Ensemble":
        """Orbits at time 0. `until` says how far to search a forcing that does not repeat for pulses."""
        field, count = compile_field(chart, Tangents()), len(starts)
        coordinates = np.array(chart.coordinates, dtype=np.int64)
        y = np.array(starts, dtype=float, order="C")
        with np.errstate(divide="ignore"):  # a caller may put a deep trough in place of its zero
            np.log(y * chart.signs, out=y, where=coordinates == LOG)
        orbits = Orbits(
            y=y,
            t=np.zeros(count),
            step=np.zeros(count),
            growth_step=np.full(count, np.inf),
            season_step=forcing.longest_steps(chart, parameters, min(until, _PULSE_HORIZON)),
            constants=field.constants(parameters),
            scale=_first_scales(starts),
            status=np.full(count, RUNNING, dtype=np.int64),
            steps=np.zeros(count, dtype=np.int64),
            pause=np.full(count, FIRST_PAUSE, dtype=np.int64),
            stiff=np.zeros(count, dtype=bool),
        )
        proportional = np.array([state in chart.proportional for state in chart.states])
        past = Past.start(chart, y, parameters, tolerance) if chart.lags else None
        return cls(
            field, parameters, orbits, Accuracy(coordinates, float(tolerance), 0.0, proportional), past
        )._tied()

    def remembering(self, memories: Iterable[Memory]) -> "Ensemble":
        """These orbits with the pasts that earlier ones left."""
        if self.past is None:
            return self
        return replace(self, past=Past.resumed(self.chart, memories, self.parameters))._tied()

    def memories_after(self, waits: Floats) -> NDArray[Any]:
        """The past of the first orbit after each of these times, or None for each if it has no delays."""
        copies = self.select(np.zeros(len(waits), dtype=np.int64))
        if copies.past is None:
            return np.full(len(waits), None)
        copies.advance(np.ones(1), waits)
        return copies.past.memories()

    def set_parameters(self, parameters: Floats) -> None:
        """From now on. They must leave the chart, the forcing's pulses and the delays as they are."""
        self.orbits.constants[:] = self.field.constants(parameters)
        if self.past is not None:
            self.past.with_kink()
            self._tied()

    def _tied(self) -> "Ensemble":
        if self.past is not None:
            ties = self.past.ties(self.orbits.y)
            self.orbits.constants[:, -ties.shape[1] :] = ties
        return self

    @classmethod
    def join(cls, parts: Sequence["Ensemble"]) -> "Ensemble":
        orbits = Orbits._make(map(np.concatenate, zip(*(part.orbits for part in parts), strict=True)))
        past = parts[0].past and Past.join([part.past for part in parts if part.past])
        return replace(
            parts[0], parameters=np.vstack([part.parameters for part in parts]), orbits=orbits, past=past
        )

    def __len__(self) -> int:
        return len(self.orbits.t)

    @property
    def position(self) -> Floats:
        """[orbit, coordinate]"""
        return self.orbits.y[:, : self.size]

    @property
    def longest_delay(self) -> Floats:
        return self.past.longest if self.past else np.zeros(len(self))

    def upright(self) -> "Ensemble":
        """A copy without tangents in which negative states are held as they are, so coordinates rise with states."""
        chart = self.chart
        if not chart.negative:
            return self.with_tangents(Tangents())
        turned = np.array(chart.signs) < 0
        position = np.where(turned, self.states(self.position), self.position)
        copy = self.start(
            unturned(chart), self.states(self.position), self.parameters, self.accuracy.tolerance
        )
        copy.position[:], copy.orbits.t[:] = position, self.orbits.t
        return copy

    def select(self, chosen: Flags | Integers) -> "Ensemble":
        """A copy of some of the orbits."""
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        orbits = Orbits._make(array.take(index, axis=0) for array in self.orbits)
        past = self.past and self.past.select(index.astype(np.int64))
        return Ensemble(self.field, self.parameters.take(index, axis=0), orbits, self.accuracy, past)

    def with_tangents(self, tangents: Tangents, tolerance: float = 1e-7) -> "Ensemble":
        """A copy that carries fresh tangent vectors, or none. With delays, one is the most."""
        field = compile_field(self.chart, tangents)
        basis = _generic_basis(self.size)
        extra = np.append(basis.T[: tangents.vectors], [0.0] * tangents.trace)
        orbits = Orbits._make(array.copy() for array in self.orbits)._replace(
            y=np.hstack([self.position, np.tile(extra, (len(self), 1))]),
            constants=field.constants(self.parameters),
        )
        accuracy = self.accuracy._replace(tangent_tolerance=tolerance)
        past = self.past and self.past.with_tangent(extra)
        return Ensemble(field, self.parameters, orbits, accuracy, past)._tied()

    def moved_to(self, position: Floats) -> "Ensemble":
        """A copy without tangents at another position."""
        carries = self.field.tangents.count
        copy = self.with_tangents(Tangents()) if carries else self.select(np.arange(len(self)))
        copy.position[:] = position
        return copy

    def _without_tangents(self) -> "Ensemble":
        return self.with_tangents(Tangents()) if self.field.tangents.count else self

    def _workspace(self, stiff: bool = False) -> Workspace:
        field, constants, vectors = self.field, self.orbits.constants.shape[1], self.field.tangents.vectors
        lags = len(self.chart.lags)
        addresses = field.code.address, compile_stepper(stiff, lags > 0).address
        return Workspace(*addresses, field.rows, self.size, vectors, constants, stiff, lags)

    def rates(self, points: Floats | None = None) -> Floats:
        """The field at each orbit's position, or at points [orbit, probe, coordinate]."""
        if points is None:
            return self.rates(self.position[:, None])[:, 0]
        plain, out = self._without_tangents(), np.empty(points.shape)
        field_at(plain._workspace(), plain.orbits.constants, plain.orbits.t, np.array(points, order="C"), out)
        return out

    def exact_jacobians(self, in_states: bool = True) -> Floats:
        """[orbit, row, variable]: of the model's own equations, however small the states, or else of the chart's."""
        size, lags, constants = self.size, len(self.chart.lags), self._without_tangents().orbits.constants
        axes, field = (
            np.eye(size + lags),
            compile_field(self.chart, Tangents(size + lags, in_states=in_states)),
        )
        y = np.hstack([self.position, np.tile(axes[:, :size].ravel(), (len(self), 1))])
        probe = replace(
            self, field=field, orbits=self.orbits._replace(constants=field.constants(self.parameters))
        )
        if lags:  # given outright, so that the present and the past can be varied apart
            weights, offsets = np.hsplit(constants[:, -2 * lags :], 2)
            then = weights * self.position[:, self.chart.rows_read[size:]] + offsets
            ties = np.hstack([np.zeros_like(then), then, np.tile(axes[:, size:].ravel(), (len(self), 1))])
            probe.orbits.constants[:, -ties.shape[1] :] = ties
        out = np.empty((len(self), 1, field.rows))
        field_at(probe._workspace(), probe.orbits.constants, self.orbits.t, y[:, None].copy(), out)
        return out[:, 0, size:].reshape(-1, size + lags, size).transpose(0, 2, 1)

    def units(self) -> Floats:
        """For each coordinate, the change that counts as large."""
        kinds, size = self.accuracy.coordinates, np.abs(self.position)
        floor = np.where(kinds == REAL, self.orbits.scale / layout.NEAR_ZERO, _AS_ZERO)
        return np.where(kinds == LOG, 1.0, size + floor)

    def jacobians(self) -> Floats:
        """[orbit, row, column] at each position by central differences, in the `units` of each coordinate."""
        units = self.units()
        shifts = _NUDGE * units[:, None, :] * np.eye(self.size)
        rates = self.rates(self.position[:, None] + np.hstack([shifts, -shifts]))
        with np.errstate(all="ignore"):
            slopes = (rates[:, : self.size] - rates[:, self.size :]) / (2 * _NUDGE) / units[:, None, :]
        return np.where(np.isfinite(slopes), slopes, 0.0).transpose(0, 2, 1)

    def advance(
        self,
        stops: Floats,
        stretch: Floats | float = 1.0,
        *,
        step_limit: Floats | float = np.inf,
        watch: Integers | int = -1,
        level: Floats | float = layout.MAXIMUM,
        events: int = 0,
        traps: Floats | None = None,
    ) -> Recording:
        """Run each orbit through the times t + stretch*stops, keeping the last `events` events of `watch`.

        An orbit that cannot go on gets its status, and its remaining samples are NaN.
        """
        record = self._recording(stops, stretch, events)
        record.watch[:], record.level[:] = watch, level
        if traps is not None:
            record = record._replace(traps=traps)
        self._drive(record, step_limit)
        if (stalled := self.orbits.status == layout.STALLED).any():
            self.orbits.status[stalled] = self.select(stalled)._cause_of_stall()
        return record

    def _recording(self, stops: Floats, stretch: Floats | float, events: int = 0) -> Recording:
        count = len(self)
        return Recording(
            stops=np.array(stops, dtype=float),
            origin=self.orbits.t.copy(),
            stretch=np.full(count, stretch, dtype=float),
            next_stop=np.zeros(count, dtype=np.int64),
            samples=np.full((count, len(stops), self.size), np.nan),
            growth=np.zeros((count, len(stops), self.field.tangents.count)),
            low=self.position.copy(),
            high=self.position.copy(),
            watch=np.full(count, -1, dtype=np.int64),
            level=np.full(count, layout.MAXIMUM),
            events=np.empty((count, events, 4 + len(self.chart.variables))),
            event_count=np.zeros(count, dtype=np.int64),
            traps=np.empty((0, 0, 0)),
        )

    def _drive(self, record: Recording, step_limit: Floats | float) -> None:
        orbits, reviewed = self.orbits, np.full(len(self), -np.inf)
        while (running := (orbits.status == RUNNING) & (record.next_stop < len(record.stops))).any():
            stop_if_cancelled()
            if (paused := running & (orbits.steps >= orbits.pause)).any():
                self._widen_scales(record, paused)
                if self.past is None:
                    choose_steppers(orbits, paused, self.select(paused).jacobians())
                else:  # the stiff method leaves no polynomial for later steps to read
                    orbits.pause[paused] += np.minimum(orbits.pause[paused], LONGEST_PAUSE)
                work = orbits.steps * np.where(orbits.stiff, _STIFF_COST, 1)
                # An orbit that slides along a jump in the field takes countless steps and gets nowhere.
                crawling = (orbits.steps > 4 * LONGEST_PAUSE) & (orbits.t - reviewed < _CRAWL * orbits.t)
                orbits.status[paused & ((work > step_limit) | crawling & ~orbits.stiff)] = layout.EXHAUSTED
                reviewed[paused] = orbits.t[paused]
                running &= orbits.status == RUNNING
            for stiff in (False, True):
                if len(queue := np.flatnonzero(running & (orbits.stiff == stiff))):
                    rounds = _WORK_PER_CALL // self.field.rows // (2 + self.field.rows if stiff else 1) + 1
                    work_on = self._workspace(stiff), orbits, record, self.accuracy, queue
                    if self.past is None:
                        drive(*work_on, stiff, rounds, None)
                    else:
                        drive_delayed(*work_on, rounds, self.past.prepared(orbits.t))
        self._widen_scales(record, slice(None))
        self._tied()

    def _widen_scales(self, record: Recording, chosen: Flags | slice) -> None:
        if REAL in self.chart.coordinates:
            reached = np.fmax(np.abs(record.low[chosen]), np.abs(record.high[chosen]))
            self.orbits.scale[chosen] = np.fmax(self.orbits.scale[chosen], reached)

    def change_per_step(self) -> Floats:
        """The relative change of each state in one step, negative toward zero."""
        with np.errstate(all="ignore"):
            sign = np.where(self.accuracy.coordinates == REAL, np.sign(self.position), 1)
            return np.asarray(sign * self.rates() * self.orbits.step[:, None] / self.units())

    def vanishing(self) -> Flags:
        """[orbit, state]: which populations are falling to zero within the resolution of time."""
        kinds, change = self.accuracy.coordinates, self.change_per_step()
        at_zero = (kinds == NONNEGATIVE) & (self.position < _AS_ZERO) & (change < 0)
        falling = (change < -_SINGULAR_CHANGE) & (kinds != REAL)
        # A stiff state that the last step left too high falls as fast, but would rise again from lower down.
        lower = self.position - (falling & (kinds == LOG))
        rebounds = (kinds == LOG) & (self.rates(lower[:, None])[:, 0] > 0)
        return np.asarray(falling & ~rebounds | at_zero)

    def exploding(self) -> Flags:
        """[orbit, state]: which states have overflowed, or are growing without bound within the resolution of time."""
        size = np.abs(self.states(self.position))
        rising_from_zero = (self.accuracy.coordinates != LOG) & (size < _JUST_RISEN)
        overflow = layout.LARGEST / 10
        return np.asarray((self.change_per_step() > _SINGULAR_CHANGE) & ~rising_from_zero | (size > overflow))

    def _cause_of_stall(self) -> Integers:
        """Steps shrink with the time left to a singularity, so a state that it concerns changes much in each."""
        causes = [self._clock_ran_out(), self.vanishing().any(axis=1), self.exploding().any(axis=1)]
        return np.select(causes, [layout.EXHAUSTED, layout.DEPLETED, layout.UNBOUNDED], layout.STALLED)

    def _clock_ran_out(self) -> Flags:
        """Whether stalled orbits met no singularity, but only ordinary motion after an immense wait.

        With the clock set back to zero such an orbit goes on, and one at a singularity stalls again.
        """
        if forcing.is_forced(self.chart):
            return np.zeros(len(self), dtype=bool)
        logarithmic = self.accuracy.coordinates == LOG
        again = self.moved_to(self.position)
        orbits = again.orbits
        orbits.t[:] = orbits.step[:] = orbits.steps[:] = 0
        orbits.status[:] = RUNNING
        orbits.pause[:] = FIRST_PAUSE
        record = again._recording(np.ones(1), _RETRY_SPAN * self.orbits.t)
        again._drive(record, LONGEST_PAUSE)
        with np.errstate(all="ignore"):
            # The rate alone can mislead: in a stiff explosion it is mostly the error of the last step.
            e_folds = np.minimum(orbits.t[:, None] * np.abs(self.rates()), record.high - record.low)
            keeps_its_rate = (e_folds * logarithmic).max(axis=1) > _MOST_E_FOLDS
        goes_on = (orbits.status == RUNNING) & (self.orbits.t > 0)
        return np.asarray(goes_on | keeps_its_rate)

    def events(self, record: Recording, wanted: Flags | None = None, pasts: bool = False) -> Floats:
        """[orbit, slot, 1 + coordinate]: time and place of the recording's events, the latest last, NaN before them.

        With `pasts`, the chart's past values follow the coordinates.
        """
        capacity = record.events.shape[1]
        counts = record.event_count if wanted is None else record.event_count * wanted
        serial = counts[:, None] + np.arange(-min(capacity, max(counts.max(), 1)), 0)
        found = np.full((*serial.shape, 1 + self.size), np.nan)
        if self.past is not None and capacity:  # they were placed as they happened
            placed = np.delete(record.events, [1, 2, 3], axis=2)[..., : None if pasts else 1 + self.size]
            placed = np.take_along_axis(placed, serial[..., None] % capacity, axis=1)
            return np.where(serial[..., None] >= 0, placed, np.nan)
        plain = self._without_tangents()
        for stiff in (False, True):
            chosen = (serial >= 0) & (self.orbits.stiff == stiff)[:, None]
            if chosen.any():
                owners = np.nonzero(chosen)[0].copy()
                out = np.empty((len(owners), 1 + self.size))
                slots, work = serial[chosen] % capacity, plain._workspace(stiff)
                sources = (
                    plain.orbits.scale,
                    plain.orbits.constants,
                    record.watch,
                    record.level,
                    record.events,
                )
                locate(work, sources, plain.accuracy, owners, slots, out)
                found[chosen] = out
        return found
