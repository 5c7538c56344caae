"""The report's section on the orbit diagram."""

from dataclasses import replace

from bionomic._core.sections import Aside, Content, Picture, Role, Topic, numerical, range_options
from bionomic._display.labels import noun, the_named
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.grids import sweep_range
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._dynamics.orbits.view import blocks, headline
from bionomic._model import Model


def orbit_diagram(model: Model, *, is_continued: bool = False) -> Content | None:
    if not model.ranges or own_fate(model).reason[0] == fate.APERIODIC:
        return None
    name = next(iter(model.ranges))
    vary = {name: (*sweep_range(model, name), 200)}
    found = orbits(model, vary)
    command = f"orbits {range_options('--vary', vary)}"
    headlines = numerical(headline(found), Topic.CHANGE, None if is_continued else Role.THRESHOLD)
    parts = tuple(blocks(found))
    is_simple = not {"chaotic", "quasi-periodic", "unbounded"} & set(found.regime) and found.loops.max() <= 1
    # Beside a bifurcation diagram, the details are only for whoever checks it.
    folded = (Aside("The outcome of the model's own start", parts),)
    if not (is_continued and is_simple):
        caption = f"The long-run maxima of {noun(found.of)} as {the_named(name)} varies."
        caption += " The exponent beneath is positive for chaos."
        return Content(
            headlines, (Picture.of(found._draw, caption), *(folded if is_continued else parts)), command
        )
    undecided = found.regime.count("undecided")
    doubt = f"; its fate is undecided at {undecided} of them" * bool(undecided)
    line = f"The model's own start was also simulated at {len(found.values)} values of {name}{doubt}."
    return Content(tuple(replace(one, opening=line) for one in headlines), folded, command)
