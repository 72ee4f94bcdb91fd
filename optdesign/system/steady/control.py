"""Holding the outlet at a set point: by the flow, and in a tracking collector by defocusing.

One number, the effort, stands for both controls. Up to 1, it is the share of the design's flow.
Beyond 1, the flow is the design's, and the effort divides the irradiance. So the temperature rise
is nearly in inverse proportion to the effort. A fixed collector cannot go beyond 1.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask, PerDesign, take
from optdesign.core.statuses import OK
from optdesign.physics.batch import Batch
from optdesign.physics.operating_point import OperatingPoint
from optdesign.system.results import ControlResults, Results
from optdesign.system.steady.variant import Variant

# The outlet meets the set point if it is within the smaller of these.
_TOLERANCE = 0.08  # K
_TOLERANCE_SHARE = 0.004  # of the wanted rise

_MAX_STEPS = 30
_MIN_BRACKET = 1e-4  # relative to the effort
_MIN_EFFORT = 1e-9


@dataclass(frozen=True)
class FlowControl(PerDesign):
    """The order to hold each design's outlet at a temperature.

    Attributes
    ----------
    setpoint
        The outlet temperature to hold, in K.
    least_share
        The share of the design's flow to which the flow can be turned down.
    """

    setpoint: Array
    least_share: Array


class _Trial(NamedTuple):
    """One step of the search, for the designs that were still open."""

    rows: Integers  # of these designs in the whole batch
    point: OperatingPoint
    control: FlowControl
    effort: Array
    full_flow_heat: Array  # that brings the design's whole flow to the set point
    met: Mask  # whether the outlet is at the set point
    done: Mask  # whether the search ends here


def solve_controlled(
    variant: Variant,
    batch: Batch,
    control: FlowControl,
    outputs: Iterable[str],
    read_results: Callable[[OperatingPoint], Results],
) -> Results:
    """Solve each design at the flow that brings its outlet to the set point.

    The design's own mass flow is the largest flow. `read_results` gives the `outputs` of a solved
    batch. They must include `useful_heat` and `outlet_temperature`.
    """
    least_sound_share = variant.least_sound_flow(batch) / batch["mass_flow"]
    least_share = np.minimum(np.maximum(control.least_share, least_sound_share), 1.0)
    control = replace(control, least_share=least_share)

    effort = np.ones(batch.size)
    if not batch.rough:
        # After a rough search, about one accurate solve is left to do.
        for trial in _search(variant, batch.as_rough(), control, np.ones(batch.size)):
            effort[trial.rows] = trial.effort

    results = Results.blank(batch.size, outputs, controlled=True)
    for trial in _search(variant, batch, control, effort):
        if trial.done.any():
            of_trial = _with_control(read_results(trial.point), trial)
            results.put(trial.rows[trial.done], of_trial.rows(trial.done))
    return results


@dataclass(frozen=True)
class _History(PerDesign):
    """What the earlier trials have shown."""

    too_hot: Array  # the largest effort that left the outlet too hot
    too_cold: Array  # the smallest effort that left it too cold
    last_effort: Array
    last_rise_ratio: Array


def _search(
    variant: Variant, batch: Batch, control: FlowControl, effort: Array
) -> Iterator[_Trial]:
    """Yield the trials of a search that starts at `effort`, until every design is done."""
    inlet = batch.column("inlet_temperature")
    wanted_rise = control.setpoint - inlet
    specific_heat = batch.fluid.mean_specific_heat(inlet, control.setpoint)
    full_flow_heat = batch["mass_flow"] * specific_heat * wanted_rise
    tolerance = np.minimum(_TOLERANCE, _TOLERANCE_SHARE * wanted_rise)
    if batch.rough:
        tolerance = tolerance / 2
    max_effort = 1.0
    if variant.collector.mount.tracks:
        max_effort = np.inf

    rows = np.arange(batch.size)
    unknown = np.full(batch.size, np.nan)
    history = _History(np.zeros(batch.size), np.full(batch.size, np.inf), unknown, unknown)
    for step in range(_MAX_STEPS):
        flow_share = np.minimum(effort, 1)
        mass_flow = batch["mass_flow"] * flow_share
        irradiance = batch["irradiance"] * flow_share / effort
        point = variant.solve(batch.having(mass_flow=mass_flow, irradiance=irradiance))

        # This is the rise in enthalpy over the wanted rise. A trial that overheats the fluid has a
        # fault, but its values still show which way to go.
        rise_ratio = point.useful_heat / (flow_share * full_flow_heat[rows])
        excess = point.outlet_temperature - control.setpoint
        met = np.abs(excess) < tolerance[rows]
        is_hot = excess > 0
        at_limit = np.where(is_hot, effort >= max_effort, effort <= control.least_share)
        # Where a law jumps, no flow gives the set point, and the nearest flow is used.
        at_jump = history.too_cold - history.too_hot < _MIN_BRACKET * effort
        done = met | at_limit | at_jump | np.isnan(rise_ratio) | (step == _MAX_STEPS - 1)
        yield _Trial(rows, point, control, effort, full_flow_heat[rows], met, done)
        if done.all():
            return

        history = replace(
            history,
            too_hot=np.where(is_hot, effort, history.too_hot),
            too_cold=np.where(is_hot, history.too_cold, effort),
        )
        next_effort = _next_effort(effort, rise_ratio, history)
        next_effort = np.clip(next_effort, control.least_share, max_effort)
        history = replace(history, last_effort=effort, last_rise_ratio=rise_ratio)

        still_open = np.flatnonzero(~done)
        rows = rows[still_open]
        batch = batch.take(still_open)
        control = take(control, still_open)
        history = take(history, still_open)
        effort = next_effort[still_open]


def _next_effort(effort: Array, rise_ratio: Array, history: _History) -> Array:
    """Take a secant step, or a proportional one at first. Bisect if that leaves the bracket."""
    proportional = np.maximum(effort * rise_ratio, _MIN_EFFORT)
    last_proportional = history.last_effort * history.last_rise_ratio
    shortfall = 1 - rise_ratio
    change = rise_ratio - history.last_rise_ratio

    # The heat is nearly linear in the outlet temperature, and the outlet in the irradiance.
    by_flow = proportional + shortfall * (proportional - last_proportional) / change
    by_light = 1 / (1 / effort + shortfall * (1 / effort - 1 / history.last_effort) / change)
    secant = np.where(effort > 1, by_light, np.maximum(by_flow, _MIN_EFFORT))
    guess = np.where(np.isnan(history.last_effort), proportional, secant)

    midpoint = (history.too_hot + history.too_cold) / 2
    fallback = np.where(np.isinf(history.too_cold), 2 * effort, midpoint)
    is_bracketed = (guess > history.too_hot) & (guess < history.too_cold)
    return np.where(is_bracketed, guess, fallback)


def _with_control(results: Results, trial: _Trial) -> Results:
    """Remove the noise of the tolerance from the results, and add what the control found."""
    met = trial.met & (results.status == OK)
    is_defocused = trial.effort > 1
    heat = np.where(met & is_defocused, trial.full_flow_heat, results.values["useful_heat"])
    outlet = np.where(met, trial.control.setpoint, results.values["outlet_temperature"])
    rise = outlet - trial.point.batch["inlet_temperature"]
    least_share = trial.control.least_share
    control = ControlResults(
        free_outlet=outlet + rise * (trial.effort / least_share - 1),
        free_heat=heat * np.maximum(trial.effort, 1),
        least_share=least_share,
    )
    values = results.values | {"useful_heat": heat, "outlet_temperature": outlet}
    return replace(results, values=values, control=control)
