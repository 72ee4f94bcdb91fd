"""From any way of giving the flow to the mass flow."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optdesign.core.arrays import Array, Integers, Real, blocks
from optdesign.core.roots import descend, scan
from optdesign.physics.balance import Balance
from optdesign.physics.batch import ROUGH, Batch
from optdesign.physics.circuit import inlet_density, likely_crossing, needed_speed
from optdesign.system.steady.variant import Variant

_SECANT_STEPS = 10
_SCANNED = 256  # designs at once, each at dozens of flows


def _solving(
    measure: Callable[[Balance], Array], variant: Variant, batch: Batch, *, heat_like: bool = False
) -> Array:
    """The largest flow at which the design solves and `measure`, a `Scaling`, is 1.

    If it is `heat_like`, its product with the flow stands for the useful heat.
    """
    limits, everyone = variant.collector.inputs["mass_flow"], np.arange(batch.size)

    def at(flow: Array, rows: Integers) -> Balance:
        """At this flow in each string."""
        some = batch.take(rows)
        return variant.balance(some.having(mass_flow=flow * some["modules_in_parallel"]))

    def scaling(flow: Array, rows: Integers) -> Array:
        return measure(at(flow, rows))

    most = np.full(batch.size, float(limits.high))
    found = descend(scaling, most, limits.low)
    rows = np.flatnonzero(found > 0)
    sure = np.zeros(batch.size, dtype=bool)
    if len(rows):
        sure[rows] = at(found[rows], rows).solved
        if heat_like:  # the descent takes it that less flow collects less heat, which a leaky back wall can reverse
            sure[rows] &= found[rows] <= most[rows] * scaling(most[rows], rows)
    doubtful, best = everyone[~sure], np.full(batch.size, np.nan)
    for block in blocks(len(doubtful), _SCANNED):
        flows, owners = scan(scaling, doubtful[block], limits.low, limits.high)
        if len(flows):
            solved = at(flows, owners).solved
            np.fmax.at(best, owners[solved], flows[solved])
    return (
        np.where(np.isnan(best), found, best) * batch["modules_in_parallel"]
    )  # one that does not solve shows why


def _rise(balance: Balance) -> Array:
    given = balance.batch
    rise = balance.outlet_temperature - given.column("inlet_temperature")
    return rise / (given["irradiance"] * given["temperature_rise_parameter"])


def _reynolds(balance: Balance) -> Array:
    return balance.batch["reynolds"] / balance.film.reynolds


def _from_reynolds(variant: Variant, batch: Batch) -> Array:
    passage, viscosity = (
        variant.channel(batch).passage,
        batch.fluid.transport(batch.column("inlet_temperature")).viscosity,
    )
    flow = batch["reynolds"] * viscosity * passage.flow_area / passage.hydraulic_diameter
    return _by_secant(_reynolds, variant, batch, flow * batch["modules_in_parallel"])


def _from_fan(variant: Variant, batch: Batch) -> Array:
    """It starts near the largest crossing, since a fan that stalls has several."""
    fan = variant.collector.fan
    assert fan is not None

    def spare(balance: Balance) -> Array:
        return np.asarray(balance.batch["fan_speed"] / needed_speed(balance, fan))

    most = batch["fan_speed"] * fan.volume[-1] * inlet_density(batch)
    at_most = variant.balance(
        batch.having(mass_flow=np.clip(most, *variant.flow_limits(batch)), **{ROUGH: 1.0})
    )
    guess = likely_crossing(at_most, fan)
    return _by_secant(spare, variant, batch, np.where(guess > 0, guess, most))


def _by_secant(
    measure: Callable[[Balance], Array], variant: Variant, batch: Batch, flow: Array
) -> Array:
    """For a measure that falls nearly as the flow rises, a few steps on their logarithms find almost every design's."""
    found, rows = np.full(batch.size, np.nan), np.arange(batch.size)
    step, before = np.full(batch.size, np.nan), np.full(batch.size, np.nan)
    for _ in range(_SECANT_STEPS):
        some = batch.take(rows)
        flow = np.clip(flow, *variant.flow_limits(some))
        balance = variant.balance(some.having(mass_flow=flow))
        miss = np.log(measure(balance))
        met = np.abs(miss) < (2e-4 if batch.rough else 1e-10)
        found[rows[met & balance.solved]] = flow[met & balance.solved]
        step = miss / np.clip(np.nan_to_num((before - miss) / step, nan=1.0), 0.05, 3.0)
        going = ~met & np.isfinite(step)
        rows, flow, step, before = (
            rows[going],
            (flow * np.exp(step))[going],
            step[going],
            miss[going],
        )
        if len(rows) == 0:
            break
    if len(rows := np.flatnonzero(np.isnan(found))):
        found[rows] = _solving(measure, variant, batch.take(rows))
    return found


# By the input that gives the flow. The mass flow is NaN where there is none.
MASS_FLOW_FROM: dict[str, Callable[[Variant, Batch], Real]] = {
    "mass_flow": lambda variant, batch: batch["mass_flow"],
    "mass_flux": lambda variant, batch: batch["mass_flux"] * variant.area(batch),
    "temperature_rise_parameter": partial(_solving, _rise, heat_like=True),
    "reynolds": _from_reynolds,
    "fan_speed": _from_fan,
    "volume_flow": lambda variant, batch: batch["volume_flow"] * inlet_density(batch),
}
