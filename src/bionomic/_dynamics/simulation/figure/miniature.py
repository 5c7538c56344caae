"""A small phase portrait: a phase line, the plane, or an oblique view of the first three states."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bionomic._display.figures import COLOURS, typeset
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.inputs import evaluate
from bionomic._dynamics.portraits.curves import Portrait, Role
from bionomic._dynamics.simulation.figure.styles import ORBITS, point_style
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_OBLIQUE = np.array([(0.68, -0.1), (-0.3, -0.28), (0, 0.66)])
"""Where a step along each of three states leads on the page."""
_ORIGIN = np.array([0.3, 0.34])
_HEAD = np.array([0.03, -0.025 + 0.019j, -0.012, -0.025 - 0.019j])
_ARROW_AT, _SHORTEST = 0.28, 0.1  # lengths along an orbit, in widths of the frame
_TANGLE = 8  # a longer attractor is drawn thin
_SAME_PLACE = 1e-3
_WITHOUT_JACOBIAN = {
    "singular": ("undecided", "0/0 point"),
    "attracting-singular": ("partly-attracting", "0/0 point that attracts"),
}


def draw_miniature(axes: Any, model: Model, portrait: Portrait) -> None:
    frame, size = portrait.frame, len(model.states)

    def on_page(states: Floats) -> Floats:
        places = frame.place(states)
        if size == 1:
            return np.column_stack([places, np.full(len(places), 0.5)])
        return places if size == 2 else _ORIGIN + places[:, :3] @ _OBLIQUE

    heads, colours = [], []
    for role, orbit in portrait.curves:
        points, style = on_page(orbit), ORBITS[role]
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        thin = {"lw": 0.35} if role is Role.ATTRACTOR and along[-1] > _TANGLE else {}
        axes.plot(*points.T, **style | thin)
        if along[-1] > (_SHORTEST if role not in (Role.ATTRACTOR, Role.UNSTABLE_CYCLE) else 1):
            distance = min(_ARROW_AT, along[-1] / 2)
            at = np.searchsorted(along, along[-1] - distance if role is Role.INTO_SADDLE else distance)
            heads.append(_head(points[at], points[at] - points[at - 1]))
            colours.append(style["color"])
    if size == 1:
        heads = _phase_line(axes, model, portrait)
        colours = ["0.4"] * len(heads)
    axes.add_collection(PolyCollection(heads, facecolors=colours, lw=0, zorder=5), autolim=False)
    for state, stability in _equilibria(portrait):
        axes.plot(*on_page(state[None]).T, **_marker(stability))
        if size > 2:  # a plumb line shows where in space it lies
            axes.plot(
                *(_ORIGIN + (frame.place(state)[:3] * np.tri(3)) @ _OBLIQUE).T, ":", color="0.3", lw=0.6
            )
    axes.set(xlim=(-0.02, 1), ylim=(-0.02, 1))
    if size > 2:
        _tripod(axes, model.states)
    else:
        _scales(axes, model.states, portrait)


def _head(place: Floats, direction: Floats) -> Floats:
    corners = _HEAD * np.exp(1j * np.arctan2(direction[1], direction[0]))
    return np.asarray(place + np.column_stack([corners.real, corners.imag]))


def _equilibria(portrait: Portrait) -> Iterator[tuple[Floats, str]]:
    """Where there is no Jacobian, the orbits say whether it attracts."""
    (_, points, attractors, *_), frame, _ = portrait
    resting = attractors.select(attractors.kind == fate.EQUILIBRIUM)
    smooth = [point for point in points if point.is_stable or point.growing]

    def among(state: Floats, others: Iterable[Floats]) -> bool:
        return any((np.abs(one - state) <= _SAME_PLACE * (frame.high - frame.low)).all() for one in others)

    yield from ((point.state, "stable" if point.is_stable else "unstable") for point in smooth)
    for point in points:
        if not (len(point.eigenvalues) or among(point.state, resting.state)):
            yield point.state, "singular"
    for state, depleted in zip(resting.state, resting.depleted, strict=True):
        if not among(state, (point.state for point in smooth if point.is_stable)):
            yield state, "stable" if depleted.any() else "attracting-singular"


def _marker(kind: str) -> dict[str, Any]:
    like, words = _WITHOUT_JACOBIAN.get(kind, (kind, f"{kind} equilibrium"))
    return point_style(like) | {"ms": 4.2, "mew": 0.7, "label": words}


def _phase_line(axes: Any, model: Model, portrait: Portrait) -> list[Floats]:
    """Draws the rate of change, and returns the arrows along the line."""
    places = np.linspace(0, 1, 201)
    states = portrait.frame.states(places[:, None])
    rates = evaluate(model, model._system.rates, states, portrait.skeleton.parameters)[:, 0]
    rates = np.where(np.isfinite(rates), rates, 0)
    axes.axhline(0.5, color="0.5", lw=0.6)
    axes.plot(places, 0.5 + 0.4 * rates / (np.quantile(np.abs(rates), 0.85) or 1), color=COLOURS[0], lw=0.9)
    runs = np.split(np.arange(len(places)), np.flatnonzero(np.diff(np.sign(rates))) + 1)
    middles = [run[len(run) // 2] for run in runs if np.ptp(places[run]) > _SHORTEST]
    return [_head(np.array([places[one], 0.5]), np.array([rates[one], 0])) for one in middles if rates[one]]


def _scales(axes: Any, names: Sequence[str], portrait: Portrait) -> None:
    frame = portrait.frame
    axes.set_yticks([])
    for index, axis in enumerate((axes.xaxis, axes.yaxis)[: len(names)]):
        low, high = frame.low[index], frame.high[index]
        ticks = np.asarray(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high))
        if frame.power[index] < 1:
            ticks = np.array(
                [float(f"{high * place ** (1 / frame.power[index]):.0e}") for place in (0, 0.3, 0.68)]
            )
        places = frame.place(ticks[:, None])[:, index]
        shown = (places >= 0) & (places < 0.88)
        axis.set_ticks(places[shown], [f"{tick:.4g}".replace("-", "−") for tick in ticks[shown]])
    axes.tick_params(labelsize=7, length=2, pad=1.5)
    axes.text(1, -0.035, typeset(names[0]), transform=axes.transAxes, ha="right", va="top", size=9)
    up = typeset(names[1]) if len(names) == 2 else "rate"
    turn = 0 if up.startswith("$") else 90
    axes.text(-0.04, 1, up, transform=axes.transAxes, ha="right", va="top", size=9, rotation=turn)


def _tripod(axes: Any, names: Sequence[str]) -> None:
    axes.set_axis_off()
    for name, step, side in zip(names, _OBLIQUE, ("right", "left", "right"), strict=False):
        axes.plot(*np.transpose([_ORIGIN, _ORIGIN + step]), color="0.2", lw=0.6, zorder=1)
        axes.text(*_ORIGIN + step - (0.02, 0.02), typeset(name), size=9, ha=side, va="top")


def miniature_key(portraits: Sequence[Portrait]) -> list[Line2D]:
    roles = {role for one in portraits for role, _ in one.curves}
    kinds = sorted({stability for one in portraits for _, stability in _equilibria(one)})
    return [
        *(Line2D([], [], **_marker(kind)) for kind in kinds),
        *(Line2D([], [], **style) for role, style in ORBITS.items() if role in roles),
    ]
