"""Finding named columns in a table as people save it: CSV, TSV, xlsx, or a pandas table."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from bionomic._display.blocks import listing
from bionomic._engine.layout import Floats
from bionomic._errors import ModelError
from bionomic._fitting.cells import Cell, decimal_mark, is_date, to_number, to_years
from bionomic._model.suggest import choose_from
from bionomic._model.toml_file import decode

MOST_BYTES, MOST_ROWS, _MOST_COLUMNS = 20_000_000, 20_000, 1000
_TIME_NAMES = ("time", "t", "year", "date", "yr", "years", "month", "week", "day")
_HEADER_ROWS = 50

Rows = list[tuple[int, list[Any]]]
"""Each row with its number in the file."""


@dataclass(frozen=True)
class Series:
    """Columns in order of time, with NaN where a value is missing."""

    origin: str
    time_name: str
    time: Floats
    columns: dict[str, Floats]
    rows: list[int]


def _folded(name: object) -> str:
    return re.sub(
        r"[\s_\-.\u200b\ufeff]+", "", unicodedata.normalize("NFKC", "" if name is None else str(name))
    ).casefold()


def _matches(name: str, header: Sequence[Any]) -> list[int]:
    """The columns of this very name; failing that, apart from case and spaces; failing that, apart from a unit."""
    exact = [str(cell).strip() == name for cell in header]
    loose = [_folded(cell) == _folded(name) for cell in header]
    unitless = [_folded(re.sub(r"[(\[].*[)\]]\s*$", "", str(cell))) == _folded(name) for cell in header]
    return next((np.flatnonzero(found).tolist() for found in (exact, loose, unitless) if any(found)), [])


def read_series(data: Any, needed: Collection[str], optional: Collection[str], time: str | None) -> Series:
    """The `needed` columns and whichever of the `optional` are there. If any are optional, one must be."""
    origin, layouts = _layouts(data)
    rows, usual, position = _with_header(origin, layouts, [*needed, *([time] if time else [])], optional)
    header = rows[position][1]

    def column_of(name: str) -> int:
        if len(found := _matches(name, header)) > 1:
            raise ModelError(
                f"{origin}, row {rows[position][0]}: more than one column is called '{name}'. Rename one."
            )
        return found[0]

    exact = {str(cell).strip() for cell in header}
    # A column `E` is the state E, and not also the definition e.
    present = [
        n
        for n in optional
        if _matches(n, header) and (n in exact or str(header[column_of(n)]).strip() not in optional)
    ]
    places = {name: column_of(name) for name in (*needed, *present)}
    clock = column_of(time or _time_name(origin, header, places.values()))
    width = max(index for index, cell in enumerate(header) if _folded(cell)) + 1
    body: list[tuple[int, dict[int, Cell]]] = []
    for number, row in rows[position + 1 :]:
        padded = [*row, *[None] * width]
        cells = {
            i: Cell(padded[i], f"{origin}, row {number}, column '{header[i]}'")
            for i in {clock, *places.values()}
        }
        others_empty = all(Cell(value, "").missing for value in row[1:])
        if (
            all(cell.missing for cell in cells.values())
            or str(row[0]).lstrip().startswith("#")
            or row == header
        ):
            continue
        if others_empty and re.match(r"\W*[^\W\d]{3}", str(row[0])) and not is_date(cells[clock]):
            continue  # a footnote
        if any(_folded(value) for value in row[len(header) :]):
            raise ModelError(
                f"{origin}, row {number}: there are more values than headings. If numbers have decimal commas, "
                "save the table with semicolons between the columns."
            )
        if cells[clock].missing:
            raise ModelError(f"{cells[clock].place}: the time is missing. Fill it in, or remove the row.")
        body.append((number, cells))
    if len(body) < 2:
        raise ModelError(f"{origin}: there are fewer than two rows of data below the headings.")
    return _as_series(origin, str(header[clock]).strip(), body, clock, places, usual)


def _as_series(
    origin: str,
    time_name: str,
    body: list[tuple[int, dict[int, Cell]]],
    clock: int,
    places: Mapping[str, int],
    usual: str | None,
) -> Series:
    moments = [cells[clock] for _, cells in body]
    dated = any(map(is_date, moments))
    mark = decimal_mark(
        (cell for _, cells in body for i, cell in cells.items() if i != clock or not dated), usual
    )
    times = np.array(to_years(moments) if dated else [to_number(cell, mark) for cell in moments])
    order = np.argsort(times, kind="stable")
    for first, second in zip(
        order[:-1][np.diff(times[order]) == 0], order[1:][np.diff(times[order]) == 0], strict=True
    ):
        raise moments[second].error(f"is also the time of row {body[first][0]}. Give each time one row.")
    columns = {
        name: np.array([to_number(body[row][1][index], mark) for row in order])
        for name, index in places.items()
    }
    return Series(origin, time_name, times[order], columns, [body[row][0] for row in order])


def _time_name(origin: str, header: Sequence[Any], used: Collection[int]) -> str:
    named = {
        found[0]: name for name in _TIME_NAMES if (found := _matches(name, header)) and found[0] not in used
    }
    if len(named) != 1:
        problem = (
            f"{listing(named.values())} could each be the time"
            if named
            else "no column is called time, year or date"
        )
        raise ModelError(
            f"{origin}: {problem}. Name one with --time COLUMN, from {listing(_headings(header))}."
        )
    return next(iter(named.values()))


def _headings(header: Sequence[Any]) -> list[str]:
    return [str(cell).strip()[:40] for cell in header if _folded(cell)]


def _with_header(
    origin: str, layouts: list[tuple[Rows, str | None]], needed: Sequence[str], optional: Collection[str]
) -> tuple[Rows, str | None, int]:
    """The first layout and row that hold the headings, so that titles above them do not matter."""
    best: tuple[int, int, list[Any]] = (-1, 0, [])
    for rows, usual in layouts:
        for position, (_, row) in enumerate(rows[:_HEADER_ROWS]):
            found = sum(bool(_matches(name, row)) for name in needed)
            some = any(_matches(name, row) for name in optional)
            below = rows[position + 1 : position + 4]
            has_data = any(re.search(r"\d", str(cell)) for _, cells in below for cell in cells[1:])
            if found == len(needed) and (some or not optional) and len(_headings(row)) > 1 and has_data:
                return rows, usual, position
            words = sum(not re.fullmatch(r"[-+\d.,;\seE]*", heading) for heading in _headings(row))
            best = max(best, (found + some, words * has_data, row), key=lambda entry: entry[:2])
    headings = _headings(best[2])
    if not headings:
        raise ModelError(
            f"{origin}: there is no table in it. Give one with a row of headings above the numbers."
        )
    if lacking := [name for name in needed if not _matches(name, best[2])]:
        raise ModelError(f"{origin}: there is no column '{lacking[0]}'. {choose_from(lacking[0], headings)}")
    if optional and not any(_matches(name, best[2]) for name in optional):
        raise ModelError(
            f"{origin}: no column is named like {listing(optional, 'or')}; the columns are {listing(headings)}. "
            "Say what one measures with --observe COLUMN=EXPRESSION."
        )
    raise ModelError(f"{origin}: there are no rows of numbers below the headings.")


def _layouts(data: Any) -> tuple[str, list[tuple[Rows, str | None]]]:
    """Each way to cut the data into cells (a sheet, or a separator), with the decimal mark usual for it."""
    if not isinstance(data, str | os.PathLike):
        import pandas as pd

        try:
            frame = pd.DataFrame(data)
        except (TypeError, ValueError) as error:
            raise ModelError(
                f"data must be a file, a pandas table or a mapping of columns ({error})."
            ) from None
        frame = frame.reset_index() if frame.index.name is not None else frame
        return "the data", [
            (
                _limited(
                    "the data", enumerate([list(frame.columns), *frame.astype(object).to_numpy().tolist()])
                ),
                ".",
            )
        ]
    origin = os.fspath(data)
    try:
        with Path(data).open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ModelError(f"Cannot read '{origin}': {error.strerror}. Give a CSV, TSV or xlsx file.") from None
    if len(content) > MOST_BYTES:
        raise ModelError(
            f"{origin} is larger than {MOST_BYTES} bytes. Keep only the rows and columns to fit."
        )
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{origin} is in Excel's old format. Save it as xlsx or CSV.")
    return origin, list(
        _sheets(origin, content) if content.startswith(b"PK\x03\x04") else _separated(origin, content)
    )


def _limited(origin: str, rows: Iterator[tuple[int, Any]]) -> Rows:
    kept = [(number, list(row)) for number, row in islice(rows, 2 * MOST_ROWS) if any(map(_folded, row))]
    if len(kept) > MOST_ROWS or any(any(map(_folded, row)) for _, row in islice(rows, MOST_ROWS)):
        raise ModelError(f"{origin} has more than {MOST_ROWS} rows. Thin or average the data.")
    return kept


def _separated(origin: str, content: bytes) -> Iterator[tuple[Rows, str | None]]:
    try:
        text = decode(content, origin)
    except ModelError:  # digits are the same in every code page, and a heading that differs is reported
        text = re.sub(r"\r\n?", "\n", content.decode("cp1252", errors="replace"))
    for separator, usual in (("\t", "."), (";", None), (",", "."), ("|", "."), (" ", ".")):
        if separator in text:
            source = re.sub(r"(?m)^ +| +$", "", text) if separator == " " else text
            reader = csv.reader(io.StringIO(source), delimiter=separator, skipinitialspace=True)
            try:
                yield _limited(origin, ((reader.line_num, row) for row in reader)), usual
            except csv.Error as error:
                raise ModelError(f"{origin}, row {reader.line_num}: {error}. Is it a table?") from None


def _sheets(origin: str, content: bytes) -> Iterator[tuple[Rows, str | None]]:
    from openpyxl import load_workbook

    try:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record them wrongly
            yield (
                _limited(
                    origin,
                    enumerate((row[:_MOST_COLUMNS] for row in sheet.iter_rows(values_only=True)), start=1),
                ),
                ".",
            )
    except ModelError:
        raise
    except Exception as error:
        raise ModelError(
            f"Cannot read '{origin}' as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
