"""A user's own liquid, from the table of a datasheet or from formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.formulas import Formula
from optdesign.core.notes import Note
from optdesign.physics.constants import ATMOSPHERE, ZERO_CELSIUS
from optdesign.physics.fluids import Fluid, Transport

Property: TypeAlias = Callable[[Array], Array]  # from a temperature in K to a value in SI units

# The names of the temperature that a formula may use, each with the zero of its scale in K.
TEMPERATURES = {"T": 0.0, "T_C": ZERO_CELSIUS}
_CHECKED_POINTS = 200
_SUSPECT_VISCOSITY_RISE = 1.05  # over the lowest viscosity at any lower temperature
_SUSPECT_PRANDTL = 1000  # every heat-transfer liquid has a lower Prandtl number when hot


@dataclass(frozen=True)
class Tabulated:
    """A property that is interpolated linearly between the rows of a table.

    `thinning` is for a viscosity. Its logarithm is then linear in 1/T, as in Andrade's equation.
    """

    temperatures: tuple[float, ...]
    values: tuple[float, ...]
    thinning: bool = False

    def __call__(self, T: Array) -> Array:
        if not self.thinning:
            return np.interp(T, self.temperatures, self.values)
        # The minus sign makes the points rise, as np.interp requires.
        log_value = np.interp(-1 / T, -1 / np.array(self.temperatures), np.log(self.values))
        return np.exp(log_value)


@dataclass(frozen=True)
class Formulated:
    """A property that is a formula in the `TEMPERATURES`."""

    formula: Formula

    def __call__(self, T: Array) -> Array:
        arguments = [T - TEMPERATURES[name] for name in self.formula.arguments]
        # The zeros give a constant formula the shape of T.
        return self.formula(*arguments) + np.zeros_like(T)


@dataclass(frozen=True)
class OwnLiquid(Fluid):
    """A liquid whose properties the user gives. Outside its limits, they keep their end values.

    If `kinematic` is true, `viscosity_at` gives the kinematic viscosity, not the dynamic one.
    """

    density_at: Property
    specific_heat_at: Property
    conductivity_at: Property
    viscosity_at: Property
    kinematic: bool

    def density(self, T: Array, pressure: Real = ATMOSPHERE) -> Array:
        return self.density_at(np.clip(T, *self.limits))

    def specific_heat(self, T: Array) -> Array:
        return self.specific_heat_at(np.clip(T, *self.limits))

    def transport(self, T: Array) -> Transport:
        T = np.clip(T, *self.limits)
        viscosity = self.viscosity_at(T)
        if self.kinematic:
            viscosity = viscosity * self.density_at(T)
        return Transport(self.specific_heat_at(T), self.conductivity_at(T), viscosity)

    def doubts(self) -> list[Note]:
        """Return warnings about values that are possible, but suggest a typing or unit error."""
        T = np.linspace(*self.limits, _CHECKED_POINTS)
        fluid = self.transport(T)
        doubts = []

        lowest_so_far = np.minimum.accumulate(fluid.viscosity)
        is_rising = fluid.viscosity > _SUSPECT_VISCOSITY_RISE * lowest_so_far
        if is_rising.any():
            celsius = T[is_rising][0] - ZERO_CELSIUS
            text = (
                f"the viscosity of {self.name} rises with temperature near {celsius:.0f} °C; "
                "check its values for a typing error"
            )
            doubts.append(Note("rising_viscosity", text))

        lowest_prandtl = fluid.prandtl.min()
        if lowest_prandtl > _SUSPECT_PRANDTL:
            text = (
                f"Pr of {self.name} is never below {lowest_prandtl:,.0f}; "
                "check that its viscosity is not in mPa s"
            )
            doubts.append(Note("high_prandtl", text))
        return doubts
