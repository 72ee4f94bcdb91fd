"""Properties of dry air and of liquids, from the shipped fits.

An iteration may stray outside a fit, so the fits hold their end values there. A design that *ends* outside is given
the status `fluid_range` by its model, which asks `covers`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from optdesign.core.arrays import Array, Real, Truth
from optdesign.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from optdesign.physics.correlations.ranges import Range
from optdesign.physics.fluid_fits import FITS

Fit: TypeAlias = tuple[float, ...]


class Transport(NamedTuple):
    specific_heat: Array
    conductivity: Array
    viscosity: Array

    @property
    def prandtl(self) -> Array:
        return self.specific_heat * self.viscosity / self.conductivity


@dataclass(frozen=True)
class Fluid(ABC):
    """Enthalpy and entropy are the integrals of the specific heat."""

    name: str
    limits: tuple[float, float]
    film_limit: float | None  # the hottest wall that it stands, where that is known

    @abstractmethod
    def specific_heat(self, T: Array) -> Array: ...

    @abstractmethod
    def transport(self, T: Array) -> Transport: ...

    @abstractmethod
    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array: ...

    @property
    def nodes(self) -> int:
        """How many Gauss points integrate its specific heat."""
        return 8

    def tested(self, wall: Real) -> dict[Range, Real]:
        """Its tested ranges, each with its quantity, given the hottest wall that it meets."""
        return (
            {}
            if self.film_limit is None
            else {Range("film_temperature", high=self.film_limit, of=self.name): wall}
        )

    def covers(self, *temperatures: Real) -> Truth:
        low, high = self.limits
        inside: Truth = True
        for T in temperatures:
            inside = inside & (low <= T) & (high >= T)
        return inside

    def mean_specific_heat(self, start: Array, end: Array) -> Real:
        """The enthalpy rise over the temperature rise, which is finite when there is no rise."""
        rise = end - start
        return sum(
            weight * self.specific_heat(start + node * rise) for node, weight in gauss(self.nodes)
        )

    def entropy_rise(self, start: Array, end: Array) -> Array:
        rise = end - start
        points = [(start + node * rise, weight) for node, weight in gauss(8)]
        return rise * sum(weight * self.specific_heat(T) / T for T, weight in points)


@cache
def gauss(points: int) -> tuple[tuple[float, float], ...]:
    """Gauss-Legendre nodes and weights on 0..1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return tuple(zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True))


def _polynomial(coefficients: Fit, x: Array) -> Array:
    # Horner's rule in place: half the time of np.polyval, in the innermost loop of every model.
    total = x * coefficients[0]
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


@dataclass(frozen=True)
class _Fitted(Fluid):
    """Polynomials in the temperature, reduced to -1..1 over the limits."""

    specific_heat_fit: Fit
    conductivity_fit: Fit

    @property
    def nodes(self) -> int:
        return math.ceil(len(self.specific_heat_fit) / 2)  # exact for the polynomial

    def _reduced(self, T: Array) -> Array:
        low, high = self.limits
        return np.minimum(np.maximum((T - (low + high) / 2) * (2 / (high - low)), -1.0), 1.0)

    def specific_heat(self, T: Array) -> Array:
        return _polynomial(self.specific_heat_fit, self._reduced(T))


@dataclass(frozen=True)
class Air(_Fitted):
    """Dry air. Pressure changes its density only."""

    viscosity_fit: Fit
    density_times_temperature_fit: Fit
    buoyancy_times_temperature5_fit: Fit

    def transport(self, T: Array) -> Transport:
        x = self._reduced(T)
        return Transport(
            *(
                _polynomial(fit, x)
                for fit in (self.specific_heat_fit, self.conductivity_fit, self.viscosity_fit)
            )
        )

    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array:
        return (
            _polynomial(self.density_times_temperature_fit, self._reduced(T))
            * (pressure / ATMOSPHERE)
            / T
        )

    def free_convection(self, T: Array) -> tuple[Array, Array]:
        """The conductivity, and the Rayleigh number at one atmosphere over g dT L³. That grows as pressure squared."""
        x, square = self._reduced(T), T * T
        buoyancy = _polynomial(self.buoyancy_times_temperature5_fit, x) / (square * square * T)
        return _polynomial(self.conductivity_fit, x), buoyancy


@dataclass(frozen=True)
class Liquid(_Fitted):
    """A liquid kept above its vapour pressure, which pressure does not otherwise change."""

    log_viscosity_fit: Fit
    density_fit: Fit

    def transport(self, T: Array) -> Transport:
        x = self._reduced(T)
        viscosity = np.exp(_polynomial(self.log_viscosity_fit, x))
        return Transport(
            _polynomial(self.specific_heat_fit, x), _polynomial(self.conductivity_fit, x), viscosity
        )

    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array:
        return _polynomial(self.density_fit, self._reduced(T))


Shipped = TypeVar("Shipped", Air, Liquid)


def _shipped(kind: type[Shipped], name: str, film_limit: float | None = None) -> Shipped:
    low, high = FITS[name]["limits"]
    return kind(
        name,
        (low, high),
        film_limit,
        **{f"{key}_fit": fit for key, fit in FITS[name].items() if key != "limits"},
    )


_OIL_FILM_LIMIT = ZERO_CELSIUS + 425
AIR = _shipped(Air, "air")
LIQUIDS = (
    _shipped(Liquid, "therminol_vp1", _OIL_FILM_LIMIT),
    _shipped(Liquid, "syltherm_800", _OIL_FILM_LIMIT),
    _shipped(Liquid, "water"),
    _shipped(Liquid, "therminol_66", ZERO_CELSIUS + 375),
    _shipped(Liquid, "solar_salt"),
    _shipped(Liquid, "propylene_glycol_40"),
)
