"""Properties of dry air and of the trough's liquids, from the shipped fits.

An iteration may stray outside a fit, so the fits hold their end values there. A design that *ends* outside is given
the status `fluid_range` by its model, which asks `covers`.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from optdesign.physics.constants import ATMOSPHERE
from optdesign.physics.fluid_fits import FITS


class Transport(NamedTuple):
    specific_heat: Any
    conductivity: Any
    viscosity: Any

    @property
    def prandtl(self) -> Any:
        return self.specific_heat * self.viscosity / self.conductivity


def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    # Horner's rule in place: half the time of np.polyval, in the innermost loop of every model.
    total = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


@cache
def _gauss(points: int) -> tuple[tuple[float, float], ...]:
    """Gauss-Legendre nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return tuple(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))


@dataclass(frozen=True)
class Fluid:
    fits: dict[str, tuple[float, ...]]

    @property
    def limits(self) -> tuple[float, ...]:
        return self.fits["limits"]

    def covers(self, *temperatures: Any) -> Any:
        low, high = self.limits
        inside: Any = True
        for T in temperatures:
            inside = inside & (low <= T) & (high >= T)
        return inside

    def _reduced(self, T: Any) -> Any:
        low, high = self.limits
        return np.minimum(np.maximum((T - (low + high) / 2) * (2 / (high - low)), -1.0), 1.0)

    def specific_heat(self, T: Any) -> Any:
        return _polynomial(self.fits["specific_heat"], self._reduced(T))


class Air(Fluid):
    """Dry air. Pressure changes its density only."""

    def transport(self, T: Any) -> Transport:
        x, fits = self._reduced(T), self.fits
        return Transport(
            _polynomial(fits["specific_heat"], x),
            _polynomial(fits["conductivity"], x),
            _polynomial(fits["viscosity"], x),
        )

    def density(self, T: Any, pressure: Any = ATMOSPHERE) -> Any:
        return _polynomial(self.fits["density_times_temperature"], self._reduced(T)) * (pressure / ATMOSPHERE) / T

    def free_convection(self, T: Any) -> tuple[Any, Any]:
        """The conductivity, and the Rayleigh number at one atmosphere over g dT L³. That grows as pressure squared."""
        x, square = self._reduced(T), T * T
        buoyancy = _polynomial(self.fits["buoyancy_times_temperature5"], x) / (square * square * T)
        return _polynomial(self.fits["conductivity"], x), buoyancy


class Liquid(Fluid):
    """A liquid kept above its vapour pressure. Enthalpy and entropy are the integrals of its specific heat."""

    def transport(self, T: Any) -> Transport:
        x, fits = self._reduced(T), self.fits
        return Transport(
            _polynomial(fits["specific_heat"], x),
            _polynomial(fits["conductivity"], x),
            np.exp(_polynomial(fits["log_viscosity"], x)),
        )

    def density(self, T: Any) -> Any:
        return _polynomial(self.fits["density"], self._reduced(T))

    def mean_specific_heat(self, start: Any, end: Any) -> Any:
        """The enthalpy rise over the temperature rise: exact for the fit, and finite when there is no rise."""
        rule = _gauss(math.ceil(len(self.fits["specific_heat"]) / 2))
        rise = end - start
        return sum(weight * self.specific_heat(start + node * rise) for node, weight in rule)

    def entropy_rise(self, start: Any, end: Any) -> Any:
        rise = end - start
        points = [(start + node * rise, weight) for node, weight in _gauss(8)]
        return rise * sum(weight * self.specific_heat(T) / T for T, weight in points)


AIR = Air(FITS["air"])
LIQUIDS = {name: Liquid(fits) for name, fits in FITS.items() if name != "air"}
