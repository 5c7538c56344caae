import datetime as dt
import re
import zipfile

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
        (CLEAN.replace("year", "when"), "--time COLUMN"),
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


def times_of(cells, heading="time"):
    cells = cells.split("|")
    return read_series({heading: cells, "B": range(len(cells))}, ["B"], (), None).time.tolist()


@pytest.mark.parametrize(
    ("heading", "cells", "years"),
    [
        ("year", "2001/02|2002/03|2003/04", [2001, 2002, 2003]),
        ("Season", "2001-02|2002-03|2012-13", [2001, 2002, 2012]),
        ("year", "1998/99|1999/2000|2000/01", [1998, 1999, 2000]),
        ("year", "1999–00|2001/2|2002 / 2003", [1999, 2001, 2002]),
        ("time", "2001-01|2001-02|2001-03", [2001, 2001 + 1 / 12, 2001 + 2 / 12]),
        ("quarter", "2001Q1|Quarter 2 2001|2001-q3|Q4/2001", [2001, 2001.25, 2001.5, 2001.75]),
        ("week", "2001-W05|Week 6, 2001|2001 wk 10", [2001 + day / 365 for day in (28, 35, 63)]),
        ("date", "2001-01-29|2001-02-05|2001-02-12", [2001 + day / 365 for day in (28, 35, 42)]),
        ("date", "Monday, 1st January 2001|Sept. 2001|1 Jul 2002", [2001, 2001 + 8 / 12, 2002.5]),
        ("date", "2001-01-01T02:00+02:00|2001-12-31 19:00-05:00", [2001, 2002]),
        ("year", "2001.25|2001.5|2001.75", [2001.25, 2001.5, 2001.75]),
    ],
)
def test_seasons_quarters_and_weeks(heading, cells, years):
    assert times_of(cells, heading) == pytest.approx(years, abs=1e-9)


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("date", "5 juin 2001|6 juin 2002", "has 'juin'"),
        ("date", "mid June 2001|June 2002", "has 'mid'"),
        ("date", "Marzo 2001|Mayo 2002", "has 'Marzo'"),
        ("date", "2001年6月|June 2002", "has '年'"),
        ("date", "2001-06-05 b|2002-06-05", "has 'b'"),
        ("date", "Jan-Mar 2001|Apr-Jun 2001", "not a time"),
        ("date", "Friday 1 January 2001|June 2002", "not a time"),
        ("time", "2001Q4|2001Q5", "not a time"),
        ("time", "2001-W52|2001-W53", "not a time"),
        ("year", "2001/02|2002/03|2003/05", "row 3.*not a season"),
        ("month", "2001-02|2002-03", "season or a month"),
        ("quarter", "2001-1|2001-2|2001-3", "another period"),
        ("time", "2001/1|2001/2|2001/3|2001/4|2002/1", "another period"),
        ("year", "2001-02-01|2002-03-01|2003-04-01", "spreadsheet has turned"),
        ("year", "200102|200203", "date in code"),
        ("quarter", "2001.1|2001.2|2001.3|2001.4|2002.1", "date in code"),
    ],
)
def test_no_part_of_a_date_is_dropped_or_guessed(heading, cells, message):
    with pytest.raises(bionomic.ModelError, match=message):
        times_of(cells, heading)


def test_spaces_cannot_show_a_gap(read):
    spaced = CLEAN.replace(",", "  ")
    assert_clean(read(spaced.replace("1200", "1200 NA")))
    with pytest.raises(bionomic.ModelError, match="row 3: there are fewer values"):
        read(spaced)


def test_an_error_in_the_first_column_is_no_comment(read):
    with pytest.raises(bionomic.ModelError, match=r"row 3.*#REF!"):
        read(CLEAN.replace("2002", "#REF!"))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, (state, value) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = state
        for row in (["year", "cpue"], [2001, 1], [2002, value], [2003, 3]):
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("stored", "value"),
    [
        ('"><f>1+1</f><v/>', None),
        ('"><f>1+1</f><v>0</v>', None),
        ('"><f>1+1</f><v>2</v>', 2),
        ('" t="str"><f>""</f><v></v>', np.nan),
    ],
)
def test_a_formula_needs_a_value(tmp_path, stored, value):
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", data=("visible", "=1+1"))) as old,
        zipfile.ZipFile(path := tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub('r="B3.*?</c>', f'r="B3{stored}</c>', old.read(name).decode()))
    if value is None:
        with pytest.raises(bionomic.ModelError, match="row 3, column 'cpue' has a formula without a value"):
            read_series(path, ["cpue"], (), None)
    else:
        np.testing.assert_equal(read_series(path, ["cpue"], (), None).columns["cpue"], [1, value, 3])


def test_hidden_sheets_come_last_and_are_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=("hidden", 9), new=("visible", 2))
    series = read_series(path, ["cpue"], (), None)
    assert series.columns["cpue"][1] == 2
    assert re.search("from the sheet 'new'.*the hidden sheet 'old'", series.notes[0])
    result = bionomic.fit(
        bionomic.load("schaefer"), workbook(path, old=("veryHidden", 9)), free=["q"], yearly=True
    )
    assert "from the hidden sheet 'old'" in result.warnings[-1]


def test_an_unused_record_of_fishing_is_noted():
    data = {"year": range(4), "B": [1, 2, 4.1, 8], "Catch (t)": 1, "total_effort": 2, "catchability": 3}
    result = bionomic.fit(bionomic.Model({"B": "r*B"}, {"r": 1}), data, yearly=True)
    assert "does not use the data's Catch (t) and total_effort." in result.warnings[-1]
