"""Finding named columns in a table as people save it: CSV, TSV, xlsx, or a pandas table."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from bionomic._display.blocks import listing
from bionomic._errors import ModelError
from bionomic._fitting.reading.cells import LONGEST, Cell, decimal_mark, to_number
from bionomic._fitting.reading.sheets import (
    FILLER,
    MOST_COLUMNS,
    MOST_ROWS,
    UNCOMPUTED,
    TableLayout,
    is_blank,
    layouts,
)
from bionomic._fitting.reading.times import is_date, refuse_codes, to_years
from bionomic._model.suggest import choose_from
from bionomic._numerics.arrays import Floats

_TIME_NAMES = ("time", "t", "year", "date", "yr", "years", "month", "week", "day")
_OTHER_TIME_NAMES = ("season", "quarter")  # only failing those, since beside a year they are often labels
_HEADER_ROWS = 50


@dataclass(frozen=True)
class TimeSeries:
    """Columns in order of time, with NaN where a value is missing."""

    origin: str
    time_name: str
    time: Floats
    columns: dict[str, Floats]
    rows: list[int]
    unused: tuple[str, ...] = ()
    """The headings of the other columns."""
    notes: tuple[str, ...] = ()
    """What was passed over."""


def _folded(name: str) -> str:
    return FILLER.sub("", unicodedata.normalize("NFKC", name)).casefold()


class _Header:
    """A row that may hold the headings."""

    def __init__(self, number: int, cells: list[Any]) -> None:
        self.number, self.cells = number, cells
        filled = ((index, str(cell).strip()) for index, cell in enumerate(cells) if not is_blank(cell))
        self.names = {index: name[:LONGEST] for index, name in islice(filled, MOST_COLUMNS + 1)}
        self.headings = [name[:40] for name in self.names.values()]
        self._exact, self._loose, self._unitless = (dict[str, list[int]]() for _ in range(3))
        for index, name in self.names.items():
            self._exact.setdefault(name, []).append(index)
            self._loose.setdefault(_folded(name), []).append(index)
            self._unitless.setdefault(_folded(re.sub(r"[(\[].*[)\]]$", "", name)), []).append(index)

    def matches(self, name: str) -> list[int]:
        """The columns of this very name; failing that, apart from case and spaces; failing that, apart from a unit."""
        folded = _folded(name)
        return self._exact.get(name) or self._loose.get(folded) or self._unitless.get(folded, [])


def read_series(
    data: Any, needed: Collection[str], optional: Collection[str], time: str | None
) -> TimeSeries:
    """The `needed` columns and whichever of the `optional` are there. If any are optional, one must be."""
    origin, header, layout, notes = _with_header(data, [*needed, *([time] if time else [])], optional)

    def column_of(name: str) -> int:
        if len(found := header.matches(name)) > 1:
            raise ModelError(
                f"{origin}, row {header.number}: more than one column is called '{name}'. Rename one."
            )
        return found[0]

    # A column `E` is the state E, and not also the definition e.
    headings = {name: header.names[column_of(name)] for name in optional if header.matches(name)}
    present = [name for name, heading in headings.items() if heading == name or heading not in optional]
    places = {name: column_of(name) for name in (*needed, *present)}
    clock = column_of(time or _time_name(origin, header, places.values()))
    body = list(islice(_body(origin, header, layout, clock, places.values()), MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise ModelError(f"{origin} has more than {MOST_ROWS} rows. Thin or average the data.")
    if len(body) < 2:
        raise ModelError(f"{origin}: there are fewer than two rows of data below the headings.")
    series = _as_series(origin, header.names[clock], body, clock, places, layout.usual_mark)
    unused = tuple(name for index, name in header.names.items() if index not in (clock, *places.values()))
    if empty := [name for name, column in series.columns.items() if np.isnan(column).all()]:
        notes.append(f"The data have no values for {listing(empty)}.")
    return replace(series, unused=unused, notes=tuple(notes))


def _body(
    origin: str, header: _Header, layout: TableLayout, clock: int, columns: Collection[int]
) -> Iterator[tuple[int, dict[int, Cell]]]:
    """The rows of data, each with its number and its cells in these columns."""
    for number, row in layout.rows:
        cells = {
            i: Cell(row[i] if i < len(row) else None, f"{origin}, row {number}, column '{header.names[i]}'")
            for i in {clock, *columns}
        }
        first = str(row[0]).lstrip()
        # A spreadsheet's error, such as #REF!, is no comment. Nor is the #### of a narrow column beside other cells.
        is_narrow = re.fullmatch("#{4,}", first) and any(str(cell or "").strip() for cell in row[1:])
        if first.startswith("#") and not (is_narrow or re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", first)):
            continue
        short = layout.spaced and len(row) < len(header.cells)
        if all(cell.missing for cell in cells.values()) and not short:
            continue
        if str(cells[clock].value).strip() == header.names[clock] and row == header.cells:
            continue
        wordy = re.match(r"\W*+[^\W\d]{3}", first)
        alone = all(Cell(value, "").missing for value in row[1:])
        if wordy and alone and first != UNCOMPUTED and not is_date(cells[clock]):
            continue  # a footnote
        for cell in cells.values():
            if cell.value == UNCOMPUTED:
                raise ModelError(
                    f"{cell.place} has a formula without a value. Open the workbook in a spreadsheet program and "
                    "save it, so that the formulas are worked out."
                )
        if short:
            raise ModelError(
                f"{origin}, row {number}: there are fewer values than headings, and spaces do not show which is "
                "missing. Write NA for a gap, and no spaces within a heading."
            )
        if not all(map(is_blank, row[len(header.cells) :])):
            raise ModelError(
                f"{origin}, row {number}: there are more values than headings. If numbers have decimal commas, "
                "save the table with semicolons between the columns."
            )
        if cells[clock].missing:
            raise ModelError(f"{cells[clock].place}: the time is missing. Fill it in, or remove the row.")
        yield number, cells


def _as_series(
    origin: str,
    time_name: str,
    body: list[tuple[int, dict[int, Cell]]],
    clock: int,
    places: Mapping[str, int],
    usual: str | None,
) -> TimeSeries:
    moments = [cells[clock] for _, cells in body]
    dated = any(map(is_date, moments))
    numeric = (cell for _, cells in body for i, cell in cells.items() if i != clock or not dated)
    mark = decimal_mark(numeric, usual)
    times = np.array(to_years(moments, time_name) if dated else [to_number(cell, mark) for cell in moments])
    if not dated:
        refuse_codes(moments, times.tolist(), _folded(time_name))
    order = np.argsort(times, kind="stable")
    if len(repeats := np.flatnonzero(times[order][1:] == times[order][:-1])):
        first, second = order[repeats[0] : repeats[0] + 2]
        raise moments[second].error(f"is also the time of row {body[first][0]}. Give each time one row.")
    columns = {
        name: np.array([to_number(body[row][1][i], mark) for row in order]) for name, i in places.items()
    }
    return TimeSeries(origin, time_name, times[order], columns, [body[row][0] for row in order])


def _time_name(origin: str, header: _Header, used: Collection[int]) -> str:
    for names in (_TIME_NAMES, _OTHER_TIME_NAMES):
        if named := {
            found[0]: name for name in names if (found := header.matches(name)) and found[0] not in used
        }:
            break
    if len(named) != 1:
        several = f"{listing(named.values())} could each be the time"
        problem = several if named else "no column is called time, year or date"
        raise ModelError(
            f"{origin}: {problem}. Name one with --time COLUMN, from {listing(header.headings[:30])}."
        )
    return next(iter(named.values()))


def _with_header(
    data: Any, needed: Sequence[str], optional: Collection[str]
) -> tuple[str, _Header, TableLayout, list[str]]:
    """The first row, in any layout, that holds the headings, so that titles above them do not matter.

    With it come the name of the data, the layout with the rows below it, and notes on the sheets passed over.
    """
    origin, ways = layouts(data)
    best, likeliest = (-1, 0), _Header(0, [])
    suitable: list[tuple[_Header, TableLayout]] = []
    for layout in ways:
        top = list(islice(layout.rows, _HEADER_ROWS + 3))
        numeric = [
            any(cell == UNCOMPUTED or re.search(r"\d", str(cell)) for cell in cells[1:]) for _, cells in top
        ]
        for position, row in enumerate(top[:_HEADER_ROWS]):
            header, has_data = _Header(*row), any(numeric[position + 1 : position + 4])
            found = sum(bool(header.matches(name)) for name in needed)
            some = any(map(header.matches, optional))
            if found == len(needed) and (some or not optional) and len(header.names) > 1 and has_data:
                suitable.append((header, layout._replace(rows=chain(top[position + 1 :], layout.rows))))
                break
            words = sum(not re.fullmatch(r"[-+\d.,;\seE]*", heading) for heading in header.headings)
            if (score := (found + some, words * has_data)) > best:
                best, likeliest = score, header
        if suitable and layout.sheet is None:
            break
    if suitable:
        header, layout = suitable[0]
        return origin, _narrow(origin, header), layout, list(_sheet_notes([one for _, one in suitable]))
    if not (headings := _narrow(origin, likeliest).headings):
        raise ModelError(
            f"{origin}: there is no table in it. Give one with a row of headings above the numbers."
        )
    if lacking := [name for name in needed if not likeliest.matches(name)]:
        raise ModelError(f"{origin}: there is no column '{lacking[0]}'. {choose_from(lacking[0], headings)}")
    if optional and not any(map(likeliest.matches, optional)):
        raise ModelError(
            f"{origin}: no column is named like {listing(list(optional)[:30], 'or')}; the columns are "
            f"{listing(headings[:30])}. Say what one measures with --observe COLUMN=EXPRESSION."
        )
    raise ModelError(f"{origin}: there are no rows of numbers below the headings.")


def _sheet_notes(suitable: Sequence[TableLayout]) -> Iterator[str]:
    names = [f"{'the hidden sheet' if one.hidden else 'the sheet'} '{one.sheet}'" for one in suitable]
    if len(names) > 1:
        yield (
            f"The data are from {names[0]}. The same columns are in {listing(names[1:11])}; to fit another sheet, "
            "save it by itself."
        )
    elif suitable[0].hidden:
        yield f"The data are from {names[0]}, since no visible sheet has the columns."


def _narrow(origin: str, header: _Header) -> _Header:
    if len(header.names) > MOST_COLUMNS:
        raise ModelError(f"{origin} has more than {MOST_COLUMNS} columns. Keep only those to fit.")
    return header
