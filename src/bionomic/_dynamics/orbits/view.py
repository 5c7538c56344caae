"""An orbit diagram in words."""

from collections.abc import Iterator
from itertools import groupby

from bionomic._display.blocks import Block, Table, number
from bionomic._display.labels import agreeing, heading, the_named
from bionomic._dynamics.fates.view import EVIDENCE, short_name
from bionomic._dynamics.orbits.result import OrbitDiagram

_MOST_ROWS, _MOST_PHRASES = 25, 5
_JUMPS = {
    "crisis": "a chaotic attractor suddenly widens or vanishes",
    "fold": "an equilibrium or a cycle vanishes or turns unstable, and the orbit leaves for a distant attractor",
    "switch": "the start crosses into the basin of a coexisting attractor",
}


def _intervals(diagram: OrbitDiagram, detailed: bool) -> Iterator[tuple[float, float, str]]:
    """The ends and the behaviour of each run of like values. Loops and undecided runs are details."""

    def behaviour(index: int) -> tuple[str, str]:
        kind, loops = diagram.regime[index], diagram.loops[index]
        name = short_name(kind, diagram._extinct[index], len(diagram._model.states))
        return kind, f"{name}, {loops} loops" if detailed and loops > 1 and kind != "undecided" else name

    for (kind, name), run in groupby(range(len(diagram.values)), behaviour):
        if detailed or kind != "undecided":
            values = diagram.values[list(run)]
            yield values[0], values[-1], name


def headline(diagram: OrbitDiagram) -> str:
    intervals = list(_intervals(diagram, detailed=False))
    story = "; ".join(
        f"{what} from {number(low, 3)} to {number(high, 3)}" if high > low else f"{what} at {number(low, 3)}"
        for low, high, what in intervals
    )
    if len(intervals) > _MOST_PHRASES:
        kinds = dict.fromkeys(what for _, _, what in intervals)
        story = f"it changes {len(intervals) - 1} times ({'; '.join(kinds)})"
    varied = f"{the_named(diagram.parameter)} {agreeing([diagram.parameter], 'varies', 'vary')}"
    return story and f"The outcome of the model's own start as {varied}: {story}."


def blocks(diagram: OrbitDiagram) -> Iterator[Block]:
    intervals, name = list(_intervals(diagram, detailed=True)), diagram.parameter
    widths = sorted((last - first for first, last, _ in intervals), reverse=True)
    shown = [one for one in intervals if len(intervals) <= _MOST_ROWS or one[1] - one[0] > widths[_MOST_ROWS]]
    rows = [[number(first, 5), number(last, 5), what] for first, last, what in shown]
    yield Table(
        [f"{heading(name)} from", "to", "long-run behaviour"], rows, "The outcome of the model's own start."
    )
    hidden = f" {len(intervals) - len(shown)} narrow intervals are not listed." if shown != intervals else ""
    yield f"From the model's start, at {len(diagram.values)} values.{hidden} {EVIDENCE}"
    places = {kind: [number(one.value, 5) for one in diagram.jumps if one.kind == kind] for kind in _JUMPS}
    if rows := [[kind, ", ".join(values), _JUMPS[kind]] for kind, values in places.items() if values]:
        yield Table(
            ["jump", f"near {name} =", "meaning"], rows, "Abrupt changes in the outcome of that start."
        )
