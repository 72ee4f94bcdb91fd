"""Statistics of an output's samples, and the names that ask for them.

Such names are `useful_heat_mean`, `useful_heat_sd` and `pressure_drop_p95`.
"""

import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask


class Statistic(NamedTuple):
    """A statistic of one output."""

    output: str
    kind: str  # "mean", "sd", or a percentile such as "p95"


def statistic_of(name: str) -> Statistic | None:
    """Return the statistic that a name asks for, or None if the name has another form."""
    match = re.fullmatch(r"(.+)_(mean|sd|p\d\d?)", name)
    if match is None:
        return None
    return Statistic(output=match[1], kind=match[2])


@dataclass(frozen=True)
class Samples:
    """The samples of one output, with a row for each design and a column for each sample.

    A sample that did not solve is NaN. Each statistic is taken over the samples that solved, and
    is NaN if none did.
    """

    values: Array

    @cached_property
    def _solved_count(self) -> Integers:
        return np.count_nonzero(~np.isnan(self.values), axis=1)

    @cached_property
    def _sorted(self) -> Array:
        return np.sort(self.values, axis=1)  # NaN goes last

    @property
    def all_solved(self) -> Mask:
        """For each design, whether all its samples solved."""
        return self._solved_count == self.values.shape[1]

    def mean(self) -> Array:
        """Return each design's mean."""
        with warnings.catch_warnings(action="ignore"):
            return np.nanmean(self.values, axis=1)

    def sd(self) -> Array:
        """Return each design's sample standard deviation."""
        with warnings.catch_warnings(action="ignore"):
            return np.nanstd(self.values, axis=1, ddof=1)

    def quantile(self, share: float) -> Array:
        """Return each design's quantile at `share`, from 0 to 1, by Hazen's rule.

        Each sample stands for the middle of its share of the distribution, as it does in a Latin
        hypercube. NumPy's default rule would move the tails towards the centre.

        `np.nanquantile(method="hazen")` gives the same values, but it loops over the designs and
        is much slower.
        """
        last = np.maximum(self._solved_count - 1, 0)
        rank = np.clip(share * self._solved_count - 0.5, 0, last)
        rows = np.arange(len(self.values))
        below = self._sorted[rows, np.floor(rank).astype(int)]
        above = self._sorted[rows, np.ceil(rank).astype(int)]
        return below + (above - below) * (rank % 1)
