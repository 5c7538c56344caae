"""Whether absent states can invade a cycle that lives in a face of the domain."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._bifurcation.cycles.collocation import AT_END, DERIVATIVE, INTEGRAL, NODES, STAGES
from bionomic._bifurcation.cycles.floquet import LARGEST_LOG
from bionomic._engine.chart import Chart, on_face
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._model.evaluator import array_function, slope
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats


class Invader(NamedTuple):
    """Absent states that feed one another, such as the stages of one species. Most are one state."""

    states: tuple[sp.Symbol, ...]
    jacobian: Callable[[Floats], Floats]

    def growth(self, arguments: Floats, durations: Floats) -> tuple[list[complex], Floats]:
        """Its multipliers, largest first, and the logarithms [time, state] of its fastest-growing mode.

        `arguments` holds the states and parameters at each time of a cycle, and `durations` its intervals.
        """
        size = len(self.states)
        entries = self.jacobian(arguments).reshape(-1, len(NODES), size, size)
        jacobians = entries[:, 1:] * durations[:, None, None, None]
        if not np.isfinite(jacobians).all():
            return [complex(np.nan)] * size, np.full((len(arguments), size), np.nan)
        # The dominant rate is integrated exactly, so that collocation only has to follow the mode's shape.
        rate = jacobians[:, :, 0, 0] if size == 1 else np.linalg.eigvals(jacobians).real.max(axis=2)
        within = np.hstack([np.zeros((len(rate), 1)), rate @ INTEGRAL.T])
        totals = np.append(0, np.cumsum(within @ AT_END))
        logs = (totals[:-1, None] + within).reshape(-1, 1)
        factor = np.exp(np.clip(totals[-1], -LARGEST_LOG, LARGEST_LOG))
        if size == 1:
            return [complex(factor)], logs
        values, shape = _modes(jacobians - rate[:, :, None, None] * np.eye(size))
        return [complex(factor * value) for value in values], logs + np.log(shape)


def _modes(jacobians: Floats) -> tuple[Floats, Floats]:
    """The multipliers of a periodic linear system with no negative flows, and its positive solution."""
    count, _, size, _ = jacobians.shape
    blocks = np.tile(np.kron(DERIVATIVE[1:, 1:], np.eye(size)), (count, 1, 1))
    for stage in range(STAGES):
        own = slice(stage * size, (stage + 1) * size)
        blocks[:, own, own] -= jacobians[:, stage]
    inner = np.linalg.solve(blocks, -np.kron(DERIVATIVE[1:, :1], np.eye(size))[None])
    spread = np.hstack([np.tile(np.eye(size), (count, 1, 1)), inner]).reshape(count, -1, size, size)
    products = [np.eye(size)]
    for transfer in np.einsum("n,inrc->irc", AT_END, spread):
        products.append(transfer @ products[-1])
    values, vectors = np.linalg.eig(products.pop())
    order = np.argsort(-np.abs(values))
    starts = np.array(products) @ np.abs(vectors[:, order[0]])
    return values[order], np.abs(np.einsum("inrc,ic->inr", spread, starts)).reshape(-1, size)


@lru_cache(maxsize=128)
def invaders_of(system: System, chart: Chart) -> tuple[Invader, ...]:
    absent, rates = chart.absent, dict(zip(chart.states, chart.model_rates, strict=True))
    block = sp.Matrix([[on_face(slope(rates[x], y), absent, system) for y in absent] for x in absent])
    block = block.applyfunc(lambda entry: sp.nan if is_undefined(entry) else entry)
    arguments = chart.states + chart.parameters
    return tuple(
        Invader(tuple(absent[i] for i in group), array_function(tuple(block[group, group]), arguments))
        for group in map(sorted, block.strongly_connected_components())
    )
