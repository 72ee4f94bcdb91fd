"""A weather file, checked against the sun, with its gaps dealt with and its steps ready to solve."""

import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.io.weather.formats.record import HOUR, LIGHT, step_of

_FROM_PVLIB = ("723170TYA.CSV", "703165TY.csv", "12839.tm2")


def resolve(source: str, folder: Path) -> str:
    """What a problem's `weather` refers to, in a form that holds wherever it is read from."""
    if re.match(r"[A-Za-z][\w+.-]+://", source):
        raise InputError(
            f"{brief(source)} is a URL, and nothing is fetched; download the file and give its path."
        )
    return (
        source
        if source.startswith("pvlib:")
        else str((folder / Path(source).expanduser()).absolute())
    )


def _path(source: str) -> Path:
    pvlib = find_spec("pvlib")
    if source.startswith("pvlib:") and pvlib and pvlib.origin:
        return (
            Path(pvlib.origin).parent
            / "data"
            / require_known(source[6:], _FROM_PVLIB, "file of pvlib's")
        )
    return Path(source)


def read_weather(
    source: str,
    months: Sequence[int],
    place: Mapping[str, float],
    time_marks: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """The steps of some months. Each has a `duration` in hours, such that they add up to one mean year.

    Those of the night come last, and have no sun's place. `attrs` holds the place, the `step` in hours, and
    `notes` on whatever had to be assumed or filled in.
    """
    from pvlib import atmosphere, irradiance, solarposition

    from optdesign.io.weather.formats.detect import read_record
    from optdesign.io.weather.gaps import believable, durations, filled
    from optdesign.io.weather.sun import clock_shift, completed

    with located(source):
        record = read_record(_path(source), place, time_marks, date_order)
        place, notes, step = record.place, list(record.notes), step_of(record.data.index)
        if not pd.Timedelta(0) < step <= HOUR:
            raise InputError(f"its rows are {step} apart; give one at least every hour.")
        data = believable(record, notes)
        if data["air_pressure"].isna().all():
            notes.append(
                f"no air pressure is given, so it follows from the altitude, {place['altitude']:g} m"
            )
            data["air_pressure"] = atmosphere.alt2pres(place["altitude"])
        data = filled(data, step, notes)
        light = [name for name in LIGHT if name in data]
        data[light] = data[light].clip(lower=0)  # sensors read a little below zero at night

        shift, error = clock_shift(record, data, step, notes)
        utc = data.index + HOUR * (shift + error) - HOUR * place["utc_offset"]
        local = (
            utc + HOUR * ((place["utc_offset"] or round(place["longitude"] / 15)) - error)
        ).round("s")
        data = data.assign(time=local, duration=durations(local, step, months, notes)).set_axis(
            utc.tz_localize("UTC")
        )
        data = data[data["duration"] > 0]
        is_lit = data[light].sum(axis=1) > 0
        data, nights = data[is_lit], data[~is_lit]
        if data.empty:
            raise InputError("there is no sunlight in the chosen months; choose others.")
    sun = solarposition.get_solarposition(
        data.index, place["latitude"], place["longitude"], place["altitude"]
    )
    data = data.assign(
        solar_zenith=sun["apparent_zenith"].to_numpy(), solar_azimuth=sun["azimuth"].to_numpy()
    )
    data = data.assign(
        dni_extra=irradiance.get_extra_radiation(data.index.day_of_year.to_numpy())
    ).reset_index(drop=True)
    nights = nights.assign(**dict.fromkeys(LIGHT, 0.0))
    data = pd.concat([completed(data, notes), nights], ignore_index=True)
    data.attrs = {"format": record.kind, **place, "step": step / HOUR, "notes": notes}
    return data
