"""pymoo's algorithms, driven by ask and tell."""

import copy
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from optdesign.core.arrays import Integers
from optdesign.core.errors import InputError
from optdesign.optimize.search import grid
from optdesign.optimize.search.task import Search, Task, refusal, side_by_side
from optdesign.problem.space import Branch

POPULATION = 100
_ENUMERATE_UP_TO = 2000
_DIVISIONS = {1: 1, 2: 99, 3: 12, 4: 6, 5: 4, 6: 4}  # about a hundred reference directions


def _population(task: Task) -> int:
    """A hundred, or fewer where that would leave under ten generations."""
    return int(np.clip((task.budget or 0) // (10 * len(task.space.branches)), 12, POPULATION))


def nsga2(task: Task) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2

    _run(task, lambda: NSGA2(pop_size=_population(task)))


def nsga3(task: Task) -> None:
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.operators.selection.tournament import TournamentSelection
    from pymoo.util.ref_dirs import get_reference_directions

    directions = get_reference_directions(
        "das-dennis", task.objectives, n_partitions=_DIVISIONS[task.objectives]
    )
    size = max(len(directions), POPULATION)
    _run(
        task,
        lambda: NSGA3(
            directions, pop_size=size, selection=TournamentSelection(func_comp=_less_violation)
        ),
    )


def _less_violation(population: Any, pairs: Integers, **_: object) -> Integers:
    """NSGA-III's tournament without its unseeded tie-break. The pairs are random, so the first may take a tie."""
    violation = population.get("CV")[:, 0]
    return np.where(violation[pairs[:, 1]] < violation[pairs[:, 0]], pairs[:, 1], pairs[:, 0])[
        :, None
    ]


def with_algorithm(algorithm: Any, task: Task) -> None:
    """The user's own algorithm object, which is copied and so left as it was."""
    kind = type(algorithm)
    if task.objectives > 1 and ".soo." in kind.__module__ and kind.__name__ != "RandomSearch":
        raise InputError(
            f"{kind.__name__} takes one objective, and this problem has {task.objectives}; choose another method."
        )
    if (
        getattr(algorithm, "pop_size", None) == 1
    ):  # as from one reference direction; pymoo would look for mates for ever
        raise InputError(
            f"{kind.__name__} has a population of 1; give it a larger pop_size, or choose another method."
        )
    _run(task, lambda: copy.deepcopy(algorithm))


def _run(task: Task, make: Callable[[], Any]) -> None:
    searches = [
        grid.enumerate_all(branch)
        if grid.is_small(task, branch, _ENUMERATE_UP_TO)
        else _ask_tell(task, branch, make(), seed)
        for branch, seed in zip(task.space.branches, task.seeds(), strict=True)
    ]
    with warnings.catch_warnings():  # NSGA-III silences every warning of the process
        side_by_side(task, searches)


def _ask_tell(task: Task, branch: Branch, algorithm: Any, seed: int) -> Search:
    from pymoo.core.evaluator import Evaluator
    from pymoo.core.individual import Individual
    from pymoo.core.population import Population
    from pymoo.problems.static import StaticProblem

    kinds = {kind.__name__ for kind in type(algorithm).__mro__}
    # MOEA/D refuses constraints, so there an infeasible design is simply worse than any feasible one.
    constrained = "MOEAD" not in kinds
    shape = PymooProblem(
        n_var=len(branch.variables),
        n_obj=task.objectives,
        n_ieq_constr=int(constrained),
        xl=0.0,
        xu=1.0,
    )
    share = (task.budget or 0) // len(task.space.branches)
    ending = (
        MaximumFunctionCallTermination(share) if "RVEA" in kinds else NoTermination()
    )  # it plans by its budget
    own_seed = (
        getattr(algorithm, "seed", None) or 0
    )  # so that objects with different seeds are replicates
    refusing = partial(refusal, type(algorithm).__name__)
    with refusing():
        algorithm.setup(shape, termination=ending, seed=seed + own_seed, verbose=False)
    for generation in count():
        with refusing():
            asked = algorithm.ask() if algorithm.has_next() else None
            if asked is None or (not isinstance(asked, Individual) and len(asked) == 0):
                return
            batch = Population.create(asked) if isinstance(asked, Individual) else asked
            points = np.atleast_2d(batch.get("X")).astype(float)
            if points.shape != (len(batch), shape.n_var) or np.isnan(points).any():
                raise ValueError("it does not propose real numbers, one for each variable")
        if generation == 0 and len((earlier := task.earlier_in(branch, len(batch))).points):
            known = len(earlier.points)  # they take the places of the first, random designs
            batch.set("X", np.concatenate([earlier.points, points[known:]]))
            scores = earlier.scores.followed_by((yield points[known:]))
        else:
            scores = yield points
        broken = scores.violation[:, None]
        found = (
            {"F": scores.costs, "G": broken}
            if constrained
            else {"F": np.where(broken > 0, 1e12 * (1 + broken), scores.costs)}
        )
        with refusing():
            Evaluator(skip_already_evaluated=False).eval(StaticProblem(shape, **found), batch)
            algorithm.tell(infills=asked)
