"""The parts that the summaries of logs and fits share."""

from collections.abc import Mapping
from typing import Any

from optdesign.core.summary import left_out_text


def rows_used_text(used: int, left_out: Mapping[str, int], noun: str = "rows") -> str:
    """Return a sentence that counts the rows used, and the rows left out for each reason."""
    return f"{used:,} {noun} used, {left_out_text(left_out)}."


def estimate_rows(estimates: Mapping[str, Mapping[str, Any]]) -> list[list[str]]:
    """Return a table of fitted numbers with their errors. `estimates` is keyed by row label."""
    rows = [["", "value", "standard error", "95 % interval"]]
    for label, estimate in estimates.items():
        interval = " to ".join(f"{end:.5g}" for end in estimate["interval"])
        rows.append([label, f"{estimate['value']:.5g}", f"{estimate['error']:.2g}", interval])
    return rows
