"""scipy's differential evolution as a search method, for one objective."""

import numpy as np
from scipy.optimize import differential_evolution

from optdesign.core.arrays import Array
from optdesign.optimize.search.task import Scores, Task
from optdesign.problem.space import Branch

_WORSE_THAN_FEASIBLE = 1000.0  # this is above the arcsinh of any float
_MIN_POPULATION = 5  # scipy takes no fewer members
_MIN_GENERATIONS = 10
_MEMBERS_PER_VARIABLE = (3, 15)  # the least and the most


def search(task: Task) -> None:
    """Search the enhancements in turn. Each gets an equal share of the budget that is left."""
    branches = task.space.branches
    for done, (branch, seed) in enumerate(zip(branches, task.seeds(), strict=True)):
        if branch.variables:
            budget_left = (task.budget or 0) - task.spent()
            _search_branch(task, branch, seed, budget_left / (len(branches) - done))
        else:
            task.score(branch.origin[None, :])


def _search_branch(task: Task, branch: Branch, seed: int, budget: float) -> None:
    variables = len(branch.variables)
    affordable = budget / (_MIN_GENERATIONS * variables)
    members_per_variable = int(np.clip(affordable, *_MEMBERS_PER_VARIABLE))
    spent_at_end = task.spent() + budget

    earlier = task.earlier_in(branch, max(members_per_variable * variables, _MIN_POPULATION))
    first_population: Array | str = "latinhypercube"
    known_scores = []  # those of the first population, if it has been solved already
    if len(earlier.points) >= _MIN_POPULATION:
        first_population = earlier.points
        known_scores.append(earlier.scores)

    def objective(columns: Array) -> Array:
        if known_scores:
            return _penalised_cost(known_scores.pop())
        points = np.atleast_2d(columns.T)
        return _penalised_cost(task.score(branch.embed(points)))

    def is_budget_spent(intermediate_result: object) -> bool:  # scipy reads the argument's name
        return task.spent() >= spent_at_end

    differential_evolution(
        objective,
        [(0.0, 1.0)] * variables,
        popsize=members_per_variable,
        init=first_population,
        maxiter=int(budget) + 1,
        tol=1e-12,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=is_budget_spent,
        rng=np.random.default_rng(seed),
    )


def _penalised_cost(scores: Scores) -> Array:
    """Return numbers that order feasible designs by cost, and then the others by violation."""
    return np.where(
        scores.violation == 0,
        np.arcsinh(scores.costs[:, 0]),
        _WORSE_THAN_FEASIBLE + np.log1p(scores.violation),
    )
