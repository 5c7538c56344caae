"""What lies under the phase plane: the basins, and the curves that part them."""

from typing import NamedTuple

import numpy as np

from bionomic._display.blocks import percent, values_text
from bionomic._dynamics.basins.analysis import basins
from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.fates.view import short_names
from bionomic._dynamics.figure import FILLS
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.portraits.curves import Role, portraits
from bionomic._dynamics.portraits.skeleton import skeletons
from bionomic._dynamics.portraits.tracing import Frame
from bionomic._dynamics.portraits.unstable_cycles import may_have_unstable_cycle
from bionomic._dynamics.simulation.figure.styles import ORBITS
from bionomic._explore.case import Case, model_of
from bionomic._explore.request import Window
from bionomic._explore.views.chart import Line, Map, Statement, joined
from bionomic._model import Model

COARSEST, _FINEST, _ON_A_LINE = 16, 128, 4
"""Starts along each axis. A line gets this many times as many."""
_FINEST_IRREGULAR = 32  # telling chaos takes a hundred times the steps that an equilibrium does
_STEP = 4
_OWN_FILLS = {"equilibrium": FILLS[0], "collapse": FILLS[1], "cycle": FILLS[2]}
"""A colour keeps its meaning while a slider moves."""
_UNDECIDED, _OTHERS = "#BBBBBB", "#555555"
_PARTING = {
    Role.INTO_SADDLE: ("#7a1f5c", 2, "solid"),
    Role.OUT_OF_SADDLE: ("#7a1f5c", 1.2, "dotted"),
    Role.UNSTABLE_CYCLE: ("#AA3377", 2, "dotdash"),
}


class BasinMap(NamedTuple):
    map: Map
    statement: Statement
    finer: int | None
    """The number of starts along an axis for a better map, which takes longer."""


def basin_map(case: Case, axes: tuple[str, ...], box: Window, points: int) -> BasinMap:
    """Where every start comes to rest, the finest map is quick, and is made at once."""
    model = model_of(case)
    found = _basins(model, axes, box, points)
    kinds = {one.kind for one in found.attractors}
    if points < _FINEST and not found.undecided and kinds == {"equilibrium"}:
        found = _basins(model, axes, box, points := _FINEST)
    is_irregular = found.undecided > 0.5 or kinds & {"chaotic", "quasi-periodic"}
    finest = _FINEST_IRREGULAR if is_irregular else _FINEST
    text = f"Colours show where each of {' × '.join(map(str, found.labels.shape))} starts leads"
    if others := {name: value for name, value in model.initial.items() if name not in axes}:
        text += f", with {values_text(others, 3)} at the start"
    with model._labelled():
        coloured = _coloured(found, box)
    return BasinMap(
        coloured, Statement(f"{text}.", "numerical"), min(_STEP * points, finest) if points < finest else None
    )


def _basins(model: Model, axes: tuple[str, ...], box: Window, points: int) -> Basins:
    """The starts are the centres of the cells."""
    count = points * _ON_A_LINE if len(axes) == 1 else points
    grid = {}
    for name, (low, high) in zip(axes, box, strict=False):
        half = (high - low) / count / 2
        grid[name] = low + half, high - half, count
    return basins(model, grid)


def _coloured(found: Basins, box: Window) -> Map:
    attractors = found.attractors
    order = sorted(
        range(len(attractors)), key=lambda at: (attractors[at].extinct, [*attractors[at].minimum.values()])
    )
    names = short_names([attractors[at] for at in order])
    spare = iter(FILLS[len(_OWN_FILLS) :])
    fills = [(_UNDECIDED, f"undecided ({percent(found.undecided)})" * bool(found.undecided))] * (
        len(order) + 1
    )
    for at, name in zip(order, names, strict=True):
        colour = _OWN_FILLS.get(name.removesuffix(" A")) or next(spare, _OTHERS)
        fills[at] = colour, "others" if colour == _OTHERS else f"{name} ({percent(found.fractions[at])})"
    return Map(np.atleast_2d(found.labels.T) % len(fills), tuple(fills), box)


def separatrices(case: Case, axes: tuple[str, ...], box: Window) -> tuple[Line, ...]:
    """And unstable cycles. Only with two states are they curves."""
    model = model_of(case)
    if not may_have_unstable_cycle(model):
        return ()
    columns = [model.states.index(name) for name in axes]
    low, high = np.array(box)[columns].T
    with np.errstate(all="ignore"):
        skeleton = skeletons(model, repeated(model)[1], np.vstack([high, (low + high) / 2]))
        (found,) = portraits(model._system, skeleton, [Frame(low, high, np.ones(2))])
    curves = {role: [orbit[:, columns] for own, orbit in found.curves if own is role] for role in _PARTING}
    return tuple(
        Line(joined(own), *_PARTING[role], ORBITS[role]["label"]) for role, own in curves.items() if own
    )


def warm_up() -> None:
    from pickle import dumps

    case, box = Case(dumps(Model({"x": "x*(2 - x - y)", "y": "y*(x - 1)"}))), ((0, 2), (0, 2))
    basin_map(case, ("x", "y"), box, COARSEST)
