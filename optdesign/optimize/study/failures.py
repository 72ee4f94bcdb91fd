"""Designs that failed for no fault of their own: noticing an outage, and trying them again."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd

from optdesign.core.arrays import Integers, take
from optdesign.core.errors import OptDesignError
from optdesign.core.statuses import INVALID, STATUSES
from optdesign.core.tables import Table, from_frame, text_array
from optdesign.optimize.study.diagnosis import commonest
from optdesign.optimize.study.solving import Solving
from optdesign.optimize.study.store import Store
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.function import exception_text

STREAK = 5  # failures of an outside program in a row
OUTAGE = "outage_from"  # in a manifest: the first design of the streak that stopped the run


def check_for_outage(designs: Table, fresh: int, store: Store | None) -> None:
    """Stop if the last designs, of the `fresh` ones of this run, all failed. A program that reports no value for a
    design has judged that design, and does not count."""
    broken = designs["status"].map(STATUSES[INVALID].__eq__)
    if fresh < STREAK or not broken[-STREAK:].all():
        return
    if store:
        store.manifest[OUTAGE] = int(np.flatnonzero(~broken).max(initial=-1)) + 1
        store.save()
    reasons = (
        commonest(text_array(designs["reason"])[-STREAK:])
        if "reason" in designs
        else "see their folders"
    )
    then = " Run it again, and these are tried again first." if store else ""
    raise OptDesignError(
        f"{STREAK} designs in a row failed, so the run has stopped with its budget unspent: {reasons}. "
        f"Check the program, its licence and the names of its results.{then}"
    )


def rows_to_retry(
    problem: Problem, stored: pd.DataFrame | None, store: Store, asked: bool
) -> Integers:
    """Every failure if that is `asked` for, or else those of an outage. A built-in model would only fail again."""
    if stored is None or problem.cost.built_in:
        return np.arange(0)
    failed = np.flatnonzero(stored["status"] != "ok")
    return failed if asked else failed[failed >= store.manifest.get(OUTAGE, len(stored))]


def retry(
    problem: Problem, stored: pd.DataFrame, rows: Integers, store: Store, executor: Executor | None
) -> None:
    """Each new result takes its failure's place, so the budget is not spent twice."""
    designs, first = from_frame(stored.iloc[rows][list(problem.space.names)]), None
    store.manifest["continued_from"] = store.stored  # the method would not retrace its steps
    store.save()
    for some, found in Solving(problem, problem.stored, executor).pieces(designs, len(rows)):
        store.replace(
            rows[some], {**take(designs, some), **found.table, "violation": found.violation}
        )
        first = first or found.failure
    store.manifest.pop(OUTAGE, None)
    store.save(first_failure=first and exception_text(first, where=True))
