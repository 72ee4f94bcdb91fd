"""Points of the unit cube as designs that a person will run: distinct, in round numbers, and spread out."""

import numpy as np
import scipy  # which loads each of its parts when that is first used

from optdesign.core.arrays import Array, Mask, seeded
from optdesign.problem.space import Space

_DIGITS = 3  # of a variable's range
_SAME = 4e-4  # nearer than that, two runs are one
_POOL = 2000


def snapped(space: Space, points: Array) -> Array:
    """One point for each design: in the middle of a discrete level, and at 0.5 where a variable is not live."""
    points = np.clip(points, 0.0, 1.0)
    for place, variable in enumerate(space.variables):
        levels, u = variable.levels, points[:, place]
        points[:, place] = (
            (np.minimum(u * levels // 1, levels - 1) + 0.5) / levels if levels else u.round(_DIGITS)
        )
    return settled(space, points)


def settled(space: Space, points: Array) -> Array:
    """Without what differs between a point and the encoding of its design."""
    points = points.round(10)
    for branch in space.branches if space.selector else ():
        idle = ~branch.selecting & ~np.isin(np.arange(points.shape[1]), branch.columns)
        points[np.ix_(branch.holds(points), idle)] = 0.5
    return points


def features(space: Space, points: Array) -> Array:
    """Points in which distance means difference: named choices have no order, so each has an axis of its own."""
    columns = []
    for variable, u in zip(space.variables, points.T, strict=True):
        count = len(variable.choices) if variable.is_text else 0
        columns.append(
            np.eye(count)[(u * count).astype(int)] / np.sqrt(2) if count > 2 else u[:, None]
        )
    return np.hstack(columns)


def are_new(points: Array, taken: Array) -> Mask:
    return scipy.spatial.distance.cdist(points, taken, "chebyshev").min(axis=1, initial=1.0) > _SAME


def farthest(candidates: Array, taken: Array, count: int) -> list[int]:
    """Up to `count` rows, each in turn the farthest from all that are taken."""
    distance, chosen = (
        scipy.spatial.distance.cdist(candidates, taken).min(axis=1, initial=np.inf),
        list[int](),
    )
    while len(chosen) < count and distance.max(initial=0.0) > _SAME:
        chosen.append(row := int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(candidates - candidates[row], axis=1))
    return chosen


def spread_out(space: Space, taken: Array, count: int, rng: np.random.Generator) -> Array:
    """New designs in the largest gaps; fewer, if the space has no more."""
    pool = snapped(space, rng.random((_POOL + 20 * count, len(space.variables))))
    return pool[farthest(features(space, pool), features(space, taken), count)]


def latin(
    space: Space, count: int, rng: np.random.Generator, *, to_the_bounds: bool = False
) -> Array:
    """A Latin hypercube of low discrepancy. Where discrete variables make two designs alike, one is replaced."""

    tuned = "random-cd" if count <= 300 else None
    points = scipy.stats.qmc.LatinHypercube(
        len(space.variables), scramble=False, optimization=tuned, **seeded(rng)
    ).random(count)
    if to_the_bounds and count > 1:  # which still leaves one in each stratum
        points = np.where(
            points * count < 1, 0.0, np.where(points * count > count - 1, 1.0, points)
        )
    points = snapped(space, points)
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    return np.vstack([points, spread_out(space, points, count - len(points), rng)])
