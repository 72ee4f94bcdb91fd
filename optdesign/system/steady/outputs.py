"""The outputs of a solved batch. Each is computed only when it is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from optdesign.core.arrays import Array, Integers, Real, Truth
from optdesign.core.roots import find_root
from optdesign.physics import circuit, second_law
from optdesign.physics.balance import Balance
from optdesign.physics.correlations.laws import Law, Laws
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.correlations.record import is_shipped
from optdesign.physics.quantities import TWIN_OUTPUTS, UNSCALED
from optdesign.physics.second_law import Budget
from optdesign.system.steady.array import module_count
from optdesign.system.steady.variant import Variant

# Outputs for the package's own use, by the law that each is about.
FLOORED = {"nusselt": "nusselt floored", "friction": "friction floored"}
TWIN_REYNOLDS, TWIN_OUTSIDE = "twin's reynolds", "twin extrapolated"
STAGNATION = "stagnation temperature"
_STAGNATING = {
    "irradiance": np.float64(1000),
    "ambient_temperature": np.float64(303.15),
    "wind_speed": np.float64(0),
}


@dataclass(frozen=True)
class Solution:
    """A balance with the budget and the plain twin that follow from it. Index it by an output's name."""

    variant: Variant
    balance: Balance

    @cached_property
    def budget(self) -> Budget:
        return second_law.budget(self.balance, self.variant.model.exergy, self.power)

    @cached_property
    def power(self) -> Real:
        return circuit.system_power(self.balance, self.variant.collector.fan)

    @cached_property
    def twin(self) -> "Solution":
        """The same collector, model and mass flow with no enhancement."""
        plain = self.variant.plain
        return Solution(plain, plain.balance(self.balance.batch.having(**UNSCALED)))

    def plain(self, name: str) -> Array:
        return np.where(self.twin.balance.solved, self.twin[name], np.nan)

    def against_plain(self, name: str) -> Array:
        return self[name] / self.plain(name)

    def while_heating(self, value: Real) -> Array:
        """The duct's entropy is that of heat which passes from the absorber to the fluid, so there must be some."""
        return np.where(self._heating, value, np.nan)

    def unless_sky_cools(self, value: Real) -> Array:
        """A sky colder than the air is a second source of exergy, which the budget leaves out."""
        balance = self.balance
        cooled = (balance.heat.useful < 0) & (
            balance.outlet_temperature < balance.batch["ambient_temperature"]
        )
        return np.where(cooled, np.nan, value)

    def by_law(self, law: Law) -> Real:
        return self.balance.mean(
            lambda module: module.channel.mean_of(law, module.along or (module.film,))
        )

    @property
    def smooth(self) -> Laws:
        return self.variant.laws.plain or self.variant.laws

    @cached_property
    def _heating(self) -> Truth:
        balance = self.balance
        resolved = (
            second_law.duct_entropy(balance)[0] > 0
        )  # at stagnation, rounding can leave it just below
        return (balance.heat.useful > 0) & resolved

    @cached_property
    def _particular(self) -> Mapping[str, Real]:
        """What only this passage or this model has."""
        return {**self.balance.channel.passage.shape, **self.balance.outputs}

    def __getitem__(self, name: str) -> Real:
        compute = _COMMON.get(name)
        return compute(self) if compute else self._particular[name]


def _effective_efficiency(s: Solution) -> Real:
    balance = s.balance
    return (
        balance.heat.useful - balance.drag.flow_work / balance.batch["power_conversion_factor"]
    ) / balance.sunlight


def _system_effective_efficiency(s: Solution) -> Real:
    balance = s.balance
    primary_heat = circuit.system_flow_work(balance) / balance.batch["power_conversion_factor"]
    return (balance.heat.useful - primary_heat) / balance.sunlight


def _bejan_number(s: Solution) -> Real:
    transfer, total = second_law.duct_entropy(s.balance)
    return s.while_heating(transfer / total)


def _thermohydraulic_factor(s: Solution) -> Real:
    """It compares coefficients in one passage. Fins change the passage and add area, so they have no such factor."""
    if s.balance.channel.passage.fins and s.variant.model.floors:
        return np.nan
    return s.against_plain("nusselt") / np.cbrt(s.against_plain("fanning_friction"))


def _stanton_form(difference: str, power: int, s: Solution) -> Real:
    """Na after Bejan: (St_plain / St) (1 + kappa) / (1 + kappa_plain) (Q / Q_plain)^power."""

    def irreversibility(of: Solution) -> Real:
        film, drag, T = of.balance.film, of.balance.drag, of.balance.fluid_temperature
        stanton = film.nusselt / (film.reynolds * film.prandtl)
        kinetic = drag.velocity**2 / (film.specific_heat * T) * (1 + 1 / of["aspect_ratio"])
        kappa = drag.fanning_friction / stanton * kinetic * (T / of[difference]) ** power
        return (1 + kappa) / stanton

    number = irreversibility(s) / irreversibility(s.twin) * s.against_plain("useful_heat") ** power
    return s.while_heating(s.twin.while_heating(number))


def _floored(role: str, s: Solution) -> Real:
    """1 where a law of the user's own gave way to the floor, and otherwise 0."""
    law, floor = getattr(s.variant.laws, role), s.variant.laws.floor
    if floor is None or all(map(is_shipped, law.correlations)):
        return 0.0
    own = s.by_law(law) * s.balance.batch[f"{role}_multiplier"]
    return (own < s.by_law(getattr(floor, role)) * np.float64(1 - 1e-4)).astype(float)


def tested_laws(module: Balance) -> dict[Range, Real]:
    return module.channel.tested(module.ends or (module.film,))


def _fan_speed(s: Solution) -> Real:
    assert s.variant.collector.fan is not None
    given = s.balance.batch["fan_speed"]
    return np.where(
        np.isnan(given), circuit.needed_speed(s.balance, s.variant.collector.fan), given
    )


def _stagnation(s: Solution) -> Real:
    """The absorber's temperature where one module, at its least flow, gains no heat in the weather of ISO 9806."""
    one, least = np.float64(1), np.float64(s.variant.collector.inputs["mass_flow"].low)
    batch = s.balance.batch.having(
        modules_in_series=one, modules_in_parallel=one, mass_flow=least, **_STAGNATING
    )

    def at(inlet: Array, rows: Integers) -> Balance:
        return s.variant.balance(batch.take(rows).having(inlet_temperature=inlet))

    rows, coldest = np.arange(batch.size), batch.column("ambient_temperature") - 60
    found = find_root(
        lambda inlet, rows: at(inlet, rows).outlet_temperature / inlet,
        coldest,
        coldest + 1300,
        rows,
    )
    return np.where(
        np.isnan(found),
        np.nan,
        at(np.where(np.isnan(found), coldest, found), rows).absorber_temperature,
    )


def _twin_outside(s: Solution) -> Real:
    """How many ranges of its own laws the plain twin leaves."""
    margins = [tested.margin(value) for tested, value in s.twin.balance.worst(tested_laws).items()]
    return sum(np.where(margin > 0, 1.0, 0.0) for margin in margins)


_IN_THE_BALANCE = {
    "outlet_temperature": "outlet_temperature",
    "absorber_temperature": "absorber_temperature",
    "useful_heat": "heat.useful",
    "absorbed_heat": "heat.absorbed",
    "heat_loss": "heat.leak",
    "pressure_drop": "drag.pressure_drop",
    "fanning_friction": "drag.fanning_friction",
    "reynolds": "film.reynolds",
    "prandtl": "film.prandtl",
    "nusselt": "film.nusselt",
    "heat_transfer_coefficient": "film.coefficient",
    "hydraulic_diameter": "channel.passage.hydraulic_diameter",
}
_COMMON: dict[str, Callable[[Solution], Real]] = {
    **{name: attrgetter(f"balance.{place}") for name, place in _IN_THE_BALANCE.items()},
    **{name: attrgetter(f"budget.{name}") for name in Budget._fields},
    **{f"plain_{name}": partial(Solution.plain, name=name) for name in TWIN_OUTPUTS},
    "mass_flow": lambda s: s.balance.batch["mass_flow"],
    "mass_flux": lambda s: s["mass_flow"] / s["collector_area"],
    "volume_flow": lambda s: s["mass_flow"] / circuit.inlet_density(s.balance.batch),
    "temperature_rise": lambda s: (
        s.balance.outlet_temperature - s.balance.batch["inlet_temperature"]
    ),
    "temperature_rise_parameter": lambda s: s["temperature_rise"] / s.balance.batch["irradiance"],
    "film_difference": lambda s: s.balance.absorber_temperature - s.balance.fluid_temperature,
    "collector_area": lambda s: s.variant.area(s.balance.batch),
    "added_volume": lambda s: (
        s.balance.channel.passage.added_volume * module_count(s.balance.batch)
    ),
    "system_pressure_drop": lambda s: circuit.system_drop(s.balance),
    "pumping_power": attrgetter("power"),
    "fan_speed": _fan_speed,
    "fan_pressure": lambda s: circuit.fan_pressure(s.balance),
    "thermal_efficiency": lambda s: s.balance.heat.useful / s.balance.sunlight,
    "effective_efficiency": _effective_efficiency,
    "system_effective_efficiency": _system_effective_efficiency,
    "exergy_efficiency": lambda s: s.unless_sky_cools(
        s.budget.exergy_gain / s.budget.exergy_supplied
    ),
    "entropy_generation": lambda s: s.unless_sky_cools(s.budget.entropy_generation),
    "duct_entropy_generation": lambda s: s.while_heating(second_law.duct_entropy(s.balance)[1]),
    "bejan_number": _bejan_number,
    "entropy_generation_number": lambda s: s.against_plain("duct_entropy_generation"),
    "entropy_generation_number_bejan": partial(_stanton_form, "film_difference", 2),
    "entropy_generation_number_printed": partial(_stanton_form, "temperature_rise", 1),
    "thermohydraulic_factor": _thermohydraulic_factor,
    "nusselt_ratio": lambda s: s.balance.film.nusselt / s.by_law(s.smooth.nusselt),
    "friction_ratio": lambda s: s.balance.drag.fanning_friction / s.by_law(s.smooth.friction),
    **{name: partial(_floored, role) for role, name in FLOORED.items()},
    TWIN_REYNOLDS: lambda s: s.plain("reynolds"),
    TWIN_OUTSIDE: _twin_outside,
    STAGNATION: _stagnation,
}
