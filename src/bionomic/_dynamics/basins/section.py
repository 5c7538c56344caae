"""The report's section on basins."""

import numpy as np

from bionomic._core.sections import Content, Picture, Topic, numerical, range_options
from bionomic._dynamics.basins.analysis import basins
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.survey import region_of_interest, survey
from bionomic._dynamics.simulation.section import _inner_labels
from bionomic._model import Model


def basin_map(model: Model) -> Content | None:
    kinds = survey(model).attractors.kind[np.unique(_inner_labels(model))]
    if (kinds != fate.UNDECIDED).sum() < 2:
        return None
    points = 64 if np.isin(kinds, (fate.EQUILIBRIUM, fate.UNBOUNDED)).all() else 32
    grid = {
        name: (float(f"{high / 100 if model._system.nonnegative else low:.3g}"), float(f"{high:.3g}"), points)
        for name, low, high in zip(model.states[:2], *region_of_interest(model), strict=False)
    }
    sizes = zip(model.states[2:], region_of_interest(model)[1][2:], strict=True)
    present = {
        x: float(f"{size / 10:.2g}")
        for x, size in sizes
        if model._system.nonnegative and not model.initial[x]
    }
    found = basins(model.with_values(present) if present else model, grid)
    settings = "".join(f" --set {name}={value:g}" for name, value in present.items())
    picture = Picture.of(
        found._draw, "Each start is coloured by where it leads. Dots mark attracting equilibria."
    )
    shock = found._shock_sentence() if found.shocks else ""
    return Content(
        numerical(shock, Topic.OUTLOOK),
        (picture, *found._blocks()),
        f"basins {range_options('--grid', grid)}{settings}",
    )
