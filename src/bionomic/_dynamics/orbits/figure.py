"""The figure of `orbits`."""

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._dynamics.orbits.result import OrbitDiagram

_DOTS = {
    "equilibrium": (COLOURS[0], 2, "equilibrium"),
    "periodic": ("black", 1.6, "cycle"),
    "quasi-periodic": (COLOURS[2], 0.6, "quasi-periodic"),
    "chaotic": ("0.25", 0.6, "chaos"),
    "undecided": ("0.7", 1, "undecided"),
}
_JUMPS = {"crisis": ("v", COLOURS[1]), "fold": ("|", COLOURS[3]), "switch": ("x", "0.5")}


def draw(diagram: OrbitDiagram, figure: Figure) -> None:
    figure.set_size_inches(WIDTH, 5.2)
    above, beneath = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    counts = [len(maxima) for maxima in diagram.maxima]
    across, up = np.repeat(diagram.values, counts), np.concatenate(diagram.maxima)
    for kind, (colour, size, name) in _DOTS.items():
        if (chosen := np.repeat(diagram.regime, counts) == kind).any():
            above.plot(across[chosen], up[chosen], "o", ms=size, mew=0, color=colour, rasterized=True)
            above.plot([], [], "o", ms=1.5 + 1.5 * size, mew=0, color=colour, label=name)
    for kind, (marker, colour) in _JUMPS.items():
        if places := [jump.value for jump in diagram.jumps if jump.kind == kind]:
            style = {"color": colour, "ms": 5, "clip_on": False, "label": kind, "scaley": False}
            above.plot(places, [1.02] * len(places), marker, transform=above.get_xaxis_transform(), **style)
    above.set_ylabel(label(diagram.of, before="maxima of "))
    if above.lines:
        figure.legend(loc="outside upper center", ncols=8, handletextpad=0.1, columnspacing=1)
    beneath.axhline(0, color="0.5", lw=0.7)
    beneath.plot(diagram.values, diagram.exponent, lw=0.8)
    if "chaotic" in diagram.regime and np.isfinite(diagram.exponent).any():
        beneath.set_ylim(np.nanmax(diagram.exponent) * np.array([-1.2, 1.2]))
    beneath.set(xlabel=label(diagram.parameter), ylabel="largest exponent", xlim=diagram.values[[0, -1]])
    figure.align_ylabels()
