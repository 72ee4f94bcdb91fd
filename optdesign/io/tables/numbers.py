"""Columns of numbers, with either decimal mark. "1,234" is read only when the rest of the table says how."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError

MISSING = ("", "-", "--", "nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "–", "—")

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_GROUPS = r"[1-9]\d{{0,2}}(?:{mark}\d{{3}}){count}"
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


def _sure_of(decimal: str, thousands: str) -> str:
    grouped, long = (
        _GROUPS.format(mark=thousands, count="+"),
        _GROUPS.format(mark=thousands, count="{2,}"),
    )
    return rf"[+-]?(?:(?:\d*|{grouped}){decimal}\d*{_EXPONENT}|{long})"


_SURE = {".": _sure_of(r"\.", ","), ",": _sure_of(",", r"\.")}


def tidy(cells: pd.Series) -> pd.Series:
    """Without the marks that spreadsheets and typesetting put into a number."""
    if cells.str.contains("[^ -~]").any():
        cells = cells.str.normalize("NFKC")
    cells = cells.str.replace("−", "-").str.replace(r"^(?:'|=\")|\"$", "", regex=True)
    cells = cells.str.replace(r"^([+-]) +(\d)", r"\1\2", regex=True)  # as loggers pad a sign
    cells = cells.str.replace(
        r"^([+-]?\d*\.\d+)[Dd]([+-]\d\d)$", r"\1e\2", regex=True
    )  # Fortran's exponent
    return cells.str.replace("(\\d)[ '’](\\d{3})", r"\1\2", regex=True)


def marks_in(cells: pd.Series) -> set[str]:
    """The decimal marks that tidy cells certainly use."""
    clear = cells[~cells.str.fullmatch(_EITHER)]
    return {mark for mark, pattern in _SURE.items() if clear.str.fullmatch(pattern).any()}


def to_numbers(cells: pd.Series, table_marks: Callable[[], set[str]]) -> Array:
    """Floats from tidy cells, indexed by line; NaN for what is not a number."""
    either = cells.str.fullmatch(_EITHER)
    comma = cells.str.fullmatch(_SURE[","]) & ~either
    point = cells.str.fullmatch(_SURE["."]) & ~either
    if either.any():
        marks = {mark for mark, rows in ((",", comma), (".", point)) if rows.any()} or table_marks()
        doubtful = cells[either]
        if len(marks) == 1:
            doubtful = _unproven_thousands(cells, either, comma | point, next(iter(marks)))
        if len(doubtful):
            line, cell = next(iter(doubtful.items()))
            decimal = cell.replace(",", ".")
            raise InputError(
                f"line {line}: {cell!r} is ambiguous, either {decimal.replace('.', '')} or {decimal}0; "
                "save the table without thousands marks, or write one such number with another count of decimals."
            )
        comma, point = (comma | either, point) if marks == {","} else (comma, point | either)
    plain = cells.mask(point, cells.str.replace(",", "")).mask(
        comma, cells.str.replace(".", "").str.replace(",", ".")
    )
    readable = plain.str.fullmatch(rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}")
    numbers = plain.where(readable).astype(float).to_numpy()
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _unproven_thousands(
    cells: pd.Series, either: pd.Series, sure: pd.Series, decimal: str
) -> pd.Series:
    """Cells such as 2.236 where the decimal mark is a comma, unless their column shows that it groups its digits.

    Someone who types numbers in, or pastes them, mixes the marks more often than they mark thousands.
    """
    thousands = "," if decimal == "." else "."
    grouped = cells[either & cells.str.contains(thousands, regex=False)]
    shows_groups = cells[sure].str.contains(thousands, regex=False).any()
    is_whole = not cells.str.contains(decimal, regex=False).any()
    has_hundreds = cells.str.fullmatch(r"[+-]?\d{3}").any()
    if shows_groups or (is_whole and (has_hundreds or grouped.str.endswith("00").all())):
        return grouped.iloc[:0]
    return grouped
