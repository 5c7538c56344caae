"""All the equilibria at single values of the varied parameter."""

import math

from bionomic._display.blocks import number
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.scale import Scale

OUT_OF_TIME = (
    f"Listing the equilibria at some values reached its time limit of {EquilibriumSweep.SECONDS} s, so branches or points may be "
    "missing, and another run may differ."
)


class Sampler:
    def __init__(self, model: Model, name: str, scale: Scale, notes: list[str]) -> None:
        self.model, self.name, self.scale, self.notes = model, name, scale, notes
        self._series = EquilibriumSweep()
        self._warned = False

    def short(self, value: float, resolution: float = 1e-6) -> float:
        """A short decimal within this share of the range, which keeps exact arithmetic fast."""
        return round(float(value), 1 - math.floor(math.log10(resolution * self.scale.width_at(value))))

    def equilibria(self, value: float) -> tuple[Equilibrium, ...]:
        try:
            found = self._series.at(self.model.with_values({self.name: value}))
        except ModelError:  # the equations or the start are undefined at this value
            return ()
        if found._interrupted:
            if OUT_OF_TIME not in self.notes:
                self.notes.append(OUT_OF_TIME)
        elif not found.complete and not self._warned:
            self._warned = True
            cause = (
                "some form a continuum, which is not followed"
                if found.continua
                else "branches may be missing"
            )
            self.notes.append(
                f"The list of equilibria at {self.name} = {number(value)} is not complete: {cause}."
            )
        return found.equilibria
