"""One metre of receiver: the sunlight it absorbs, the heat it loses and the film inside it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optdesign.physics.constants import ATMOSPHERE, GRAVITY, STEFAN_BOLTZMANN, ZERO_CELSIUS
from optdesign.physics.correlations.losses import ANNULUS
from optdesign.physics.correlations.record import Law
from optdesign.physics.fluids import AIR, LIQUIDS
from optdesign.physics.iteration import Inputs
from optdesign.physics.records import Balance, Enhancement, Laws, Ranges, status_of

# Emittance at the absorber's temperature: Forristall 2003 for the LS-2's two, Burkholder & Kutscher 2009 for the PTR70.
COATINGS: dict[str, Callable[[Inputs, Any], Any]] = {
    "constant": lambda given, T: given["absorber_emittance"],
    "cermet": lambda given, T: 0.000327 * T - 0.065971,
    "black_chrome": lambda given, T: 0.0005333 * T - 0.0856,
    "ptr70": lambda given, T: 0.062 + 2e-7 * (T - ZERO_CELSIUS) ** 2,
}
OIL_FILM_LIMIT = ZERO_CELSIUS + 425
LIMITS = ("film_temperature", *ANNULUS.ranges)
HOTTEST = 3000.0  # a ceiling for the iteration's first guesses, far above any design that ends `ok`


def prepare(inputs: Inputs, enhancement: Enhancement) -> dict[str, Any]:
    """The inputs with the passage's geometry and what else does not change along the tube."""
    given = {**inputs, **enhancement.passage(inputs)}
    W, d_i, d_o = given["aperture_width"], given["tube_inner_diameter"], given["tube_outer_diameter"]
    d_ci, d_co = given["cover_inner_diameter"], given["cover_outer_diameter"]
    reflected = given["mirror_reflectance"] * given["intercept_factor"] * (W - d_o)
    modelled = given["cover_transmittance"] * given["absorber_absorptance"] * (reflected + d_o)
    measured, wall = given["optical_efficiency"], given["wall_conductivity"]
    spacing = np.log(d_ci / d_o)
    buoyancy = GRAVITY * (given["air_pressure"] / ATMOSPHERE) ** 2
    return given | {
        # [()] keeps a scalar from becoming an array with no dimensions
        "absorbed": given["irradiance"] * np.where(np.isnan(measured), modelled, measured * W)[()],
        "wall_resistance": np.where(np.isnan(wall), 0.0, np.log(d_o / d_i) / (2 * np.pi * wall))[()],
        "reynolds_viscosity": given["mass_flow"] * given["hydraulic_diameter"] / given["flow_area"],
        "film_scale": given["hydraulic_diameter"] / (np.pi * d_i),
        "cover_reflection": d_o / d_ci * (1 / given["cover_emittance"] - 1),
        "tube_radiation": STEFAN_BOLTZMANN * np.pi * d_o,
        "sky_radiation": STEFAN_BOLTZMANN * np.pi * d_co * given["cover_emittance"],
        "sky_fourth": (given["ambient_temperature"] - given["sky_temperature_drop"]) ** 4,
        "annulus_shape": 2 * np.pi / spacing,
        "annulus_scale": buoyancy * spacing**4 / (d_o**-0.6 + d_ci**-0.6) ** 5,
        "annulus_gap_ratio": (d_ci - d_o) / (2 * d_o),
        "cover_scale": buoyancy * d_co**3,
        "wind_scale": given["wind_speed"] * d_co,
    }


class Loss(NamedTuple):
    """The heat loss per metre, linearised about the absorber's present temperature, with the glass in balance."""

    rate: Any
    slope: Any
    cover: Any
    cover_slope: Any
    annulus_rayleigh: Any


def heat_loss(given: Inputs, wind: Law, Tp: Any, Tc: Any) -> Loss:
    """One Newton step on the glass's balance, from the guess `Tc`."""
    Ta = given["ambient_temperature"]
    radiation = given["tube_radiation"] / (1 / COATINGS[given["coating"]](given, Tp) + given["cover_reflection"])
    tube_cubed, cover_cubed = Tp * Tp * Tp, Tc * Tc * Tc
    inward = radiation * (tube_cubed * Tp - cover_cubed * Tc)
    by_tube, by_cover = 4 * radiation * tube_cubed, 4 * radiation * cover_cubed
    rayleigh: Any = 0.0
    if given["annulus"] == "air":
        conductivity, buoyancy = AIR.free_convection(0.5 * (Tp + Tc))
        rayleigh = given["annulus_scale"] * buoyancy * np.abs(Tp - Tc)
        gas = given["annulus_shape"] * conductivity * ANNULUS.function(rayleigh)
        inward, by_tube, by_cover = inward + gas * (Tp - Tc), by_tube + gas, by_cover + gas

    film = 0.5 * (Tc + Ta)
    air = AIR.transport(film)
    around = {
        "reynolds": given["wind_scale"] * AIR.density(film, given["air_pressure"]) / air.viscosity,
        "prandtl": air.prandtl,
        "rayleigh": given["cover_scale"] * AIR.free_convection(film)[1] * np.abs(Tc - Ta),
    }
    convection = np.pi * air.conductivity * wind(around)
    outward = convection * (Tc - Ta) + given["sky_radiation"] * (cover_cubed * Tc - given["sky_fourth"])
    by_outside = convection + 4 * given["sky_radiation"] * cover_cubed

    total = by_cover + by_outside
    warming, follows = (inward - outward) / total, by_tube / total
    return Loss(outward + by_outside * warming, by_outside * follows, Tc + warming, follows, rayleigh)


def film(given: Inputs, laws: Laws, T: Any) -> dict[str, Any]:
    """The flow in the tube at fluid temperature `T`, with the resistance of a metre of its film."""
    liquid = LIQUIDS[given["fluid"]].transport(T)
    numbers = {"reynolds": given["reynolds_viscosity"] / liquid.viscosity, "prandtl": liquid.prandtl}
    nusselt = laws.nusselt_number({**given, **numbers})
    return {**numbers, "nusselt": nusselt, "film_resistance": given["film_scale"] / (nusselt * liquid.conductivity)}


def friction(given: Inputs, laws: Laws, found: Inputs, length: Any) -> dict[str, Any]:
    """The pressure drop and flow work over a length of tube."""
    density = LIQUIDS[given["fluid"]].density(found["fluid_temperature"])
    fanning = laws.fanning_friction({**given, **found})
    drop = (
        2 * fanning * (given["mass_flow"] / given["flow_area"]) ** 2 * length / (density * given["hydraulic_diameter"])
    )
    return {"fanning_friction": fanning, "pressure_drop": drop, "flow_work": given["mass_flow"] * drop / density}


def finish(given: Inputs, found: dict[str, Any], converged: Any, spans: dict[str, tuple[Any, Any]]) -> Balance:
    """The balance, from totals and means over the length."""
    liquid, Ti, To = LIQUIDS[given["fluid"]], given["inlet_temperature"], found["outlet"]
    L, Tp, Tc = given["length"], found["plate"], found["cover_temperature"]
    area, excess = L * given["aperture_width"], Tp - given["ambient_temperature"]
    ranges: Ranges = {} if given["fluid"] == "water" else {"film_temperature": (-np.inf, OIL_FILM_LIMIT)}
    in_range = liquid.covers(Ti, To)
    if given["annulus"] == "air":
        ranges, in_range = {**ranges, **ANNULUS.ranges}, in_range & AIR.covers((Tp + Tc) / 2)
    return Balance(
        inputs=given,
        status=status_of(converged=converged, possible=np.isfinite(found["pressure_drop"]), in_range=in_range),
        outlet_temperature=To,
        fluid_temperature=found["fluid_temperature"],
        absorber_temperature=Tp,
        sunlight=area * given["irradiance"],
        absorbed=given["absorbed"] * L,
        useful=found["useful"],
        leak=found["leak"],
        absorbed_entropy=found["absorbed_entropy"],
        useful_entropy=found["useful_entropy"],
        leak_entropy=found["leak_entropy"],
        entropy_rise=given["mass_flow"] * liquid.entropy_rise(Ti, To),
        pressure_drop=found["pressure_drop"],
        flow_work=found["flow_work"],
        details={
            **found,
            "loss_coefficient": found["leak"] / (np.pi * given["tube_outer_diameter"] * L * excess),
            "global_efficiency": found["useful"] / (area * (given["irradiance"] + given["diffuse_irradiance"])),
        },
        spans=spans,
        ranges=ranges,
    )


def heat_flows(given: Inputs, length: Any, Tp: Any, useful: Any, leak: Any) -> dict[str, Any]:
    """The heat flows of a length of tube at one absorber temperature, and the entropy that goes with each."""
    return {
        "useful": useful,
        "leak": leak,
        "absorbed_entropy": given["absorbed"] * length / Tp,
        "useful_entropy": useful / Tp,
        "leak_entropy": leak / Tp,
    }


def coefficient(given: Inputs, found: Inputs) -> Any:
    """The film's heat-transfer coefficient."""
    return 1 / (np.pi * given["tube_inner_diameter"] * found["film_resistance"])
