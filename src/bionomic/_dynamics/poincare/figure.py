"""The figure of `poincare`."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import WIDTH, label
from bionomic._dynamics.poincare.result import Poincare
from bionomic._dynamics.poincare.view import where
from bionomic._numerics.arrays import Floats


def draw(result: Poincare, figure: Figure) -> None:
    figure.set_size_inches(WIDTH, 3.4)
    section, returns = figure.subplots(1, 2)
    closed = result.attractor.kind == "periodic"
    style = {"ms": 5 if closed else 1.3, "mew": 0}
    free = [name for name in result.points if name not in (result.section or ())] or list(result.points)
    if len(free) > 1:
        section.plot(result.points[free[0]], result.points[free[1]], "o", **style)
        section.set(xlabel=label(free[0]), ylabel=label(free[1]))
    else:
        section.plot(*_successive(result.points[free[0]], closed), "o", **style)
        section.set(xlabel=label(free[0]), ylabel=label(free[0], before="next "))
    section.set_title(textwrap.fill(f"Section, {where(result)}", 48, break_long_words=False))
    returns.plot(*_successive(result.maxima, closed), "o", **style)
    if len(result.maxima):
        returns.axline((result.maxima[0],) * 2, slope=1, color="0.6", lw=0.7)
    returns.set(xlabel=label(result.of, before="maximum of "), ylabel="next maximum", title="Return map")


def _successive(values: Floats, closed: bool) -> tuple[Floats, Floats]:
    return (values, np.roll(values, -1)) if closed else (values[:-1], values[1:])
