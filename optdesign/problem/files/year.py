"""The [site] and [load] sections together: a collector over a year."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.errors import InputError
from optdesign.core.quantities import Constraint
from optdesign.problem.files.load import LoadSection
from optdesign.problem.space import Space
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.system import System
from optdesign.system.year.outputs import EXTREMES, WINDOW_OUTPUTS
from optdesign.system.year.site import LOAD, Site
from optdesign.system.year.year import FACES_THE_POLE, Year


def over_a_year(
    spec: Mapping[str, Any],
    steady: CollectorSolver,
    site: Site,
    load: LoadSection,
    *,
    reopened: bool,
) -> Year:
    defaults = {**steady.defaults, **load.collector_inputs}
    if load.timetable:
        site = replace(site, steps=load.timetable.laid_over(site.steps))
    # A reopened study does not read a table's file again, so what the table measured is kept with the weather.
    measure = site.steps.attrs.setdefault("load_measure", load.load.measure)
    stream = load.load if load.load.size else replace(load.load, measure=measure)
    judging = str([spec.get(key) for key in ("objectives", "constraints", "outputs", "costs")])
    site = replace(site, window_counts=any(name in judging for name in WINDOW_OUTPUTS))
    year = Year(replace(steady, defaults=defaults), site, steady.collector.mount, stream)
    if reopened:
        return year
    return replace(year, collector=replace(steady, defaults=defaults | defaults_at(year, steady)))


def defaults_at(year: Year, steady: CollectorSolver) -> dict[str, float]:
    """The collector's defaults that a site and its load settle."""
    site, defaults = year.site, {}
    stream = year.peak_stream()
    if stream > 0 and not steady.collector.fan:
        defaults["mass_flow"] = float(f"{stream:.6g}")
    if steady.collector.mount.tilt:
        defaults[steady.collector.mount.tilt] = round(abs(site.latitude), 1)
    if steady.collector.fan:  # its crossing would otherwise be at sea level
        defaults["air_pressure"] = float(round(site.weather["air_pressure"].mean()))
    return defaults


def check_year(year: Year, space: Space) -> None:
    """Refuse a plant that cannot be what its user meant."""
    if not year.site.weather[LOAD].any():
        raise InputError(
            "[load]: no heat is wanted in any daylight hour, and there is no storage; check the hours."
        )

    steady = year.collector
    has_flow = steady.collector.fan or not {*steady.fixed, *space.names}.isdisjoint(
        steady.traits.ways("mass_flow")
    )
    sizes = {"load_flow", "demand", "outlet_setpoint", "inlet_temperature"}.intersection(
        space.names
    )
    if year.has_load(space.names) and sizes and not has_flow:
        raise InputError(
            f"{min(sizes)} varies, so the load cannot give the collectors' flow; give their mass_flow too."
        )

    azimuths = [
        variable.decode(variable.grid(50))
        for variable in space.variables
        if variable.name == "azimuth"
    ]
    azimuth = azimuths[0] if azimuths else year.nominal("azimuth", {})
    if "azimuth" not in steady.inputs and np.any(year.faces_the_pole(azimuth)):
        raise InputError(f"azimuth: {FACES_THE_POLE}.")

    if not year.has_value("outlet_setpoint", ()) or "inlet_temperature" in space.names:
        return
    text = year.added_inputs["outlet_setpoint"].text
    setpoint = year.nominal("outlet_setpoint", {})
    if steady.traits.draws_outside_air:
        coldest = year.site.load_hours["ambient_temperature"].min()
        inlet = f"the air is never colder than {text(coldest)} when heat is wanted"
    else:
        coldest = year.nominal("inlet_temperature", {})
        fluid = "air" if steady.heats_air else steady.nominal("fluid", {})
        inlet = f"the inlet is {text(coldest)} already, and the fluid is {fluid}"
    if setpoint <= coldest:
        raise InputError(f"outlet_setpoint is {text(setpoint)}, and {inlet}; raise it.")


def held_in_every_hour(
    constraints: tuple[Constraint, ...], system: System
) -> tuple[Constraint, ...]:
    """At a site, an upper limit on a temperature and a lower limit on the flow also limit the year's extremes."""
    steady = system.collector
    if steady is None or system.year is None:
        return constraints
    limits = {limit.name: limit for limit in constraints}
    own = {*system.traits.own_outputs, *steady.collector.own}
    for name, extreme in EXTREMES.items():
        if (
            extreme.output not in limits
            or name not in system.outputs
            or own & {name, extreme.output}
        ):
            continue
        stated = limits[extreme.output]
        hourly = limits.get(name, Constraint(system.outputs[name]))
        if extreme.end == "min":
            limits[name] = replace(hourly, low=max(hourly.low, stated.low))
            continue
        limits[name] = replace(hourly, high=min(hourly.high, stated.high))
        if (
            "irradiance" not in steady.fixed
        ):  # a design point that the user never gave judges nothing
            limits[extreme.output] = replace(stated, high=np.inf)
    return tuple(limit for limit in limits.values() if limit.written())
