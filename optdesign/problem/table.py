"""The light tables that pass between layers. A DataFrame costs more to build than a small batch costs to solve."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa


@dataclass(frozen=True)
class Labels:
    """A column of text, as positions in a short list of names."""

    codes: Any
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def recoded(self, names: tuple[str, ...]) -> Any:
        """The positions in another list, which holds all of these names."""
        if names == self.names:
            return self.codes
        return np.array([names.index(name) for name in self.names], dtype=np.int32)[self.codes]

    def series(self) -> Any:
        return pd.array(pa.array(self.names, pa.large_string()).take(self.codes), dtype="str")


Table = dict[str, Any]  # each column is an array or Labels; among designs, it may also be one value for all


def is_column(value: object) -> bool:
    return isinstance(value, np.ndarray | Labels)


def rows_of(table: Mapping[str, Any], rows: Any) -> Table:
    return {name: value[rows] if is_column(value) else value for name, value in table.items()}


def blocks(size: int, block: int) -> Iterator[slice]:
    """Slices of nearly equal length, at most `block`, that cover `size` rows."""
    count = -(-size // max(block, 1))
    for index in range(count):
        yield slice(size * index // count, size * (index + 1) // count)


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
    """Tables one below the other. A numeric column that one of them lacks is NaN there."""
    if len(tables) == 1:
        return tables[0]
    names = dict.fromkeys(name for table in sorted(tables, key=len, reverse=True) for name in table)
    return {
        name: join([table[name] if name in table else np.full(length(table), np.nan) for table in tables])
        for name in names
    }


def product(axes: Sequence[Any], rows: slice) -> list[Any]:
    """Some rows of the Cartesian product of columns; the last varies fastest."""
    positions = np.unravel_index(np.arange(rows.start, rows.stop), [len(axis) for axis in axes])
    return [axis[position] for axis, position in zip(axes, positions, strict=True)]


def labels_of(values: Iterable[Any]) -> Labels:
    codes, names = pd.factorize(pd.Series(values), use_na_sentinel=False)
    return Labels(codes.astype(np.int32), tuple(str(name) for name in names))


def to_frame(table: Mapping[str, Any], index: Any = None) -> pd.DataFrame:
    columns = {name: value.series() if isinstance(value, Labels) else value for name, value in table.items()}
    return pd.DataFrame(columns, index=index, copy=False)


def from_frame(frame: pd.DataFrame) -> Table:
    return {
        name: column.to_numpy() if pd.api.types.is_numeric_dtype(column) else labels_of(column)
        for name, column in frame.items()
    }
