"""The figure of `regimes`."""

from matplotlib.figure import Figure

from bionomic._dynamics.figure import draw_map
from bionomic._dynamics.regimes.result import Regimes
from bionomic._dynamics.regimes.view import region_names


def draw(regimes: Regimes, figure: Figure) -> None:
    names, fractions = region_names(regimes), [one.fraction for one in regimes.regions]
    draw_map(figure, regimes.grid, regimes.labels, names, fractions)
