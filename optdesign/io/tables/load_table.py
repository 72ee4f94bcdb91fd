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
_CLOCK = ("hour", "time", "timestamp", "datetime", "date time")
_WEEK = 168
_LEAP_DAY = slice(59 * 24, 60 * 24)


def read_load_table(path: Path, key: str, rates: Sequence[Quantity]) -> tuple[Quantity, Array]:
    """Which of the `rates` its unit gives, and the values. `key` is "flow" or "demand"."""
    with located(path):
        table = read_table(path, (*_HEADINGS[key], *_CLOCK))
        column, rate = _as_rate(table.find(*_HEADINGS[key]), rates)
        values = table.numbers(column, Quantity(key, rate.unit), strict=True)
        wrong = np.flatnonzero(~(values >= 0))
        if len(wrong):
            how = f"has no {key}" if np.isnan(values[wrong[0]]) else f"has a negative {key}"
            raise InputError(
                f"line {table.lines[wrong[0]]} {how}; fill the gap, with 0 if no heat is wanted."
            )
        clock = table.get(*_CLOCK)
        if clock:
            _check_clock(table, clock)
        return rate, whole_table(values)


def _as_rate(column: Column, rates: Sequence[Quantity]) -> tuple[Column, Quantity]:
    """A column of amounts, such as litres or kWh, gives them for one hour."""
    unit = column.unit or ""
    if unit.lower().endswith(("/d", "/day")):
        raise InputError(
            f"its unit is {brief(unit)}, and its rows are hours; give the rate in each, as in L/h."
        )
    for rate in rates:
        if is_unit(unit, rate):
            return column, rate
        if is_unit(f"{unit}/h", rate):
            return replace(column, unit=f"{unit}/h"), rate
    if unit:
        example = "[kW] or [kWh]" if rates[0].unit == "W" else "[L/h], [L], [kg/h] or [m3/h]"
        raise InputError(
            f"the column {brief(column.heading)} has no known unit; write it as in {example}."
        )
    return column, rates[0]  # its cells may have units


def whole_table(values: Array) -> Array:
    """From midnight: on a Monday for a week, and on 1 January for a year."""
    if len(values) not in (24, _WEEK, 8760, 8784):
        raise InputError(
            f"there are {len(values):,} hours; give every one of a day (24), a week (168) or a year (8760), with no "
            "gaps."
        )
    return np.delete(values, _LEAP_DAY) if len(values) == 8784 else values


def _check_clock(table: UserTable, clock: Column) -> None:
    """The rows' order is all that is used, so the clock must agree with it. It may mark each hour's start or end."""
    if (
        (
            plain := clock.cells.str.extract(
                r"^(\d{1,4})(?:[:.,]00?){0,2}(?:\s*[-–]\s*\d\d?(?::00)?)?$"
            )[0]
        )
        .notna()
        .all()
    ):
        hours = plain.astype(int).to_numpy()
    else:
        times = table.times([clock], None)
        if times.notna().all():
            _check_start(times.iloc[0].tz_localize(None), len(times))
        hours = times.dt.hour.to_numpy()
    if len(gaps := np.flatnonzero(np.diff(hours) % 24 != 1)):
        raise InputError(
            f"line {table.lines[gaps[0] + 1]} is not an hour after the one before; fill the gap, in standard time."
        )
    if hours[0] > 1:
        raise InputError(f"it starts at hour {hours[0]}; start at midnight.")


def _check_start(first: pd.Timestamp, hours: int) -> None:
    start = first.normalize()
    if hours == _WEEK:
        start -= pd.Timedelta(days=first.day_of_week)
    elif hours > _WEEK:
        start = start.replace(month=1, day=1)
    if first - start > pd.Timedelta("1h"):
        raise InputError(
            "it does not start at midnight: on a Monday for a week, or on 1 January for a year. Put the rows in that "
            "order."
        )
