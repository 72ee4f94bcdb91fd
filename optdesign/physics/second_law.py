"""One second-law budget for every collector and model, and the definitions of exergy that differ between models."""

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Real
from optdesign.physics.balance import Balance, Exergy
from optdesign.physics.constants import AIR_GAS_CONSTANT


def petela(ambient: Real, sun: float = 5770.0) -> Real:
    ratio = ambient / sun
    return 1 - 4 * ratio / 3 + ratio**4 / 3


def carnot(ambient: Real, sun: float) -> Real:
    return 1 - ambient / sun


def flow_exergy(balance: Balance) -> Real:
    return balance.heat.useful - balance.batch["ambient_temperature"] * balance.entropy_rise


def exergy_at_inlet(balance: Balance) -> Real:
    """All the heat valued at the inlet temperature, which ignores the rise."""
    return balance.heat.useful * (
        1 - balance.batch["ambient_temperature"] / balance.batch["inlet_temperature"]
    )


def pumping_power(balance: Balance) -> Real:
    return balance.drag.flow_work / balance.batch["pumping_efficiency"]


def pumping_less_its_heat(balance: Balance) -> Real:
    """Pumping power, less the exergy that it leaves in the fluid as heat."""
    return (
        pumping_power(balance)
        * balance.batch["ambient_temperature"]
        / balance.batch["inlet_temperature"]
    )


def ideal_fan(balance: Balance) -> Real:
    given = balance.batch
    expansion = np.log1p(-balance.drag.pressure_drop / given["air_pressure"])
    return -given["mass_flow"] * AIR_GAS_CONSTANT * given["ambient_temperature"] * expansion


PHYSICAL = Exergy(petela, flow_exergy, pumping_power)


class Budget(NamedTuple):
    """Where the sunlight's exergy goes. The gain and the five losses add up to the supply if energy is conserved."""

    exergy_supplied: Real
    exergy_gain: Real
    exergy_loss_optical: Real
    exergy_loss_absorption: Real
    exergy_loss_leakage: Real
    exergy_loss_transfer: Real
    exergy_loss_pumping: Real
    entropy_generation: Real


def budget(balance: Balance, exergy: Exergy, power: Real) -> Budget:
    """Of all the modules. What the circuit's `power` adds to their own pumping is charged in full."""
    whole = _of_array(balance, exergy) if balance.modules else _of_module(balance, exergy)
    if not np.any(more := power - pumping_power(balance)):
        return whole
    return whole._replace(
        exergy_gain=whole.exergy_gain - more,
        exergy_loss_pumping=whole.exergy_loss_pumping + more,
        entropy_generation=whole.entropy_generation + more / balance.batch["ambient_temperature"],
    )


def _of_array(array: Balance, exergy: Exergy) -> Budget:
    parts = [
        [np.where(has, term, 0.0) for term in _of_module(module, exergy)]
        for has, module in array.modules
    ]
    return Budget(
        *(sum(terms) * array.batch["modules_in_parallel"] for terms in zip(*parts, strict=True))
    )


def _of_module(balance: Balance, exergy: Exergy) -> Budget:
    Ta, heat, entropy = balance.batch["ambient_temperature"], balance.heat, balance.entropy
    psi, gained, charge = (
        exergy.sunlight_factor(Ta),
        exergy.of_heat(balance),
        exergy.pumping_charge(balance),
    )
    optical = psi * (balance.sunlight - heat.absorbed)
    absorption = (psi - 1) * heat.absorbed + Ta * entropy.absorbed
    leakage = heat.leak - Ta * entropy.leak
    transfer = heat.useful - Ta * entropy.useful - gained
    lost = optical + absorption + leakage + transfer + charge
    return Budget(
        psi * balance.sunlight,
        gained - charge,
        optical,
        absorption,
        leakage,
        transfer,
        charge,
        lost / Ta,
    )


def duct_entropy(balance: Balance) -> tuple[Real, Real]:
    """The entropy generated in the passage: by heat transfer alone, and with friction."""
    transfer = balance.total(
        lambda module: module.entropy_rise - module.entropy.useful + module.stray_entropy
    )
    return transfer, transfer + balance.total(
        lambda module: module.drag.flow_work / module.fluid_temperature
    )
