"""Solving the designs that a user gives, with the notes on the results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.tables import to_frame
from optdesign.problem.assessment import evaluate_table
from optdesign.problem.checks.review import Review
from optdesign.problem.designs import read_designs
from optdesign.problem.flags import NUMBER
from optdesign.problem.problem import Problem


def evaluated(
    problem: Problem, designs: pd.DataFrame | Mapping[str, Any], outputs: Sequence[str] | None
) -> Review:
    table, size = read_designs(problem, designs)
    results = evaluate_table(
        problem,
        table,
        size,
        None if outputs is None else problem.check_outputs(outputs, given=table),
        final=True,
    )
    index = designs.index if isinstance(designs, pd.DataFrame) else None
    if (
        index is not None
        and outputs is None
        and NUMBER in designs
        and NUMBER not in table | results
    ):
        results[NUMBER] = np.asarray(
            designs[NUMBER]
        )  # a front that is given back keeps its numbers, like its index
    return Review(
        problem,
        to_frame(table | results, index),
        "these designs" if size > 1 else "this design",
        given=tuple(table),
    )
