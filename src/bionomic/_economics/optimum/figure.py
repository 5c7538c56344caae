"""The figure of `optimize`."""

from matplotlib.figure import Figure

from bionomic._display.figures import COLOURS, WIDTH, label
from bionomic._economics.legend import legend_below
from bionomic._economics.optimum.result import Optimum

_MOST_STATES = 4
_SHADES = {"singular": "#FBEBCD", "floor": "#D9F0E3", "constraint": "#DDE8F6"}


def draw(optimum: Optimum, figure: Figure) -> None:
    """The controls and the states over time, and beside them the best steady state against the discount rate."""
    path, sweep = optimum.path, optimum.by_discount if len(optimum.by_discount) > 1 else ()
    series = {**path.controls, **dict(list(path.states.items())[:_MOST_STATES])}
    figure.set_size_inches(WIDTH, 1 + 1.25 * len(series))
    ratios = (3, 1) if sweep else (3,)
    panels = figure.subplots(len(series), len(ratios), sharex="col", squeeze=False, width_ratios=ratios)
    steady = optimum.steady_states[path._reached or 0] if optimum.steady_states else None
    for (axes, *beside), (name, values) in zip(panels, series.items(), strict=True):
        control = name in path.controls
        colour = COLOURS[1 if control else 0]
        axes.plot(path.time, values, color=colour, drawstyle="steps-post" if control else "default")
        for arc in path.arcs:
            if arc.control == name and arc.kind in _SHADES:
                axes.axvspan(arc.start, arc.end, color=_SHADES[arc.kind], lw=0, label=f"{arc.kind} arc")
        if steady:
            level = {**steady.state, **steady.controls}[name]
            axes.axhline(level, color="0.3", lw=0.8, ls="--", label="steady state")
        if name in optimum.floors:
            axes.axhline(optimum.floors[name], color=COLOURS[2], lw=1, ls=":", label="floor")
        axes.set(ylabel=label(name), xlim=path.time[[0, -1]])
        for side in beside:
            heights = [{**one.state, **one.controls}[name] for one in sweep]
            side.semilogx([one.discount for one in sweep], heights, ".-", color=colour, ms=3)
            side.axvline(optimum.discount, color="0.6", lw=0.7)
            if max(heights) - min(heights) < 1e-6 * abs(heights[0]):
                side.set_ylim(sorted((0.9 * heights[0], 1.1 * heights[0])))
    panels[-1, 0].set_xlabel("time")
    if sweep:
        panels[0, 1].set_title("steady state")
        panels[-1, 1].set_xlabel("discount rate")
    legend_below(figure)
    figure.align_ylabels()
