"""When a load runs: its `hours`, `days` and `profile`, or a table of hourly rates."""

import calendar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import parse_value
from optdesign.problem.files.entries import listed_values
from optdesign.system.year.site import LOAD, RUNS

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ABBREVIATIONS = dict(zip(_DAY_NAMES, _DAYS, strict=True))
# The year 2001 starts on a Monday, and has no leap day.
_MONTH_LENGTHS = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])
_DAYS_BEFORE_MONTH = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS


@dataclass(frozen=True, eq=False)
class Timetable:
    """When a load runs, and at what level.

    Attributes
    ----------
    start
        The hour of the day at which it starts.
    length
        The number of hours for which it runs each day.
    days
        The days of the week on which it runs.
    levels
        Its level in each hour of a day, a week or a year.
    """

    start: float = 0.0
    length: float = 24.0
    days: tuple[str, ...] = _DAYS
    levels: Array = field(default_factory=lambda: np.ones(24))

    @property
    def is_constant(self) -> bool:
        """Whether the load always runs, at the level 1."""
        always_runs = self.length == 24 and len(self.days) == len(_DAYS)
        return always_runs and bool((self.levels == 1).all())

    def laid_over(self, steps: pd.DataFrame) -> pd.DataFrame:
        """Return the weather's steps with two more columns.

        `LOAD` is the load's level, and `RUNS` is the share of the step for which that level holds.
        The year starts on a Monday. A leap day is treated as 28 February.
        """
        time = steps["time"].dt
        month = time.month.to_numpy() - 1
        day_of_month = np.minimum(time.day.to_numpy(), _MONTH_LENGTHS[month])
        day = _DAYS_BEFORE_MONTH[month] + day_of_month - 1
        level = np.resize(self.levels, (365, 24))[day, time.hour]
        is_working_day = np.isin(day % 7, [_DAYS.index(name) for name in self.days])

        middle = (time.hour + time.minute / 60 + time.second / 3600).to_numpy()
        step = steps.attrs["step"]
        hours_in_step = self._hours_run(middle + step / 2) - self._hours_run(middle - step / 2)
        share = (hours_in_step / step).round(9) * is_working_day
        is_running = share > 0
        columns = {LOAD: np.where(is_running, level, 0.0), RUNS: np.where(is_running, share, 1.0)}
        return steps.assign(**columns)

    def _hours_run(self, clock: Array) -> Array:
        """Return the hours run from the day's start up to `clock`, which may be on another day."""
        whole_days, rest = np.divmod(clock - self.start, 24)
        return whole_days * self.length + np.minimum(rest, self.length)


def read_hours(entry: Any) -> list[float]:
    """Read the hours at which a load starts and stops. It may run across midnight."""
    ends = listed_values(entry)
    are_two_hours = len(ends) == 2 and all(_is_hour(end) for end in ends)
    if not are_two_hours or ends[0] == ends[1] or ends == [24, 0]:
        raise InputError(
            f"{brief(entry)} is no span; write it as in [8, 18], or [7.5, 16] for 7:30 up to 16:00."
        )
    return [int(end) if end == int(end) else float(end) for end in ends]


def _is_hour(value: Any) -> bool:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return is_number and bool(0 <= value <= 24)


def read_days(entry: Any) -> list[str]:
    """Read days of the week. Return their short names, in order from Monday."""
    names = listed_values(entry)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(
            f"{brief(entry)} is not a list of days; write it as in "
            '["mon", "tue", "wed", "thu", "fri"].'
        )
    chosen = set()
    for name in map(str.lower, names):
        chosen.add(require_known(_ABBREVIATIONS.get(name, name), _DAYS, "day"))
    return [day for day in _DAYS if day in chosen]


def read_profile(entry: Any) -> list[float]:
    """Read the 24 weights by which a day's total is spread over its hours."""
    weights = [parse_value(value, Quantity("weight")) for value in listed_values(entry)]
    if len(weights) != 24 or min(weights) < 0 or max(weights) == 0:
        raise InputError(
            "give 24 weights, one for each hour from midnight. No weight may be negative, and at "
            "least one must be above zero."
        )
    return weights
