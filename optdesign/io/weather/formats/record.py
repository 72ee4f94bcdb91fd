"""A weather file as it is read, whatever its format."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from optdesign.core.notes import Note
from optdesign.core.quantities import Quantity, by_name

HOUR = pd.Timedelta(hours=1)
DEGREES_PER_HOUR = 15  # of longitude
# The number of steps from a time label to the middle of its step.
TIME_MARKS = {"start": 0.5, "middle": 0.0, "end": -0.5}
IRRADIANCES = ("ghi", "dni", "dhi")

# The limits are those of the models. A value beyond them is a code for a missing value.
FIELDS = by_name(
    *(Quantity(name, "W/m2", low=-50, high=1500) for name in IRRADIANCES),
    Quantity("ambient_temperature", "K", low=220, high=330, display="°C"),
    Quantity("wind_speed", "m/s", low=0, high=30),
    Quantity("air_pressure", "Pa", low=5e4, high=1.1e5),
)


@dataclass(frozen=True)
class Record:
    """The contents of a weather file.

    Attributes
    ----------
    kind
        The name of the format, or "table" for a user's own table.
    data
        The `FIELDS` in SI units, with NaN where the file has no value. The index holds clock times
        that are ``utc_offset`` hours ahead of UTC.
    place
        The ``latitude``, ``longitude``, ``altitude`` and ``utc_offset``.
    marks
        What is known of the times. "stated": the user has said what they mark. "documented": the
        format says so. "open": each marks the start, the middle or the end of its step. "within":
        each is somewhere within its step.
    closes
        Whether the three irradiances are meant to satisfy GHI = DHI + DNI cos(zenith).
    notes
        What the user should be told about the reading.
    """

    kind: str
    data: pd.DataFrame
    place: dict[str, float]
    marks: Literal["stated", "documented", "open", "within"] = "documented"
    closes: bool = True
    notes: tuple[Note, ...] = ()

    @property
    def is_own(self) -> bool:
        """Whether it is a user's table, and not a published format."""
        return self.kind == "table"


def place_at(latitude: Any, longitude: Any, altitude: Any, utc_offset: Any) -> dict[str, float]:
    """Return a record's `place`, from numbers or from texts with either decimal mark."""
    values = {
        "latitude": latitude,
        "longitude": longitude,
        "altitude": altitude,
        "utc_offset": utc_offset,
    }
    return {name: float(str(value).replace(",", ".")) for name, value in values.items()}


def step_of(times: Any) -> pd.Timedelta:
    """Return the median time from one row to the next."""
    return pd.Series(times).diff().abs().median()


def irradiances_in(data: pd.DataFrame) -> list[str]:
    """Return the names of the irradiances that have a column."""
    return [name for name in IRRADIANCES if name in data]


def has_all_irradiances(data: pd.DataFrame) -> bool:
    """Return whether GHI, DNI and DHI each have a column."""
    return all(name in data for name in IRRADIANCES)


def nominal_utc_offset(longitude: float) -> int:
    """Return the time zone, in hours, of the 15-degree band that holds a longitude."""
    return round(longitude / DEGREES_PER_HOUR)
