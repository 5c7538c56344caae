"""The report's section on bifurcations."""

from bionomic._bifurcation.analysis import bifurcate, why_not
from bionomic._display.blocks import listing, number
from bionomic._model import Model
from bionomic._report.content import Content, Picture, numerical, range_options


def bifurcation_diagram(model: Model) -> Content | None:
    if not model.ranges:
        return None
    name = next(iter(model.ranges))
    box = {name: model.ranges[name]}
    if obstacle := why_not(model, box):
        return Content(parts=(f"There is no bifurcation diagram. {obstacle}",))
    found = bifurcate(model, box)
    value, finding = model.parameters[name], ""
    for interval in found.intervals:
        edges = [edge for edge in (interval.low, interval.high) if box[name][0] < edge < box[name][1]]
        if interval.low < value < interval.high and edges:
            finding = (
                f"The nearest threshold{'s' * (len(edges) - 1)} in {name} (now {number(value)}) "
                f"{'are' if len(edges) > 1 else 'is'} {listing(number(edge, 5) for edge in edges)}. "
                "Past a threshold, the possible outcomes change."
            )
    caption = (
        f"Equilibria and cycles as {name} varies. Solid lines are stable; a cycle is drawn by its extremes."
    )
    parts = (Picture.of(found._draw, caption), *found._blocks())
    return Content(numerical(finding), parts, f"bifurcate {range_options('--vary', box)}")
