"""A load: a stream of fluid that must be brought from the inlet temperature to the set point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name

Measure = Literal["mass", "volume", "power"]

DEMAND = Q(
    "demand",
    "W",
    "Q_d",
    "The stream, as the power that heats it",
    math.nan,
    1e-3,
    1e10,
    optional=True,
)
LOAD_FLOW = Q(
    "load_flow", "kg/s", r"\dot{m}_L", "The stream, as a mass or a volume", None, 1e-9, 1e9
)
EMISSIONS = by_name(
    Q("fuel_co2", "kg/kWh", "e_f", "Of the fuel that is burnt", math.nan, 0, 5, optional=True),
    Q("electricity_co2", "kg/kWh", "e_e", "Of the fan's or pump's power", 0, 0, 5),
    Q("boiler_efficiency", "", r"\eta_b", "It enters the CO2 alone", 1, 0.05, 10, "%"),
)


class Heating(NamedTuple):
    """What it takes to bring the fluid from the inlet to the set point."""

    density: Real  # at the inlet
    heat: Real  # J/kg; 0 where the inlet is at or above the set point


class Stream(NamedTuple):
    mass_flow: Array
    demand: Array  # W


@dataclass(frozen=True)
class Load:
    """The site says when it runs."""

    measure: Measure = "power"
    size: Q | None = DEMAND  # the input that scales its timetable; a table of rates has none
    preheat: bool = True  # whether a burner tops up fluid that is too cool
    values: Mapping[str, float] = field(default_factory=dict)  # of its inputs, as [load] gives them

    @property
    def inputs(self) -> dict[str, Q]:
        return by_name(self.size) | EMISSIONS if self.size else dict(EMISSIONS)

    def stream(self, rate: Array, heating: Heating) -> Stream:
        """`rate` is in SI units of the load's measure. Both results are NaN with no load, or with no set point."""
        with np.errstate(all="ignore"):
            per_kilogram = {"mass": 1.0, "volume": 1 / heating.density, "power": heating.heat}[
                self.measure
            ]
            mass_flow = np.where(heating.heat == 0, 0.0 * rate, rate / per_kilogram)
        demand = mass_flow * heating.heat
        return Stream(np.where(np.isnan(demand), np.nan, mass_flow), demand)
