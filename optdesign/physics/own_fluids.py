"""A user's own liquid, from a datasheet's table or from formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.formulas import Formula
from optdesign.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from optdesign.physics.fluids import Fluid, Transport

Property: TypeAlias = Callable[[Array], Array]
TEMPERATURES = {
    "T": 0.0,
    "T_C": ZERO_CELSIUS,
}  # what a formula may name, and where each has its zero
_THICK = 1000  # a Prandtl number that no heat-transfer liquid has when hot


@dataclass(frozen=True)
class Tabulated:
    """Linear between its rows. A viscosity is `thinning`: its logarithm is linear in 1/T, as Andrade has it."""

    temperatures: tuple[float, ...]
    values: tuple[float, ...]
    thinning: bool = False

    def __call__(self, T: Array) -> Array:
        if self.thinning:
            return np.exp(np.interp(-1 / T, -1 / np.array(self.temperatures), np.log(self.values)))
        return np.interp(T, self.temperatures, self.values)


@dataclass(frozen=True)
class Formulated:
    formula: Formula

    def __call__(self, T: Array) -> Array:
        return self.formula(
            *(T - TEMPERATURES[name] for name in self.formula.arguments)
        ) + np.zeros_like(T)


@dataclass(frozen=True)
class OwnLiquid(Fluid):
    density_at: Property
    specific_heat_at: Property
    conductivity_at: Property
    viscosity_at: Property
    kinematic: bool  # whether that is the viscosity over the density

    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array:
        return self.density_at(np.clip(T, *self.limits))

    def specific_heat(self, T: Array) -> Array:
        return self.specific_heat_at(np.clip(T, *self.limits))

    def transport(self, T: Array) -> Transport:
        T = np.clip(T, *self.limits)
        viscosity = (
            self.viscosity_at(T) * self.density_at(T) if self.kinematic else self.viscosity_at(T)
        )
        return Transport(self.specific_heat_at(T), self.conductivity_at(T), viscosity)

    def doubts(self) -> list[str]:
        """Signs of a slipped decimal or a wrong unit, which are not impossible enough to refuse."""
        T = np.linspace(*self.limits, 200)
        cp, k, viscosity = self.transport(T)
        rising, prandtl = (
            viscosity > 1.05 * np.minimum.accumulate(viscosity),
            (viscosity * cp / k).min(),
        )
        found = []
        if rising.any():
            at = T[rising][0] - TEMPERATURES["T_C"]
            found.append(
                f"the viscosity of {self.name} rises with temperature near {at:.0f} °C; check it for a slip"
            )
        if prandtl > _THICK:
            found.append(
                f"Pr of {self.name} is never below {prandtl:,.0f}; check that its viscosity is not in mPa s"
            )
        return found
