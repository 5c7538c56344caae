"""One periodic orbit on its mesh, and Newton's method for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from bionomic._bifurcation.cycles import collocation, elimination
from bionomic._bifurcation.cycles.collocation import DERIVATIVE, HIGHEST, NODES, RULE, STAGES, WEIGHTS
from bionomic._bifurcation.cycles.floquet import FloquetSpectrum, spectrum
from bionomic._bifurcation.cycles.frame import Frame
from bionomic._bifurcation.cycles.invaders import Invader
from bionomic._numerics.arrays import Floats
from bionomic._numerics.newton import newton

FEWEST_INTERVALS, MOST_INTERVALS = 10, 1200
_LAST_COEFFICIENT = 3e-6
"""The size of an interval's last Legendre coefficient. The error at mesh points is near its square."""
_REACH, _MOST_FOR_RATES = 4.0, 150
"""Step times rate up to which a linear mode is resolved, and the most intervals spent on that."""
_NEARLY_DOUBLE = 0.03  # the gap between two loops, as a share of the swing
_TOO_COARSE, _TOO_FINE = 1.25, 1.3  # the slack that saves a new mesh at every step
MOST_LOAD = 2.5  # an interval that should be more intervals than this does not resolve the cycle
_SAME_WIDTH = 1e-14  # rounding
_CONVERGED, _ROUNDING_STEP = 1e-9, 2e-7  # Newton's last step, and the best that a stiff cycle reaches
_OVERHEAD = 20  # the fixed cost of one linear solve, in mesh intervals
_WEIGHTED_SLOPES = WEIGHTS[:, None] * DERIVATIVE
_LONG_VECTOR = 8192  # for a longer one BLAS would start threads, which costs more than the sum


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Floats

    @cached_property
    def widths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    @cached_property
    def times(self) -> Floats:
        return np.ravel(self.edges[:-1, None] + self.widths[:, None] * NODES)

    @cached_property
    def weights(self) -> Floats:
        """Of the quadrature at `times`."""
        return np.ravel(self.widths[:, None] * WEIGHTS)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def repeats(self) -> bool:
        """Whether its second half copies its first."""
        half = len(self) // 2
        return len(self) % 2 == 0 and bool(
            np.abs(self.widths[:half] - self.widths[half:]).max() < _SAME_WIDTH
        )

    def twice(self) -> "Mesh":
        return Mesh(np.append(self.edges[:-1], 1 + self.edges) / 2)

    def halved(self) -> "Mesh":
        return Mesh(np.sort(np.append(self.edges, self.edges[:-1] + self.widths / 2)))


@dataclass(frozen=True, eq=False)
class Cycle:
    """A periodic orbit, or a guess at one."""

    frame: Frame
    mesh: Mesh
    unknowns: Floats
    """The coordinates at the mesh's times, the logarithm of the period, and the place of each free parameter."""
    directions: Floats
    """The tangent of its branch. With two parameters, a second tangent of the surface of cycles follows."""
    spectrum: FloquetSpectrum = FloquetSpectrum(math.nan, (), math.inf)  # noqa: RUF009
    rates: Floats | None = None
    """The rate of the fastest linear motion on each interval."""

    @classmethod
    def guess(cls, frame: Frame, mesh: Mesh, points: Floats, period: float, place: Floats) -> "Cycle":
        unknowns = np.concatenate([points.ravel(), [math.log(period)], place])
        return cls(frame, mesh, unknowns, np.eye(len(place), len(unknowns), len(unknowns) - len(place)))

    @cached_property
    def cut(self) -> int:
        """Where the coordinates end among the unknowns."""
        return len(self.mesh) * len(NODES) * self.frame.size

    def points_of(self, vector: Floats) -> Floats:
        return vector[: self.cut].reshape(-1, self.frame.size)

    def nodes_of(self, vector: Floats) -> Floats:
        return vector[: self.cut].reshape(-1, len(NODES), self.frame.size)

    @property
    def points(self) -> Floats:
        return self.points_of(self.unknowns)

    @property
    def tangent(self) -> Floats:
        return self.directions[0]  # type: ignore[no-any-return]

    @cached_property
    def period(self) -> float:
        return math.exp(self.unknowns[self.cut])

    @property
    def place(self) -> Floats:
        return self.unknowns[self.cut + 1 :]

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.frame.varied.named(self.place)

    @cached_property
    def extent(self) -> Floats:
        """The minimum and the maximum of each coordinate."""
        out = np.empty((2, self.frame.size))
        collocation.extremes(self.nodes_of(self.unknowns), np.empty(len(NODES)), out)
        return out

    @cached_property
    def sizes(self) -> Floats:
        """The change in each coordinate that counts as large."""
        frame = self.frame
        low, high = self.extent
        sizes = np.maximum(1, (high - low) / 2)
        if frame.anchor is None:
            return np.asarray(sizes)
        travelled = np.abs((low + high) / 2 - frame.anchor) / 2
        most = np.where(frame.logarithmic, 3 / frame.units, np.inf)
        return np.asarray(np.maximum(sizes, np.minimum(travelled, most)))

    @cached_property
    def metric(self) -> Floats:
        """The weights of the inner product that measures steps."""
        weights = np.empty(len(self.unknowns))
        np.divide(self.mesh.weights, self.sizes[:, None] ** 2, out=self.points_of(weights).T, order="C")
        weights[self.cut :] = 1
        return weights

    def inner(self, first: Floats, second: Floats) -> float:
        """Of two changes in the unknowns, or in the coordinates alone."""
        weighted = self.metric[: len(first)] * first
        return float(weighted.dot(second) if len(first) < _LONG_VECTOR else (weighted * second).sum())

    def length(self, vector: Floats) -> float:
        return math.sqrt(self.inner(vector, vector))

    @cached_property
    def signature(self) -> Floats:
        """Place, log period, and each coordinate's mean and deviation: these depend on neither phase nor units."""
        mean = self.mesh.weights @ self.points
        deviation = np.sqrt(self.mesh.weights @ (self.points - mean) ** 2)
        units = self.frame.units
        return np.concatenate([self.unknowns[self.cut :], mean * units, deviation * units])

    def growth_of(self, invader: Invader) -> tuple[list[complex], Floats]:
        states, values = self.frame.states(self.points), self.frame.varied.at(self.place)
        arguments = np.hstack([states, np.tile(values, (len(states), 1))])
        return invader.growth(arguments, self.period * self.mesh.widths)

    @cached_property
    def transverse(self) -> list[list[complex]]:
        """The multipliers of each invader. They are NaN where the equations have no derivative across the face."""
        return [self.growth_of(invader)[0] for invader in self.frame.invaders]

    @property
    def multipliers(self) -> list[complex]:
        """Within its face and across it, but for the trivial one."""
        return [*self.spectrum.multipliers, *chain(*self.transverse)]

    def sample(self, vector: Floats, times: Floats) -> Floats:
        out = np.empty((len(times), self.frame.size))
        collocation.interpolate(self.mesh.edges, self.nodes_of(vector), times, out)
        return out

    def swing_of(self, vector: Floats) -> Floats:
        """The part of the coordinates that vanishes at a Hopf point."""
        points = self.points_of(vector)
        return np.asarray(points - self.mesh.weights @ points).ravel()

    def split_of(self, vector: Floats) -> Floats:
        """The part of the coordinates that vanishes where the cycle is two equal loops."""
        return (self.points_of(vector) - self.sample(vector, (self.mesh.times + 0.5) % 1)).ravel() / 2

    @cached_property
    def swing(self) -> Floats:
        return self.swing_of(self.unknowns)

    @cached_property
    def split(self) -> Floats:
        return self.split_of(self.unknowns)

    def on(self, mesh: Mesh) -> "Cycle":
        moved = [
            np.append(self.sample(vector, mesh.times), vector[self.cut :])
            for vector in (self.unknowns, *self.directions)
        ]
        return Cycle(self.frame, mesh, moved[0], np.array(moved[1:]), self.spectrum)

    def reversed(self) -> "Cycle":
        return replace(self, directions=-self.directions)

    @cached_property
    def load(self) -> Floats:
        """How many intervals each interval should be."""
        last = np.abs(HIGHEST @ self.nodes_of(self.unknowns)).max(axis=1)
        widths = self.mesh.widths
        density = (last / _LAST_COEFFICIENT) ** (1 / STAGES) / widths
        # A coefficient can pass through zero where the next one does not.
        around = np.concatenate([density[-1:], density, density[:1]])
        load = np.maximum(density, np.sqrt(around[2:] * around[:-2])) * widths
        if self.rates is not None:
            linear = self.rates * widths * (self.period / _REACH)
            load = np.maximum(load, linear * min(1, _MOST_FOR_RATES / (linear.sum() + 1e-300)))
        return np.asarray(np.maximum(load, FEWEST_INTERVALS * widths))

    def adapted(self) -> "Cycle":
        """The cycle on a mesh that spreads the error evenly, unless its own will do."""
        edges, total = self.mesh.edges, np.append(0, np.cumsum(self.load))
        # Near a period doubling, a mesh that treats the two loops unequally would unfold the bifurcation.
        doubled = self.length(self.split) < _NEARLY_DOUBLE * self.length(self.swing)
        count = min(math.ceil(1.1 * total[-1]), MOST_INTERVALS)
        suits = self.load.max() < _TOO_COARSE and len(self.mesh) < _TOO_FINE * count
        if suits and (self.mesh.repeats or not doubled):
            return self
        if not doubled:
            return self.on(_even_mesh(edges, total, count))
        times = np.unique(np.append(edges % 0.5, 0.5))
        load = np.maximum(*(np.diff(np.interp(times + shift, edges, total)) for shift in (0, 0.5)))
        count = min(math.ceil(1.1 * load.sum()), MOST_INTERVALS // 2)
        return self.on(_even_mesh(2 * times, np.append(0, np.cumsum(load)), count).twice())


def _even_mesh(times: Floats, total: Floats, count: int) -> Mesh:
    return Mesh(np.interp(np.linspace(0, total[-1], count + 1), total, times))


class _Linearisation:
    """Newton's equations on one mesh."""

    def __init__(self, cycle: Cycle) -> None:
        count, size = len(cycle.mesh), cycle.frame.size
        self.cycle, self.layout = cycle, elimination.layout(count, STAGES, size, 1 + len(cycle.place))
        self.work = cycle.frame.varied.work_block(self.layout.end)
        self.summary = np.empty((count, size * size + size + 2))

    def solve(self, unknowns: Floats, constraints: Floats, flip: Floats | None = None) -> Floats:
        """With `flip`, solutions return with their sign changed, and it replaces the derivative by the parameter."""
        cycle, work, at, out = self.cycle, self.work, self.layout, np.empty(constraints.shape)
        cycle.frame.varied.budget.charge(at.intervals + _OVERHEAD)
        field = cycle.frame.field_at(unknowns[cycle.cut + 1 :])
        steps = cycle.mesh.widths * np.exp(unknowns[cycle.cut])
        elimination.condense(work, at, *field, RULE, steps, unknowns, constraints, self.summary)
        if flip is not None:
            elimination.set_border(work, at, flip)
        elimination.close_loop(work, at, constraints, 1.0 if flip is None else -1.0, out)
        elimination.expand(work, at, out)
        return out

    def solution(self, unknowns: Floats, directions: Floats) -> Cycle:
        size, summary = self.layout.size, self.summary
        transfers, flow = summary[:, : size * size].copy(), summary[:, size * size : -2].copy()
        found = spectrum(transfers.reshape(-1, size, size), flow, float(summary[:, -2].sum()))
        # Products of opposite entries share the eigenvalues' independence of units.
        return Cycle(self.cycle.frame, self.cycle.mesh, unknowns, directions, found, np.sqrt(summary[:, -1]))


def correct(near: Cycle, guess: Floats, rows: Sequence[Floats] | Floats, iterations: int = 8) -> Cycle | None:
    """The cycle on the mesh of `near` with rows @ unknowns as in `guess`, and the phase nearest to it.

    Its directions are the tangents that change one of these products by 1. None if Newton's method fails.
    """
    constraints = np.zeros((1 + len(rows), len(guess)))
    phase = near.nodes_of(constraints[0])
    np.matmul(_WEIGHTED_SLOPES, near.nodes_of(guess), out=phase)
    phase /= near.sizes**2
    phase /= np.abs(phase).sum()
    constraints[1:] = rows
    equations = _Linearisation(near)
    found = newton(
        lambda unknowns: equations.solve(unknowns, constraints),
        guess,
        tolerance=_CONVERGED,
        most_steps=iterations,
        measure=lambda _, solutions: near.length(solutions[0]),
        move=lambda unknowns, solutions: unknowns + solutions[0],
        is_rounding=lambda _, size: size < _ROUNDING_STEP,
        longest_step=5,
        shrinks_after=2,
    )
    if found.root is None or found.last_step is None or not np.isfinite(found.last_step).all():
        return None
    return equations.solution(found.root, found.last_step[1:])


def settle(guess: Cycle) -> Cycle | None:
    """The cycle near a rough guess, on a mesh that suits it, moving only across the guess's directions."""
    for _ in range(4):
        found = correct(guess, guess.unknowns, guess.directions * guess.metric, iterations=14)
        if found is None:
            return None
        found = normalised(found)
        adapted = found.adapted()
        if adapted is found:
            return found
        guess = replace(guess.on(adapted.mesh), unknowns=adapted.unknowns)
    return found if found is not None and found.load.max() < 2 else None


def normalised(cycle: Cycle) -> Cycle:
    """The cycle, with its directions made orthonormal in place."""
    for index, direction in enumerate(cycle.directions):
        for earlier in cycle.directions[:index]:
            direction -= cycle.inner(direction, earlier) * earlier
        direction /= cycle.length(direction)
    return cycle


def flipping_mode(cycle: Cycle) -> Floats:
    """[time, coordinate]: at a period doubling, the perturbation that returns with its sign changed."""
    constraints = np.zeros((2, len(cycle.unknowns)))
    constraints[0, cycle.cut] = 1
    # Both borders are random. The parameter's own column would miss a mode that breaks a symmetry.
    constraints[1, : cycle.cut], column = np.random.default_rng(0).normal(size=(2, cycle.cut))
    flip = cycle.nodes_of(column)[:, 0] * cycle.mesh.widths[:, None]
    return cycle.points_of(_Linearisation(cycle).solve(cycle.unknowns, constraints, flip)[1])
