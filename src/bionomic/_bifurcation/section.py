"""The report's sections on bifurcations, in one parameter and over the regimes of two."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.figure.plane import draw_plane
from bionomic._bifurcation.reasons import NotContinuable
from bionomic._bifurcation.records import Box, Interval
from bionomic._bifurcation.result import Bifurcations
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._bifurcation.view import BRANCH_ENDS, outcome_sentence
from bionomic._core import techniques
from bionomic._core.evidence import Undecided
from bionomic._core.reasons import say
from bionomic._core.sections import (
    Aside,
    Content,
    Headline,
    Part,
    Picture,
    Role,
    Sight,
    Topic,
    apart_from,
    continuing,
    numerical,
    range_options,
)
from bionomic._display.blocks import Block, Table, listing, number, percent, ranges_text
from bionomic._display.labels import the_named
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.view import EVIDENCE
from bionomic._dynamics.grids import sweep_range
from bionomic._dynamics.orbits.section import orbit_diagram
from bionomic._dynamics.regimes.analysis import regimes
from bionomic._dynamics.regimes.result import Regimes
from bionomic._model import Model

_WORTH_A_GRID = 0.05
"""The share of the plane that must be undecided."""
_MOST_FOR_CURVES = 6  # states


def bifurcation_diagram(model: Model) -> Content | None:
    if not model.ranges:
        return None
    name = next(iter(model.ranges))
    box = {name: model.ranges[name]}
    if obstacle := obstacle_to_continuation(model, box):
        return Content(parts=(f"There is no bifurcation diagram. {say(obstacle)}",))
    found = bifurcate(model, box)
    caption = (
        f"Equilibria and cycles as {the_named(name)} varies. "
        "Solid lines are stable; a cycle is drawn by its extremes."
    )
    caveat, doubt = (
        f"The diagram in {name} has gaps, which the notes below describe.",
        f"parts of the diagram in {name}",
    )
    caveats = [Headline(caveat, Undecided(gap), Topic.CHANGE, doubt=doubt) for gap in found._gaps[:1]]
    sight = Sight.THRESHOLDS if len(found.intervals) > 1 else None
    return Content(
        (*_thresholds(model, name, found.intervals), *caveats),
        (Picture.of(found._draw, caption, sight), *_findings(found)),
        f"bifurcate {range_options('--vary', box)}",
        _techniques(found),
    )


def _findings(found: Bifurcations) -> Iterator[Part]:
    """The ends of the branches are for whoever checks the diagram, so they are folded."""
    shown, folded = list[Block](), list[Block]()
    is_said = len(found.intervals) == 1 and found.intervals[0].decided  # its table would repeat the headline
    for block in apart_from(found._blocks()[is_said:], EVIDENCE):
        (folded if isinstance(block, Table) and block.caption == BRANCH_ENDS else shown).append(block)
    yield from shown
    yield from [Aside("The branches", tuple(folded))] * bool(folded)


def own_outcomes(model: Model) -> Content | None:
    """The orbit diagram, which adds less where there is a bifurcation diagram."""
    first = dict(list(model.ranges.items())[:1])
    return orbit_diagram(model, is_continued=not obstacle_to_continuation(model, first))


def _techniques(found: Bifurcations) -> tuple[techniques.Technique, ...]:
    has_cycles = any(branch.period is not None for branch in found.branches)
    return (techniques.CONTINUATION, *[techniques.COLLOCATION] * has_cycles)


def _thresholds(model: Model, name: str, intervals: Sequence[Interval]) -> Iterator[Headline]:
    """What lies beyond the nearest threshold on each side of the value, or that there is none."""
    value = model.parameters[name]

    def finding(where: str, interval: Interval, threshold: float = value) -> Headline:
        text = f"{where} {continuing(outcome_sentence(interval, len(model.states), brief=True))}"
        doubt, weight = f"what happens at some values of {name}", -abs(threshold - value)
        return Headline(
            text, interval._evidence, Topic.CHANGE, role=Role.THRESHOLD, weight=weight, doubt=doubt
        )

    below = [one for one in intervals if one.high <= value and one is not intervals[-1]][-1:]
    above = [one for one in intervals if one.low >= value and one is not intervals[0]][:1]
    subject, now = the_named(name), number(value)
    for one in below:
        yield finding(
            f"If {subject} falls from {now} to just below {number(one.high, 5)}, then", one, one.high
        )
    for one in above:
        yield finding(f"If {subject} rises from {now} to just above {number(one.low, 5)}, then", one, one.low)
    if len(intervals) == 1:
        (one,) = intervals
        yield finding(
            f"No threshold was found for {subject} from {number(one.low)} to {number(one.high)}:", one
        )


def regime_map(model: Model) -> Iterator[Content]:
    """The regions between the curves. A grid of simulations stands in where those are lacking or undecided."""
    if len(model.ranges) < 2 or own_fate(model).reason[0] == fate.APERIODIC:
        return
    box = {name: model.ranges[name] for name in list(model.ranges)[:2]}
    obstacle, grid = obstacle_to_continuation(model, box), None
    if not obstacle and len(model.states) > _MOST_FOR_CURVES:
        cells, why = _of_grid(_grid(model, box)), say(NotContinuable.LARGE(most=_MOST_FOR_CURVES))
        yield _headed(box, replace(cells, parts=(why, *cells.parts)))
        return
    # Curves of cycles do not bound chaos. With many states they can take long, so a draft goes first.
    if obstacle or _is_irregular(model):
        grid = _grid(model, box)
        yield _headed(box, _of_grid(grid))
    elif len(model.states) > 3:
        yield _headed(box, _of_regions(bifurcate(model, box, cycles=False), None))
    if obstacle:
        return
    found = bifurcate(model, box, cycles=not _is_irregular(model))
    if sum(one.fraction for one in found.regions if not one.decided) > _WORTH_A_GRID:
        grid = grid or _grid(model, box)
    yield _headed(box, _of_regions(found, grid))


def _headed(box: Box, content: Content) -> Content:
    return replace(content, parts=(Aside(f"Regimes over {listing(box)}", content.parts, is_open=True),))


def _is_irregular(model: Model) -> bool:
    return own_fate(model).kind[0] in (fate.CHAOTIC, fate.QUASI_PERIODIC)


def _grid(model: Model, box: Box) -> Regimes:
    # Telling chaos takes a hundred times the steps that an equilibrium does.
    points = 16 if _is_irregular(model) or len(model.states) > _MOST_FOR_CURVES else 32
    return regimes(model, {name: (*sweep_range(model, name), points) for name in box})


def _start_decides(box: Box, share: float, bound: str = "") -> tuple[Headline, ...]:
    text = f"With {ranges_text(box)}, the start decides the outcome in {bound}{percent(share)} of the plane."
    return numerical(text if share else "", Topic.CHANGE)


def _of_grid(grid: Regimes, pictured: bool = True) -> Content:
    vary = {name: (float(values[0]), float(values[-1]), len(values)) for name, values in grid.grid.items()}
    several = sum(region.fraction for region in grid.regions if len(region.attractors) > 1)
    pictures = (
        [Picture.of(grid._draw, f"The attractors that exist, over {listing(map(the_named, vary))}.")]
        if pictured
        else []
    )
    findings = _start_decides({name: ends[:2] for name, ends in vary.items()}, several)
    return Content(findings, (*pictures, *grid._blocks()), f"regimes {range_options('--vary', vary)}")


def _of_regions(found: Bifurcations, grid: Regimes | None) -> Content:
    varied = listing(map(the_named, found.ranges))
    caption = f"Bifurcation curves over {varied}, and a phase portrait of each region between them."
    if grid:
        caption += " In undecided regions, blocks show what simulations on a grid found."
    # One region with no curve would be drawn as a blank box.
    is_blank = not (grid or found.branches) and [one.decided for one in found.regions] == [True]
    pictures = [] if is_blank else [Picture.of(lambda figure: draw_plane(figure, found, grid), caption)]
    opening = [f"No bifurcation curve was found for {ranges_text(found.ranges)}."] * is_blank
    parts = (*opening, *pictures, *_findings(found))
    command = (
        f"bifurcate {range_options('--vary', found.ranges)}{'' if found._with_cycles else ' --no-cycles'}"
    )
    if grid:
        cells = _of_grid(grid, pictured=False)
        return Content(
            cells.headlines, (*parts, *cells.parts), f"{command}\n{cells.command}", _techniques(found)
        )
    several = sum(one.fraction for one in found.regions if one.decided and len(one.attractors) > 1)
    bound = "" if all(one.decided for one in found.regions) else "at least "
    return Content(_start_decides(found.ranges, several, bound), parts, command, _techniques(found))
