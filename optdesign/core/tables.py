"""Light tables, which are dicts of columns.

They are used inside the package, because building a DataFrame takes longer than solving a small
batch of designs.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from optdesign.core.arrays import Array, Labels, take

# As in a DataFrame, each column has its own type: it is an array or `Labels`. In a table of
# designs, an entry may also be one value that all designs share.
Table = dict[str, Any]


def is_column(value: object) -> bool:
    """Return whether an entry of a table has a value for each row, and not one for all rows."""
    return isinstance(value, np.ndarray | Labels)


def texts_in(column: Labels | str | tuple[str, ...]) -> tuple[str, ...]:
    """Return the distinct texts that occur in a column. One text, or a tuple, is also accepted."""
    if isinstance(column, Labels):
        used_codes = np.flatnonzero(np.bincount(column.codes))
        return tuple(column.names[code] for code in used_codes)
    if isinstance(column, str):
        return (column,)
    return column


def text_array(labels: Labels) -> pd.api.extensions.ExtensionArray:
    """Convert a column of text to a pandas array."""
    names = pa.array(labels.names, pa.large_string())
    return names.take(labels.codes).to_pandas().array


def private_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy that may be changed. From pandas 3, data is copied only when it is changed."""
    major_version = int(pd.__version__.partition(".")[0])
    return frame.copy(deep=major_version < 3)


def row_of(table: Table, row: int) -> dict[str, Any]:
    """Return the values of one row, by name."""
    values: dict[str, Any] = {}
    for name, column in table.items():
        if isinstance(column, Labels):
            values[name] = column.at(row)
        else:
            values[name] = column[row]
    return values


def length(table: Mapping[str, Any]) -> int:
    """Return the number of rows. A table that has only shared values has one row."""
    for value in table.values():
        if is_column(value):
            return len(value)
    return 1


def join(parts: Sequence[Any]) -> Any:
    """Join columns of the same type end to end."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    if isinstance(parts[0], Labels):
        names = _distinct(part.names for part in parts)
        codes = np.concatenate([part.recoded(names) for part in parts])
        return Labels(codes, names)
    # These are pandas arrays of text, which are joined without a copy.
    return pd.concat([pd.Series(part) for part in parts], ignore_index=True).array


def stack(tables: Sequence[Table]) -> Table:
    """Put tables one below the other. Where one lacks a column, that is NaN or empty text."""
    if len(tables) == 1:
        return tables[0]
    widest_first = sorted(tables, key=len, reverse=True)
    stacked = {}
    for name in _distinct(widest_first):
        is_numeric = any(isinstance(table.get(name), np.ndarray) for table in tables)
        parts = [_column_or_blank(table.get(name), length(table), is_numeric) for table in tables]
        stacked[name] = join(parts)
    return stacked


def _distinct(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """Return the names in all groups, each once, in the order in which they first appear."""
    names: list[str] = []
    for group in groups:
        names.extend(group)
    return tuple(dict.fromkeys(names))


def _column_or_blank(column: Array | Labels | None, size: int, is_numeric: bool) -> Array | Labels:
    if is_numeric and not isinstance(column, np.ndarray):
        return np.full(size, np.nan)
    if column is None:
        return Labels.repeated("", size)
    return column


def product(axes: Sequence[Any], rows: slice) -> list[Any]:
    """Return some rows of the Cartesian product of the columns `axes`. The last varies fastest."""
    shape = [len(axis) for axis in axes]
    positions = np.unravel_index(np.arange(rows.start, rows.stop), shape)
    return [take(axis, position) for axis, position in zip(axes, positions, strict=True)]


def labels_of(values: Iterable[Any]) -> Labels:
    """Convert any values to a column of text."""
    codes, names = pd.factorize(pd.Series(values), use_na_sentinel=False)
    return Labels(codes.astype(np.int32), tuple(str(name) for name in names))


def to_frame(table: Mapping[str, Any], index: Any = None) -> pd.DataFrame:
    """Convert a table to a DataFrame, without copying its arrays."""
    columns = {}
    for name, column in table.items():
        if isinstance(column, Labels):
            columns[name] = text_array(column)
        else:
            columns[name] = column
    return pd.DataFrame(columns, index=index, copy=False)


def from_frame(frame: pd.DataFrame) -> Table:
    """Convert a DataFrame to a table. A column that is not numeric becomes text."""
    table: Table = {}
    for name, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            table[name] = column.to_numpy()
        else:
            table[name] = labels_of(column)
    return table


def as_table(row: pd.Series) -> pd.DataFrame:
    """Convert a Series to a DataFrame of one row, in which each column has its own type."""
    return pd.DataFrame([row.to_dict()], index=[row.name])
