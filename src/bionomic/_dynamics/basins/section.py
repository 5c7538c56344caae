"""The report's section on basins."""

import numpy as np

from bionomic._core.sections import Content, Picture, Sight, Topic, apart_from, numerical, range_options
from bionomic._dynamics.basins.analysis import basins, default_range
from bionomic._dynamics.basins.view import blocks, headline
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.survey import interior_labels, survey
from bionomic._dynamics.fates.view import about_starts
from bionomic._model import Model


def basin_map(model: Model) -> Content | None:
    kinds = survey(model).attractors.kind[np.unique(interior_labels(model))]
    if (kinds != fate.UNDECIDED).sum() < 2:
        return None
    points = 64 if np.isin(kinds, (fate.EQUILIBRIUM, fate.UNBOUNDED)).all() else 32
    ranges = {name: default_range(model, name) for name in model.states}
    grid = {name: (*(float(f"{end:.3g}") for end in ranges[name]), points) for name in model.states[:2]}
    absent = [name for name in model.states[2:] if model._system.nonnegative and not model.initial[name]]
    present = {name: float(f"{ranges[name][1] / 10:.2g}") for name in absent}
    found = basins(model.with_values(present) if present else model, grid)
    settings = "".join(f" --set {name}={value:g}" for name, value in present.items())
    has_dots = len(model.states) > 1 and any(one.kind == "equilibrium" for one in found.attractors)
    caption = "The basins of attraction. Each start is coloured by where it leads"
    caption += ", and dots mark attracting equilibria." if has_dots else "."
    caption = f"{caption} {about_starts(model, brief=True)}".rstrip()
    sight = (
        Sight.BASINS if len(model.states) > 1 else None
    )  # a strip of colours tells less than other figures
    parts = (Picture.of(found._draw, caption, sight), *apart_from(blocks(found), headline(found)))
    command = f"basins {range_options('--grid', grid)}{settings}"
    return Content(numerical(headline(found), Topic.BEHAVIOUR), parts, command)
