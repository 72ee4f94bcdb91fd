"""The [site] section: where the collector stands, and in what weather."""

from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_count
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.sections import section, text
from optdesign.io.weather import reading as weather_files
from optdesign.problem.files.entries import Reader, is_list
from optdesign.problem.space import Space
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.site import Site
from optdesign.system.year.year import AZIMUTH

ALBEDO = Q("albedo", meaning="Of the ground", default=0.2, low=0, high=1)
LOCATION = by_name(
    Q("latitude", "deg", low=-90, high=90),
    Q("longitude", "deg", low=-180, high=180),
    Q("altitude", "m", low=-500, high=5500),
    Q("utc_offset", "h", low=-12, high=14),
)
SITE_KEYS = (
    "weather",
    "azimuth",
    "albedo",
    "months",
    "outlet_window",
    *LOCATION,
    "time_marks",
    "date_order",
)


def read_site(
    entries: object,
    solver: CollectorSolver,
    space: Space,
    reader: Reader,
    folder: Path,
    stored: pd.DataFrame | None,
) -> tuple[Site, dict[str, Any]]:
    """The site, and its section as a file holds it. A reopened study passes the weather that it `stored`."""
    entries = section(entries, SITE_KEYS, required=("weather",))
    written: dict[str, Any] = {}
    numbers: dict[str, float] = {}
    for quantity in (AZIMUTH, ALBEDO, *LOCATION.values()):
        if quantity.name in entries:
            with located(
                quantity.name
            ):  # a compass bearing or a latitude is in degrees without saying so
                lenient = Reader(bare_is_si=reader.bare_is_si or quantity.unit in ("deg", "h"))
                numbers[quantity.name] = lenient.value(entries[quantity.name], quantity)
            written[quantity.name] = quantity.written(numbers[quantity.name])
    if "azimuth" in entries and "azimuth" in (*solver.fixed, *space.names):
        raise InputError("azimuth is under [fixed] or [variables] too; keep one of them.")

    months = entries.get("months", range(1, 13))
    if not is_list(months) or not (months := list(months)):
        raise InputError(
            f"months is {brief(months)}; give a list of their numbers, as in [9, 10, 11]."
        )
    written["months"] = sorted({require_count(month, "a month", 1, 12) for month in months})
    window = None
    if "outlet_window" in entries:
        with located("outlet_window"):
            window = reader.constraint(
                entries["outlet_window"], solver.outputs["outlet_temperature"]
            )
        written["outlet_window"] = window.written()
    options: dict[str, str] = {
        key: text(entries[key]) for key in ("time_marks", "date_order") if key in entries
    }

    with located("weather"):
        source = text(
            str(entries["weather"]) if isinstance(entries["weather"], Path) else entries["weather"]
        )
        if stored is None:
            source = weather_files.resolve(source, folder)
            location = {name: value for name, value in numbers.items() if name in LOCATION}
            stored = weather_files.read_weather(source, written["months"], location, **options)
    facing_equator = 180.0 if stored.attrs["latitude"] >= 0 else 0.0
    azimuth = float(solver.fixed.get("azimuth", numbers.get("azimuth", facing_equator)))
    return Site(stored, azimuth, numbers.get("albedo", 0.2), window), {
        "weather": source,
        **written,
        **options,
    }
