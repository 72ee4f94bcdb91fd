"""Converting what a study of an earlier release stored into today's form."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.collectors.air_heater.collector import AIR_HEATER, PAPER_DEFAULTS
from optdesign.core.units import scale_of
from optdesign.system.solver import StoredData
from optdesign.system.year.site import LOAD

_SECTIONS_WITH_UNITS = ("variables", "fixed", "constraints", "uncertainty", "surface")
_NUMBER_AND_UNIT = re.compile(r"(?P<number>-?\d+\.\d+(?:e[+-]\d+)?) (?P<unit>.+)")
_COMMON_YEAR = 2001  # not a leap year
_NO_TIME = 1e-9  # hours


def stored_data_of_release_1(data: StoredData, problem: Mapping[str, Any]) -> StoredData:
    """Return the defaults and tables of a study of release 1.x.

    Those releases checked the constraints only at the design point. The defaults of their air
    heater were the values of the papers' test rig.
    """
    data = replace(data, hourly_limits=False)
    if problem.get("collector") == AIR_HEATER.name:
        data = replace(data, defaults={**PAPER_DEFAULTS, **data.defaults})
    if "weather" in data.tables:
        weather = _with_nights(data.tables["weather"], problem["site"]["months"])
        data = replace(data, tables={"weather": weather})
    if "runs" in data.tables:
        runs = data.tables["runs"].rename(columns=_relabelled_heading)
        data = replace(data, tables={"runs": runs})
    return data


def _with_nights(daylight: pd.DataFrame, months: list[int]) -> pd.DataFrame:
    """Add one time step for all the nights, as cold as the coldest hour of daylight.

    Releases 1.x stored only the hours of daylight, and the total hours of demand.
    """
    days = sum(
        pd.Period(year=_COMMON_YEAR, month=month, freq="M").days_in_month for month in months
    )
    demand_hours = daylight.attrs.get("demand_hours", 24.0 * days)
    daylight_demand_hours = float((daylight["duration"] * daylight.get(LOAD, 1.0)).sum())
    coldest = daylight.iloc[[daylight["ambient_temperature"].argmin()]]
    night = coldest.assign(solar_zenith=np.nan, duration=demand_hours - daylight_demand_hours)
    if LOAD in daylight:
        night[LOAD] = 1.0
    steps = pd.concat([daylight, night[night["duration"] > _NO_TIME]], ignore_index=True)
    steps.attrs = daylight.attrs
    return steps


def problem_of_release_1(problem: Mapping[str, Any]) -> dict[str, Any]:
    """Return the problem of a study of release 1.x.

    Those releases took a unit with a rare prefix, such as ms or MW, for a label, and stored its
    numbers without converting them. Such a unit is put in quotes, so that it stays a label.
    """
    converted = dict(problem)
    if "collector" in problem:
        return converted
    for section in _SECTIONS_WITH_UNITS:
        if section in problem:
            converted[section] = _relabelled(problem[section])
    formulas = problem.get("outputs", {})
    for name, limits in problem.get("constraints", {}).items():
        if name in formulas:  # a formula's unit is always a label
            converted["constraints"][name] = limits
    return converted


def _relabelled(entry: Any) -> Any:
    """Return a copy of a problem's entry, in which the units that were labels are in quotes."""
    if isinstance(entry, Mapping):
        converted = dict(entry)
        for key, value in entry.items():
            if key != "table":
                converted[key] = _relabelled(value)
        return converted
    if isinstance(entry, list):
        return [_relabelled(item) for item in entry]
    if isinstance(entry, str):
        match = _NUMBER_AND_UNIT.fullmatch(entry)
        if match:
            return f"{match['number']} {_as_label(match['unit'])}"
    return entry


def _relabelled_heading(heading: str) -> str:
    return re.sub(r"\[(.+)\]$", lambda match: f"[{_as_label(match[1])}]", heading)


def _as_label(unit: str) -> str:
    if scale_of(unit) == 1:
        return unit
    return f"'{unit}'"
