"""The figure of a labelled grid: basins, or regimes."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bionomic._display.blocks import percent
from bionomic._display.figures import WIDTH, label
from bionomic._numerics.arrays import Floats

# Paul Tol's light and muted schemes, which suit filled areas and colour-blind readers.
FILLS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33"),
    *("#AA4499", "#332288", "#117733", "#882255", "#999933"),
)
_OTHER, _UNDECIDED = "#555555", "#DDDDDD"


def draw_map(
    figure: Figure, grid: Mapping[str, Floats], labels: Any, names: Sequence[str], fractions: Sequence[float]
) -> Any:
    """Colour each cell by its label, with -1 as undecided, and return the axes."""
    shown = min(len(names), len(FILLS))
    entries = list(zip(FILLS[:shown], names, fractions, strict=False))
    if len(names) > shown:
        entries.append((_OTHER, "others", sum(fractions[shown:])))
    if (labels < 0).any():
        entries.append((_UNDECIDED, "undecided", float((labels < 0).mean())))
    figure.set_size_inches(WIDTH, 4.4 if len(grid) == 2 else 1.8)
    axes = figure.subplots()
    edges = [(v[0] - (v[1] - v[0]) / 2, v[-1] + (v[1] - v[0]) / 2) for v in grid.values()]
    axes.imshow(
        np.atleast_2d(np.minimum(labels, shown).T),
        cmap=ListedColormap([_UNDECIDED, *FILLS[:shown], _OTHER]),
        vmin=-1.5,
        vmax=shown + 0.5,
        origin="lower",
        extent=(*edges[0], *(edges[1] if len(grid) == 2 else (0, 1))),
        aspect="auto",
        interpolation="nearest",
    )
    across, *up = map(label, grid)
    axes.set(xlabel=across, ylabel="".join(up))
    if not up:
        axes.set_yticks([])
    axes.spines[["top", "right"]].set_visible(True)
    patches = [
        Patch(color=colour, label=textwrap.fill(f"{name} ({percent(share)})", 32, break_long_words=False))
        for colour, name, share in entries
    ]
    figure.legend(handles=patches, loc="outside right upper")
    return axes
