"""The Hottel-Whillier heat balance of the model `sahu_prasad`."""

from functools import partial
from typing import Any

import numpy as np

from optdesign.physics.air_heater import duct
from optdesign.physics.correlations.losses import TOP_LOSS
from optdesign.physics.fluids import AIR
from optdesign.physics.iteration import Inputs, State, exponential_profile, iterate
from optdesign.physics.records import Balance, Enhancement, Laws


def solve(smooth: Laws, inputs: Inputs, enhancement: Enhancement, size: int) -> Balance:
    given = duct.prepare(inputs, enhancement)
    half_perimeter = given["length"] + given["width"]
    given["edge_loss"] = given["back_loss"] * half_perimeter * given["duct_depth"] / given["area"]
    laws = enhancement.laws["sahu_prasad"]
    Ti = np.broadcast_to(given["inlet_temperature"], size)
    step = partial(_step, laws, None if enhancement.name == "plain" else smooth)
    found, converged = iterate(step, given, (Ti + 20, Ti + 10, Ti + 5), tolerance=1e-10)
    found["loss_flux"] = found["loss_coefficient"] * (found["plate"] - given["ambient_temperature"])
    return duct.finish(given, laws, found, converged)


def _step(laws: Laws, back: Laws | None, given: Inputs, state: State) -> tuple[State, dict[str, Any]]:
    Tp, Tb, Tf = state
    Ta, Ti, U_b = given["ambient_temperature"], given["inlet_temperature"], given["back_loss"]
    found, h_back = duct.convection(given, laws, back, AIR.transport(Tf))
    U_L = TOP_LOSS({**given, "plate": Tp}) + U_b + given["edge_loss"]
    h_r = duct.radiative(given["back_exchange"], Tp, Tb)
    h_e = found["heat_transfer_coefficient"] + h_r * h_back / (h_r + h_back)
    capacity = given["flow_per_area"] * found["specific_heat"]

    efficiency_factor = h_e / (h_e + U_L)
    F_R = capacity / U_L * exponential_profile(U_L * efficiency_factor / capacity)
    available = given["absorbed_flux"] - U_L * (Ti - Ta)
    rise = F_R * available / capacity
    Tf = Ti + rise / 2
    Tp = Ti + available * (1 - F_R) / U_L
    Tb = (U_b * Ta + h_r * Tp + h_back * Tf) / (U_b + h_r + h_back)
    found.update(plate=Tp, fluid=Tf, rise=rise, loss_coefficient=U_L)
    found.update(collector_efficiency_factor=efficiency_factor, heat_removal_factor=F_R)
    return (Tp, Tb, Tf), found
