"""A full factorial grid, and the enumeration of a small discrete space."""

import numpy as np

from optdesign.core.arrays import blocks
from optdesign.core.tables import product
from optdesign.optimize.search.task import Search, Task, side_by_side
from optdesign.problem.space import Branch, Space

_BATCH = 32_768


def search(task: Task) -> None:
    """Solve the finest grid that fits the budget, with an equal share for each enhancement."""
    branches = task.space.branches
    budget = task.budget or 0
    spare_per_branch = (budget - coarsest(task.space)) // len(branches)
    searches = []
    for branch in branches:
        max_size = _grid_size(branch, 2) + spare_per_branch
        searches.append(_walk(branch, _finest_resolution(branch, max_size, budget)))
    side_by_side(task, searches)


def coarsest(space: Space) -> int:
    """Return the number of designs in a grid that has only the two ends of each range."""
    return sum(_grid_size(branch, 2) for branch in space.branches)


def is_small(task: Task, branch: Branch, most: float) -> bool:
    """Return whether a branch has so few designs that it is best to solve them all.

    It may have up to `most` designs, if they fit in its share of the budget.
    """
    limit = most
    if task.budget is not None:
        limit = min(most, task.budget / len(task.space.branches))
    return branch.combinations <= max(limit, 1)


def enumerate_all(branch: Branch) -> Search:
    """Return a search that proposes every design of a discrete branch."""
    return _walk(branch, int(branch.combinations))


def _grid_size(branch: Branch, resolution: int) -> int:
    """Return the number of designs in a grid with up to `resolution` values in each range."""
    size = 1
    for variable in branch.variables:
        if variable.choices:
            size *= len(variable.choices)
        elif variable.levels:
            size *= min(resolution, variable.levels)
        else:
            size *= resolution
    return size


def _finest_resolution(branch: Branch, max_size: int, max_resolution: int) -> int:
    """Return the highest resolution whose grid has at most `max_size` designs, by bisection."""
    fits = 2
    too_fine = max_resolution + 1
    while too_fine - fits > 1:
        middle = (fits + too_fine) // 2
        if _grid_size(branch, middle) <= max_size:
            fits = middle
        else:
            too_fine = middle
    return fits


def _walk(branch: Branch, resolution: int) -> Search:
    """Propose every design of a grid, in batches."""
    axes = [variable.grid(resolution) for variable in branch.variables]
    if not axes:
        yield np.empty((1, 0))
        return
    for rows in blocks(_grid_size(branch, resolution), _BATCH):
        yield np.column_stack(product(axes, rows))
