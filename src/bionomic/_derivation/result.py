"""The result of `derive`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result
from bionomic._derivation import outline
from bionomic._derivation.records import ClosedForm, free_stem
from bionomic._display.blocks import Block, Table
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict
from bionomic._model import Model
from bionomic._model.grammar import NAME_PATTERN, Scope, parse
from bionomic._model.tree import Node

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Derivation(Result):
    """A model's equilibria as formulas."""

    assumptions: FrozenDict[str]
    """The parameters left as symbols, each `positive`, `negative` or `nonnegative`."""
    equilibria: tuple[ClosedForm, ...]
    missing: tuple[FrozenDict[float], ...]
    """The numerical equilibria at the present values that no formula gives."""
    notes: tuple[str, ...]
    _model: Model = field(repr=False)
    _chosen: bool = field(repr=False)
    """Whether the user chose the symbols."""

    @property
    def latex(self) -> str:
        """A fragment for the body of a LaTeX document. It needs no package."""
        from bionomic._derivation.latex import fragment

        return fragment(self)

    def to_dict(self) -> dict[str, Any]:
        return {
            "assumptions": dict(self.assumptions),
            "equilibria": [form.to_dict() for form in self.equilibria],
            "missing": plain(self.missing),
            "notes": list(self.notes),
        }

    def to_frame(self) -> "DataFrame":
        """One row per formula, with its equilibrium's number and its place in the JSON."""
        import pandas as pd

        rows = [
            (number, key, formula)
            for number, form in enumerate(self.equilibria, 1)
            for key, formula in _formulas(form.to_dict())
        ]
        return pd.DataFrame(rows, columns=["equilibrium", "key", "formula"])

    def _assumed(self) -> str:
        return outline.assumed(self.assumptions, self._chosen)

    def _outline(self) -> Iterator[tuple[str, list[outline.Item], list[list[str]]]]:
        """Each equilibrium's heading, items and table of responses."""
        letter = free_stem("J", self._model._parsed.scope.names)
        for number, form in enumerate(self.equilibria, 1):
            items = list(outline.items(form, letter, self._chosen))
            yield outline.heading(number, form), items, outline.response_rows(form)

    def _tree(self, formula: str) -> Node:
        """For typesetting. Every name that is not called is a symbol."""
        names = re.findall(rf"(?<!\w)({NAME_PATTERN})(?![\w(])", formula)
        return parse(formula, Scope(parameters=tuple(dict.fromkeys(names))))

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [self._assumed()]
        for heading, items, responses in self._outline():
            rows = [
                ("" if index else item.label, line)
                for item in items
                for index, line in enumerate([*map(str, item.statements)] or [item.words])
            ]
            blocks.append(Table((heading, ""), rows))
            if responses:
                blocks.append(Table(("Response to", *responses[0][1:]), responses[1:]))
        if any(map(outline.response_rows, self.equilibria)):
            blocks.append(outline.LEGEND)
        return [*blocks, *self.notes]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._derivation.figure import draw

        draw(self, figure)


def _formulas(data: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(data, str):
        yield path, data
    elif isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _formulas(value, f"{path}.{key}" if path else str(key))
