"""Columns of dates and times that are written as text."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from optdesign.core.errors import InputError, require_known
from optdesign.core.notes import log_note

DATE_ORDERS = ("day_first", "month_first", "year_first")
NO_DATE = dt.datetime(2000, 1, 1)  # the date of a time that has none
SECONDS_IN_A_DAY = 86_400
FIRST_SHORT_YEAR = 70  # years of two digits run from 1970 to 2069
_LATEST_CLOCK = 25 * 3600  # seconds. A clock may show 24:30, but a later time is a duration.
_YEARS = range(1801, 2200)
_LONGEST_STAMP = 80  # characters
_CLEARLY_SMALLER = 10  # the ratio of gaps between dates that decides their order

# pandas may pass a pattern to Arrow, which has no verbose mode, so this one is built from parts.
_CLOCK = r"(?P<clock>\d{1,5}:\d\d(?::\d\d(?:[.,]\d+|:\d{1,3})?)?)"  # 2:30, 2:30:05.5, 2:30:05:500
_HALF_OF_DAY = r"(?P<half>[ap]\.?m\.?)"  # pm, p.m.
_ZONE = r"(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)"  # Z, +02, +02:00
_TIME_OF_DAY = rf"(?:^|[\sT,_]+){_CLOCK}\s*{_HALF_OF_DAY}?\s*{_ZONE}?"
_STAMP = rf"(?i)^(?P<date>.*?)(?:{_TIME_OF_DAY})?$"  # 2024-03-31T14:30Z, 31/3/24, 2:30 pm

_NUMERIC_DATE = re.compile(
    r"""
    (?P<first> \d{1,2} ) (?P<mark> [./_-] ) \s?     # 31.03.2024, 3/31/24 or 24-03-31
    (?P<second> \d{1,2} ) (?P=mark) \s?
    (?P<third> \d{4} | \d\d )
    """,
    re.VERBOSE,
)
# The groups of `_NUMERIC_DATE` that hold the year, the month and the day.
_GROUPS_BY_ORDER = {
    "day_first": ("third", "second", "first"),
    "month_first": ("third", "first", "second"),
    "year_first": ("first", "second", "third"),
}
_NAMED_MONTH = re.compile(r"(\d\d?)[-/ ]([A-Za-z]{3})[-/ ](\d\d)")  # 31-Mar-24
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# "2 days", or "1900-01-02", which is how a spreadsheet stores two days.
_ELAPSED_DAYS = re.compile(r"(?i)^(?:(\d{1,4}) ?d(?:ays?)?|1900-01-(\d\d))$")


def to_times(cells: pd.Series, order: str | None) -> pd.Series:
    """Return the timestamp in each cell, or NaT if it holds none.

    `cells` is indexed by line number. `order` is one of `DATE_ORDERS`, or None to infer it. If the
    cells name a time zone, the result is in UTC.
    """
    if order is not None:
        require_known(order, DATE_ORDERS, "date_order")
    cells = cells.str.slice(0, _LONGEST_STAMP)
    cells = cells.str.replace("\u202f", " ")  # a narrow space, which may stand before "PM"
    cells = cells.str.replace(r"^(\d+)\.(\d\d:\d\d:)", r"\1 d \2", regex=True)  # 1.02:30:00
    parts = cells.str.extract(_STAMP).fillna("")
    clocks = parts["clock"] + parts["half"].str.slice(0, 1).str.lower()
    seconds = _map_distinct(clocks, _clock_seconds).astype(float)

    days = _map_distinct(parts["date"], _elapsed_days).astype(float)
    has_no_date = days.notna() & (parts["clock"] != "")
    if has_no_date.sum() > days.isna().sum():
        _warn_of_long_clocks(parts["clock"], seconds)
        elapsed = seconds + SECONDS_IN_A_DAY * days
        return on_clock(elapsed.where(has_no_date))

    dates = _map_distinct(parts["date"], _with_numbered_month)
    date_order = _date_order(dates, order)
    times = pd.to_datetime(_map_distinct(dates, lambda text: _date(text, date_order)))
    times += pd.to_timedelta(seconds.where(seconds < _LATEST_CLOCK), unit="s")
    if not (parts["zone"] != "").any():
        return times
    offsets = _map_distinct(parts["zone"], _offset_seconds).astype(float)
    utc = times - pd.to_timedelta(offsets, unit="s")
    return utc.dt.tz_localize("UTC")


def on_clock(seconds: pd.Series) -> pd.Series:
    """Return timestamps for times that have no date.

    A new day begins whenever the time jumps back by more than an hour. That does not apply to times
    that count beyond a day, or to a log with its newest row first.
    """
    steps = seconds.dropna().diff()
    runs_forwards = (steps < 0).sum() <= (steps > 0).sum()
    if seconds.max() < _LATEST_CLOCK and runs_forwards:
        days = (steps < -3600).cumsum()
        seconds = seconds + SECONDS_IN_A_DAY * days
    return NO_DATE + pd.to_timedelta(seconds, unit="s")


def _map_distinct(cells: pd.Series, parse: Callable[[str], Any]) -> pd.Series:
    """Parse each distinct text once. A year's log has few distinct dates and clock times."""
    parsed = {text: parse(text) for text in cells.unique()}
    return cells.astype(object).map(parsed)


def _warn_of_long_clocks(clocks: pd.Series, seconds: pd.Series) -> None:
    """Warn of a time such as 45:30, which could also be minutes and seconds."""
    if (seconds > _LATEST_CLOCK).any() and (clocks.str.count(":") == 1).any():
        longest = clocks[seconds.idxmax()]
        log_note(
            "assumed_elapsed_time", f"elapsed times such as {longest} are read as hours and minutes"
        )


def _elapsed_days(text: str) -> float:
    """Return the number of days in a duration. It is NaN if the text is anything else."""
    if not text:
        return 0.0
    match = _ELAPSED_DAYS.match(text)
    if not match:
        return np.nan
    return float(match[1] or match[2])


def _with_numbered_month(text: str) -> str:
    """Turn "31-Mar-24" into "31.3.24". With dots, the day is read before the month."""
    match = _NAMED_MONTH.fullmatch(text)
    if not match:
        return text
    day, month, year = match.groups()
    if month.lower() not in _MONTHS:
        return text
    return f"{day}.{_MONTHS.index(month.lower()) + 1}.{year}"


def _clock_seconds(clock: str) -> float:
    """Return the seconds since midnight of a time such as "14:30:05" or "2:30p"."""
    if not clock:
        return 0.0
    fields = [float(field) for field in clock.rstrip("ap").replace(",", ".").split(":")]
    hour, minute, second, milliseconds = [*fields, 0.0, 0.0][:4]
    if minute >= 60 or second >= 61:
        return np.nan
    if clock.endswith("a"):
        hour = hour % 12
    elif clock.endswith("p"):
        hour = hour % 12 + 12
    return 3600 * hour + 60 * minute + second + milliseconds / 1000


def _offset_seconds(zone: str) -> float:
    """Return how far a time zone, such as "+02:00" or "UTC", is ahead of UTC."""
    if not zone:
        return np.nan
    if not zone.startswith(("+", "-")):
        return 0.0
    hours = int(zone[1:3])
    minutes = int(zone[3:].lstrip(":") or 0)
    seconds = float(3600 * hours + 60 * minutes)
    if zone.startswith("-"):
        return -seconds
    return seconds


def _wrong_order(order: str) -> InputError:
    return InputError(
        f'the dates are not in the order that date_order = "{order}" says; change date_order.'
    )


def _date_order(dates: pd.Series, stated: str | None) -> str:
    """Return the order of day, month and year. `stated` is the user's `date_order`."""
    matches = [match for match in map(_NUMERIC_DATE.fullmatch, dates.unique()) if match]
    texts = [match[0] for match in matches]
    possible = [order for order in DATE_ORDERS if all(_date(text, order) for text in texts)]
    if stated == "year_first":
        if stated not in possible:
            raise _wrong_order(stated)
        return stated
    if stated or not matches or "year_first" not in possible:
        return _order_of_day_and_month(dates, matches, stated)
    if possible == ["year_first"]:
        return "year_first"

    # A year of two digits is first if only that order makes the days follow each other.
    year_first_gap = _usual_gap(texts, "year_first")
    year_last_gap = min(_usual_gap(texts, order) for order in possible if order != "year_first")
    if _CLEARLY_SMALLER * year_first_gap < year_last_gap:
        return "year_first"
    order = _order_of_day_and_month(dates, matches, None)
    is_doubtful = year_first_gap < _CLEARLY_SMALLER * year_last_gap and matches[0]["mark"] != "."
    first_date = _date(texts[0], order)
    if is_doubtful and first_date != _date(texts[0], "year_first"):
        log_note(
            "assumed_date_order",
            f"the date {texts[0]!r} is read as {first_date:%Y-%m-%d}; if its year is first, add "
            'date_order = "year_first"',
        )
    return order


def _usual_gap(texts: list[str], order: str) -> float:
    """Return the median number of days from one date to the next, if they are read in `order`."""
    if len(texts) < 2:
        return 1.0
    days = [(_date(text, order) or NO_DATE).toordinal() for text in texts]
    return float(np.median(np.abs(np.diff(days))))


def _order_of_day_and_month(
    dates: pd.Series, matches: list[re.Match[str]], stated: str | None
) -> str:
    """Return "day_first" or "month_first". A number above 12 proves which it is."""
    proven = []
    if any(int(match["first"]) > 12 for match in matches):
        proven.append("day_first")
    if any(int(match["second"]) > 12 for match in matches):
        proven.append("month_first")
    if len(proven) > 1:
        raise InputError(
            "some dates put the day first and some the month; write them all in one format, such "
            "as 2024-03-31."
        )
    if stated:
        if proven and stated not in proven:
            raise _wrong_order(stated)
        return stated
    if proven:
        return proven[0]

    for match in matches:
        # A date with dots has its day first in every country.
        if int(match["first"]) != int(match["second"]) and match["mark"] != ".":
            line = dates.index[dates == match[0]][0]
            raise InputError(
                f"line {line}: the date {match[0]!r} is ambiguous; add date_order = "
                '"day_first", "month_first" or "year_first", or write dates as 2024-03-31.'
            )
    return "day_first"


def _date(text: str, order: str) -> dt.datetime | None:
    """Return the date in a text, or None if it holds no whole and plausible date."""
    match = _NUMERIC_DATE.fullmatch(text)
    try:
        if match:
            date: dt.datetime | None = _numeric_date(match, order)
        else:
            date = _free_form_date(text.replace("_", "-"))
    except (ValueError, OverflowError):
        return None
    if date is None or date.year not in _YEARS:
        return None
    return date


def _numeric_date(match: re.Match[str], order: str) -> dt.datetime:
    year_digits, month, day = match.group(*_GROUPS_BY_ORDER[order])
    year = int(year_digits)
    if len(year_digits) < 4:
        year += 2000 if year < FIRST_SHORT_YEAR else 1900
    return dt.datetime(year, int(month), int(day))


def _free_form_date(text: str) -> dt.datetime | None:
    # dateutil takes a missing day, month or year from the default. Two defaults reveal that.
    date = parser.parse(text, default=NO_DATE, ignoretz=True)
    if date != parser.parse(text, default=dt.datetime(2004, 3, 3), ignoretz=True):
        return None
    return date
