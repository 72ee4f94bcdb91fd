"""The objective against each variable, for a study that has one best design."""

import math
from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.stored import why_not_solvable
from optdesign.core.tables import from_frame
from optdesign.optimize.study.study import Study
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.ui.web.designs import rounded_numbers, units_of

_POINTS_PER_SLICE = 41
_MAX_STORED_POINTS = 300


def slices_of(study: Study, design: pd.Series) -> list[dict[str, Any]]:
    """Return the data of one plot for each variable of a design.

    If the study can be solved again, a plot is a slice through the design. Otherwise it shows the
    stored designs. For a variable whose values are text, it shows the best design of each value.
    """
    problem = study.problem
    can_solve = not why_not_solvable(study)
    plots = []
    for variable in problem.space.live(design.get("enhancement")):
        if variable.is_text:
            points = _best_of_each_choice(problem, study.designs, variable)
        elif can_solve:
            points = _slice_through(problem, design, variable)
        else:
            points = _stored_points(problem, study.designs, variable)
        plots.append({**_axis(variable, design[variable.name]), **points})
    return plots


def _axis(variable: Variable, value: Any) -> dict[str, Any]:
    """Describe a variable's axis, on which the design is at `value`."""
    quantity = variable.quantity
    position: str | float
    if variable.is_text:
        position = quantity.word(value)
    else:
        position = quantity.shown(float(value))
    return {"label": quantity.words, "log": variable.log, "at": position, **units_of(quantity)}


def _points(kind: str, problem: Problem, table: Any, x: list[Any]) -> dict[str, Any]:
    """Return the first objective of the designs in `table`, against `x`."""
    objective = problem.quantity(next(iter(problem.objectives)))
    return {
        "kind": kind,
        "x": x,
        "y": rounded_numbers(objective.shown(np.asarray(table[objective.name]))),
        "feasible": np.asarray(table["feasible"]).tolist(),
    }


def _slice_through(problem: Problem, design: pd.Series, variable: Variable) -> dict[str, Any]:
    grid = variable.decode(variable.grid(_POINTS_PER_SLICE))
    values = np.unique(np.append(grid, design[variable.name]))
    designs = pd.DataFrame({name: [design[name]] * len(values) for name in problem.space.names})
    designs[variable.name] = values
    inputs = from_frame(designs)
    results = inputs | evaluate_table(problem.approximation(), inputs, len(values), problem.judged)
    return _points("slice", problem, results, rounded_numbers(variable.quantity.shown(values)))


def _stored_points(problem: Problem, designs: pd.DataFrame, variable: Variable) -> dict[str, Any]:
    stride = math.ceil(len(designs) / _MAX_STORED_POINTS)
    sample = designs.iloc[::stride]
    values = variable.quantity.shown(sample[variable.name])
    return _points("stored", problem, sample, rounded_numbers(values))


def _best_of_each_choice(
    problem: Problem, designs: pd.DataFrame, variable: Variable
) -> dict[str, Any]:
    feasible = designs[designs["feasible"]]
    best_first = np.argsort(problem.costs(feasible)[:, 0], kind="stable")
    best = feasible.iloc[best_first].drop_duplicates(variable.name)
    choices = [variable.quantity.word(choice) for choice in best[variable.name]]
    return _points("best", problem, best, choices)
