"""scipy's differential evolution, for one objective."""

from functools import partial

import numpy as np
from scipy.optimize import differential_evolution

from optdesign.core.arrays import Array, seeded
from optdesign.optimize.search.task import Scores, Task
from optdesign.problem.space import Branch

_WORSE_THAN_FEASIBLE = 1000.0  # above the arcsinh of any float
_FEWEST = 5  # members that scipy takes


def _merit(task: Task, branch: Branch, known: list[Scores], columns: Array) -> Array:
    """One number that orders feasible designs by their cost, and after them the rest by their violation."""
    scores = known.pop() if known else task.score(branch.embed(np.atleast_2d(columns.T)))
    return np.where(
        scores.violation == 0,
        np.arcsinh(scores.costs[:, 0]),
        _WORSE_THAN_FEASIBLE + np.log1p(scores.violation),
    )


def _has_spent(task: Task, limit: float, intermediate_result: object) -> bool:
    return task.spent() >= limit


def search(task: Task) -> None:
    branches = task.space.branches
    for done, (branch, seed) in enumerate(zip(branches, task.seeds(), strict=True)):
        if not branch.variables:
            task.score(branch.origin[None, :])
            continue
        count, share = (
            len(branch.variables),
            ((task.budget or 0) - task.spent()) / (len(branches) - done),
        )
        size = int(np.clip(share / (10 * count), 3, 15))
        earlier = task.earlier_in(branch, max(size * count, _FEWEST))
        goes_on = len(earlier.points) >= _FEWEST
        differential_evolution(
            partial(_merit, task, branch, [earlier.scores] * goes_on),
            [(0.0, 1.0)] * count,
            popsize=size,
            init=earlier.points if goes_on else "latinhypercube",
            maxiter=int(share) + 1,
            tol=1e-12,
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=partial(_has_spent, task, task.spent() + share),
            **seeded(seed),
        )
