"""Cutting data into rows of cells: CSV, TSV, xlsx, or a pandas table."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

from bionomic._core.budget import Budget
from bionomic._display.files import read_bytes
from bionomic._errors import ModelError
from bionomic._model.toml_file import decode

MOST_BYTES, MOST_UNPACKED_BYTES = 20_000_000, 50_000_000
MOST_ROWS, MOST_COLUMNS = 20_000, 1000
_LONGEST_LINE = 1_000_000
_MOST_ELEMENTS = 3_000_000
"""Of XML in a workbook, at about two for a cell. Each takes far more memory than text."""
_MOST_LINES = 1_100_000
"""With empty ones. A spreadsheet may save all its 1,048,576."""
FILLER = re.compile(r"[\s_\-.\u200b\ufeff]+")
_SEPARATORS = (("\t", "."), (";", None), (",", "."), ("|", "."), (" ", "."))

Row = tuple[int, list[Any]]
"""Its number in the file, and its cells."""
UNCOMPUTED = "(a formula without a value)"
"""Stands for a cell of a workbook that no spreadsheet program has worked out."""


class TableLayout(NamedTuple):
    """One way to cut the data, by a sheet or a separator."""

    rows: Iterator[Row]
    """Those that are not empty. They are read on demand, so a layout that is not used costs little."""
    usual_mark: str | None = "."
    spaced: bool = False
    """Spaces separate the cells, so an empty one leaves no trace."""
    sheet: str | None = None
    hidden: bool = False


def layouts(data: Any) -> tuple[str, Iterator[TableLayout]]:
    """What to call the data in messages, and each way to cut them."""
    if not isinstance(data, str | os.PathLike):
        return "the data", iter([TableLayout(_filled("the data", _frame_rows(data)))])
    origin = os.fspath(data)
    content = read_bytes(data, MOST_BYTES, "Give a CSV, TSV or xlsx file with the rows and columns to fit")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{origin} is in Excel's old format. Save it as xlsx or CSV.")
    return origin, (_sheets if content.startswith(b"PK\x03\x04") else _separated)(origin, content)


def is_blank(value: object) -> bool:
    return value is None or not FILLER.sub("", str(value))


def _filled(origin: str, rows: Iterable[tuple[int, Sequence[Any]]]) -> Iterator[Row]:
    for number, cells in rows:
        if number > _MOST_LINES:
            raise ModelError(f"{origin} has more than {_MOST_LINES} lines. Keep only the rows to fit.")
        # In one string, because a spreadsheet may save millions of empty cells.
        if cells and not is_blank("".join([str(cell) for cell in cells if cell is not None])):
            yield number, list(cells)


def _frame_rows(data: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    import pandas as pd

    try:
        frame = pd.DataFrame(data)
        frame = frame.reset_index() if frame.index.name not in (None, *frame.columns) else frame
    except (TypeError, ValueError) as error:
        raise ModelError(f"data must be a file, a pandas table or a mapping of columns ({error}).") from None
    return enumerate(chain([list(frame.columns)], frame.itertuples(index=False, name=None)))


def _separated(origin: str, content: bytes) -> Iterator[TableLayout]:
    try:
        text = decode(content, origin)
    except ModelError:  # digits are the same in every code page, and a heading that differs is reported
        text = re.sub(r"\r\n?", "\n", content.decode("cp1252", errors="replace"))
    if re.search(rf"(?m)^.{{{_LONGEST_LINE + 1}}}", text):
        raise ModelError(f"{origin} has a line of more than {_LONGEST_LINE} characters. Is it a table?")

    def rows(separator: str) -> Iterator[Row]:
        lines = io.StringIO(text)
        trimmed = (line.strip(" \n") + "\n" for line in lines) if separator == " " else lines
        reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
        try:
            yield from ((reader.line_num, row) for row in reader)
        except csv.Error as error:
            raise ModelError(f"{origin}, row {reader.line_num}: {error}. Is it a table?") from None

    return (
        TableLayout(_filled(origin, rows(mark)), usual, mark == " ")
        for mark, usual in _SEPARATORS
        if mark in text
    )


def _sheets(origin: str, content: bytes) -> Iterator[TableLayout]:
    from openpyxl import load_workbook

    def rows(sheet: Any, typed: Any) -> Iterator[tuple[int, Sequence[Any]]]:
        cells = Budget(work=MOST_ROWS * MOST_COLUMNS)
        with _as_workbook(origin):
            sheet.reset_dimensions()  # some programs record them wrongly
            typed.reset_dimensions()
            both = zip(sheet.iter_rows(), typed.iter_rows(values_only=True), strict=False)
            for number, (row, formulas) in enumerate(both, start=1):
                # One stray cell far to the right makes a row thousands wide.
                cells.charge(len(row))
                if cells.work_left < 0:
                    raise ModelError(f"{origin} has too many cells. Keep only the rows and columns to fit.")
                yield number, [_cell_value(*pair, stale) for pair in zip(row, formulas, strict=False)]

    with _as_workbook(origin), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and other things that are not data
        _check_unpacked_size(origin, content)
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        as_typed = load_workbook(io.BytesIO(content), read_only=True)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            settings = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', b"".join(settings)))
    found = [
        TableLayout(
            _filled(origin, rows(sheet, typed)), sheet=sheet.title, hidden=sheet.sheet_state != "visible"
        )
        for sheet, typed in zip(book.worksheets, as_typed.worksheets, strict=True)
    ]
    return iter(sorted(found, key=lambda layout: layout.hidden))


def _cell_value(cell: Any, typed: object, stale: bool) -> object:
    """A formula that gives empty text has been worked out, and has the type of text.

    Some libraries store 0 for every formula, and mark the workbook as `stale`, to be worked out when it is opened.
    """
    if stale and cell.value == 0 and typed != 0:
        return UNCOMPUTED
    return UNCOMPUTED if typed is not None and cell.value is None and cell.data_type != "str" else cell.value


def _check_unpacked_size(origin: str, content: bytes) -> None:
    advice = "Save the sheet to fit as CSV."
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            raise ModelError(f"{origin} unpacks to more than {MOST_UNPACKED_BYTES / 1e6:g} MB. {advice}")
        elements = Budget(work=_MOST_ELEMENTS)
        for member in members:
            with archive.open(member) as file:
                part = file.read(member.file_size)  # and no more, should the stated size be false
            elements.charge(part.count(b"<") - part.count(b"</"))
    if elements.work_left < 0:
        raise ModelError(f"{origin} has too many cells. {advice}")


@contextmanager
def _as_workbook(origin: str) -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file."""
    try:
        yield
    except (ModelError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(
            f"Cannot read '{origin}' as a workbook ({error}). Save it again as xlsx or CSV."
        ) from None
