"""The runs that a surface is fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Array, Integers, Labels
from optdesign.core.fitting.factors import Factor, positions


@dataclass(frozen=True, eq=False)
class Sample:
    factors: tuple[Factor, ...]
    designs: Mapping[str, Any]
    blocks: Labels  # the first is the one that a surface predicts for

    def __len__(self) -> int:
        return len(self.blocks)

    @cached_property
    def points(self) -> Array:
        return positions(self.factors, self.designs)

    @cached_property
    def shifts(self) -> Array:
        """A column for each block but the first."""
        return np.eye(len(self.blocks.names))[self.blocks.codes, 1:]

    @cached_property
    def repeats(self) -> list[Integers]:
        """The rows of each distinct design."""
        return _alike(self.points)

    @cached_property
    def replicates(self) -> list[Integers]:
        """Likewise within each block, where they differ by chance alone."""
        return _alike(np.hstack([self.points, self.shifts]))

    def levels(self, factor: Factor) -> tuple[list[Any], Integers]:
        """A factor's distinct values, and each run's place among them."""
        values = self.designs[factor.name]
        if factor.choices:
            return list(factor.choices), values.recoded(factor.choices)
        _, first, places = np.unique(
            factor.coded(values).round(9), return_index=True, return_inverse=True
        )
        return values[first].tolist(), places

    def remoteness(self, designs: Mapping[str, Any]) -> Array:
        """Mahalanobis's distance from the runs over the farthest run's. It is large where factors that varied
        together in the runs are taken apart, though each stays within its range."""
        return (
            self._distances(positions(self.factors, designs)) / self._distances(self.points).max()
        )

    def _distances(self, points: Array) -> Array:
        return np.linalg.norm((points - self.points.mean(axis=0)) @ self._whitening, axis=1)

    @cached_property
    def _whitening(self) -> Array:
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(self.points.T)))
        return axes / np.sqrt(np.maximum(variances, 1e-6))


def _alike(points: Array) -> list[Integers]:
    _, first, places = np.unique(
        points.round(9) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    return [np.flatnonzero(places == place) for place in np.argsort(first)]
