"""The report's sections that vary the parameters listed under [ranges]."""

from bionomic._display.blocks import listing, number, percent
from bionomic._dynamics import fate_table as fate
from bionomic._dynamics.orbits import orbits
from bionomic._dynamics.regimes import regimes
from bionomic._dynamics.settled import own_fate
from bionomic._model import Model
from bionomic._report.content import Content, Picture, numerical, range_options

_MOST_PHRASES = 5


def orbit_diagram(model: Model) -> Content | None:
    if not model.ranges or own_fate(model).reason[0] == fate.APERIODIC:
        return None
    name = next(iter(model.ranges))
    vary = {name: (*model.ranges[name], 200)}
    found = orbits(model, vary)
    intervals = [one for one in found._intervals(with_loops=False) if one[2] != "undecided"]
    kinds = list(dict.fromkeys(behaviour for _, _, behaviour in intervals))
    if len(intervals) <= _MOST_PHRASES:
        story = "; ".join(
            f"{what} from {number(first, 3)} to {number(last, 3)}"
            if last > first
            else f"{what} at {number(first, 3)}"
            for first, last, what in intervals
        )
    else:
        story = f"it changes {len(intervals) - 1} times, between {listing(kinds)}"
    finding = f"The outcome from this start as {name} varies: {story}." if intervals else ""
    caption = (
        f"The long-run maxima of {found.of} as {name} varies. The exponent beneath is positive for chaos."
    )
    parts = (Picture.of(found._draw, caption), *found._blocks())
    return Content(numerical(finding), parts, f"orbits {range_options('--vary', vary)}")


def regime_map(model: Model) -> Content | None:
    if len(model.ranges) < 2 or own_fate(model).reason[0] == fate.APERIODIC:
        return None
    # Telling chaos takes a hundred times the steps that an equilibrium does.
    points = 16 if own_fate(model).kind[0] in (fate.CHAOTIC, fate.QUASI_PERIODIC) else 32
    vary = {name: (*model.ranges[name], points) for name in list(model.ranges)[:2]}
    found = regimes(model, vary)
    several = sum(region.fraction for region in found.regions if len(region.attractors) > 1)
    finding = f"Over the ranges of {listing(vary)}, the start decides the outcome in {percent(several)} of the plane."
    parts = (Picture.of(found._draw, f"The attractors that exist, over {listing(vary)}."), *found._blocks())
    return Content(numerical(finding if several else ""), parts, f"regimes {range_options('--vary', vary)}")
