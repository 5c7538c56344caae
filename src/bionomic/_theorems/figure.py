"""Where each theorem's hypotheses hold, as one parameter moves and the others keep their values."""

import textwrap

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH
from bionomic._model.evaluator import array_function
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
    margins = {number: tuple(one.margin for one in found.hypotheses) for number, found in shown.items()}
    used = sp.Tuple(*(one for group in margins.values() for one in group)).free_symbols
    varied = {name for one in result.theorems for name in one.vary}
    p = next(
        (p for p in (*preferred_parameters(model), *system.parameters) if p in used and p.name in varied),
        None,
    )
    if p is None:
        figure.set_size_inches(WIDTH, 1)
        figure.text(0.5, 0.5, "No theorem has a condition on the parameters alone.", ha="center", va="center")
        return
    own = model.parameters[p.name]
    low, high = model.ranges.get(p.name) or sorted((0, _REACH * own or 1))
    values = np.linspace(low, high, _POINTS + 2)[1:-1]
    points = np.tile(list(model.parameters.values()), (_POINTS, 1)).astype(float)
    points[:, system.parameters.index(p)] = values
    figure.set_size_inches(WIDTH, 0.9 + 0.42 * len(shown))
    axes, labels = figure.subplots(), []
    for row, (number, found) in enumerate(shown.items()):
        # A theorem says nothing where the parameter has changed its sign.
        holds = (array_function(margins[number], system.parameters)(points) > 0).all(axis=1) & (
            values * (own or 1) > 0
        )
        axes.fill_between(values, row - 0.3, row + 0.3, where=holds, color=COLOURS[0], linewidth=0)
        said = ", ".join(proof_text(wording.conclusions(found.checked.statement, model.states)))
        labels.append(textwrap.fill(f"{number}. {said}", _LABEL_WIDTH, max_lines=2, placeholder=" …"))
    axes.axvline(own, color="black", linestyle=":", linewidth=1)
    axes.set_yticks(range(len(shown)), labels, size=8)
    axes.set(xlim=(low, high), ylim=(len(shown) - 0.5, -0.5), xlabel=f"{p.name} (dotted: its present value)")
