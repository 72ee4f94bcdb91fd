"""The designs that a model solves at once, and the conditions that make a design buildable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real, Rows, Truth, take
from optdesign.physics.fluids import Fluid

# An iteration stops when no temperature moves by more than this, in K.
_TOLERANCE = 1e-9
_ROUGH_TOLERANCE = 0.02


@dataclass(frozen=True)
class Batch(PerDesign):
    """The inputs of designs that share an enhancement and every other choice.

    Index it by the name of a numeric input.

    Attributes
    ----------
    size
        The number of designs.
    numbers
        The numeric inputs in SI units: one value for each design, or one for all. An optional or
        an alternative input that is not given is NaN.
    choices
        The inputs that are text.
    fluid
        The fluid that the collector heats.
    rough
        Whether an error of about a thousandth of a kelvin is acceptable. It is in the
        representative hours of a search.
    """

    size: int
    numbers: dict[str, Real]
    choices: Mapping[str, str]
    fluid: Fluid
    rough: bool = False

    def __getitem__(self, name: str) -> Real:
        return self.numbers[name]

    @property
    def tolerance(self) -> float:
        """The change of temperature, in K, below which an iteration stops."""
        if self.rough:
            return _ROUGH_TOLERANCE
        return _TOLERANCE

    def column(self, name: str) -> Array:
        """Return an input with one value for each design, even if all designs share it."""
        return np.broadcast_to(self.numbers[name], self.size)

    def inlet_density(self) -> Array:
        """Return the fluid's density at the inlet, in kg/m³."""
        return self.fluid.density(self.column("inlet_temperature"), self["air_pressure"])

    def having(self, **numbers: Real) -> "Batch":
        """Return the same designs with other values of some inputs."""
        return Batch(self.size, self.numbers | numbers, self.choices, self.fluid, self.rough)

    def as_rough(self) -> "Batch":
        """Return the same designs, to be solved to the rough tolerance."""
        return Batch(self.size, self.numbers, self.choices, self.fluid, rough=True)

    def take(self, rows: Rows) -> "Batch":
        size = len(np.empty(self.size)[rows])
        numbers = take(self.numbers, rows)
        return Batch(size, numbers, self.choices, take(self.fluid, rows), self.rough)


@dataclass(frozen=True)
class Requirement:
    """A condition that several inputs must meet together for a design to be buildable.

    Attributes
    ----------
    names
        The inputs that the condition reads.
    holds
        Returns which designs meet the condition.
    message
        The reason that is given for a design that does not.
    refuses
        Whether a problem is refused if its fixed inputs break the condition. If not, the problem
        opens, and its designs are invalid.
    """

    names: tuple[str, ...]
    holds: Callable[[Batch], Truth]
    message: str
    refuses: bool = True


def nested(*names: str) -> tuple[Requirement, ...]:
    """Return the requirements that each of these inputs is less than the next."""
    requirements = []
    for inner, outer in pairwise(names):
        holds = partial(_is_smaller, inner, outer)
        message = f"{inner} must be less than {outer}"
        requirements.append(Requirement((inner, outer), holds, message))
    return tuple(requirements)


def _is_smaller(inner: str, outer: str, batch: Batch) -> Truth:
    return batch[inner] < batch[outer]
