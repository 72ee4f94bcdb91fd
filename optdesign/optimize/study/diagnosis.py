"""Explaining why a search found no feasible design."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Labels, take
from optdesign.core.tables import Table, row_of, text_array, to_frame
from optdesign.problem.assessment import FAILED, LESS_THAN_PLAIN, REJECTED
from optdesign.problem.checks.review import Review
from optdesign.problem.flags import REASON
from optdesign.problem.problem import Problem

_SHOWN_REASONS = 3


def why_infeasible(problem: Problem, designs: Table) -> str:
    """Return a message that names what could not be met, and the design that came nearest."""
    violation = designs["violation"]
    nearest_row = int(violation.argmin())
    nearest = row_of(designs, nearest_row)
    opening = f"none of the {len(violation):,} designs tried is feasible"
    if nearest["violation"] >= FAILED:
        return f"{opening}: {_why_failed(problem, designs)}"
    if nearest["feasible"]:
        return (
            f"{opening} when every hour of the year is solved. Some designs were feasible only for "
            "the representative hours. Loosen the constraints."
        )

    reasons = _unmet_constraints(problem, designs, nearest)
    remedy = "Loosen the constraints or widen the variables' ranges"
    stored_reason = str(nearest.get(REASON.name))
    if REJECTED in stored_reason:
        reasons.append("your solver says that the nearest miss is not feasible")
    if LESS_THAN_PLAIN in stored_reason:
        reasons.append(
            "the nearest miss collects less heat than the plain collector, so its Na is not "
            "meaningful"
        )
    if problem.forbid and nearest["extrapolated"]:
        reasons.append(_untested_ranges(problem, designs, nearest_row))
        remedy += ', or set extrapolation = "flag"'
    design = _describe_design(problem, nearest)
    return f"{opening}: {'; '.join(reasons)}. The nearest miss is {design}. {remedy}."


def commonest(reasons: Iterable[str]) -> str:
    """Return the few reasons that most designs give, with their counts."""
    counts = pd.Series(reasons).replace("", "no reason is stored").value_counts()
    parts = [f"{reason} ({count:,})" for reason, count in counts.head(_SHOWN_REASONS).items()]
    if len(counts) > _SHOWN_REASONS:
        parts.append(f"other reasons ({counts.iloc[_SHOWN_REASONS:].sum():,})")
    return "; ".join(parts)


def _unmet_constraints(problem: Problem, designs: Table, nearest: Mapping[str, Any]) -> list[str]:
    """Describe each constraint that the nearest miss breaks."""
    reasons = []
    for constraint in problem.constraints:
        value = nearest[constraint.name]
        if constraint.met(value):
            continue
        if constraint.met(designs[constraint.name]).any():
            verdict = "cannot be met together with the other constraints"
        else:
            verdict = "cannot be met"
        shown = constraint.quantity.text(value)
        reasons.append(f"{constraint} {verdict} (the nearest miss has {shown})")
    return reasons


def _untested_ranges(problem: Problem, designs: Table, row: int) -> str:
    """Describe the tested ranges that the nearest miss, in `row`, lies outside."""
    design = to_frame(take(designs, np.array([row]))).drop(columns="violation")
    details = "; ".join(Review(problem.approximation(), design).outside())
    names = row_of(designs, row)["extrapolated"].split(",")
    ranges = "range" if len(names) == 1 else "ranges"
    return f"the nearest miss is outside the tested {ranges} of {', '.join(names)} ({details})"


def _describe_design(problem: Problem, design: Mapping[str, Any]) -> str:
    """Return the variables that a design uses, in the units that an engineer reads."""
    parts = []
    for name in problem.space.names:
        if not pd.isna(design[name]):
            parts.append(f"{name} {problem.quantity(name).text(design[name])}")
    return ", ".join(parts)


def _why_failed(problem: Problem, designs: Table) -> str:
    reasons = designs.get(REASON.name)
    if not isinstance(reasons, Labels):
        never_finite = [name for name in problem.judged if not np.isfinite(designs[name]).any()]
        return f"the solver returned NaN for {', '.join(never_finite or problem.judged)}."
    message = f"{commonest(text_array(reasons))}."
    if problem.cost.built_in:
        message += " Change the variables' ranges or the fixed inputs."
    return message
