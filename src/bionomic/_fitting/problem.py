"""What is fitted to what."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from bionomic._fitting.reading.tables import TimeSeries
from bionomic._model import Model
from bionomic._numerics.arrays import Flags, Floats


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

    @cached_property
    def given(self) -> Floats:
        values = {**self.model.parameters, **self.model.initial}
        return np.array([values[name] for name in self.free])

    @cached_property
    def positive(self) -> Flags:
        is_state = np.isin(self.free, self.model.states)
        return np.where(is_state, self.model._system.nonnegative, self.given > 0)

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
    def targets(self) -> Floats:
        return np.asarray(np.log(self.data[self.seen]) if self.log else self.data[self.seen])
