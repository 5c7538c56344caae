"""The report's sections on bifurcations, in one parameter and over the regimes of two."""

from collections.abc import Iterator, Sequence

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.figure import draw
from bionomic._bifurcation.records import Interval
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._bifurcation.view import outcome_sentence
from bionomic._core.evidence import Undecided
from bionomic._core.reasons import say
from bionomic._core.sections import Content, Headline, Picture, Topic, continuing, numerical, range_options
from bionomic._display.blocks import listing, number, percent, ranges_text
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.grids import sweep_range
from bionomic._dynamics.regimes.analysis import regimes
from bionomic._model import Model


def bifurcation_diagram(model: Model) -> Content | None:
    if not model.ranges:
        return None
    name = next(iter(model.ranges))
    box = {name: model.ranges[name]}
    if obstacle := obstacle_to_continuation(model, box):
        return Content(parts=(f"There is no bifurcation diagram. {say(obstacle)}",))
    found = bifurcate(model, box)
    caption = (
        f"Equilibria and cycles as {name} varies. Solid lines are stable; a cycle is drawn by its extremes."
    )
    caveat = f"The diagram in {name} has gaps, which its notes describe."
    caveats = [Headline(caveat, Undecided(gap), Topic.CHANGE) for gap in found._gaps[:1]]
    return Content(
        (*_thresholds(model, name, found.intervals), *caveats),
        (Picture.of(found._draw, caption), *found._blocks()),
        f"bifurcate {range_options('--vary', box)}",
    )


def _thresholds(model: Model, name: str, intervals: Sequence[Interval]) -> Iterator[Headline]:
    """What lies beyond the nearest threshold on each side of the value, or that there is none."""
    value = model.parameters[name]

    def finding(where: str, interval: Interval) -> Headline:
        outcome = continuing(outcome_sentence(interval, len(model.states), brief=True))
        return Headline(f"{where}: {outcome}", interval._evidence, Topic.CHANGE)

    below = [one for one in intervals if one.high <= value and one is not intervals[-1]][-1:]
    above = [one for one in intervals if one.low >= value and one is not intervals[0]][:1]
    for one in below:
        yield finding(f"If {name} falls from {number(value)} to just below {number(one.high, 5)}", one)
    for one in above:
        yield finding(f"If {name} rises from {number(value)} to just above {number(one.low, 5)}", one)
    if len(intervals) == 1:
        (one,) = intervals
        yield finding(f"No threshold was found for {name} from {number(one.low)} to {number(one.high)}", one)


def regime_map(model: Model) -> Iterator[Content]:
    """First the map alone, then with the bifurcation curves over it."""
    if len(model.ranges) < 2 or own_fate(model).reason[0] == fate.APERIODIC:
        return
    # Telling chaos takes a hundred times the steps that an equilibrium does.
    points = 16 if own_fate(model).kind[0] in (fate.CHAOTIC, fate.QUASI_PERIODIC) else 32
    box = {name: sweep_range(model, name) for name in list(model.ranges)[:2]}
    vary = {name: (*ends, points) for name, ends in box.items()}
    found, command = regimes(model, vary), f"regimes {range_options('--vary', vary)}"
    several = sum(region.fraction for region in found.regions if len(region.attractors) > 1)
    span = ranges_text(box)
    text = f"With {span}, the start decides the outcome in {percent(several)} of the plane."
    findings = numerical(text if several else "", Topic.CHANGE)
    caption = f"The attractors that exist, over {listing(box)}"
    yield Content(findings, (Picture.of(found._draw, f"{caption}."), *found._blocks()), command)
    if (
        obstacle_to_continuation(model, box) is None
        and (curves := bifurcate(model, box, cycles=False)).branches
    ):
        picture = Picture.of(
            lambda figure: draw(curves, figure, found),
            f"{caption}, and the curves on which equilibria bifurcate.",
        )
        command += f"\nbifurcate {range_options('--vary', box)} --no-cycles"
        yield Content(findings, (picture, *found._blocks(), *curves._blocks()), command)
