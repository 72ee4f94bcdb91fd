"""A liquid with particles in it, by the classical mixing rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real
from optdesign.physics.constants import ATMOSPHERE
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluids import Fluid, Transport


class Particle(NamedTuple):
    density: float
    specific_heat: float
    conductivity: float


PARTICLES = {
    "al2o3": Particle(3970, 765, 40),
    "cuo": Particle(6350, 535.6, 20),
    "tio2": Particle(4250, 686.2, 8.9538),
    "cu": Particle(8933, 385, 401),
    "sio2": Particle(2200, 745, 1.38),
    "mwcnt": Particle(1600, 796, 3000),
}
DILUTE = Range("particle_fraction", high=0.04, of="the mixing rules")


@dataclass(frozen=True)
class Nanofluid(Fluid, PerDesign):
    """Density and heat capacity mix by volume; the viscosity is Brinkman's, and the conductivity Maxwell's.

    Each is written as a change to the liquid's, so that a design with no particles has exactly that.
    """

    base: Fluid
    particle: Particle
    fraction: Real

    @property
    def nodes(self) -> int:
        return self.base.nodes

    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array:
        liquid = self.base.density(T, pressure)
        return liquid + self.fraction * (self.particle.density - liquid)

    def specific_heat(self, T: Array) -> Array:
        return self._mixed(self.base.specific_heat(T), T)

    def transport(self, T: Array) -> Transport:
        cp, k, viscosity = self.base.transport(T)
        excess = self.fraction * (self.particle.conductivity - k)
        maxwell = 1 + 3 * excess / (self.particle.conductivity + 2 * k - excess)
        return Transport(self._mixed(cp, T), k * maxwell, viscosity / (1 - self.fraction) ** 2.5)

    def tested(self, wall: Real) -> dict[Range, Real]:
        return self.base.tested(wall) | {DILUTE: self.fraction}

    def _mixed(self, specific_heat: Array, T: Array) -> Array:
        by_mass = self.fraction * self.particle.density / self.density(T)
        return specific_heat + by_mass * (self.particle.specific_heat - specific_heat)


def with_particles(liquid: Fluid, particle: str, fraction: Real) -> Fluid:
    if not np.any(fraction):
        return liquid
    return Nanofluid(
        liquid.name, liquid.limits, liquid.film_limit, liquid, PARTICLES[particle], fraction
    )
