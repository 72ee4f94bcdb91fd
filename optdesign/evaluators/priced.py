"""The user's own prices, and the capital cost, cost of heat, saving and worth that follow."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.tables import Table
from optdesign.evaluators.evaluator import Layer
from optdesign.evaluators.yearly import Yearly
from optdesign.physics.balance import OK
from optdesign.physics.solved import Solved

# A price's unit is what it is *per*; the currency stands in front of that in a file.
PRICES = by_name(
    Q("base_price", "", meaning="Whatever the size: controls, ducting, installation", default=0, low=0),
    Q("collector_price", "/m2", meaning="Of the plain collector, per area", low=0),
    Q("material_price", "/kg", meaning="Of fins, tapes or ribs, made and fitted", default=0, low=0),
    Q("fan_price", "/W", meaning="Of the fan or pump, per watt at the design point", default=0, low=0),
    Q("electricity_price", "/kWh", meaning="For the fan or pump", default=0, low=0),
    Q("fuel_price", "/kWh", meaning="Of the heat that the collector displaces, as delivered", default=0, low=0),
)
TERMS = by_name(
    Q("material_density", "kg/m3", meaning="Of fins, tapes or ribs", default=7850, low=1, high=25_000),
    Q("maintenance_rate", meaning="Share of the capital cost, each year", default=0, low=0, high=1, display="%"),
    Q("discount_rate", meaning="Real, each year", low=0, high=1, display="%"),
    Q("price_escalation", meaning="Of fuel and electricity; real, each year", default=0, low=-0.2, high=1, display="%"),
    Q("lifetime", "year", meaning="Of the collector", low=1, high=100),
)
PRICED_HEATS = ("usable_heat", "annual_heat", "heat_in_window")
SAVINGS = ("annual_saving", "net_present_value")
OF_THE_YEARS = ("levelised_cost_of_heat", "payback_time", *SAVINGS)
_NO_SAVING = "it has no fuel_price, or no load whose fuel it saves"
_NO_FUEL_PRICE = "a saving needs the price of the heat that it displaces. Add fuel_price to [costs]"
_NO_LOAD = (
    "heat saves fuel only where it is wanted. Give a [load] its flow, or give the site an outlet_window and set "
    'priced_heat = "heat_in_window"'
)
_PRICED_SURPLUS = 'annual_heat includes heat that is vented or too hot. Remove priced_heat = "annual_heat" from [costs]'


def price_inputs(currency: str) -> dict[str, Q]:
    """A term that only a year needs may have no value."""
    prices = {name: replace(q, unit=currency + q.unit, currency=currency) for name, q in PRICES.items()}
    return prices | {name: replace(q, optional=q.default is None) for name, q in TERMS.items()}


def cost_outputs(currency: str) -> dict[str, Q]:
    """The first two need no weather."""
    return by_name(
        Q("material_mass", "kg", "M", "Of the fins, tapes or ribs"),
        Q(
            "capital_cost",
            currency,
            "C_0",
            "Base, collector, material, fan and extra",
            undefined="`extra` has no value, or makes it negative",
        ),
        Q(
            "levelised_cost_of_heat",
            f"{currency}/kWh",
            "LCOH",
            "Annuity, maintenance and electricity over the priced heat",
            undefined="it has no priced heat all year, or no capital cost",
        ),
        Q(
            "payback_time",
            "year",
            "t_{pb}",
            "Capital over the yearly saving, undiscounted; NaN if nothing is saved",
            undefined="it saves nothing, as without a fuel_price",
        ),
        Q(
            "annual_saving",
            currency,
            "S",
            "Fuel saved, less maintenance and electricity, at today's prices",
            undefined=_NO_SAVING,
        ),
        Q(
            "net_present_value",
            currency,
            "NPV",
            "The savings of the lifetime, discounted, less the capital cost",
            undefined=_NO_SAVING,
        ),
    )


@dataclass(frozen=True)
class Prices:
    currency: str
    values: Mapping[str, float]
    heat: str = PRICED_HEATS[0]  # the output that the cost of heat and the payback stand on
    extra: Formula | None = None  # more capital cost

    def written(self) -> dict[str, Any]:
        inputs = price_inputs(self.currency)
        entries = {"currency": self.currency} | {
            name: inputs[name].written(value) for name, value in self.values.items()
        }
        entries |= {} if self.heat == PRICED_HEATS[0] else {"priced_heat": self.heat}
        return entries | ({"extra": self.extra.text} if self.extra else {})


@dataclass(frozen=True)
class Priced(Layer):
    prices: Prices

    @cached_property
    def added_inputs(self) -> Mapping[str, Q]:
        return price_inputs(self.prices.currency)

    @property
    def added_outputs(self) -> Mapping[str, Q]:
        costs = cost_outputs(self.prices.currency)
        return {name: q for name, q in costs.items() if name not in OF_THE_YEARS or self.inner.find(Yearly)}

    def nominal(self, name: str, designs: Table) -> Any:
        own = name in self.added_inputs and name not in self.inner.inputs
        return self._price(name, designs) if own else self.inner.nominal(name, designs)

    def _price(self, name: str, designs: Table) -> Real:
        return self.value_of(name, designs, self.prices.values.get(name, np.nan))

    def refusals(self, varied: Collection[str]) -> dict[str, str]:
        refused = self.inner.refusals(varied)
        year = self.inner.find(Yearly)
        if year is None:
            return refused
        heat = self.prices.heat
        if heat in refused:
            return refused | dict.fromkeys(OF_THE_YEARS, refused[heat])
        if heat == "annual_heat" and year.has_value("outlet_setpoint", varied):
            return refused | dict.fromkeys(OF_THE_YEARS, _PRICED_SURPLUS)
        if heat != "heat_in_window" and not year.has_load(varied):
            return refused | dict.fromkeys(SAVINGS, _NO_LOAD)
        if "usable_heat" in refused:
            return refused | dict.fromkeys(SAVINGS, refused["usable_heat"])
        if "fuel_price" not in varied and self._price("fuel_price", {}) == 0:
            return refused | dict.fromkeys(SAVINGS, _NO_FUEL_PRICE)
        return refused

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        own = [name for name in outputs if name in self.added_outputs and name not in self.inner.outputs]
        is_yearly = any(name in OF_THE_YEARS for name in own)
        needs = [name for name in outputs if name not in own]
        needs += ["collector_area", "pumping_power", "added_volume"]
        if is_yearly:
            needs += [self.prices.heat, "annual_pumping_energy"]
        if self.prices.extra:
            needs += [name for name in self.prices.extra.arguments if name in self.inner.outputs]
        solved = self.inner.solve(designs, size, list(dict.fromkeys(needs)))
        found = dict(solved.values)
        price = {name: self._price(name, designs) for name in self.added_inputs}
        ok = solved.fail(self.faults(price, solved.status == OK))

        with np.errstate(all="ignore"):
            costs = self._capital(designs, found, price)
            if is_yearly:
                heat, pumping = found[self.prices.heat], found["annual_pumping_energy"]
                costs |= _over_the_years(costs["capital_cost"], heat, pumping, price)
        refused = self.refusals(designs)
        for name in own:
            found[name] = np.full(size, np.nan) if name in refused else costs[name]
        return replace(solved, values={name: np.where(ok, found[name], np.nan) for name in outputs})

    def _capital(self, designs: Table, found: Mapping[str, Array], price: Mapping[str, Real]) -> dict[str, Array]:
        mass = found["added_volume"] * price["material_density"]
        capital = (
            price["base_price"]
            + price["collector_price"] * found["collector_area"]
            + price["material_price"] * mass
            + price["fan_price"] * found["pumping_power"]
        )
        extra = self.prices.extra
        if extra:
            arguments = [found[name] if name in found else self.nominal(name, designs) for name in extra.arguments]
            capital = capital + extra(*arguments)
        is_sound = np.isfinite(capital) & (capital >= 0)
        return {"material_mass": mass, "capital_cost": np.where(is_sound, capital, np.nan)}


def _over_the_years(capital: Array, heat: Array, pumping: Array, price: Mapping[str, Real]) -> dict[str, Array]:
    steady_worth = _present_worth(price["discount_rate"], 0.0, price["lifetime"])
    rising_worth = _present_worth(price["discount_rate"], price["price_escalation"], price["lifetime"])
    maintenance = price["maintenance_rate"] * capital
    electricity = price["electricity_price"] * pumping
    fuel = price["fuel_price"] * heat
    saving = fuel - electricity - maintenance
    yearly_cost = capital / steady_worth + maintenance + electricity
    return {
        "levelised_cost_of_heat": yearly_cost / np.where(heat > 0, heat, np.nan),
        "payback_time": capital / np.where(saving > 0, saving, np.nan),
        "annual_saving": saving,
        "net_present_value": (fuel - electricity) * rising_worth - maintenance * steady_worth - capital,
    }


def _present_worth(discount: Real, escalation: Real, years: Real) -> Real:
    """Of a payment at the end of each year, which is 1 in the first and then rises by `escalation`."""
    ratio = (1 + escalation) / (1 + discount)
    return np.where(np.abs(ratio - 1) < 1e-9, years, (1 - ratio**years) / (1 - ratio)) / (1 + discount)
