"""Filtering, thinning and measuring Pareto fronts.

Rows are designs and columns are objectives. Less is better, and no cost may be NaN.
"""

import moocore
import numpy as np

from optdesign.core.arrays import Array, Integers, Mask

_REFERENCE = 1.1  # the corner of the hypervolume's box, in each scaled objective
_MAX_EXACT_ROWS = 5000  # for the hypervolume in four objectives
_HYPERVOLUME_SAMPLES = 2048

# A front with many times the rows that are wanted is first reduced on a grid, which is quick.
_LARGE_FRONT_FACTOR = 8
_CANDIDATE_FACTOR = 4  # the grid must leave this many times the rows that are wanted
_FIRST_CELLS = 16  # along each objective
_MAX_CELLS = 2**40  # in the whole grid


def nondominated(costs: Array) -> Integers:
    """Return the rows that no other row dominates. Of rows with equal costs, the first is kept."""
    if len(costs) < 2:
        return np.arange(len(costs))
    if costs.shape[1] == 1:
        return np.argmin(costs, axis=0)
    return np.flatnonzero(moocore.is_nondominated(costs))


def growing_fronts(costs: Array, feasible: Mask, ends: Integers) -> list[Array]:
    """Return, for each of the rising `ends`, the costs of the front of the rows before it."""
    fronts = []
    front = costs[:0]
    start = 0
    for end in ends:
        added = costs[start:end][feasible[start:end]]
        merged = np.concatenate([front, added])
        front = merged[nondominated(merged)]
        fronts.append(front)
        start = end
    return fronts


def extent(costs: Array) -> tuple[Array, Array]:
    """Return each objective's best value and its range. A constant objective has a range of 1."""
    columns = np.ascontiguousarray(costs.T)
    low = columns.min(axis=1)
    span = columns.max(axis=1) - low
    return low, np.where(span > 0, span, 1.0)


def scaled(costs: Array) -> Array:
    """Return the costs with each objective running from 0 at its best to 1 at its worst."""
    low, span = extent(costs)
    return (costs - low) / span


def one_per_cell(scaled_costs: Array, cells: int) -> Integers:
    """Return the row with the least sum of costs in each cell of a grid, in the cells' order.

    The grid has `cells` cells along each objective.
    """
    objectives = scaled_costs.shape[1]
    coordinates = np.minimum((scaled_costs * cells).astype(np.int64), cells - 1)
    place_values = cells ** np.arange(objectives)[::-1]
    cell = coordinates @ place_values
    # The tie-break is less than 1, so one sort orders the cells and also the rows within each cell.
    tie_break = scaled_costs @ np.full(objectives, 0.99 / objectives)
    order = np.argsort(cell + tie_break)
    is_first_in_cell = np.diff(cell[order], prepend=-1) > 0
    return order[is_first_in_cell]


def thin(costs: Array, size: int) -> Integers:
    """Return `size` evenly spread rows of a front, in rising order.

    The best row in each objective is among them.
    """
    if len(costs) <= size:
        return np.arange(len(costs))
    scaled_costs = scaled(costs)
    best_rows = np.argmin(scaled_costs, axis=0).tolist()
    extremes = list(dict.fromkeys(best_rows))[:size]
    candidates = _candidate_rows(scaled_costs, extremes, size)
    first = np.searchsorted(candidates, extremes).tolist()
    chosen = _farthest_first(scaled_costs[candidates], first, size)
    return np.sort(candidates[chosen])


def _candidate_rows(scaled_costs: Array, extremes: list[int], size: int) -> Integers:
    """Return the rows to choose from: all, or for a large front one in each cell of a grid."""
    count, objectives = scaled_costs.shape
    if count > _LARGE_FRONT_FACTOR * size:
        cells = _FIRST_CELLS
        while cells**objectives < _MAX_CELLS:
            rows = one_per_cell(scaled_costs, cells)
            if len(rows) >= _CANDIDATE_FACTOR * size:
                return np.union1d(rows, extremes)
            cells *= 2
    return np.arange(count)


def _farthest_first(points: Array, first: list[int], size: int) -> list[int]:
    """Return `size` rows: those in `first`, and then always the row farthest from those chosen."""
    columns = np.ascontiguousarray(points.T)
    squared_distance = np.full(len(points), np.inf)
    gaps = np.empty_like(columns)
    chosen = []
    for turn in range(size):
        if turn < len(first):
            row = first[turn]
        else:
            row = int(squared_distance.argmax())
        chosen.append(row)
        np.subtract(columns, columns[:, row, None], out=gaps)
        np.square(gaps, out=gaps)
        np.minimum(squared_distance, gaps.sum(axis=0), out=squared_distance)
        squared_distance[row] = -1.0  # so that it is never chosen again
    return chosen


def fittest(costs: Array, violation: Array, size: int) -> Integers:
    """Return the best `size` rows, best first.

    Feasible rows come first, front after front, and the last front is thinned to fit. Infeasible
    rows follow, in order of rising violation.
    """
    remaining = np.flatnonzero(violation == 0)
    fronts = []
    room = size
    while len(remaining) and room:
        on_front = nondominated(costs[remaining])
        front = remaining[on_front]
        front = front[thin(costs[front], room)]
        fronts.append(front)
        room -= len(front)
        remaining = np.delete(remaining, on_front)
    infeasible = np.flatnonzero(violation > 0)
    nearest_misses = infeasible[np.argsort(violation[infeasible], kind="stable")]
    return np.concatenate([*fronts, nearest_misses])[:size]


def hypervolume(scaled_costs: Array) -> float:
    """Return the share of the box from 0 to 1.1 that the rows dominate.

    It is an estimate for more than four objectives, and for a large front in four.
    """
    inside = scaled_costs[(scaled_costs < _REFERENCE).all(axis=1)]
    count, objectives = inside.shape
    if count == 0:
        return 0.0
    if objectives == 1:
        return float(_REFERENCE - inside.min()) / _REFERENCE
    corner = np.full(objectives, _REFERENCE)
    if objectives <= 3 or (objectives == 4 and count <= _MAX_EXACT_ROWS):
        volume = moocore.hypervolume(inside, ref=corner)
    else:
        volume = moocore.hv_approx(inside, ref=corner, nsamples=_HYPERVOLUME_SAMPLES)
    return volume / _REFERENCE**objectives
