"""Phase portraits: a phase line, a plane with nullclines, or a view in space with its projections."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH, label, legend_label, typeset
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.settled import orbits_from
from bionomic._dynamics.fates.survey import Survey
from bionomic._dynamics.fates.view import short_names
from bionomic._dynamics.inputs import evaluate, repeated
from bionomic._dynamics.portraits.curves import Role, portraits
from bionomic._dynamics.portraits.nullclines import without_poles
from bionomic._dynamics.portraits.skeleton import skeletons
from bionomic._dynamics.portraits.tracing import Frame
from bionomic._dynamics.portraits.unstable_cycles import may_have_unstable_cycle
from bionomic._dynamics.simulation.figure.styles import ORBITS, point_style
from bionomic._dynamics.simulation.result import Simulation
from bionomic._engine.chart import choose_chart
from bionomic._engine.past import delays_of
from bionomic._equilibria.names import figure_name, names_of
from bionomic._equilibria.result import Equilibria
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_START = {"marker": "*", "ms": 9, "ls": "", "color": COLOURS[0], "zorder": 5, "label": "start"}
_ARROWS = {"angles": "xy", "scale_units": "xy", "scale": 1, "color": "0.75", "width": 0.002, "headwidth": 4}
_NAME = {"xytext": (5, 6), "textcoords": "offset points", "size": 9, "zorder": 7}
_NAME["bbox"] = {"fc": "white", "lw": 0, "alpha": 0.75, "pad": 0.6}
_ORBITS, _MOST_NAMES = 10, 12
_TAG = 0.04  # of a view: the room that an equilibrium's name takes
_PARTING: dict[Role, dict[str, Any]] = {
    Role.INTO_SADDLE: {"color": "black", "lw": 1.3},
    Role.OUT_OF_SADDLE: {"color": "0.3", "lw": 0.9, "ls": (0, (1, 1.2))},
    Role.UNSTABLE_CYCLE: {"color": "black", "lw": 1.5},
}
_NULLCLINES = ((COLOURS[2], "--"), (COLOURS[3], "-."))
_OTHER_COLOURS = (COLOURS[1], COLOURS[4], COLOURS[7], COLOURS[6])


class _Curve(NamedTuple):
    points: Floats
    style: dict[str, Any]


def draw_portrait(figure: Figure, simulation: Simulation, survey: Survey, found: Equilibria | None) -> None:
    model, names = simulation._model, simulation._model.states
    points = [_Curve(np.array([list(p.state.values())]), point_style(p.stability)) for p in found or ()]
    if len(names) == 1 and not model._system.point_is_state:
        figure.set_size_inches(WIDTH, 5)
        _against_its_past(figure.subplots(), simulation, points)
    elif len(names) == 1:
        figure.set_size_inches(WIDTH, 3)
        _phase_line(axes := figure.subplots(), model, survey, points)
        _name_points(axes, (0,), found)
    else:
        times = simulation.time[-1] * np.linspace(0, 1, 2 * len(simulation.time)) ** 1.5
        own = orbits_from(model, survey.starts[:1], times, own=True)[0]
        curves = _other_orbits(model, survey, simulation)
        width = 0.5 if simulation.fate in ("chaotic", "quasi-periodic") else 1.3
        curves.append(_Curve(own, {"color": COLOURS[0], "lw": width, "label": "from the start"}))
        curves.append(_Curve(own[:1], _START))
        box = _frame(survey, curves, model._system.nonnegative)
        if may_have_unstable_cycle(model):
            curves += _saddles_and_cycles(model, points, box)
        curves = [_Curve(_inside(curve.points, box), curve.style) for curve in curves] + points
        if len(names) == 2:
            figure.set_size_inches(WIDTH, 5)
            axes = figure.subplots()
            _project(axes, names, (0, 1), curves, box)
            if model._system.has_field:
                _field_and_nullclines(axes, model, box)
            _name_points(axes, (0, 1), found)
        else:
            figure.set_size_inches(WIDTH, 6.4)
            _in_space(figure.add_subplot(2, 2, 1, projection="3d"), names, curves, box)
            pairs = combinations(range(3), 2) if len(names) == 3 else [(0, 1), (2, 3), (len(names) - 1, 0)]
            for place, pair in enumerate(pairs, start=2):
                _project(axes := figure.add_subplot(2, 2, place), names, pair, curves, box)
                _name_points(axes, pair, found)
    handles, names_shown = figure.axes[-1].get_legend_handles_labels()
    if entries := dict(zip(names_shown, handles, strict=True)):
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=3)


def _name_points(axes: Any, pair: Sequence[int], found: Equilibria | None) -> None:
    """Equilibria that fall together in this view share a tag."""
    if found is None or len(found) > _MOST_NAMES:
        return
    size = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    tags: list[tuple[Floats, list[str]]] = []
    for name, point in zip(names_of(found).names, found, strict=True):
        place = np.append(np.array(list(point.state.values()))[list(pair)], 0)[:2]
        near = next((names for other, names in tags if (np.abs(other - place) < _TAG * size).all()), None)
        if near is None:
            tags.append((place, near := []))
        near.append(figure_name(name))
    for place, names in tags:
        axes.annotate(", ".join(names), place, **_NAME)


def _saddles_and_cycles(model: Model, points: list[_Curve], box: Floats) -> list[_Curve]:
    """Separatrices and unstable cycles, which part the basins. They are dark, since colours tell the outcomes."""
    known = np.vstack([box[1], *(point.points for point in points)])
    skeleton = skeletons(model, repeated(model)[1], known)
    (found,) = portraits(model._system, skeleton, [Frame(box[0], box[1], np.ones(2))])
    return [_Curve(orbit, ORBITS[role] | _PARTING[role]) for role, orbit in found.curves if role in _PARTING]


def _frame(survey: Survey, curves: list[_Curve], nonnegative: bool) -> Floats:
    """The survey's box, widened to hold the orbits, but not those that run far away."""
    size, points = survey.high - survey.low, np.vstack([curve.points for curve in curves])
    points = points[(np.abs(points - survey.low) < 6 * size).all(axis=1)]
    margin = 0.03 * size
    low = survey.low if nonnegative else np.vstack([survey.low, points - margin]).min(axis=0)
    return np.stack([low, np.vstack([survey.high, points + margin]).max(axis=0)])


def _inside(points: Floats, box: Floats) -> Floats:
    margin = 0.2 * (box[1] - box[0])
    inside = ((points >= box[0] - margin) & (points <= box[1] + margin)).all(axis=1, keepdims=True)
    return np.where(inside, points, np.nan)


def _other_orbits(model: Model, survey: Survey, simulation: Simulation) -> list[_Curve]:
    """A few orbits to each attractor, coloured by it. Many irregular ones would only blot the figure."""
    count, curves = len(survey.attractors.kind), list[_Curve]()
    names = short_names(
        [attractor_from(survey.attractors, row, model.states) for row in range(count)], model, figure_name
    )
    times, colours = simulation.time[-1] * np.linspace(0, 1, 1500) ** 2, iter(_OTHER_COLOURS)
    for attractor in np.argsort(-np.bincount(survey.labels), kind="stable")[: len(_OTHER_COLOURS)]:
        kind, own = survey.attractors.kind[attractor], attractor == survey.labels[0]
        if own and kind in (fate.CHAOTIC, fate.QUASI_PERIODIC):
            continue
        rows = np.flatnonzero(survey.labels[1:] == attractor) + 1
        starts = survey.starts[rows[np.argsort(1 - rows % 2, kind="stable")][: max(_ORBITS // count, 3)]]
        colour = COLOURS[5] if own else next(colours)
        style = {"color": colour, "lw": 0.6, "marker": ".", "ms": 4, "markevery": [0]}
        style["label"] = f"other starts: {names[attractor]}"
        span = times / 5 if kind == fate.PERIODIC else times
        curves += [_Curve(orbit, style) for orbit in orbits_from(model, starts, span)]
    return curves


def _phase_line(axes: Any, model: Model, survey: Survey, points: list[_Curve]) -> None:
    x = np.linspace(survey.low[0], survey.high[0], 600)
    rate = evaluate(model, model._system.rates, x[:, None])[:, 0]
    axes.axhline(0, color="0.5", lw=0.7)
    axes.plot(x, rate, color=COLOURS[0])
    for place, speed in zip(x[25::50], rate[25::50], strict=True):
        if abs(speed) > 0:
            axes.plot(place, 0, marker=">" if speed > 0 else "<", ms=4, color="0.4")
    for point in points:
        axes.plot(point.points[:, 0], [0], **point.style)
    (name,) = model.states
    axes.set(xlabel=label(name), ylabel=f"rate of change of {legend_label(name)}")


def _against_its_past(axes: Any, simulation: Simulation, points: list[_Curve]) -> None:
    """One state with a delay has no phase line: its rate is not a function of its value."""
    model, (start, parameters) = simulation._model, repeated(simulation._model)
    delay, (name,) = delays_of(model._system, parameters).max(), model.states
    times = np.linspace(0, simulation.time[-1], 2 * len(simulation.time))
    then, now = (orbits_from(model, start, times + wait, own=True)[0, :, 0] for wait in (0, delay))
    width = 0.5 if simulation.fate in ("chaotic", "quasi-periodic") else 1.0
    axes.plot(now, then, color=COLOURS[0], lw=width, label="from the start")
    for point in points:
        axes.plot(point.points[:, 0], point.points[:, 0], **point.style)
    axes.set(xlabel=label(name), ylabel=f"{legend_label(name)}, one delay ({delay:.4g}) earlier")


def _project(axes: Any, names: Sequence[str], pair: Sequence[int], curves: list[_Curve], box: Floats) -> None:
    for curve in curves:
        axes.plot(*curve.points[:, pair].T, **curve.style, in_layout=False)
    across, up = (box[:, index] + np.ptp(box[:, index]) * np.array([-0.02, 0]) for index in pair)
    axes.set(xlabel=label(names[pair[0]]), ylabel=label(names[pair[1]]), xlim=across, ylim=up)


def _in_space(axes: Any, names: tuple[str, ...], curves: list[_Curve], box: Floats) -> None:
    for curve in curves:
        axes.plot(*curve.points[:, :3].T, **curve.style, in_layout=False)
    for axis, name, ends in zip("xyz", names, box.T, strict=False):
        axes.set(**{f"{axis}label": typeset(name), f"{axis}lim": ends})
        getattr(axes, f"{axis}axis").pane.set_alpha(0)
        getattr(axes, f"{axis}axis").labelpad = -4
    axes.grid(False)
    axes.locator_params(nbins=4)
    axes.tick_params(pad=0, labelsize=8)
    axes.view_init(22, -55)
    axes.set_box_aspect(None, zoom=0.92)  # or its upright label runs into the next panel's


def _field_and_nullclines(axes: Any, model: Model, box: Floats) -> None:
    """Nullclines are the zero contours of the per-capita rates, so that the axes themselves are left out."""
    system, size = model._system, box[1] - box[0]
    grid = box[0] + size * np.stack(np.meshgrid(*[np.linspace(1e-4, 1, 400)] * 2), axis=-1)
    per_capita = evaluate(model, choose_chart(system).rates, grid)
    across, up = np.moveaxis(grid, -1, 0)
    for index, (colour, dashes) in enumerate(_NULLCLINES):
        values = without_poles(per_capita[..., index])
        if values.min() < 0 < values.max():
            axes.contour(across, up, values, [0], colors=colour, linestyles=dashes, linewidths=1.3)
            axes.plot([], [], color=colour, ls=dashes, label=f"{legend_label(model.states[index])} nullcline")
    coarse = grid[10::20, 10::20]
    arrows = evaluate(model, system.rates, coarse) / size
    with np.errstate(invalid="ignore"):
        arrows *= 0.022 * size / np.linalg.norm(arrows, axis=-1, keepdims=True)
    axes.quiver(*np.moveaxis(coarse, -1, 0), *np.moveaxis(arrows, -1, 0), zorder=0, **_ARROWS)
