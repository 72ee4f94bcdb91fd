"""The inputs of a response surface, in coded units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Labels


@dataclass(frozen=True)
class Factor:
    """A number that runs from -1 to 1 over its bounds, or a choice among names."""

    name: str
    low: float = -1.0
    high: float = 1.0
    log: bool = False
    choices: tuple[str, ...] = ()

    @property
    def line(self) -> tuple[float, float]:
        """The slope and offset that take a value, or its logarithm, to coded units."""
        low, high = np.log([self.low, self.high]) if self.log else (self.low, self.high)
        return 2 / (high - low), -(high + low) / (high - low)

    def coded(self, values: Array) -> Array:
        slope, offset = self.line
        with np.errstate(all="ignore"):
            return slope * (np.log(values) if self.log else values) + offset

    def natural(self, coded: float) -> float:
        slope, offset = self.line
        with np.errstate(over="ignore"):
            return float(np.exp((coded - offset) / slope)) if self.log else (coded - offset) / slope

    def chosen(self, values: Labels) -> Array:
        """A column for each choice, 1 where it is made; NaN for a name that is none of them."""
        return values.map(
            lambda name: [
                float(name == each) if name in self.choices else np.nan for each in self.choices
            ]
        )

    def contrasts(self, values: Any) -> Array:
        """Its columns in a polynomial. Those of choices add up to zero, so that an effect is a mean over them."""
        if not self.choices:
            return self.coded(values)[:, None]
        chosen = self.chosen(values)
        return chosen[:, :-1] - chosen[:, -1:]

    @property
    def contrast_names(self) -> list[str]:
        return (
            [f"{self.name}[{choice}]" for choice in self.choices[:-1]]
            if self.choices
            else [self.name]
        )


def positions(factors: Sequence[Factor], designs: Mapping[str, Any]) -> Array:
    """Designs as points of a unit cube, in which any two choices lie 1 apart."""
    return np.column_stack(
        [
            f.chosen(designs[f.name]) / np.sqrt(2)
            if f.choices
            else (f.coded(designs[f.name]) + 1) / 2
            for f in factors
        ]
    )
