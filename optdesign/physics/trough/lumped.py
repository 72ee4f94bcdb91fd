"""The trough's `rawani` model: the whole tube at one absorber temperature, through a heat-removal factor."""

from functools import partial
from typing import Any

import numpy as np

from optdesign.physics.correlations.losses import WIND_HILPERT
from optdesign.physics.fluids import LIQUIDS
from optdesign.physics.iteration import Inputs, State, exponential_profile, iterate
from optdesign.physics.records import Balance, Enhancement, Laws
from optdesign.physics.trough import receiver

_PRINTED_DROP_FACTOR = 4  # the paper puts its Darcy factor into Fanning's formula
_RELAXATION = 0.5  # radiation makes the plain update of the absorber's temperature overshoot


def solve(inputs: Inputs, enhancement: Enhancement, size: int) -> Balance:
    given, laws = receiver.prepare(inputs, enhancement), enhancement.laws["rawani"]
    Ti, Ta, L = np.broadcast_to(given["inlet_temperature"], size), given["ambient_temperature"], given["length"]
    found, converged = iterate(partial(_step, laws), given, (Ti + 30, 0.5 * (Ti + Ta), Ti + 5))

    Tp = found["plate"]
    found |= receiver.heat_flows(given, L, Tp, found["gain"] * L, found["conductance"] * (Tp - Ta) * L)
    found |= receiver.friction(given, laws, found, _PRINTED_DROP_FACTOR * L)
    found["heat_transfer_coefficient"] = receiver.coefficient(given, found)
    found["film_temperature"] = found["fluid_temperature"] + found["gain"] * found["film_resistance"]
    return receiver.finish(given, found, converged, {})


def _step(laws: Laws, given: Inputs, state: State) -> tuple[State, dict[str, Any]]:
    Tp, Tc, Tf = state
    Ta, Ti = given["ambient_temperature"], given["inlet_temperature"]
    found = receiver.film(given, laws, Tf)
    loss = receiver.heat_loss(given, WIND_HILPERT, Tp, Tc)
    conductance = np.where(np.abs(Tp - Ta) > 1e-6, loss.rate / (Tp - Ta), loss.slope)  # U_L pi d_o
    capacity = given["mass_flow"] * LIQUIDS[given["fluid"]].specific_heat(Tf) / given["length"]

    efficiency_factor = 1 / (1 + conductance * (found["film_resistance"] + given["wall_resistance"]))
    F_R = capacity / conductance * exponential_profile(efficiency_factor * conductance / capacity)
    gain = F_R * (given["absorbed"] - conductance * (Ti - Ta))
    plate = Ta + (given["absorbed"] - gain) / conductance
    Tf = Ti + gain / (2 * capacity)
    found.update(plate=plate, cover_temperature=loss.cover, fluid_temperature=Tf, outlet=2 * Tf - Ti, gain=gain)
    found.update(conductance=conductance, collector_efficiency_factor=efficiency_factor, heat_removal_factor=F_R)
    found["annulus_rayleigh"] = loss.annulus_rayleigh
    move = _RELAXATION * (np.minimum(plate, receiver.HOTTEST) - Tp)
    return (Tp + move, loss.cover + loss.cover_slope * move, Tf), found
