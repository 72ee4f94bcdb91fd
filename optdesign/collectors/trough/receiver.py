"""One metre of receiver: the sunlight it absorbs, the heat it loses and the film inside it.

In the symbols, p is the absorber tube, c the glass cover and f the fluid.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.collectors.faults import (
    convergence_faults,
    fluid_range_fault,
    liquid_faults,
    passage_faults,
)
from optdesign.collectors.trough.optics import absorbed_width, focal_length, intercept_factor
from optdesign.core.arrays import Array, PerDesign, Real, Truth
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Film
from optdesign.physics.constants import ATMOSPHERE, GRAVITY, STEFAN_BOLTZMANN, ZERO_CELSIUS
from optdesign.physics.correlations.losses import ANNULUS
from optdesign.physics.correlations.ranges import Range, ranges_of
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.fluids import AIR, Fluid
from optdesign.physics.steady_state import AbsorberState, DuctState, EntropyFlows, SteadyState

# The emittance, from the input `absorber_emittance` and the absorber's temperature. Forristall 2003
# gives the two coatings of the LS-2, and Burkholder & Kutscher 2009 that of the PTR70.
COATINGS: dict[str, Callable[[Real, Array], Real]] = {
    "constant": lambda given, T: given,
    "cermet": lambda given, T: 0.000327 * T - 0.065971,
    "black_chrome": lambda given, T: 0.0005333 * T - 0.0856,
    "ptr70": lambda given, T: 0.062 + 2e-7 * (T - ZERO_CELSIUS) ** 2,
}
LIMITS = ("film_temperature", "particle_fraction", *ANNULUS.ranges)

# In K. It caps the first guesses of an iteration, far above any design that ends `ok`.
MAX_TEMPERATURE = 3000.0


@dataclass(frozen=True)
class Receiver(PerDesign):
    """The values that do not change along the tube. Heat flows and resistances are per metre."""

    channel: Channel
    fluid: Fluid
    coating: str
    evacuated: bool
    ambient: Real
    air_pressure: Real
    intercept_factor: Real
    absorbed: Real  # W/m
    emittance: Real  # the input `absorber_emittance`
    film_scale: Real  # the film's resistance, times Nu and the fluid's conductivity
    wall_resistance: Real
    cover_reflection: Real  # the cover's term in the radiative resistance of the annulus
    tube_radiation: Real  # the black tube's emission, over T⁴
    sky_radiation: Real  # the cover's emission, over T⁴
    sky_fourth_power: Real  # of the sky's temperature
    annulus_shape_factor: Real  # for conduction
    annulus_buoyancy: Real  # the part of the annulus's Rayleigh number that is constant
    cover_buoyancy: Real  # the same for the air around the cover
    wind_times_diameter: Real

    def film(self, fluid_temperature: Array) -> tuple[Film, Real]:
        """Return the film in the tube, and its resistance in m K/W."""
        transport = self.fluid.transport(fluid_temperature)
        film = self.channel.film(transport)
        return film, self.film_scale / (film.nusselt * transport.conductivity)


def prepare(batch: Batch, channel: Channel) -> Receiver:
    """Calculate the values that do not change along the tube."""
    d_i = batch["tube_inner_diameter"]
    d_o = batch["tube_outer_diameter"]
    d_ci = batch["cover_inner_diameter"]
    d_co = batch["cover_outer_diameter"]
    intercepted = intercept_factor(batch)
    wall_conductivity = batch["wall_conductivity"]
    wall_resistance = np.log(d_o / d_i) / (2 * np.pi * wall_conductivity)
    log_ratio = np.log(d_ci / d_o)
    buoyancy = GRAVITY * (batch["air_pressure"] / ATMOSPHERE) ** 2
    return Receiver(
        channel=channel,
        fluid=batch.fluid,
        coating=batch.choices["coating"],
        evacuated=batch.choices["annulus"] == "vacuum",
        ambient=batch["ambient_temperature"],
        air_pressure=batch["air_pressure"],
        intercept_factor=intercepted,
        absorbed=batch["irradiance"] * absorbed_width(batch, intercepted),
        emittance=batch["absorber_emittance"],
        film_scale=channel.passage.hydraulic_diameter / (np.pi * d_i),
        wall_resistance=np.where(np.isnan(wall_conductivity), 0.0, wall_resistance)[()],
        cover_reflection=d_o / d_ci * (1 / batch["cover_emittance"] - 1),
        tube_radiation=STEFAN_BOLTZMANN * np.pi * d_o,
        sky_radiation=STEFAN_BOLTZMANN * np.pi * d_co * batch["cover_emittance"],
        sky_fourth_power=(batch["ambient_temperature"] - batch["sky_temperature_drop"]) ** 4,
        annulus_shape_factor=2 * np.pi / log_ratio,
        annulus_buoyancy=buoyancy * log_ratio**4 / (d_o**-0.6 + d_ci**-0.6) ** 5,
        cover_buoyancy=buoyancy * d_co**3,
        wind_times_diameter=batch["wind_speed"] * d_co,
    )


class Loss(NamedTuple):
    """The heat loss, linearised about the absorber's temperature, with the cover in balance."""

    rate: Array  # W/m
    slope: Array  # of the rate, with the absorber's temperature
    cover: Array  # the cover's temperature
    cover_slope: Array  # of the cover's temperature, with the absorber's
    annulus_rayleigh: Real


def heat_loss(tube: Receiver, wind: Correlation, Tp: Array, Tc: Array) -> Loss:
    """Calculate the heat loss of a metre, by one Newton step on the cover's balance.

    Parameters
    ----------
    tube
        The receiver.
    wind
        The correlation of the Nusselt number outside the cover.
    Tp
        The absorber's temperature, in K.
    Tc
        A guess of the cover's temperature, in K.

    Returns
    -------
    Loss
        The loss and the cover's temperature, with their slopes.
    """
    # From the absorber to the cover. Each slope is that of this flow with one temperature.
    emittance = COATINGS[tube.coating](tube.emittance, Tp)
    radiation = tube.tube_radiation / (1 / emittance + tube.cover_reflection)
    tube_cubed = Tp * Tp * Tp
    cover_cubed = Tc * Tc * Tc
    to_cover = radiation * (tube_cubed * Tp - cover_cubed * Tc)
    tube_slope = 4 * radiation * tube_cubed
    cover_slope = 4 * radiation * cover_cubed
    rayleigh: Real = 0.0
    if not tube.evacuated:
        conductivity, buoyancy = AIR.free_convection(0.5 * (Tp + Tc))
        rayleigh = tube.annulus_buoyancy * buoyancy * np.abs(Tp - Tc)
        gas = tube.annulus_shape_factor * conductivity * ANNULUS({"rayleigh": rayleigh})
        to_cover = to_cover + gas * (Tp - Tc)
        tube_slope = tube_slope + gas
        cover_slope = cover_slope + gas

    # From the cover to the air and the sky.
    convection = _outside_convection(tube, wind, Tc)
    to_sky = tube.sky_radiation * (cover_cubed * Tc - tube.sky_fourth_power)
    to_outside = convection * (Tc - tube.ambient) + to_sky
    outside_slope = convection + 4 * tube.sky_radiation * cover_cubed

    total_slope = cover_slope + outside_slope
    cover_warming = (to_cover - to_outside) / total_slope
    cover_response = tube_slope / total_slope
    return Loss(
        rate=to_outside + outside_slope * cover_warming,
        slope=outside_slope * cover_response,
        cover=Tc + cover_warming,
        cover_slope=cover_response,
        annulus_rayleigh=rayleigh,
    )


def _outside_convection(tube: Receiver, wind: Correlation, Tc: Array) -> Real:
    """Return the conductance from the cover to the air, in W/(m K)."""
    film_temperature = 0.5 * (Tc + tube.ambient)
    air = AIR.transport(film_temperature)
    density = AIR.density(film_temperature, tube.air_pressure)
    _, buoyancy = AIR.free_convection(film_temperature)
    numbers = {
        "reynolds": tube.wind_times_diameter * density / air.viscosity,
        "prandtl": air.prandtl,
        "rayleigh": tube.cover_buoyancy * buoyancy * np.abs(Tc - tube.ambient),
    }
    return np.pi * air.conductivity * wind(numbers)


@dataclass(frozen=True)
class Stretch(PerDesign):
    """A length of tube, at its mean temperatures. Heat flows are per metre."""

    film: Film
    plate: Array  # the absorber tube
    cover: Array
    fluid: Array
    outlet: Array
    gain: Array
    loss: Array
    wall: Array  # the tube's inner face
    annulus_rayleigh: Real


def steady_state(
    batch: Batch,
    tube: Receiver,
    whole: Stretch,
    converged: Truth,
    duct: DuctState,
    *,
    entropy: EntropyFlows | None = None,
    extra: Mapping[str, Real] | None = None,
) -> SteadyState:
    """Return the steady state at which an iteration ended.

    `whole` is the whole tube as one stretch. Its wall temperature and its Rayleigh number are the
    highest along the tube. `extra` holds the outputs that only one model has.
    """
    length = batch["length"]
    inlet = batch.column("inlet_temperature")
    useful_heat = whole.gain * length
    faults = [
        *convergence_faults(converged, whole.plate),
        *passage_faults(tube.channel.passage, duct.drag),
        *liquid_faults(batch, whole.outlet, duct.drag),
    ]
    limits = tube.fluid.tested(whole.wall)
    if not tube.evacuated:
        faults.append(fluid_range_fault(AIR, (whole.plate + whole.cover) / 2))
        limits |= _annulus_limits(batch, whole)
    return SteadyState(
        useful_heat=useful_heat,
        outlet_temperature=whole.outlet,
        pressure_drop=duct.drag.pressure_drop,
        faults=tuple(faults),
        extra={**_outputs(batch, tube, whole, useful_heat), **(extra or {})},
        limits=limits,
        entropy_rise=batch["mass_flow"] * tube.fluid.entropy_rise(inlet, whole.outlet),
        absorber=AbsorberState(whole.plate, tube.absorbed * length, whole.loss * length, entropy),
        duct=duct,
    )


def _annulus_limits(batch: Batch, whole: Stretch) -> dict[Range, Real]:
    d_o = batch["tube_outer_diameter"]
    values = {
        "annulus_rayleigh": whole.annulus_rayleigh,
        "annulus_gap_ratio": (batch["cover_inner_diameter"] - d_o) / (2 * d_o),
    }
    return {tested: values[key] for tested, key in ranges_of(ANNULUS).items()}


def _outputs(batch: Batch, tube: Receiver, whole: Stretch, useful_heat: Real) -> dict[str, Real]:
    """Return the outputs that only a trough has."""
    area = batch["length"] * batch["aperture_width"]
    global_irradiance = batch["irradiance"] + batch["diffuse_irradiance"]
    perimeter = np.pi * batch["tube_outer_diameter"]
    optics_are_modelled = np.isnan(batch["optical_efficiency"])
    return {
        "film_temperature": whole.wall,
        "cover_temperature": whole.cover,
        "loss_coefficient": whole.loss / (perimeter * (whole.plate - tube.ambient)),
        "global_efficiency": useful_heat / (area * global_irradiance),
        "built_intercept_factor": np.where(optics_are_modelled, tube.intercept_factor, np.nan),
        "focal_length": np.where(np.isnan(batch["optical_error"]), np.nan, focal_length(batch)),
    }
