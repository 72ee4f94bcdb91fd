"""A table of a load's rate in each hour of a day, a week or a year."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import Quantity
from optdesign.core.units import is_unit
from optdesign.io.tables.table import Column, UserTable, read_table

_HEADINGS = {
    "demand": ("demand", "load", "heat", "heat demand", "heat load", "power"),
    "flow": (
        "flow",
        "load flow",
        "mass flow",
        "volume flow",
        "flow rate",
        "air flow",
        "draw",
        "load",
    ),
}
_CLOCK_HEADINGS = ("hour", "time", "timestamp", "datetime", "date time")

# Lengths in hours.
_DAY = 24
_WEEK = 7 * _DAY
_YEAR = 365 * _DAY
_LEAP_YEAR = 366 * _DAY
_LEAP_DAY = slice(59 * _DAY, 60 * _DAY)

_ZERO_MINUTES = r"(?:[:.,]00?){0,2}"
_END_OF_SPAN = r"(?:\s*[-–]\s*\d\d?(?::00)?)?"
_WHOLE_HOUR = rf"^(\d{{1,4}}){_ZERO_MINUTES}{_END_OF_SPAN}$"  # 7, 7.0, 07:00:00, 7:00 - 8:00


def read_load_table(path: Path, key: str, rates: Sequence[Quantity]) -> tuple[Quantity, Array]:
    """Return the one of `rates` that fits the table's unit, and its value in each hour.

    `key` is "flow" or "demand".
    """
    with located(path):
        table = read_table(path, (*_HEADINGS[key], *_CLOCK_HEADINGS))
        column, rate = _as_rate(table.find(*_HEADINGS[key]), rates)
        values = table.numbers(column, Quantity(key, rate.unit), strict=True)
        _check_values(table, key, values)
        clock = table.get(*_CLOCK_HEADINGS)
        if clock:
            _check_clock(table, clock)
        return rate, whole_table(values)


def whole_table(values: Array) -> Array:
    """Return hourly values without any leap day. Refuse all but a whole day, week or year.

    The values start at midnight: on a Monday for a week, and on 1 January for a year.
    """
    if len(values) == _LEAP_YEAR:
        return np.delete(values, _LEAP_DAY)
    if len(values) not in (_DAY, _WEEK, _YEAR):
        raise InputError(
            f"there are {len(values):,} hours; give every hour of a day (24), a week (168) or a "
            "year (8760), with no gaps."
        )
    return values


def _as_rate(column: Column, rates: Sequence[Quantity]) -> tuple[Column, Quantity]:
    """Match a column to one of the rates. An amount, such as litres or kWh, is for one hour."""
    unit = column.unit or ""
    if unit.lower().endswith(("/d", "/day")):
        raise InputError(
            f"the table's unit is {brief(unit)}, but its rows are hours; give the rate in each "
            "hour, as in L/h."
        )
    for rate in rates:
        if is_unit(unit, rate):
            return column, rate
        if is_unit(f"{unit}/h", rate):
            return replace(column, unit=f"{unit}/h"), rate
    if not unit:  # its cells may have units
        return column, rates[0]
    if rates[0].unit == "W":
        example = "[kW] or [kWh]"
    else:
        example = "[L/h], [L], [kg/h] or [m3/h]"
    raise InputError(
        f"the column {brief(column.heading)} has no known unit; write it as in {example}."
    )


def _check_values(table: UserTable, key: str, values: Array) -> None:
    wrong_rows = np.flatnonzero(~(values >= 0))
    if not len(wrong_rows):
        return
    row = wrong_rows[0]
    if np.isnan(values[row]):
        fault = f"has no {key}"
    else:
        fault = f"has a negative {key}"
    raise InputError(f"line {table.lines[row]} {fault}; fill the gap, with 0 if no heat is wanted.")


def _check_clock(table: UserTable, clock: Column) -> None:
    """Refuse a clock that disagrees with the order of the rows, since only that order is used.

    The clock may mark the start or the end of each hour.
    """
    whole_hours = clock.cells.str.extract(_WHOLE_HOUR)[0]
    if whole_hours.notna().all():
        hours = whole_hours.astype(int).to_numpy()
    else:
        times = table.times([clock], None)
        if times.notna().all():
            _check_start(times.iloc[0].tz_localize(None), len(times))
        hours = times.dt.hour.to_numpy()

    gaps = np.flatnonzero(np.diff(hours) % _DAY != 1)
    if len(gaps):
        raise InputError(
            f"line {table.lines[gaps[0] + 1]} is not an hour after the one before; fill the gap, "
            "and give all times in standard time."
        )
    if hours[0] > 1:
        raise InputError(f"the table starts at hour {hours[0]}; start at midnight.")


def _check_start(first: pd.Timestamp, hours: int) -> None:
    start = first.normalize()
    if hours == _WEEK:
        start -= pd.Timedelta(days=first.day_of_week)
    elif hours > _WEEK:
        start = start.replace(month=1, day=1)
    if first - start > pd.Timedelta("1h"):
        raise InputError(
            "the table does not start at the right time. It must start at midnight: on a Monday "
            "for a week, or on 1 January for a year. Put the rows in that order."
        )
