"""The result of `sensitivity`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from bionomic._display.blocks import Block, Table, listing, number
from bionomic._dynamics.fates.attractor import Attractor, describe
from bionomic._dynamics.results import SimulatedResult
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

ByName = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class Sensitivity(SimulatedResult):
    """Tables are [quantity][parameter]; the quantities are the states, then yield and rent."""

    attractor: Attractor
    values: Mapping[str, float]
    """Each quantity at the equilibrium, or its time average."""
    elasticities: ByName
    """NaN for a quantity that is zero, or where a small change destroys the attractor."""
    errors: ByName = field(repr=False)
    derivatives: ByName = field(repr=False)
    divergence: Mapping[str, Floats] = field(repr=False)
    """`time`, and the `distance` between nearby orbits relative to the size of the states."""

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        rows = [
            (
                quantity,
                parameter,
                elasticity,
                self.errors[quantity][parameter],
                self.derivatives[quantity][parameter],
            )
            for quantity, row in self.elasticities.items()
            for parameter, elasticity in row.items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "parameter", "elasticity", "error", "derivative"])

    @property
    def _shown(self) -> list[str]:
        return [quantity for quantity, value in self.values.items() if value]

    @property
    def _ranked(self) -> list[str]:
        """The parameters, by their largest effect that stands clear of its error."""
        return sorted(
            next(iter(self.elasticities.values())), key=lambda name: -round(abs(self._strongest(name)[1]), 6)
        )

    def _strongest(self, parameter: str) -> tuple[str, float]:
        effects = [(quantity, self.elasticities[quantity][parameter]) for quantity in self._shown]
        clear = [
            (quantity, effect)
            for quantity, effect in effects
            if abs(effect) > 2 * self.errors[quantity][parameter]
        ]
        return max(clear, key=lambda pair: abs(pair[1]), default=("", 0.0))

    def _headline(self) -> str:
        quantity, effect = self._strongest(self._ranked[0]) if self._ranked else ("", 0)
        if not effect:
            return ""
        subject = quantity if self.attractor.kind == "equilibrium" else f"the average of {quantity}"
        verb = "raises" if effect * self.values[quantity] > 0 else "lowers"
        alike = [
            name
            for name in self._ranked
            if math.isclose(self.elasticities[quantity][name], effect, rel_tol=1e-6)
        ]
        return (
            f"The outcome is most sensitive to {listing(alike)}: 1% more of {'any one' if alike[1:] else 'it'} "
            f"{verb} {subject} by about {number(abs(effect), 2)}%."
        )

    def _cell(self, quantity: str, parameter: str) -> str:
        effect, error = self.elasticities[quantity][parameter], self.errors[quantity][parameter]
        if math.isnan(effect):
            return "undecided"
        if error <= 1e-3 * max(1, abs(effect)):
            return f"{round(effect, 3) + 0.0:.3f}"
        digits = max(0, -math.floor(math.log10(error / 3)))
        return f"{round(effect, digits) + 0.0:.{digits}f} ± {error:.{digits}f}"

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [f"The system {describe(self.attractor)}. {self._headline()}".strip()]
        if self._shown and self._ranked:
            rows = [
                [name, *(self._cell(quantity, name) for quantity in self._shown)] for name in self._ranked
            ]
            what = "value" if self.attractor.kind == "equilibrium" else "time average"
            blocks += [
                Table(["parameter", *self._shown], rows),
                f"Each entry is the per cent change in the long-run {what} for 1% more of the parameter.",
            ]
        if negative := listing(quantity for quantity, value in self.values.items() if value < 0):
            blocks.append(f"Negative in the long run, so that a positive entry means a fall: {negative}.")
        if zero := [quantity for quantity in self.values if quantity not in self._shown]:
            blocks.append(f"Zero in the long run, and so without an elasticity: {listing(zero)}.")
        time, distance = self.divergence["time"], self.divergence["distance"]
        if (apart := distance > 0.1).any():
            parting = f"are 10% apart by t = {number(time[apart.argmax()], 4)}"
        else:
            parting = f"are {max(distance[-1], 1e-13):.0e} apart or less at t = {number(time[-1], 3)}"
        return [*blocks, f"Starts that differ by 1e-8 {parting}. Evidence: numerical."]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._display.figures import WIDTH, label

        names, quantities = self._ranked[:12], self._shown[:8]
        figure.set_size_inches(WIDTH, max(3, 1.2 + 0.28 * len(names)))
        if names and quantities:
            bars, parting = figure.subplots(1, 2, width_ratios=(3, 2))
            height = 0.8 / len(quantities)
            for index, quantity in enumerate(quantities):
                effects, errors = (
                    [table[quantity][name] for name in names] for table in (self.elasticities, self.errors)
                )
                places = np.arange(len(names)) - 0.4 + (index + 0.5) * height
                bars.barh(places, effects, height, xerr=errors, error_kw={"lw": 0.5}, label=label(quantity))
            bars.axvline(0, color="0.3", lw=0.7)
            bars.set_yticks(range(len(names)), list(map(label, names)))
            bars.set(xlabel="elasticity", ylim=(len(names) - 0.5, -0.5))
            figure.legend(loc="outside upper left", ncols=8)
        else:
            parting = figure.subplots()
        parting.semilogy(
            self.divergence["time"], np.maximum(self.divergence["distance"], 1e-13), color="black", lw=0.9
        )
        parting.set(xlabel="time", ylabel="distance between nearby starts")
