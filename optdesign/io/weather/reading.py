"""Reading a weather file into steps that are ready to solve.

pvlib is slow to import, so it and the modules that use it are imported only when a file is read.
"""

import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.notes import Note
from optdesign.io.weather.formats.record import (
    HOUR,
    IRRADIANCES,
    Record,
    irradiances_in,
    nominal_utc_offset,
    step_of,
)

_PVLIB_PREFIX = "pvlib:"
_PVLIB_FILES = ("723170TYA.CSV", "703165TY.csv", "12839.tm2")


def resolve(source: str, folder: Path) -> str:
    """Return a problem's `weather` as an absolute path, or as the name of a file of pvlib's."""
    if re.match(r"[A-Za-z][\w+.-]+://", source):
        raise InputError(
            f"{brief(source)} is a URL, and nothing is fetched; download the file and give its "
            "path."
        )
    if source.startswith(_PVLIB_PREFIX):
        return source
    path = folder / Path(source).expanduser()
    return str(path.absolute())


def read_weather(
    source: str,
    months: Sequence[int],
    place: Mapping[str, float],
    time_marks: str | None = None,
    date_order: str | None = None,
) -> pd.DataFrame:
    """Read a weather file, check it against the sun, and deal with its gaps.

    Parameters
    ----------
    source
        A path, or "pvlib:" and the name of a file that comes with pvlib.
    months
        The numbers of the months to keep.
    place
        Any of ``latitude`` and ``longitude`` (degrees), ``altitude`` (m) and ``utc_offset`` (h).
        They correct or supply the file's own.
    time_marks
        Whether a time in a user's table marks the "start", "middle" or "end" of its step.
    date_order
        "day_first", "month_first" or "year_first", for dates that are ambiguous.

    Returns
    -------
    pandas.DataFrame
        A row for each step, in SI units. The ``duration`` is in hours, and adds up to the chosen
        months of one mean year. The steps of the night come last, and have no position of the sun.
        ``attrs`` holds the ``format``, the place, the ``step`` in hours, and ``notes`` on whatever
        was assumed or filled in.
    """
    from optdesign.io.weather.formats.detect import read_record
    from optdesign.io.weather.sun import complete_irradiances, with_sun_position

    with located(source):
        record = read_record(_path(source), place, time_marks, date_order)
        notes = list(record.notes)
        step = step_of(record.data.index)
        if not pd.Timedelta(0) < step <= HOUR:
            raise InputError(f"the rows are {step} apart; give at least one row for each hour.")
        data = _usable_values(record, step, notes)
        data = _timed_steps(record, data, step, months, notes)
        is_lit = data[irradiances_in(data)].sum(axis=1) > 0
        if not is_lit.any():
            raise InputError("there is no sunlight in the chosen months; choose other months.")

    days = with_sun_position(data[is_lit], record.place).reset_index(drop=True)
    days = complete_irradiances(days, notes)
    nights = data[~is_lit].assign(**dict.fromkeys(IRRADIANCES, 0.0))
    steps = pd.concat([days, nights], ignore_index=True)
    steps.attrs = {"format": record.kind, **record.place, "step": step / HOUR, "notes": notes}
    return steps


def _path(source: str) -> Path:
    pvlib = find_spec("pvlib")
    if source.startswith(_PVLIB_PREFIX) and pvlib and pvlib.origin:
        name = require_known(source.removeprefix(_PVLIB_PREFIX), _PVLIB_FILES, "pvlib file")
        return Path(pvlib.origin).parent / "data" / name
    return Path(source)


def _usable_values(record: Record, step: pd.Timedelta, notes: list[Note]) -> pd.DataFrame:
    """Return the rows in which every value is plausible, or could be filled in."""
    from pvlib import atmosphere

    from optdesign.io.weather.gaps import fill_gaps, plausible_values

    data = plausible_values(record, notes)
    if data["air_pressure"].isna().all():
        altitude = record.place["altitude"]
        notes.append(
            Note(
                "estimated_air_pressure",
                f"no air pressure is given, so it is calculated from the altitude, {altitude:g} m",
            )
        )
        data["air_pressure"] = atmosphere.alt2pres(altitude)
    data = fill_gaps(data, step, notes)
    irradiances = irradiances_in(data)
    data[irradiances] = data[irradiances].clip(lower=0)  # sensors read a little below zero at night
    return data


def _timed_steps(
    record: Record, data: pd.DataFrame, step: pd.Timedelta, months: Sequence[int], notes: list[Note]
) -> pd.DataFrame:
    """Return the rows of the chosen months, indexed by UTC, with a local `time` and `duration`."""
    from optdesign.io.weather.gaps import durations
    from optdesign.io.weather.sun import clock_shift

    label_shift, clock_error = clock_shift(record, data, step, notes)
    utc_offset = record.place["utc_offset"]
    utc = data.index + HOUR * (label_shift + clock_error) - HOUR * utc_offset
    # A file in UTC does not say what the local clock shows.
    local_offset = utc_offset or nominal_utc_offset(record.place["longitude"])
    local = (utc + HOUR * (local_offset - clock_error)).round("s")
    data = data.assign(time=local, duration=durations(local, step, months, notes))
    data = data.set_axis(utc.tz_localize("UTC"))
    return data[data["duration"] > 0]
