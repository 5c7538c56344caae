"""The report's sections on bifurcations, in one parameter and over the regimes of two."""

from collections.abc import Iterator
from dataclasses import replace

from matplotlib.figure import Figure

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.figure.plane import draw_plane
from bionomic._bifurcation.reasons import CycleGap, NotContinuable
from bionomic._bifurcation.records import Box, Interval
from bionomic._bifurcation.regions.view import digits_for, region_name
from bionomic._bifurcation.result import Bifurcations
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._bifurcation.view import BRANCH_ENDS, POINTS, no_points, outcome_sentence
from bionomic._core import techniques
from bionomic._core.evidence import Undecided, weakest
from bionomic._core.reasons import say
from bionomic._core.sections import (
    DIGITS,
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
    folding,
    numerical,
    range_options,
)
from bionomic._display.blocks import Table, bound, listing, number, percent, ranges_text, rounded_to
from bionomic._display.labels import the_named
from bionomic._display.names import with_capitals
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
_MOST_DIGITS = 10
_LANDMARKS = {
    "hopf": "a Hopf point",
    "fold": "a fold",
    "cycle-fold": "a fold of cycles",
    "period-doubling": "a period doubling",
    "torus": "a torus bifurcation",
}


def bifurcation_diagram(model: Model) -> Content | None:
    if not model.ranges:
        return None
    name = next(iter(model.ranges))
    box = {name: model.ranges[name]}
    if obstacle := obstacle_to_continuation(model, box):
        why = "depend on time" if obstacle.kind is NotContinuable.FORCED else "are not smooth"
        return Content(
            parts=(f"The equations {why}, so branches of equilibria and cycles were not followed.",)
        )
    found, value = bifurcate(model, box), model.parameters[name]
    is_shown = box[name][0] <= value <= box[name][1]

    def draw(figure: Figure) -> None:
        found._draw(figure)
        for axes in figure.axes if is_shown else ():
            axes.axvline(value, color="0.35", linestyle=":", linewidth=0.8, zorder=0)

    caption = (
        f"Equilibria{' and cycles' * _has_cycles(found)} as {the_named(name)} varies. Solid lines are stable"
    )
    caption += "; a cycle is drawn by its extremes." if _has_cycles(found) else "."
    caption += " The dotted upright line is the model's value." * is_shown
    caveat = f"The diagram in {name} has gaps, which the notes below describe."
    only_cycles = all(gap.kind is CycleGap.DELAYED for gap in found._gaps)
    doubt = "the cycles that simulation cannot show" if only_cycles else f"parts of the diagram in {name}"
    caveats = [Headline(caveat, Undecided(gap), Topic.CHANGE, doubt=doubt) for gap in found._gaps[:1]]
    sight = Sight.THRESHOLDS if len(found.intervals) > 1 else None
    return Content(
        (*_thresholds(model, name, found), *caveats),
        (Picture.of(draw, caption, sight), *_findings(found)),
        f"bifurcate {range_options('--vary', box)}",
        _techniques(found),
        gists=tuple(_both_sides(model, name, found)),
    )


def _findings(found: Bifurcations) -> Iterator[Part]:
    """The ends of the branches are for whoever checks the diagram, so they are folded."""
    wholes = [one.decided for one in found.intervals or found.regions]
    is_said = wholes == [True] and not (found.regions and found.branches)  # its table would repeat a sentence
    with rounded_to(_digits(found)):
        blocks = found._blocks()[is_said:]
    shown = (
        _without_errors(block, found) if isinstance(block, Table) and block.caption == POINTS else block
        for block in apart_from(blocks, EVIDENCE, no_points(found))
    )
    return folding(shown, BRANCH_ENDS, f"The branches in {listing(found.ranges)}")


def _digits(found: Bifurcations) -> int:
    """The fewest that tell the thresholds apart, and keep each region's example inside it."""
    ends = {end for one in found.intervals for end in (one.low, one.high)}
    enough = (n for n in range(DIGITS, _MOST_DIGITS) if len({number(end, n) for end in ends}) == len(ends))
    return max(next(enough, _MOST_DIGITS), *map(digits_for, found.regions), DIGITS)


def _without_errors(points: Table, found: Bifurcations) -> Table:
    """The errors lie beyond the digits that are shown, or at the last."""
    at, worst = points.columns.index("±"), max(point.accuracy for point in found.points)
    columns, *rows = ([*row[:at], *row[at + 1 :]] for row in (points.columns, *points.rows))
    caption = f"The bifurcation points, computed to within {bound(worst, 1, up=True)} and then rounded."
    return Table(columns, [[with_capitals(kind), *rest] for kind, *rest in rows], caption)


def own_outcomes(model: Model) -> Content | None:
    """The orbit diagram, which adds less where there is a bifurcation diagram."""
    first = dict(list(model.ranges.items())[:1])
    return orbit_diagram(model, is_continued=not obstacle_to_continuation(model, first))


def _techniques(found: Bifurcations) -> tuple[techniques.Technique, ...]:
    if found._model._system.lags:
        return (techniques.CONTINUATION, techniques.CHARACTERISTIC_ROOTS)
    return (techniques.CONTINUATION, *[techniques.COLLOCATION] * _has_cycles(found))


def _has_cycles(found: Bifurcations) -> bool:
    return any(branch.period is not None for branch in found.branches)


def _beyond(model: Model, name: str, found: Bifurcations) -> Iterator[tuple[str, str, str, Interval]]:
    """For the nearest threshold on each side of the value: the verb, the place, and what lies beyond it."""
    value, intervals = model.parameters[name], found.intervals
    below = [one for one in intervals if one.high <= value and one is not intervals[-1]][-1:]
    above = [one for one in intervals if one.low >= value and one is not intervals[0]][:1]
    sides = [("falls", "below", one.high, one) for one in below] + [
        ("rises", "above", one.low, one) for one in above
    ]
    is_divided = any(one.low < value < one.high and len(one.attractors) > 1 for one in intervals)
    for verb, side, threshold, one in sides:
        kinds = {point.kind for point in found.points if point.parameters[name] == threshold}
        landmark = _LANDMARKS.get(kinds.pop()) if len(kinds) == 1 else None
        place = f"just {side} {number(threshold, _digits(found))}" + f" ({landmark})" * bool(landmark)
        outcome = continuing(outcome_sentence(one, len(model.states), brief=True))
        if is_divided and one.decided and len(one.attractors) == 1:
            outcome = f"only one outcome is left: {outcome}"
        yield verb, place, outcome, one


def _thresholds(model: Model, name: str, found: Bifurcations) -> Iterator[Headline]:
    """What lies beyond the nearest threshold on each side of the value, or that there is none."""

    def finding(text: str, interval: Interval) -> Headline:
        doubt = f"what happens at some values of {name}"
        return Headline(text, interval._evidence, Topic.CHANGE, role=Role.THRESHOLD, doubt=doubt)

    subject, now = the_named(name), number(model.parameters[name])
    for verb, place, outcome, one in _beyond(model, name, found):
        yield finding(f"If {subject} {verb} from {now} to {place}, then {outcome}", one)
    if len(found.intervals) == 1:
        (one,) = found.intervals
        outcome = continuing(outcome_sentence(one, len(model.states), brief=True))
        yield finding(
            f"No threshold was found for {subject} from {number(one.low)} to {number(one.high)}: {outcome}",
            one,
        )


def _both_sides(model: Model, name: str, found: Bifurcations) -> Iterator[Headline]:
    """For the abstract, where the parameter is named once. An undecided side is among what it leaves open."""
    if sides := [side for side in _beyond(model, name, found) if side[-1]._evidence.is_decided]:
        (verb, place, outcome, _), *other = sides
        text = f"If {the_named(name)} {verb} from {number(model.parameters[name])} to {place}, "
        for verb, place, beyond, _ in other:
            text += f"{'or' if beyond == outcome else f'then {outcome} If {name}'} {verb} to {place}, "
            outcome = beyond
        text += f"then {outcome}"
        evidence = weakest(*(side[-1]._evidence for side in sides))
        yield Headline(text, evidence, Topic.CHANGE, role=Role.THRESHOLD, weight=1)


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


def _start_decides(box: Box, share: float, least: str = "") -> tuple[Headline, ...]:
    text = f"With {ranges_text(box)}, the start decides the outcome in {least}{percent(share)} of the plane."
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
    regions = "a phase portrait of each region" if found._model._system.point_is_state else "the regions"
    caption = f"Bifurcation curves over {varied}, and {regions} between them."
    if grid:
        caption += " In undecided regions, blocks show what simulations on a grid found."
    # One region with no curve would be drawn as a blank box.
    is_blank = not (grid or found.branches) and [one.decided for one in found.regions] == [True]
    pictures = [] if is_blank else [Picture.of(lambda figure: draw_plane(figure, found, grid), caption)]
    opening = []
    if is_blank:
        contents = region_name(found.regions[0], len(found._model.states))
        opening = [
            f"No bifurcation curve was found for {ranges_text(found.ranges)}. It is all one region: {contents}."
        ]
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
    least = "" if all(one.decided for one in found.regions) else "at least "
    return Content(_start_decides(found.ranges, several, least), parts, command, _techniques(found))
