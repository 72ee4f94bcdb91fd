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
    """Solve designs as `Problem.evaluate` does, and return the table with its notes."""
    inputs, size = read_designs(problem, designs)
    if outputs is not None:
        outputs = problem.check_outputs(outputs, given=inputs)
    table = inputs | evaluate_table(problem, inputs, size, outputs, final=True)

    index = None
    if isinstance(designs, pd.DataFrame):
        # A front that is given back keeps its index and the numbers of its designs.
        index = designs.index
        if outputs is None and NUMBER in designs and NUMBER not in table:
            table[NUMBER] = np.asarray(designs[NUMBER])
    subject = "these designs" if size > 1 else "this design"
    return Review(problem, to_frame(table, index), subject, given=tuple(inputs))
