"""Columns of dates and times, in their common spellings."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from optdesign.core.errors import InputError, require_known

DATE_ORDERS = ("day_first", "month_first")
_STAMP = (
    r"(?i)^(?P<date>.*?)(?:(?:^|[\sT,_]+)(?P<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,2})([./-])\s?(\d{1,2})\2\s?(\d{4}|\d\d)")
_NO_DATE = dt.datetime(2000, 1, 1)


def to_times(cells: pd.Series, order: str | None) -> pd.Series:
    """Timestamps from cells indexed by line; NaT for what is not one. They are UTC if the cells name a zone.

    A clock with no date starts a new day whenever it jumps back by more than an hour.
    """
    if order is not None:
        require_known(order, DATE_ORDERS, "date_order")
    parts = cells.str.slice(0, 80).str.replace("\u202f", " ").str.extract(_STAMP).fillna("")
    seconds = _mapped(parts["clock"] + parts["half"].str.slice(0, 1).str.lower(), _seconds).astype(float)
    dated = parts["date"] != ""
    if (~dated & (parts["clock"] != "")).sum() > dated.sum():
        seconds = seconds.where(~dated & (parts["clock"] != ""))
        steps = seconds.dropna().diff()
        if (steps < 0).sum() <= (steps > 0).sum():  # not a log with its newest row first
            seconds += 86_400 * (steps < -3600).cumsum()
        return _NO_DATE + pd.to_timedelta(seconds, unit="s")
    day_first = _day_first(parts["date"], order)
    times = pd.to_datetime(_mapped(parts["date"], lambda text: _date(text, day_first))) + pd.to_timedelta(
        seconds, unit="s"
    )
    if not (parts["zone"] != "").any():
        return times
    return (times - pd.to_timedelta(_mapped(parts["zone"], _offset).astype(float), unit="s")).dt.tz_localize("UTC")


def _mapped(cells: pd.Series, function: Any) -> pd.Series:
    """A year's log has few distinct dates and clock times, so each is parsed once."""
    return cells.astype(object).map({text: function(text) for text in cells.unique()})


def _seconds(clock: str) -> float:
    if not clock:
        return 0.0
    hour, minute, second = (*map(float, clock.rstrip("ap").replace(",", ".").split(":")), 0.0)[:3]
    if clock[-1] in "ap":
        hour = hour % 12 + 12 * (clock[-1] == "p")
    return 3600 * hour + 60 * minute + second if hour <= 24 and minute < 60 and second <= 60 else np.nan


def _offset(zone: str) -> float:
    if zone[:1] not in ("+", "-"):
        return 0.0 if zone else np.nan
    return float(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))


def _day_first(dates: pd.Series, order: str | None) -> bool:
    found = [match for text in dates.unique() if (match := _NUMERIC.fullmatch(text))]
    day_first, month_first = any(int(m[1]) > 12 for m in found), any(int(m[3]) > 12 for m in found)
    if day_first and month_first:
        raise InputError("some dates put the day first and some the month; write them all one way, such as 2024-03-31.")
    if day_first or month_first:
        if order and order != DATE_ORDERS[month_first]:
            raise InputError(f'the dates are not in the order that date_order = "{order}" says; change it.')
        return day_first
    doubtful = next((m[0] for m in found if int(m[1]) != int(m[3]) and m[2] != "."), None)
    if doubtful and not order:
        raise InputError(
            f"line {dates.index[dates == doubtful][0]}: the date {doubtful!r} is ambiguous; "
            'add date_order = "day_first" or "month_first", or write dates as 2024-03-31.'
        )
    return order != "month_first"


def _date(text: str, day_first: bool) -> dt.datetime | None:
    numeric = _NUMERIC.fullmatch(text) is not None
    with suppress(ValueError, OverflowError):
        # Parsed against two defaults, so that a text which lacks its day, month or year is refused, not completed.
        readings = {
            parser.parse(text, dayfirst=numeric and day_first, default=default, ignoretz=True)
            for default in (_NO_DATE, dt.datetime(2004, 3, 3))
        }
        if len(readings) == 1 and 1800 < (date := readings.pop()).year < 2200:
            return date
    return None
