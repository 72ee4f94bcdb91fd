"""Times that are not written as one text: counts from an epoch, and dates split over columns."""

from collections.abc import Mapping

import pandas as pd

from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion
from optdesign.io.tables.dates import FIRST_SHORT_YEAR, SECONDS_IN_A_DAY, on_clock, to_times
from optdesign.io.tables.headers import key_of

# The headings under which each part of a time may stand.
PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr"),
    "month": ("month", "mo", "mon", "monat"),
    "day": ("day", "dy", "dd", "tag"),
    "day_of_year": ("doy", "day of year", "julian day", "jday"),
    "hour": ("hour", "hr", "hh", "hhmm", "hours", "stunde"),
    "minute": ("minute", "min", "mn", "minutes"),
    "second": ("second", "sec", "ss", "seconds", "sekunde"),
    "millisecond": ("millisecond", "ms", "msec", "milliseconds", "millitm"),
}
_SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
_LARGEST_FIRST = ("year", "month", "day", "hour", "minute", "second", "millisecond")
_UNIX_EPOCH = pd.Timestamp("1970-01-01")
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_LABVIEW_EPOCH = pd.Timestamp("1904-01-01")
_SMALLEST_PACKED_DATE = 1e7  # a larger number may be a date such as 20240331
# These limits, in seconds, keep a garbled cell from overflowing a timestamp.
_LATEST_UNIX_TIME = 7e9
_LONGEST_OFFSET = 1e9
_LONGEST_TEST = 1e8  # seconds. A larger count runs from an epoch, not from the start of a test.
_RESTART = 0.2  # a count that falls below this share of the previous count has started again


def from_counts(counts: pd.Series, cells: pd.Series, unit: str | None) -> pd.Series:
    """Return timestamps from a column of numbers. `cells` holds the same numbers as text.

    Without a `unit`, the size of the numbers shows what they count.
    """
    median = counts.median()
    if unit:
        seconds = _with_restarts_on_new_days(counts * _seconds_in(unit))
    elif 30_000 < median < 70_000 and (counts % 1 > 0).any():  # a spreadsheet's days
        since_epoch = (counts * SECONDS_IN_A_DAY).round()
        seconds = since_epoch + (_EXCEL_EPOCH - _UNIX_EPOCH).total_seconds()
    elif 6e8 < median < 3e9:  # Unix seconds
        seconds = counts
    elif 3e9 <= median < 5e9:  # LabVIEW's seconds
        seconds = counts + (_LABVIEW_EPOCH - _UNIX_EPOCH).total_seconds()
    else:
        if median > _SMALLEST_PACKED_DATE:
            packed_dates = to_times(cells, None)
            if packed_dates.notna().mean() > 0.9:
                return packed_dates
        if not 6e11 < median < 4e12:  # Unix milliseconds
            raise InputError(
                "the times are plain numbers; give their unit after the column's name, as in [min]."
            )
        seconds = counts / 1000
    return _UNIX_EPOCH + pd.to_timedelta(seconds.where(seconds < _LATEST_UNIX_TIME), unit="s")


def _part_named(heading: str) -> str | None:
    key = key_of(heading)
    for part, headings in PARTS.items():
        if key in map(key_of, headings):
            return part
    return None


def _seconds_in(unit: str) -> float:
    if _part_named(unit) == "millisecond":
        return _SECONDS_IN["millisecond"]
    factor, _ = conversion(unit, Quantity("time", "s"))
    return factor


def _with_restarts_on_new_days(seconds: pd.Series) -> pd.Series:
    """Begin another day wherever an elapsed time falls back to its start."""
    known = seconds.dropna()
    steps = known.diff()
    runs_backwards = (steps < 0).sum() > (steps > 0).sum()
    if runs_backwards or not 0 < known.max() < _LONGEST_TEST:
        return seconds
    days_in_a_test = known.max() // SECONDS_IN_A_DAY + 1
    restarts = (known < _RESTART * known.shift()).cumsum()
    return seconds + SECONDS_IN_A_DAY * days_in_a_test * restarts


def from_parts(columns: Mapping[str, pd.Series], order: str | None) -> pd.Series:
    """Return timestamps from several columns of text, which are given by their headings.

    The heading and the cells show which part a column holds. If they do not, the columns must be
    in order from the year down. `order` is the user's `date_order`.
    """
    texts = _columns_by_part(columns)
    numbers = {
        part: _numbers(cells) for part, cells in texts.items() if part not in ("date", "clock")
    }
    if "hour" in numbers and "minute" not in numbers and _holds_minutes_too(numbers["hour"]):
        numbers["hour"], numbers["minute"] = divmod(numbers["hour"], 100)

    first_column = next(iter(texts.values()))
    seconds = 0 * _numbers(first_column).fillna(0)
    for part, length in _SECONDS_IN.items():
        if part in numbers:
            seconds = seconds + numbers[part] * length

    days = numbers.get("day_of_year", numbers.get("day"))
    if "date" in texts:
        stamps = texts["date"].str.removesuffix(" 00:00:00")
    elif "month" in texts:
        stamps = _date_texts(_years(numbers, days), texts["month"], numbers)
    elif days is not None:
        stamps = _digits(_years(numbers, days)) + "-01-01"
        seconds = seconds + SECONDS_IN_A_DAY * (days - 1)
    elif "clock" in texts:
        return to_times(texts["clock"], None) + pd.to_timedelta(seconds, unit="s")
    else:
        return on_clock(seconds)

    if "clock" in texts:
        stamps = stamps + " " + texts["clock"]
    seconds = seconds.where(seconds.abs() < _LONGEST_OFFSET)
    return to_times(stamps, order) + pd.to_timedelta(seconds, unit="s")


def _numbers(cells: pd.Series) -> pd.Series:
    with_points = cells.astype(object).str.replace(",", ".")
    return pd.to_numeric(with_points, errors="coerce").astype(float)


def _holds_minutes_too(hours: pd.Series) -> bool:
    """Return whether the hours are written as in 1430."""
    return bool(hours.max() > 1000 and (hours % 100 < 60).all())


def _part_in(heading: str, cells: pd.Series) -> str | None:
    """Return what a column holds: "date", "clock", a key of `PARTS`, or None if it is unknown."""
    if cells.str.match(r"\d+:\d\d").mean() > 0.5:
        return "clock"
    part = _part_named(heading)
    if part == "month":  # a month may be a word
        return part
    numbers = _numbers(cells)
    is_numeric = numbers.notna().mean() > 0.5
    if not is_numeric or numbers.median() > _SMALLEST_PACKED_DATE:
        return "date"
    return part


def _columns_by_part(columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    parts = [_part_in(heading, cells) for heading, cells in columns.items()]
    if None in parts and 3 <= len(parts) <= len(_LARGEST_FIRST):
        first_column = next(iter(columns.values()))
        if parts[0] == "year" or 1900 < _numbers(first_column).median() < 2200:
            parts = [part or _LARGEST_FIRST[place] for place, part in enumerate(parts)]

    has_repeats = len(set(parts)) < len(parts)
    lacks_day = "month" in parts and "day" not in parts
    if None in parts or has_repeats or lacks_day:
        raise InputError(
            f"{', '.join(map(brief, columns))} do not make one time. Give a date and a time of "
            "day, or these parts, starting with the year: year, month, day, hour, minute, second."
        )
    return {str(part): cells for part, cells in zip(parts, columns.values(), strict=True)}


def _years(numbers: Mapping[str, pd.Series], days: pd.Series) -> pd.Series:
    """Return each row's year, with four digits. If no column gives it, choose one that fits."""
    if "year" in numbers:
        years = numbers["year"]
        full_years = years + 2000 - 100 * (years >= FIRST_SHORT_YEAR)
        return years.mask(years < 100, full_years)
    has_leap_day = "month" in numbers and ((numbers["month"] == 2) & (days == 29)).any()
    if has_leap_day or days.max() == 366:
        year = 2000
    else:
        year = 2001
    return 0 * days + year  # NaN where the day is missing


def _digits(values: pd.Series) -> pd.Series:
    """Return whole numbers as text. A missing one becomes "?", which makes its date unreadable."""
    return values.astype(str).str.removesuffix(".0").where(values.notna(), "?")


def _date_texts(
    years: pd.Series, month_texts: pd.Series, numbers: Mapping[str, pd.Series]
) -> pd.Series:
    """Return dates such as "2024-3-31" or "2024-Mar-31"."""
    months = _digits(numbers["month"]).where(numbers["month"].notna(), month_texts)
    dates = _digits(years) + "-" + months + "-" + _digits(numbers["day"])
    return dates.mask(numbers["month"] > 12, "?")  # dateutil would swap the month and the day
