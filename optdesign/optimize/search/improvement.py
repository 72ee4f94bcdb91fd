"""The hypervolume that a design is expected to add to a front, where its objectives are independent beliefs."""

from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Array
from optdesign.core.fitting.gaussian import Posterior
from optdesign.optimize.search.pareto import nondominated, thin

_MOST = (
    1,
    200,
    60,
    30,
    16,
    12,
)  # designs of the front, by objectives; the boxes grow as a power of them


class Gaps:
    """What a front leaves undominated between a floor and a corner, as boxes that do not overlap."""

    def __init__(self, costs: Array, floor: Array, corner: Array) -> None:
        front = costs[(costs < corner).all(axis=1)]
        front = front[nondominated(front)]
        front = front[thin(front, _MOST[len(corner) - 1])]
        low, high = floor[None, :], corner[None, :]
        for point in front[np.argsort(front[:, 0])]:
            low, high = _without(low, high, point)
        self._size = len(low)
        self._sides = [
            np.unique(np.concatenate(ends), return_inverse=True)
            for ends in zip(low.T, high.T, strict=True)
        ]

    def expected_gain(self, beliefs: Sequence[Posterior]) -> Array:
        """A box's expected part is the product of its sides'."""
        gain = np.ones((self._size, len(beliefs[0].mean)))
        for belief, (levels, places) in zip(beliefs, self._sides, strict=True):
            below = np.zeros((len(levels), len(belief.mean)))
            below[np.isfinite(levels)] = belief.shortfall(levels[np.isfinite(levels)])
            gain *= np.maximum(below[places[self._size :]] - below[places[: self._size]], 0.0)
        return gain.sum(axis=0)


def _without(low: Array, high: Array, point: Array) -> tuple[Array, Array]:
    """Boxes, less what a point dominates."""
    touched = (high > point).all(axis=1)
    lows, highs = [low[~touched]], [high[~touched]]
    low, high = low[touched], high[touched]
    for side, at in enumerate(point):
        cut = low[:, side] < at
        lows.append(low[cut])
        highs.append(high[cut])
        highs[-1][:, side] = at
        low[:, side] = np.maximum(low[:, side], at)
    return np.concatenate(lows), np.concatenate(highs)
