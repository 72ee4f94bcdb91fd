"""Fronts: filtering, thinning and measuring them. Rows are designs, less is better, and nothing here may be NaN."""

import moocore
import numpy as np

from optdesign.core.arrays import Array, Integers, Mask


def nondominated(costs: Array) -> Integers:
    """The rows that no other beats. Of rows with equal costs, the first stays."""
    if len(costs) < 2 or costs.shape[1] == 1:
        return np.argmin(costs, axis=0)[:1] if len(costs) else np.arange(0)
    return np.flatnonzero(moocore.is_nondominated(costs))


def growing_fronts(costs: Array, feasible: Mask, ends: Integers) -> list[Array]:
    """The costs of the front of the first rows, up to each of the rising `ends`."""
    fronts = [costs[:0]]
    for start, end in zip([0, *ends], ends, strict=False):
        merged = np.concatenate([fronts[-1], costs[start:end][feasible[start:end]]])
        fronts.append(merged[nondominated(merged)])
    return fronts[1:]


def extent(costs: Array) -> tuple[Array, Array]:
    """Each objective's best value, and its range (1 where it is constant)."""
    columns = np.ascontiguousarray(costs.T)
    low = columns.min(axis=1)
    span = columns.max(axis=1) - low
    return low, np.where(span > 0, span, 1.0)


def scaled(costs: Array) -> Array:
    """Each objective from 0 at its best to 1 at its worst."""
    low, span = extent(costs)
    return (costs - low) / span


def one_per_cell(unit: Array, cells: int) -> Integers:
    """Of the scaled rows in each cell of a grid, the one nearest the ideal; in the order of the cells."""
    index = np.minimum((unit * cells).astype(np.int64), cells - 1) @ (
        cells ** np.arange(unit.shape[1])[::-1]
    )
    order = np.argsort(index + unit @ np.full(unit.shape[1], 0.99 / unit.shape[1]))
    return order[np.diff(index[order], prepend=-1) > 0]


def thin(costs: Array, size: int) -> Integers:
    """`size` rows of a front, evenly spread, each objective's best among them; in their given order."""
    if len(costs) <= size:
        return np.arange(len(costs))
    unit = scaled(costs)
    extremes = list(dict.fromkeys(np.argmin(unit, axis=0).tolist()))[:size]
    pool, cells = np.arange(len(unit)), 16
    while (
        len(unit) > 8 * size and cells ** unit.shape[1] < 2**40
    ):  # a grid first, so that a huge front stays quick
        if len(coarse := one_per_cell(unit, cells)) >= 4 * size:
            pool = np.union1d(coarse, extremes)
            break
        cells *= 2
    columns = np.ascontiguousarray(unit[pool].T)
    distance = np.full(len(pool), np.inf)
    chosen: list[int] = []
    starts = np.searchsorted(pool, extremes).tolist()
    gaps = np.empty_like(columns)
    while len(chosen) < size:  # then always the row farthest from those chosen
        chosen.append(row := starts.pop(0) if starts else int(distance.argmax()))
        np.subtract(columns, columns[:, row, None], out=gaps)
        np.minimum(distance, np.square(gaps, out=gaps).sum(axis=0), out=distance)
        distance[row] = -1.0
    return np.sort(pool[chosen])


def fittest(costs: Array, violation: Array, size: int) -> Integers:
    """The best `size` rows: feasible ones front after front, the last thinned to fit; then the nearest misses."""
    left: Integers = np.flatnonzero(violation == 0)
    chosen: list[Integers] = [np.arange(0)]
    while len(left) and (room := size - sum(map(len, chosen))):
        front = nondominated(costs[left])
        chosen.append(left[front[thin(costs[left[front]], room)]])
        left = np.delete(left, front)
    missed = np.flatnonzero(violation > 0)
    return np.concatenate([*chosen, missed[np.argsort(violation[missed], kind="stable")]])[:size]


def hypervolume(unit: Array) -> float:
    """The share of the box from 0 to 1.1 that scaled rows dominate. Beyond four objectives it is an estimate."""
    unit = unit[(unit < 1.1).all(axis=1)]
    count = unit.shape[1]
    if len(unit) == 0 or count == 1:
        return float(1.1 - unit.min(initial=1.1)) / 1.1
    corner = np.full(count, 1.1)
    if count <= 3 or (count == 4 and len(unit) <= 5000):
        return moocore.hypervolume(unit, ref=corner) / 1.1**count
    return moocore.hv_approx(unit, ref=corner, nsamples=2048) / 1.1**count
