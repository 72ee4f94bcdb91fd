"""The trough's `physical` model: the fluid marched through twenty segments."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from optdesign.physics.correlations.losses import WIND
from optdesign.physics.fluids import LIQUIDS
from optdesign.physics.iteration import Inputs, State, exponential_profile, iterate
from optdesign.physics.records import Balance, Enhancement, Laws
from optdesign.physics.trough import receiver

SEGMENTS = 20
_TOLERANCE = 1e-5  # K, on a Newton step: the error left is a hundred times smaller
_MEANS = (
    *("plate", "cover_temperature", "fluid_temperature"),
    *("reynolds", "prandtl", "nusselt", "heat_transfer_coefficient", "fanning_friction"),
)


def solve(inputs: Inputs, enhancement: Enhancement, size: int) -> Balance:
    given, laws = receiver.prepare(inputs, enhancement), enhancement.laws["physical"]
    dx = given["segment"] = given["length"] / SEGMENTS
    inlet = entering = np.broadcast_to(given["inlet_temperature"], size)
    guess: State = (inlet + 30, 0.5 * (inlet + given["ambient_temperature"]), inlet + 1, inlet + 2)
    totals: dict[str, Any] = defaultdict(float)
    converged: Any = True
    hottest = rayleigh = np.zeros(size)
    solved: list[State] = []

    for index in range(SEGMENTS):
        found, done = iterate(partial(_step, laws), {**given, "entering": entering}, guess, _TOLERANCE)
        converged = converged & done
        if index == 0:
            at_inlet = _at_end(given, laws, found, inlet)
        sums = receiver.heat_flows(given, dx, found["plate"], found["gain"] * dx, found["loss"] * dx)
        sums |= receiver.friction(given, laws, found, dx)
        found["heat_transfer_coefficient"] = receiver.coefficient(given, found)
        for name, value in (sums | {name: found[name] for name in _MEANS if name in found}).items():
            totals[name] = totals[name] + value
        hottest = np.maximum(hottest, found["fluid_temperature"] + found["gain"] * found["film_resistance"])
        rayleigh = np.maximum(rayleigh, found["annulus_rayleigh"])
        entering = found["outlet"]
        solved = [*solved[-2:], (found["plate"], found["cover_temperature"], found["fluid_temperature"], entering)]
        guess = _continued(solved)

    at_outlet = _at_end(given, laws, found, entering)
    totals.update({name: totals[name] / SEGMENTS for name in _MEANS}, outlet=entering, annulus_rayleigh=rayleigh)
    totals["film_temperature"] = np.maximum(hottest, np.maximum(at_inlet["wall"], at_outlet["wall"]))
    spans = {
        name: (np.minimum(at_inlet[name], at_outlet[name]), np.maximum(at_inlet[name], at_outlet[name]))
        for name in ("reynolds", "prandtl")  # both are monotonic in the temperature, and it in the length
    }
    return receiver.finish(given, dict(totals), converged, spans)


def _continued(solved: list[State]) -> State:
    """A guess for the next segment, on the parabola through the last three. It saves half of the iterations."""
    if len(solved) < 3:
        return solved[-1]
    return tuple(
        last + np.clip(first - 3 * middle + 2 * last, -20, 20) for first, middle, last in zip(*solved, strict=True)
    )


def _at_end(given: Inputs, laws: Laws, nearest: Inputs, T: Any) -> dict[str, Any]:
    """The flow and the wall's temperature at an end of the tube, on the nearest segment's linearised loss."""
    there = receiver.film(given, laws, T)
    resistance = there["film_resistance"] + given["wall_resistance"]
    gain = nearest["loss_slope"] * (nearest["stagnation"] - T) / (1 + nearest["loss_slope"] * resistance)
    return {**there, "wall": T + gain * there["film_resistance"]}


def _step(laws: Laws, given: Inputs, state: State) -> tuple[State, dict[str, Any]]:
    """One Newton step on a segment's absorber, glass and fluid together.

    With the loss linearised, the fluid approaches stagnation exponentially. That is the midpoint rule for a short
    segment and, unlike it, cannot pass stagnation in a long one.
    """
    Tp, Tc, Tf, leaving = state
    entering = given["entering"]
    found = receiver.film(given, laws, Tf)
    loss = receiver.heat_loss(given, WIND, Tp, Tc)
    resistance = found["film_resistance"] + given["wall_resistance"]
    capacity = given["mass_flow"] * LIQUIDS[given["fluid"]].mean_specific_heat(entering, leaving) / given["segment"]

    stagnation = Tp + (given["absorbed"] - loss.rate) / loss.slope
    units = loss.slope / ((1 + loss.slope * resistance) * capacity)
    rise = exponential_profile(units) * (stagnation - entering)
    gain = capacity * rise
    Tf, leaving = stagnation - rise / units, entering + rise
    plate = Tf + gain * resistance
    found.update(gain=gain, loss=loss.rate + loss.slope * (plate - Tp), loss_slope=loss.slope, stagnation=stagnation)
    plate = np.minimum(plate, receiver.HOTTEST)
    Tc = loss.cover + loss.cover_slope * (plate - Tp)
    found.update(plate=plate, cover_temperature=Tc, fluid_temperature=Tf, outlet=leaving)
    found["annulus_rayleigh"] = loss.annulus_rayleigh
    return (plate, Tc, Tf, leaving), found
