"""Finding the times and the weather among a table's columns."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief
from optdesign.core.quantities import Quantity
from optdesign.core.units import is_unit
from optdesign.io.tables.stamps import PARTS
from optdesign.io.tables.table import Column, UserTable
from optdesign.io.weather.formats.record import FIELDS, IRRADIANCES, step_of

# Of a field's headings, the first that a table has is used.
_HEADINGS = {
    "ghi": (
        "ghi",
        "global horizontal irradiance",
        "global horizontal",
        "global",
        "gh",
        "shortwave_radiation",
        "ALLSKY_SFC_SW_DWN",
    ),
    "dni": (
        "dni",
        "direct normal irradiance",
        "direct normal",
        "beam",
        "dn",
        "direct (beam) normal irradiance",
        "ALLSKY_SFC_SW_DNI",
    ),
    "dhi": (
        "dhi",
        "diffuse horizontal irradiance",
        "diffuse horizontal",
        "diffuse",
        "df",
        "diffuse_radiation",
        "ALLSKY_SFC_SW_DIFF",
    ),
    "ambient_temperature": (
        "ambient_temperature",
        "temp_air",
        "air temperature",
        "temperature",
        "tdry",
        "dry bulb",
        "dry bulb temp",
        "ambient",
        "ambient temp",
        "temperature_2m",
        "T2M",
    ),
    "wind_speed": (
        "wind_speed",
        "wind",
        "wspd",
        "ws",
        "windvel",
        "wind_speed_10m",
        "WS10M",
        "WS2M",
    ),
    "air_pressure": ("air_pressure", "pressure", "pres", "surface_pressure", "PS"),
}
_STAMP_HEADINGS = {"date": ("date",), "time": ("time", "timestamp", "datetime", "date time")}
_DATE_PARTS = ("year", "month", "day")
_REQUIRED_FIELDS = ("ambient_temperature", "wind_speed")
_LASTING_ROWS = 20  # an interval that repeats for this many rows is a step, and not a gap


def expected_headings() -> list[str]:
    """Return every heading by which the header of a weather table can be recognised."""
    expected: list[str] = []
    for headings in (*_HEADINGS.values(), *_STAMP_HEADINGS.values(), *PARTS.values()):
        expected += headings
    return expected


def field_column(table: UserTable, field: str) -> Column | None:
    """Return the column that holds one of the `FIELDS`, or None."""
    for heading in _HEADINGS[field]:
        column = table.get(heading)
        if column:
            return column
    return None


def column_names(table: UserTable) -> str:
    """Return the names of a table's columns, as they are quoted in a message."""
    return brief(", ".join(column.name for column in table.columns), 200)


def read_times(table: UserTable, date_order: str | None) -> pd.Series:
    """Return each row's time label. Of columns that say the same thing, only one is used."""
    stamps = list(table.get_each(_STAMP_HEADINGS).values())
    parts = table.get_each(PARTS)
    if not parts or any(column.text.str.contains(":").any() for column in stamps):
        is_clock_alone = len(stamps) == 1 and stamps[0].text.str.fullmatch(r"[\d:]{4,8}").all()
        needed = set(_DATE_PARTS) if is_clock_alone else set()
    elif stamps:  # a date without a clock
        needed = set(PARTS) - {"day_of_year", *_DATE_PARTS}
    elif "month" in parts:
        needed = set(PARTS) - {"day_of_year"}
    else:
        needed = set(PARTS)
    columns = stamps + [column for part, column in parts.items() if part in needed]
    return table.times(columns or [table.find("time")], date_order)


def read_fields(table: UserTable, times: pd.Series, units: Mapping[str, str]) -> pd.DataFrame:
    """Return the `FIELDS` in SI units, indexed by time. Rows that have no time are left out.

    `units` gives, by field, the unit to use if the table gives none.
    """
    step_seconds = step_of(times.dropna()).total_seconds()
    values = {}
    for name in FIELDS:
        column = field_column(table, name)
        if column:
            column = replace(column, unit=column.unit or units.get(name))
            values[name] = _field_values(table, column, name, step_seconds)
        elif name in _REQUIRED_FIELDS:
            raise InputError(
                f"there is no column {name!r} among {column_names(table)}; rename the column that "
                "holds this quantity, or add the column with its unit. A constant value is enough."
            )
    frame = pd.DataFrame(values).reindex(columns=list(FIELDS))
    frame = frame.set_axis(pd.DatetimeIndex(times.dt.tz_localize(None)))
    frame = frame[frame.index.notna()]

    if frame.index.has_duplicates:
        repeated = frame.index[frame.index.duplicated()][0]
        raise InputError(
            f"the time {repeated} comes twice. If the clock keeps summer time, give all times in "
            "standard time, or each with its offset from UTC; otherwise remove the repeated row."
        )
    # A typical year takes its months from different years, and must keep its order.
    months_go_back = frame.index.month.to_series().diff().lt(0).any()
    if months_go_back and not frame.index.is_monotonic_increasing:
        frame = frame.sort_index()
    _require_one_step(frame.index)
    return frame


def _field_values(table: UserTable, column: Column, name: str, step_seconds: float) -> Array:
    """Read one field. An irradiance may be given as the energy that arrives in one step."""
    energy = Quantity(name, "J/m2")
    if name in IRRADIANCES and column.unit and is_unit(column.unit, energy) and step_seconds > 0:
        return table.numbers(column, energy) / step_seconds
    return table.numbers(column, FIELDS[name])


def _require_one_step(times: pd.DatetimeIndex) -> None:
    """Refuse a record whose step changes by more than a tenth."""
    intervals = pd.Series(times).diff().dt.round("s")
    run_number = (intervals != intervals.shift()).cumsum()
    run_length = intervals.groupby(run_number).transform("size")
    steps = intervals[run_length >= _LASTING_ROWS]
    if steps.empty:
        return
    other_steps = steps[~(steps / steps.iloc[0]).between(0.9, 1.1)]
    if other_steps.empty:
        return
    first_minutes = steps.iloc[0].total_seconds() / 60
    other_minutes = other_steps.iloc[0].total_seconds() / 60
    change = times[other_steps.index[0] - 1]
    raise InputError(
        f"the time step changes from {first_minutes:g} to {other_minutes:g} min at {change}; "
        "convert the whole file to one step, such as hourly means."
    )
