"""Where each theorem's hypotheses hold, as one parameter moves and the others keep their values."""

import textwrap
from collections.abc import Iterable

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.discovery.survey import preferred_parameters
from bionomic._proofs.parametric.view import proof_text
from bionomic._theorems import wording
from bionomic._theorems.result import Theorems

_POINTS = 800
_REACH = 3
"""Without a range, a parameter runs from 0 to this many times its value."""
_LABEL_WIDTH = 48


def draw(result: Theorems, figure: Figure) -> None:
    model, system = result._model, result._model._system
    shown = {
        number: one._discovery
        for number, one in enumerate(result.theorems, start=1)
        if one.if_ and not one._discovery.is_starred
    }
    varied = {name for one in result.theorems for name in one.vary}
    options = [
        p for p in dict.fromkeys((*preferred_parameters(model), *system.parameters)) if p.name in varied
    ]
    if not shown or not options:
        figure.set_size_inches(WIDTH, 1)
        figure.text(0.5, 0.5, "No theorem has a condition on the parameters alone.", ha="center", va="center")
        return
    slices = {p: _slice(model, p, shown.values()) for p in options}
    # The parameter that switches the most theorems on or off; one with a range counts double.
    p = max(
        options,
        key=lambda p: sum(row.any() > row.all() for row in slices[p][1]) * (1 + (p.name in model.ranges)),
    )
    (values, rows), own = slices[p], model.parameters[p.name]
    figure.set_size_inches(WIDTH, 0.9 + 0.46 * len(shown))
    axes, labels = figure.subplots(), []
    for row, ((number, found), holds) in enumerate(zip(shown.items(), rows, strict=True)):
        axes.fill_between(values, row - 0.3, row + 0.3, where=holds, color=COLOURS[0], linewidth=0)
        if not holds.any():
            axes.text(
                values.mean(), row, "nowhere in this range", ha="center", va="center", size=8, color="0.4"
            )
        said = ", ".join(proof_text(wording.conclusions(found.checked.statement, model.states)))
        labels.append(
            textwrap.fill(
                f"{number}. {said}", _LABEL_WIDTH, max_lines=3, break_long_words=False, placeholder=" …"
            )
        )
    axes.axvline(own, color="black", linestyle=":", linewidth=1)
    axes.set_yticks(range(len(shown)), labels, size=8)
    axes.set(
        xlim=(values[0], values[-1]),
        ylim=(len(shown) - 0.5, -0.5),
        xlabel=f"{label(p.name)} (dotted: its present value)",
    )


def _slice(model: Model, p: sp.Symbol, theorems: Iterable[Discovery]) -> tuple[Floats, list[Flags]]:
    """Values of the parameter, and where each theorem holds. None does where the parameter has changed its sign."""
    own, symbols = model.parameters[p.name], model._system.parameters
    low, high = model.ranges.get(p.name) or sorted((0, _REACH * own or 1))
    values = np.linspace(low, high, _POINTS + 2)[1:-1]
    points = np.tile(list(model.parameters.values()), (_POINTS, 1)).astype(float)
    points[:, symbols.index(p)] = values
    margins = (
        array_function(tuple(one.margin for one in found.hypotheses), symbols)(points) for found in theorems
    )
    return values, [(one > 0).all(axis=1) & (values * (own or 1) > 0) for one in margins]
