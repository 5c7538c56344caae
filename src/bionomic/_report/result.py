"""The result of `report`, and its page."""

from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result
from bionomic._core.sections import Section
from bionomic._display.blocks import Block, Table
from bionomic._display.files import check_destination, write_text
from bionomic._report.html import page
from bionomic._report.latex.article import article
from bionomic._report.latex.saving import check_manuscript, figure_folder, write_manuscript
from bionomic._report.outline import Outline, outline
from bionomic._report.summary import Entry, summarise
from bionomic._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Report(Result):
    """A finished report. `html` is the page, and `save` writes it."""

    _sections: tuple[Section, ...] = field(repr=False)
    _left_out: tuple[str, ...] = field(repr=False)

    @property
    def _topics(self) -> list[tuple[str, list[Entry]]]:
        groups = groupby(summarise(self._sections), lambda entry: entry.headline.topic.value)
        return [(topic, list(entries)) for topic, entries in groups]

    @property
    def _outline(self) -> Outline:
        return outline(self._model, self._sections, self._left_out)

    @property
    def html(self) -> str:
        """The whole page, as text."""
        return page(self._outline)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the page (.html), or a LaTeX manuscript (.tex) with its figures in a folder beside it.

        Args:
            path: The file to write.
            overwrite: Whether to replace a manuscript, or a figure of it, that has been edited.
        """
        target = self._destination(path, overwrite)
        if target.suffix.lower() == ".tex":
            latex, figures = article(self._outline, figure_folder(target).name)
            write_manuscript(target, latex, figures, overwrite)
        else:
            write_text(target, self.html)

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return ".html", ".htm", ".tex"

    @classmethod
    def _destination(cls, path: str | PathLike[str], overwrite: bool) -> Path:
        target = check_destination(path, cls._suffixes())
        if target.suffix.lower() == ".tex":
            check_manuscript(target, overwrite)
        return target

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self._model.title,
            "version": __version__,
            "summary": [
                {
                    "topic": topic,
                    "text": headline.text,
                    "evidence": str(headline.evidence),
                    "section": section.title,
                }
                for topic, entries in self._topics
                for headline, section in entries
            ],
            "notes": list(self._left_out),
            "sections": [{"title": section.title, "status": section.status} for section in self._sections],
        }

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each finding of the summary."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["summary"])

    def _blocks(self) -> list[Block]:
        tables = (
            Table(["evidence", topic], [[headline.evidence, headline.text] for headline, _ in entries])
            for topic, entries in self._topics
        )
        return [self._model.title, *tables, *self._left_out]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._dynamics.simulation.section import draw_overview

        with self._labelled():
            draw_overview(figure, self._model)

    def _repr_html_(self) -> str:
        return (
            f'<iframe sandbox srcdoc="{escape(self.html)}" style="width:100%;height:50em;border:0"></iframe>'
        )
