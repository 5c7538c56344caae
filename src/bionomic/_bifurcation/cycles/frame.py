"""The equations on one face of the domain, in variables of order 1."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from bionomic._bifurcation.cycles.collocation import evaluate
from bionomic._bifurcation.cycles.invaders import Invader, invaders_of
from bionomic._bifurcation.records import Box, by_name
from bionomic._core.budget import Budget
from bionomic._display.frozen import FrozenDict
from bionomic._engine.chart import Chart, signed_chart
from bionomic._engine.field import Field, Tangents, compile_field
from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE, REAL
from bionomic._engine.simd import LANES, Block
from bionomic._errors import AnalysisError
from bionomic._model.system import System, symbol
from bionomic._numerics.arrays import Flags, Floats
from bionomic._numerics.scale import Scales


@dataclass(frozen=True, eq=False)
class VariedSystem:
    """A model and the ranges of its free parameters. A parameter's place runs from 0 to 1 across its range."""

    system: System
    values: Floats
    """Of all parameters."""
    box: Box
    budget: Budget

    @cached_property
    def free(self) -> list[int]:
        return [self.system.parameters.index(symbol(name)) for name in self.box]

    @cached_property
    def scales(self) -> Scales:
        return Scales(self.box)

    @cached_property
    def _blocks(self) -> dict[int, Block]:
        return {}

    def work_block(self, rows: int) -> Block:
        """At least so many rows, for one linear solve at a time. Fresh memory would slow each down."""
        if (power := rows.bit_length()) not in self._blocks:
            (self._blocks[power],) = Block.allocate(2**power)
        return self._blocks[power]

    def at(self, place: Floats) -> Floats:
        """The values of all parameters."""
        values = self.values.copy()
        values[self.free] = self.scales.values(place)
        return values

    def named(self, place: Floats) -> FrozenDict[float]:
        return by_name(self.box, self.scales.values(place))

    @cached_property
    def _parameter_signs(self) -> tuple[int | None, ...]:
        """None for a parameter whose range holds both."""
        signs: list[int | None] = np.sign(self.values).astype(int).tolist()
        for index, (low, high) in zip(self.free, self.box.values(), strict=True):
            signs[index] = 1 if low >= 0 else -1 if high <= 0 else None
        return tuple(signs)

    def frame(self, state: Floats) -> "Frame":
        """For the cycles through states of these signs. Its face is where they are zero, as far as they stay so."""
        system = self.system
        signs = np.sign(np.maximum(state, 0) if system.nonnegative else state).astype(int).tolist()
        absent = signed_chart(system, tuple(signs), self._parameter_signs).absent
        signs = [0 if x in absent else sign or 1 for x, sign in zip(system.states, signs, strict=True)]
        chart = signed_chart(system, tuple(signs), self._parameter_signs)
        if not chart.defined:
            raise AnalysisError("the equations are undefined where its absent states are zero")
        return Frame(self, chart, tuple(signs), np.ones(len(system.states) - len(chart.absent)))


@dataclass(frozen=True, eq=False)
class Frame:
    """Coordinates for the states that are present: the chart's, divided by `units`."""

    varied: VariedSystem
    chart: Chart
    signs: tuple[int, ...]
    """Of all the states, at the point that the chart was chosen for."""
    units: Floats = field(repr=False)
    anchor: Floats | None = field(default=None, repr=False)
    """The centre of the cycle that the units were chosen for."""

    @cached_property
    def size(self) -> int:
        return len(self.units)

    @cached_property
    def present(self) -> Flags:
        return np.asarray(np.array(self.chart.coordinates) != ABSENT)

    @cached_property
    def logarithmic(self) -> Flags:
        return np.asarray(np.array(self.chart.coordinates)[self.present] == LOG)

    @cached_property
    def bounded(self) -> Flags:
        """The coordinates that must not be negative."""
        return np.asarray(np.array(self.chart.coordinates)[self.present] == NONNEGATIVE)

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        return [x for x, present in zip(self.chart.states, self.present, strict=True) if present]

    @cached_property
    def invaders(self) -> tuple[Invader, ...]:
        return invaders_of(self.varied.system, self.chart) if self.chart.absent else ()

    def with_signs(self, states: Iterable[sp.Symbol], sign: int) -> "Frame":
        """The frame in which these states are absent (0) or present (1), and the others are as here."""
        changed, own = set(states), zip(self.chart.states, self.signs, strict=True)
        return self.varied.frame(np.array([sign if x in changed else old for x, old in own]))

    def states(self, points: Floats) -> Floats:
        """Points [..., coordinate] as all the model's states."""
        values = points * self.units
        states = np.zeros((*points.shape[:-1], len(self.present)))
        states[..., self.present] = np.exp(values, out=values, where=self.logarithmic)
        return states * self.chart.signs if self.chart.negative else states

    def extremes(self, extents: Floats) -> Floats:
        """The least and greatest coordinates [..., 2, coordinate] as the least and greatest states."""
        return np.sort(self.states(extents), axis=-2)

    def coordinates(self, states: Floats) -> Floats:
        values = (states * self.chart.signs)[..., self.present].astype(float)
        return np.asarray(np.log(values, out=values, where=self.logarithmic) / self.units)

    def linearise(self, points: Floats, place: Floats) -> Floats:
        """[point, column, row]: the field, its derivative by each coordinate, and then by each parameter's place."""
        field, constants, values, units = self.field_at(place)
        count, size, variables = len(points), self.size, len(units)
        blocks = -(-count // LANES)
        lanes = np.empty((2, blocks, variables * (variables + 1), LANES))
        padded = np.take(points * self.units, np.arange(blocks * LANES), axis=0, mode="clip")
        lanes[0, :, :size] = padded.reshape(blocks, LANES, size).transpose(0, 2, 1)
        lanes[0, :, size:] = np.append(values, np.eye(variables))[:, None]
        given = lanes.ctypes.data
        evaluate(field, given, constants, given + lanes.strides[0], lanes.strides[1], blocks)
        found = lanes[1].reshape(blocks, variables + 1, variables, LANES)[:, :, :size].transpose(0, 3, 1, 2)
        scaled = np.multiply(found, np.append(1, units)[:, None] / self.units, order="C")
        return np.asarray(scaled.reshape(-1, variables + 1, size)[:count])

    def field_at(self, place: Floats) -> tuple[int, int, Floats, Floats]:
        """For a kernel: the addresses of the compiled field and its constants, the free values, and all units."""
        (field, constants, _), scales = self._compiled, self.varied.scales
        values = scales.values(place)
        return field, constants, values, np.concatenate([self.units, scales.widths_at(values)])

    @cached_property
    def _compiled(self) -> tuple[int, int, Floats]:
        """The two addresses, and the array that must outlive the second."""
        varied = self.varied
        compiled = _field(self.chart, tuple(varied.free))
        constants = np.append(compiled.constants(np.delete(varied.values, varied.free)[None])[0], 0)
        lanes = np.repeat(constants[:, None], LANES, axis=1)
        return compiled.code.address, lanes.ctypes.data, lanes


@lru_cache(maxsize=128)
def _field(chart: Chart, free: tuple[int, ...]) -> Field:
    """Free parameters become states that stand still, so the tangent rows give the derivatives by them too."""
    kept = [index for index, kind in enumerate(chart.coordinates) if kind != ABSENT]
    states = (*(chart.states[index] for index in kept), *(chart.parameters[index] for index in free))
    kinds = [LOG if chart.coordinates[index] == LOG else REAL for index in kept] + [REAL] * len(free)
    rates = (*(chart.rates[index] for index in kept), *[sp.S.Zero] * len(free))
    fixed = tuple(name for index, name in enumerate(chart.parameters) if index not in free)
    extended = Chart(states, fixed, tuple(kinds), rates, rates, negative=chart.negative)
    return compile_field(extended, Tangents(vectors=len(states)))
