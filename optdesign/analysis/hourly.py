"""One design, hour by hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError
from optdesign.core.seasons import in_season_order
from optdesign.core.statuses import STATUSES
from optdesign.core.tables import to_frame
from optdesign.problem.designs import read_design
from optdesign.problem.problem import Problem, require_problem
from optdesign.system.year.site import WEATHER

_OUTPUTS = ("useful_heat", "exergy_gain", "pumping_power", "outlet_temperature", "mass_flow")


def hourly(problem: Problem, design: Mapping[str, Any] | pd.Series) -> pd.DataFrame:
    """The daylight hours of one design of a problem with a ``[site]``.

    Returns
    -------
    pandas.DataFrame
        ``time`` (the middle of the step, in local standard time), ``duration`` (the hours that it stands for, less
        any part in which the load has stopped), ``plane_irradiance``, ``irradiance`` (after incidence losses), the
        weather, the results in SI, the stream's ``load_mass_flow`` and ``demand``, ``usable_power``, ``status`` and
        ``running``. A yearly output is the sum of a result times ``duration`` over the rows that are running.

    Examples
    --------
    >>> import optdesign as od
    >>> design = {"length": 4, "width": 2, "tilt": 40, "mass_flow": 0.1, "enhancement": "plain"}
    >>> od.hourly(od.load_problem("crop-dryer"), design).time.dt.month.unique().tolist()
    [9, 10, 11]
    """
    require_problem(problem)
    year = problem.system.year
    if year is None:
        raise InputError(
            f"{problem.name}: there is no [site], and so no hours; add one with a weather file."
        )
    table = read_design(problem, design)
    point = year.solve(table, 1, ["mass_flow"])
    if point.status[0]:
        raise InputError(
            f"this design's status is {STATUSES[point.status[0]]}; give one that solves."
        )
    summed, stream, solved = year.hours(table, point.values["mass_flow"], _OUTPUTS)
    hours, steps = summed.hours, year.site.weather
    rows = {
        "duration": hours.duration,
        "plane_irradiance": hours.irradiation / steps["duration"].to_numpy(),
    }
    rows |= {name: getattr(hours, name) for name in ("irradiance", *WEATHER)}
    if problem.traits.draws_outside_air and "inlet_temperature" not in table:
        rows["inlet_temperature"] = hours.ambient_temperature
    rows |= {name: solved.values[name] for name in _OUTPUTS}
    rows |= {
        "load_mass_flow": stream.mass_flow,
        "demand": stream.demand,
        "usable_power": summed.usable,
    }
    columns = {name: np.array(values[0]) for name, values in rows.items()}
    flags = {"status": Labels(solved.status[0], STATUSES), "running": summed.running[0] > 0}
    return to_frame({"time": steps["time"].to_numpy(), **columns, **flags})


def by_month(hours: pd.DataFrame) -> pd.DataFrame:
    """Of what `hourly` gave, in the season's order: each month's ``heat`` in kWh, and if less, what is ``usable``."""
    powers = pd.DataFrame({"heat": hours["useful_heat"].where(hours["running"], 0.0)})
    if "usable_power" in hours:
        usable = pd.to_numeric(hours["usable_power"], errors="coerce")
        if (usable < 0.9999 * powers["heat"]).any():
            powers["usable"] = usable
    months = (powers.mul(hours["duration"], axis=0) / 1e3).groupby(hours["time"].dt.month).sum()
    return months.loc[in_season_order(months.index)]
