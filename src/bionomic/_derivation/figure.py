"""The signs of the responses, as one coloured table for each equilibrium."""

from typing import TYPE_CHECKING

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from bionomic._display.figures import WIDTH

if TYPE_CHECKING:
    from bionomic._derivation.result import Derivation

_MOST_PANELS = 8


def draw(result: "Derivation", figure: Figure) -> None:
    tables = [(heading, rows) for heading, _, rows in result._outline() if rows][-_MOST_PANELS:]
    heights = [0.6 + 0.3 * len(rows) for _, rows in tables]
    figure.set_size_inches(WIDTH, 0.6 + sum(heights))
    if not tables:
        figure.text(0.5, 0.5, "No equilibrium responds to a parameter.", ha="center", va="center")
        return
    colours = ListedColormap(["#F3C9A8", "#F2F2F2", "#B5D8EE"])
    panels = figure.subplots(len(tables), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (heading, ((_, *parameters), *rows)) in zip(panels, tables, strict=True):
        signs = [[("+" in cell) - ("-" in cell) for cell in row[1:]] for row in rows]
        axes.imshow(signs, cmap=colours, vmin=-1, vmax=1, aspect="auto")
        for y, row in enumerate(rows):
            for x, cell in enumerate(row[1:]):
                axes.text(x, y, cell.replace("-", "−"), ha="center", va="center")
        axes.set_xticks(range(len(parameters)), parameters)
        axes.set_yticks(range(len(rows)), [row[0] for row in rows])
        axes.set_title(heading)
    figure.supxlabel("Response to a rise in each parameter; in brackets, at the present values only", size=9)
