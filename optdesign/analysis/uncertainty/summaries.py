"""The summaries of the tables that `sensitivity` and `uncertainty` return."""

from typing import Any

import pandas as pd

from optdesign.core.summary import Summary
from optdesign.problem.flags import NUMBER
from optdesign.problem.problem import Problem

_SHOWN_OF_FRONT = 3  # designs
_SHOWN_OF_TABLE = 4


def sensitivity_summary(indices: pd.DataFrame) -> Summary:
    """Return a table of Sobol indices for each output, with the most important input first."""
    summary = Summary()
    for output, of_output in indices.groupby("output", sort=False):
        summary.heading(str(output))
        rows = [["", "first order", "total"]]
        for index in of_output.sort_values("total", ascending=False).itertuples():
            first_order = f"{index.first_order:.3f} ± {index.first_order_error:.3f}"
            total = f"{index.total:.3f} ± {index.total_error:.3f}"
            rows.append([index.input, first_order, total])
        summary.table(rows)
        share_left_out = of_output["left_out"].iloc[0]
        if share_left_out:
            summary.paragraph(
                f"{share_left_out:.1%} of the samples have no {output}. The indices describe the "
                "other samples. The inputs are not independent in those samples, so a first-order "
                "index may exceed the total index."
            )
    return summary


def uncertainty_summary(
    problem: Problem, results: pd.DataFrame, samples: int, *, on_front: bool
) -> Summary:
    """Return the intervals and probabilities of a few designs, which are compared with the first.

    If the designs are `on_front`, the first is the chosen design.
    """
    if on_front:
        stride = max(len(results) // _SHOWN_OF_FRONT, 1)
        designs = results.iloc[::stride].head(_SHOWN_OF_FRONT).to_dict("records")
        titles = [f"design {design[NUMBER]}" for design in designs]
        titles[0] += " (chosen)"
        reference = "the chosen design"
    else:
        designs = results.head(_SHOWN_OF_TABLE).to_dict("records")
        titles = [f"design {number}" for number in range(1, len(designs) + 1)]
        reference = "design 1"

    summary = Summary()
    summary.heading(problem.title)
    summary.paragraph(f"95 % intervals and probabilities, from {samples:,} samples of each design.")
    summary.paragraph()
    rows = []
    for name in problem.space.names:
        if name in results:
            quantity = problem.quantity(name)
            rows.append([name, *(quantity.text(design[name]) for design in designs)])
    for column in results:
        if column.endswith("_low"):
            rows.append(_interval_row(problem, column.removesuffix("_low"), designs))
    for column in results:
        if column.startswith("probability_"):
            rows.append(_probability_row(column, designs, reference))
    filled_rows = [row for row in rows if set(row[1:]) != {"-"}]
    summary.table([["", *titles], *filled_rows])
    if len(results) > len(designs):
        summary.paragraph(f"The file holds all {len(results):,} designs.")
    return summary


def _interval_row(problem: Problem, name: str, designs: list[dict[str, Any]]) -> list[str]:
    quantity = problem.quantity(name)
    row = [name]
    for design in designs:
        low = quantity.text(design[f"{name}_low"])
        high = quantity.text(design[f"{name}_high"])
        row.append(f"{low} to {high}")
    return row


def _probability_row(column: str, designs: list[dict[str, Any]], reference: str) -> list[str]:
    """Return the row for one probability. `reference` is what the first design is called."""
    cells = [f"{100 * design[column]:.1f} %" for design in designs]
    if "probability_beats_" in column:
        cells[0] = "-"  # the first design is not compared with itself
    caption = column.replace("probability_beats_", f"beats {reference} in ")
    caption = caption.replace("probability_", "").replace("meets_", "meets ")
    return [caption, *cells]
