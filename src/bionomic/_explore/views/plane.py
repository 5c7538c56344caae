"""The quick views, which follow a slider: the phase plane, and the run from the start."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from contourpy import contour_generator

from bionomic._display.blocks import values_text
from bionomic._display.figures import COLOURS
from bionomic._display.labels import heading, word
from bionomic._dynamics.fates.settled import orbits_from
from bionomic._dynamics.fates.window import time_scales
from bionomic._dynamics.inputs import evaluate, repeated, single_orbit
from bionomic._dynamics.portraits.nullclines import without_poles
from bionomic._dynamics.portraits.skeleton import box_around
from bionomic._dynamics.simulation.analysis import simulate
from bionomic._dynamics.simulation.view import outcome
from bionomic._engine.chart import choose_chart
from bionomic._errors import AnalysisError, ModelError
from bionomic._explore.case import Case, model_of
from bionomic._explore.request import Window
from bionomic._explore.views.chart import (
    Chart,
    Line,
    Mark,
    Statement,
    drawable,
    extent,
    joined,
    shared_axis,
    thinned,
)
from bionomic._explore.views.points import Points, exact_points, rough_points
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_TIMES, _GRID, _ARROWS = 2500, 120, 15
_ARROW = np.array(
    [(-0.5, 0), (0.5, 0), (0.15, 0.2), (np.nan, np.nan), (0.5, 0), (0.15, -0.2), (np.nan, np.nan)]
)
_ARROW_LENGTH, _EDGE = 0.028, 0.025  # of the window
_RUNAWAY = 20  # times the box around the equilibria and the start: the window does not follow an orbit beyond
_LEAST_FILLED = 0.35  # of an axis; until then it holds still, so that what moves is the picture
_DEEPEST = 2.5  # times the greatest growth: steeper declines would flatten it
_LONG_ORBIT = 10  # widths of the window: a thick line would blot it
_SCALES_TRIED = 200  # of time, for a run that cannot be finished
_INK, _FAINT = "#1c2b39", "#aab3bb"


class Plane(NamedTuple):
    chart: Chart
    """Without the equilibria, which may be replaced by better ones."""
    points: Points
    series: Chart
    start: dict[str, float]
    box: Window
    """The part of the window that lies in the domain."""


class _Run(NamedTuple):
    times: Floats
    states: Floats
    statement: Statement
    settles: bool = False
    """Whether it stays within bounds."""


def colour_of(model: Model, state: str) -> str:
    return COLOURS[model.states.index(state) % len(COLOURS)]


def plane(
    case: Case,
    axes: tuple[str, ...],
    window: Window | None,
    until: float | None,
    exact: bool,
    last: Window | None,
) -> Plane:
    """Without a `window`, the `last` box is kept if it still fits."""
    model = model_of(case)
    with model._labelled(), np.errstate(all="ignore"):
        points = exact_points(case) if exact or not model._system.autonomous else rough_points(model)
        run = _run(model, until)
        columns = [model.states.index(name) for name in axes]
        box = _box(model, columns, points, run, window, last)
        chart = (
            _phase_line(model, run, box) if len(axes) == 1 else _phase_plane(model, columns, points, run, box)
        )
        if len(axes) == 1 and window and chart.window:
            chart = chart._replace(window=(chart.window[0], window[1]))
        return Plane(thinned(chart), points, thinned(_series(model, run)), dict(model.initial), box)


def _run(model: Model, until: float | None) -> _Run:
    start = repeated(model)[0]
    try:
        found = simulate(model, until)
    except ModelError as error:
        return _Run(np.zeros(1), start, Statement(str(error).removeprefix("[initial]: ")))
    except AnalysisError as error:
        if not model._system.point_is_state:
            return _Run(np.zeros(1), start, Statement(str(error)))
        end = until or _SCALES_TRIED * float(time_scales(single_orbit(model, 1e-8))[0])
        times = np.linspace(0, end, _TIMES)
        return _Run(times, orbits_from(model, start, times)[0], Statement(str(error)))
    times, states = found.time, np.column_stack(list(found.states.values()))
    if found.ending is None and model._system.point_is_state:
        # Early on an orbit is often fast, and even times would cut its corners.
        times = times[-1] * np.linspace(0, 1, max(_TIMES, min(2 * len(times), 4 * _TIMES))) ** 1.5
        states = orbits_from(model, start, times)[0]
    evidence = str(found.attractor._evidence) if found.ending is None else "numerical"
    return _Run(times, drawable(states), Statement(outcome(found), evidence), found.fate != "unbounded")


def _series(model: Model, run: _Run) -> Chart:
    lines = tuple(
        Line(
            np.column_stack([run.times, values * factor]),
            colour_of(model, name),
            1.6,
            name=heading(name) + words,
        )
        for name, values, (factor, words) in zip(
            model.states, run.states.T, shared_axis(list(run.states.T)), strict=True
        )
    )
    end = run.times[np.isfinite(run.states).any(axis=1)].max(initial=0)
    window = (0, float(end) or 1), extent(np.concatenate([line.points[:, 1] for line in lines]))
    return Chart(window, lines, statements=(run.statement,))


def _box(
    model: Model, columns: list[int], points: Points, run: _Run, window: Window | None, last: Window | None
) -> Window:
    populations, start = model._system.nonnegative, repeated(model)[0]
    known = drawable(np.vstack([start, *(list(one.state.values()) for one in points.points)]))
    known = known[np.isfinite(known).all(axis=1)]
    low, high = box_around(known, start, populations)
    near = np.abs(run.states - low) < (np.inf if run.settles else _RUNAWAY) * (high - low)
    shown = np.vstack([known, run.states[near.all(axis=1)]])
    low, high = box_around(shown, start, populations)
    ends = []
    for axis, column in enumerate(columns):
        own = float(low[column]), float(high[column])
        if window and (not populations or window[axis][1] > 0):
            own = max(window[axis][0], 0) if populations else window[axis][0], window[axis][1]
        elif last and last[axis][0] <= shown[:, column].min() and shown[:, column].max() <= last[axis][1]:
            own = last[axis] if np.ptp(own) > _LEAST_FILLED * np.ptp(last[axis]) else own
        ends.append(own)
    return ends[0], ends[-1]


def _with_edge(ends: tuple[float, float]) -> tuple[float, float]:
    """So that an equilibrium on an axis shows whole."""
    return ends[0] - _EDGE * (ends[1] - ends[0]), ends[1]


def _start_mark(model: Model, x: float, y: float) -> Mark:
    return Mark(x, y, "star", COLOURS[4], "start", tip=f"start: {values_text(model.initial)}", size=16)


def _phase_line(model: Model, run: _Run, box: Window) -> Chart:
    """The rate against the stock: all along the axis, or under forcing or a delay, along the run."""
    (name,), axis = model.states, Line(np.column_stack([box[0], (0, 0)]), _FAINT, 1)
    if not model._system.has_field:
        stock = run.states[:, 0]
        rate = drawable(np.gradient(stock, run.times)) if len(stock) > 1 else np.zeros(1)
        orbit = Line(np.column_stack([stock, rate]), _INK, 1.2, name="from the start")
        return Chart(
            (_with_edge(box[0]), extent(rate)),
            (axis, orbit),
            (_start_mark(model, stock[0], np.nan_to_num(rate[0])),),
        )
    stock = np.linspace(*box[0], _TIMES)
    rate = drawable(evaluate(model, model._system.rates, stock[:, None])[:, 0])
    gain, loss = np.nanmax(rate, initial=0), -np.nanmin(rate, initial=0)
    up = extent(np.array([gain, -min(loss, _DEEPEST * gain) if gain else -loss]))
    places = np.linspace(0, _TIMES - 1, _ARROWS + 2)[1:-1].astype(int)
    centres, size = stock[places, None] * (1, 0), np.array([np.ptp(box[0]), np.ptp(up)])
    lines = (
        axis,
        _arrows(centres, rate[places, None] * (1, 0), size, _INK),
        Line(
            np.column_stack([stock, rate]), colour_of(model, name), 2, name=f"rate of change of {word(name)}"
        ),
        Line(run.states * (1, 0), _INK, 3, name="from the start"),
    )
    return Chart((_with_edge(box[0]), up), lines, (_start_mark(model, run.states[0, 0], 0),))


def _phase_plane(model: Model, columns: list[int], points: Points, run: _Run, box: Window) -> Chart:
    lines, statements = list[Line](), list[Statement]()
    if model._system.has_field:
        name, through = _slice(model, points)
        lines += _field(model, columns, through, box)
        if others := {x: through[at] for at, x in enumerate(model.states) if at not in columns}:
            statements.append(
                Statement(f"Nullclines and arrows are for {values_text(others, 3)}, as at {name}.")
            )
    orbit = run.states[:, columns]
    length = np.nansum(np.linalg.norm(np.diff(orbit, axis=0) / np.ptp(box, axis=1), axis=1))
    lines.append(Line(orbit, _INK, 1.6 if length < _LONG_ORBIT else 0.8, name="from the start"))
    start = _start_mark(model, *run.states[0, columns])
    return Chart((_with_edge(box[0]), _with_edge(box[1])), tuple(lines), (start,), tuple(statements))


def _slice(model: Model, points: Points) -> tuple[str, Floats]:
    """With more than two states, the plane is laid through an equilibrium, so that the nullclines cross there."""
    if not points.points:
        return "the start", repeated(model)[0][0]
    best = max(
        points.points, key=lambda one: (np.count_nonzero([*one.state.values()]), one.stability == "stable")
    )
    return best.name or "an equilibrium", np.array([*best.state.values()])


def _field(model: Model, columns: list[int], through: Floats, box: Window) -> Iterator[Line]:
    low, size = np.array(box)[:, 0], np.ptp(box, axis=1)

    def grid(shares: Floats) -> Floats:
        states = np.tile(through, (len(shares), len(shares), 1))
        states[..., columns] = low + size * np.stack(np.meshgrid(shares, shares), axis=-1)
        return states

    coarse = grid((np.arange(_ARROWS) + 0.5) / _ARROWS).reshape(-1, len(through))
    rates = evaluate(model, tuple(model._system.rates[at] for at in columns), coarse)
    yield _arrows(coarse[:, columns], rates, size, _FAINT)
    # The rates per head, so that the axes themselves are left out.
    fine, per_capita = grid(np.linspace(1e-4, 1, _GRID)), choose_chart(model._system).rates
    values = evaluate(model, tuple(per_capita[at] for at in columns), fine)
    for axis, at in enumerate(columns):
        contours = contour_generator(
            fine[..., columns[0]], fine[..., columns[1]], without_poles(values[..., axis])
        )
        if curves := contours.lines(0):
            name = model.states[at]
            yield Line(
                joined(map(np.asarray, curves)),
                colour_of(model, name),
                2,
                "dashed",
                f"{word(name)} nullcline",
            )


def _arrows(centres: Floats, rates: Floats, size: Floats, colour: str) -> Line:
    along = rates / size / np.linalg.norm(rates / size, axis=1, keepdims=True)
    aside = along[:, ::-1] * (-1, 1)
    shapes = _ARROW[:, :1] * along[:, None] + _ARROW[:, 1:] * aside[:, None]
    return Line((centres[:, None] + _ARROW_LENGTH * size * shapes).reshape(-1, 2), colour, 1)


def warm_up() -> None:
    """Load the imports and the compiled kernels, while the page is still opening."""
    from pickle import dumps

    plane(Case(dumps(Model({"x": "x*(2 - x - y)", "y": "y*(x - 1)"}))), ("x", "y"), None, None, True, None)
