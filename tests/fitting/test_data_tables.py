import datetime as dt

import numpy as np
import openpyxl
import pytest

import bionomic
from bionomic._fitting.reading.tables import read_series

CLEAN = "year,catch,cpue\n2001,10.5,1.25\n2002,1200,\n2003,7,0.5\n"
EXPECTED = {"catch": [10.5, 1200, 7], "cpue": [1.25, np.nan, 0.5]}


@pytest.fixture
def read(tmp_path):
    def call(content, time=None):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, ["catch", "cpue"], (), time)

    return call


def assert_clean(series):
    np.testing.assert_equal(series.time, [2001, 2002, 2003])
    np.testing.assert_equal(series.columns, EXPECTED)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        ("Pêche à la sardine\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n,,\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1200,", '"1,200",N/A'),
        CLEAN.replace("year,catch,cpue", "Landings, 2001 to 2003\n\n YEAR , Catch (t),C PUE"),
        CLEAN + "Source: the harbour office\n",
        "cpue,year,catch\n0.5,2003,7\nNA,2002,1200\n1.25,2001,10.5\n",
        CLEAN.replace("2001", "2001-01-01").replace("2002", "2002-01-01").replace("2003", "2003-01-01"),
    ],
)
def test_tables_as_people_save_them(read, content):
    assert_clean(read(content))


def test_a_workbook_with_a_cover_sheet_and_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Title"], [], ["Date", "Catch", "CPUE"]):
        sheet.append(row)
    for year, *values in ((2001, 10.5, 1.25), (2002, 1200, None), (2003, "7", 0.5)):
        sheet.append([dt.date(year, 1, 1), *values])
    book.save(tmp_path / "data.xlsx")
    assert_clean(read_series(tmp_path / "data.xlsx", ["catch", "cpue"], (), None))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1200", "12o0"), "row 3, column 'catch'.*12o0"),
        (CLEAN.replace(".", ","), "row 2: there are more values than headings"),
        (CLEAN.replace("2003", "2002"), "row 4.*also the time of row 3"),
        (CLEAN.replace("2002", ""), "row 3.*time is missing"),
        (CLEAN.replace("year", "season"), "--time COLUMN"),
        (CLEAN.replace("cpue", "cpeu"), "no column 'cpue'.*cpeu"),
        ("date,catch,cpue\n01/02/2001,1,1\n01/03/2001,2,2\n01/04/2001,2,2\n", "day.*month|month.*day"),
        ("year;catch;cpue\n2001;1.200;1\n2002;3.400;2\n", "row 2.*1.200"),
        ("Date,catch,cpue\n36906,1,1\n37335,2,2\n", "row 2.*date in code"),
        ("", "no table"),
        (b"PK\x03\x04 broken", "as a workbook"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, message):
    with pytest.raises(bionomic.ModelError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("cpue", 0, "rows 2 and 5: cpue is zero or negative"),
        ("catch", None, "rows 2 and 5: catch is missing"),
    ],
)
def test_rows_that_cannot_be_used_are_never_dropped(column, value, message):
    data = {"year": range(8), "catch": [1] * 8, "cpue": [1] * 8}
    data[column][1] = data[column][4] = value
    with pytest.raises(bionomic.ModelError, match=message):
        bionomic.fit(bionomic.load("schaefer"), data, inputs={"C": "catch"})
