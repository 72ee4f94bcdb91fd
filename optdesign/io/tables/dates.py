"""Columns of dates and times, in their common spellings."""

import datetime as dt
import logging
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from optdesign.core.errors import InputError, require_known

DATE_ORDERS = ("day_first", "month_first", "year_first")
NO_DATE = dt.datetime(2000, 1, 1)
_STAMP = (
    r"(?i)^(?P<date>.*?)(?:(?:^|[\sT,_]+)(?P<clock>\d{1,5}:\d\d(?::\d\d(?:[.,]\d+|:\d{1,3})?)?)\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,2})([./_-])\s?(\d{1,2})\2\s?(\d{4}|\d\d)")
_NAMED_MONTH = re.compile(r"(\d\d?)[-/ ]([A-Za-z]{3})[-/ ](\d\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ELAPSED_DAYS = (
    r"(?i)^(?:(\d{1,4}) ?d(?:ays?)?|1900-01-(\d\d))$"  # the second as a spreadsheet stores them
)

_log = logging.getLogger("optdesign")


def to_times(cells: pd.Series, order: str | None) -> pd.Series:
    """Timestamps from cells indexed by line; NaT for what is not one. They are UTC if the cells name a zone."""
    if order is not None:
        require_known(order, DATE_ORDERS, "date_order")
    cells = (
        cells.str.slice(0, 80)
        .str.replace("\u202f", " ")
        .str.replace(r"^(\d+)\.(\d\d:\d\d:)", r"\1 d \2", regex=True)
    )
    parts = cells.str.extract(_STAMP).fillna("")
    seconds = _mapped(parts["clock"] + parts["half"].str.slice(0, 1).str.lower(), _seconds).astype(
        float
    )
    days = _mapped(parts["date"], _elapsed_days).astype(float)
    if (alone := days.notna() & (parts["clock"] != "")).sum() > days.isna().sum():
        if (seconds > 90_000).any() and (parts["clock"].str.count(":") == 1).any():
            _log.warning(
                "elapsed times such as %s are read as hours and minutes",
                parts["clock"][seconds.idxmax()],
            )
        return on_clock((seconds + 86_400 * days).where(alone))
    dates = _mapped(parts["date"], _with_numbered_month)
    order = _order(dates, order)
    times = pd.to_datetime(_mapped(dates, lambda text: _date(text, order)))
    times += pd.to_timedelta(seconds.where(seconds < 90_000), unit="s")
    if not (parts["zone"] != "").any():
        return times
    return (
        times - pd.to_timedelta(_mapped(parts["zone"], _offset).astype(float), unit="s")
    ).dt.tz_localize("UTC")


def on_clock(seconds: pd.Series) -> pd.Series:
    """Times with no date. Unless they count beyond a day, one begins whenever they jump back by more than an hour."""
    steps = seconds.dropna().diff()
    if (
        seconds.max() < 90_000 and (steps < 0).sum() <= (steps > 0).sum()
    ):  # not a log with its newest row first
        seconds = seconds + 86_400 * (steps < -3600).cumsum()
    return NO_DATE + pd.to_timedelta(seconds, unit="s")


def _elapsed_days(text: str) -> float:
    found = re.match(_ELAPSED_DAYS, text)
    return float(found[1] or found[2]) if found else np.nan if text else 0.0


def _with_numbered_month(text: str) -> str:
    """With dots, which put the day before the month."""
    found = _NAMED_MONTH.fullmatch(text)
    return (
        f"{found[1]}.{_MONTHS.index(found[2].lower()) + 1}.{found[3]}"
        if found and found[2].lower() in _MONTHS
        else text
    )


def _mapped(cells: pd.Series, function: Any) -> pd.Series:
    """A year's log has few distinct dates and clock times, so each is parsed once."""
    return cells.astype(object).map({text: function(text) for text in cells.unique()})


def _seconds(clock: str) -> float:
    if not clock:
        return 0.0
    hour, minute, second, milliseconds = (
        *map(float, clock.rstrip("ap").replace(",", ".").split(":")),
        0.0,
        0.0,
    )[:4]
    if clock[-1] in "ap":
        hour = hour % 12 + 12 * (clock[-1] == "p")
    return (
        3600 * hour + 60 * minute + second + milliseconds / 1000
        if minute < 60 and second < 61
        else np.nan
    )


def _offset(zone: str) -> float:
    if zone[:1] not in ("+", "-"):
        return 0.0 if zone else np.nan
    return float(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))


def _order(dates: pd.Series, order: str | None) -> str:
    """With a year of two digits, it is first if that alone makes the days follow each other."""
    found = [match for text in dates.unique() if (match := _NUMERIC.fullmatch(text))]
    texts = [match[0] for match in found]
    could = [each for each in DATE_ORDERS if all(_date(text, each) for text in texts)]
    if order == "year_first" and order not in could:
        raise InputError(
            f'the dates are not in the order that date_order = "{order}" says; change it.'
        )
    if order == "year_first" or (could == ["year_first"] and not order):
        return "year_first"
    if order or not found or "year_first" not in could:
        return DATE_ORDERS[not _day_first(dates, found, order)]

    def usual_gap(each: str) -> float:
        return float(
            np.median(
                np.abs(np.diff([(_date(text, each) or NO_DATE).toordinal() for text in texts]))
            )
        )

    gaps = [usual_gap(each) if texts[1:] else 1.0 for each in could]
    if 10 * gaps[-1] < min(gaps[:-1]):
        return "year_first"
    order = DATE_ORDERS[not _day_first(dates, found, None)]
    if (
        gaps[-1] < 10 * min(gaps[:-1])
        and found[0][2] != "."
        and _date(texts[0], order) != _date(texts[0], "year_first")
    ):
        _log.warning(
            'the date %r is read as %s; if its year is first, add date_order = "year_first"',
            *(texts[0], f"{_date(texts[0], order):%Y-%m-%d}"),
        )
    return order


def _day_first(dates: pd.Series, found: list[re.Match[str]], order: str | None) -> bool:
    day_first, month_first = any(int(m[1]) > 12 for m in found), any(int(m[3]) > 12 for m in found)
    if day_first and month_first:
        raise InputError(
            "some dates put the day first and some the month; write them all one way, such as 2024-03-31."
        )
    if day_first or month_first:
        if order and order != DATE_ORDERS[month_first]:
            raise InputError(
                f'the dates are not in the order that date_order = "{order}" says; change it.'
            )
        return day_first
    doubtful = next((m[0] for m in found if int(m[1]) != int(m[3]) and m[2] != "."), None)
    if doubtful and not order:
        raise InputError(
            f"line {dates.index[dates == doubtful][0]}: the date {doubtful!r} is ambiguous; "
            'add date_order = "day_first", "month_first" or "year_first", or write dates as 2024-03-31.'
        )
    return order != "month_first"


def _date(text: str, order: str) -> dt.datetime | None:
    with suppress(ValueError, OverflowError):
        if found := _NUMERIC.fullmatch(text):
            places = {"day_first": (4, 3, 1), "month_first": (4, 1, 3), "year_first": (1, 3, 4)}[
                order
            ]
            year, month, day = (int(found[place]) for place in places)
            year += 0 if len(found[places[0]]) == 4 else 2000 if year < 70 else 1900
            return dt.datetime(year, month, day) if 1800 < year < 2200 else None
        text = text.replace("_", "-")
        # Parsed against two defaults, so that a text which lacks its day, month or year is refused, not completed.
        readings = {
            parser.parse(text, default=default, ignoretz=True)
            for default in (NO_DATE, dt.datetime(2004, 3, 3))
        }
        if len(readings) == 1 and 1800 < (date := readings.pop()).year < 2200:
            return date
    return None
