"""From the results in hand to what each panel of the page shows, and for which state."""

from typing import Any, NamedTuple

from bionomic._display.blocks import number as digits
from bionomic._explore.session import Snapshot
from bionomic._explore.views import summary
from bionomic._explore.views.chart import Chart, Line, Map, Statement
from bionomic._explore.views.points import description, point_marks
from bionomic._explore.views.reading import Mistake

PLOTS = ("plane", "series", "diagram", "economics")
_MOST_ROWS = 12


class Panel(NamedTuple):
    number: int
    """The state that it shows. The page dims it unless that is the present one."""
    chart: Chart = Chart()
    problem: str = ""
    across: str = ""
    """The parameter along the axis. The page marks its value, so that a move of it costs no drawing."""
    basins: Map | None = None
    curves: tuple[Line, ...] = ()
    faded: frozenset[str] = frozenset()
    """Those of "basins" and "separatrices" that are older than the chart."""
    more: dict[str, Any] | None = None


def panels(snapshot: Snapshot) -> dict[str, Panel]:
    return {
        "plane": _plane(snapshot),
        "series": _series(snapshot),
        "diagram": _diagram(snapshot),
        "economics": _economics(snapshot),
    }


def _panel(snapshot: Snapshot, name: str) -> Panel:
    problem = snapshot.outcomes[name].problem if name in snapshot.outcomes else ""
    return Panel(snapshot.numbers.get(name, -1), problem=problem)


def _plane(snapshot: Snapshot) -> Panel:
    panel, drawn = _panel(snapshot, "plane"), snapshot.value("plane")
    if drawn is None:
        return panel
    case, axes, *_ = snapshot.outcomes["plane"].task.args
    # A layer of another model, or of other axes, would mean nothing here.
    layers = {
        name: one
        for name in ("basins", "separatrices")
        if (one := snapshot.outcomes.get(name))
        and (one.task.args[0].source, one.task.args[1]) == (case.source, axes)
    }
    faded = frozenset(
        name for name, one in layers.items() if one.task.args[:3] != (case.without(axes), axes, drawn.box)
    )
    points, statements = drawn.points, list(drawn.chart.statements)
    if (exact := snapshot.outcomes.get("points")) and exact.task.args == (case.without(drawn.start),):
        points = exact.value or points
    values = {name: one.value for name, one in layers.items()}
    for name, one in layers.items():
        if one.problem and name not in faded:
            statements.append(Statement(f"The {name} are not shown. {one.problem}"))
    basins = values.get("basins")
    if basins:
        outdated = Statement("The faded colours are the basins for earlier values.")
        statements.append(outdated if "basins" in faded else basins.statement)
    marks = (*point_marks(points, axes, drawn.chart.window), *drawn.chart.marks)
    rows = [
        [one.name, *(digits(value, 4) for value in one.state.values()), description(one), one.evidence]
        for one in points.points[-_MOST_ROWS:]
    ]
    count = points.how_many
    if len(rows) < len(points.points):
        count = count._replace(text=f"{count.text} The last {len(rows)} are listed.")
    following = {"basins": "basins", "separatrices": "separatrices", "points": "exact equilibria"}
    return panel._replace(
        chart=drawn.chart._replace(marks=marks, statements=tuple(statements)),
        basins=basins
        and basins.map._replace(
            window=(basins.map.window[0], drawn.chart.window[1]) if len(axes) == 1 else basins.map.window
        ),
        curves=values.get("separatrices") or (),
        faded=faded,
        more={
            "axes": axes,
            "start": list(drawn.start.items()),
            "count": count,
            "rows": rows,
            "following": [words for name, words in following.items() if name in snapshot.waiting],
        },
    )


def _series(snapshot: Snapshot) -> Panel:
    panel, drawn = _panel(snapshot, "plane"), snapshot.value("plane")
    return panel._replace(chart=drawn.series) if drawn else panel


def _diagram(snapshot: Snapshot) -> Panel:
    name, choices = "orbits" if snapshot.value("diagram") == {} else "diagram", snapshot.choices
    panel, charts = _panel(snapshot, name), snapshot.value(name)
    if choices and not choices.vary:
        problem = "Write a number in the equations as a letter, to see what changes with it."
        return Panel(snapshot.numbers.get("plane", -1), problem=problem)
    if not (charts and choices and choices.shown in charts):
        return panel
    more = {"following": ["cycles"] * ("diagram" in snapshot.waiting)}
    return panel._replace(chart=charts[choices.shown], across=snapshot.outcomes[name].task.args[1], more=more)


def _economics(snapshot: Snapshot) -> Panel:
    panel, flows = _panel(snapshot, "economics"), snapshot.value("economics")
    return panel._replace(chart=flows.chart, across=flows.control) if flows else panel


def outline(snapshot: Snapshot) -> dict[str, Any] | None:
    """Of the last model that could be read."""
    if (reading := snapshot.reading) is None:
        return None
    symbols = {key: [one._asdict() for one in getattr(reading, key)] for key in ("states", "parameters")}
    return {key: value for key, value in reading._asdict().items() if key != "source"} | symbols


def status(snapshot: Snapshot) -> dict[str, Any]:
    """How the text was taken, and what the choices came to."""
    read, choices = snapshot.outcomes.get("reading"), snapshot.choices
    mistake = Mistake(read.problem) if read and read.problem else read and read.value
    return {
        "number": snapshot.numbers.get("reading", -1),
        "mistake": mistake._asdict() if isinstance(mistake, Mistake) else None,
        "choices": choices and {"axes": choices.axes, "vary": choices.vary, "shown": choices.shown},
    }


def sentences(snapshot: Snapshot) -> dict[str, Any] | None:
    """Only sentences of one state are shown together. None if there are none yet for the present one."""
    done = [snapshot.outcomes[title] for title in summary.TITLES if snapshot.is_current(title)]
    if not done:
        return None
    sections = [one.value for one in done if one.value]
    return {
        "number": snapshot.number,
        "topics": summary.topics(done[0].task.args[0], sections) if sections else [],
        "problems": [f"{one.task.name}: {one.problem}" for one in done if one.problem],
        "following": [title.lower() for title in summary.TITLES if title in snapshot.waiting],
    }
