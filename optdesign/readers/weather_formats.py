"""The weather formats. Each labels time in its own way; all leave here with the instant that a row's sun belongs to."""

import io
import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, require_known
from optdesign.core.files import decode, read_bytes
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics.constants import ZERO_CELSIUS
from optdesign.readers.grid import MAX_BYTES
from optdesign.readers.table import read_table

HOUR = pd.Timedelta(hours=1)
TIME_MARKS = {"start": 0.5, "middle": 0.0, "end": -0.5}  # from a label to the middle of its step, in steps

# The limits are the models' own; a value beyond them is a missing-value code.
FIELDS = by_name(
    *(Q(name, "W/m2", low=-50, high=1500) for name in ("ghi", "dni", "dhi")),
    Q("ambient_temperature", "K", low=220, high=330, display="°C"),
    Q("wind_speed", "m/s", low=0, high=30),
    Q("air_pressure", "Pa", low=5e4, high=1.1e5),
)
_HEADINGS = {
    "time": ("time", "timestamp", "datetime", "date time"),
    "date": ("date",),
    "ghi": ("ghi", "global horizontal irradiance"),
    "dni": ("dni", "direct normal irradiance"),
    "dhi": ("dhi", "diffuse horizontal irradiance"),
    "ambient_temperature": ("ambient_temperature", "temp_air", "air temperature", "temperature"),
    "wind_speed": ("wind_speed", "wind"),
    "air_pressure": ("air_pressure", "pressure"),
}


@dataclass(frozen=True)
class Record:
    """A weather file as read: SI columns on an index of clock times that are `utc_offset` hours ahead of UTC."""

    kind: str
    data: pd.DataFrame
    place: dict[str, float]  # latitude, longitude, altitude and utc_offset
    marks_known: bool = True


def _record(kind: str, data: pd.DataFrame, shift: Any, place: tuple[Any, ...], pressure_unit: float) -> Record:
    if len(data) < 8760:
        raise InputError(f"this {kind} file is cut short: it has {len(data):,} of a year's 8,760 hours. Get it again.")
    if data.iloc[-1].isna().sum() > data.iloc[-2].isna().sum():
        raise InputError(f"this {kind} file is cut short in its last row. Get it again.")
    for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        if name not in data:
            raise InputError(
                f"this {kind} file has no {name} column; get one with GHI, DNI, DHI, temperature and wind."
            )
    fields = data[["ghi", "dni", "dhi", "wind_speed"]].assign(
        ambient_temperature=data["temp_air"] + ZERO_CELSIUS, air_pressure=data.get("pressure", np.nan) * pressure_unit
    )
    names = ("latitude", "longitude", "altitude", "utc_offset")
    times = data.index.tz_localize(None) + shift
    return Record(kind, fields.astype(float).set_axis(times), dict(zip(names, map(float, place), strict=True)))


def _place(meta: Mapping[str, Any], zone: float) -> tuple[Any, ...]:
    return meta["latitude"], meta["longitude"], meta.get("altitude", meta.get("elevation")), zone


def _epw(text: str, iotools: Any) -> Record:
    data, meta = iotools.read_epw(io.StringIO(text))
    data = data.assign(pressure=data["atmospheric_pressure"])
    offset = re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text[:5000])
    if offset:  # written by PVGIS: the rows are in UTC whatever the header says, and the offset is from the hour's end
        return _record("EPW", data, HOUR * (1 + float(offset[1])), _place(meta, 0), 1)
    within = data.groupby(level=0)["hour"]
    middle = (within.cumcount() + 0.5) / within.transform("size")
    return _record("EPW", data, pd.to_timedelta(middle.to_numpy(), unit="h"), _place(meta, meta["TZ"]), 1)


def _tmy3(text: str, iotools: Any) -> Record:
    data, meta = iotools.read_tmy3(io.StringIO(text))
    return _record("TMY3", data, -step_of(data.index) / 2, _place(meta, meta["TZ"]), 100)


def _tmy2(text: str, iotools: Any) -> Record:
    with tempfile.TemporaryDirectory() as folder:  # this reader takes only a path
        copy = Path(folder, "weather.tm2")
        first, _, rest = text.rstrip().partition("\n")
        copy.write_text(f"{first[:7]}{'CITY':22}{first[29:]}\n{rest}\n")  # it trips over a name with a space in it
        data, meta = iotools.read_tmy2(copy)
    data = data.rename(columns=str.lower).assign(temp_air=data["DryBulb"] / 10, wind_speed=data["Wspd"] / 10)
    return _record("TMY2", data, HOUR / 2, _place(meta, meta["TZ"]), 100)


def _pvgis(text: str, iotools: Any) -> Record:
    kind = "json" if text.lstrip().startswith("{") else "csv"
    data, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=kind)
    inputs = {
        key.replace(" ", "_"): value for key, value in (meta["inputs"] | meta["inputs"].get("location", {})).items()
    }
    return _record("PVGIS", data, HOUR * inputs.get("irradiance_time_offset", 0), _place(inputs, 0), 1)


def _nsrdb(text: str, iotools: Any) -> Record:
    data, meta = iotools.read_nsrdb_psm4(io.StringIO(text))  # instants, so there is nothing to shift
    return _record("NSRDB", data, 0 * HOUR, _place(meta, meta["Time Zone"]), 100)


_FORMATS: dict[str, tuple[str, Callable[[str, Any], Record]]] = {
    "EPW": (r"LOCATION,", _epw),
    "TMY3": (r"[^\n]*\nDate \(MM/DD/YYYY\),Time", _tmy3),
    "TMY2": (r" ?\d{5} [^\n,]{20,} [NS] +\d+ +\d+ [EW] ", _tmy2),
    "PVGIS": (r'Latitude \(decimal degrees\)|\s*\{\s*"(?:inputs|outputs|meta)"', _pvgis),
    "NSRDB": (r"Source,[^\n]*Latitude", _nsrdb),
}


def step_of(times: Any) -> pd.Timedelta:
    return pd.Series(times).diff().abs().median()


def read_record(path: Path, place: Mapping[str, float], time_marks: str | None, date_order: str | None) -> Record:
    """Read a file in whichever format its first lines show. `place` corrects or supplies its location."""
    data = read_bytes(path, MAX_BYTES)
    text = "" if data.startswith(b"PK") else decode(data)
    for kind, (start, reader) in _FORMATS.items():
        if re.match(start, text[:2000]):
            from pvlib import iotools

            if time_marks:
                raise InputError(f"time_marks is for your own tables, and this is a {kind} file; remove it.")
            try:
                record = reader(text, iotools)
            except InputError:
                raise
            except Exception as error:  # pvlib's readers raise whatever their parsing runs into
                raise InputError(
                    f"this {kind} file is cut short or damaged ({str(error)[:80]!r}). Get it again."
                ) from None
            return Record(kind, record.data, {**record.place, **place})
    return _own_table(path, place, time_marks, date_order)


def _own_table(path: Path, place: Mapping[str, float], time_marks: str | None, date_order: str | None) -> Record:
    table = read_table(path, [name for names in _HEADINGS.values() for name in names])
    if not any(table.get(*_HEADINGS[name]) for name in FIELDS):
        raise InputError(
            f"the format is unknown. Give an {', '.join(_FORMATS)} file, or a table with the columns "
            "time, ghi, dni, dhi, ambient_temperature and wind_speed."
        )
    stamps = [column for name in ("date", "time") if (column := table.get(*_HEADINGS[name]))]
    times = table.times(stamps or [table.find("time")], date_order)
    present = [name for name in FIELDS if name != "air_pressure" or table.get(*_HEADINGS[name])]
    data = pd.DataFrame({name: table.numbers(table.find(*_HEADINGS[name]), FIELDS[name]) for name in present})
    zoned = times.dt.tz is not None
    place = {"altitude": 0.0, **place, **({"utc_offset": 0.0} if zoned else {})}
    for name, example in (("latitude", "45.1"), ("longitude", "7.7"), ("utc_offset", '"1 h"')):
        if name not in place:
            raise InputError(f"your own table needs its {name}; add it to [site], as in {name} = {example}.")
    data = data.reindex(columns=list(FIELDS)).set_axis(pd.DatetimeIndex(times.dt.tz_localize(None)))
    data = data[data.index.notna()]
    if data.index.has_duplicates:
        raise InputError(
            f"the time {data.index[data.index.duplicated()][0]} comes twice; remove the repeat, and give times "
            "without summer time, or each with its offset from UTC."
        )
    if not data.index.is_monotonic_increasing and data.index.month.to_series().diff().lt(0).any():
        data = data.sort_index()  # but a typical year, whose months come from different years, keeps its order
    if time_marks:
        data.index += step_of(data.index) * TIME_MARKS[require_known(time_marks, TIME_MARKS, "time_marks")]
    return Record("table", data, place, marks_known=bool(time_marks))
