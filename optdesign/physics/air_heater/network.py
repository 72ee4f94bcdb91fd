"""The four-node heat balance of glass, absorber, back plate and air: the models `physical` and `kumar_chand`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optdesign.physics.air_heater import duct
from optdesign.physics.constants import ATMOSPHERE, GRAVITY, STEFAN_BOLTZMANN
from optdesign.physics.correlations.record import Law
from optdesign.physics.fluids import AIR
from optdesign.physics.iteration import Inputs, State, iterate
from optdesign.physics.records import Balance, Enhancement, Laws


def _finned_conductance(given: Inputs, h: Any) -> Any:
    """From the absorber and its fins to the air, per unit of absorber area. The fins' tips convect too."""
    m = np.sqrt(h * given["fin_factor"])
    tip, spread = h / (m * given["fin_conductivity"]), np.tanh(m * given["fin_height"])
    return h + given["fin_section"] * m * (spread + tip) / (1 + tip * spread)


@dataclass(frozen=True)
class Network:
    """The balance under one model's conventions."""

    model: str
    profile: Callable[[Any], Any]
    gap_law: Law
    idealised: bool = False  # fractional fins of the duct's length, as in the papers

    def __call__(self, inputs: Inputs, enhancement: Enhancement, size: int) -> Balance:
        given = self._prepare(inputs, enhancement)
        laws = enhancement.laws[self.model]
        # Ribs roughen the absorber only, so the back plate keeps the plain duct's law, which is also their floor.
        back = None if "total_fin_length" in given else laws.floor
        Ti, Ta = np.broadcast_to(given["inlet_temperature"], size), given["ambient_temperature"]
        warming = given["absorbed_flux"] / (8 + 2000 * given["flow_per_area"])
        plate = Ti + warming + given["absorbed_flux"] / 50
        start = (Ta + 0.4 * (plate - Ta), plate, Ti + warming, Ti + 0.8 * warming)
        found, converged = iterate(partial(self._step, laws, back), given, start)

        glass, plate, h_pg = found["glass"], found["plate"], found["gap_coefficient"]
        top_flux = h_pg * (plate - glass) + given["glass_flux"]
        found["loss_flux"] = h_pg * (plate - glass) + given["back_loss"] * (found["back"] - Ta)
        found["loss_coefficient"] = given["back_loss"] + 1 / (1 / h_pg + (glass - Ta) / top_flux)
        balance = duct.finish(given, laws, found, converged)
        if not self.idealised:
            return balance
        # The arithmetic profile can carry the outlet past equilibrium, which no collector does.
        return replace(balance, ranges={"outlet_approach": (-np.inf, 1.0)})

    def _prepare(self, inputs: Inputs, enhancement: Enhancement) -> dict[str, Any]:
        given = duct.prepare({**inputs, "idealised": self.idealised}, enhancement)
        tilt, pressure = np.radians(given["tilt"]), given["air_pressure"] / ATMOSPHERE
        if "total_fin_length" in given:
            root = given["fin_conductivity"] * given["fin_thickness"]
            given |= {"fin_factor": 2 / root, "fin_section": root * given["total_fin_length"] / given["area"]}
        return given | {
            "glass_flux": given["cover_absorptance"] * given["irradiance"],
            "wind": 2.8 + 3 * given["wind_speed"],
            "sky": 0.0552 * given["ambient_temperature"] ** 1.5,
            "sky_exchange": STEFAN_BOLTZMANN * given["cover_emittance"],
            "gap_exchange": duct.exchange(given["absorber_emittance"], given["cover_emittance"]),
            "gap_scale": np.cos(tilt) * GRAVITY * given["cover_gap"] ** 3 * pressure**2,
            "tilt_factor": np.sin(1.8 * tilt) ** 1.6,
        }

    def _step(self, laws: Laws, back: Laws | None, given: Inputs, state: State) -> tuple[State, dict[str, Any]]:
        """Freeze the coefficients at the present temperatures and solve the balances, which are then linear."""
        Tg, Tp, Tb, Tf = state
        Ta, Ti, U_b = given["ambient_temperature"], given["inlet_temperature"], given["back_loss"]

        found, h_back = duct.convection(given, laws, back, AIR.transport(Tf))
        h = found["heat_transfer_coefficient"]
        U_pf = _finned_conductance(given, h) if "fin_factor" in given else h
        gap = 0.5 * (Tp + Tg)
        conductivity, buoyancy = AIR.free_convection(gap)
        cells = self.gap_law.function(given["gap_scale"] * buoyancy * (Tp - Tg), given["tilt_factor"])
        h_pg = duct.radiative(given["gap_exchange"], Tp, Tg) + cells * conductivity / given["cover_gap"]
        h_pb = duct.radiative(given["back_exchange"], Tp, Tb)
        h_sky = duct.radiative(given["sky_exchange"], Tg, given["sky"])

        # Eliminate the glass and the back plate. Temperatures are measured from ambient, and every conductance is a
        # sum of positive terms, so nothing cancels however lopsided the design.
        outward = given["wind"] + h_sky
        through_glass = h_pg / (h_pg + outward)
        glass_source = given["glass_flux"] + h_sky * (given["sky"] - Ta)
        back_total = h_pb + h_back + U_b
        from_plate, from_air = h_pb / back_total, h_back / back_total
        source = given["absorbed_flux"] + through_glass * glass_source
        coupling = U_pf + from_plate * h_back
        plate_loss = through_glass * outward + from_plate * U_b
        plate_total = coupling + plate_loss
        delivered = coupling / plate_total

        # The air gains K (T_equilibrium - T) per unit area.
        K = delivered * plate_loss + from_air * U_b
        equilibrium = delivered * source / K
        units = K / (given["flow_per_area"] * found["specific_heat"])
        approach = self.profile(units)
        rise = approach * (equilibrium - (Ti - Ta))
        fluid = equilibrium - rise / units
        plate = source / plate_total + delivered * fluid
        Tg = Ta + through_glass * (plate + glass_source / h_pg)
        Tb = Ta + from_plate * plate + from_air * fluid
        Tp, Tf = Ta + plate, Ta + fluid
        found.update(glass=Tg, plate=Tp, back=Tb, fluid=Tf, gap=gap, rise=rise)
        found.update(gap_coefficient=h_pg, outlet_approach=approach)
        return (Tg, Tp, Tb, Tf), found
