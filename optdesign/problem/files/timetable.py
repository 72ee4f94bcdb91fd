"""When a load runs: its `hours`, `days` and `profile`, or a table, laid over the weather's steps."""

import calendar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError, brief, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import parse_value
from optdesign.problem.files.entries import is_list
from optdesign.system.year.site import LOAD, RUNS

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTH_LENGTHS = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])
_FIRST_DAYS = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS


@dataclass(frozen=True, eq=False)
class Timetable:
    start: float = 0.0  # the hour of the day
    length: float = 24.0  # in hours
    days: tuple[str, ...] = _DAYS
    levels: Array = field(
        default_factory=lambda: np.ones(24)
    )  # for each hour of a day, a week or a year

    def laid_over(self, steps: pd.DataFrame) -> pd.DataFrame:
        """The weather with the columns `LOAD` and `RUNS`. The year starts on a Monday, and has no leap day."""
        time = steps["time"].dt
        month = time.month.to_numpy() - 1
        day = _FIRST_DAYS[month] + np.minimum(time.day.to_numpy(), _MONTH_LENGTHS[month]) - 1
        level = np.resize(self.levels, (365, 24))[day, time.hour]
        is_working_day = np.isin(day % 7, [_DAYS.index(name) for name in self.days])

        middle = (time.hour + time.minute / 60 + time.second / 3600).to_numpy()
        step = steps.attrs["step"]
        runs = (self._hours_run(middle + step / 2) - self._hours_run(middle - step / 2)) / step
        runs = runs.round(9) * is_working_day
        return steps.assign(
            **{LOAD: np.where(runs > 0, level, 0.0), RUNS: np.where(runs > 0, runs, 1.0)}
        )

    def _hours_run(self, clock: Array) -> Array:
        """From the start on the first day up to a time, which may lie on another day."""
        whole_days, rest = np.divmod(clock - self.start, 24)
        return whole_days * self.length + np.minimum(rest, self.length)


def read_hours(entry: Any) -> list[float]:
    """From the first hour up to the second, perhaps across midnight."""
    ends = list(entry) if is_list(entry) else []
    is_span = (
        len(ends) == 2
        and all(_is_hour(end) for end in ends)
        and ends[0] != ends[1]
        and ends != [24, 0]
    )
    if not is_span:
        raise InputError(
            f"{brief(entry)} is no span; write it as in [8, 18], or [7.5, 16] for 7:30 up to 16:00."
        )
    return [int(end) if end == int(end) else float(end) for end in ends]


def _is_hour(value: Any) -> bool:
    return (
        isinstance(value, int | float | np.number)
        and not isinstance(value, bool)
        and bool(0 <= value <= 24)
    )


def read_days(entry: Any) -> list[str]:
    names = list(entry) if is_list(entry) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(
            f'{brief(entry)} is no list of days; write it as in ["mon", "tue", "wed", "thu", "fri"].'
        )
    short = dict(zip(_DAY_NAMES, _DAYS, strict=True))
    given = {require_known(short.get(name.lower(), name.lower()), _DAYS, "day") for name in names}
    return [name for name in _DAYS if name in given]


def read_profile(entry: Any) -> list[float]:
    weights = [parse_value(each, Quantity("weight")) for each in entry] if is_list(entry) else []
    if len(weights) != 24 or min(weights) < 0 or max(weights) == 0:
        raise InputError(
            "give 24 weights, one for each hour from midnight: none negative, and not all zero."
        )
    return weights
