"""What a study of an earlier release stored, in today's form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optdesign.evaluators.evaluator import Kept
from optdesign.evaluators.site import LOAD
from optdesign.physics.air_heater.collector import AIR_HEATER, PAPER_DEFAULTS


def from_release_1(kept: Kept, problem: Mapping[str, Any]) -> Kept:
    """Releases 1.x held constraints at the design point, and their air heater had the papers' rig as its defaults."""
    kept = replace(kept, hourly_limits=False)
    if problem.get("collector") == AIR_HEATER.name:
        kept = replace(kept, defaults={**PAPER_DEFAULTS, **kept.defaults})
    if "weather" in kept.tables:
        kept = replace(kept, tables={"weather": _with_nights(kept.tables["weather"], problem["site"]["months"])})
    return kept


def _with_nights(days: pd.DataFrame, months: list[int]) -> pd.DataFrame:
    """They stored the daylight hours, and the load's sum. One step, as cold as the coldest, stands for the nights."""
    month_lengths = [pd.Period(year=2001, month=month, freq="M").days_in_month for month in months]
    whole = days.attrs.get("demand_hours", 24.0 * sum(month_lengths))
    by_day = float((days["duration"] * days.get(LOAD, 1.0)).sum())
    night = days.iloc[[days["ambient_temperature"].argmin()]].assign(solar_zenith=np.nan, duration=whole - by_day)
    if LOAD in days:
        night[LOAD] = 1.0
    steps = pd.concat([days, night[night["duration"] > 1e-9]], ignore_index=True)
    steps.attrs = days.attrs
    return steps
