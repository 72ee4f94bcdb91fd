"""A weather file as it is read, whatever its format."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name

HOUR = pd.Timedelta(hours=1)
TIME_MARKS = {
    "start": 0.5,
    "middle": 0.0,
    "end": -0.5,
}  # from a label to the middle of its step, in steps
LIGHT = ("ghi", "dni", "dhi")

# The limits are the models' own; a value beyond them is a missing-value code.
FIELDS = by_name(
    *(Q(name, "W/m2", low=-50, high=1500) for name in LIGHT),
    Q("ambient_temperature", "K", low=220, high=330, display="°C"),
    Q("wind_speed", "m/s", low=0, high=30),
    Q("air_pressure", "Pa", low=5e4, high=1.1e5),
)


@dataclass(frozen=True)
class Record:
    """SI columns, NaN where the file has none, on an index of clock times that are `utc_offset` hours ahead of UTC."""

    kind: str
    data: pd.DataFrame
    place: dict[str, float]  # latitude, longitude, altitude and utc_offset
    # What is known of its times: the user has said what they mark; the format has; each marks the start, middle or
    # end of its step; or each is somewhere within it.
    marks: Literal["stated", "documented", "open", "within"] = "documented"
    closes: bool = True  # whether its three irradiances are meant to add up
    notes: tuple[str, ...] = ()

    @property
    def is_own(self) -> bool:
        """A user's table, as opposed to a published format."""
        return self.kind == "table"


def place_at(latitude: Any, longitude: Any, altitude: Any, utc_offset: Any) -> dict[str, float]:
    values = {
        "latitude": latitude,
        "longitude": longitude,
        "altitude": altitude,
        "utc_offset": utc_offset,
    }
    return {name: float(str(value).replace(",", ".")) for name, value in values.items()}


def step_of(times: Any) -> pd.Timedelta:
    return pd.Series(times).diff().abs().median()
