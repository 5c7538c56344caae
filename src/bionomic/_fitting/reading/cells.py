"""The cells of a table as numbers and times, however they were typed. What has two readings is refused."""

import calendar
import contextlib
import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bionomic._errors import ModelError

LONGEST = 200
"""Characters in a number, a date or a heading. Some patterns here take quadratic time."""
_MISSING = {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "nan", "null", "none", "nd", "n.d.", "missing"}
_MISSING |= {"<na>", "nat", "?", "."}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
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


def is_date(cell: Cell) -> bool:
    pattern = r"\d{1,4}([-/.] ?)\d{1,2}\1\d{1,4}([ T].*)?|\d{4}[-/]\d{2}|.*[A-Za-z]{3}.*\d{4}.*|\d{4}.*[A-Za-z]{3}.*"
    return isinstance(cell.value, dt.date) or bool(re.fullmatch(pattern, cell.text))


def to_years(cells: Sequence[Cell]) -> list[float]:
    """Dates as decimal years. Whether the day or the month comes first must be plain from the column."""
    readings, failures = [], []
    for day_first in (True, False):
        try:
            readings.append([_years(_moment(cell, day_first)) for cell in cells])
        except ModelError as error:
            failures.append(error)
    if not readings:
        raise failures[0]
    for cell, first, second in zip(cells, readings[0], readings[-1], strict=True):
        if first != second:
            raise cell.error("could have the day or the month first. Write dates as YYYY-MM-DD.")
    return readings[0]


def _moment(cell: Cell, day_first: bool) -> dt.datetime:
    if isinstance(value := cell.value, dt.datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, dt.date):
        return dt.datetime(value.year, value.month, value.day)
    clock = re.search(
        r"[ T](\d{1,2}):(\d\d)(?::(\d\d))?(?:\.\d+)?\s*([AaPp][Mm])?(?:Z|[-+]\d\d:?\d\d)?$", cell.text
    )
    date = cell.text[: clock.start()] if clock else cell.text
    parts = re.findall(r"\d+", date)
    words = [word[:3].lower() for word in re.findall("[A-Za-z]{3,}", date)]
    years = [part for part in parts if len(part) == 4]
    rest = [int(part) for part in parts if len(part) != 4]
    months = [_MONTHS.index(word) + 1 for word in words if word in _MONTHS]
    if len(years) == 1 and 1 <= len(months + rest) <= 2:
        backward = day_first and parts[0] != years[0] and not months
        month, day = [*months, *(rest[::-1] if backward else rest), 1][:2]
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3]) if clock else (0, 0, 0)
        if clock and clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "pm")
        with contextlib.suppress(ValueError, OverflowError):
            return dt.datetime(int(years[0]), month, day, hour, minute, second)
    raise cell.error("is not a time. Write a number, or a date as YYYY-MM-DD.")


def _years(moment: dt.datetime) -> float:
    """Months count alike, so that monthly and yearly dates are evenly spaced."""
    days = calendar.monthrange(moment.year, moment.month)[1]
    elapsed = moment - dt.datetime(moment.year, moment.month, 1)
    return moment.year + (moment.month - 1 + elapsed / dt.timedelta(days)) / 12
