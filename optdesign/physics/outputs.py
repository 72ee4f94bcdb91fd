"""The outputs of a solved batch. Each is computed only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.physics import second_law
from optdesign.physics.flow import solve_balance
from optdesign.physics.records import OK, Balance, Collector, Model


@dataclass(frozen=True)
class Solution:
    """A balance with the budget and the plain twin that follow from it. Index it by an output's name."""

    collector: Collector
    model: Model
    balance: Balance
    given: dict[str, Any]

    @cached_property
    def budget(self) -> dict[str, Any]:
        return second_law.budget(self.balance, self.model.exergy)

    @cached_property
    def twin(self) -> "Solution":
        """The same collector, model and mass flow with no enhancement."""
        given = {**self.given, "nusselt_multiplier": 1.0, "friction_multiplier": 1.0}
        balance = solve_balance(self.model, self.collector.enhancements["plain"], given, len(self.balance.status))
        return Solution(self.collector, self.model, balance, given)

    def plain(self, name: str) -> Any:
        return np.where(self.twin.balance.status == OK, self.twin[name], np.nan)

    def against_plain(self, name: str) -> Any:
        return self[name] / self.plain(name)

    def while_heating(self, value: Any) -> Any:
        """Entropy ratios lose their meaning at stagnation and beyond."""
        return np.where(self.balance.useful > 0, value, np.nan)

    def __getitem__(self, name: str) -> Any:
        if name in _OUTPUTS:
            return _OUTPUTS[name](self)
        if name in self.balance.details:
            return self.balance.details[name]
        if name in self.balance.inputs:
            return self.balance.inputs[name]
        if name.startswith("plain_"):
            return self.plain(name.removeprefix("plain_"))
        return self.budget[name]


def _effective_efficiency(s: Solution) -> Any:
    return (s.balance.useful - s.balance.flow_work / s["power_conversion_factor"]) / s.balance.sunlight


def _bejan_number(s: Solution) -> Any:
    transfer, total = second_law.duct_entropy(s.balance)
    return s.while_heating(transfer / total)


def _stanton_form(s: Solution, difference: str, power: int) -> Any:
    """Na after Bejan: (St_plain / St) (1 + kappa) / (1 + kappa_plain) (Q / Q_plain)^power."""

    def irreversibility(of: Solution) -> Any:
        stanton = of["nusselt"] / (of["reynolds"] * of["prandtl"])
        T = of.balance.fluid_temperature
        kinetic = of["velocity"] ** 2 / (of["specific_heat"] * T) * (1 + 1 / of["aspect_ratio"])
        kappa = of["fanning_friction"] / stanton * kinetic * (T / of[difference]) ** power
        return (1 + kappa) / stanton

    return s.while_heating(irreversibility(s) / irreversibility(s.twin) * s.against_plain("useful_heat") ** power)


_OUTPUTS: dict[str, Callable[[Solution], Any]] = {
    "outlet_temperature": lambda s: s.balance.outlet_temperature,
    "absorber_temperature": lambda s: s.balance.absorber_temperature,
    "temperature_rise": lambda s: s.balance.outlet_temperature - s["inlet_temperature"],
    "temperature_rise_parameter": lambda s: s["temperature_rise"] / s["irradiance"],
    "film_difference": lambda s: s.balance.absorber_temperature - s.balance.fluid_temperature,
    "collector_area": lambda s: s.collector.area(s.given),
    "mass_flux": lambda s: s["mass_flow"] / s["collector_area"],
    "useful_heat": lambda s: s.balance.useful,
    "absorbed_heat": lambda s: s.balance.absorbed,
    "heat_loss": lambda s: s.balance.leak,
    "pressure_drop": lambda s: s.balance.pressure_drop,
    "pumping_power": lambda s: second_law.pumping_power(s.balance),
    "thermal_efficiency": lambda s: s.balance.useful / s.balance.sunlight,
    "effective_efficiency": _effective_efficiency,
    "exergy_efficiency": lambda s: s["exergy_gain"] / s["exergy_supplied"],
    "duct_entropy_generation": lambda s: second_law.duct_entropy(s.balance)[1],
    "bejan_number": _bejan_number,
    "entropy_generation_number": lambda s: s.while_heating(s.against_plain("duct_entropy_generation")),
    "entropy_generation_number_bejan": lambda s: _stanton_form(s, "film_difference", 2),
    "entropy_generation_number_printed": lambda s: _stanton_form(s, "temperature_rise", 1),
    "thermohydraulic_factor": lambda s: s.against_plain("nusselt") / np.cbrt(s.against_plain("fanning_friction")),
}
