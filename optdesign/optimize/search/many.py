"""Many small searches for one best design each, which share their batches: differential evolution, side by side.

All the searches use the same random numbers. So none depends on the others, and neighbours give smooth curves.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Integers, Mask
from optdesign.optimize.search.breeding import Breeder
from optdesign.problem.space import Branch

# The cost and the violation of points of the cube, given the search that each belongs to.
Score = Callable[[Array, Integers], tuple[Array, Array]]

_CLOSE = 3e-4  # of a variable's range
_LEVEL = 1e-8  # of the cost
_SLOW = (
    1e-5,
    1e-2,
)  # gains in the cost and in the violation, over several generations, that count as none
_HUGE = 1e300
_GAPS = (1e-3, 1e-2)  # of a variable's range


class Best(NamedTuple):
    """Of each search: its best point or nearest miss."""

    points: Array
    cost: Array
    violation: Array


def best_of_each(branch: Branch, count: int, score: Score) -> Best:
    rng, width, every = np.random.default_rng(1), len(branch.variables), np.arange(count)

    def scored(points: Array, searches: Integers) -> tuple[Array, Array]:
        size = points.shape[1]
        cost, violation = score(
            points.reshape(len(searches) * size, width), np.repeat(searches, size)
        )
        return cost.reshape(-1, size), violation.reshape(-1, size)

    points = np.tile(
        Breeder(branch, rng).start(24 * width) if width else np.empty((1, 0)), (count, 1, 1)
    )
    cost, violation = scored(points, every)
    size = (6 + 4 * width) * (
        1 + any(variable.levels for variable in branch.variables)
    )  # steps make more optima
    order, records = (every[:, None], np.lexsort((cost, violation))[:, :size]), []
    points, cost, violation, going = points[order], cost[order], violation[order], every
    patience = size // 2 + 1
    for _ in range(30 + 30 * width if width else 0):
        trials = _trials(points[going], np.lexsort((cost[going], violation[going]))[:, 0], rng)
        new_cost, new_violation = scored(trials, going)
        old = violation[going]
        better = (new_violation < old) | ((new_violation == old) & (new_cost <= cost[going]))
        points[going] = np.where(better[..., None], trials, points[going])
        cost[going], violation[going] = (
            np.where(better, new_cost, cost[going]),
            np.minimum(new_violation, old),
        )
        leaders = (going[:, None], np.lexsort((cost[going], violation[going]))[:, : size // 2])
        records.append((np.where(violation == 0, cost, _HUGE).min(axis=1), violation.min(axis=1)))
        stalled = (
            _stalled(records[-1], records[-1 - patience])[going]
            if len(records) > patience
            else False
        )
        going = going[~(_settled(points[leaders], cost[leaders], violation[leaders]) | stalled)]
        if not len(going):
            break
    if width:  # a variable that has all but reached a bound is tried on it
        nearest = points[every, np.lexsort((cost, violation))[:, 0]][:, None]
        ends = np.concatenate(
            [np.where(abs(nearest - 0.5) > 0.5 - gap, nearest.round(), nearest) for gap in _GAPS],
            axis=1,
        )
        points, cost, violation = map(
            np.hstack, zip((points, cost, violation), (ends, *scored(ends, every)), strict=True)
        )
    best = (every, np.lexsort((cost, violation))[:, 0])
    return Best(points[best], cost[best], violation[best])


def _trials(points: Array, best: Integers, rng: np.random.Generator) -> Array:
    """Half start from the best design and half from any, each plus the difference of two others."""
    count, size, width = points.shape
    first, second, third = rng.permuted(np.tile(np.arange(size), (size, 1)), axis=1).T[:3]
    start = np.where(
        rng.random((size, 1)) < 0.5, points[np.arange(count), best][:, None], points[:, first]
    )
    moved = start + rng.uniform(0.4, 1.0, (size, 1)) * (points[:, second] - points[:, third])
    crossed = rng.random((size, width)) < 0.9
    crossed[np.arange(size), rng.integers(width, size=size)] = True
    # Most stop half way to a bound that they would pass: if all landed on it, none could leave it again.
    bounded = np.where(
        rng.random((size, 1)) < 0.4, moved.clip(0, 1), (moved.clip(0, 1) + start) / 2
    )
    return np.where(crossed, np.where((moved < 0) | (moved > 1), bounded, moved), points)


def _settled(points: Array, cost: Array, violation: Array) -> Mask:
    measure = np.where(violation.max(axis=1, keepdims=True) == 0, cost, violation)
    level = np.ptp(measure, axis=1) <= _LEVEL * np.abs(measure).min(axis=1)
    return level | (np.ptp(points, axis=1).max(axis=1) < _CLOSE)


def _stalled(now: tuple[Array, Array], before: tuple[Array, Array]) -> Mask:
    cheaper, nearer = (
        old - new > slow * abs(new) for new, old, slow in zip(now, before, _SLOW, strict=True)
    )
    return ~cheaper & ~nearer
