"""The inputs of a response surface, in coded units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Labels


@dataclass(frozen=True)
class Factor:
    """An input of a surface: a number, or a choice among names.

    In coded units, a number runs from -1 at `low` to 1 at `high`. With `log`, the coding is linear
    in the number's logarithm.
    """

    name: str
    low: float = -1.0
    high: float = 1.0
    log: bool = False
    choices: tuple[str, ...] = ()

    @property
    def line(self) -> tuple[float, float]:
        """The slope and offset that convert a value, or its logarithm, to coded units."""
        low = self.low
        high = self.high
        if self.log:
            low, high = np.log([low, high])
        slope = 2 / (high - low)
        offset = -(high + low) / (high - low)
        return slope, offset

    def coded(self, values: Array) -> Array:
        """Convert values from the factor's own unit to coded units."""
        slope, offset = self.line
        with np.errstate(all="ignore"):
            if self.log:
                values = np.log(values)
            return slope * values + offset

    def natural(self, coded: float) -> float:
        """Convert a value from coded units to the factor's own unit."""
        slope, offset = self.line
        with np.errstate(over="ignore"):
            value = (coded - offset) / slope
            if self.log:
                return float(np.exp(value))
        return value

    def indicators(self, values: Labels) -> Array:
        """Return a column for each choice: 1 where it is made, 0 where another is, else NaN."""
        return values.map(self._indicator_row)

    def _indicator_row(self, name: str) -> list[float]:
        if name not in self.choices:
            return [np.nan] * len(self.choices)
        return [float(name == choice) for choice in self.choices]

    def contrasts(self, values: Any) -> Array:
        """Return the factor's columns in a polynomial.

        A number has one column. A choice has a column for each name but the last. Each such column
        sums to zero over the names, so that the effect of another factor is a mean over them.
        """
        if not self.choices:
            return self.coded(values)[:, None]
        indicators = self.indicators(values)
        return indicators[:, :-1] - indicators[:, -1:]

    @property
    def contrast_names(self) -> list[str]:
        """The names of the columns that `contrasts` returns."""
        if not self.choices:
            return [self.name]
        return [f"{self.name}[{choice}]" for choice in self.choices[:-1]]


def positions(factors: Sequence[Factor], designs: Mapping[str, Any]) -> Array:
    """Return designs as points of a unit cube, in which any two choices lie 1 apart."""
    columns = []
    for factor in factors:
        values = designs[factor.name]
        if factor.choices:
            columns.append(factor.indicators(values) / np.sqrt(2))
        else:
            columns.append((factor.coded(values) + 1) / 2)
    return np.column_stack(columns)
