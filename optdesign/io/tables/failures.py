"""The rules for recognising a failed run: in a table, from a function, or from a program."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import Column, UserTable

_FAILURE_WORD = re.compile(
    r"""
    \W*
    (?: fail\w* | diverg\w* | crash\w* | abort\w* | err(?:or)? | invalid
      | time[ds]?.?out                                  # timeout, timed out
      | killed | cancell?ed | stalled | oom
      | (?: (?:did.)?not?.? | un | non.? ) conver\w*    # did not converge, unconverged
      | fluid_range
    )
    (?![a-z]) .*                                        # the word ends, and any text follows
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
_NOT_FINITE = re.compile(
    r"""
    [+-]?
    (?: nan (?: \(ind\) )?              # nan, -nan(ind)
      | inf (?: inity )?
      | 1\.\# (?: inf|ind|qnan ) \d*    # 1.#INF, 1.#QNAN0
    )
    """,
    re.IGNORECASE | re.VERBOSE,
)

# Texts in cells.
_UNFINISHED = ("pending", "running", "queued", "submitted")
_NO = ("no", "n", "false", "f", "0", "0.0")
_YES = ("yes", "y", "true", "t", "1", "1.0")

# Names of columns.
_SUCCESS_COLUMNS = ("converged", "success", "succeeded", "ok", "valid")
_FAILURE_COLUMNS = ("failed", "diverged", "crashed")
_COMMENT_COLUMNS = (
    "comment",
    "comments",
    "remark",
    "remarks",
    "note",
    "notes",
    "message",
    "outcome",
)
_EXIT_CODE_COLUMNS = ("exitcode", "exitstatus", "returncode")

# Numbers that programs write in every result of a run that failed.
_CLEAR_CODES = (-99.0, -999.0, -9999.0, -99999.0, -999999.0)
_CODES = (-1.0, *_CLEAR_CODES)
_HUGE = 1e30
_UNLIKELY_RESULT = 900  # a code of a larger size is not taken for a true result


def is_verdict(name: str) -> bool:
    """Return whether a column, or a key of a result, says whether its run succeeded."""
    return key_of(name) in ("status", *_SUCCESS_COLUMNS, *_FAILURE_COLUMNS, *_EXIT_CODE_COLUMNS)


def says_failed(name: str, value: object) -> bool:
    """Return whether `value`, in the verdict column `name`, says that the run failed."""
    key = key_of(name)
    text = str(value).strip().lower()
    if key in _EXIT_CODE_COLUMNS:
        return text not in ("", "nan", "none", "0", "0.0")
    if key in _FAILURE_COLUMNS:
        return text in _YES or _is_failure_word(text)
    if key in _SUCCESS_COLUMNS:
        return text in _NO or _is_failure_word(text)
    return text == "false" or _is_failure_word(text)


def says_no(value: object) -> bool:
    """Return whether a value means no, as False, 0 and "N" do."""
    return str(value).strip().lower() in _NO


def _is_failure_word(text: str) -> bool:
    return _FAILURE_WORD.fullmatch(text) is not None


def _comment_says_failed(text: str) -> bool:
    is_about_accuracy = text.lower().startswith("error ")  # as in "error under 1 %"
    return _is_failure_word(text) and not is_about_accuracy


def is_no_result(text: str) -> bool:
    """Return whether the text that stands in place of a result says that the run failed."""
    return _is_failure_word(text) or _NOT_FINITE.fullmatch(text.strip()) is not None


def has_failure_code(results: Array) -> Mask:
    """Return, for each run, whether all its results are the same failure code, such as -999.

    `results` has a row for each result and a column for each run.
    """
    first = results[0]
    if len(results) == 1:  # a single -1 may be a true result
        is_code = np.isin(first, _CLEAR_CODES)
    else:
        is_code = np.isin(first, _CODES)
    is_code = is_code | (np.abs(first) >= _HUGE)
    all_equal = (results == first).all(axis=0)
    return np.asarray(is_code & all_equal)


def failed_rows(table: UserTable, results: Sequence[Column]) -> Mask:
    """Return, for each row, whether its run failed.

    A verdict, a comment, a word in a result's cell or a code in all results can say so. A blank
    result only means that the run is pending.
    """
    failed = np.zeros(len(table.lines), dtype=bool)
    for column in table.columns:
        if is_verdict(column.name) and column not in results:
            failed |= _rows_where(column, partial(says_failed, column.name))
        elif key_of(column.name) in _COMMENT_COLUMNS:
            failed |= _rows_where(column, _comment_says_failed)
    for column in results:
        failed |= _rows_where(column, is_no_result)
    return failed | _coded_rows(results)


def _rows_where(column: Column, test: Callable[[str], bool]) -> Mask:
    texts = [text for text in column.text.unique() if test(text)]
    return column.text.isin(texts).to_numpy()


def _coded_rows(results: Sequence[Column]) -> Mask:
    texts = [column.text.str.replace(",", ".") for column in results]
    values = np.array([pd.to_numeric(cells, errors="coerce") for cells in texts], float)
    is_suspect = has_failure_code(values) | (values == -1).all(axis=0)
    # If every result can be negative, a small negative code cannot be told from a result.
    other_runs = np.nan_to_num(values[:, ~is_suspect], nan=1.0)
    has_positive_result = (other_runs > 0).all(axis=1).any()
    return is_suspect & (has_positive_result | (np.abs(values[0]) > _UNLIKELY_RESULT))


def unfinished_rows(table: UserTable) -> Mask:
    """Return, for each row, whether its status says that its results are not final."""
    status = table.get("status")
    if status is None:
        return np.zeros(len(table.lines), dtype=bool)
    return status.text.str.lower().isin(_UNFINISHED).to_numpy()


def without_results(column: Column, rows: Mask) -> Column:
    """Return the column with its cells in these rows made blank."""
    return replace(column, cells=column.cells.mask(rows))
