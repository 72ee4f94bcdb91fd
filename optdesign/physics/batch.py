"""The designs that a model solves at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from optdesign.core.arrays import Array, PerDesign, Real, Rows, Truth, take
from optdesign.physics.fluids import Fluid

# What a year asks of its hours, beside the inputs. No input can have these names.
ROUGH, SETPOINT, LEAST_FLOW = ORDERS = ("rough solve", "outlet to hold", "least flow")


@dataclass(frozen=True)
class Batch(PerDesign):
    """The inputs of designs that share an enhancement and every other choice. Index it by a numeric input's name."""

    size: int
    numbers: dict[
        str, Real
    ]  # NaN for an optional input, or an alternative to another, that is not given
    choices: Mapping[str, str]
    fluid: Fluid

    def __getitem__(self, name: str) -> Real:
        return self.numbers[name]

    @property
    def rough(self) -> bool:
        """Whether about a thousandth of a kelvin is near enough, as in the hours that stand for a year in a search."""
        return ROUGH in self.numbers

    @property
    def tolerance(self) -> float:
        return 0.02 if self.rough else 1e-9

    def column(self, name: str) -> Array:
        return np.broadcast_to(self.numbers[name], self.size)

    def having(self, **numbers: Real) -> "Batch":
        return Batch(self.size, self.numbers | numbers, self.choices, self.fluid)

    def take(self, rows: Rows) -> "Batch":
        return Batch(
            len(np.empty(self.size)[rows]),
            take(self.numbers, rows),
            self.choices,
            take(self.fluid, rows),
        )


@dataclass(frozen=True)
class Requirement:
    """A condition that several inputs must meet together for a design to be buildable."""

    names: tuple[str, ...]
    holds: Callable[[Batch], Truth]
    message: str
    refuses: bool = True  # a problem whose fixed inputs break it; otherwise its designs are invalid, and it still opens


def nested(*names: str) -> tuple[Requirement, ...]:
    """Each of these inputs must be less than the next."""
    return tuple(
        Requirement(
            (inner, outer), partial(_smaller, inner, outer), f"{inner} must be less than {outer}"
        )
        for inner, outer in pairwise(names)
    )


def _smaller(inner: str, outer: str, batch: Batch) -> Truth:
    return batch[inner] < batch[outer]
