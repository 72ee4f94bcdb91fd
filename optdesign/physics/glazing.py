"""One or two flat covers over an absorber, and the weather above them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real, Truth
from optdesign.physics.batch import Batch
from optdesign.physics.constants import ATMOSPHERE, GRAVITY, STEFAN_BOLTZMANN
from optdesign.physics.correlations.losses import GAP
from optdesign.physics.correlations.ranges import Range, ranges_of
from optdesign.physics.correlations.record import Correlation
from optdesign.physics.fluids import AIR
from optdesign.physics.iteration import State

STEEPEST = (
    75.0  # the tilt that the gap law is given at most; towards 90° it would switch convection off
)


def exchange(first_emittance: Real, second_emittance: Real) -> Real:
    """Sigma times the effective emittance of two parallel plates."""
    return STEFAN_BOLTZMANN / (1 / first_emittance + 1 / second_emittance - 1)


def radiative(factor: Real, T1: Array, T2: Real) -> Array:
    """The radiative heat-transfer coefficient between two plates with the given `exchange` factor."""
    return factor * (T1 * T1 + T2 * T2) * (T1 + T2)


def absorbed_flux(batch: Batch) -> Real:
    """Reflections between the covers are left out."""
    tau = batch["cover_transmittance"]
    return (
        np.where(batch["cover_count"] > 1, tau * tau, tau)[()]
        * batch["absorber_absorptance"]
        * batch["irradiance"]
    )


def edge_loss(batch: Batch, height: Real) -> Real:
    """Through the four sides, per area of absorber; none if their insulation is not given."""
    L, W, thickness = batch["length"], batch["width"], batch["edge_insulation_thickness"]
    sides = batch["insulation_conductivity"] / thickness * 2 * (L + W) * height / (L * W)
    return np.where(np.isnan(thickness), 0.0, sides)[()]


@dataclass(frozen=True)
class Gap(PerDesign):
    """A layer of still air between two parallel plates."""

    law: Correlation
    thickness: Real
    exchange: Real
    scale: Real
    tilt_factor: Real

    def convection(self, below: Array, above: Array) -> Array:
        conductivity, buoyancy = AIR.free_convection(0.5 * (below + above))
        cells = self.law(
            {"rayleigh": self.scale * buoyancy * (below - above), "tilt_factor": self.tilt_factor}
        )
        return cells * conductivity / self.thickness

    def radiation(self, below: Array, above: Array) -> Array:
        return radiative(self.exchange, below, above)

    def conductance(self, below: Array, above: Array) -> Array:
        return self.radiation(below, above) + self.convection(below, above)


class Top(NamedTuple):
    """All that lies above the inner cover, with its coefficients frozen. Temperatures are measured from ambient."""

    outward: Array  # the conductance from the inner cover to ambient
    source: Array  # what the sun gives that cover, less what a cold sky takes
    outer: (
        tuple[Array, Array] | None
    )  # the outer cover's temperature, as a slope and an offset on the inner one's

    def covers(self, inner: Array, ambient: Real) -> State:
        if self.outer is None:
            return (ambient + inner,)
        return ambient + inner, ambient + (self.outer[0] * inner + self.outer[1])


@dataclass(frozen=True)
class Glazing(PerDesign):
    """Its state in an iteration is the inner cover's temperature, and the outer one's if any design has two."""

    gap: Gap  # over the absorber
    between: Gap | None
    double: Truth
    ambient: Real
    wind: Real
    sky: Real
    sky_exchange: Real
    outer_flux: Real
    inner_flux: Real  # 0 where the outer cover is the only one

    @classmethod
    def of(cls, batch: Batch, law: Correlation = GAP, steepest: float = STEEPEST) -> "Glazing":
        tilt, pressure = (
            np.radians(np.minimum(batch["tilt"], steepest)),
            batch["air_pressure"] / ATMOSPHERE,
        )
        Ta, glass, double = (
            batch["ambient_temperature"],
            batch["cover_emittance"],
            batch["cover_count"] > 1,
        )

        def layer(thickness: Real, emittance: Real) -> Gap:
            scale = np.cos(tilt) * GRAVITY * thickness**3 * pressure**2
            return Gap(law, thickness, exchange(emittance, glass), scale, np.sin(1.8 * tilt) ** 1.6)

        flux = batch["cover_absorptance"] * batch["irradiance"]
        return cls(
            gap=layer(batch["cover_gap"], batch["absorber_emittance"]),
            between=layer(batch["cover_spacing"], glass) if np.any(double) else None,
            double=double,
            ambient=Ta,
            wind=2.8 + 3 * batch["wind_speed"],
            sky=np.minimum(Ta, 0.0552 * Ta**1.5),
            sky_exchange=STEFAN_BOLTZMANN * glass,
            outer_flux=flux,
            inner_flux=np.where(double, flux * batch["cover_transmittance"], 0.0)[()],
        )

    def guess(self, plate: Array) -> State:
        outer = self.ambient + 0.4 * (plate - self.ambient)
        if self.between is None:
            return (outer,)
        return np.where(self.double, 0.5 * (plate + outer), outer), outer

    def top(self, covers: State) -> Top:
        h_sky = radiative(self.sky_exchange, covers[-1], self.sky)
        outward, source = self.wind + h_sky, self.outer_flux + h_sky * (self.sky - self.ambient)
        if self.between is None:
            return Top(outward, source, None)
        across = self.between.conductance(*covers)
        follows = np.where(self.double, across / (across + outward), 1.0)
        offset = np.where(self.double, source / (across + outward), 0.0)
        return Top(follows * outward, follows * source + self.inner_flux, (follows, offset))

    def limits(self, batch: Batch) -> dict[Range, Real]:
        return {tested: batch[key] for tested, key in ranges_of(self.gap.law).items()}
