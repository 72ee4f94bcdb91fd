"""Points of the unit cube for designs that a person will run: distinct, rounded and spread out."""

import numpy as np
import scipy  # it loads each of its parts on first use

from optdesign.core.arrays import Array, Mask
from optdesign.problem.space import Space

_DIGITS = 3  # decimals of a position in a variable's range
_EXACT_DIGITS = 10  # decimals that survive decoding and encoding
_SAME_DISTANCE = 4e-4  # two points that are nearer than this are the same design
_BASE_CANDIDATES = 2000
_CANDIDATES_PER_DESIGN = 20
_LARGEST_OPTIMISED_HYPERCUBE = 300  # designs


def snapped(space: Space, points: Array) -> Array:
    """Return the one point that represents each design.

    A continuous variable is rounded. A discrete variable moves to the middle of its level, and a
    variable that the design's enhancement does not use moves to 0.5.
    """
    points = np.clip(points, 0.0, 1.0)
    for column, variable in enumerate(space.variables):
        levels = variable.levels
        positions = points[:, column]
        if levels:
            level = np.minimum(np.floor(positions * levels), levels - 1)
            points[:, column] = (level + 0.5) / levels
        else:
            points[:, column] = positions.round(_DIGITS)
    return settled(space, points)


def settled(space: Space, points: Array) -> Array:
    """Return the points without rounding errors, and with 0.5 for each unused variable.

    A point is then equal to the encoding of its design.
    """
    points = points.round(_EXACT_DIGITS)
    if not space.selector:
        return points
    for branch in space.branches:
        is_searched = np.isin(np.arange(points.shape[1]), branch.columns)
        is_unused = ~branch.selecting & ~is_searched
        points[np.ix_(branch.holds(points), is_unused)] = 0.5
    return points


def features(space: Space, points: Array) -> Array:
    """Return coordinates in which distance measures how much two designs differ.

    Named choices have no order. So each gets an axis of its own, and any two are 1 apart.
    """
    columns = []
    for variable, positions in zip(space.variables, points.T, strict=True):
        count = len(variable.choices)
        if variable.is_text and count > 2:
            choice = (positions * count).astype(int)
            columns.append(np.eye(count)[choice] / np.sqrt(2))
        else:
            columns.append(positions[:, None])
    return np.hstack(columns)


def are_new(points: Array, taken: Array) -> Mask:
    """Return which points differ from all the points in `taken`."""
    distances = scipy.spatial.distance.cdist(points, taken, "chebyshev")
    return distances.min(axis=1, initial=1.0) > _SAME_DISTANCE


def farthest(candidates: Array, taken: Array, count: int) -> list[int]:
    """Return up to `count` rows, each the farthest from `taken` and from the rows before it."""
    distance = scipy.spatial.distance.cdist(candidates, taken).min(axis=1, initial=np.inf)
    chosen: list[int] = []
    while len(chosen) < count and distance.max(initial=0.0) > _SAME_DISTANCE:
        row = int(distance.argmax())
        chosen.append(row)
        distance = np.minimum(distance, np.linalg.norm(candidates - candidates[row], axis=1))
    return chosen


def spread_out(space: Space, taken: Array, count: int, rng: np.random.Generator) -> Array:
    """Return `count` new points in the largest gaps, or fewer if the space has no more."""
    size = _BASE_CANDIDATES + _CANDIDATES_PER_DESIGN * count
    candidates = snapped(space, rng.random((size, len(space.variables))))
    rows = farthest(features(space, candidates), features(space, taken), count)
    return candidates[rows]


def latin(
    space: Space, count: int, rng: np.random.Generator, *, to_the_bounds: bool = False
) -> Array:
    """Return a Latin hypercube of low discrepancy.

    If discrete variables make two designs equal, one of them is replaced. With `to_the_bounds`,
    each variable's lowest and highest points move onto its bounds. Each stratum still has a point.
    """
    optimization = None
    if count <= _LARGEST_OPTIMISED_HYPERCUBE:
        optimization = "random-cd"
    sampler = scipy.stats.qmc.LatinHypercube(
        len(space.variables), scramble=False, optimization=optimization, rng=rng
    )
    points = sampler.random(count)
    if to_the_bounds and count > 1:
        strata = points * count
        points[strata < 1] = 0.0
        points[strata > count - 1] = 1.0
    points = snapped(space, points)
    _, first_rows = np.unique(points, axis=0, return_index=True)
    distinct = points[np.sort(first_rows)]
    replacements = spread_out(space, distinct, count - len(distinct), rng)
    return np.vstack([distinct, replacements])
