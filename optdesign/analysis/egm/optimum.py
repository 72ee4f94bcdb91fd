"""The single best design of a problem: a global search, then a gradient polish."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from optdesign.core.arrays import Array
from optdesign.core.errors import NoFeasibleDesign
from optdesign.core.tables import to_frame
from optdesign.optimize.search.task import score_points
from optdesign.optimize.study.run import run_quietly
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem

_STEP = 1e-6  # of a variable's range, for differences


def best_design(problem: Problem, executor: Executor | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row with every output, and the designs that the search tried. The problem has one objective."""
    space = problem.space
    if not space.variables:
        only = to_frame(evaluate_table(problem, {}, 1))
        if not only["feasible"].item():
            why = (
                f"is not feasible: {only['reason'].item()}"
                if problem.explains
                else "is not feasible"
            )
            raise NoFeasibleDesign(
                f"the problem's one design {why}. Change it, or let some inputs vary."
            )
        return only, only
    study = run_quietly(problem, executor=executor)
    found = study.front().iloc[0]
    point = _polished(
        problem, np.array([variable.position(found[variable.name]) for variable in space.variables])
    )
    inputs = space.decode(point[None, :])
    polished = to_frame(inputs | evaluate_table(problem, inputs, 1))
    better = (
        polished["feasible"].item()
        and problem.costs(polished)[0, 0] <= problem.costs(study.front())[0, 0]
    )
    return polished if better else study.front(1)[list(polished)], study.designs


def _polished(problem: Problem, start: Array) -> Array:
    """SLSQP on the continuous variables. Each point and its differences are solved as one batch."""
    free = np.array(
        [
            index
            for index, variable in enumerate(problem.space.variables)
            if variable.levels is None
        ],
        dtype=int,
    )
    if len(free) == 0:
        return start
    solved: dict[bytes, tuple[Array, Array]] = {}

    def at(x: Array) -> tuple[Array, Array]:
        """The cost followed by each constraint's slack, and their gradients."""
        if x.tobytes() not in solved:
            steps = np.where(x > 0.5, -_STEP, _STEP)
            points = np.tile(start, (len(x) + 1, 1))
            points[:, free] = np.vstack([x, x + np.diag(steps)])
            costs, margins = score_points(problem, points)
            values = np.column_stack([costs, -margins - 1e-9])
            solved[x.tobytes()] = (
                values[0],
                np.ascontiguousarray((values[1:] - values[0]).T / steps),
            )
        return solved[x.tobytes()]

    result = minimize(
        lambda x: at(x)[0][0],
        np.clip(start[free], 0, 1),
        jac=lambda x: at(x)[1][0],
        method="SLSQP",
        bounds=[(0, 1)] * len(free),
        constraints={"type": "ineq", "fun": lambda x: at(x)[0][1:], "jac": lambda x: at(x)[1][1:]},
        options={"ftol": 1e-12, "maxiter": 20},
    )
    point = start.copy()
    point[free] = np.nan_to_num(result.x)
    return point
