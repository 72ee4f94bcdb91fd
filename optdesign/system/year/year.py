"""A year's yield: the steady model, solved for each daylight hour and summed."""

import hashlib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, Real, Truth, blocks, take
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.statuses import INVALID, OK, Fault
from optdesign.core.tables import Table
from optdesign.physics.batch import LEAST_FLOW, ROUGH, SETPOINT
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import AIR
from optdesign.physics.mounts import Mount, Setting
from optdesign.system.added_inputs import added_value, range_faults, visible
from optdesign.system.results import Results
from optdesign.system.solver import StoredData
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.steady.control import FREE_HEAT, FREE_OUTLET, LEAST_SHARE
from optdesign.system.year.hours import Hours, every_hour
from optdesign.system.year.load import Heating, Load, Stream
from optdesign.system.year.outputs import (
    EXTREMES,
    MONTHLY,
    OF_THE_LOAD,
    WINDOW_OUTPUTS,
    YEARLY_OUTPUTS,
)
from optdesign.system.year.representative import (
    AZIMUTH_STEP,
    TILT_STEP,
    WARMEST_AIR,
    RepresentativeHours,
)
from optdesign.system.year.site import LOAD, RUNS, WEATHER, Site
from optdesign.system.year.sums import YearlySums

AZIMUTH = Q(
    "azimuth",
    "deg",
    r"\gamma",
    "From north, clockwise: of the collector's face, or of a trough's axis",
    None,
    -180,
    360,
)
CONTROL = by_name(
    Q(
        "outlet_setpoint",
        "K",
        "T_{set}",
        "To hold, hour by hour; the design's flow is then the most",
        math.nan,
        200,
        1000,
        "°C",
        optional=True,
    ),
    Q("least_flow_share", "", "x_m", "To which the flow can be turned down", 0.2, 0.01, 1, "%"),
)
FACES_THE_POLE = (
    "a negative azimuth makes this collector face the pole. The azimuth runs clockwise from north, so south is 180°. "
    "Add 180° to an azimuth of PVGIS, which is 0 in the south; add 360° to face the pole"
)
_NO_SETPOINT = (
    "a [load] needs a set point, or lukewarm fluid would meet any demand. Add the temperature that it needs to "
    '[fixed], as in outlet_setpoint = "45 degC"'
)
_NO_INLET = (
    "a [load] needs the temperature at which its fluid arrives. Add that to [fixed], as in "
    'inlet_temperature = "12 degC"'
)
_ALWAYS_SOLVED = ("useful_heat", "pumping_power", "outlet_temperature")
_ROWS = 131_072  # designs times hours, solved at once


def yearly_inputs(mount: Mount, load: Load) -> dict[str, Q]:
    return {**by_name(AZIMUTH), **CONTROL, **load.inputs, **mount.inputs}


@dataclass(frozen=True)
class Year:
    """A collector at a site, with its load.

    It adds the yearly outputs to those of the design point. The design's mass flow is held all
    year, or is the largest flow if an outlet set point controls it.
    """

    collector: CollectorSolver
    site: Site
    mount: Mount
    load: Load
    exact: bool = True  # every hour, or else the representative ones

    @cached_property
    def added_inputs(self) -> Mapping[str, Q]:
        return yearly_inputs(self.mount, self.load)

    @cached_property
    def added_outputs(self) -> Mapping[str, Q]:
        steady = self.collector.outputs
        extremes = [
            each.quantity(steady[each.output])
            for each in EXTREMES.values()
            if each.output in steady
        ]
        return YEARLY_OUTPUTS | by_name(*extremes) | (WINDOW_OUTPUTS if self.site.window else {})

    @cached_property
    def inputs(self) -> Mapping[str, Q]:
        """The inputs that the site and the load add to the problem."""
        return visible(self.added_inputs, self.collector)

    @cached_property
    def outputs(self) -> Mapping[str, Q]:
        """The outputs that the year adds to the problem."""
        return visible(self.added_outputs, self.collector)

    @property
    def monthly(self) -> list[str]:
        """The names under which it gives its months' heat. Only every hour can."""
        months = self.site.months if self.exact else []
        return [name for name, (_, month) in MONTHLY.items() if month in months]

    def nominal(self, name: str, designs: Table) -> Any:
        if name == "inlet_temperature" and self._draws_outside_air(designs):
            return self.collector.nominal("ambient_temperature", designs)
        own = name in self.added_inputs and name not in self.collector.inputs
        return self._own(name, designs) if own else self.collector.nominal(name, designs)

    def has_value(self, name: str, varied: Collection[str]) -> bool:
        """Whether one of its optional inputs is given: by the problem, or as one of those that vary."""
        return (name in varied and name not in self.collector.inputs) or not np.isnan(
            self._own(name, {})
        )

    def has_load(self, varied: Collection[str]) -> bool:
        return self.load.size is None or self.has_value(self.load.size.name, varied)

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        if not self.has_load(varied):
            return {}
        names = [name for name in OF_THE_LOAD if name in self.added_outputs]
        if not self.has_value("outlet_setpoint", varied):
            return dict.fromkeys(names, _NO_SETPOINT)
        if not (
            self.collector.traits.draws_outside_air
            or "inlet_temperature" in (*varied, *self.collector.fixed)
        ):
            return dict.fromkeys(names, _NO_INLET)
        return {}

    def stored_data(self) -> StoredData:
        steps, kept = self.site.steps, self.collector.stored_data()
        timetable = [name for name in (LOAD, RUNS) if name in steps]
        readings = self.site.weather[["ghi", "dni", "dhi", *WEATHER, "duration", *timetable]]
        digest = hashlib.sha256(readings.to_numpy().round(6).tobytes())
        if timetable:
            digest.update(self.site.load_hours.to_numpy().round(6).tobytes())
        digests = {**kept.digests, "weather": digest.hexdigest()[:16]}
        return replace(kept, tables={**kept.tables, "weather": steps}, digests=digests)

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Results:
        yearly = [
            name
            for name in outputs
            if name in self.added_outputs and name not in self.collector.outputs
        ]
        yearly += [name for name in outputs if name in MONTHLY]
        steady = list(
            dict.fromkeys(["mass_flow", *(name for name in outputs if name not in yearly)])
        )
        at_point = self._at_design_point(designs)
        if yearly and not self.exact and "fan_speed" in self.collector.traits.ways("mass_flow"):
            at_point = at_point | {
                ROUGH: True
            }  # an exact crossing with the fan would cost more than the hours do
        point = self.collector.solve(at_point, size, steady)
        steadily = point.status == OK

        # What is extrapolated over a year is what the operating hours meet, and not the design point.
        year = replace(
            Results.blank(size, yearly), status=point.status.copy(), reasons=dict(point.reasons)
        )
        year.tested.update({} if yearly else point.tested)
        rows = np.flatnonzero(year.fail(self._faults(designs, steadily)) & steadily & bool(yearly))
        for block in blocks(len(rows), _ROWS // self.hour_count):
            some = rows[block]
            year.put(
                some, self._summed(take(designs, some), point.values["mass_flow"][some], yearly)
            )
        values = point.values | year.values
        for name in self.refusals(designs).keys() & set(yearly):
            values[name] = np.full(size, np.nan)
        ok = year.status == OK
        return replace(year, values={name: np.where(ok, values[name], np.nan) for name in outputs})

    def hours(
        self, designs: Table, mass_flow: Array, outputs: Sequence[str]
    ) -> tuple[YearlySums, Stream, Results]:
        """The results as arrays of designs by hours. An hour with no sunlight or no demand is not solved."""
        size, hours = len(mass_flow), self._hours(designs)
        given = {
            name: np.broadcast_to(self._own(name, designs), size)[:, None]
            for name in self.added_inputs
        }
        most_flow = mass_flow[:, None]
        rate = self._size(designs) * hours.load
        heating = self._heating(designs, size, hours.ambient_temperature, hours.air_pressure)
        stream = self.load.stream(rate, heating)

        least_share = given["least_flow_share"]
        if self.load.preheat:  # a flow below the stream's would collect less for nothing
            least_share = np.fmax(least_share, np.minimum(stream.mass_flow / most_flow, 1.0))
        is_wanted = (hours.irradiance > 0) & (hours.load > 0) & (heating.heat != 0)
        is_wanted = np.broadcast_to(is_wanted, (size, self.hour_count))
        solved = self._solved(
            designs, mass_flow, hours, is_wanted, given["outlet_setpoint"], least_share, outputs
        )

        # With no load, the collector's own flow is wanted, up to the set point.
        up_to_setpoint = most_flow * np.where(np.isnan(heating.heat), np.inf, heating.heat)
        demand = np.where(np.isnan(rate), up_to_setpoint, stream.demand)
        taken = np.fmin(stream.mass_flow / (solved.values[LEAST_SHARE] * most_flow), 1.0)
        annual_demand = self.annual_demand(designs, size)
        year = YearlySums(
            self.site, hours, solved.values, given, self.load.preheat, demand, taken, annual_demand
        )
        return year, stream, solved

    def annual_demand(self, designs: Table, size: int) -> Array:
        """In kWh."""
        by_air = self.site.load_hours
        hours = by_air["hours"].to_numpy()[None, :]
        air = by_air["ambient_temperature"].to_numpy()[None, :]
        pressure = by_air["air_pressure"].to_numpy()[None, :]
        if not self._draws_outside_air(designs):  # every hour has the same inlet
            pressure = np.average(pressure, weights=hours, keepdims=True)
            hours = hours.sum(keepdims=True)
        for_each_unit = self.load.stream(
            hours, self._heating(designs, size, air, pressure)
        ).demand.sum(axis=1)
        return np.broadcast_to(self._size(designs)[:, 0] * for_each_unit / 1e3, size)

    def peak_stream(self) -> float:
        """The load's largest mass flow in daylight, in the mean air of the hours that need heat; NaN with none."""
        days = self.site.weather[self.site.weather[LOAD] > 0]
        if self.collector.traits.draws_outside_air:
            days = days[~(days["ambient_temperature"] >= self._own("outlet_setpoint", {}))]
        air, pressure = (
            np.full((1, 1), days[name].mean()) for name in ("ambient_temperature", "air_pressure")
        )
        with np.errstate(all="ignore"):
            heating = self._heating({}, 1, air, pressure)
        return float(self.load.stream(self._size({}) * days[LOAD].max(), heating).mass_flow[0, 0])

    def faces_the_pole(self, azimuth: Real) -> Truth:
        """Whether an azimuth seems to be measured from the south."""
        towards_pole = np.cos(np.radians(azimuth)) * np.sign(self.site.latitude) > 1e-9
        return (azimuth < 0) & towards_pole & (not self.mount.tracks)

    def _own(self, name: str, designs: Table) -> Real:
        default = self.site.azimuth if name == AZIMUTH.name else self.added_inputs[name].default
        return added_value(
            name, designs, self.collector, self.load.values.get(name, float(default or 0))
        )

    def _size(self, designs: Table) -> Array:
        """Of the load, as a column; NaN with none."""
        return np.reshape(
            self._own(self.load.size.name, designs) if self.load.size else 1.0, (-1, 1)
        )

    def _draws_outside_air(self, designs: Table) -> bool:
        return self.collector.traits.draws_outside_air and "inlet_temperature" not in designs

    def _heating(self, designs: Table, size: int, air: Array, pressure: Array) -> Heating:
        """Of designs by hours."""
        steady = self.collector
        setpoint = np.reshape(self._own("outlet_setpoint", designs), (-1, 1))
        inlet = air
        if not self._draws_outside_air(designs):
            inlet = np.reshape(self.nominal("inlet_temperature", designs), (-1, 1))
        if steady.heats_air:
            inlet, setpoint = np.broadcast_arrays(inlet, setpoint)
            density, specific_heat = (
                AIR.density(inlet, pressure),
                AIR.mean_specific_heat(inlet, setpoint),
            )
        else:
            density, specific_heat = np.empty((2, size, 1))
            ends = np.broadcast_to(setpoint[:, 0], size)
            for rows, batch in steady.batches(designs, size):
                start = batch.column("inlet_temperature")
                density[rows, 0] = batch.fluid.density(start, batch["air_pressure"])
                specific_heat[rows, 0] = batch.fluid.mean_specific_heat(start, ends[rows])
        rise = setpoint - inlet
        return Heating(density, np.where(rise < 1e-6, 0.0, specific_heat * rise))

    @cached_property
    def approximation(self) -> "Year":
        """One object for all searches, so that they share the representative hours that have been made."""
        return replace(self, exact=False)

    @cached_property
    def _representative(self) -> RepresentativeHours:
        outside_air = self.collector.traits.draws_outside_air
        return RepresentativeHours(
            self.site, self.mount, outside_air=outside_air, preheat=self.load.preheat
        )

    def _hours(self, designs: Table) -> Hours:
        settings = self._settings(designs)
        if self.exact:
            return every_hour(self.site, self.mount, settings)
        if self._draws_outside_air(designs):
            warmest = float(self.site.weather["ambient_temperature"].max()) + 1
            celsius = np.fmin(
                self._own("outlet_setpoint", designs) - 273.15, math.ceil(warmest - 273.15)
            )
            settings[WARMEST_AIR] = Setting(celsius, 0.5)
        return self._representative(settings)

    @property
    def hour_count(self) -> int:
        return len(self.site.weather) if self.exact else self._representative.count

    def _at_design_point(self, designs: Table) -> Table:
        outside = {"inlet_temperature": self.nominal("inlet_temperature", designs)}
        return designs | outside if self.collector.traits.draws_outside_air else designs

    def _faults(self, designs: Table, among: Mask) -> list[Fault]:
        values = {name: self._own(name, designs) for name in self.added_inputs}
        if self._draws_outside_air(designs):
            coldest = self.site.steps["ambient_temperature"].min()
        else:
            coldest = self.nominal("inlet_temperature", designs)
        crowded = np.isnan(sum(setting.value for setting in self._settings(designs).values()))
        return [
            *range_faults(values, self.added_inputs, among),
            Fault(
                INVALID,
                "outlet_setpoint must be above the inlet's temperature",
                among & (values["outlet_setpoint"] <= coldest),
            ),
            Fault(INVALID, "row_spacing must be at least aperture_width", among & crowded),
            Fault(INVALID, FACES_THE_POLE, among & self.faces_the_pole(values["azimuth"])),
        ]

    def _settings(self, designs: Table) -> dict[str, Setting]:
        def value_of(name: str) -> Real:
            return (
                self._own(name, designs)
                if name in self.added_inputs
                else self.collector.nominal(name, designs)
            )

        tilt = Setting(value_of(self.mount.tilt) if self.mount.tilt else 0.0, TILT_STEP)
        with np.errstate(all="ignore"):
            return {
                "tilt": tilt,
                "azimuth": Setting(value_of("azimuth"), AZIMUTH_STEP),
                **self.mount.settings(value_of),
            }

    def _solved(
        self,
        designs: Table,
        mass_flow: Array,
        hours: Hours,
        is_wanted: Mask,
        setpoint: Array,
        least_share: Array,
        outputs: Sequence[str],
    ) -> Results:
        """Each wanted hour: under control where that can change anything, and else at the design's flow."""
        shape = is_wanted.shape
        weather = {name: getattr(hours, name) for name in ("irradiance", *WEATHER)}
        if self._draws_outside_air(designs):
            weather["inlet_temperature"] = hours.ambient_temperature
        held = {
            name: value
            for name, value in designs.items()
            if name not in self.collector.traits.ways("mass_flow")
        }
        held["mass_flow"] = mass_flow
        if not self.exact:
            held[ROUGH] = True

        names = list(dict.fromkeys([*_ALWAYS_SOLVED, *outputs]))
        of_control = [FREE_OUTLET, FREE_HEAT, LEAST_SHARE]
        solved = Results(
            {name: np.full(shape, np.nan) for name in names + of_control},
            np.full(shape, OK, np.int8),
        )

        def solve_hours(among: Mask, hourly: Mapping[str, Array], asked: list[str]) -> None:
            owners = np.nonzero(among)[0]
            if len(owners):
                rows = {
                    name: np.broadcast_to(values, shape)[among] for name, values in hourly.items()
                }
                _spread_out(
                    self.collector.solve(take(held, owners) | rows, len(owners), asked),
                    solved,
                    among,
                    owners,
                )

        is_controlled = ~np.isnan(setpoint) & ((least_share < 1) | self.mount.tracks)
        at_full_flow = is_wanted & ~is_controlled
        solve_hours(at_full_flow, weather, names)
        solved.values[FREE_OUTLET][:] = solved.values["outlet_temperature"]
        solved.values[FREE_HEAT][:] = solved.values["useful_heat"]
        solved.values[LEAST_SHARE][at_full_flow] = 1.0
        orders = {SETPOINT: setpoint, LEAST_FLOW: least_share}
        solve_hours(is_wanted & is_controlled, weather | orders, names + of_control)
        return solved

    def _summed(self, designs: Table, mass_flow: Array, outputs: Sequence[str]) -> Results:
        hourly = [EXTREMES[name].output for name in outputs if name in EXTREMES]
        if "annual_exergy" in outputs:
            hourly.append("exergy_gain")
        year, _, solved = self.hours(designs, mass_flow, hourly)
        running = year.running > 0
        return Results(
            {name: np.broadcast_to(year[name], len(mass_flow)) for name in outputs},
            solved.status.max(axis=1),
            {
                tested: _worst(tested, np.where(running, values, np.nan))
                for tested, values in solved.tested.items()
            },
            solved.reasons,
        )


def _spread_out(part: Results, whole: Results, among: Mask, owners: Integers) -> None:
    """Put some hours into arrays of designs by hours. A reason then names designs."""
    whole.status[among] = part.status
    for name, values in part.values.items():
        whole.values[name][among] = values
    for tested, values in part.tested.items():
        whole.tested.setdefault(tested, np.full(among.shape, np.nan))[among] = values
    for reason, rows in part.reasons.items():
        whole.explain(f"in some hours {reason}", np.unique(owners[rows]))


def _worst(tested: Range, values: Array) -> Array:
    return np.asarray(tested.worse(np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)))
