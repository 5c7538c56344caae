"""The figure of `basins`."""

from matplotlib.figure import Figure

from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.fates.view import short_names
from bionomic._dynamics.figure import draw_map


def draw(basins: Basins, figure: Figure) -> None:
    axes = draw_map(figure, basins.grid, basins.labels, short_names(basins.attractors), basins.fractions)
    for one in basins.attractors:
        if one.kind == "equilibrium" and len(basins.grid) == 2 and one._reason is None:
            place = [one.state[name] for name in basins.grid]
            axes.plot(*place, "o", color="black", markeredgecolor="white", ms=7, scalex=False, scaley=False)
