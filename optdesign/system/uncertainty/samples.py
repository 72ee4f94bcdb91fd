"""Statistics of an output's samples, and the names that ask for them: `useful_heat_mean`, `pressure_drop_p95`."""

import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask


class Statistic(NamedTuple):
    output: str
    kind: str  # mean, sd, or p and a percentile


def statistic_of(name: str) -> Statistic | None:
    """What a name asks for, if it has that form."""
    match = re.fullmatch(r"(.+)_(mean|sd|p\d\d?)", name)
    return Statistic(match[1], match[2]) if match else None


@dataclass(frozen=True)
class Samples:
    """Designs by samples. Each statistic is over the samples that solved, and NaN if none did."""

    values: Array

    @cached_property
    def _solved(self) -> Integers:
        return np.count_nonzero(~np.isnan(self.values), axis=1)

    @cached_property
    def _ordered(self) -> Array:
        return np.sort(self.values, axis=1)  # NaN goes last

    @property
    def all_solved(self) -> Mask:
        return self._solved == self.values.shape[1]

    def mean(self) -> Array:
        with warnings.catch_warnings(action="ignore"):
            return np.nanmean(self.values, axis=1)

    def sd(self) -> Array:
        with warnings.catch_warnings(action="ignore"):
            return np.nanstd(self.values, axis=1, ddof=1)

    def quantile(self, share: float) -> Array:
        """Each sample stands for the middle of its share, as a Latin hypercube's does; NumPy's default would pull the
        tails in."""
        place, rows = (
            np.clip(share * self._solved - 0.5, 0, np.maximum(self._solved - 1, 0)),
            np.arange(len(self.values)),
        )
        below, above = (self._ordered[rows, end(place).astype(int)] for end in (np.floor, np.ceil))
        return below + (above - below) * (place % 1)
