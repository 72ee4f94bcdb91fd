"""The runs that a surface is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Labels
from optdesign.core.fitting.factors import Factor, positions

_DECIMALS = 9  # coded values that agree to this many decimals are the same
_SMALLEST_VARIANCE = 1e-6  # for a direction in which the runs do not vary


@dataclass(frozen=True, eq=False)
class Sample:
    """The inputs of a set of runs.

    Attributes
    ----------
    factors
        The inputs that vary.
    designs
        A column of values for each factor, by name.
    blocks
        The block of each run. A surface predicts for the first block.
    """

    factors: tuple[Factor, ...]
    designs: Mapping[str, Any]
    blocks: Labels

    def __len__(self) -> int:
        return len(self.blocks)

    @cached_property
    def points(self) -> Array:
        """The runs as points of the unit cube."""
        return positions(self.factors, self.designs)

    @cached_property
    def shifts(self) -> Array:
        """A column for each block but the first. It is 1 for that block's runs, and else 0."""
        return np.eye(len(self.blocks.names))[self.blocks.codes, 1:]

    @cached_property
    def repeats(self) -> list[Integers]:
        """The rows of each distinct design."""
        return _groups_of_equal_rows(self.points)

    @cached_property
    def replicates(self) -> list[Integers]:
        """The rows of each distinct design in each block. Such runs differ only by chance."""
        return _groups_of_equal_rows(np.hstack([self.points, self.shifts]))

    def levels(self, factor: Factor) -> tuple[list[Any], Integers]:
        """Return a factor's distinct values, and each run's position among them."""
        values = self.designs[factor.name]
        if factor.choices:
            return list(factor.choices), values.recoded(factor.choices)
        coded = factor.coded(values).round(_DECIMALS)
        _, first_rows, level_of_run = np.unique(coded, return_index=True, return_inverse=True)
        return values[first_rows].tolist(), level_of_run

    def remoteness(self, designs: Mapping[str, Any]) -> Array:
        """Return each design's Mahalanobis distance from the runs, relative to the farthest run's.

        It is large if factors that varied together in the runs do not do so in the design, even
        though each factor stays within its range.
        """
        distances = self._distances(positions(self.factors, designs))
        return distances / self._distances(self.points).max()

    def _distances(self, points: Array) -> Array:
        centred = points - self.points.mean(axis=0)
        return np.linalg.norm(centred @ self._whitening, axis=1)

    @cached_property
    def _whitening(self) -> Array:
        """The matrix after which the runs are uncorrelated, with a variance of 1."""
        covariance = np.atleast_2d(np.cov(self.points.T))
        variances, axes = np.linalg.eigh(covariance)
        return axes / np.sqrt(np.maximum(variances, _SMALLEST_VARIANCE))


def _groups_of_equal_rows(points: Array) -> list[Integers]:
    """Return the rows of each distinct point, in the order in which the points first appear."""
    rounded = points.round(_DECIMALS) + 0.0  # the addition turns -0.0 into 0.0
    _, first_rows, group_of_row = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return [np.flatnonzero(group_of_row == group) for group in np.argsort(first_rows)]
