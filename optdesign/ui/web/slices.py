"""For a study with one best design: its objective against each variable."""

from typing import Any

import numpy as np
import pandas as pd

from optdesign.analysis.decide.stored import why_not_again
from optdesign.core.tables import from_frame
from optdesign.optimize.study.study import Study
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.ui.web.designs import numbers, units_of

_POINTS = 41
_DOTS = 300


def slices_of(study: Study, design: pd.Series) -> list[dict[str, Any]]:
    """Through the design, where it can be solved again; otherwise the stored designs are shown."""
    problem, designs = study.problem, study.designs
    solvable, found = not why_not_again(study), []
    for variable in problem.space.live(design.get("enhancement")):
        if variable.is_text:
            entry = _best_of_each(problem, designs, variable)
        elif solvable:
            entry = _through(problem, design, variable)
        else:
            some = designs.iloc[:: -(-len(designs) // _DOTS)]
            entry = {
                "kind": "stored",
                **_points(problem, some, variable.quantity.shown(some[variable.name])),
            }
        at = design[variable.name]
        at = variable.quantity.word(at) if variable.is_text else variable.quantity.shown(float(at))
        found.append(
            {
                "label": variable.quantity.words,
                "log": variable.log,
                "at": at,
                **units_of(variable.quantity),
                **entry,
            }
        )
    return found


def _points(problem: Problem, table: Any, x: Any) -> dict[str, Any]:
    aim = problem.quantity(next(iter(problem.objectives)))
    return {
        "x": x if isinstance(x, list) else numbers(x),
        "y": numbers(aim.shown(np.asarray(table[aim.name]))),
        "feasible": np.asarray(table["feasible"]).tolist(),
    }


def _through(problem: Problem, design: pd.Series, variable: Variable) -> dict[str, Any]:
    values = np.unique(np.r_[variable.decode(variable.grid(_POINTS)), design[variable.name]])
    rows = pd.DataFrame({name: [design[name]] * len(values) for name in problem.space.names})
    inputs = from_frame(rows.assign(**{variable.name: values}))
    results = inputs | evaluate_table(problem.quick(), inputs, len(values), problem.judged)
    return {"kind": "slice", **_points(problem, results, variable.quantity.shown(values))}


def _best_of_each(problem: Problem, designs: pd.DataFrame, variable: Variable) -> dict[str, Any]:
    feasible = designs[designs["feasible"]]
    best = feasible.iloc[np.argsort(problem.costs(feasible)[:, 0], kind="stable")].drop_duplicates(
        variable.name
    )
    return {
        "kind": "best",
        **_points(problem, best, [variable.quantity.word(each) for each in best[variable.name]]),
    }
