"""The figure of a simulation."""

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, STACKED, WIDTH, label, legend_label
from bionomic._display.labels import TIME
from bionomic._dynamics.simulation.result import Simulation

_MOST_PANELS = 6


def draw(simulation: Simulation, figure: Figure) -> None:
    """One panel for each state, since their units differ; many states share a few panels."""
    names = list(simulation.states)
    groups = np.array_split(np.arange(len(names)), min(len(names), _MOST_PANELS))
    figure.set_size_inches(WIDTH, max(2.6, 0.5 + 1.25 * len(groups)))
    panels = figure.subplots(len(groups), sharex=True, squeeze=False)[:, 0]
    for axes, group in zip(panels, groups, strict=True):
        values = np.array([simulation.states[names[index]] for index in group])
        for index, series in zip(group, values, strict=True):
            # Matplotlib's scales overflow near the largest float.
            shown = np.where(np.abs(series) < 1e100, series, np.nan)
            colour = COLOURS[index % len(COLOURS)]
            axes.plot(simulation.time, shown, color=colour, label=legend_label(names[index]), lw=1)
        if len(group) == 1:
            axes.set_ylabel(label(names[group[0]], STACKED))
        elif len(group) <= 6:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        if simulation.fate == "unbounded" and values.min() > 0 and values.max() / 1e3 > values.min():
            axes.set_yscale("log")
        elif 0 <= values.min() < 0.3 * values.max():
            axes.set_ylim(bottom=-0.02 * min(values.max(), 1e100))
        if simulation.ending is not None:
            axes.axvline(simulation.ending.time, color="0.5", lw=0.8, ls=":")
        else:
            axes.margins(x=0)
    panels[-1].set_xlabel(label(TIME))
    figure.align_ylabels()
