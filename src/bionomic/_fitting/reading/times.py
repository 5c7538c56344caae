"""Dates, seasons, quarters and weeks as decimal years. Every part of a cell is read, or the cell is refused."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from bionomic._errors import ModelError
from bionomic._fitting.reading.cells import Cell

# Not from `calendar`, whose names follow the locale.
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_DAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
_DATE = re.compile(r"\d{1,4}([-/.] ?)\d{1,2}\1\d{1,4}([ T].*)?|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|.*[^\W\d_]{3}.*")
_CLOCK = re.compile(
    r"[ T](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?$", re.I
)
_SEASON = re.compile(r"(\d{4}) ?[-/–—] ?(\d\d?|\d{4})")
_YEAR, _GAP = r"(?P<year>\d{4})", r"[-/.,:_ ]*"
_QUARTER, _WEEK = (
    [re.compile(form, re.I) for form in (_YEAR + _GAP + part, rf"{part}[-/.,:_ ]+(?:of )?{_YEAR}")]
    for part in (rf"(?:q|qtr|quarter){_GAP}(?P<count>\d)", rf"(?:w|wk|week){_GAP}(?P<count>\d\d?)")
)
_CALENDAR = ("date", "year", "years", "yr", "season", "quarter", "month", "week", "day")
_LEAST_DATE_CODE = 10_000  # no year is this large, and a spreadsheet's count of days has been since 1927
_SHORTEST_MONTH = dt.timedelta(28)
_ADVICE = "Write a number, or a date as YYYY-MM-DD."


def is_date(cell: Cell) -> bool:
    if isinstance(cell.value, dt.date):
        return True
    known = any(form.fullmatch(cell.text) for form in (_SEASON, *_QUARTER, *_WEEK))
    return known or bool(_DATE.fullmatch(cell.text) and re.search(r"\d{4}|\d[-/.] ?\d+[-/.]", cell.text))


def to_years(cells: Sequence[Cell], heading: str) -> list[float]:
    """One reading must suit the whole column: seasons or months, and the day or the month first."""
    if (seasons := _seasons(cells, heading)) is not None:
        return seasons
    _refuse_numbered_periods(cells, heading)
    readings, failures = [], []
    for day_first in (True, False):
        try:
            readings.append([_moment(cell, day_first) for cell in cells])
        except ModelError as error:
            failures.append(error)
    if not readings:
        raise failures[0]
    for cell, first, second in zip(cells, readings[0], readings[-1], strict=True):
        if first != second:
            raise cell.error("could have the day or the month first. Write dates as YYYY-MM-DD.")
    _refuse_converted_seasons(cells, readings[0], heading)
    ordered = sorted(readings[0])
    by_days = len(ordered) > 1 and median_low(b - a for a, b in pairwise(ordered)) < _SHORTEST_MONTH
    return list(map(_years_by_days if by_days else _years_by_months, readings[0]))


def refuse_codes(cells: Sequence[Cell], times: Sequence[float], heading: str) -> None:
    """Numbers that stand for dates or periods, and whose differences are no lengths of time."""
    advice = "Write dates as YYYY-MM-DD, seasons as 2001/02, quarters as 2001-Q1 or weeks as 2001-W05"
    if heading not in _CALENDAR:
        return
    digits = [f"{time:.10g}" for time in times]
    joined = all(re.fullmatch(r"(18|19|20)\d{3,6}", one) for one in digits)
    dotted = all(re.fullmatch(r"(18|19|20)\d\d\.\d\d?", one) for one in digits)
    parts = {round(time % 1 * 100) for time in times}
    months = len(parts) > 2 and parts <= set(range(1, 13))
    dotted &= parts == {10, 20, 30, 40} or months or heading == "week"
    if joined or dotted or (heading == "date" and min(times) >= _LEAST_DATE_CODE):
        raise cells[0].error(
            f"looks like a date in code, such as a spreadsheet's count of days or a year and a month. {advice}, "
            "or call the column time to take the numbers as they are."
        )


def _refuse_numbered_periods(cells: Sequence[Cell], heading: str) -> None:
    """2001-3 is March only if it cannot well be a quarter, a half-year or a week."""
    found = [re.fullmatch(r"\d{4}[-/](\d\d?)|(\d\d?)[-/]\d{4}", cell.text) for cell in cells]
    counts = [int(one[1] or one[2]) for one in found if one]
    if len(counts) == len(cells) and not re.search("month", heading, re.I):
        repeating = set(counts) in ({1, 2}, {1, 2, 3, 4}) and len(counts) > len(set(counts))
        if repeating or re.search("quarter|qtr|week|season", heading, re.I):
            raise cells[0].error(
                "could be a month or another period. Write quarters as 2001-Q1, weeks as 2001-W05, "
                "and months as 2001-05-01."
            )


def _first_year(cell: Cell) -> int | None:
    """Of a season such as 2001/02, 2001-02 or 1999/2000."""
    if found := _SEASON.fullmatch(cell.text):
        return int(found[1]) if str(int(found[1]) + 1).endswith(found[2]) else None
    return None


def _seasons(cells: Sequence[Cell], heading: str) -> list[float] | None:
    """Each at its first year. Months would have to move on by one each year to look like seasons."""
    years = [_first_year(cell) for cell in cells]
    if None not in years:
        if re.search("month|date", heading, re.I) and all(
            int(cell.text[4:].lstrip("-/–— ")) <= 12 for cell in cells
        ):
            raise cells[0].error(
                "could be a season or a month. Write its first year, or a date as YYYY-MM-DD."
            )
        return [float(year) for year in years if year is not None]
    # One slip among seasons must not turn them all into months. True months look like a season once a year at most.
    seasons = [cell for cell, year in zip(cells, years, strict=True) if year is not None]
    if len(seasons) > max(1, len(cells) / 2):
        raise cells[years.index(None)].error(
            f"is not a season like '{seasons[0].text}' in the same column. Correct it, or write first years."
        )
    return None


def _refuse_converted_seasons(cells: Sequence[Cell], moments: Sequence[dt.datetime], heading: str) -> None:
    """A spreadsheet turns 2001-02 into 1 February 2001 as it is typed, and 2002-03 into 1 March 2002."""
    converted = [one.day == 1 and one.month == one.year % 100 + 1 > 1 for one in moments]
    if sum(converted) > max(2, len(cells) / 2) and not re.search("month|date", heading, re.I):
        raise cells[converted.index(True)].error(
            "looks like a season that a spreadsheet has turned into a date. Write each season's first year, "
            "or call the column date to take the dates as they are."
        )


def _moment(cell: Cell, day_first: bool) -> dt.datetime:
    try:
        if isinstance(value := cell.value, dt.datetime):
            return value.replace(tzinfo=None) - (value.utcoffset() or dt.timedelta())
        if isinstance(value, dt.date):
            return dt.datetime(value.year, value.month, value.day)
        for form in _QUARTER:
            if found := form.fullmatch(cell.text):
                return dt.datetime(int(found["year"]), 3 * int(found["count"]) - 2, 1)
        for form in _WEEK:
            if found := form.fullmatch(cell.text):
                return dt.datetime.fromisocalendar(int(found["year"]), int(found["count"]), 1)
        if not (clock := _CLOCK.search(cell.text)):
            return _day(cell, cell.text, day_first)
        hour, minute, second = (float(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4].lower() == "pm")
        offset = dt.timedelta(hours=int(clock[6] or 0), minutes=int(clock[7] or 0))
        day = _day(cell, cell.text[: clock.start()], day_first).replace(hour=int(hour), minute=int(minute))
        return day + dt.timedelta(seconds=second) + (offset if clock[5] == "-" else -offset)
    except ModelError:
        raise
    except (ValueError, OverflowError):
        raise cell.error(f"is not a time. {_ADVICE}") from None


def _day(cell: Cell, text: str, day_first: bool) -> dt.datetime:
    """ValueError if there is no such day."""
    parts, months, weekdays = list[str](), list[int](), list[int]()
    for token in re.findall(
        r"\d+|[^\W\d_]+|[^-/.,\s]", re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b( of\b)?", " ", text)
    ):
        if token.isdecimal():
            parts.append(token)
        elif month := _named(token, _MONTHS):
            months.append(month)
        elif weekday := _named(token, _DAYS):
            weekdays.append(weekday)
        else:
            raise cell.error(f"has '{token[:20]}', which is not the English name of a month. {_ADVICE}")
    years = [part for part in parts if len(part) == 4]
    rest = [int(part) for part in parts if len(part) != 4]
    if len(years) != 1 or len(months) > 1 or not 1 <= len(months + rest) <= 2:
        raise ValueError
    backward = day_first and parts[0] != years[0] and not months
    month, day = [*months, *(rest[::-1] if backward else rest), 1][:2]
    moment = dt.datetime(int(years[0]), month, day)
    if weekdays not in ([], [moment.isoweekday()]):
        raise ValueError
    return moment


def _named(word: str, names: Sequence[str]) -> int | None:
    """From 1. The word is the name, or at least its first three letters."""
    return next(
        (i + 1 for i, name in enumerate(names) if len(word) > 2 and name.startswith(word.lower())), None
    )


def _years_by_days(moment: dt.datetime) -> float:
    """Days count alike, so that daily and weekly dates are evenly spaced."""
    return moment.year + (moment - dt.datetime(moment.year, 1, 1)) / dt.timedelta(
        365 + calendar.isleap(moment.year)
    )


def _years_by_months(moment: dt.datetime) -> float:
    """Months count alike, so that monthly and yearly dates are evenly spaced."""
    days = calendar.monthrange(moment.year, moment.month)[1]
    elapsed = moment - dt.datetime(moment.year, moment.month, 1)
    return moment.year + (moment.month - 1 + elapsed / dt.timedelta(days)) / 12
