"""Where a plant stands: its weather, and the hours in which its load runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from optdesign.core.quantities import Constraint

WEATHER = ("ambient_temperature", "wind_speed", "air_pressure")
# Two more columns of the weather, where the load has a timetable.
LOAD = "load"  # times the load's size, it gives the rate while the load runs
RUNS = "load_runs"  # the share of the step in which the load runs


@dataclass(frozen=True, eq=False)
class Site:
    steps: pd.DataFrame  # of the chosen months; those of the night have no sun's place
    azimuth: float
    albedo: float
    window: Constraint | None
    window_counts: bool = False  # whether a search is judged by the window

    @cached_property
    def weather(self) -> pd.DataFrame:
        """The daylight steps."""
        return self._scheduled[self.steps["solar_zenith"].notna()].reset_index(drop=True)

    @cached_property
    def load_varies(self) -> bool:
        """Whether the load has more than one rate in daylight."""
        levels = self.weather[LOAD]
        return bool(levels[levels > 0].nunique() > 1)

    @cached_property
    def load_hours(self) -> pd.DataFrame:
        """For each air temperature, nights included: the sum of `LOAD` times `hours`, and the mean `air_pressure`."""
        steps = self._scheduled[self._scheduled[LOAD] > 0]
        hours = steps[LOAD] * steps[RUNS] * steps["duration"]
        sums = pd.DataFrame({"hours": hours, "air_pressure": hours * steps["air_pressure"]})
        sums = sums.groupby(steps["ambient_temperature"]).sum()
        sums["air_pressure"] /= sums["hours"]
        return sums.reset_index()

    @property
    def latitude(self) -> float:
        return float(self.steps.attrs["latitude"])

    @property
    def months(self) -> list[int]:
        return np.unique(self.weather["time"].dt.month).tolist()

    @cached_property
    def _scheduled(self) -> pd.DataFrame:
        """A load with no timetable always runs."""
        return self.steps.assign(**{name: 1.0 for name in (LOAD, RUNS) if name not in self.steps})
