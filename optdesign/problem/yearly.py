"""A year's yield: the steady model, solved for each daylight hour and summed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.physics.quantities import FLOW
from optdesign.physics.records import INVALID, OK
from optdesign.physics.solve import INSIDE, Solved
from optdesign.problem.hardware import Hardware
from optdesign.problem.site import AZIMUTH, Site
from optdesign.problem.sunlight import HOURS, WEATHER, RepresentativeHours, every_hour
from optdesign.problem.table import Table, blocks, rows_of

YEARLY_OUTPUTS = by_name(
    Q("annual_irradiation", "kWh/m2", "H", "On the collector's plane, before incidence losses"),
    Q("annual_heat", "kWh", "Q_y", "Useful heat over the chosen months"),
    Q("annual_exergy", "kWh", "Ex_y", "Exergy gain over the chosen months"),
    Q("annual_pumping_energy", "kWh", "W_y", "Drawn by the fan or pump"),
    Q("operating_hours", "h", "t_{op}", "Daylight hours in which the collector gains heat"),
)
WINDOW_OUTPUTS = by_name(
    Q("hours_in_window", "h", "t_w", "Operating hours with the outlet inside `outlet_window`"),
    Q("heat_in_window", "kWh", "Q_w", "Useful heat in those hours"),
)
HOURLY_OUTPUTS = ("useful_heat", "exergy_gain", "pumping_power", "outlet_temperature")
_ROWS = 131_072  # designs times hours, solved at once


@dataclass(frozen=True)
class Yearly:
    """Adds the yearly outputs to those of the design point, whose mass flow is held all year."""

    hardware: Hardware
    site: Site
    exact: bool

    @cached_property
    def inputs(self) -> Mapping[str, Q]:
        return {**self.hardware.inputs, **by_name(AZIMUTH)}

    @cached_property
    def outputs(self) -> Mapping[str, Q]:
        return {**self.hardware.outputs, **YEARLY_OUTPUTS, **(WINDOW_OUTPUTS if self.site.window else {})}

    @cached_property
    def _representative(self) -> RepresentativeHours:
        return RepresentativeHours(self.site)

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        yearly = [name for name in outputs if name in YEARLY_OUTPUTS or name in WINDOW_OUTPUTS]
        steady = list(dict.fromkeys(["mass_flow", *(name for name in outputs if name not in yearly)]))
        inputs = {name: value for name, value in designs.items() if name != AZIMUTH.name}
        if self.site.ambient_inlet:
            inputs.setdefault("inlet_temperature", self.hardware.nominal("ambient_temperature", designs))
        point = self.hardware.solve(inputs, size, steady)
        azimuth = designs.get(AZIMUTH.name, self.site.azimuth)
        status = np.where((azimuth >= AZIMUTH.low) & (azimuth <= AZIMUTH.high), point.status, INVALID)

        # What is extrapolated over a year is what the operating hours meet, and not the design point.
        year = Solved.blank(size, yearly) if yearly else Solved({}, status, point.margins)
        year.status[:] = status
        rows = np.flatnonzero(status == OK) if yearly else ()
        for block in blocks(len(rows), _ROWS // (len(self.site.weather) if self.exact else HOURS)):
            some = rows[block]
            year.put(some, self._summed(rows_of(designs, some), point.values["mass_flow"][some], yearly))
        values = point.values | year.values
        ok = year.status == OK
        return Solved({name: np.where(ok, values[name], np.nan) for name in outputs}, year.status, year.margins)

    def hours(self, designs: Table, mass_flow: Any) -> tuple[dict[str, Any], Solved]:
        """The weather and the results as arrays of designs by hours. An hour with no sunlight is not solved."""
        tilt = 0.0 if self.site.tracking else self.hardware.nominal("tilt", designs)
        azimuth = designs.get(AZIMUTH.name, self.site.azimuth)
        found = every_hour(self.site, tilt, azimuth) if self.exact else self._representative(tilt, azimuth)
        shape = (len(mass_flow), found["duration"].shape[1])
        hours = {name: np.broadcast_to(values, shape) for name, values in found.items()}
        if self.site.ambient_inlet and "inlet_temperature" not in designs:
            hours["inlet_temperature"] = hours["ambient_temperature"]

        lit = hours["irradiance"] > 0
        owner = np.nonzero(lit)[0]
        held = {name: value for name, value in designs.items() if name not in (*FLOW, AZIMUTH.name)}
        rows = rows_of({**held, "mass_flow": mass_flow}, owner)
        rows |= {name: hours[name][lit] for name in ("irradiance", *WEATHER, "inlet_temperature") if name in hours}
        solved = self.hardware.solve(rows, len(owner), HOURLY_OUTPUTS)

        def spread(values: Any, dark: float) -> Any:
            whole = np.full(shape, dark, dtype=values.dtype)
            whole[lit] = values
            return whole

        return hours, Solved(
            {name: spread(values, np.nan) for name, values in solved.values.items()},
            spread(solved.status, OK),
            {name: spread(margin, INSIDE) for name, margin in solved.margins.items()},
        )

    def _summed(self, designs: Table, mass_flow: Any, outputs: Sequence[str]) -> Solved:
        hours, solved = self.hours(designs, mass_flow)
        found, running = solved.values, solved.values["useful_heat"] > 0
        inside = running & self.site.window.met(found["outlet_temperature"]) if self.site.window else running
        rates = {
            "annual_irradiation": (True, hours["plane_irradiance"] / 1e3),
            "annual_heat": (running, found["useful_heat"] / 1e3),
            "annual_exergy": (running, found["exergy_gain"] / 1e3),
            "annual_pumping_energy": (running, found["pumping_power"] / 1e3),
            "operating_hours": (running, 1.0),
            "hours_in_window": (inside, 1.0),
            "heat_in_window": (inside, found["useful_heat"] / 1e3),
        }
        return Solved(
            {name: (np.where(*rates[name], 0.0) * hours["duration"]).sum(axis=1) for name in outputs},
            solved.status.max(axis=1),
            {name: np.where(running, margin, INSIDE).max(axis=1) for name, margin in solved.margins.items()},
        )
