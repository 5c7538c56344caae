"""Words that the views of these analyses share."""

from collections.abc import Mapping

import numpy as np

from bionomic._display.blocks import listing
from bionomic._numerics.arrays import Floats

EVIDENCE = "Evidence: numerical."


def grid_text(grid: Mapping[str, Floats]) -> str:
    return listing(f"{name} from {values[0]:.4g} to {values[-1]:.4g}" for name, values in grid.items())


def rows_to_show(count: int, most: int) -> list[int]:
    """Evenly spaced, with the first and the last."""
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))
