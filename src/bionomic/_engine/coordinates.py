"""Between the engine's coordinates and the model's states."""

import numpy as np

from bionomic._engine import layout
from bionomic._engine.chart import Chart, squeezed, unsqueezed
from bionomic._engine.field import Field
from bionomic._engine.layout import LOG, NONNEGATIVE, Accuracy
from bionomic._numerics.arrays import Floats


class Coordinates:
    """The part of an `Ensemble` that needs no orbits."""

    field: Field
    accuracy: Accuracy

    @property
    def chart(self) -> Chart:
        return self.field.chart

    @property
    def size(self) -> int:
        return len(self.chart.states)

    def states(self, coordinates: Floats) -> Floats:
        """Coordinates [..., state] as the model's states."""
        kinds = self.accuracy.coordinates
        values = np.where(kinds == NONNEGATIVE, np.maximum(coordinates, 0), coordinates)
        with np.errstate(over="ignore"):
            np.exp(values, out=values, where=kinds == LOG)
        return values * self.chart.signs + 0.0 if self.chart.negative else values  # adding 0 clears a -0

    def extremes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and greatest states, from the least and greatest coordinates."""
        low, high, turned = self.states(low), self.states(high), np.array(self.chart.signs) < 0
        return np.where(turned, high, low), np.where(turned, low, high)

    def logs(self, coordinates: Floats) -> Floats:
        """Coordinates with every population as its logarithm; states that may be negative stay."""
        raw = self.accuracy.coordinates == NONNEGATIVE
        if not raw.any():
            return coordinates
        return np.where(raw, np.log(np.maximum(coordinates, layout.SMALLEST)), coordinates)

    def stored(self, coordinates: Floats) -> Floats:
        """Coordinates in a form that does not depend on the chart, and keeps the depth of any trough.

        That is `logs` for populations. On a real domain it is the states, with the tiniest ones `squeezed`.
        """
        if not self.chart.real:
            return self.logs(coordinates)
        held = squeezed(coordinates) * self.chart.signs
        return np.where(self.accuracy.coordinates == LOG, held, self.states(coordinates))

    def from_logs(self, logs: Floats) -> Floats:
        """The inverse of `stored`."""
        kinds = self.accuracy.coordinates
        if self.chart.real:
            return np.where(kinds == LOG, unsqueezed(np.abs(logs)), logs * (kinds != layout.ABSENT))
        return np.exp(logs, out=logs.copy(), where=kinds == NONNEGATIVE)
