"""What a study of an earlier release stored, in today's form."""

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

_WITH_UNITS = ("variables", "fixed", "constraints", "uncertainty", "surface")


def kept_by_release_1(kept: StoredData, problem: Mapping[str, Any]) -> StoredData:
    """Releases 1.x held constraints at the design point, and their air heater had the papers' rig as its defaults."""
    kept = replace(kept, hourly_limits=False)
    if problem.get("collector") == AIR_HEATER.name:
        kept = replace(kept, defaults={**PAPER_DEFAULTS, **kept.defaults})
    if "weather" in kept.tables:
        kept = replace(
            kept,
            tables={"weather": _with_nights(kept.tables["weather"], problem["site"]["months"])},
        )
    if "runs" in kept.tables:
        kept = replace(
            kept, tables={"runs": kept.tables["runs"].rename(columns=_relabelled_heading)}
        )
    return kept


def _with_nights(days: pd.DataFrame, months: list[int]) -> pd.DataFrame:
    """They stored the daylight hours, and the load's sum. One step, as cold as the coldest, stands for the nights."""
    month_lengths = [pd.Period(year=2001, month=month, freq="M").days_in_month for month in months]
    whole = days.attrs.get("demand_hours", 24.0 * sum(month_lengths))
    by_day = float((days["duration"] * days.get(LOAD, 1.0)).sum())
    night = days.iloc[[days["ambient_temperature"].argmin()]].assign(
        solar_zenith=np.nan, duration=whole - by_day
    )
    if LOAD in days:
        night[LOAD] = 1.0
    steps = pd.concat([days, night[night["duration"] > 1e-9]], ignore_index=True)
    steps.attrs = days.attrs
    return steps


def problem_of_release_1(problem: Mapping[str, Any]) -> dict[str, Any]:
    """Releases 1.x took a unit with a rare prefix, such as ms or MW, for a label, and stored the numbers unconverted.

    In quotes it stays a label.
    """
    if "collector" in problem:
        return dict(problem)

    def relabelled(entry: Any) -> Any:
        if isinstance(entry, Mapping):
            return {
                key: value if key == "table" else relabelled(value) for key, value in entry.items()
            }
        if isinstance(entry, list):
            return [relabelled(each) for each in entry]
        found = (
            re.fullmatch(r"(-?\d+\.\d+(?:e[+-]\d+)?) (.+)", entry)
            if isinstance(entry, str)
            else None
        )
        return f"{found[1]} {_as_label(found[2])}" if found else entry

    formulas = problem.get("outputs", {})
    sections = {key: relabelled(problem[key]) for key in _WITH_UNITS if key in problem}
    for name in (
        formulas.keys() & problem.get("constraints", {}).keys()
    ):  # a formula's unit is a label anyway
        sections["constraints"][name] = problem["constraints"][name]
    return {**problem, **sections}


def _as_label(unit: str) -> str:
    return unit if scale_of(unit) == 1 else f"'{unit}'"


def _relabelled_heading(heading: str) -> str:
    return re.sub(r"\[(.+)\]$", lambda unit: f"[{_as_label(unit[1])}]", heading)
