"""Keeping a figure, so that its PDF need be made only if it is asked for."""

import pickle

from matplotlib.figure import Figure

from bionomic._display.figures import figure_bytes


def keep(figure: Figure) -> bytes:
    """The figure pickled, or its PDF if it holds something that cannot be, such as a local function."""
    try:
        return pickle.dumps(figure)
    except (pickle.PicklingError, AttributeError, TypeError):
        return figure_bytes(figure, "pdf")


def as_pdf(kept: bytes) -> bytes:
    return kept if kept.startswith(b"%PDF") else figure_bytes(pickle.loads(kept), "pdf")
