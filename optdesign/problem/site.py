"""The [site] section: where the collector stands, and in what weather."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_count
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.sections import section, text
from optdesign.problem.definition import Constraint
from optdesign.problem.hardware import Hardware
from optdesign.problem.space import Space
from optdesign.problem.values import Reader, is_list
from optdesign.readers import weather as weather_files

AZIMUTH = Q(
    "azimuth",
    "deg",
    r"\gamma",
    "From north, clockwise: of the collector's face, or of a trough's axis",
    None,
    -180,
    360,
)
ALBEDO = Q("albedo", meaning="Of the ground", default=0.2, low=0, high=1)
LOCATION = by_name(
    Q("latitude", "deg", low=-90, high=90),
    Q("longitude", "deg", low=-180, high=180),
    Q("altitude", "m", low=-500, high=5500),
    Q("utc_offset", "h", low=-12, high=14),
)
KEYS = ("weather", "azimuth", "albedo", "months", "outlet_window", *LOCATION, "time_marks", "date_order")


@dataclass(frozen=True, eq=False)
class Site:
    weather: pd.DataFrame  # the daylight steps of the chosen months
    azimuth: float
    albedo: float
    window: Constraint | None
    ambient_inlet: bool
    tracking: bool
    written: Mapping[str, Any]


def read_site(
    entries: object, hardware: Hardware, space: Space, reader: Reader, folder: Path, stored: pd.DataFrame | None
) -> Site:
    entries = section(entries, KEYS, required=("weather",))
    written: dict[str, Any] = {}
    numbers: dict[str, float] = {}
    for quantity in (AZIMUTH, ALBEDO, *LOCATION.values()):
        if quantity.name in entries:
            with located(quantity.name):  # a compass bearing or a latitude is in degrees without saying so
                lenient = Reader(bare_is_si=reader.bare_is_si or quantity.unit in ("deg", "h"))
                numbers[quantity.name] = lenient.value(entries[quantity.name], quantity)
            written[quantity.name] = quantity.written(numbers[quantity.name])
    if "azimuth" in entries and "azimuth" in (*hardware.fixed, *space.names):
        raise InputError("azimuth is under [fixed] or [variables] too; keep one of them.")

    months = entries.get("months", range(1, 13))
    if not is_list(months) or not (months := list(months)):
        raise InputError(f"months is {brief(months)}; give a list of their numbers, as in [9, 10, 11].")
    written["months"] = sorted({require_count(month, "a month", 1, 12) for month in months})
    window = None
    if "outlet_window" in entries:
        with located("outlet_window"):
            window = reader.constraint(entries["outlet_window"], hardware.outputs["outlet_temperature"])
        written["outlet_window"] = window.written()
    options: dict[str, str] = {key: text(entries[key]) for key in ("time_marks", "date_order") if key in entries}

    with located("weather"):
        source = text(str(entries["weather"]) if isinstance(entries["weather"], Path) else entries["weather"])
        if stored is None:
            source = weather_files.resolve(source, folder)
            location = {name: value for name, value in numbers.items() if name in LOCATION}
            stored = weather_files.read_weather(source, written["months"], location, **options)
    facing_equator = 180.0 if stored.attrs["latitude"] >= 0 else 0.0
    tracking = hardware.collector.name == "trough"
    return Site(
        weather=stored,
        azimuth=hardware.fixed.get("azimuth", numbers.get("azimuth", facing_equator)),
        albedo=numbers.get("albedo", 0.2),
        window=window,
        ambient_inlet=not tracking and "inlet_temperature" not in hardware.fixed,
        tracking=tracking,
        written={"weather": source, **written, **options},
    )
