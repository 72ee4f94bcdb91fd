"""The light tables that pass between layers. A DataFrame costs more to build than a small batch costs to solve."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from optdesign.core.arrays import Array, Labels, take

# As in a DataFrame, each column has a type of its own: an array or Labels. Among designs, it may be one value for all.
Table = dict[str, Any]


def is_column(value: object) -> bool:
    return isinstance(value, np.ndarray | Labels)


def texts_in(column: Labels | str | tuple[str, ...]) -> tuple[str, ...]:
    """The distinct texts of a column, or of one value for all."""
    if isinstance(column, Labels):
        return tuple(column.names[code] for code in np.flatnonzero(np.bincount(column.codes)))
    return (column,) if isinstance(column, str) else column


def text_array(labels: Labels) -> pd.api.extensions.ExtensionArray:
    return pa.array(labels.names, pa.large_string()).take(labels.codes).to_pandas().array


def private_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """One that its holder may change. From pandas 3, that costs nothing until they do."""
    return frame.copy(deep=int(pd.__version__.partition(".")[0]) < 3)


def row_of(table: Table, row: int) -> dict[str, Any]:
    return {
        name: column.at(row) if isinstance(column, Labels) else column[row]
        for name, column in table.items()
    }


def length(table: Mapping[str, Any]) -> int:
    return next((len(value) for value in table.values() if is_column(value)), 1)


def join(parts: Sequence[Any]) -> Any:
    """Columns end to end."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    if not isinstance(parts[0], Labels):  # pandas's own text, which joins without a copy
        return pd.concat(map(pd.Series, parts), ignore_index=True).array
    names = tuple(dict.fromkeys(name for part in parts for name in part.names))
    return Labels(np.concatenate([part.recoded(names) for part in parts]), names)


def stack(tables: Sequence[Table]) -> Table:
    """Tables one below the other. A column that one of them lacks is NaN there, or empty text."""
    if len(tables) == 1:
        return tables[0]
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    stacked = {}
    for name in names:
        numeric = any(isinstance(table.get(name), np.ndarray) for table in tables)
        stacked[name] = join(
            [_or_blank(table.get(name), length(table), numeric) for table in tables]
        )
    return stacked


def _or_blank(column: Array | Labels | None, size: int, numeric: bool) -> Array | Labels:
    if numeric:
        return column if isinstance(column, np.ndarray) else np.full(size, np.nan)
    return Labels.repeated("", size) if column is None else column


def product(axes: Sequence[Any], rows: slice) -> list[Any]:
    """Some rows of the Cartesian product of columns; the last varies fastest."""
    positions = np.unravel_index(np.arange(rows.start, rows.stop), [len(axis) for axis in axes])
    return [take(axis, position) for axis, position in zip(axes, positions, strict=True)]


def labels_of(values: Iterable[Any]) -> Labels:
    codes, names = pd.factorize(pd.Series(values), use_na_sentinel=False)
    return Labels(codes.astype(np.int32), tuple(str(name) for name in names))


def to_frame(table: Mapping[str, Any], index: Any = None) -> pd.DataFrame:
    columns = {
        name: text_array(value) if isinstance(value, Labels) else value
        for name, value in table.items()
    }
    return pd.DataFrame(columns, index=index, copy=False)


def from_frame(frame: pd.DataFrame) -> Table:
    return {
        name: column.to_numpy() if pd.api.types.is_numeric_dtype(column) else labels_of(column)
        for name, column in frame.items()
    }


def as_table(row: pd.Series) -> pd.DataFrame:
    """One row, with each column of its own type again."""
    return pd.DataFrame([row.to_dict()], index=[row.name])
