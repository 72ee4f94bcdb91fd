"""One second-law budget for every collector and model, and the definitions of exergy that differ between models."""

from typing import Any

import numpy as np

from optdesign.physics.constants import AIR_GAS_CONSTANT
from optdesign.physics.records import Balance, Exergy


def petela(ambient: Any, sun: float = 5770.0) -> Any:
    ratio = ambient / sun
    return 1 - 4 * ratio / 3 + ratio**4 / 3


def carnot(ambient: Any, sun: float) -> Any:
    return 1 - ambient / sun


def flow_exergy(balance: Balance) -> Any:
    return balance.useful - balance.inputs["ambient_temperature"] * balance.entropy_rise


def exergy_at_inlet(balance: Balance) -> Any:
    """All the heat valued at the inlet temperature, which ignores the rise."""
    return balance.useful * (1 - balance.inputs["ambient_temperature"] / balance.inputs["inlet_temperature"])


def pumping_power(balance: Balance) -> Any:
    return balance.flow_work / balance.inputs["pumping_efficiency"]


def pumping_less_its_heat(balance: Balance) -> Any:
    """Pumping power, less the exergy that it leaves in the fluid as heat."""
    return pumping_power(balance) * balance.inputs["ambient_temperature"] / balance.inputs["inlet_temperature"]


def ideal_fan(balance: Balance) -> Any:
    given = balance.inputs
    expansion = np.log1p(-balance.pressure_drop / given["air_pressure"])
    return -given["mass_flow"] * AIR_GAS_CONSTANT * given["ambient_temperature"] * expansion


PHYSICAL = Exergy(petela, flow_exergy, pumping_power)


def budget(balance: Balance, exergy: Exergy) -> dict[str, Any]:
    """Where the sunlight's exergy goes. The gain and the five losses add up to the supply if energy is conserved."""
    Ta = balance.inputs["ambient_temperature"]
    psi, heat, charge = exergy.sunlight_factor(Ta), exergy.of_heat(balance), exergy.pumping_charge(balance)
    losses = {
        "exergy_loss_optical": psi * (balance.sunlight - balance.absorbed),
        "exergy_loss_absorption": (psi - 1) * balance.absorbed + Ta * balance.absorbed_entropy,
        "exergy_loss_leakage": balance.leak - Ta * balance.leak_entropy,
        "exergy_loss_transfer": balance.useful - Ta * balance.useful_entropy - heat,
        "exergy_loss_pumping": charge,
    }
    return {
        "exergy_supplied": psi * balance.sunlight,
        "exergy_gain": heat - charge,
        **losses,
        "entropy_generation": sum(losses.values()) / Ta,
    }


def duct_entropy(balance: Balance) -> tuple[Any, Any]:
    """The entropy generated in the passage: by heat transfer alone, and with friction."""
    transfer = balance.entropy_rise - balance.useful_entropy
    return transfer, transfer + balance.flow_work / balance.fluid_temperature
