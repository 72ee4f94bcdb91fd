"""The one rule for what a failed run is: in a table, from a user's function, or from an outside program."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import Column, UserTable

_FAILED = re.compile(
    r"\W*(?:fail\w*|diverg\w*|crash\w*|abort\w*|err(?:or)?|invalid|time[ds]?.?out|killed|cancell?ed|stalled|oom"
    r"|(?:(?:did.)?not?.?|un|non.?)conver\w*|fluid_range)(?![a-z]).*",
    re.IGNORECASE | re.DOTALL,
)
_NOT_FINITE = re.compile(
    r"[+-]?(?:nan(?:\(ind\))?|inf(?:inity)?|1\.#(?:inf|ind|qnan)\d*)", re.IGNORECASE
)
_UNFINISHED = ("pending", "running", "queued", "submitted")
_NO = ("no", "n", "false", "f", "0", "0.0")
_YES = ("yes", "y", "true", "t", "1", "1.0")
_SAYING_SUCCESS = ("converged", "success", "succeeded", "ok", "valid")
_SAYING_FAILURE = ("failed", "diverged", "crashed")
_COMMENTS = ("comment", "comments", "remark", "remarks", "note", "notes", "message", "outcome")
_EXIT_CODES = ("exitcode", "exitstatus", "returncode")
# What programs write in every result of a run that failed.
_CODES = (-1.0, -99.0, -999.0, -9999.0, -99999.0, -999999.0)
_HUGE = 1e30


def is_verdict(name: str) -> bool:
    """Whether a column, or a key of a result, says how its run went."""
    return key_of(name) in ("status", *_SAYING_SUCCESS, *_SAYING_FAILURE, *_EXIT_CODES)


def says_failed(name: str, value: object) -> bool:
    """Of a verdict and its value."""
    key, text = key_of(name), str(value).strip().lower()
    if key in _EXIT_CODES:
        return text not in ("", "nan", "none", "0", "0.0")
    if key in _SAYING_FAILURE:
        return text in _YES or is_failure_word(text)
    if key in _SAYING_SUCCESS:
        return text in _NO or is_failure_word(text)
    return text == "false" or is_failure_word(text)


def says_no(value: object) -> bool:
    return str(value).strip().lower() in _NO


def is_failure_word(text: str) -> bool:
    return _FAILED.fullmatch(text) is not None


def _comment_says_failed(text: str) -> bool:
    is_about_accuracy = text.lower().startswith("error ")  # as in "error under 1 %"
    return is_failure_word(text) and not is_about_accuracy


def is_no_result(text: str) -> bool:
    """Whether the text in a result's place says that the run failed."""
    return is_failure_word(text) or _NOT_FINITE.fullmatch(text.strip()) is not None


def is_coded(results: Array) -> Mask:
    """Of results by runs: the runs in which every result is one and the same code. A lone -1 may be a true result."""
    first = results[0]
    is_code = np.isin(first, _CODES[1:] if len(results) == 1 else _CODES) | (np.abs(first) >= _HUGE)
    return np.asarray(is_code & (results == first).all(axis=0))


def failed_rows(table: UserTable, results: Sequence[Column]) -> Mask:
    """By a verdict, a comment, a word in a result's cell, or a code in all results. A blank cell is only pending."""
    failed = np.zeros(len(table.lines), dtype=bool)
    for column in table.columns:
        if is_verdict(column.name) and column not in results:
            words = [word for word in column.text.unique() if says_failed(column.name, word)]
            failed |= column.text.isin(words).to_numpy()
        elif key_of(column.name) in _COMMENTS:
            words = [word for word in column.text.unique() if _comment_says_failed(word)]
            failed |= column.text.isin(words).to_numpy()
    for column in results:
        failed |= column.text.isin(
            [word for word in column.text.unique() if is_no_result(word)]
        ).to_numpy()

    written = np.array(
        [pd.to_numeric(each.text.str.replace(",", "."), errors="coerce") for each in results], float
    )
    suspect = is_coded(written) | (written == -1).all(axis=0)
    # Among results that can be negative anyway, a negative code cannot be told from one.
    stands_out = (np.nan_to_num(written[:, ~suspect], nan=1.0) > 0).all(axis=1).any()
    return failed | (suspect & (stands_out | (np.abs(written[0]) > 900)))


def unfinished_rows(table: UserTable) -> Mask:
    """Those whose status says that their results are not final."""
    status = table.get("status")
    return (
        status.text.str.lower().isin(_UNFINISHED).to_numpy()
        if status
        else np.zeros(len(table.lines), dtype=bool)
    )


def without_results(column: Column, rows: Mask) -> Column:
    return Column(column.heading, column.name, column.unit, column.cells.mask(rows), column.place)
