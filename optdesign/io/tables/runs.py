"""A user's table of runs: designs that are done, pending or failed."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.units import own_quantity, quantity_in, split_value
from optdesign.io.tables import numbers
from optdesign.io.tables.body import TOTAL
from optdesign.io.tables.failures import failed_rows, is_verdict, unfinished_rows, without_results
from optdesign.io.tables.table import Column, Source, UserTable, read_table, table_in

MAX_RUNS = 2000
BLOCK = "block"
_FINE = {"", "ok", "done", "converged", "finished", "complete", "completed", "success", "true"}
OF_A_STUDY = ("violation", "feasible", "extrapolated", "reason")
_FEW = 5  # texts, up to which a column may be a choice and not remarks


@dataclass(frozen=True, eq=False)
class Runs:
    table: UserTable
    frame: pd.DataFrame  # by line: the inputs, the results and perhaps the block, in SI units
    quantities: Mapping[
        str, Quantity
    ]  # the results' units are the table's, where the problem names none
    columns: Mapping[str, Column]
    done: Mask
    failed: Mask

    @property
    def pending(self) -> Mask:
        return ~self.done & ~self.failed

    @property
    def left_out(self) -> dict[str, int]:
        return dict(
            self.table.left_out
            + Counter(pending=int(self.pending.sum()), failed=int(self.failed.sum()))
        )

    @property
    def doubts(self) -> list[str]:
        """About columns and statuses that are passed over, and may matter."""
        status, lines = self.table.get("status"), self.frame.index[self.done]
        used = {
            *OF_A_STUDY,
            *(column.heading for column in (*self.columns.values(), status) if column),
        }
        others = [
            column
            for column in self.table.columns
            if column.heading not in used and not column.is_serial
        ]
        others = [column for column in others if not is_verdict(column.name)]
        varied = {c.heading: c.cells[lines][_filled(c)[lines]].nunique() for c in others}
        unused = [
            repr(c.heading)
            for c in others
            if 1 < varied[c.heading] <= (len(lines) if c.is_numeric else _FEW)
        ]
        doubts = [
            f"the problem does not name {', '.join(unused)}; if that is an input, make it a variable"
        ] * bool(unused)
        if status and (odd := {*status.cells[lines].dropna().astype(str).str.lower()} - _FINE):
            doubts.append(
                f"runs with the status {', '.join(sorted(odd)[:5])} are used; write failed to leave one out"
            )
        if totals := self.table.left_out[TOTAL]:
            doubts.append(
                f"{totals} of the rows are taken for totals or averages; if they are runs, relabel them"
            )
        return doubts

    def clean(self) -> pd.DataFrame:
        """The runs that are done, with units in the headings, which `read_runs` reads back as they are."""
        headers = {name: quantity.header for name, quantity in self.quantities.items()}
        headers |= {
            name: f"{name} [-]" for name, column in self.columns.items() if column.unit == "-"
        }
        return self.frame[self.done].rename(columns=headers).reset_index(drop=True)


def read_runs(
    source: Source,
    inputs: Mapping[str, Quantity],
    results: Mapping[str, Quantity],
    optional: Collection[str] = (),
) -> Runs:
    """A result with no unit takes its column's. The `optional` inputs need have no column."""
    table = read_table(source, [*inputs, *results])
    inputs = {
        name: quantity
        for name, quantity in inputs.items()
        if name not in optional or table.get(name)
    }
    if len(table.lines) > MAX_RUNS:
        raise InputError(
            f"there are {len(table.lines):,} runs; the limit is {MAX_RUNS:,}. Thin the table."
        )
    columns = _columns(table, [*inputs, *results])
    values = {name: _input(table, columns[name], quantity) for name, quantity in inputs.items()}
    failed, quantities = failed_rows(table, [columns[name] for name in results]), dict(inputs)
    for name, quantity in results.items():
        column = without_results(columns[name], failed | unfinished_rows(table))
        quantities[name] = _kind(table, column, quantity)
        values[name] = _numbers(table, column, quantities[name])

    frame = pd.DataFrame(values, index=table.lines)
    filled, given = frame[list(results)].notna(), frame[list(inputs)].notna()
    _check_whole(
        given[filled.any(axis=1) | given.any(axis=1) | failed], "fill it in, or delete the row"
    )
    unsaved = " (or, if a formula gives it, save the workbook from a spreadsheet)" * (
        table.sheet is not None
    )
    _check_whole(
        filled[filled.any(axis=1)],
        f"fill it in{unsaved}, write failed in its cell, or clear the row's results",
    )
    if BLOCK not in map(str.lower, frame) and (block := table.get(BLOCK, "blocks")):
        columns[BLOCK] = block
        frame[BLOCK] = block.text.str.removesuffix(".0").replace("", "none")
    rows = given.any(axis=1).to_numpy()
    return Runs(
        table, frame[rows], quantities, columns, filled.any(axis=1).to_numpy()[rows], failed[rows]
    )


def filled_columns(path: Path, planned: Collection[str]) -> list[str]:
    """The headings of a table's columns that hold anything, but for those that a plan of these inputs fills."""
    try:
        table = table_in(
            path.read_bytes(), planned
        )  # and not as an input, since it may be replaced
        ours = [table.get(name) for name in planned]
    except InputError:
        return []
    return [
        each.heading
        for each in table.columns
        if each not in ours and not each.is_serial and _filled(each).any()
    ]


def _columns(table: UserTable, names: list[str]) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for name in names:
        column = table.find(name)
        if twin := next(
            (other for other in columns if columns[other].heading == column.heading), None
        ):
            raise InputError(
                f"the column {brief(column.heading)} could be {twin} or {name}; give each its own."
            )
        # The brackets of a name such as "T (outlet)" hold no unit.
        whole = (
            column.unit
            and name.endswith(")")
            and column.heading.endswith(")")
            and column.name != name
        )
        columns[name] = (
            replace(column, unit=None)
            if whole and column.heading.count("(") == name.count("(")
            else column
        )
    return columns


def _filled(column: Column) -> pd.Series:
    return ~column.text.str.lower().isin(numbers.MISSING)


def _input(table: UserTable, column: Column, quantity: Quantity) -> Array | pd.Series:
    if not quantity.choices:
        return _numbers(table, column, quantity)
    names = table.choices(column, quantity)
    for line, name in names[names != ""].drop_duplicates().items():
        with located(f"line {line}"):
            require_known(name, quantity.choices, quantity.name)
    return names.where(names != "")


def _numbers(table: UserTable, column: Column, quantity: Quantity) -> Array:
    values = table.numbers(column, quantity, strict=True)
    if np.isinf(values).any():
        raise InputError(
            f"line {table.lines[np.isinf(values)][0]}: {quantity.name} is infinite; correct it."
        )
    return values


def _kind(table: UserTable, column: Column, quantity: Quantity) -> Quantity:
    """A result's quantity, from the problem and from the unit that the table gives it in."""
    unit, name = column.unit or unit_in_cells(column), quantity.name
    if not unit or (quantity.unit and not quantity.is_temperature):
        return quantity
    with located(f"column {brief(column.heading)}"):
        found = own_quantity(name, unit, ())
    found = own_quantity(name, unit, _numbers(table, column, found)[_filled(column)].tolist())
    if quantity.is_temperature and found.unit == "K" and not found.is_temperature:
        raise InputError(
            f"{name} is a difference of temperatures in the table, so give its limit in K."
        )
    return quantity if quantity.unit else found


def unit_in_cells(column: Column) -> str:
    try:
        unit = split_value(str(column.cells[_filled(column)].iloc[0]))[1]
        quantity_in("", unit)
    except (InputError, IndexError):
        return ""
    return unit


def _check_whole(filled: pd.DataFrame, remedy: str) -> None:
    for line, row in filled[~filled.all(axis=1)].iterrows():
        has = f" has {row.idxmax()} but" if row.any() else " has"
        raise InputError(f"line {line}{has} no {row.idxmin()}; {remedy}.")
