"""The result of `report`, and its page."""

import shlex
from dataclasses import asdict, dataclass, field
from html import escape
from importlib.resources import files
from os import PathLike
from typing import TYPE_CHECKING, Any

from bionomic._display.blocks import Block, Table, as_html, number
from bionomic._display.files import check_destination, write_text
from bionomic._display.result import Result
from bionomic._model import Model
from bionomic._model.typeset import name_html
from bionomic._report.content import Markup, Picture, Section
from bionomic._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Report(Result):
    """A finished report. `html` is the page, and `save` writes it."""

    _model: Model
    _sections: tuple[Section, ...] = field(repr=False)

    @property
    def html(self) -> str:
        from jinja2 import Environment, StrictUndefined

        environment = Environment(
            autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.tests["picture"] = lambda part: isinstance(part, Picture)
        environment.filters |= {
            "block": lambda part: part.html if isinstance(part, Markup) else as_html([part]),
            "name": name_html,
            "number": number,
        }
        folder = files("bionomic._report")
        return environment.from_string((folder / "page.html").read_text(encoding="utf-8")).render(
            model=self._model,
            sections=self._sections,
            style=(folder / "page.css").read_text(encoding="utf-8"),
            file=shlex.quote(f"{self._model.name}.toml"),
            version=__version__,
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page."""
        write_text(check_destination(path, self._suffixes()), self.html)

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return ".html", ".htm"

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self._model.title,
            "version": __version__,
            "summary": [
                asdict(finding) for section in self._sections for finding in section.content.findings
            ],
            "sections": [{"title": section.title, "status": section.status} for section in self._sections],
        }

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_dict()["summary"])

    def _blocks(self) -> list[Block]:
        rows = [[finding["evidence"], finding["text"]] for finding in self.to_dict()["summary"]]
        return [self._model.title, Table(["evidence", "finding"], rows)]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._report.trajectories import draw_overview

        draw_overview(figure, self._model)

    def _repr_html_(self) -> str:
        return (
            f'<iframe sandbox srcdoc="{escape(self.html)}" style="width:100%;height:50em;border:0"></iframe>'
        )
