"""Reading a file that holds a user's table of designs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, nearest, require_known, suggestion
from optdesign.core.quantities import Quantity
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import Column, UserTable, read_table
from optdesign.problem.designs import columns_to_solve_from, read_designs
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.problem import Problem
from optdesign.problem.repeated_columns import check_repeated_columns, columns_to_compare

MAX_DESIGNS = 500_000  # with all their results, they take about a gigabyte
_MAX_NUMBER_DIGITS = 11  # of a design's number in its study
_TEXTS_INSPECTED = 100  # of a column that is not known, to see whether it holds choices


@dataclass(frozen=True)
class DesignsFile:
    """What a file of designs holds.

    Attributes
    ----------
    designs
        The columns of the inputs, in SI units.
    left_out
        The number of rows that were left out, for each reason.
    passed_over
        The headings of the columns that were ignored, such as remarks and serial numbers.
    numbers
        The designs' numbers in their study, if the file is an exported front. Otherwise empty.
    """

    designs: dict[str, Any]
    left_out: Mapping[str, int]
    passed_over: list[str]
    numbers: list[int]


def read_designs_file(problem: Problem, path: Path) -> DesignsFile:
    """Read a table of designs, or a table of results that is given back, and check it."""
    with located(path):
        table = read_table(path, problem.system.inputs, MAX_DESIGNS)
        names = _column_names(problem, table)
        columns: dict[str, Column] = {}
        for name, column in zip(names, table.columns, strict=True):
            columns.setdefault(name, column)

        designs = {}
        passed_over = []
        for name in columns_to_solve_from(problem, names):
            if name not in problem.system.inputs:
                _check_can_be_ignored(problem, name, columns[name])
                passed_over.append(columns[name].heading)
            elif names.count(name) > 1:
                raise InputError(f"there are two columns named {name}; keep one.")
            else:
                designs[name] = _read_input(table, columns[name], problem.system.inputs[name])

        # The designs are checked here already, so that an error names the file.
        inputs, size = read_designs(problem, designs)
        results = {}
        for name in columns_to_compare(problem):
            if name in columns and name not in designs:
                results[name] = table.numbers(columns[name], problem.quantity(name))
        check_repeated_columns(problem, inputs, size, results)

    numbers = []
    if NUMBER in columns and NUMBER not in (*designs, *passed_over, *problem.system.outputs):
        numbers = _design_numbers(columns[NUMBER])
    return DesignsFile(designs, dict(table.left_out), passed_over, numbers)


def _column_names(problem: Problem, table: UserTable) -> list[str]:
    """Return the name that each column stands for, whatever its heading's case and spacing."""
    names_by_key = defaultdict(set)
    for name in (*problem.system.inputs, *problem.system.outputs, *FLAGS, REASON.name):
        names_by_key[key_of(name)].add(name)
    return [_intended_name(column, names_by_key[key_of(column.name)]) for column in table.columns]


def _intended_name(column: Column, matches: set[str]) -> str:
    if column.name in matches or not matches:
        return column.name
    if len(matches) > 1:
        raise InputError(
            f"the column {brief(column.heading)} could be {' or '.join(sorted(matches))}; "
            "spell it as one of them."
        )
    return next(iter(matches))


def _read_input(table: UserTable, column: Column, quantity: Quantity) -> Any:
    if not quantity.choices:
        return table.numbers(column, quantity, strict=True)
    cells = table.choices(column, quantity)
    distinct = cells[cells != ""].drop_duplicates()
    for line, cell in distinct.items():
        with located(f"column {brief(column.heading)}: line {line}"):
            require_known(cell, quantity.choices, quantity.label)
    return cells.to_numpy()


def _design_numbers(column: Column) -> list[int]:
    """Return the column as whole numbers, or an empty list if any cell holds something else."""
    cells = column.text.tolist()
    if all(cell.isdecimal() and len(cell) <= _MAX_NUMBER_DIGITS for cell in cells):
        return [int(cell) for cell in cells]
    return []


def _check_can_be_ignored(problem: Problem, name: str, column: Column) -> None:
    """Refuse a column that may be meant as an input. Ignoring it would solve the wrong designs."""
    if column.is_bookkeeping or not (column.text != "").any():
        return
    inputs = problem.system.inputs
    if column.is_numeric or _holds_choices(column, inputs) or nearest(name, inputs):
        what = "an output, not an input" if name in problem.system.outputs else "no input"
        raise InputError(
            f"the column {brief(column.heading)} is {what}; rename or remove it. "
            f"{suggestion(name, inputs)}"
        )


def _holds_choices(column: Column, inputs: Mapping[str, Quantity]) -> bool:
    """Return whether a column holds a choice of any input, such as the name of an enhancement."""
    choices: set[str] = set()
    for quantity in inputs.values():
        choices.update(key_of(choice) for choice in quantity.choices)
    return any(key_of(text) in choices for text in column.text.unique()[:_TEXTS_INSPECTED])
