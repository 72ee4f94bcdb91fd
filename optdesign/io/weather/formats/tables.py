"""The formats that are plain tables: SAM CSV, NSRDB, NASA POWER, Open-Meteo and a user's own."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, require_known
from optdesign.core.notes import Note
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.stamps import PARTS
from optdesign.io.tables.table import UserTable, read_table, table_in
from optdesign.io.weather.formats.columns import (
    column_names,
    expected_headings,
    field_column,
    read_fields,
    read_times,
)
from optdesign.io.weather.formats.record import (
    FIELDS,
    HOUR,
    TIME_MARKS,
    Record,
    nominal_utc_offset,
    place_at,
    step_of,
)

_SAM_UNITS = {
    "ghi": "W/m2",
    "dni": "W/m2",
    "dhi": "W/m2",
    "ambient_temperature": "degC",
    "wind_speed": "m/s",
    "air_pressure": "mbar",
}
# The names under which the rows above a table give its place.
_LATITUDE_KEYS = ("latitude", "lat")
_LONGITUDE_KEYS = ("longitude", "lon", "long", "lng")
_ALTITUDE_KEYS = ("elevation", "elev", "el", "siteelevation", "altitude")
_TIME_ZONE_KEYS = ("timezone", "tz", "houroffset")

_POWER_UNIT = re.compile(r"(?m)^(\w+) .*\(([^()]+)\)\s*$")  # T2M  Temperature at 2 Meters (C)
_PLACE_EXAMPLES = {"latitude": "45.1", "longitude": "7.7", "utc_offset": '"1 h"'}


def from_table(
    data: bytes, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    """Read a table of weather. The rows above its header show who published it."""
    table = table_in(data, expected_headings())
    preamble = "\n".join(" ".join(cells) for cells in table.above)
    if "NASA/POWER" in preamble:
        return _power_csv(table, preamble)
    meta = _metadata(table)
    if "utcoffsetseconds" in meta:
        return _open_meteo(table, meta, date_order)
    if any(key in meta for key in _TIME_ZONE_KEYS) and table.get(*PARTS["hour"]):
        return _sam(table, meta)
    return _own_table(table, place, time_marks, date_order)


def from_json(text: str) -> Record:
    """Read a JSON file from NASA POWER or Open-Meteo."""
    document = json.loads(text)
    if "hourly_units" in document:
        return _open_meteo_json(document)
    return _power_json(document)


def _metadata(table: UserTable) -> dict[str, str]:
    """Read the row of names above the header that includes the latitude, and the row below it."""
    rows = [cells for cells in table.above if any(cells)]
    for names, values in pairwise(rows):
        meta = {key_of(name): value.strip() for name, value in zip(names, values, strict=False)}
        if any(key in meta for key in _LATITUDE_KEYS):
            return meta
    return {}


def _record(kind: str, table: UserTable, data: pd.DataFrame, place: dict[str, float]) -> Record:
    return Record(kind, data, place, notes=tuple(table.unread.values()))


def _require_hours(has_hours: bool) -> None:
    if not has_hours:
        raise InputError("the file holds days or months, not hours; download the hourly data.")


def _sam(table: UserTable, meta: Mapping[str, str]) -> Record:
    """Read SAM CSV. The sun is at the given minute, or else in the middle of the hour."""
    data = read_fields(table, read_times(table, None), _SAM_UNITS)
    if not table.get(*PARTS["minute"]):
        counts_from_one = (table.find(*PARTS["hour"]).text == "24").any()
        if counts_from_one:
            data.index -= HOUR / 2
        else:
            data.index += HOUR / 2
    place = place_at(
        latitude=_first_value(meta, _LATITUDE_KEYS),
        longitude=_first_value(meta, _LONGITUDE_KEYS),
        altitude=_first_value(meta, _ALTITUDE_KEYS) or 0,
        utc_offset=_first_value(meta, _TIME_ZONE_KEYS),
    )
    if meta.get("source") == "NSRDB":
        return _record("NSRDB", table, data, place)
    return _record("SAM CSV", table, data, place)


def _first_value(meta: Mapping[str, str], keys: tuple[str, ...]) -> str | None:
    for key in keys:
        if meta.get(key):
            return meta[key]
    return None


def _power_csv(table: UserTable, preamble: str) -> Record:
    _require_hours(table.get("HR") is not None)
    place = place_at(
        latitude=_number_after("latitude", preamble),
        longitude=_number_after("longitude", preamble),
        altitude=_number_after("region =", preamble) or 0,
        utc_offset=0,
    )
    units = dict(_POWER_UNIT.findall(preamble))
    is_utc = re.search(r"\bin UTC\b", preamble) is not None
    return _power(table, units, place, is_utc)


def _number_after(words: str, text: str) -> str | None:
    match = re.search(rf"(?i){words}\s+(-?\d+(?:[.,]\d+)?)", text)
    if match:
        return match[1]
    return None


def _power_json(document: Mapping[str, Any]) -> Record:
    frame = pd.DataFrame(document["properties"]["parameter"])
    _require_hours(len(frame.index[0]) == len("YYYYMMDDHH"))
    frame = frame.assign(time=pd.to_datetime(frame.index, format="%Y%m%d%H"))
    longitude, latitude, altitude = document["geometry"]["coordinates"]
    units = {name: entry["units"] for name, entry in document["parameters"].items()}
    is_utc = document["header"]["time_standard"] == "UTC"
    table = read_table(frame.reset_index(drop=True), ())
    return _power(table, units, place_at(latitude, longitude, altitude, 0), is_utc)


def _power(
    table: UserTable, units_by_column: Mapping[str, str], place: dict[str, float], is_utc: bool
) -> Record:
    """Read NASA POWER's table, whose labels mark the start of each hour."""
    units = {}
    for field in FIELDS:
        column = field_column(table, field)
        if column:
            unit = units_by_column.get(column.name, "")
            units[field] = unit.replace("MJ/hr", "MJ/m2").replace("-hr", "h")
    data = read_fields(table, read_times(table, None), units)
    data = data.set_axis(data.index + HOUR / 2)
    if not is_utc:  # POWER's "local solar time" is that of the 15-degree band
        place["utc_offset"] = float(nominal_utc_offset(place["longitude"]))

    notes = list(table.unread.values())
    wind = field_column(table, "wind_speed")
    if wind and wind.name == "WS2M":
        notes.append(
            Note(
                "wind_height",
                "the wind speed is for a height of 2 m, whereas other formats give it at 10 m",
            )
        )
    return Record("NASA POWER", data, place, closes=False, notes=tuple(notes))


def _open_meteo_json(document: Mapping[str, Any]) -> Record:
    frame = pd.DataFrame(document["hourly"])
    units = document["hourly_units"]
    headings = {name: f"{name} [{units[name]}]" for name in frame if name != "time"}
    table = read_table(frame.rename(columns=headings), ())
    meta = {key_of(key): str(value) for key, value in document.items() if "hourly" not in key}
    return _open_meteo(table, meta, None)


def _open_meteo(table: UserTable, meta: Mapping[str, str], date_order: str | None) -> Record:
    """Read Open-Meteo's table.

    An irradiance is the mean of the step before its label, unless its name ends in "_instant".
    """
    is_instant = not field_column(table, "ghi") and table.get("shortwave_radiation_instant")
    if is_instant:
        renamed = [
            replace(column, name=column.name.removesuffix("_instant")) for column in table.columns
        ]
        table = replace(table, columns=tuple(renamed))
    stamps = table.find("time")
    times = table.times([replace(stamps, unit=None)], date_order)
    _require_hours(step_of(times.dropna()) < 24 * HOUR)

    is_hourly_part = times.notna().cummin()  # a table of days may follow, under its own header
    data = read_fields(table, times.where(is_hourly_part), {})
    if data["dhi"].isna().all():
        horizontal_beam = table.get("direct_radiation")
        if horizontal_beam:
            data["dhi"] = data["ghi"] - table.numbers(horizontal_beam, FIELDS["dni"])[: len(data)]
    steps_to_sun = 0 if is_instant else 0.5
    data.index -= step_of(data.index) * steps_to_sun

    is_unix_time = stamps.text.str.fullmatch(r"\d+").all()
    if is_unix_time:
        utc_offset = 0.0
    else:
        utc_offset = float(meta["utcoffsetseconds"]) / 3600
    place = place_at(meta["latitude"], meta["longitude"], meta.get("elevation", 0), utc_offset)
    return Record("Open-Meteo", data, place)


def _own_table(
    table: UserTable, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    if not any(field_column(table, name) for name in FIELDS):
        raise InputError(
            "the format is unknown. Give an EPW, TMY3, TMY2, PVGIS, SAM CSV, NSRDB, NASA POWER or "
            f"Open-Meteo file, or rename your columns, {column_names(table)}, as time, ghi, "
            "ambient_temperature and wind_speed, and any dni and dhi."
        )
    times = read_times(table, date_order)
    data = read_fields(table, times, {})
    place = {"altitude": 0.0, **place}
    if times.dt.tz:
        place["utc_offset"] = 0.0
    for name, example in _PLACE_EXAMPLES.items():
        if name not in place:
            raise InputError(
                f"your own table needs its {name}; add it to [site], as in {name} = {example}."
            )
    if not time_marks:
        return replace(_record("table", table, data, place), marks="open")
    require_known(time_marks, TIME_MARKS, "time_marks")
    data.index += step_of(data.index) * TIME_MARKS[time_marks]
    return replace(_record("table", table, data, place), marks="stated")
