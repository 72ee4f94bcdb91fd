"""Separating the rows of values from units, notes, totals and repeated headers."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optdesign.core.errors import InputError, brief
from optdesign.io.tables.headers import Row, are_units, key_of, split_header

# The reasons for which a row is left out.
TOTAL = "a total or an average"
_REPEATED_HEADER = "a repeated header"
_NOTE = "a note"

_TOTAL_LABEL = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|average|avg):?")
_STATISTIC_LABEL = re.compile(r"(?i)(?:mean|median|min|max|std|stdev):?")
_NAME_OR_NUMBER = re.compile(r"[a-z0-9_]+|[+-]?[\d.,]+")
# "#12" is the number of a run, and "#N/A" and "#DIV/0!" are a spreadsheet's errors.
_COMMENT = re.compile(r"%|#(?!\d+$|N/A$|[A-Z/0]+[!?]$)")
# The fourth line of a Campbell logger's file says how each column was processed.
_CAMPBELL_PROCESSING = {"", "Smp", "Avg", "Tot", "Max", "Min", "Std", "WVc", "TMx", "TMn"}
_ROWS_EXAMINED = 5000  # to decide what "average" means
_ROUNDING_OF_A_MEAN = 0.02  # relative


def body_of(
    rows: list[Row], header: list[str], above: Sequence[Sequence[str]]
) -> tuple[list[str], list[Row], Counter[str]]:
    """Sort the rows below a header. `above` holds the rows before the header.

    Returns
    -------
    units
        The row of units. It is empty if there is none.
    body
        The rows of values.
    left_out
        The number of other rows, by reason.
    """
    units: list[str] = []
    body: list[Row] = []
    left_out: Counter[str] = Counter()
    titles = {cells[0].strip() for cells in above if len(cells) > 1} - {""}
    names = _name_keys(header) - {""}
    average_is_level = _average_is_a_level(rows)
    follows_header = False

    for line, cells in rows:
        first = _first_text(cells)
        if not first:
            continue
        # Most rows start with a digit, and need none of these slow tests.
        if not first[0].isdigit() or not body:
            texts = [cell.strip() for cell in cells]
            if not body and not units and are_units(texts):
                units = texts
                continue
            if units and not texts[0] and _CAMPBELL_PROCESSING.issuperset(texts):
                continue
            if texts[: len(header)] == header or texts == units:
                left_out[_REPEATED_HEADER] += 1
                follows_header = True
                continue
            has_labels = _rows_have_labels(body)
            if _is_total(first, has_labels=has_labels, average_is_level=average_is_level):
                left_out[TOTAL] += 1
                continue
            if _is_note(first, texts, len(header)):
                left_out[_NOTE] += 1
                continue
            if first in titles and not has_labels:
                left_out[_REPEATED_HEADER] += 1
                continue
            if body and _is_header(texts, names, may_be_units=follows_header):
                raise InputError(
                    f"line {line} is a new header, {brief(' | '.join(texts))}, with other names, "
                    "units or order than the first. Make the rows below it match the first header, "
                    "or split the file."
                )
        if len(cells) > len(header) and _first_text(cells[len(header) :]):
            raise InputError(
                f"line {line} has more cells than the header's {len(header)}. If the line is "
                "corrupt, remove it. Otherwise name every column. If the numbers have decimal "
                "commas, separate the cells by semicolons."
            )
        body.append((line, cells))
        follows_header = False
    return units, body, left_out


def _first_text(cells: list[str]) -> str:
    """Return the text of the first cell that is not blank, or "" if all are blank."""
    for cell in cells:
        text = cell.strip()
        if text:
            return text
    return ""


def _name_keys(cells: list[str]) -> set[str]:
    return {key_of(split_header(cell)[0]) for cell in cells}


def _rows_have_labels(body: list[Row]) -> bool:
    """Return whether the rows of values start with a word. Before the first row, they may."""
    if not body:
        return True
    _, cells = body[0]
    return cells[0].strip()[:1].isalpha()


def _is_total(first: str, *, has_labels: bool, average_is_level: bool) -> bool:
    if average_is_level and first.lower() == "average":
        return False
    if _TOTAL_LABEL.fullmatch(first):
        return True
    # Where every row has a label, "min" or "mean" may be the name of a case.
    return not has_labels and _STATISTIC_LABEL.fullmatch(first) is not None


def _is_note(first: str, texts: list[str], width: int) -> bool:
    stands_alone = width > 1 and sum(map(bool, texts)) == 1
    if stands_alone and not _NAME_OR_NUMBER.fullmatch(first):
        return True
    return _COMMENT.match(first) is not None


def _is_header(texts: list[str], names: set[str], *, may_be_units: bool) -> bool:
    if any(text[:1].isdigit() for text in texts):
        return False
    shared_names = _name_keys(texts) & names
    if len(shared_names) >= max(2, len(names) / 2):
        return True
    return may_be_units and are_units(texts)


def _average_is_a_level(rows: list[Row]) -> bool:
    """Return whether "Average" is a level of a factor, as in a Coarse, Average or Fine mesh.

    The word then recurs among other words, and its row is not the mean of the rows above it.
    """
    labelled = [cells for _, cells in rows[:_ROWS_EXAMINED] if cells and cells[0].strip()]
    labels = [cells[0].strip() for cells in labelled]
    is_average = np.array([label.lower() == "average" for label in labels])
    if is_average.sum() < 2 or not all(label[0].isalpha() for label in labels):
        return False

    texts = pd.DataFrame([cells[1:] for cells in labelled], dtype=object)
    values = texts.apply(
        lambda column: pd.to_numeric(column.str.replace(",", "."), errors="coerce")
    )
    block = np.cumsum(is_average) - is_average  # each "Average" row ends a block
    other_rows = values[~is_average]
    block_means = other_rows.groupby(block[~is_average]).mean()
    expected = block_means.reindex(block[is_average]).to_numpy()
    given = values[is_average].to_numpy()

    agrees = np.isclose(given, expected, rtol=_ROUNDING_OF_A_MEAN) | np.isnan(given)
    if agrees.all(axis=1).mean() >= 0.5:
        return False
    # A row of means often leaves cells blank, which a run does not.
    return bool(np.isnan(given).mean() <= other_rows.isna().to_numpy().mean() + 0.1)
