"""The cells of a table as numbers, however they were typed. What has two readings is refused."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from bionomic._errors import ModelError

LONGEST = 200
"""Characters in a number, a date or a heading. Some patterns here take quadratic time."""
_MISSING = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "nan", "null", "none", "nd", "n.d.", "missing"}
_MISSING |= {"<na>", "nat", "?", "."}
_PLAIN_SIGNS = str.maketrans("−－０１２３４５６７８９．", "--0123456789.")


class Cell(NamedTuple):
    value: object
    place: str

    @property
    def text(self) -> str:
        text = "" if self.value is None else str(self.value).strip()
        # The dots keep what is too long from being read as a shorter number.
        text = f"{text[:LONGEST]} ..." if len(text) > LONGEST else text
        return text if text.isascii() else text.translate(_PLAIN_SIGNS)

    @property
    def missing(self) -> bool:
        return self.text.casefold() in _MISSING or not self.text.strip("-–—")

    def error(self, problem: str) -> ModelError:
        return ModelError(f"{self.place}: '{self.text[:40]}' {problem}")


def _compact(cell: Cell) -> str:
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell.text.lstrip("'"))


def _is_grouped(text: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", text))


def decimal_mark(cells: Iterable[Cell], usual: str | None) -> str:
    """The point or the comma, from cells that can be read only one way. `usual` settles a point if none can."""
    certain, doubtful = dict[str, Cell](), dict[str, Cell]()
    for cell in cells:
        text = _compact(cell)
        if not isinstance(cell.value, str) or not re.fullmatch(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?", text):
            continue
        marks = re.findall("[.,]", text)
        if len(marks) == 1 and _is_grouped(text, marks[0]):
            doubtful.setdefault(marks[0], cell)
        elif marks:
            mark = {".": ",", ",": "."}[marks[0]] if _is_grouped(text, marks[0]) else marks[-1]
            certain.setdefault(mark, cell)
    if len(certain) == 2:
        raise certain[","].error(
            f"has a decimal comma, but {certain['.'].place} has a decimal point. Use one."
        )
    if certain:
        return next(iter(certain))
    if doubtful and set(doubtful) != {usual}:
        raise doubtful.get(",", doubtful.get(".", Cell("", ""))).error(
            "could be a decimal or have a thousands separator. Save the numbers without separators."
        )
    return "."


def to_number(cell: Cell, mark: str) -> float:
    if cell.missing:
        return math.nan
    text = _compact(cell)
    other = "," if mark == "." else "."
    if isinstance(cell.value, str) and (mark in text or other in text):
        whole, _, fraction = text.partition(mark)
        text = f"{whole.replace(other, '') if _is_grouped(whole, other) else whole}.{fraction}"
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) or not math.isfinite(float(text)):
        raise cell.error("is not a number. Correct it, or leave the cell empty if the value is missing.")
    return float(text)
