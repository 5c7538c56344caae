"""What is fitted to what, and the observations that many sets of unknowns predict, with exact derivatives.

The sensitivities of the states to the unknowns obey the linearised equations, and are integrated with them.
Under Euler's steps the same equations are the exact derivative of the steps.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp

from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import has_jumps
from bionomic._engine.layout import LOG
from bionomic._engine.simd import LANES
from bionomic._errors import ModelError
from bionomic._fitting.knowledge import Knowledge
from bionomic._fitting.reading.tables import TimeSeries
from bionomic._fitting.rounding import PROBES, rounding_errors
from bionomic._fitting.runs import DelayedRuns, fitted_chart, through_inputs
from bionomic._model import Model
from bionomic._model.evaluator import array_function, slope
from bionomic._model.system import TIME, System
from bionomic._numerics.arrays import Flags, Floats

_TOLERANCE = 1e-9
_STEPS, _STEPS_PER_ROW = 1000, 60
"""Wild guesses oscillate or blow up, and are dropped past this allowance."""
_NOISE = 1e-6  # relative; a run that rounding can change by more is one that cannot be made
_BATCH_NUMBERS = 2_000_000
_UNDERSHOOT = 1e-12  # with the tolerance's share of the start, how far below zero rounding may take a state


@dataclass(frozen=True, eq=False)
class FitProblem:
    """The unknowns are the logarithms of the free values that are positive, and the others as they are."""

    model: Model
    series: TimeSeries
    observed: dict[str, sp.Expr]
    """From a column to what it measures."""
    inputs: dict[str, Floats]
    free: tuple[str, ...]
    yearly: bool
    log: bool
    carried: tuple[str, ...] = ()
    """The inputs that are missing from the last row, and have the value of the row before."""
    knowledge: Knowledge = field(default_factory=Knowledge)

    @cached_property
    def given(self) -> Floats:
        values = {**self.model.parameters, **self.model.initial}
        return np.array([values[name] for name in self.free])

    @cached_property
    def positive(self) -> Flags:
        is_state, (low, high) = np.isin(self.free, self.model.states), self.bounds
        is_delay = np.isin(self.free, [str(lag.delay) for lag in self.model._system.lags])
        usually = np.where(is_state, self.model._system.nonnegative, (self.given > 0) | is_delay)
        may_be_negative = (np.isfinite(low) & (low < 0)) | (high <= 0)
        return np.asarray(
            (usually & ~may_be_negative) | (low > 0) | np.isin(self.free, list(self.knowledge.priors))
        )

    @cached_property
    def bounds(self) -> Floats:
        """[low or high, free value]"""
        return np.array([self.knowledge.bounds.get(name, (-np.inf, np.inf)) for name in self.free]).T

    @cached_property
    def box(self) -> Floats:
        """The bounds of the unknowns."""
        with np.errstate(divide="ignore"):
            return np.where(self.positive, np.log(np.maximum(self.bounds, 0)), self.bounds)

    def values(self, unknowns: Floats) -> Floats:
        return np.where(self.positive, np.exp(np.clip(unknowns, -600, 600)), unknowns)

    def unknowns(self, values: Floats) -> Floats:
        return np.where(self.positive, np.log(np.where(values > 0, values, 1e-3)), values)

    @cached_property
    def data(self) -> Floats:
        """[row, column]"""
        return np.column_stack([self.series.columns[name] for name in self.observed])

    @cached_property
    def seen(self) -> Flags:
        return np.isfinite(self.data)

    @cached_property
    def columns(self) -> np.ndarray:
        """[observation]: the column that it is in."""
        return np.nonzero(self.seen)[1]

    def observations_of(self, names: Sequence[str]) -> np.ndarray:
        return np.flatnonzero(np.isin(list(self.observed), names)[self.columns])

    @cached_property
    def error_groups(self) -> list[tuple[str, ...]]:
        """The columns that share each fitted size of error."""
        errors = self.knowledge.errors
        shared = tuple(name for name in self.observed if name not in errors)
        return [shared] * bool(shared) + [(name,) for name, size in errors.items() if size is None]

    @cached_property
    def targets(self) -> Floats:
        return np.asarray(np.log(self.data[self.seen]) if self.log else self.data[self.seen])


class Predictor:
    def __init__(self, problem: FitProblem) -> None:
        self.problem, system = problem, problem.model._system
        self.times = problem.series.time - problem.series.time[0]
        starts = dict(zip(system.states, problem.model._parsed.initial, strict=True))
        self.own_starts = {x: sp.Dummy(real=True) for x in system.states if x.name in problem.free}
        starts |= self.own_starts
        self.starts, self.fineness = list(starts.values()), 1.0
        self.parameters = (*system.parameters, *self.own_starts.values())
        by_name = {p.name: p for p in system.parameters}
        by_name |= {x.name: start for x, start in self.own_starts.items()}
        self.unknowns = [by_name[name] for name in problem.free]
        zeros = frozenset(x for x, start in starts.items() if start == 0 and system.nonnegative)
        chart = fitted_chart(system, self.own_starts, zeros)
        self._delayed = (
            DelayedRuns(chart, self.starts, self.unknowns, problem.positive) if system.lags else None
        )
        if has_jumps(chart) and not problem.yearly:
            raise ModelError(
                "Fitting needs equations without jumps in the states. Smooth them, for example with tanh."
            )
        self.logs = [kind == LOG and not problem.yearly for kind in chart.coordinates]
        held = {x: sp.exp(x) for x, log in zip(system.states, self.logs, strict=True) if log}
        pairs = zip(chart.at_rest.rates, system.at_rest.rates, self.logs, strict=True)
        rates = [(per_head if log else rate).xreplace(held) for per_head, rate, log in pairs]

        self.tangents = {x: [sp.Dummy(real=True) for _ in self.unknowns] for x in system.states}
        self.rows = (*system.states, *(s for row in self.tangents.values() for s in row))
        ones = (sp.S.One,) * len(self.parameters)
        self._system = System(
            self.rows, self.parameters, ones, self._with_derivatives(rates), nonnegative=False
        )
        first = [sp.log(start) if x in held else start for x, start in starts.items()]
        self._start = array_function(self._with_derivatives(first), self.parameters)
        measured = [expression.xreplace(held) for expression in problem.observed.values()]
        self._observe = array_function(self._with_derivatives(measured), (*self.rows, *self.parameters, TIME))
        self._errors = rounding_errors([*rates, *first, *measured], (*system.states, *self.parameters, TIME))
        self._probes = np.linspace(1, len(self.times) - 1, PROBES).round().astype(int)

    def refined(self, factor: float) -> "Predictor":
        """One that integrates this many times more accurately."""
        finer = copy.copy(self)
        finer.fineness *= factor
        return finer

    def _with_derivatives(self, expressions: list[sp.Expr]) -> tuple[sp.Expr, ...]:
        """The expressions, and then each one's total derivative with respect to each unknown."""

        def derivative(expression: sp.Expr, index: int) -> sp.Expr:
            symbol = self.unknowns[index]
            direct = slope(expression, symbol) * (symbol if self.problem.positive[index] else 1)
            return direct + sp.Add(*(slope(expression, x) * row[index] for x, row in self.tangents.items()))

        indices = range(len(self.unknowns))
        return (*expressions, *(derivative(e, index) for e in expressions for index in indices))

    def batches(self, count: int) -> list[slice]:
        """`count` sets of unknowns, in groups small enough that a long record does not exhaust memory."""
        width = len(self.rows) + len(self.parameters) + len(self.problem.observed) * (1 + len(self.unknowns))
        width *= 1 + 2 * len(self.unknowns) * bool(self._delayed)
        size = LANES * max(1, _BATCH_NUMBERS // (LANES * len(self.times) * width))
        return [slice(first, first + size) for first in range(0, count, size)]

    def settings(self, unknowns: Floats) -> Floats:
        """[set, row, parameter]: with the free values and the inputs put in."""
        problem, names = self.problem, list(self.problem.model.parameters)
        given = [*problem.model.parameters.values(), *[0.0] * len(self.own_starts)]
        values = np.tile(given, (len(unknowns), len(self.times), 1))
        free = [self.parameters.index(symbol) for symbol in self.unknowns]
        values[..., free] = problem.values(unknowns)[:, None]
        for name, column in problem.inputs.items():
            values[..., names.index(name)] = column
        return values

    def trajectories(self, settings: Floats, times: Floats) -> Floats:
        """[set, time, row], with each time's settings held until the next; NaN once a run fails."""
        result = np.full((len(settings), len(times), len(self.rows)), np.nan)
        result[:, 0], steps, size = self._start(settings[:, 0]), np.diff(times), len(self.logs)
        if self.problem.yearly:
            rates = array_function(self._system.rates, (*self.rows, *self.parameters, TIME))
            for row, step in enumerate(steps):
                now = np.full((len(settings), 1), times[row])
                arguments = np.hstack([result[:, row], settings[:, row], now])
                result[:, row + 1] = result[:, row] + step * rates(arguments)
        elif self._delayed:
            result = self._delayed(settings, times, _TOLERANCE / self.fineness, np.sqrt(self.fineness))
        elif len(usable := np.flatnonzero(np.isfinite(result[:, 0]).all(axis=1))):
            chart, tolerance = choose_chart(self._system), _TOLERANCE / self.fineness
            orbits = Ensemble.start(chart, result[usable, 0], settings[usable, 0], tolerance, times[-1])
            # Sensitivities start at zero, so they take their scale from their state.
            scales = np.where(self.logs, 1e3, np.abs(result[usable, 0, :size]) + 1e-3)
            orbits.orbits.scale[:] = np.hstack([scales, 1e3 * np.repeat(scales, len(self.unknowns), axis=1)])
            limit = _STEPS + _STEPS_PER_ROW * len(times) + 8 * times[-1] / orbits.orbits.season_step.min()
            limit *= np.sqrt(self.fineness)
            result[usable, 1:] = through_inputs(orbits, settings[usable], times, limit)
        if self.problem.model._system.nonnegative:
            least = -_TOLERANCE * np.abs(result[:, :1, :size]) - _UNDERSHOOT
            negative = ((result[..., :size] < least) & ~np.array(self.logs)).any(axis=2)
            result[np.cumsum(negative, axis=1) > 0] = np.nan
        return result

    def observations(self, trajectories: Floats, settings: Floats, times: Floats) -> tuple[Floats, Floats]:
        """[set, time, column], and their derivatives [set, time, column, unknown]."""
        clock = np.broadcast_to(times[:, None], (*trajectories.shape[:2], 1))
        values = self._observe(np.concatenate([trajectories, settings, clock], axis=2))
        count = len(self.problem.observed)
        return values[..., :count], values[..., count:].reshape(*values.shape[:2], count, -1)

    def __call__(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """What is compared with `FitProblem.targets` [set, observation], and its derivatives."""
        settings, seen = self.settings(unknowns), self.problem.seen
        with np.errstate(all="ignore"):
            trajectories = self.trajectories(settings, self.times)
            values, slopes = self.observations(trajectories, settings, self.times)
            values[self._is_noise(trajectories, settings, values)] = np.nan
            values, slopes = values[:, seen], slopes[:, seen]
            return (np.log(values), slopes / values[..., None]) if self.problem.log else (values, slopes)

    def _is_noise(self, trajectories: Floats, settings: Floats, values: Floats) -> Flags:
        """[set]: whether rounding in the rates, the starts or the observations can be seen in the run."""
        rows, size = self._probes, len(self.logs)
        states, arguments = trajectories[:, rows, :size], settings[:, rows]
        clock = np.broadcast_to(self.times[rows, None], (len(states), PROBES, 1))
        errors = self._errors(np.concatenate([states, arguments, clock], axis=2))
        sizes = np.where(
            self.logs, 1, np.maximum(np.abs(states).max(axis=1), np.abs(trajectories[:, 0, :size]))
        )
        allowed = _NOISE * np.hstack([sizes / self.times[-1], sizes, np.abs(values[:, rows]).max(axis=1)])
        return np.asarray((errors > allowed[:, None]).any(axis=(1, 2)))

    def last_row(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The states [set, state] at the last time, NaN if the run failed; and the settings there."""
        settings = self.settings(unknowns)
        states = self.states(self.trajectories(settings, self.times)[:, -1])
        states[~np.isfinite(states).all(axis=1)] = np.nan
        return np.maximum(states, 0) if self.problem.model._system.nonnegative else states, settings[:, -1]

    def states(self, trajectories: Floats) -> Floats:
        held = trajectories[..., : len(self.logs)]
        return np.exp(held, out=held.copy(), where=np.array(self.logs))
