"""The signs of the responses, as one coloured table for each equilibrium."""

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from bionomic._derivation.result import Derivation
from bionomic._derivation.view import entries, moving_parameters, sign_text
from bionomic._display.figures import WIDTH, legend_label, typeset

_MOST_PANELS = 8


def draw(result: Derivation, figure: Figure) -> None:
    tables = [entry for entry in entries(result) if entry.responses][-_MOST_PANELS:]
    heights = [0.9 + 0.3 * len(entry.form.responses) for entry in tables]
    figure.set_size_inches(WIDTH, 0.6 + sum(heights))
    if not tables:
        figure.text(0.5, 0.5, "No equilibrium responds to a parameter.", ha="center", va="center")
        return
    colours = ListedColormap(["#F3C9A8", "#F2F2F2", "#B5D8EE"])
    panels = figure.subplots(len(tables), squeeze=False, height_ratios=heights)[:, 0]
    for axes, entry in zip(panels, tables, strict=True):
        parameters = moving_parameters(entry.form)
        cells = [[row[name] for name in parameters] for row in entry.form.responses.values()]
        signs = [[cell["sign"] or 0 for cell in row] for row in cells]
        axes.imshow(signs, cmap=colours, vmin=-1, vmax=1, aspect="auto")
        for y, row in enumerate(cells):
            for x, cell in enumerate(row):
                axes.text(x, y, sign_text(cell).replace("-", "−"), ha="center", va="center")
        axes.set_xticks(range(len(parameters)), list(map(typeset, parameters)))
        axes.set_yticks(range(len(cells)), list(map(legend_label, entry.form.responses)))
        axes.set_title(entry.heading)
    figure.supxlabel("Response to a rise in each parameter; in brackets, at the present values only", size=9)
