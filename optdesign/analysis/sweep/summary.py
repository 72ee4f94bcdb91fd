"""The summary of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from optdesign.analysis.blocks import add_extrapolated
from optdesign.core.summary import Summary
from optdesign.problem.checks.review import Review
from optdesign.problem.problem import Problem


def sweep_summary(
    problem: Problem,
    size: int,
    table: pd.DataFrame | None,
    review: Review | None,
    held: Mapping[str, Any],
    notes: Sequence[str],
) -> Summary:
    """Return a sweep's size, the values of its `held` variables, and its notes.

    A sweep that was streamed to files has no `table` and no `review`.
    """
    summary = Summary()
    summary.paragraph(_size_text(size, table))
    if held:
        summary.paragraph(_held_text(problem, held))
    if review:
        add_extrapolated(summary, review.outside())
    summary.notes(notes)
    return summary


def _size_text(size: int, table: pd.DataFrame | None) -> str:
    if table is None:
        return f"{size:,} designs."
    if "optimised" in table.attrs:
        return f"The best design at each of {size:,} points."
    unsolved = (table["status"] != "ok").sum()
    return f"{size:,} designs, of which {unsolved:,} did not solve."


def _held_text(problem: Problem, held: Mapping[str, Any]) -> str:
    values = []
    for key, value in held.items():
        name = key.split(".")[-1]  # a key may start with an enhancement, as in "w_rib.attack_angle"
        values.append(f"{key} {problem.quantity(name).text(value)}")
    return (
        f"Variables that were not swept are held at: {', '.join(values)}. "
        "Use --set to change a value."
    )
