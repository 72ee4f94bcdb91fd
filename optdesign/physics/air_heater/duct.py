"""What the air heater's models share: the flow in the duct, radiation between plates, and the finished balance."""

from typing import Any

import numpy as np

from optdesign.physics.constants import STEFAN_BOLTZMANN
from optdesign.physics.fluids import AIR, Transport
from optdesign.physics.iteration import Inputs
from optdesign.physics.records import Balance, Enhancement, Laws, status_of

_MOST_PRESSURE_DROP = 0.1  # of the air pressure; beyond it the air is no longer incompressible


def exchange(first_emittance: Any, second_emittance: Any) -> Any:
    """Sigma times the effective emittance of two parallel plates."""
    return STEFAN_BOLTZMANN / (1 / first_emittance + 1 / second_emittance - 1)


def radiative(factor: Any, T1: Any, T2: Any) -> Any:
    """The radiative heat-transfer coefficient between two plates with the given `exchange` factor."""
    return factor * (T1 * T1 + T2 * T2) * (T1 + T2)


def prepare(inputs: Inputs, enhancement: Enhancement) -> dict[str, Any]:
    """The inputs with the passage's geometry and what else does not change during the iteration."""
    given = {**inputs, **enhancement.passage(inputs)}
    area = given["length"] * given["width"]
    return given | {
        "area": area,
        "flow_per_area": given["mass_flow"] / area,
        "reynolds_viscosity": given["mass_flow"] * given["hydraulic_diameter"] / given["flow_area"],
        "absorbed_flux": given["cover_transmittance"] * given["absorber_absorptance"] * given["irradiance"],
        "back_loss": given["insulation_conductivity"] / given["insulation_thickness"],
        "back_exchange": exchange(given["absorber_emittance"], given["back_emittance"]),
    }


def convection(given: Inputs, laws: Laws, back: Laws | None, air: Transport) -> tuple[dict[str, Any], Any]:
    """The duct's flow with the absorber's coefficient, and the back plate's: the same, unless it has its own laws."""
    numbers = {"reynolds": given["reynolds_viscosity"] / air.viscosity, "prandtl": air.prandtl}
    flow = {**given, **numbers}
    scale = air.conductivity / given["hydraulic_diameter"]
    behind = None if back is None else back.nusselt(flow)
    nusselt = laws.nusselt_number(flow, behind if back is laws.floor else None)
    h = nusselt * scale
    found = {**numbers, "nusselt": nusselt, "heat_transfer_coefficient": h, "specific_heat": air.specific_heat}
    return found, h if behind is None else behind * scale


def finish(given: Inputs, laws: Laws, found: dict[str, Any], converged: Any) -> Balance:
    """The balance, from the temperatures and the loss flux that an iteration ended with."""
    m, Ti, area = given["mass_flow"], given["inlet_temperature"], given["area"]
    Tp, Tf, rise = found["plate"], found["fluid"], found["rise"]
    density = AIR.density(Tf, given["air_pressure"])
    velocity = m / (density * given["flow_area"])
    friction = laws.fanning_friction({**given, **found})
    pressure_drop = 2 * friction * density * velocity**2 * given["length"] / given["hydraulic_diameter"]
    capacity = m * found["specific_heat"]
    absorbed, useful, leak = area * given["absorbed_flux"], capacity * rise, area * found["loss_flux"]
    return Balance(
        inputs=given,
        status=status_of(
            converged=converged,
            possible=pressure_drop < _MOST_PRESSURE_DROP * given["air_pressure"],
            in_range=AIR.covers(Ti + rise, found.get("gap", Tf)),
        ),
        outlet_temperature=Ti + rise,
        fluid_temperature=Tf,
        absorber_temperature=Tp,
        sunlight=area * given["irradiance"],
        absorbed=absorbed,
        useful=useful,
        leak=leak,
        absorbed_entropy=absorbed / Tp,
        useful_entropy=useful / Tp,
        leak_entropy=leak / Tp,
        entropy_rise=capacity * np.log1p(rise / Ti),
        pressure_drop=pressure_drop,
        flow_work=m * pressure_drop / density,
        details={**found, "fanning_friction": friction, "velocity": velocity},
    )
