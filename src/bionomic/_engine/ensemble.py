"""Many orbits of one model, advanced together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._engine import forcing
from bionomic._engine.chart import Chart, choose_chart
from bionomic._engine.driver import drive
from bionomic._engine.field import Field, Tangents, compile_field
from bionomic._engine.layout import (
    DEPLETED,
    EXHAUSTED,
    LARGEST,
    LOG,
    MAXIMUM,
    NONNEGATIVE,
    REAL,
    RUNNING,
    SMALLEST,
    STALLED,
    UNBOUNDED,
    Accuracy,
    Leg,
    Orbits,
    Workspace,
    workspace,
)
from bionomic._engine.probes import field_at, locate
from bionomic._engine.threads import stop_if_cancelled
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

Recording = Leg

_FIRST_PAUSE, _LONGEST_PAUSE = 256, 8192
"""Steps between tests of stiffness. Both are multiples of the driver's milestone."""
_STIFF, _NOT_STIFF = 3.0, 6.0
"""Step times largest eigenvalue above which stiff steps start, and below which they end."""
_STIFF_COST = 8
"""How many explicit steps a stiff one counts for."""
_WORK_PER_CALL = 200_000
"""Rows times rounds in one call of the driver: about a tenth of a second."""


def charts_for(
    system: System, starts: Floats, parameters: Floats, held: frozenset[sp.Symbol] = frozenset()
) -> Iterator[tuple[Chart, Integers]]:
    """Group orbits by which of their states and parameters are zero, which decides their chart."""
    zeros = np.hstack([(starts == 0) & system.nonnegative, parameters == 0])
    if (zeros == zeros[0]).all():
        patterns, groups = zeros[:1], np.zeros(len(zeros), dtype=np.int64)
    else:
        patterns, groups = np.unique(zeros, axis=0, return_inverse=True)
    for group, pattern in enumerate(patterns):
        vanishing = frozenset(compress(system.states + system.parameters, pattern))
        chart = choose_chart(system, vanishing & set(system.states), vanishing & set(system.parameters), held)
        yield chart, np.flatnonzero(groups == group)


@cache
def _generic_basis(size: int) -> Floats:
    """Orthonormal columns. An axis could lie in an invariant subspace and hide the largest exponent."""
    return np.asarray(np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0])


def _first_scales(starts: Floats) -> Floats:
    """Each state has units of its own. One that starts at zero is taken to be small until it has moved."""
    sizes = np.abs(np.array(starts, dtype=float, order="C"))
    sizes[sizes == 0] = 1e-3
    return np.asarray(np.maximum(sizes, 1e-9 * sizes.max(axis=1, keepdims=True)))


@dataclass(frozen=True)
class Ensemble:
    """Orbits that share a chart. `advance` changes the arrays in `orbits` in place."""

    field: Field
    parameters: Floats
    orbits: Orbits
    accuracy: Accuracy

    @classmethod
    def start(
        cls, chart: Chart, starts: Floats, parameters: Floats, tolerance: float, until: float = np.inf
    ) -> "Ensemble":
        """Orbits at time 0. `until` says how far to search a forcing that does not repeat for pulses."""
        field, count = compile_field(chart, Tangents()), len(starts)
        coordinates = np.array(chart.coordinates, dtype=np.int64)
        y = np.array(starts, dtype=float, order="C")
        np.log(y, out=y, where=coordinates == LOG)
        orbits = Orbits(
            y=y,
            t=np.zeros(count),
            step=np.zeros(count),
            growth_step=np.full(count, np.inf),
            season_step=forcing.longest_steps(chart, parameters, min(until, 1e6)),
            constants=field.constants(parameters),
            scale=_first_scales(starts),
            status=np.full(count, RUNNING, dtype=np.int64),
            steps=np.zeros(count, dtype=np.int64),
            pause=np.full(count, _FIRST_PAUSE, dtype=np.int64),
            stiff=np.zeros(count, dtype=bool),
        )
        proportional = np.array([state in chart.proportional for state in chart.states])
        return cls(field, parameters, orbits, Accuracy(coordinates, float(tolerance), 0.0, proportional))

    @classmethod
    def join(cls, parts: Sequence["Ensemble"]) -> "Ensemble":
        orbits = Orbits._make(map(np.concatenate, zip(*(part.orbits for part in parts), strict=True)))
        return replace(parts[0], parameters=np.vstack([part.parameters for part in parts]), orbits=orbits)

    def __len__(self) -> int:
        return len(self.orbits.t)

    @property
    def chart(self) -> Chart:
        return self.field.chart

    @property
    def size(self) -> int:
        return len(self.chart.states)

    @property
    def position(self) -> Floats:
        """[orbit, coordinate]"""
        return self.orbits.y[:, : self.size]

    def states(self, coordinates: Floats) -> Floats:
        """Coordinates [..., state] as the model's states."""
        kinds = self.accuracy.coordinates
        values = np.where(kinds == NONNEGATIVE, np.maximum(coordinates, 0), coordinates)
        with np.errstate(over="ignore"):
            return np.exp(values, out=values, where=kinds == LOG)

    def logs(self, coordinates: Floats) -> Floats:
        """Coordinates with every population as its logarithm; states that may be negative stay."""
        raw = self.accuracy.coordinates == NONNEGATIVE
        if not raw.any():
            return coordinates
        return np.where(raw, np.log(np.maximum(coordinates, SMALLEST)), coordinates)

    def from_logs(self, logs: Floats) -> Floats:
        """The inverse of `logs`."""
        raw = self.accuracy.coordinates == NONNEGATIVE
        return np.exp(logs, out=logs.copy(), where=raw)

    def select(self, chosen: Flags | Integers) -> "Ensemble":
        """A copy of some of the orbits."""
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        orbits = Orbits._make(array.take(index, axis=0) for array in self.orbits)
        return replace(self, parameters=self.parameters.take(index, axis=0), orbits=orbits)

    def with_tangents(self, tangents: Tangents, tolerance: float = 1e-7) -> "Ensemble":
        """A copy that carries fresh tangent vectors, or none."""
        field = compile_field(self.chart, tangents)
        basis = _generic_basis(self.size)
        extra = np.append(basis.T[: tangents.vectors], [0.0] * tangents.trace)
        orbits = Orbits._make(array.copy() for array in self.orbits)._replace(
            y=np.hstack([self.position, np.tile(extra, (len(self), 1))]),
            constants=field.constants(self.parameters),
        )
        accuracy = self.accuracy._replace(tangent_tolerance=tolerance)
        return Ensemble(field, self.parameters, orbits, accuracy)

    def moved_to(self, position: Floats) -> "Ensemble":
        """A copy without tangents at another position."""
        copy = self.with_tangents(Tangents())
        copy.position[:] = position
        return copy

    def _without_tangents(self) -> "Ensemble":
        return self.with_tangents(Tangents()) if self.field.tangents.count else self

    def _workspace(self, stiff: bool = False) -> Workspace:
        field, constants = self.field, self.orbits.constants.shape[1]
        return workspace(field.code.address, field.rows, self.size, field.tangents.vectors, constants, stiff)

    def rates(self, points: Floats | None = None) -> Floats:
        """The field at each orbit's position, or at points [orbit, probe, coordinate]."""
        if points is None:
            return self.rates(self.position[:, None])[:, 0]
        plain, out = self._without_tangents(), np.empty(points.shape)
        field_at(plain._workspace(), plain.orbits.constants, plain.orbits.t, np.array(points, order="C"), out)
        return out

    def own_jacobians(self) -> Floats:
        """[orbit, row, column]: the exact Jacobian of the model's own equations, however small the states."""
        size = self.size
        copy = self.with_tangents(Tangents(size, in_states=True))
        copy.orbits.y[:, size:] = np.eye(size).ravel()
        out = np.empty((len(self), 1, copy.field.rows))
        field_at(copy._workspace(), copy.orbits.constants, copy.orbits.t, copy.orbits.y[:, None].copy(), out)
        return out[:, 0, size:].reshape(-1, size, size).transpose(0, 2, 1)

    def units(self) -> Floats:
        """For each coordinate, the change that counts as large."""
        kinds, size = self.accuracy.coordinates, np.abs(self.position)
        floor = np.where(kinds == REAL, self.orbits.scale / 1000, 1e-270)
        return np.where(kinds == LOG, 1.0, size + floor)

    def jacobians(self) -> Floats:
        """[orbit, row, column] at each position by central differences, in the `units` of each coordinate."""
        units = self.units()
        shifts = 1e-5 * units[:, None, :] * np.eye(self.size)
        rates = self.rates(self.position[:, None] + np.hstack([shifts, -shifts]))
        with np.errstate(all="ignore"):
            slopes = (rates[:, : self.size] - rates[:, self.size :]) / 2e-5 / units[:, None, :]
        return np.asarray(np.nan_to_num(slopes, posinf=0, neginf=0).transpose(0, 2, 1))

    def advance(
        self,
        stops: Floats,
        stretch: Floats | float = 1.0,
        *,
        step_limit: float = np.inf,
        watch: Integers | int = -1,
        level: float = MAXIMUM,
        events: int = 0,
        traps: Floats | None = None,
    ) -> Leg:
        """Run each orbit through the times t + stretch*stops, keeping the last `events` events of `watch`.

        An orbit that cannot go on gets its status, and its remaining samples are NaN.
        """
        orbits = self.orbits
        leg = self._leg(stops, stretch, watch, level, events, traps)
        self._drive(leg, step_limit)
        if (stalled := orbits.status == STALLED).any():
            orbits.status[stalled] = self.select(stalled)._diagnose()
        return leg

    def _leg(
        self,
        stops: Floats,
        stretch: Floats | float,
        watch: Integers | int = -1,
        level: float = MAXIMUM,
        events: int = 0,
        traps: Floats | None = None,
    ) -> Leg:
        orbits, count = self.orbits, len(self)
        return Leg(
            stops=np.array(stops, dtype=float),
            origin=orbits.t.copy(),
            stretch=np.full(count, stretch, dtype=float),
            next_stop=np.zeros(count, dtype=np.int64),
            samples=np.full((count, len(stops), self.size), np.nan),
            growth=np.zeros((count, len(stops), self.field.tangents.count)),
            low=self.position.copy(),
            high=self.position.copy(),
            watch=np.full(count, watch, dtype=np.int64),
            level=np.full(count, level, dtype=float),
            events=np.empty((count, events, 4 + self.size)),
            event_count=np.zeros(count, dtype=np.int64),
            traps=np.empty((0, 0, 0)) if traps is None else traps,
        )

    def _drive(self, leg: Leg, step_limit: float) -> None:
        orbits, reviewed = self.orbits, np.full(len(self), -np.inf)
        while (running := (orbits.status == RUNNING) & (leg.next_stop < len(leg.stops))).any():
            stop_if_cancelled()
            if (paused := running & (orbits.steps >= orbits.pause)).any():
                self._widen_scales(leg, paused)
                self._review(paused)
                work = orbits.steps * np.where(orbits.stiff, _STIFF_COST, 1)
                # An orbit that slides along a jump in the field takes countless steps and gets nowhere.
                crawling = (orbits.steps > 4 * _LONGEST_PAUSE) & (orbits.t - reviewed < 1e-5 * orbits.t)
                orbits.status[paused & ((work > step_limit) | crawling & ~orbits.stiff)] = EXHAUSTED
                reviewed[paused] = orbits.t[paused]
                running &= orbits.status == RUNNING
            for stiff in (False, True):
                if len(queue := np.flatnonzero(running & (orbits.stiff == stiff))):
                    rounds = _WORK_PER_CALL // self.field.rows // (2 + self.field.rows if stiff else 1) + 1
                    drive(self._workspace(stiff), orbits, leg, self.accuracy, queue, stiff, rounds)
        self._widen_scales(leg, slice(None))

    def _widen_scales(self, leg: Leg, chosen: Flags | slice) -> None:
        if REAL in self.chart.coordinates:
            reached = np.fmax(np.abs(leg.low[chosen]), np.abs(leg.high[chosen]))
            self.orbits.scale[chosen] = np.fmax(self.orbits.scale[chosen], reached)

    def _review(self, paused: Flags) -> None:
        """Move orbits between the steppers: explicit steps are stable only while step * |eigenvalue| < 6."""
        orbits, few = self.orbits, self.select(paused)
        jacobians = few.jacobians()
        reach = few.orbits.step * np.abs(jacobians).sum(axis=2).max(axis=1)
        # The norm bounds the eigenvalues, and spares most orbits the cost of finding them.
        growth_step = np.full(len(few), np.inf)
        if (near := reach > _STIFF).any():
            eigenvalues = np.linalg.eigvals(jacobians[near])
            fastest = np.abs(eigenvalues).max(axis=1)
            growing = np.where(eigenvalues.real > 1e-7 * fastest[:, None], np.abs(eigenvalues), 0).max(axis=1)
            growth_step[near] = 1 / np.maximum(growing, 1e-300)
            reach[near] = np.minimum(few.orbits.step, growth_step)[near] * fastest
        orbits.stiff[paused] = reach > np.where(few.orbits.stiff, _NOT_STIFF, _STIFF)
        orbits.growth_step[paused] = np.where(orbits.stiff[paused], growth_step, np.inf)
        interval = np.minimum(few.orbits.pause, _LONGEST_PAUSE)
        # A stiff step costs several explicit ones, so a wrong choice of it is reviewed sooner.
        sooner = np.maximum(interval // 128 * 32, 128)
        orbits.pause[paused] += np.where(orbits.stiff[paused], sooner, interval)

    def change_per_step(self) -> Floats:
        """The relative change of each state in one step, negative toward zero."""
        with np.errstate(all="ignore"):
            sign = np.where(self.accuracy.coordinates == REAL, np.sign(self.position), 1)
            return np.asarray(sign * self.rates() * self.orbits.step[:, None] / self.units())

    def vanishing(self) -> Flags:
        """[orbit, state]: which populations are falling to zero within the resolution of time."""
        kinds, change = self.accuracy.coordinates, self.change_per_step()
        at_zero = (kinds == NONNEGATIVE) & (self.position < 1e-270) & (change < 0)
        return np.asarray((change < -1e-5) & (kinds != REAL) | at_zero)

    def exploding(self) -> Flags:
        """[orbit, state]: which states have overflowed, or are growing without bound within the resolution of time."""
        size = np.abs(self.states(self.position))
        rising_from_zero = (self.accuracy.coordinates != LOG) & (size < 1e-6)
        return np.asarray((self.change_per_step() > 1e-5) & ~rising_from_zero | (size > LARGEST / 10))

    def _diagnose(self) -> Integers:
        """Steps shrink with the time left to a singularity, so a state that it concerns changes much in each."""
        exploding = self.exploding().any(axis=1)
        status = np.where(self.vanishing().any(axis=1), DEPLETED, np.where(exploding, UNBOUNDED, STALLED))
        return np.where(self._clock_ran_out(), EXHAUSTED, status)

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
        orbits.pause[:] = _FIRST_PAUSE
        again._drive(again._leg(np.ones(1), 1e-9 * self.orbits.t), _LONGEST_PAUSE)
        with np.errstate(all="ignore"):
            outlasts_its_pace = orbits.t * np.abs(self.rates() * logarithmic).max(axis=1) > 1e9
        goes_on = (orbits.status == RUNNING) & (self.orbits.t > 0)
        return np.asarray(goes_on | outlasts_its_pace)

    def events(self, leg: Leg, wanted: Flags | None = None) -> Floats:
        """[orbit, slot, 1 + coordinate]: time and place of the leg's events, the latest last, NaN before them."""
        capacity, plain = leg.events.shape[1], self._without_tangents()
        counts = leg.event_count if wanted is None else leg.event_count * wanted
        serial = counts[:, None] + np.arange(-min(capacity, max(counts.max(), 1)), 0)
        found = np.full((*serial.shape, 1 + self.size), np.nan)
        for stiff in (False, True):
            chosen = (serial >= 0) & (self.orbits.stiff == stiff)[:, None]
            if chosen.any():
                owners = np.nonzero(chosen)[0].copy()
                out = np.empty((len(owners), 1 + self.size))
                slots = serial[chosen] % capacity
                locate(plain._workspace(stiff), plain.orbits, leg, plain.accuracy, owners, slots, stiff, out)
                found[chosen] = out
        return found
