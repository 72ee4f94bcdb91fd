"""Of the rows below a header, which are values: not its units, a note, a total, or a header again."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, brief
from optdesign.io.tables.headers import Row, are_units, key_of, split_header

_TOTAL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|average|avg):?")
_STATISTIC = re.compile(
    r"(?i)(?:mean|median|min|max|std|stdev):?"
)  # below rows with labels, these may name cases
_PROCESSING = {
    "",
    "Smp",
    "Avg",
    "Tot",
    "Max",
    "Min",
    "Std",
    "WVc",
    "TMx",
    "TMn",
}  # a Campbell logger's fourth line
_AGAIN, TOTAL = "a repeated header", "a total or an average"


def body_of(
    rows: list[Row], header: list[str], above: Sequence[Sequence[str]]
) -> tuple[list[str], list[Row], Counter[str]]:
    """The row of units, if there is one; the rows of values; and the others, counted by reason."""
    units: list[str] = []
    body: list[Row] = []
    left_out: Counter[str] = Counter()
    titles = {cells[0].strip() for cells in above if len(cells) > 1} - {""}
    names, levels, follows_header = _names(header) - {""}, _average_is_a_level(rows), False
    for line, cells in rows:
        first = next(filter(None, map(str.strip, cells)), "")
        if not first:
            continue
        if not first[0].isdigit() or not body:
            stripped = [cell.strip() for cell in cells]
            if not body and not units and are_units(stripped):
                units = stripped
                continue
            if units and not stripped[0] and _PROCESSING.issuperset(stripped):
                continue
            if stripped[: len(header)] == header or stripped == units:
                reason, follows_header = _AGAIN, True
            else:
                labelled = not body or body[0][1][0].strip()[:1].isalpha()
                reason = _not_values(first, stripped, len(header), labelled=labelled, levels=levels)
                reason = reason or _AGAIN * (first in titles and not labelled)
                if body and not reason and _is_header(stripped, names, may_be_units=follows_header):
                    raise InputError(
                        f"line {line} is a new header, {brief(' | '.join(stripped))}, with other names, units or "
                        "order than the first. Bring the rows below it under the first, or split the file."
                    )
            if reason:
                left_out[reason] += 1
                continue
        if len(cells) > len(header) and any(cell.strip() for cell in cells[len(header) :]):
            raise InputError(
                f"line {line} has more cells than the header's {len(header)}. If it is garbled, remove it; otherwise "
                "name every column, and with decimal commas separate the cells by semicolons."
            )
        body.append((line, cells))
        follows_header = False
    return units, body, left_out


def _names(cells: list[str]) -> set[str]:
    return {key_of(split_header(cell)[0]) for cell in cells}


def _is_header(cells: list[str], names: set[str], *, may_be_units: bool) -> bool:
    if any(cell[:1].isdigit() for cell in cells):
        return False
    return len(_names(cells) & names) >= max(2, len(names) / 2) or (
        may_be_units and are_units(cells)
    )


def _not_values(first: str, cells: list[str], width: int, *, labelled: bool, levels: bool) -> str:
    if (_TOTAL.fullmatch(first) and not (levels and first.lower() == "average")) or (
        _STATISTIC.fullmatch(first) and not labelled
    ):
        return TOTAL
    alone = (
        sum(map(bool, cells)) == 1
        and width > 1
        and not re.fullmatch(r"[a-z0-9_]+|[+-]?[\d.,]+", first)
    )
    return "a note" if alone or re.match(r"%|#(?!\d+$|N/A$|[A-Z/0]+[!?]$)", first) else ""


def _average_is_a_level(rows: list[Row]) -> bool:
    """As of a mesh: Coarse, Average, Fine. It then recurs among other words, and is not the mean of the rows above."""
    rows = [row for row in rows[:5000] if row[1] and row[1][0].strip()]
    marked = np.array([cells[0].strip().lower() == "average" for _, cells in rows])
    if marked.sum() < 2 or not all(cells[0].strip()[0].isalpha() for _, cells in rows):
        return False
    cells = pd.DataFrame([cells[1:] for _, cells in rows], dtype=object)
    values = cells.apply(
        lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    )
    block = np.cumsum(marked) - marked
    above = values[~marked].groupby(block[~marked]).mean().reindex(block[marked]).to_numpy()
    given = values[marked].to_numpy()
    fits = (np.isclose(given, above, rtol=0.02) | np.isnan(given)).all(axis=1)
    return bool(
        fits.mean() < 0.5
        and np.isnan(given).mean() <= values[~marked].isna().to_numpy().mean() + 0.1
    )
