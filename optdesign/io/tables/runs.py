"""A user's table of runs: designs that are done, pending or failed."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.notes import Note
from optdesign.core.quantities import Quantity
from optdesign.core.units import own_quantity, quantity_in, split_value
from optdesign.io.tables import numbers
from optdesign.io.tables.body import TOTAL
from optdesign.io.tables.failures import failed_rows, is_verdict, unfinished_rows, without_results
from optdesign.io.tables.table import Column, Source, UserTable, read_table, table_in

MAX_RUNS = 2000
BLOCK = "block"
STUDY_COLUMNS = ("violation", "feasible", "extrapolated", "reason")  # columns that a study adds
_GOOD_STATUSES = {
    "",
    "ok",
    "done",
    "converged",
    "finished",
    "complete",
    "completed",
    "success",
    "true",
}
_MAX_CHOICES = 5  # a column with more distinct texts holds remarks, and is not an input
_STATUSES_LISTED = 5


@dataclass(frozen=True, eq=False)
class Runs:
    """The runs in a user's table.

    Attributes
    ----------
    table
        The table as it was read.
    frame
        The inputs, the results and any block, in SI units. The index is the line number.
    quantities
        The inputs and the results. A result has the table's unit if the problem names none.
    columns
        The table's column for each column of `frame`.
    done, failed
        For each row of `frame`, whether the run has results, and whether it failed.
    """

    table: UserTable
    frame: pd.DataFrame
    quantities: Mapping[str, Quantity]
    columns: Mapping[str, Column]
    done: Mask
    failed: Mask

    @property
    def pending(self) -> Mask:
        """For each run, whether it is still to be done."""
        return ~self.done & ~self.failed

    @property
    def left_out(self) -> dict[str, int]:
        """The number of rows that are not used, by reason."""
        not_done = Counter(pending=int(self.pending.sum()), failed=int(self.failed.sum()))
        return dict(self.table.left_out + not_done)

    @property
    def doubts(self) -> list[Note]:
        """Notes on the columns, statuses and rows that are ignored, and that may matter."""
        doubts: list[Note] = []
        status = self.table.get("status")
        lines = self.frame.index[self.done]

        unused = [column for column in self._unused_columns(status) if _may_be_input(column, lines)]
        if unused:
            headings = ", ".join(repr(column.heading) for column in unused)
            doubts.append(
                Note(
                    "unused_columns",
                    f"the problem does not name {headings}; if such a column is an input, make it "
                    "a variable",
                )
            )
        if status:
            statuses = set(status.cells[lines].dropna().astype(str).str.lower())
            unknown = sorted(statuses - _GOOD_STATUSES)[:_STATUSES_LISTED]
            if unknown:
                doubts.append(
                    Note(
                        "unknown_status",
                        f"runs with the status {', '.join(unknown)} are used; to leave a run out, "
                        "write failed as its status",
                    )
                )
        totals = self.table.left_out[TOTAL]
        if totals:
            doubts.append(
                Note(
                    "total_rows",
                    f"{totals} of the rows are taken for totals or averages, and are left out; if "
                    "they are runs, change their labels",
                )
            )
        return doubts

    def _unused_columns(self, status: Column | None) -> list[Column]:
        used = {column.heading for column in self.columns.values()}
        used.update(STUDY_COLUMNS)
        if status:
            used.add(status.heading)
        unused = [column for column in self.table.columns if column.heading not in used]
        return [column for column in unused if not (column.is_serial or is_verdict(column.name))]

    def clean(self) -> pd.DataFrame:
        """Return the runs that are done, under headings that `read_runs` reads back unchanged."""
        headings = {name: quantity.header for name, quantity in self.quantities.items()}
        for name, column in self.columns.items():
            if column.unit == "-":
                headings[name] = f"{name} [-]"
        return self.frame[self.done].rename(columns=headings).reset_index(drop=True)


def read_runs(
    source: Source,
    inputs: Mapping[str, Quantity],
    results: Mapping[str, Quantity],
    optional: Collection[str] = (),
) -> Runs:
    """Read a table of runs.

    A result that has no unit takes the unit of its column. The inputs that `optional` names do not
    need a column.
    """
    table = read_table(source, [*inputs, *results])
    absent = [name for name in inputs if name in optional and not table.get(name)]
    inputs = {name: quantity for name, quantity in inputs.items() if name not in absent}
    if len(table.lines) > MAX_RUNS:
        raise InputError(
            f"there are {len(table.lines):,} runs; the limit is {MAX_RUNS:,}. Remove some runs."
        )
    columns = _find_columns(table, [*inputs, *results])

    quantities = dict(inputs)
    values = {name: _read_input(table, columns[name], inputs[name]) for name in inputs}
    failed = failed_rows(table, [columns[name] for name in results])
    for name, quantity in results.items():
        column = without_results(columns[name], failed | unfinished_rows(table))
        quantities[name] = _result_quantity(table, column, quantity)
        values[name] = _read_numbers(table, column, quantities[name])
    frame = pd.DataFrame(values, index=table.lines)

    has_input = frame[list(inputs)].notna()
    has_result = frame[list(results)].notna()
    is_run = has_input.any(axis=1).to_numpy()
    is_done = has_result.any(axis=1).to_numpy()
    _require_whole_rows(has_input[is_run | is_done | failed], "fill it in, or delete the row")
    _require_whole_rows(has_result[is_done], _remedy_for_missing_result(table))

    if BLOCK not in map(str.lower, frame):
        block = table.get(BLOCK, "blocks")
        if block:
            columns[BLOCK] = block
            frame[BLOCK] = block.text.str.removesuffix(".0").replace("", "none")
    return Runs(table, frame[is_run], quantities, columns, is_done[is_run], failed[is_run])


def filled_columns(path: Path, planned: Collection[str]) -> list[str]:
    """Return the headings of the columns that would be lost if a new plan replaced this file.

    `planned` names the inputs that the plan fills in.
    """
    try:
        # `read_table` would record the file as an input, and an input cannot be replaced.
        table = table_in(path.read_bytes(), planned)
        planned_columns = [table.get(name) for name in planned]
    except InputError:
        return []
    others = [column for column in table.columns if column not in planned_columns]
    return [column.heading for column in others if not column.is_serial and _filled(column).any()]


def unit_in_cells(column: Column) -> str:
    """Return the unit in a column's first filled cell, such as "25 mm", or "" if it has none."""
    try:
        first_cell = column.cells[_filled(column)].iloc[0]
        _, unit = split_value(str(first_cell))
        quantity_in("", unit)  # raises if the unit is unknown
    except (InputError, IndexError):
        return ""
    return unit


def _filled(column: Column) -> pd.Series:
    return ~column.text.str.lower().isin(numbers.MISSING)


def _may_be_input(column: Column, lines: pd.Index) -> bool:
    """Return whether a column varies over these lines as a number or a choice would."""
    distinct = column.cells[lines][_filled(column)[lines]].nunique()
    if distinct <= 1:
        return False
    return column.is_numeric or distinct <= _MAX_CHOICES


def _find_columns(table: UserTable, names: list[str]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for name in names:
        column = table.find(name)
        for earlier_name, earlier in columns.items():
            if earlier.heading == column.heading:
                raise InputError(
                    f"the column {brief(column.heading)} could be {earlier_name} or {name}; give "
                    "each quantity its own column."
                )
        if column.unit and _brackets_belong_to_name(column, name):
            column = replace(column, unit=None)
        columns[name] = column
    return columns


def _brackets_belong_to_name(column: Column, name: str) -> bool:
    """Return whether the heading's brackets are those of a name such as "T (outlet)"."""
    return (
        column.name != name
        and name.endswith(")")
        and column.heading.endswith(")")
        and column.heading.count("(") == name.count("(")
    )


def _read_input(table: UserTable, column: Column, quantity: Quantity) -> Array | pd.Series:
    if not quantity.choices:
        return _read_numbers(table, column, quantity)
    names = table.choices(column, quantity)
    for line, name in names[names != ""].drop_duplicates().items():
        with located(f"line {line}"):
            require_known(name, quantity.choices, quantity.name)
    return names.where(names != "")


def _read_numbers(table: UserTable, column: Column, quantity: Quantity) -> Array:
    values = table.numbers(column, quantity, strict=True)
    infinite_lines = table.lines[np.isinf(values)]
    if len(infinite_lines):
        raise InputError(f"line {infinite_lines[0]}: {quantity.name} is infinite; correct it.")
    return values


def _result_quantity(table: UserTable, column: Column, stated: Quantity) -> Quantity:
    """Return a result's quantity, from the problem's `stated` one and from the table's unit."""
    unit = column.unit or unit_in_cells(column)
    if not unit or (stated.unit and not stated.is_temperature):
        return stated
    with located(f"column {brief(column.heading)}"):
        from_unit = own_quantity(stated.name, unit, ())
    # The values show whether kelvin measure a temperature or a difference.
    values = _read_numbers(table, column, from_unit)[_filled(column)]
    in_table = own_quantity(stated.name, unit, values.tolist())
    if stated.is_temperature and in_table.unit == "K" and not in_table.is_temperature:
        raise InputError(
            f"{stated.name} is a difference of temperatures in the table, so give its limit in K."
        )
    if stated.unit:
        return stated
    return in_table


def _remedy_for_missing_result(table: UserTable) -> str:
    remedy = "fill it in"
    if table.sheet is not None:
        remedy += " (or, if a formula gives it, save the workbook from a spreadsheet)"
    return f"{remedy}, write failed in its cell, or clear the row's results"


def _require_whole_rows(is_filled: pd.DataFrame, remedy: str) -> None:
    """Refuse the first row that has an empty cell."""
    incomplete = is_filled[~is_filled.all(axis=1)]
    for line, row in incomplete.iterrows():
        missing = row.idxmin()
        if row.any():
            raise InputError(f"line {line} has {row.idxmax()} but no {missing}; {remedy}.")
        raise InputError(f"line {line} has no {missing}; {remedy}.")
