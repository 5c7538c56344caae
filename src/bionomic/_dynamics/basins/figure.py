"""The figure of `basins`."""

from matplotlib.figure import Figure

from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.fates.view import short_names
from bionomic._dynamics.figure import draw_map
from bionomic._equilibria.names import figure_name


def draw(basins: Basins, figure: Figure) -> None:
    names = short_names(basins.attractors, basins._model, figure_name)
    axes = draw_map(figure, basins.grid, basins.labels, names, basins.fractions)
    for one in basins.attractors:
        if one.kind == "equilibrium" and len(basins.grid) == 2 and one._reason is None:
            place = [one.state[name] for name in basins.grid]
            axes.plot(*place, "o", color="black", markeredgecolor="white", ms=7, scalex=False, scaley=False)
