"""From the results of hours to those of a year.

A representative hour stands for many, which may lie on both sides of a threshold. So each result is taken as uniform
over its spread, and what passes is a share. A real hour has no spread, and passes wholly or not at all.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.system.steady.control import FREE_HEAT, FREE_OUTLET
from optdesign.system.year.hours import Hours
from optdesign.system.year.outputs import EXTREMES, MONTHLY
from optdesign.system.year.site import Site

_NO_CAP = 1e30  # W


@dataclass(frozen=True)
class YearlySums:
    """Its arrays are of designs by hours, and its rates are means over the hour. Index it by an output's name."""

    site: Site
    hours: Hours
    found: Mapping[str, Array]  # NaN in an hour that was not solved
    given: Mapping[str, Array]  # the plant's inputs, as columns
    preheat: bool
    demand: Array  # the most heat that is of use: infinite with no load and no set point, NaN if it is not known
    taken: Array  # the share of the collector's least flow that the stream takes
    annual_demand: Array  # kWh for each design, nights included

    @cached_property
    def running(self) -> Array:
        """The share of each hour."""
        gaining = _share_above(self._heat, self._heat_spread, 0.0) * (self._heat != 0)
        if self.preheat:
            return gaining
        return np.minimum(gaining, self._reaching(self._coldest))

    @cached_property
    def collected(self) -> Array:
        if self.preheat:
            return _excess(self._heat, self._heat_spread, 0.0)
        return self.running * self._heat_above(self.running)

    @cached_property
    def usable(self) -> Array:
        """The demand, or else the collector's heat less what is vented with the fluid that the stream does not take."""
        # Unlike the heat that is used, this supply goes on rising once the demand is met. So it has a spread there.
        supply = self.found[FREE_HEAT] * self.taken
        spare = supply - np.minimum(self.demand, _NO_CAP)
        supply_spread, spare_spread = self.hours.spread(supply), self.hours.spread(spare)
        supply = np.nan_to_num(supply)
        spare = np.nan_to_num(spare, nan=-_NO_CAP)
        if self.preheat:
            usable = _excess(supply, supply_spread, 0.0) - _excess(spare, spare_spread, 0.0)
        else:  # the part of the hour that runs is its sunniest
            share = self.running
            supply = supply + supply_spread * (1 - share)
            spare = spare + spare_spread * (1 - share)
            usable = share * (supply - _excess(spare, share * spare_spread, 0.0))
        return np.where(np.isnan(self.demand), np.nan, np.clip(usable, 0.0, self.collected))

    def __getitem__(self, name: str) -> Array:
        if name in EXTREMES:
            extreme = EXTREMES[name]
            worst = np.fmax if extreme.end == "max" else np.fmin
            return np.asarray(
                worst.reduce(np.where(self.running > 0, self.found[extreme.output], np.nan), axis=1)
            )
        if name in MONTHLY:
            output, month = MONTHLY[name]
            rate = self.collected if output == "annual_heat" else self.usable
            return self.energy(rate * (self.site.weather["time"].dt.month == month).to_numpy())
        return _SUMS[name](self)

    def total(self, rate: Array) -> Array:
        return (rate * self.hours.duration).sum(axis=1)

    def energy(self, power: Array) -> Array:
        """In kWh."""
        return self.total(power) / 1e3

    def while_running(self, name: str, *, grows_with_sun: bool = False) -> Array:
        """The mean of a result over each hour. What grows with the sun is larger in the part that runs."""
        rate = self.found[name]
        if grows_with_sun:
            rate = rate + self.hours.spread(rate) * (1 - self.running)
        return np.nan_to_num(self.running * rate)

    def in_window(self) -> tuple[Array, Array]:
        """The share of each hour, and its usable heat."""
        assert self.site.window is not None
        low = np.maximum(self.site.window.low, self._coldest)
        high = np.maximum(np.nextafter(self.site.window.high, np.inf), low)
        warm_enough, too_hot = self._reaching(low), self._reaching(high)
        share = np.clip(warm_enough - too_hot, 0.0, self.running)
        heat = warm_enough * self._heat_above(warm_enough) - too_hot * self._heat_above(too_hot)
        share_of_heat = np.clip(heat / np.maximum(self.collected, 1e-300), 0.0, 1.0) * (share > 0)
        return share, share_of_heat * self.usable

    @cached_property
    def _heat(self) -> Array:
        return np.nan_to_num(self.found["useful_heat"])

    @cached_property
    def _heat_spread(self) -> Array:
        return self.hours.spread(self.found["useful_heat"])

    @cached_property
    def _coldest(self) -> Real:
        """The outlet below which the plant is off."""
        return (
            -np.inf if self.preheat else np.nan_to_num(self.given["outlet_setpoint"], nan=-np.inf)
        )

    def _reaching(self, level: Real) -> Array:
        """The share of each hour whose outlet is at or above a level. Up to the set point, the free outlet tells."""
        outlet = np.where(
            level <= self.given["outlet_setpoint"],
            self.found[FREE_OUTLET],
            self.found["outlet_temperature"],
        )
        return _share_above(outlet, self.hours.spread(outlet), level)

    def _heat_above(self, share: Array) -> Array:
        """The mean heat of the sunniest share of an hour, which is more than that of the whole."""
        return np.maximum(self._heat + self._heat_spread * (1 - share), 0.0)


def _share_above(values: Array, spread: Array, level: Real) -> Array:
    with np.errstate(all="ignore"):
        share = np.clip((values + spread - level) / (2 * spread), 0.0, 1.0)
    return np.where(spread > 0, np.nan_to_num(share), values >= level)


def _excess(values: Array, spread: Array, level: Real) -> Array:
    """The mean of what lies above a level."""
    partly = (
        np.clip(values + spread - level, 0.0, 2 * spread) * _share_above(values, spread, level) / 2
    )
    return np.where(values - spread >= level, values - level, partly)


def _solar_fraction(year: YearlySums) -> Array:
    return year["usable_heat"] / np.where(year.annual_demand > 0, year.annual_demand, np.nan)


def _co2_saved(year: YearlySums) -> Array:
    fuel, boiler, grid = (
        year.given[name][:, 0] for name in ("fuel_co2", "boiler_efficiency", "electricity_co2")
    )
    return year["usable_heat"] * fuel / boiler - year["annual_pumping_energy"] * grid


_SUMS: dict[str, Callable[[YearlySums], Array]] = {
    "annual_irradiation": lambda year: year.hours.irradiation.sum(axis=1) / 1e3,
    "annual_demand": lambda year: year.annual_demand,
    "annual_heat": lambda year: year.energy(year.collected),
    "usable_heat": lambda year: year.energy(year.usable),
    "surplus_heat": lambda year: year.energy(year.collected - year.usable),
    "solar_fraction": _solar_fraction,
    "co2_saved": _co2_saved,
    "annual_exergy": lambda year: year.energy(
        year.while_running("exergy_gain", grows_with_sun=True)
    ),
    "annual_pumping_energy": lambda year: year.energy(year.while_running("pumping_power")),
    "operating_hours": lambda year: year.total(year.running),
    "hours_in_window": lambda year: year.total(year.in_window()[0]),
    "heat_in_window": lambda year: year.energy(year.in_window()[1]),
}
