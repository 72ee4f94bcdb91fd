"""Times that are not written as one text: counts from an epoch, and dates split over columns."""

from collections.abc import Mapping

import pandas as pd

from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion
from optdesign.io.tables.dates import on_clock, to_times
from optdesign.io.tables.headers import key_of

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
_ROLES = {key_of(name): part for part, names in PARTS.items() for name in names}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
_LARGEST_FIRST = ("year", "month", "day", "hour", "minute", "second", "millisecond")
_EXCEL_EPOCH, _UNIX_EPOCH = pd.Timestamp("1899-12-30"), pd.Timestamp("1970-01-01")
_LABVIEW_EPOCH = pd.Timestamp("1904-01-01")


def from_counts(counts: pd.Series, cells: pd.Series, unit: str | None) -> pd.Series:
    """Of a stated unit, of a spreadsheet's days, of Unix seconds or milliseconds, or of LabVIEW's seconds."""
    middle = counts.median()
    if unit:
        is_milli = _ROLES.get(key_of(unit)) == "millisecond"
        seconds = counts * (1e-3 if is_milli else conversion(unit, Quantity("time", "s"))[0])
        seconds = _in_sessions(seconds)
    elif 30_000 < middle < 70_000 and (counts % 1 > 0).any():
        seconds = (counts * 86_400).round() + (_EXCEL_EPOCH - _UNIX_EPOCH).total_seconds()
    elif 6e8 < middle < 3e9:
        seconds = counts
    elif 3e9 <= middle < 5e9:
        seconds = counts + (_LABVIEW_EPOCH - _UNIX_EPOCH).total_seconds()
    elif middle > 1e7 and (spelt := to_times(cells, None)).notna().mean() > 0.9:  # such as 20240331
        return spelt
    elif 6e11 < middle < 4e12:
        seconds = counts / 1000
    else:
        raise InputError("it holds plain numbers; give their unit after its name, as in [min].")
    return _UNIX_EPOCH + pd.to_timedelta(seconds.where(seconds < 7e9), unit="s")


def _in_sessions(seconds: pd.Series) -> pd.Series:
    """A count that falls back to its start begins another day."""
    known = seconds.dropna()
    if (known.diff() < 0).sum() > (known.diff() > 0).sum() or not 0 < known.max() < 1e8:
        return seconds
    return seconds + 86_400 * (known.max() // 86_400 + 1) * (known < 0.2 * known.shift()).cumsum()


def from_parts(columns: Mapping[str, pd.Series], order: str | None) -> pd.Series:
    """The columns are told by their names and their cells, or else are given from the year down."""
    parts = _roles(columns)
    whole = {
        role: _numbers(cells) for role, cells in parts.items() if role not in ("date", "clock")
    }
    if (
        "hour" in whole
        and "minute" not in whole
        and whole["hour"].max() > 1000
        and (whole["hour"] % 100 < 60).all()
    ):
        whole["hour"], whole["minute"] = divmod(whole["hour"], 100)  # as in 1430
    seconds = sum(
        (whole[role] * size for role, size in _SECONDS.items() if role in whole),
        0 * _numbers(next(iter(parts.values()))).fillna(0),
    )
    date = parts["date"].str.removesuffix(" 00:00:00") if "date" in parts else _date(parts, whole)
    if date is None:
        return (
            to_times(parts["clock"], None) + pd.to_timedelta(seconds, unit="s")
            if "clock" in parts
            else on_clock(seconds)
        )
    if "month" not in parts and "date" not in parts:
        seconds = seconds + 86_400 * (whole["day_of_year" if "day_of_year" in whole else "day"] - 1)
    stamps = date + " " + parts["clock"] if "clock" in parts else date
    return to_times(stamps, order) + pd.to_timedelta(seconds.where(seconds.abs() < 1e9), unit="s")


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.astype(object).str.replace(",", "."), errors="coerce").astype(float)


def _roles(columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    def role(name: str, cells: pd.Series) -> str | None:
        if cells.str.match(r"\d+:\d\d").mean() > 0.5:
            return "clock"
        known, is_number = _ROLES.get(key_of(name)), _numbers(cells).notna().mean() > 0.5
        return (
            "date"
            if known != "month" and (not is_number or _numbers(cells).median() > 1e7)
            else known
        )

    roles = [role(name, cells) for name, cells in columns.items()]
    if (
        None in roles
        and roles[2:]
        and (roles[0] == "year" or 1900 < _numbers(next(iter(columns.values()))).median() < 2200)
    ):
        guessed = [each or place for each, place in zip(roles, _LARGEST_FIRST, strict=False)]
        roles = list(guessed) if len(guessed) == len(roles) else roles
    if None in roles or len(set(roles)) < len(roles) or ("month" in roles and "day" not in roles):
        raise InputError(
            f"{', '.join(map(brief, columns))} do not make one time. Give a date and a clock, or parts from the year "
            "down: year, month, day, hour, minute, second."
        )
    return {str(each): cells for each, cells in zip(roles, columns.values(), strict=True)}


def _date(parts: Mapping[str, pd.Series], whole: Mapping[str, pd.Series]) -> pd.Series | None:
    """As text. With no month it is the first of January."""
    days = whole.get("day_of_year", whole.get("day"))
    if days is None:
        return None
    is_leap = days.max() == 366 or (
        "month" in whole and ((whole["month"] == 2) & (days == 29)).any()
    )
    year = whole.get("year", 0 * days + (2000 if is_leap else 2001))
    year = year.mask(year < 100, year + 2000 - 100 * (year >= 70))

    def digits(values: pd.Series) -> pd.Series:
        return values.astype(str).str.removesuffix(".0").where(values.notna(), "?")

    if "month" not in parts:
        return digits(year) + "-01-01"
    month = digits(whole["month"]).where(whole["month"].notna(), parts["month"])
    return (digits(year) + "-" + month + "-" + digits(whole["day"])).where(
        ~(whole["month"] > 12), "?"
    )
