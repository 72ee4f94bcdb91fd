"""Saying why a search found nothing feasible."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Labels, take
from optdesign.core.tables import Table, row_of, text_array, to_frame
from optdesign.problem.assessment import FAILED, LESS_THAN_PLAIN, REJECTED
from optdesign.problem.checks.review import Review
from optdesign.problem.flags import REASON
from optdesign.problem.problem import Problem


def describe_design(problem: Problem, design: Any) -> str:
    """The variables of one design, a row or a mapping, in the units that an engineer reads."""
    values = {name: design[name] for name in problem.space.names}
    return ", ".join(
        f"{name} {problem.quantity(name).text(value)}"
        for name, value in values.items()
        if value == value
    )


def why_infeasible(problem: Problem, designs: Table) -> str:
    """Name what could not be met, and the design that came nearest."""
    violation = designs["violation"]
    nearest, start = (
        row_of(designs, int(violation.argmin())),
        f"none of the {len(violation):,} designs tried is feasible",
    )
    if nearest["violation"] >= FAILED:
        return f"{start}: {_why_failed(problem, designs)}"
    if nearest["feasible"]:
        return f"{start} when solved on every hour, though some were on the representative hours. Loosen the constraints."

    unmet = [limit for limit in problem.constraints if not limit.met(nearest[limit.name])]
    never = [limit for limit in unmet if not limit.met(designs[limit.name]).any()]
    reasons = [
        f"{limit} {'cannot be met' if limit in never else 'cannot be met together with the rest'} "
        f"(the nearest miss has {limit.quantity.text(nearest[limit.name])})"
        for limit in unmet
    ]
    remedy = "Loosen the constraints or widen the variables' ranges"
    if REJECTED in str(nearest.get(REASON.name)):
        reasons.append("your solver says that the nearest miss is not feasible")
    if LESS_THAN_PLAIN in str(nearest.get(REASON.name)):
        reasons.append(
            "the nearest miss collects less heat than the plain collector, so its Na means nothing"
        )
    if problem.forbid and nearest["extrapolated"]:
        row = to_frame(take(designs, np.array([violation.argmin()]))).drop(columns="violation")
        left = Review(problem.quick(), row).outside()
        names = nearest["extrapolated"].replace(",", ", ")
        reasons.append(
            f"the nearest miss is outside the tested range{'s' * (',' in names)} of {names} ({'; '.join(left)})"
        )
        remedy += ', or set extrapolation = "flag"'
    return f"{start}: {'; '.join(reasons)}. The nearest miss is {describe_design(problem, nearest)}. {remedy}."


def _why_failed(problem: Problem, designs: Table) -> str:
    reasons = designs.get(REASON.name)
    if not isinstance(reasons, Labels):
        names = [
            name for name in problem.judged if not np.isfinite(designs[name]).any()
        ] or problem.judged
        return f"{', '.join(names)} came out as NaN."
    remedy = " Change the variables' ranges or the fixed inputs." if problem.cost.built_in else ""
    return f"{commonest(text_array(reasons))}.{remedy}"


def commonest(reasons: Iterable[str]) -> str:
    """The few reasons that most designs give, with their counts."""
    counts = pd.Series(reasons).replace("", "no reason is stored").value_counts()
    others = [f"other reasons ({counts[3:].sum():,})"] * (len(counts) > 3)
    return "; ".join(
        [*(f"{reason} ({count:,})" for reason, count in counts.head(3).items()), *others]
    )
