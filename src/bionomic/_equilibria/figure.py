"""One panel per equilibrium: its eigenvalues, or for a 0/0 point the rates along its directions."""

import math
import textwrap
from typing import TYPE_CHECKING

from bionomic._display.blocks import number
from bionomic._display.figures import COLOURS, WIDTH, legend_label, typeset
from bionomic._equilibria.names import figure_name, names_of
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._equilibria.view import coordinate_texts, distinguishing_digits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_TITLE = 45  # the characters that fit over half a page
_DECAY, _GROWTH, _NEITHER = COLOURS[0], COLOURS[1], COLOURS[6]


def draw(result: Equilibria, figure: "Figure") -> None:
    numbered = list(enumerate(result))
    if not numbered:
        figure.set_size_inches(WIDTH, 1)
        figure.text(0.5, 0.5, "No isolated equilibria were found.", ha="center", va="center")
        return
    states = ", ".join(map(legend_label, result._names))
    if len(states) > _TITLE * (1 + (len(result) > 1)):
        states = ", ".join(map(typeset, result._names))
    title, names = f"Equilibria ({states})", names_of(result).names
    if len(numbered) > _MOST_PANELS:
        ranked = sorted(numbered, key=lambda item: (item[1].stability == "unstable", -item[0]))
        numbered = sorted(ranked[:_MOST_PANELS], key=lambda item: item[0])
        title += f": {_MOST_PANELS} of {len(result)}, the attracting and the most populated"
    columns = 2 if len(numbered) == 4 else min(len(numbered), 3)
    rows = math.ceil(len(numbered) / columns)
    figure.set_size_inches(WIDTH if columns > 1 else WIDTH / 2, 0.3 + 2.3 * rows)
    figure.suptitle(title)
    digits = distinguishing_digits(result, 3)
    for panel, (position, point) in enumerate(numbered, 1):
        axes = figure.add_subplot(rows, columns, panel)
        state = ", ".join(coordinate_texts(point, digits))
        place = textwrap.fill(f"({state})", 29)
        axes.set_title(f"{figure_name(names[position])}: {place}\n{point.stability} {point.type}")
        if point.eigenvalues is not None:
            _draw_eigenvalues(axes, point.eigenvalues)
        elif any(direction.rate is not None for direction in point.directions):
            _draw_directions(axes, point)
        else:
            axes.set_axis_off()
            axes.text(0.5, 0.5, "no Jacobian", ha="center", va="center", transform=axes.transAxes)


def _colour(rate: float) -> str:
    return _DECAY if rate < 0 else _GROWTH if rate > 0 else _NEITHER


def _rate_axis(axes: "Axes", rates: list[float], name: str) -> None:
    reach = 1.25 * max((abs(rate) for rate in rates if math.isfinite(rate)), default=0) or 1.0
    axes.axvspan(0, reach, color=_GROWTH, alpha=0.07, linewidth=0)
    axes.axvline(0, color="0.5", linewidth=0.6)
    axes.set(xlim=(-reach, reach), xlabel=name)
    axes.locator_params(axis="x", nbins=4)


def _draw_eigenvalues(axes: "Axes", eigenvalues: tuple[complex, ...]) -> None:
    real, imaginary = [z.real for z in eigenvalues], [z.imag for z in eigenvalues]
    _rate_axis(axes, real, r"Re $\lambda$")
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.scatter(real, imaginary, c=[_colour(part) for part in real], s=24, zorder=3)
    reach = 1.25 * max((part for part in imaginary if math.isfinite(part)), default=0) or 1.0
    axes.set(ylim=(-reach, reach), ylabel=r"Im $\lambda$")


def _draw_directions(axes: "Axes", point: Equilibrium) -> None:
    rated = [(d, d.rate) for d in point.directions if d.rate is not None][:8]
    _rate_axis(axes, [rate for _, rate in rated], "growth rate (filled: attracting)")
    for row, (direction, rate) in enumerate(rated):
        fill = _colour(rate) if direction.attracting else "white"
        axes.scatter(rate, row, facecolors=fill, edgecolors=_colour(rate), s=24, zorder=3)
    ticks = [" : ".join(number(share, 2) for share in d.shares.values()) for d, _ in rated]
    axes.set_yticks(range(len(rated)), ticks, fontsize=8)
    axes.set(ylim=(len(rated) - 0.5, -0.5), ylabel=" : ".join(map(typeset, rated[0][0].shares)))
