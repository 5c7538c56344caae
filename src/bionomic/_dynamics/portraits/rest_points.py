"""The equilibria at many parameter values at once, by Newton's method from scattered starts on each face.

It takes less time than one exact list, and proves nothing: an equilibrium that no start converges to is missed.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bionomic._engine.chart import Chart, choose_chart
from bionomic._engine.layout import LOG
from bionomic._model.evaluator import array_function, jacobian
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.characteristic import Characteristic, TooManyRoots, by_delay, rightmost_roots
from bionomic._numerics.newton import exact_step, newton_batch

_MOST_STATES = 5  # with more, the faces are too many, and only the interior is tried
_SPREADS = np.repeat((0.5, 1, 2, 4), 4)  # of the starts around the known states, in logarithms
_HOPS = (-1, -0.1, -0.01, 0.01, 0.1, 1)  # from a root toward its twin, which a fold has just split off
_LONGEST_STEP, _FARTHEST = 1.5, 20  # in logarithms; farther out, rounding passes for a root
_TOLERANCE, _MOST_STEPS = 1e-9, 40
_SAME_POINT = 1e-6
_MOST_ON_A_FACE = 24  # more are a continuum, or repeat without end


class RestPoint(NamedTuple):
    state: Floats
    eigenvalues: Any
    """Complex; empty where there is no Jacobian, as at a 0/0 point."""
    vectors: Any
    """[state, eigenvalue]"""
    inside: bool
    """Whether no population is absent."""

    @property
    def growing(self) -> int:
        """The number of directions in which orbits leave it."""
        return int((self.eigenvalues.real > 0).sum())

    @property
    def is_stable(self) -> bool:
        return bool(len(self.eigenvalues) and (self.eigenvalues.real < 0).all())

    @property
    def is_saddle(self) -> bool:
        return bool(self.growing and (self.eigenvalues.real < 0).any())


def rest_points(system: System, parameters: Floats, known: Floats) -> list[list[RestPoint]]:
    """For each row of `parameters`. The rows of `known` are states of the sizes to expect, and serve as starts."""
    found: list[list[RestPoint]] = [[] for _ in parameters]
    spectra = _Spectra(system)
    zeros = frozenset(
        p for p, column in zip(system.parameters, parameters.T, strict=True) if not column.any()
    )
    for absent in _faces(system):
        chart = choose_chart(system.at_rest, absent, zeros)
        if set(chart.absent) != absent or not chart.defined:
            continue
        rows, states = _Face(chart, system.nonnegative, parameters, known).roots()
        for row, state, spectrum in zip(rows, states, spectra.at(states, parameters[rows]), strict=True):
            found[row].append(RestPoint(state, spectrum[0], spectrum[1], not absent))
    return found


class _Spectra:
    """Eigenvalues and their vectors. With delays it is only the rightmost root, so no such point is called a saddle."""

    def __init__(self, system: System) -> None:
        self.system, variables = system, system.unfolded.states
        self.slopes = array_function(jacobian(system.rates, variables), (*variables, *system.parameters))
        self.sources = [*range(len(system.states)), *(state for state, _ in system.lag_places)]
        self.delays = array_function((sp.S.Zero, *system.delays), system.parameters)

    def at(self, states: Floats, parameters: Floats) -> Iterator[tuple[Any, Any]]:
        size = states.shape[1]
        table = self.slopes(np.hstack([states[:, self.sources], parameters])).reshape(
            -1, size, len(self.sources)
        )
        for slopes, delays in zip(table, self.delays(parameters), strict=True):
            spectrum = np.empty(0), np.empty((size, 0))
            if np.isfinite(slopes).all():
                with suppress(TooManyRoots):
                    spectrum = self._rightmost(slopes, delays) if self.system.lags else np.linalg.eig(slopes)
            yield spectrum

    def _rightmost(self, slopes: Floats, delays: Floats) -> tuple[Any, Any]:
        system = Characteristic(by_delay(slopes, self.system.lag_places, len(delays) - 1), delays)
        root = rightmost_roots(*system, least=1)[:1]
        return root, np.linalg.svd(system.matrix(root[0]))[2][-1:].conj().T


def _faces(system: System) -> Iterator[frozenset[sp.Symbol]]:
    size = len(system.states)
    for count in range(size + 1 if system.nonnegative and size <= _MOST_STATES else 1):
        yield from map(frozenset, combinations(system.states, count))


class _Face:
    """Its unknowns are log(x/typical) for populations, and asinh(x/typical) for states that may be negative."""

    def __init__(self, chart: Chart, populations: bool, parameters: Floats, known: Floats) -> None:
        self.alive = np.array([state not in chart.absent for state in chart.states])
        self.populations, self.parameters = populations, parameters
        entries = zip(chart.states, chart.coordinates, chart.rates, self.alive, strict=True)
        rates = [
            rate / x if populations and kind != LOG else rate for x, kind, rate, alive in entries if alive
        ]
        slopes = jacobian(rates, [state for state in chart.states if state not in chart.absent])
        self.evaluate = array_function((*rates, *slopes), (*chart.states, *chart.parameters))
        known = known[:, self.alive]
        self.typical = np.array([np.median(np.abs(one[one != 0])) if one.any() else 1 for one in known.T])
        shares = known / self.typical
        self.known = np.log(np.where(shares > 0, shares, 1)) if populations else np.arcsinh(shares)

    def roots(self) -> tuple[Integers, Floats]:
        """Each one's row of parameters, and its state."""
        each, size = np.arange(len(self.parameters)), int(self.alive.sum())
        if not size:
            return each, np.zeros((len(each), len(self.alive)))
        random = np.random.default_rng(0)
        scattered = random.normal(size=(len(_SPREADS), size)) * _SPREADS[:, None]
        starts = np.vstack([self.known, scattered + random.choice(self.known, len(scattered))])
        rows, roots = self._solved(np.repeat(each, len(starts)), np.tile(starts, (len(each), 1)))
        if len(rows):
            slopes = np.nan_to_num(self._linearised(roots, rows)[1], posinf=0, neginf=0)
            softest = np.linalg.svd(slopes)[2][:, -1]
            hops = [roots + hop * softest for hop in (0, *_HOPS)]
            rows, roots = self._solved(np.tile(rows, len(hops)), np.vstack(hops))
        return rows, self._states(roots)

    def _states(self, unknowns: Floats) -> Floats:
        states = np.zeros((len(unknowns), len(self.alive)))
        states[:, self.alive] = self.typical * (np.exp(unknowns) if self.populations else np.sinh(unknowns))
        return states

    def _linearised(self, unknowns: Floats, rows: Integers) -> tuple[Floats, Floats]:
        size = unknowns.shape[1]
        values = self.evaluate(np.hstack([self._states(unknowns), self.parameters[rows]]))
        stretch = self.typical * (np.exp(unknowns) if self.populations else np.cosh(unknowns))
        return values[:, :size], values[:, size:].reshape(-1, size, size) * stretch[:, None]

    def _solved(self, rows: Integers, starts: Floats) -> tuple[Integers, Floats]:
        found = newton_batch(
            lambda points, going: exact_step(*self._linearised(points, rows[going])),
            starts,
            tolerance=_TOLERANCE,
            most_steps=_MOST_STEPS,
            move=lambda points, steps: (
                points + steps / np.maximum(1, np.abs(steps).max(1) / _LONGEST_STEP)[:, None]
            ),
            in_bounds=lambda points: np.abs(points).max(axis=1) < _FARTHEST,
        )
        rows, roots, kept = rows[found.converged], found.roots, list[int]()
        for row in np.unique(rows):
            own = np.flatnonzero(rows == row)
            same = np.abs(roots[own, None] - roots[own]).max(axis=-1) < _SAME_POINT
            kept += own[~np.tril(same, -1).any(axis=1)][:_MOST_ON_A_FACE].tolist()
        return rows[kept], roots[kept]
