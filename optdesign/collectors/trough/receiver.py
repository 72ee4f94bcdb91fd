"""One metre of receiver: the sunlight it absorbs, the heat it loses and the film inside it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.collectors.trough.optics import absorbed_width, focal_length, intercept_factor
from optdesign.core.arrays import Array, PerDesign, Real, Truth
from optdesign.physics.balance import Balance, Heat, beyond, of_liquid, unbuildable, unsettled
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel, Drag, Film
from optdesign.physics.constants import ATMOSPHERE, GRAVITY, STEFAN_BOLTZMANN, ZERO_CELSIUS
from optdesign.physics.correlations.losses import ANNULUS
from optdesign.physics.correlations.ranges import ranges_of
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.fluids import AIR, Fluid

# The emittance, from the input `absorber_emittance` and the absorber's temperature. Forristall 2003 gives the LS-2's
# two, and Burkholder & Kutscher 2009 the PTR70's.
COATINGS: dict[str, Callable[[Real, Array], Real]] = {
    "constant": lambda given, T: given,
    "cermet": lambda given, T: 0.000327 * T - 0.065971,
    "black_chrome": lambda given, T: 0.0005333 * T - 0.0856,
    "ptr70": lambda given, T: 0.062 + 2e-7 * (T - ZERO_CELSIUS) ** 2,
}
LIMITS = ("film_temperature", "particle_fraction", *ANNULUS.ranges)
HOTTEST = 3000.0  # a ceiling for the iteration's first guesses, far above any design that ends `ok`


@dataclass(frozen=True)
class Receiver(PerDesign):
    """What does not change along the tube. Heat flows and resistances are those of a metre."""

    channel: Channel
    fluid: Fluid
    coating: str
    evacuated: bool
    ambient: Real
    air_pressure: Real
    intercepted: Real
    absorbed: Real
    emittance: Real
    film_scale: Real
    wall_resistance: Real
    cover_reflection: Real
    tube_radiation: Real
    sky_radiation: Real
    sky_fourth: Real
    annulus_shape: Real
    annulus_scale: Real
    cover_scale: Real
    wind_scale: Real

    def film(self, T: Array) -> tuple[Film, Real]:
        """The flow in the tube at fluid temperature `T`, and the resistance of its film."""
        liquid = self.fluid.transport(T)
        film = self.channel.film(liquid)
        return film, self.film_scale / (film.nusselt * liquid.conductivity)


def prepare(batch: Batch, channel: Channel) -> Receiver:
    d_i, d_o = batch["tube_inner_diameter"], batch["tube_outer_diameter"]
    d_ci, d_co = batch["cover_inner_diameter"], batch["cover_outer_diameter"]
    intercepted, wall = intercept_factor(batch), batch["wall_conductivity"]
    spacing = np.log(d_ci / d_o)
    buoyancy = GRAVITY * (batch["air_pressure"] / ATMOSPHERE) ** 2
    return Receiver(
        channel=channel,
        fluid=batch.fluid,
        coating=batch.choices["coating"],
        evacuated=batch.choices["annulus"] == "vacuum",
        ambient=batch["ambient_temperature"],
        air_pressure=batch["air_pressure"],
        intercepted=intercepted,
        absorbed=batch["irradiance"] * absorbed_width(batch, intercepted),
        emittance=batch["absorber_emittance"],
        film_scale=channel.passage.hydraulic_diameter / (np.pi * d_i),
        wall_resistance=np.where(np.isnan(wall), 0.0, np.log(d_o / d_i) / (2 * np.pi * wall))[()],
        cover_reflection=d_o / d_ci * (1 / batch["cover_emittance"] - 1),
        tube_radiation=STEFAN_BOLTZMANN * np.pi * d_o,
        sky_radiation=STEFAN_BOLTZMANN * np.pi * d_co * batch["cover_emittance"],
        sky_fourth=(batch["ambient_temperature"] - batch["sky_temperature_drop"]) ** 4,
        annulus_shape=2 * np.pi / spacing,
        annulus_scale=buoyancy * spacing**4 / (d_o**-0.6 + d_ci**-0.6) ** 5,
        cover_scale=buoyancy * d_co**3,
        wind_scale=batch["wind_speed"] * d_co,
    )


class Loss(NamedTuple):
    """The heat loss per metre, linearised about the absorber's present temperature, with the glass in balance."""

    rate: Array
    slope: Array
    cover: Array
    cover_slope: Array
    annulus_rayleigh: Real


def heat_loss(tube: Receiver, wind: Correlation, Tp: Array, Tc: Array) -> Loss:
    """One Newton step on the glass's balance, from the guess `Tc`."""
    Ta = tube.ambient
    radiation = tube.tube_radiation / (
        1 / COATINGS[tube.coating](tube.emittance, Tp) + tube.cover_reflection
    )
    tube_cubed, cover_cubed = Tp * Tp * Tp, Tc * Tc * Tc
    inward = radiation * (tube_cubed * Tp - cover_cubed * Tc)
    by_tube, by_cover = 4 * radiation * tube_cubed, 4 * radiation * cover_cubed
    rayleigh: Real = 0.0
    if not tube.evacuated:
        conductivity, buoyancy = AIR.free_convection(0.5 * (Tp + Tc))
        rayleigh = tube.annulus_scale * buoyancy * np.abs(Tp - Tc)
        gas = tube.annulus_shape * conductivity * ANNULUS({"rayleigh": rayleigh})
        inward, by_tube, by_cover = inward + gas * (Tp - Tc), by_tube + gas, by_cover + gas

    film = 0.5 * (Tc + Ta)
    air = AIR.transport(film)
    around = {
        "reynolds": tube.wind_scale * AIR.density(film, tube.air_pressure) / air.viscosity,
        "prandtl": air.prandtl,
        "rayleigh": tube.cover_scale * AIR.free_convection(film)[1] * np.abs(Tc - Ta),
    }
    convection = np.pi * air.conductivity * wind(around)
    outward = convection * (Tc - Ta) + tube.sky_radiation * (cover_cubed * Tc - tube.sky_fourth)
    by_outside = convection + 4 * tube.sky_radiation * cover_cubed

    total = by_cover + by_outside
    warming, follows = (inward - outward) / total, by_tube / total
    return Loss(
        outward + by_outside * warming, by_outside * follows, Tc + warming, follows, rayleigh
    )


@dataclass(frozen=True)
class Stretch(PerDesign):
    """A length of tube, at its mean temperatures. Heat flows are those of a metre."""

    film: Film
    plate: Array
    cover: Array
    fluid: Array
    outlet: Array
    gain: Array
    loss: Array
    wall: Array  # the temperature of its inner face
    annulus_rayleigh: Real


def finish(
    batch: Batch,
    tube: Receiver,
    whole: Stretch,
    drag: Drag,
    entropy: Heat,
    converged: Truth,
    outputs: Mapping[str, Real],
) -> Balance:
    """The balance, from the whole tube as one stretch, whose wall and Rayleigh number are the highest along it."""
    fluid, Ti, L, d_o = (
        tube.fluid,
        batch.column("inlet_temperature"),
        batch["length"],
        batch["tube_outer_diameter"],
    )
    area, heat = (
        L * batch["aperture_width"],
        Heat(tube.absorbed * L, whole.gain * L, whole.loss * L),
    )
    faults = [*unsettled(converged, whole.plate), *unbuildable(tube.channel.passage, drag)]
    faults += of_liquid(batch, whole.outlet, drag)
    limits = fluid.tested(whole.wall)
    if not tube.evacuated:
        faults.append(beyond(AIR, (whole.plate + whole.cover) / 2))
        gap_ratio = (batch["cover_inner_diameter"] - d_o) / (2 * d_o)
        annulus = {"annulus_rayleigh": whole.annulus_rayleigh, "annulus_gap_ratio": gap_ratio}
        limits |= {tested: annulus[key] for tested, key in ranges_of(ANNULUS).items()}
    return Balance(
        batch=batch,
        channel=tube.channel,
        faults=tuple(faults),
        outlet_temperature=whole.outlet,
        fluid_temperature=whole.fluid,
        absorber_temperature=whole.plate,
        sunlight=area * batch["irradiance"],
        heat=heat,
        entropy=entropy,
        entropy_rise=batch["mass_flow"] * fluid.entropy_rise(Ti, whole.outlet),
        film=whole.film,
        drag=drag,
        outputs={
            "film_temperature": whole.wall,
            "cover_temperature": whole.cover,
            "loss_coefficient": whole.loss / (np.pi * d_o * (whole.plate - tube.ambient)),
            "global_efficiency": heat.useful
            / (area * (batch["irradiance"] + batch["diffuse_irradiance"])),
            "built_intercept_factor": np.where(
                np.isnan(batch["optical_efficiency"]), tube.intercepted, np.nan
            ),
            "focal_length": np.where(np.isnan(batch["optical_error"]), np.nan, focal_length(batch)),
            **outputs,
        },
        limits=limits,
    )
