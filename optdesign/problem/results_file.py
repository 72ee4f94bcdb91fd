"""A table of results from anywhere, such as a front that another program found."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path

import pandas as pd

from optdesign.core.arrays import Array, Integers
from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import conversion, is_temperature_unit, standard_spelling
from optdesign.io.tables.headers import key_of, split_header
from optdesign.io.tables.table import Column, Source, UserTable, read_table
from optdesign.problem.labels import quantities_as_data, quantity_of, shipped_names

_LARGEST_FRACTION = 1.5  # an efficiency beyond this value is a percentage
_BOOLEANS = {"true": True, "false": False, "yes": True, "no": False}


def is_table(source: object) -> bool:
    """Return whether `source` is a DataFrame or the path of a file."""
    return isinstance(source, pd.DataFrame | str | PathLike)


def read_results(source: Source, wanted: Iterable[str | None] = ()) -> pd.DataFrame:
    """Read a DataFrame or a file, and describe its columns in the result's `attrs`.

    A heading that differs from a shipped name only in case and spacing takes that name and its SI
    unit. Any other heading keeps its own name and unit.

    Numbers that cannot be read are an error in a `wanted` column. Any other such column is kept as
    text.
    """
    if not is_table(source):
        raise InputError(
            f"{brief(source)} is not a study or a table; give a Study, a DataFrame or a file's "
            "path."
        )
    if isinstance(source, pd.DataFrame):
        if "quantities" in source.attrs:
            return source
        place = "the table"
        index = source.index
        title = ""
    else:
        place = str(source)
        index = None
        title = Path(source).stem

    names = [name for name in wanted if isinstance(name, str)]
    with located(place):
        columns, quantities = _read_columns(source, names)
    frame = pd.DataFrame(columns, index=index)
    if frame.empty:
        raise InputError("the table is empty; give one with rows and columns.")
    frame.attrs = {"quantities": quantities_as_data(quantities), "title": title}
    return frame


def column_in(table: Collection[str], name: object, what: str = "column") -> str:
    """Return the column that a name means, whatever its case and spacing, with or without a unit.

    `what` is the word for a column in the error message.
    """
    if isinstance(name, str) and name not in table:
        keys = _keys_of(name)
        matches = [column for column in table if key_of(column) in keys]
        if len(matches) == 1:
            name = matches[0]
    return require_known(name, table, what)


def _keys_of(heading: str) -> set[str]:
    """Return the keys that a heading matches, with its unit and without."""
    name = split_header(heading)[0]
    return {key_of(heading), key_of(name)}


def _read_columns(source: Source, wanted: list[str]) -> tuple[dict[str, object], list[Quantity]]:
    wanted_keys: set[str] = set()
    for name in wanted:
        wanted_keys |= _keys_of(name)
    table = read_table(source, [*wanted, *shipped_names()])
    columns = {}
    quantities = []
    for column in table.columns:
        quantity, values = _read_column(table, column, strict=key_of(column.name) in wanted_keys)
        if quantity.name in columns:
            raise InputError(f"there are two columns named {brief(quantity.name)}; rename one.")
        columns[quantity.name] = values
        quantities.append(quantity)
    return columns, quantities


def _read_column(table: UserTable, column: Column, *, strict: bool) -> tuple[Quantity, object]:
    """Return a column's quantity, and its values as numbers, booleans or text."""
    quantity = _column_quantity(table, column)
    if pd.api.types.is_bool_dtype(column.cells):
        return Quantity(quantity.name), column.cells.to_numpy()
    if pd.api.types.is_numeric_dtype(column.cells) or column.is_numeric:
        try:
            return quantity, _read_numbers(table, column, quantity)
        except InputError:
            if strict:
                raise
    texts = column.text
    booleans = texts.str.lower().map(_BOOLEANS)
    if booleans.notna().all():
        return Quantity(quantity.name), booleans.to_numpy(dtype=bool)
    return quantity, texts.to_numpy()


def _read_numbers(table: UserTable, column: Column, quantity: Quantity) -> Array | Integers:
    values = table.numbers(column, quantity)
    if column.unit:
        return values
    if quantity.display == "%" and (abs(values) > _LARGEST_FRACTION).mean() > 0.5:
        raise InputError(
            f'the column {brief(column.heading)} looks like percentages; name it "{column.name} '
            '[%]".'
        )
    if column.cells.dtype.kind == "i":
        return column.cells.to_numpy()
    return values


def _column_quantity(table: UserTable, column: Column) -> Quantity:
    """Return the shipped quantity that fits a column's name and unit, or else a new quantity."""
    shipped = _shipped_quantity(column.name)
    unit = standard_spelling(column.unit or "")
    if shipped and not unit:
        if table.bare_is_si or not shipped.unit:
            return shipped
        return Quantity(shipped.name, symbol=shipped.symbol)  # the unit is unknown
    if shipped:
        with suppress(InputError):  # it is raised if the unit is of another kind
            conversion(unit, shipped)
            return shipped
    if unit == "%":
        return Quantity(column.name, display="%")
    if unit in ("", "-"):
        return Quantity(column.name)
    # A unit of temperature may belong to a temperature or to a difference, so it is not converted.
    return Quantity(column.name, unit, unconverted=is_temperature_unit(unit))


def _shipped_quantity(name: str) -> Quantity | None:
    """Return the shipped quantity of this name, whatever its case and spacing."""
    key = key_of(name)
    for shipped_name in shipped_names():
        if key_of(shipped_name) == key:
            return quantity_of(shipped_name)
    return None
