"""The report's section on the orbit diagram."""

from bionomic._core.sections import Content, Picture, Topic, numerical, range_options
from bionomic._display.blocks import number
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._model import Model
from bionomic._numerics.scale import scale_of

_MOST_PHRASES = 5


_WINDOW = 4


def _window(model: Model, name: str) -> tuple[float, float]:
    """Sweeps are evenly spaced, so on a range of many decades they keep to those around the model's value."""
    (low, high), own = model.ranges[name], model.parameters[name]
    if not scale_of(low, high).logarithmic or not low <= own <= high:
        return low, high
    return low, min(high, float(f"{_WINDOW * own:.6g}"))


def orbit_diagram(model: Model) -> Content | None:
    if not model.ranges or own_fate(model).reason[0] == fate.APERIODIC:
        return None
    name = next(iter(model.ranges))
    vary = {name: (*_window(model, name), 200)}
    found = orbits(model, vary)
    intervals = [one for one in found._intervals(with_loops=False) if one[2] != "undecided"]
    if len(intervals) <= _MOST_PHRASES:
        story = "; ".join(
            f"{what} from {number(first, 3)} to {number(last, 3)}"
            if last > first
            else f"{what} at {number(first, 3)}"
            for first, last, what in intervals
        )
    else:
        kinds = dict.fromkeys(behaviour for _, _, behaviour in intervals)
        story = f"it changes {len(intervals) - 1} times ({'; '.join(kinds)})"
    finding = f"The outcome of the model's own start as {name} varies: {story}." if intervals else ""
    caption = (
        f"The long-run maxima of {found.of} as {name} varies. The exponent beneath is positive for chaos."
    )
    parts = (Picture.of(found._draw, caption), *found._blocks())
    return Content(numerical(finding, Topic.CHANGE), parts, f"orbits {range_options('--vary', vary)}")
