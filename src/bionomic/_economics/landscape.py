"""The steady states that constant controls can hold: curves along each control, and scattered points."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from bionomic._bifurcation.analysis import why_not
from bionomic._bifurcation.branches import Diagram
from bionomic._bifurcation.records import Branch
from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.fishery import Fishery
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._errors import ModelError
from bionomic._numerics.arrays import Floats

_SCATTERED = 24


@dataclass(frozen=True)
class Landscape:
    branches: dict[str, list[Branch]]
    """For each control, with the others at the model's values. Empty where the model is not smooth."""
    states: Floats
    controls: Floats
    """Steady states [point, state] and their controls [point, control], as seeds."""
    notes: tuple[str, ...]


@lru_cache(maxsize=4)
def landscape(fishery: Fishery) -> Landscape:
    names, (lows, highs) = fishery.control_names, fishery.bounds
    model = fishery.model.with_values(dict(zip(names, fishery.current.tolist(), strict=True)))
    box = dict(zip(names, zip(lows.tolist(), highs.tolist(), strict=True), strict=True))
    branches, notes = dict[str, list[Branch]](), list[str]()
    states, controls = [np.empty((0, len(model.states)))], [np.empty((0, len(names)))]
    for index, name in enumerate(names if why_not(model, box) is None else ()):
        with np.errstate(all="ignore"):
            diagram = Diagram(model, {name: box[name]}).explore()
            branches[name] = diagram.regular_branches()
        notes += diagram.notes
        for branch in branches[name]:
            states.append(np.array(list(branch.states.values())).T)
            controls.append(np.tile(fishery.current, (len(states[-1]), 1)))
            controls[-1][:, index] = branch.parameters[name]
    if len(names) > 1 or not branches:
        # A state that only a control feeds is absent at that control's bound, and nowhere else.
        edges = [
            np.where(np.arange(len(names)) == i, end, 0.4973) for i in range(len(names)) for end in (0, 1)
        ]
        series = EquilibriumSweep()
        corners = list(product((0.02, 0.98), repeat=len(names)))[:_SCATTERED]
        for shares in np.vstack([spread_points(_SCATTERED, len(names)), corners, edges]):
            values = [float(f"{value:.8g}") for value in lows + shares * (highs - lows)]
            try:
                found = series.at(model.with_values(dict(zip(names, values, strict=True))))
            except ModelError:
                continue
            states += [np.array([list(point.state.values())]) for point in found if point.eigenvalues]
            controls += [np.array([values])] * (len(states) - len(controls))
    return Landscape(branches, np.vstack(states), np.vstack(controls), tuple(notes))
