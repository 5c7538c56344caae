"""What every result can do."""

from abc import ABC, abstractmethod
from os import PathLike
from typing import TYPE_CHECKING, Any

from bionomic._display.blocks import Block, as_html, as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result(ABC):
    """Base of the frozen results: data, a table for people, and a figure."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints: plain Python values, with None for NaN."""

    @abstractmethod
    def to_frame(self) -> "DataFrame":
        """The data as a pandas table."""

    @abstractmethod
    def _blocks(self) -> list[Block]:
        """The result in words and tables."""

    @abstractmethod
    def _draw(self, figure: "Figure") -> None:
        """Size the empty figure and draw on it."""

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the result, and save it if a path (.png, .svg or .pdf) is given."""
        from bionomic._display.figures import make_figure, save_figure

        figure = make_figure(self._draw)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())
