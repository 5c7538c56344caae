"""All the equilibria at single values of the varied parameter."""

import math

from bionomic._bifurcation.reasons import Gap
from bionomic._bifurcation.records import Box, Gaps
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.scale import scale_of


class Sampler:
    """Adds a gap wherever its list may be short."""

    def __init__(self, model: Model, box: Box, gaps: Gaps) -> None:
        (self.name,) = box
        self.model, self.scale, self.gaps = model, scale_of(*box[self.name]), gaps
        self._sweep = EquilibriumSweep()

    def short(self, value: float, resolution: float = 1e-6) -> float:
        """A short decimal within this share of the range, which keeps exact arithmetic fast."""
        return round(float(value), 1 - math.floor(math.log10(resolution * self.scale.width_at(value))))

    def equilibria(self, value: float) -> tuple[Equilibrium, ...]:
        place = {self.name: value}
        try:
            model = self.model.with_values(place)
        except ModelError as error:  # the equations or the start are undefined at this value
            self.gaps.add_first(Gap.UNDEFINED(place=place, error=str(error)))
            return ()
        found = self._sweep.at(model)
        if found._interrupted:
            self.gaps.add_first(Gap.OUT_OF_TIME(seconds=EquilibriumSweep.SECONDS))
        elif not found._completeness.is_true:
            self.gaps.add_first((Gap.CONTINUUM if found.continua else Gap.INCOMPLETE)(place=place))
        return found.equilibria
