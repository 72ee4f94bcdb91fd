"""The user's own prices, and the capital cost, cost of heat, saving and worth that follow."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Quantity as Q
from optdesign.core.quantities import by_name
from optdesign.core.statuses import OK
from optdesign.core.tables import Table
from optdesign.system.added_inputs import added_value, range_faults, visible
from optdesign.system.results import Results
from optdesign.system.steady.collector_solver import CollectorSolver
from optdesign.system.year.year import Year

# A price's unit is what it is *per*; the currency stands in front of that in a file.
PRICES = by_name(
    Q(
        "base_price",
        "",
        meaning="Whatever the size: controls, ducting, installation",
        default=0,
        low=0,
    ),
    Q("collector_price", "/m2", meaning="Of the plain collector, per area", low=0),
    Q("material_price", "/kg", meaning="Of fins, tapes or ribs, made and fitted", default=0, low=0),
    Q(
        "fan_price",
        "/W",
        meaning="Of the fan or pump, per watt at the design point",
        default=0,
        low=0,
    ),
    Q("electricity_price", "/kWh", meaning="For the fan or pump", default=0, low=0),
    Q(
        "fuel_price",
        "/kWh",
        meaning="Of the heat that the collector displaces, as delivered",
        default=0,
        low=0,
    ),
)
TERMS = by_name(
    Q(
        "material_density",
        "kg/m3",
        meaning="Of fins, tapes or ribs",
        default=7850,
        low=1,
        high=25_000,
    ),
    Q(
        "maintenance_rate",
        meaning="Share of the capital cost, each year",
        default=0,
        low=0,
        high=1,
        display="%",
    ),
    Q("discount_rate", meaning="Real, each year", low=0, high=1, display="%"),
    Q(
        "price_escalation",
        meaning="Of fuel and electricity; real, each year",
        default=0,
        low=-0.2,
        high=1,
        display="%",
    ),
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
    prices = {
        name: replace(q, unit=currency + q.unit, currency=currency) for name, q in PRICES.items()
    }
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
class Costs:
    """The [costs] section of a problem: its prices, and the outputs that follow from them.

    Attributes
    ----------
    prices
        The prices as the problem gives them. A design may give its own.
    collector
        The collector that is priced.
    has_year
        Whether the problem has a site. Without one there is only the capital cost.
    """

    prices: Prices
    collector: CollectorSolver
    has_year: bool

    @cached_property
    def inputs(self) -> Mapping[str, Q]:
        """The prices and terms that the costs add to the problem's inputs."""
        return visible(self._all_inputs, self.collector)

    @cached_property
    def outputs(self) -> Mapping[str, Q]:
        """The outputs that the costs add to the problem."""
        return visible(self._all_outputs, self.collector)

    def sets(self, name: str) -> bool:
        """Return whether `name` is a price or a term, and not an input of the collector."""
        return name in self._all_inputs and name not in self.collector.inputs

    def price(self, name: str, designs: Table) -> Real:
        """Return a price or a term in each design."""
        return added_value(name, designs, self.collector, self.prices.values.get(name, np.nan))

    def refusals(self, year: Year, varied: Collection[str]) -> dict[str, str]:
        """Return the money outputs that would be meaningless here, each with the remedy."""
        refused = year.refusals(varied)
        heat = self.prices.heat
        if heat in refused:
            return dict.fromkeys(OF_THE_YEARS, refused[heat])
        if heat == "annual_heat" and year.has_value("outlet_setpoint", varied):
            return dict.fromkeys(OF_THE_YEARS, _PRICED_SURPLUS)
        if heat != "heat_in_window" and not year.has_load(varied):
            return dict.fromkeys(SAVINGS, _NO_LOAD)
        if "usable_heat" in refused:
            return dict.fromkeys(SAVINGS, refused["usable_heat"])
        if "fuel_price" not in varied and self.price("fuel_price", {}) == 0:
            return dict.fromkeys(SAVINGS, _NO_FUEL_PRICE)
        return {}

    def needs(self, outputs: Sequence[str]) -> list[str]:
        """Return the outputs of the collector and the year that must be solved first."""
        own = self._own_among(outputs)
        needed = [name for name in outputs if name not in own]
        needed += ["collector_area", "pumping_power", "added_volume"]
        if any(name in OF_THE_YEARS for name in own):
            needed += [self.prices.heat, "annual_pumping_energy"]
        if self.prices.extra:
            arguments = self.prices.extra.arguments
            needed += [name for name in arguments if name in self.collector.outputs]
        return list(dict.fromkeys(needed))

    def added_to(
        self,
        solved: Results,
        designs: Table,
        outputs: Sequence[str],
        nominal: Callable[[str], Real],
        refused: Collection[str],
    ) -> Results:
        """Return `outputs`, from the results that `needs` asked for.

        `nominal` gives the value of any input. An output that is `refused` is NaN.
        """
        own = self._own_among(outputs)
        found = dict(solved.values)
        price = {name: self.price(name, designs) for name in self._all_inputs}
        is_ok = solved.fail(range_faults(price, self._all_inputs, solved.status == OK))

        with np.errstate(all="ignore"):
            costs = self._capital(found, price, nominal)
            if any(name in OF_THE_YEARS for name in own):
                heat = found[self.prices.heat]
                pumping = found["annual_pumping_energy"]
                costs |= _over_the_years(costs["capital_cost"], heat, pumping, price)
        for name in own:
            if name in refused:
                found[name] = np.full(len(is_ok), np.nan)
            else:
                found[name] = costs[name]
        values = {name: np.where(is_ok, found[name], np.nan) for name in outputs}
        return replace(solved, values=values)

    @cached_property
    def _all_inputs(self) -> Mapping[str, Q]:
        return price_inputs(self.prices.currency)

    @cached_property
    def _all_outputs(self) -> Mapping[str, Q]:
        outputs = cost_outputs(self.prices.currency)
        if self.has_year:
            return outputs
        return {name: output for name, output in outputs.items() if name not in OF_THE_YEARS}

    def _own_among(self, outputs: Sequence[str]) -> list[str]:
        of_collector = self.collector.outputs
        return [name for name in outputs if name in self._all_outputs and name not in of_collector]

    def _capital(
        self, found: Mapping[str, Array], price: Mapping[str, Real], nominal: Callable[[str], Real]
    ) -> dict[str, Array]:
        mass = found["added_volume"] * price["material_density"]
        capital = (
            price["base_price"]
            + price["collector_price"] * found["collector_area"]
            + price["material_price"] * mass
            + price["fan_price"] * found["pumping_power"]
        )
        extra = self.prices.extra
        if extra:
            arguments = [
                found[name] if name in found else nominal(name) for name in extra.arguments
            ]
            capital = capital + extra(*arguments)
        is_sound = np.isfinite(capital) & (capital >= 0)
        return {"material_mass": mass, "capital_cost": np.where(is_sound, capital, np.nan)}


def _over_the_years(
    capital: Array, heat: Array, pumping: Array, price: Mapping[str, Real]
) -> dict[str, Array]:
    steady_worth = _present_worth(price["discount_rate"], 0.0, price["lifetime"])
    rising_worth = _present_worth(
        price["discount_rate"], price["price_escalation"], price["lifetime"]
    )
    maintenance = price["maintenance_rate"] * capital
    electricity = price["electricity_price"] * pumping
    fuel = price["fuel_price"] * heat
    saving = fuel - electricity - maintenance
    yearly_cost = capital / steady_worth + maintenance + electricity
    return {
        "levelised_cost_of_heat": yearly_cost / np.where(heat > 0, heat, np.nan),
        "payback_time": capital / np.where(saving > 0, saving, np.nan),
        "annual_saving": saving,
        "net_present_value": (fuel - electricity) * rising_worth
        - maintenance * steady_worth
        - capital,
    }


def _present_worth(discount: Real, escalation: Real, years: Real) -> Real:
    """Of a payment at the end of each year, which is 1 in the first and then rises by `escalation`."""
    ratio = (1 + escalation) / (1 + discount)
    return np.where(np.abs(ratio - 1) < 1e-9, years, (1 - ratio**years) / (1 - ratio)) / (
        1 + discount
    )
