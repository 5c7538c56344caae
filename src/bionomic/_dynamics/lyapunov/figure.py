"""The figures of `lyapunov`."""

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import WIDTH, label
from bionomic._dynamics.lyapunov.result import Lyapunov, LyapunovSweep


def draw(result: Lyapunov | LyapunovSweep, figure: Figure) -> None:
    if isinstance(result, LyapunovSweep):
        _draw_sweep(result, figure)
        return
    figure.set_size_inches(4.5, 3)
    axes, ranks = figure.subplots(), np.arange(1, len(result.exponents) + 1)
    axes.axhline(0, color="0.5", lw=0.7)
    axes.errorbar(ranks, result.exponents, 2 * np.array(result.errors), fmt="o", capsize=3)
    axes.set(xlabel="rank", ylabel="Lyapunov exponent", xticks=ranks, xlim=(0.5, len(ranks) + 0.5))


def _draw_largest(sweep: LyapunovSweep, figure: Figure) -> None:
    figure.set_size_inches(WIDTH, 3)
    axes, exponents, band = figure.subplots(), sweep.exponents[:, 0], 2 * sweep.errors[:, 0]
    axes.axhline(0, color="0.5", lw=0.7)
    axes.plot(sweep.values, exponents, lw=0.9)
    axes.fill_between(sweep.values, exponents - band, exponents + band, alpha=0.25, lw=0)
    axes.set(xlabel=label(sweep.parameter), ylabel="largest Lyapunov exponent", xlim=sweep.values[[0, -1]])


def _draw_sweep(sweep: LyapunovSweep, figure: Figure) -> None:
    if not sweep._complete:
        _draw_largest(sweep, figure)
        return
    figure.set_size_inches(WIDTH, 5.5)
    leading, whole, dimension = figure.subplots(3, sharex=True, height_ratios=(3, 2, 2))
    size = sweep.exponents.shape[1]
    for axes, count in ((leading, max(1, min(2, size - 1))), (whole, size)):
        axes.axhline(0, color="0.5", lw=0.7)
        for index in range(count):
            exponents, band = sweep.exponents[:, index], 2 * sweep.errors[:, index]
            axes.plot(sweep.values, exponents, lw=0.9, label=rf"$\lambda_{{{index + 1}}}$")
            axes.fill_between(sweep.values, exponents - band, exponents + band, alpha=0.25, lw=0)
    leading.set_ylabel("leading exponents")
    whole.set_ylabel("all exponents")
    figure.legend(*whole.get_legend_handles_labels(), loc="outside upper center", ncols=6)
    dimension.plot(sweep.values, sweep.dimension, ".", color="black", ms=3)
    dimension.set(xlabel=label(sweep.parameter), ylabel="dimension", xlim=sweep.values[[0, -1]])
    figure.align_ylabels()
