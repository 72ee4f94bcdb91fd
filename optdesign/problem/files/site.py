"""The [site] section: where the collector stands, and in what weather."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_count
from optdesign.core.quantities import Quantity, by_name
from optdesign.core.sections import section, text
from optdesign.io.weather import reading as weather_files
from optdesign.problem.files.entries import SI_READER, Reader, is_list, path_text
from optdesign.problem.space import Space
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.site import Site
from optdesign.system.year.year import AZIMUTH

_DEFAULT_ALBEDO = 0.2
ALBEDO = Quantity(
    "albedo", meaning="The reflectance of the ground", default=_DEFAULT_ALBEDO, low=0, high=1
)
LOCATION = by_name(
    Quantity("latitude", "deg", low=-90, high=90),
    Quantity("longitude", "deg", low=-180, high=180),
    Quantity("altitude", "m", low=-500, high=5500),
    Quantity("utc_offset", "h", low=-12, high=14),
)
_TIME_KEYS = ("time_marks", "date_order")
SITE_KEYS = ("weather", "azimuth", "albedo", "months", "outlet_window", *LOCATION, *_TIME_KEYS)
_NUMBERS = by_name(AZIMUTH, ALBEDO, *LOCATION.values())
# Azimuths in degrees.
_NORTH = 0.0
_SOUTH = 180.0


def read_site(
    entries: object,
    solver: CollectorSolver,
    space: Space,
    reader: Reader,
    folder: Path,
    stored_weather: pd.DataFrame | None,
) -> tuple[Site, dict[str, Any]]:
    """Return the site, and its section as a file holds it.

    The weather file is read, unless a reopened study passes its `stored_weather`.
    """
    entries = section(entries, SITE_KEYS, required=("weather",))
    numbers = _read_numbers(entries, reader)
    if "azimuth" in entries and "azimuth" in (*solver.fixed, *space.names):
        raise InputError("azimuth is under [fixed] or [variables] too; keep one of them.")
    written: dict[str, Any] = {name: _NUMBERS[name].written(numbers[name]) for name in numbers}
    written["months"] = _read_months(entries.get("months", range(1, 13)))

    window = None
    if "outlet_window" in entries:
        outlet_temperature = solver.outputs["outlet_temperature"]
        with located("outlet_window"):
            window = reader.constraint(entries["outlet_window"], outlet_temperature)
        written["outlet_window"] = window.written()
    time_options = {key: text(entries[key]) for key in _TIME_KEYS if key in entries}

    weather = stored_weather
    with located("weather"):
        source = path_text(entries["weather"])
        if weather is None:
            source = weather_files.resolve(source, folder)
            location = {name: value for name, value in numbers.items() if name in LOCATION}
            weather = weather_files.read_weather(
                source, written["months"], location, **time_options
            )

    facing_equator = _SOUTH if weather.attrs["latitude"] >= 0 else _NORTH
    azimuth = solver.fixed.get("azimuth", numbers.get("azimuth", facing_equator))
    site = Site(weather, float(azimuth), numbers.get("albedo", _DEFAULT_ALBEDO), window)
    return site, {"weather": source, **written, **time_options}


def _read_numbers(entries: Mapping[str, Any], reader: Reader) -> dict[str, float]:
    numbers = {}
    for name, quantity in _NUMBERS.items():
        if name not in entries:
            continue
        with located(name):
            if quantity.unit in ("deg", "h"):  # an angle or a time zone needs no unit
                numbers[name] = SI_READER.value(entries[name], quantity)
            else:
                numbers[name] = reader.value(entries[name], quantity)
    return numbers


def _read_months(entry: Any) -> list[int]:
    if is_list(entry):
        entry = list(entry)
    if not isinstance(entry, list) or not entry:
        raise InputError(
            f"months is {brief(entry)}; give a list of their numbers, as in [9, 10, 11]."
        )
    return sorted({require_count(month, "a month", 1, 12) for month in entry})
