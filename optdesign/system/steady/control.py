"""Holding the outlet at a set point: by the flow, and in a tracking collector by turning light away."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.core.statuses import OK
from optdesign.physics.balance import Balance
from optdesign.physics.batch import LEAST_FLOW, ROUGH, SETPOINT, Batch
from optdesign.system.results import Results
from optdesign.system.steady.variant import Variant

# Outputs of the control. Unlike the outlet and the heat, the free ones go on rising with the sun.
FREE_OUTLET = "free outlet"  # where the outlet would be at the least flow, by proportion
FREE_HEAT = "free heat"  # what would be collected with no defocusing, by proportion
LEAST_SHARE = "least share"  # of the most flow, to which the flow could be turned down
OF_CONTROL = (FREE_OUTLET, FREE_HEAT, LEAST_SHARE)
_WITHIN = 0.08  # K
_WITHIN_SHARE = 0.004  # of the wanted rise, where that is less
_STEPS = 30


def held(
    variant: Variant, batch: Batch, outputs: list[str], finish: Callable[[Balance], Results]
) -> Results:
    """Solve each design at the flow that brings it to its set point, from its least flow to its own, which is the most.

    One number, the `effort`, stands for both controls. Up to 1 it is the share of the most flow, and beyond 1 it
    divides the light. So the outlet falls as it rises, nearly in proportion. A fixed collector cannot go beyond 1.
    """
    least_share = np.maximum(
        batch[LEAST_FLOW], variant.least_sound_flow(batch) / batch["mass_flow"]
    )
    batch = batch.having(**{LEAST_FLOW: np.minimum(least_share, 1.0)})
    effort = np.ones(batch.size)
    if not batch.rough:  # which leaves about one solve to do in full
        effort = _settled(variant, batch.having(**{ROUGH: 1.0}), effort, lambda *_: None)
    solved = Results.blank(batch.size, [*outputs, *OF_CONTROL])

    def keep(rows: Integers, done: Mask, trial: _Trial) -> None:
        solved.put(rows[done], _as_held(finish(trial.balance), trial).rows(done))

    _settled(variant, batch, effort, keep)
    return solved


class _Trial(NamedTuple):
    balance: Balance
    effort: Array
    met: Mask
    most_heat: Array  # that the most flow takes up on its way to the set point


def _settled(
    variant: Variant, batch: Batch, effort: Array, keep: Callable[[Integers, Mask, _Trial], None]
) -> Array:
    """The efforts. Each trial in which some designs are done is given to `keep`."""
    inlet, setpoint = batch.column("inlet_temperature"), batch.column(SETPOINT)
    most_heat = (
        batch["mass_flow"] * batch.fluid.mean_specific_heat(inlet, setpoint) * (setpoint - inlet)
    )
    most_effort = np.inf if variant.collector.mount.tracks else 1.0
    tolerance = np.minimum(_WITHIN, _WITHIN_SHARE * (setpoint - inlet))
    if batch.rough:
        tolerance = tolerance / 2

    rows, efforts = np.arange(batch.size), effort.copy()
    too_hot, too_cold = np.zeros(batch.size), np.full(batch.size, np.inf)
    last = np.full((2, batch.size), np.nan)
    for step in range(_STEPS):
        some = batch.take(rows) if step else batch
        share = np.minimum(effort, 1)
        balance = variant.balance(
            some.having(
                mass_flow=some["mass_flow"] * share, irradiance=some["irradiance"] * share / effort
            )
        )
        # A trial that overheats the fluid has a fault, but its figures still say which way to go.
        reach = balance.heat.useful / (share * most_heat[rows])
        over = balance.outlet_temperature - setpoint[rows]
        met, hot = np.abs(over) < tolerance[rows], over > 0
        at_its_end = np.where(hot, effort >= most_effort, effort <= some[LEAST_FLOW])
        # Where a law jumps, no flow gives the set point, and the nearest must do.
        at_a_jump = (too_cold - too_hot < 1e-4 * effort) | (step == _STEPS - 1)
        done = met | at_its_end | at_a_jump | np.isnan(reach)
        efforts[rows] = effort
        if done.any():
            keep(rows, done, _Trial(balance, effort, met, most_heat[rows]))

        too_hot, too_cold = np.where(hot, effort, too_hot), np.where(hot, too_cold, effort)
        following = np.clip(
            _next(effort, reach, last, too_hot, too_cold), some[LEAST_FLOW], most_effort
        )
        last, effort = np.stack([effort, reach])[:, ~done], following[~done]
        rows, too_hot, too_cold = rows[~done], too_hot[~done], too_cold[~done]
        if len(rows) == 0:
            break
    return efforts


def _next(effort: Array, reach: Array, last: Array, too_hot: Array, too_cold: Array) -> Array:
    """On the line through the last two trials, or by proportion; halfway, if that leaves what is known."""
    proportional = np.maximum(effort * reach, 1e-9)
    # The heat is nearly linear in the outlet, and the outlet in the light.
    by_flow = proportional + (1 - reach) * (proportional - last[0] * last[1]) / (reach - last[1])
    by_light = 1 / (1 / effort + (1 - reach) * (1 / effort - 1 / last[0]) / (reach - last[1]))
    guess = np.where(
        np.isnan(last[0]), proportional, np.where(effort > 1, by_light, np.maximum(by_flow, 1e-9))
    )
    halfway = np.where(np.isinf(too_cold), 2 * effort, (too_hot + too_cold) / 2)
    return np.where((guess > too_hot) & (guess < too_cold), guess, halfway)


def _as_held(solved: Results, trial: _Trial) -> Results:
    """Without the tolerance's noise, and with the control's own outputs."""
    values, batch = solved.values, trial.balance.batch
    met = trial.met & (solved.status == OK)
    heat = np.where(met & (trial.effort > 1), trial.most_heat, values["useful_heat"])
    outlet = np.where(met, batch[SETPOINT], values["outlet_temperature"])
    rise = outlet - batch["inlet_temperature"]
    of_control = {
        FREE_OUTLET: outlet + rise * (trial.effort / batch[LEAST_FLOW] - 1),
        FREE_HEAT: heat * np.maximum(trial.effort, 1),
        LEAST_SHARE: batch.column(LEAST_FLOW),
    }
    return replace(
        solved, values=values | {"useful_heat": heat, "outlet_temperature": outlet} | of_control
    )
