"""What lies outside the collector: ducts or pipes, and the fan or pump that drives the flow through it all."""

import numpy as np

from optdesign.core.arrays import Array, Real, Truth
from optdesign.core.statuses import INVALID, Fault
from optdesign.physics.balance import Balance
from optdesign.physics.batch import Batch, Requirement
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fan import CATALOGUE_DENSITY, Fan
from optdesign.physics.fluids import Air

# A little over 1, since a hot hour needs a few percent more for the same mass flow.
RATED_SPEED = Range("fan_speed", high=1.1, of="the fan's curve")
_SHARES = np.geomspace(1, 0.02, 120)[:, None]  # of a flow
_FRICTION_EXPONENT = 1.85


def inlet_density(batch: Batch) -> Array:
    return batch.fluid.density(batch.column("inlet_temperature"), batch["air_pressure"])


def _is_referred(batch: Batch) -> Truth:
    return (batch["external_pressure_drop"] == 0) | ~np.isnan(batch["external_reference_flow"])


REFERRED = Requirement(
    ("external_pressure_drop", "external_reference_flow"),
    _is_referred,
    "external_pressure_drop needs the external_reference_flow at which it holds",
    refuses=False,
)


def external_drop(batch: Batch) -> Real:
    drop = batch["external_pressure_drop"]
    if not np.any(drop):
        return 0.0
    return np.where(
        drop > 0, drop * (batch["mass_flow"] / batch["external_reference_flow"]) ** 2, 0.0
    )


def system_drop(balance: Balance) -> Real:
    return balance.drag.pressure_drop + external_drop(balance.batch)


def fan_pressure(balance: Balance) -> Real:
    """The load's stream is the same whatever passes the collector, and so is its pressure drop."""
    return system_drop(balance) + balance.batch["load_pressure_drop"]


def system_flow_work(balance: Balance) -> Real:
    batch, outside = balance.batch, external_drop(balance.batch)
    if not np.any(outside):
        return balance.drag.flow_work
    return balance.drag.flow_work + batch["mass_flow"] * outside / inlet_density(batch)


def system_power(balance: Balance, fan: Fan | None) -> Real:
    """Without the load's own part. A fan that is turned down keeps the efficiency of its matching point."""
    batch = balance.batch
    if fan and fan.efficiency is not None:
        volume, bearing = _duty(balance, fan)
        return volume * system_drop(balance) / np.interp(bearing, fan.bearing, fan.efficiency)
    return system_flow_work(balance) / batch["pumping_efficiency"]


def needed_speed(balance: Balance, fan: Fan) -> Real:
    """At which the fan drives this flow through this circuit."""
    volume, bearing = _duty(balance, fan)
    return volume / fan.match(bearing)


def likely_crossing(balance: Balance, fan: Fan) -> Array:
    """The largest mass flow, up to this one, at which the fan may meet the circuit; NaN if there seems to be none.

    The circuit is not solved again: its pressure drop is taken to follow a power of the flow.
    """
    batch = balance.batch
    density = inlet_density(batch)
    volume = batch["mass_flow"] / density * _SHARES
    pressure = system_drop(balance) * _SHARES**_FRICTION_EXPONENT + batch["load_pressure_drop"]
    speed = volume / fan.match(fan.bearing_of(volume, pressure / _thinner(batch, density)))
    is_enough = speed <= batch["fan_speed"]
    share = np.where(is_enough.any(axis=0), _SHARES[is_enough.argmax(axis=0), 0], np.nan)
    return np.asarray(share * batch["mass_flow"])


def fan_faults(balance: Balance, fan: Fan) -> list[Fault]:
    stiff, loose = fan.misses(_duty(balance, fan)[1])
    return [
        Fault(INVALID, f"the fan never meets the circuit, which {how}", where)
        for how, where in (
            (
                "needs more pressure than the curve has at its least flow; choose a stronger fan",
                stiff,
            ),
            (
                "would pass more than the curve's last flow; give more of the curve, or the external drop",
                loose,
            ),
        )
    ]


def _duty(balance: Balance, fan: Fan) -> tuple[Real, Real]:
    """The volume flow, and the bearing of its parabola."""
    batch, density = balance.batch, inlet_density(balance.batch)
    volume = batch["mass_flow"] / density
    return volume, fan.bearing_of(volume, fan_pressure(balance) / _thinner(batch, density))


def _thinner(batch: Batch, density: Array) -> Real:
    """A pump's curve does not scale with the density."""
    return density / CATALOGUE_DENSITY if isinstance(batch.fluid, Air) else 1.0
