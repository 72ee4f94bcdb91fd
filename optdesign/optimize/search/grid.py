"""A full factorial grid, and the enumeration of a small discrete space."""

import math

import numpy as np

from optdesign.core.arrays import Array, blocks
from optdesign.core.tables import product
from optdesign.optimize.search.task import Search, Task, side_by_side
from optdesign.problem.space import Branch, Space

_BATCH = 32_768


def _axes(branch: Branch, points: int) -> list[Array]:
    return [variable.grid(points) for variable in branch.variables]


def _size(branch: Branch, points: int) -> int:
    return math.prod(len(v.choices) or min(points, v.levels or points) for v in branch.variables)


def coarsest(space: Space) -> int:
    """The designs in a grid of each variable's two ends."""
    return sum(_size(branch, 2) for branch in space.branches)


def walk(branch: Branch, points: int) -> Search:
    """Every combination of up to `points` values of each variable."""
    axes = _axes(branch, points)
    for rows in blocks(_size(branch, points), _BATCH):
        yield np.column_stack(product(axes, rows)) if axes else np.empty((1, 0))


def is_small(task: Task, branch: Branch, most: float) -> bool:
    """Whether a branch has so few designs that it is best to solve them all."""
    share = most if task.budget is None else task.budget / len(task.space.branches)
    return branch.combinations <= max(min(most, share), 1)


def enumerate_all(branch: Branch) -> Search:
    return walk(branch, int(branch.combinations))


def search(task: Task) -> None:
    """The finest grid that fits the budget, with an equal share for each enhancement."""
    branches, budget = task.space.branches, task.budget or 0
    spare, searches = (budget - coarsest(task.space)) // len(branches), []
    for branch in branches:
        low, high = 2, budget + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (middle, high)
                if _size(branch, middle) <= _size(branch, 2) + spare
                else (low, middle)
            )
        searches.append(walk(branch, low))
    side_by_side(task, searches)
