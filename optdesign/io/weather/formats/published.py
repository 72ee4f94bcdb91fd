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
from optdesign.io.weather.formats.record import HOUR, LIGHT, Record, place_at, step_of
from optdesign.physics.constants import ZERO_CELSIUS

_EPW_FIELDS, _EPW_WIND = 35, 22  # in a row; and the place of the last that is needed


def _record(
    kind: str, data: pd.DataFrame, shift: Any, place: dict[str, float], pressure_unit: float = 1
) -> Record:
    if len(data) < 2 or data.iloc[-1].isna().sum() > data.iloc[-2].isna().sum():
        raise InputError(f"this {kind} file is cut short in its last row. Get it again.")
    data = data.reindex(columns=[*LIGHT, "wind_speed", "temp_air", "pressure"]).apply(
        pd.to_numeric, errors="coerce"
    )
    fields = data[[*LIGHT, "wind_speed"]].assign(
        ambient_temperature=data["temp_air"] + ZERO_CELSIUS,
        air_pressure=data["pressure"] * pressure_unit,
    )
    return Record(kind, fields.astype(float).set_axis(data.index.tz_localize(None) + shift), place)


def _place(meta: Mapping[str, Any], zone: float) -> dict[str, float]:
    return place_at(
        meta["latitude"], meta["longitude"], meta.get("altitude", meta.get("elevation")), zone
    )


def epw(text: str) -> Record:
    tidy, place = _tidy_epw(text)
    try:
        data, _ = iotools.read_epw(io.StringIO(tidy))
    except ValueError:  # a typical year may have any year, or none
        data, _ = iotools.read_epw(
            io.StringIO(tidy), coerce_year=2000 if re.search(r"\n\d+,0?2,29,", tidy) else 2001
        )
    data = data.assign(pressure=data["atmospheric_pressure"])
    # PVGIS writes its rows in UTC whatever its header says. Its offset, which older files lack, is from the hour's end.
    if offset := re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text[:5000]):
        return _record("EPW", data, HOUR * (1 + float(offset[1])), place | {"utc_offset": 0.0})
    if re.match(r"LOCATION,unknown,-,unknown,ECMWF/ERA", text):
        return replace(_record("EPW", data, HOUR / 2, place | {"utc_offset": 0.0}), marks="within")
    within = data.groupby(level=0)["hour"]
    middle = (within.cumcount() + 0.5) / within.transform("size")
    return _record("EPW", data, pd.to_timedelta(middle.to_numpy(), unit="h"), place)


def _tidy_epw(text: str) -> tuple[str, dict[str, float]]:
    """As pvlib needs it: eight lines of header and full rows. Many writers leave out the last fields."""
    separator = re.split("[,;\t]", text, maxsplit=1)[0]
    lines = [  # one by one, since a comment may open a quote and never close it
        (number, next(csv.reader([line], delimiter=text[len(separator)]), []))
        for number, line in enumerate(text.split("\n"), 1)
    ]
    latitude, longitude, zone, altitude = [cell for cell in lines[0][1] if cell.strip()][-4:]
    rows = [
        (number, row)
        for number, row in lines
        if row[1:] and row[0].strip().isdigit() and row[1].strip().isdigit()
    ]
    for number, row in rows:
        if len(row) < _EPW_WIND:
            raise InputError(
                f"line {number} of this EPW file is cut short before its wind speed. Get it again."
            )
    body = (
        ",".join(
            [*(cell.strip().replace(",", ".") for cell in row), *"0" * _EPW_FIELDS][:_EPW_FIELDS]
        )
        for _, row in rows
    )
    return "\n".join(["LOCATION,,,,,,0,0,0,0", *["-"] * 7, *body]), place_at(
        latitude, longitude, altitude, zone
    )


def tmy3(text: str) -> Record:
    data, meta = iotools.read_tmy3(io.StringIO(text))
    return _record("TMY3", data, -step_of(data.index) / 2, _place(meta, meta["TZ"]), 100)


def tmy2(text: str) -> Record:
    with tempfile.TemporaryDirectory() as folder:  # this reader takes only a path
        copy = Path(folder, "weather.tm2")
        first, _, rest = text.rstrip().partition("\n")
        copy.write_text(
            f"{first[:7]}{'CITY':22}{first[29:]}\n{rest}\n"
        )  # it trips over a name with a space in it
        data, meta = iotools.read_tmy2(copy)
    data = data.rename(columns=str.lower).assign(
        temp_air=data["DryBulb"] / 10, wind_speed=data["Wspd"] / 10
    )
    return _record("TMY2", data, HOUR / 2, _place(meta, meta["TZ"]), 100)


def pvgis(text: str) -> Record:
    kind = "json" if text.lstrip().startswith("{") else "csv"
    if "time(UTC)" not in text:
        return _pvgis_hourly(text, kind)
    data, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=kind)
    inputs = _inputs(meta)
    if "irradiance_time_offset" not in inputs:
        return replace(_record("PVGIS", data, HOUR / 2, _place(inputs, 0)), marks="within")
    return _record("PVGIS", data, HOUR * inputs["irradiance_time_offset"], _place(inputs, 0))


def _inputs(meta: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key.replace(" ", "_"): value
        for key, value in (meta["inputs"] | meta["inputs"].get("location", {})).items()
    }


def _pvgis_hourly(text: str, kind: str) -> Record:
    """Its labels are the instants of the sun, and its irradiance is on whatever plane was asked for."""
    data, meta = iotools.read_pvgis_hourly(io.StringIO(text), pvgis_format=kind)
    inputs = _inputs(meta)
    slope = inputs.get("Slope") or inputs.get("mounting_system", {}).get("fixed", {}).get(
        "slope", {}
    ).get("value")
    if not re.match(r"0(?:\.0*)?(?: |$)", str(slope)):
        raise InputError(
            "this PVGIS series is for a tilted or tracking plane, from which the sky cannot be recovered. Download it "
            "for a fixed slope of 0, with its radiation components."
        )
    if "poa_direct" in data:
        data = data.assign(
            ghi=data["poa_direct"] + data["poa_sky_diffuse"], dhi=data["poa_sky_diffuse"]
        )
    else:
        data = data.assign(ghi=data["poa_global"])
    return _record("PVGIS", data, 0 * HOUR, _place(inputs, 0))
