"""The report's section on the orbit diagram."""

from bionomic._core.sections import Content, Picture, Topic, numerical, range_options
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.grids import sweep_range
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._dynamics.orbits.view import blocks, headline
from bionomic._model import Model


def orbit_diagram(model: Model) -> Content | None:
    if not model.ranges or own_fate(model).reason[0] == fate.APERIODIC:
        return None
    name = next(iter(model.ranges))
    vary = {name: (*sweep_range(model, name), 200)}
    found = orbits(model, vary)
    caption = (
        f"The long-run maxima of {found.of} as {name} varies. The exponent beneath is positive for chaos."
    )
    parts = (Picture.of(found._draw, caption), *blocks(found))
    return Content(numerical(headline(found), Topic.CHANGE), parts, f"orbits {range_options('--vary', vary)}")
