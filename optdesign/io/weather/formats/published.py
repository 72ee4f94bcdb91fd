"""The formats that pvlib reads: EPW, TMY3, TMY2 and PVGIS."""

import csv
import io
import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pvlib import iotools

from optdesign.core.errors import InputError
from optdesign.io.weather.formats.record import HOUR, IRRADIANCES, Record, place_at, step_of
from optdesign.physics.constants import ZERO_CELSIUS

_MILLIBAR = 100  # Pa
_EPW_FIELDS = 35  # in a full row
_EPW_FIELDS_NEEDED = 22  # up to the wind speed
_EPW_BLANK_HEADER = ("LOCATION,,,,,,0,0,0,0", "-", "-", "-", "-", "-", "-", "-")
_EPW_HEADER_CHARACTERS = 5000
_TMY2_CITY = slice(7, 29)  # the characters of the first line that hold the city's name


def _record(
    kind: str, data: pd.DataFrame, shift: Any, place: dict[str, float], pressure_unit: float = 1
) -> Record:
    """Make a record of pvlib's table.

    `shift` is the time from a row's label to the instant of its sun. `pressure_unit` is in Pa.
    """
    if len(data) < 2 or data.iloc[-1].isna().sum() > data.iloc[-2].isna().sum():
        raise InputError(f"this {kind} file is cut short in its last row. Download it again.")
    data = data.reindex(columns=[*IRRADIANCES, "wind_speed", "temp_air", "pressure"])
    data = data.apply(pd.to_numeric, errors="coerce")
    fields = data[[*IRRADIANCES, "wind_speed"]].assign(
        ambient_temperature=data["temp_air"] + ZERO_CELSIUS,
        air_pressure=data["pressure"] * pressure_unit,
    )
    times = data.index.tz_localize(None) + shift
    return Record(kind, fields.astype(float).set_axis(times), place)


def _place(meta: Mapping[str, Any], utc_offset: float) -> dict[str, float]:
    altitude = meta.get("altitude", meta.get("elevation"))
    return place_at(meta["latitude"], meta["longitude"], altitude, utc_offset)


def epw(text: str) -> Record:
    """Read an EnergyPlus weather file."""
    tidy, place = _tidy_epw(text)
    try:
        data, _ = iotools.read_epw(io.StringIO(tidy))
    except ValueError:  # a typical year may have any year, or none
        has_leap_day = re.search(r"\n\d+,0?2,29,", tidy)
        year = 2000 if has_leap_day else 2001
        data, _ = iotools.read_epw(io.StringIO(tidy), coerce_year=year)
    data = data.assign(pressure=data["atmospheric_pressure"])

    # PVGIS writes its rows in UTC, whatever its header says. Its offset counts from the end of the
    # hour. Its older files have no offset.
    in_utc = place | {"utc_offset": 0.0}
    offset = re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text[:_EPW_HEADER_CHARACTERS])
    if offset:
        return _record("EPW", data, HOUR * (1 + float(offset[1])), in_utc)
    if text.startswith("LOCATION,unknown,-,unknown,ECMWF/ERA"):
        return replace(_record("EPW", data, HOUR / 2, in_utc), marks="within")

    # pvlib labels all the rows of one hour with the start of that hour.
    rows_of_hour = data.groupby(level=0)["hour"]
    middles = (rows_of_hour.cumcount() + 0.5) / rows_of_hour.transform("size")
    return _record("EPW", data, pd.to_timedelta(middles.to_numpy(), unit="h"), place)


def _tidy_epw(text: str) -> tuple[str, dict[str, float]]:
    """Return the text with the eight header lines and full rows that pvlib needs, and the place."""
    first_word = re.split("[,;\t]", text, maxsplit=1)[0]
    separator = text[len(first_word)]
    # Each line is split alone, since a comment may open a quote and never close it.
    rows = [next(csv.reader([line], delimiter=separator), []) for line in text.split("\n")]
    location = [cell for cell in rows[0] if cell.strip()]
    latitude, longitude, utc_offset, altitude = location[-4:]

    lines = list(_EPW_BLANK_HEADER)
    for number, row in enumerate(rows, start=1):
        is_data = len(row) > 1 and row[0].strip().isdigit() and row[1].strip().isdigit()
        if not is_data:
            continue
        if len(row) < _EPW_FIELDS_NEEDED:
            raise InputError(
                f"line {number} of this EPW file is cut short before its wind speed. Download the "
                "file again."
            )
        fields = [cell.strip().replace(",", ".") for cell in row[:_EPW_FIELDS]]
        fields += ["0"] * (_EPW_FIELDS - len(fields))  # many programs leave out the last fields
        lines.append(",".join(fields))
    return "\n".join(lines), place_at(latitude, longitude, altitude, utc_offset)


def tmy3(text: str) -> Record:
    """Read a TMY3 file, whose labels mark the end of each step."""
    data, meta = iotools.read_tmy3(io.StringIO(text))
    return _record("TMY3", data, -step_of(data.index) / 2, _place(meta, meta["TZ"]), _MILLIBAR)


def tmy2(text: str) -> Record:
    """Read a TMY2 file, which gives temperatures and wind speeds in tenths."""
    header, _, rows = text.rstrip().partition("\n")
    # pvlib fails on a city with a space in its name, and reads this format only from a path.
    city = "CITY".ljust(_TMY2_CITY.stop - _TMY2_CITY.start)
    header = header[: _TMY2_CITY.start] + city + header[_TMY2_CITY.stop :]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "weather.tm2")
        copy.write_text(f"{header}\n{rows}\n")
        data, meta = iotools.read_tmy2(copy)
    data = data.rename(columns=str.lower)
    data = data.assign(temp_air=data["drybulb"] / 10, wind_speed=data["wspd"] / 10)
    return _record("TMY2", data, HOUR / 2, _place(meta, meta["TZ"]), _MILLIBAR)


def pvgis(text: str) -> Record:
    """Read a typical year or an hourly series from PVGIS, as CSV or JSON."""
    kind = "json" if text.lstrip().startswith("{") else "csv"
    if "time(UTC)" not in text:
        return _pvgis_hourly(text, kind)
    data, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=kind)
    inputs = _pvgis_inputs(meta)
    if "irradiance_time_offset" not in inputs:
        return replace(_record("PVGIS", data, HOUR / 2, _place(inputs, 0)), marks="within")
    return _record("PVGIS", data, HOUR * inputs["irradiance_time_offset"], _place(inputs, 0))


def _pvgis_inputs(meta: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of the download, under the same keys for CSV and JSON."""
    inputs = meta["inputs"] | meta["inputs"].get("location", {})
    return {key.replace(" ", "_"): value for key, value in inputs.items()}


def _pvgis_hourly(text: str, kind: str) -> Record:
    """Read a series. Its labels are the instants of the sun, and its plane is the user's choice."""
    data, meta = iotools.read_pvgis_hourly(io.StringIO(text), pvgis_format=kind)
    inputs = _pvgis_inputs(meta)
    slope = inputs.get("Slope")
    if not slope:  # JSON holds it elsewhere
        fixed_plane = inputs.get("mounting_system", {}).get("fixed", {})
        slope = fixed_plane.get("slope", {}).get("value")
    is_level = re.match(r"0(?:\.0*)?(?: |$)", str(slope))  # "0", "0.0" or "0 deg."
    if not is_level:
        raise InputError(
            "this PVGIS series is for a tilted or tracking plane, so the horizontal irradiances "
            "cannot be calculated from it. Download it for a fixed slope of 0, with its radiation "
            "components."
        )
    if "poa_direct" in data:
        diffuse = data["poa_sky_diffuse"]
        data = data.assign(ghi=data["poa_direct"] + diffuse, dhi=diffuse)
    else:
        data = data.assign(ghi=data["poa_global"])
    return _record("PVGIS", data, 0 * HOUR, _place(inputs, 0))
