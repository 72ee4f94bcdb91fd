"""The summary of some designs that were solved one by one, and not searched for."""

from collections.abc import Sequence

import pandas as pd

from optdesign.analysis.blocks import add_extrapolated, add_side_by_side
from optdesign.core.summary import Summary
from optdesign.problem.checks.review import Review
from optdesign.problem.problem import Problem

_MAX_SIDE_BY_SIDE = 6  # designs


def evaluation_summary(
    review: Review,
    titles: Sequence[str],
    names: Sequence[str],
    *,
    requested: Sequence[str],
    reported: Sequence[str],
    is_written: bool,
) -> Summary:
    """Return the first designs side by side, the count of each status, and the notes.

    Parameters
    ----------
    review
        The review of the solved designs.
    titles
        A title for each design that is shown.
    names
        The quantities to show.
    requested
        The outputs that the user named. They are shown even if they have no value.
    reported
        The outputs that the notes are about.
    is_written
        Whether all the designs were written to a file.
    """
    problem = review.problem
    results = review.table
    summary = Summary()
    _add_designs(summary, problem, results, titles, names, requested)
    summary.paragraph()
    summary.paragraph(_status_counts(results, is_written=is_written))
    add_extrapolated(summary, review.outside())
    summary.notes(review.notes(reported))
    return summary


def design_titles(numbers: Sequence[int], design_count: int) -> list[str]:
    """Return a title for each design that is shown, with its own number if all are distinct."""
    if len(set(numbers)) != design_count:
        numbers = range(1, design_count + 1)
    return [f"design {number}" for number in numbers[:_MAX_SIDE_BY_SIDE]]


def _add_designs(
    summary: Summary,
    problem: Problem,
    results: pd.DataFrame,
    titles: Sequence[str],
    names: Sequence[str],
    requested: Sequence[str],
) -> None:
    rows = results.head(len(titles)).to_dict("records")
    for row in rows:
        row["feasible"] = "yes" if row["feasible"] else "no"
    designs = dict(zip(titles, rows, strict=True))
    if not problem.explains:
        add_side_by_side(summary, problem, designs, names, requested=requested)
        return

    # A reason is too long for the table.
    names = [name for name in names if name != "reason"]
    add_side_by_side(summary, problem, designs, names, requested=requested)
    for title, design in designs.items():
        if design["reason"]:
            summary.paragraph(f"The reason for {title}: {design['reason']}.")


def _status_counts(results: pd.DataFrame, *, is_written: bool) -> str:
    counts = results["status"].value_counts()
    statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    text = f"{len(results):,} evaluated: {statuses}."
    if len(results) > _MAX_SIDE_BY_SIDE and not is_written:
        text += " Use --out to write all the designs to a file."
    return text
