"""Reading the result.json or the result.csv that an outside program has written."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.errors import InputError, located, suggestion
from optdesign.core.files import decode, read_bytes
from optdesign.core.quantities import Quantity
from optdesign.core.units import own_quantity, parse_value, quantity_in, split_value
from optdesign.io.tables.failures import is_no_result
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import Column, UserTable, read_table
from optdesign.problem.solvers.returned import Remarks, is_remark, remarks_in

_MAX_BYTES = 10_000_000
_LARGEST_NUMBER = 1e300  # a larger value of an output that was not asked for is ignored
# C and Python write words such as nan and inf, which JSON does not allow. The first alternative
# matches a whole string, so that such a word inside a string is left alone.
_STRING_OR_NON_FINITE = re.compile(
    r'"(?:[^"\\]|\\.)*"|(?P<non_finite>[+-]?\b(?:nan(?:\(ind\))?|inf(?:inity)?)(?!\w))',
    re.IGNORECASE,
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d+$)")  # the D in 1.5D+03


def read_result_file(
    path: Path, wanted: Mapping[str, Quantity]
) -> tuple[dict[str, float], Remarks]:
    """Return a program's results in SI units, and its remarks on the run.

    A `wanted` result that is missing or unreadable is an `InputError`. Any other number in the file
    is returned too, if it can be read. If the program says that it failed, no results are read.
    """
    with located(path.name):
        if path.suffix == ".json":
            return _read_json(path, wanted)
        return _read_csv(path, wanted)


def _read_json(path: Path, wanted: Mapping[str, Quantity]) -> tuple[dict[str, float], Remarks]:
    entries = _json_entries(path)
    remark_names = [name for name in entries if is_remark(name) and name not in wanted]
    remarks = remarks_in({name: entries[name] for name in remark_names})
    if remarks.failure:
        return {}, remarks

    entries = {name: _unwrapped(value) for name, value in entries.items()}
    values = {}
    for name, quantity in wanted.items():
        key = _key_for(name, entries, wanted)
        with located(name):
            values[name] = _json_number(entries.pop(key), quantity)
    return values | _other_numbers(entries), remarks


def _json_entries(path: Path) -> dict[str, Any]:
    try:
        text = decode(read_bytes(path, _MAX_BYTES))
        entries = json.loads(_STRING_OR_NON_FINITE.sub(_as_json, text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}).") from None
    if not isinstance(entries, dict):
        raise InputError('it should hold names and numbers, as in {"nusselt": 41.2}.')
    return entries


def _as_json(match: re.Match[str]) -> str:
    if match["non_finite"]:
        return "NaN"
    return match[0]


def _unwrapped(value: Any) -> Any:
    """Return the item of a list that has only one, and any other value as it is."""
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return value


def _key_for(name: str, entries: Mapping[str, Any], wanted: Mapping[str, Quantity]) -> str:
    """Return the key of a wanted result. It may differ from the name in case and spacing."""
    if name in entries:
        return name
    matches = [key for key in entries if key_of(key) == key_of(name)]
    if len(matches) != 1 or matches[0] in wanted:
        raise InputError(f"it has no {name!r}. {suggestion(name, entries)}")
    return matches[0]


def _other_numbers(entries: Mapping[str, Any]) -> dict[str, float]:
    """Return the entries that are numbers, or texts that hold a number with a unit."""
    numbers = {}
    for name, value in entries.items():
        is_number = type(value) in (int, float)  # `isinstance` would accept a boolean
        if is_number and abs(value) < _LARGEST_NUMBER:
            numbers[name] = float(value)
        elif isinstance(value, str) and not is_remark(name):
            with suppress(InputError):
                unit = split_value(value)[1]
                if unit:
                    numbers[name] = _json_number(value, Quantity(name))
    return numbers


def _json_number(value: object, quantity: Quantity) -> float:
    if _has_no_value(str(value)):
        return np.nan
    if isinstance(value, str):
        value = _with_e_exponent(value.strip())
        unit = split_value(value)[1]
        if not quantity.unit or not unit:
            quantity = quantity_in(quantity.name, unit)
    return parse_value(value, quantity, bare_is_si=True)


def _read_csv(path: Path, wanted: Mapping[str, Quantity]) -> tuple[dict[str, float], Remarks]:
    table = replace(read_table(path, wanted), bare_is_si=True)
    if len(table.lines) != 1:
        raise InputError(f"it has {len(table.lines)} rows of values; write one.")
    remark_cells = {}
    for column in table.columns:
        if is_remark(column.name) and column.name not in wanted:
            remark_cells[column.name] = column.cells.iloc[0]
    remarks = remarks_in(remark_cells)
    if remarks.failure:
        return {}, remarks

    wanted_columns = {name: table.find(name) for name in wanted}
    other_columns = {}
    for column in table.columns:
        if column.name and column.is_numeric and column not in wanted_columns.values():
            other_columns[column.name] = column

    values = {}
    for name, column in (wanted_columns | other_columns).items():
        try:
            values[name] = _csv_number(table, column, name, wanted)
        except InputError:
            if name not in other_columns:
                raise
    return values, remarks


def _csv_number(
    table: UserTable, column: Column, name: str, wanted: Mapping[str, Quantity]
) -> float:
    if name in wanted and wanted[name].unit:
        quantity = wanted[name]
    else:
        quantity = own_quantity(name, column.unit or "", ())
    if _has_no_value(column.cells.iloc[0]):
        return np.nan
    column = replace(column, cells=column.cells.map(_with_e_exponent))
    return float(table.numbers(column, quantity, strict=True)[0])


def _has_no_value(text: str) -> bool:
    return is_no_result(text) or text.strip().lower() in ("", "none", "null")


def _with_e_exponent(text: str) -> str:
    return _FORTRAN_EXPONENT.sub("e", text)
