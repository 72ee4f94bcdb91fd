"""A table of results from anywhere, such as a front that another program found."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path

import pandas as pd

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion, is_temperature_unit, tidied
from optdesign.io.tables.headers import key_of, split_header
from optdesign.io.tables.table import Column, Source, UserTable, read_table
from optdesign.problem.labels import carried, quantity_of, shipped_names

_NO_FRACTION = 1.5  # an efficiency beyond it is a percentage
_TRUTHS = {"true": True, "false": False, "yes": True, "no": False}


def is_table(source: object) -> bool:
    return isinstance(source, pd.DataFrame | str | PathLike)


def read_results(source: Source, wanted: Iterable[str | None] = ()) -> pd.DataFrame:
    """A DataFrame or a file, with its columns described in `attrs`. A heading that is one of our names but for case
    and spacing takes that name and its SI unit; any other keeps its own. A fault is an error in a `wanted` column."""
    if not is_table(source):
        raise InputError(
            f"{brief(source)} is no study or table; give a Study, a DataFrame or a file's path."
        )
    if isinstance(source, pd.DataFrame) and "quantities" in source.attrs:
        return source
    names = [name for name in wanted if isinstance(name, str)]
    keys = {key_of(spelling) for name in names for spelling in (name, split_header(name)[0])}
    with located("the table" if isinstance(source, pd.DataFrame) else source):
        table = read_table(source, [*names, *shipped_names()])
        columns, quantities = {}, []
        for column in table.columns:
            quantity, values = _read(table, column, strict=key_of(column.name) in keys)
            if quantity.name in columns:
                raise InputError(f"there are two columns named {brief(quantity.name)}; rename one.")
            columns[quantity.name] = values
            quantities.append(quantity)
    frame = pd.DataFrame(columns, index=source.index if isinstance(source, pd.DataFrame) else None)
    if frame.empty:
        raise InputError("the table is empty; give one with rows and columns.")
    title = "" if isinstance(source, pd.DataFrame) else Path(source).stem
    frame.attrs = {"quantities": carried(quantities), "title": title}
    return frame


def column_in(table: Collection[str], name: object, what: str = "column") -> str:
    """The column that a name means, whatever its case and spacing, and with or without its unit."""
    if isinstance(name, str) and name not in table:
        keys = (key_of(name), key_of(split_header(name)[0]))
        found = [column for column in table if key_of(column) in keys]
        name = found[0] if len(found) == 1 else name
    return require_known(name, table, what)


def _read(table: UserTable, column: Column, *, strict: bool) -> tuple[Quantity, object]:
    quantity, cells = _quantity(table, column), column.cells
    if pd.api.types.is_bool_dtype(cells):
        return Quantity(quantity.name), cells.to_numpy()
    if pd.api.types.is_numeric_dtype(cells) or column.is_numeric:
        with suppress(*() if strict else (InputError,)):
            values = table.numbers(column, quantity)
            if (
                quantity.display == "%"
                and not column.unit
                and (abs(values) > _NO_FRACTION).mean() > 0.5
            ):
                raise InputError(
                    f'the column {brief(column.heading)} looks like percentages; head it "{column.name} [%]".'
                )
            return (
                quantity,
                cells.to_numpy() if cells.dtype.kind == "i" and not column.unit else values,
            )
    texts = column.text
    if (truths := texts.str.lower().map(_TRUTHS)).notna().all():
        return Quantity(quantity.name), truths.to_numpy(dtype=bool)
    return quantity, texts.to_numpy()


def _quantity(table: UserTable, column: Column) -> Quantity:
    ours = next(
        (quantity_of(name) for name in shipped_names() if key_of(name) == key_of(column.name)), None
    )
    unit = tidied(column.unit or "")
    if ours and not unit:
        return (
            ours if table.bare_is_si or not ours.unit else Quantity(ours.name, symbol=ours.symbol)
        )
    if ours:
        with suppress(InputError):
            conversion(unit, ours)
            return ours
    if unit in ("", "-", "%"):
        return Quantity(column.name, display="%" if unit == "%" else None)
    return Quantity(
        column.name, unit, unconverted=is_temperature_unit(unit)
    )  # it may be a level or a rise
