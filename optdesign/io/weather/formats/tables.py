"""Weather that is a table under a few lines of header: SAM CSV and NSRDB, NASA POWER, Open-Meteo, and a user's own."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import is_unit
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.stamps import PARTS
from optdesign.io.tables.table import Column, UserTable, read_table, table_in
from optdesign.io.weather.formats.record import (
    FIELDS,
    HOUR,
    LIGHT,
    TIME_MARKS,
    Record,
    place_at,
    step_of,
)

# Of a field's headings, the first that a table has is taken.
_HEADINGS = {
    "ghi": "ghi, global horizontal irradiance, global horizontal, global, gh, shortwave_radiation, ALLSKY_SFC_SW_DWN",
    "dni": "dni, direct normal irradiance, direct normal, beam, dn, direct (beam) normal irradiance, ALLSKY_SFC_SW_DNI",
    "dhi": "dhi, diffuse horizontal irradiance, diffuse horizontal, diffuse, df, diffuse_radiation, ALLSKY_SFC_SW_DIFF",
    "ambient_temperature": "ambient_temperature, temp_air, air temperature, temperature, tdry, dry bulb, "
    "dry bulb temp, ambient, ambient temp, temperature_2m, T2M",
    "wind_speed": "wind_speed, wind, wspd, ws, windvel, wind_speed_10m, WS10M, WS2M",
    "air_pressure": "air_pressure, pressure, pres, surface_pressure, PS",
}
_NAMES = {field: names.split(", ") for field, names in _HEADINGS.items()}
_STAMPS = {"date": ("date",), "time": ("time", "timestamp", "datetime", "date time")}
_EXPECTED = [
    name for names in (*_NAMES.values(), *_STAMPS.values(), *PARTS.values()) for name in names
]
_SAM_UNITS = {
    **dict.fromkeys(LIGHT, "W/m2"),
    "ambient_temperature": "degC",
    "wind_speed": "m/s",
    "air_pressure": "mbar",
}
_SAM_PLACE = (
    ("latitude", "lat"),
    ("longitude", "lon", "long", "lng"),
    ("elevation", "elev", "el", "siteelevation", "altitude"),
    ("timezone", "tz", "houroffset"),
)


def from_table(
    data: bytes, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    table = table_in(data, _EXPECTED)
    above = "\n".join(" ".join(cells) for cells in table.above)
    rows = [cells for cells in table.above if any(cells)]
    pairs = ({key_of(k): v.strip() for k, v in zip(*two, strict=False)} for two in pairwise(rows))
    meta = next((each for each in pairs if not each.keys().isdisjoint(_SAM_PLACE[0])), {})
    if "NASA/POWER" in above:
        return _power_csv(table, above)
    if "utcoffsetseconds" in meta:
        return _open_meteo(table, meta, date_order)
    if not meta.keys().isdisjoint(_SAM_PLACE[3]) and table.get(*PARTS["hour"]):
        return _sam(table, meta)
    return _own(table, place, time_marks, date_order)


def from_json(text: str) -> Record:
    """NASA POWER's or Open-Meteo's."""
    document = json.loads(text)
    if "hourly_units" in document:
        frame, units = pd.DataFrame(document["hourly"]), document["hourly_units"]
        table = read_table(
            frame.rename(
                columns=lambda name: name if name == "time" else f"{name} [{units[name]}]"
            ),
            (),
        )
        return _open_meteo(
            table,
            {key_of(key): str(value) for key, value in document.items() if "hourly" not in key},
            None,
        )
    frame = pd.DataFrame(document["properties"]["parameter"])
    _require_hours(len(frame.index[0]) == 10)
    frame = frame.assign(time=pd.to_datetime(frame.index, format="%Y%m%d%H")).reset_index(drop=True)
    longitude, latitude, altitude = document["geometry"]["coordinates"]
    units = {name: entry["units"] for name, entry in document["parameters"].items()}
    is_utc = document["header"]["time_standard"] == "UTC"
    return _power(read_table(frame, ()), units, place_at(latitude, longitude, altitude, 0), is_utc)


def _column(table: UserTable, field: str) -> Column | None:
    return next(filter(None, map(table.get, _NAMES[field])), None)


def _listed(table: UserTable) -> str:
    return brief(", ".join(each.name for each in table.columns), 200)


def _times(table: UserTable, date_order: str | None) -> pd.Series:
    stamps = [column for names in _STAMPS.values() if (column := table.get(*names))]
    parts = {part: column for part, names in PARTS.items() if (column := table.get(*names))}
    if any(
        column.text.str.contains(":").any() or not parts for column in stamps
    ):  # whole, whatever parts there are
        needs_date = len(stamps) == 1 and stamps[0].text.str.fullmatch(r"[\d:]{4,8}").all()
        parts = {
            part: column
            for part, column in parts.items()
            if needs_date and part in ("year", "month", "day")
        }
    elif stamps or "month" in parts:
        parts = {
            part: c
            for part, c in parts.items()
            if part != "day_of_year" and not (stamps and part in ("year", "month", "day"))
        }
    return table.times([*stamps, *parts.values()] or [table.find("time")], date_order)


def _fields(table: UserTable, times: pd.Series, units: Mapping[str, str]) -> pd.DataFrame:
    """`units` serve where the table gives none. Irradiance may be given as the energy of a step."""
    data, step = {}, step_of(times.dropna()).total_seconds()
    for name, quantity in FIELDS.items():
        if column := _column(table, name):
            energy, unit = Quantity(name, "J/m2"), column.unit or units.get(name)
            is_energy = name in LIGHT and unit and is_unit(unit, energy) and step > 0
            values = table.numbers(replace(column, unit=unit), energy if is_energy else quantity)
            data[name] = values / step if is_energy else values
        elif name in ("ambient_temperature", "wind_speed"):
            raise InputError(
                f"there is no column {name!r} among {_listed(table)}; rename the one that holds it, or add it with "
                "its unit, if only as a constant."
            )
    frame = (
        pd.DataFrame(data)
        .reindex(columns=list(FIELDS))
        .set_axis(pd.DatetimeIndex(times.dt.tz_localize(None)))
    )
    frame = frame[frame.index.notna()]
    if frame.index.has_duplicates:
        raise InputError(
            f"the time {frame.index[frame.index.duplicated()][0]} comes twice. If the clock keeps summer time, give "
            "all times in standard time, or each with its offset from UTC; otherwise remove the repeat."
        )
    if not frame.index.is_monotonic_increasing and frame.index.month.to_series().diff().lt(0).any():
        frame = (
            frame.sort_index()
        )  # but a typical year, whose months come from different years, keeps its order
    _require_one_step(frame.index)
    return frame


def _require_one_step(times: pd.DatetimeIndex) -> None:
    """A gap is irregular; another step goes on for many rows."""
    gaps = pd.Series(times).diff().dt.round("s")
    lasting = gaps[gaps.groupby((gaps != gaps.shift()).cumsum()).transform("size") >= 20]
    if len(lasting) and len(other := lasting[~(lasting / lasting.iloc[0]).between(0.9, 1.1)]):
        first, then = (each.iloc[0].total_seconds() / 60 for each in (lasting, other))
        raise InputError(
            f"its step changes from {first:g} to {then:g} min at {times[other.index[0] - 1]}; bring it all to one "
            "step, such as hourly means."
        )


def _record(kind: str, table: UserTable, data: pd.DataFrame, place: dict[str, float]) -> Record:
    return Record(kind, data, place, notes=tuple(table.unread.values()))


def _sam(table: UserTable, meta: Mapping[str, str]) -> Record:
    """The sun is at the minute given, or with none in the middle of the hour."""
    found = [next((meta[key] for key in keys if meta.get(key)), None) for keys in _SAM_PLACE]
    data = _fields(table, _times(table, None), _SAM_UNITS)
    if not table.get(*PARTS["minute"]):
        counts_from_one = (table.find(*PARTS["hour"]).text == "24").any()
        data.index += -HOUR / 2 if counts_from_one else HOUR / 2
    kind = "NSRDB" if meta.get("source") == "NSRDB" else "SAM CSV"
    return _record(kind, table, data, place_at(found[0], found[1], found[2] or 0, found[3]))


def _require_hours(has_hours: object) -> None:
    if not has_hours:
        raise InputError("it holds days or months; download the hourly data.")


def _power_csv(table: UserTable, above: str) -> Record:
    _require_hours(table.get("HR"))
    latitude, longitude, altitude = (
        found[1]
        if (found := re.search(rf"(?i){before}\s+(-?\d+(?:[.,]\d+)?)", above))
        else otherwise
        for before, otherwise in (("latitude", None), ("longitude", None), ("region =", 0))
    )
    units = dict(re.findall(r"(?m)^(\w+) .*\(([^()]+)\)\s*$", above))
    return _power(
        table,
        units,
        place_at(latitude, longitude, altitude, 0),
        re.search(r"\bin UTC\b", above) is not None,
    )


def _power(
    table: UserTable, units: Mapping[str, str], place: dict[str, float], is_utc: bool
) -> Record:
    """A label is the start of its hour. "Local solar time" is that of the 15-degree band."""
    columns = {name: column for name in FIELDS if (column := _column(table, name))}
    units = {
        name: units.get(column.name, "").replace("MJ/hr", "MJ/m2").replace("-hr", "h")
        for name, column in columns.items()
    }
    data = _fields(table, _times(table, None), units)
    place["utc_offset"] = 0.0 if is_utc else float(round(place["longitude"] / 15))
    record = _record("NASA POWER", table, data.set_axis(data.index + HOUR / 2), place)
    low = ["the wind is that at 2 m, where other formats give it at 10 m"] * (
        columns["wind_speed"].name == "WS2M"
    )
    return replace(record, closes=False, notes=(*record.notes, *low))


def _open_meteo(table: UserTable, meta: Mapping[str, str], date_order: str | None) -> Record:
    """Irradiance is the mean of the step before its label, unless it is called instant."""
    instant = not _column(table, "ghi") and bool(table.get("shortwave_radiation_instant"))
    if instant:
        renamed = (replace(each, name=each.name.removesuffix("_instant")) for each in table.columns)
        table = replace(table, columns=tuple(renamed))
    stamp = table.find("time")
    is_unix = stamp.text.str.fullmatch(r"\d+").all()
    times = table.times([replace(stamp, unit=None)], date_order)
    _require_hours(step_of(times.dropna()) < 24 * HOUR)
    data = _fields(table, times.where(times.notna().cummin()), {})  # a table of days may follow
    if data["dhi"].isna().all() and (beam := table.get("direct_radiation")):
        data["dhi"] = data["ghi"] - table.numbers(beam, FIELDS["dni"])[: len(data)]
    data.index -= step_of(data.index) * (0 if instant else 0.5)
    zone = 0 if is_unix else float(meta["utcoffsetseconds"]) / 3600
    return Record(
        "Open-Meteo",
        data,
        place_at(meta["latitude"], meta["longitude"], meta.get("elevation", 0), zone),
    )


def _own(
    table: UserTable, place: Mapping[str, float], time_marks: str | None, date_order: str | None
) -> Record:
    if not any(_column(table, name) for name in FIELDS):
        raise InputError(
            "the format is unknown. Give an EPW, TMY3, TMY2, PVGIS, SAM CSV, NSRDB, NASA POWER or Open-Meteo file, or "
            f"rename your columns, {_listed(table)}, as time, ghi, ambient_temperature and wind_speed, and any "
            "dni and dhi."
        )
    times = _times(table, date_order)
    data, place = (
        _fields(table, times, {}),
        {"altitude": 0.0, **place, **({"utc_offset": 0.0} if times.dt.tz else {})},
    )
    for name, example in (("latitude", "45.1"), ("longitude", "7.7"), ("utc_offset", '"1 h"')):
        if name not in place:
            raise InputError(
                f"your own table needs its {name}; add it to [site], as in {name} = {example}."
            )
    if time_marks:
        data.index += (
            step_of(data.index) * TIME_MARKS[require_known(time_marks, TIME_MARKS, "time_marks")]
        )
    return replace(_record("table", table, data, place), marks="stated" if time_marks else "open")
