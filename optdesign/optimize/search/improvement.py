"""The hypervolume that a design is expected to add to a front.

The design's objectives are taken to be independent random variables.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers
from optdesign.core.fitting.gaussian import Posterior
from optdesign.optimize.search.pareto import nondominated, thin

# By the number of objectives. The number of boxes grows as a power of the front's size.
_MAX_FRONT_SIZE = {1: 1, 2: 200, 3: 60, 4: 30, 5: 16, 6: 12}


class _Sides(NamedTuple):
    """The sides of all boxes along one objective, as positions in a list of distinct levels."""

    levels: Array
    lower: Integers
    upper: Integers


class UndominatedRegion:
    """The costs between `floor` and `corner` that no design dominates, as disjoint boxes."""

    def __init__(self, costs: Array, floor: Array, corner: Array) -> None:
        front = costs[(costs < corner).all(axis=1)]
        front = front[nondominated(front)]
        front = front[thin(front, _MAX_FRONT_SIZE[len(corner)])]
        low = floor[None, :]
        high = corner[None, :]
        for point in front[np.argsort(front[:, 0])]:
            low, high = _remove_dominated(low, high, point)

        self._boxes = len(low)
        self._sides = []
        for lower, upper in zip(low.T, high.T, strict=True):
            levels, positions = np.unique(np.concatenate([lower, upper]), return_inverse=True)
            self._sides.append(_Sides(levels, positions[: self._boxes], positions[self._boxes :]))

    def expected_gain(self, posteriors: Sequence[Posterior]) -> Array:
        """Return the volume that each design is expected to dominate, given a posterior per cost.

        The expected volume within a box is the product of the expected lengths along its sides.
        """
        designs = len(posteriors[0].mean)
        gain = np.ones((self._boxes, designs))
        for posterior, sides in zip(posteriors, self._sides, strict=True):
            is_finite = np.isfinite(sides.levels)
            shortfall = np.zeros((len(sides.levels), designs))
            shortfall[is_finite] = posterior.shortfall(sides.levels[is_finite])
            gain *= np.maximum(shortfall[sides.upper] - shortfall[sides.lower], 0.0)
        return gain.sum(axis=0)


def _remove_dominated(low: Array, high: Array, point: Array) -> tuple[Array, Array]:
    """Return the corners of the boxes that remain when the region that `point` dominates is cut."""
    overlaps = (high > point).all(axis=1)
    lows = [low[~overlaps]]
    highs = [high[~overlaps]]
    low = low[overlaps]
    high = high[overlaps]
    for objective, cost in enumerate(point):
        # The slab of a box that is better than the point in this objective remains.
        has_slab = low[:, objective] < cost
        slab_high = high[has_slab]
        slab_high[:, objective] = cost
        lows.append(low[has_slab])
        highs.append(slab_high)
        low[:, objective] = np.maximum(low[:, objective], cost)
    return np.concatenate(lows), np.concatenate(highs)
