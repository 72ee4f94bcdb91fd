"""A user's table of designs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located, nearest, require_known, suggestion
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import Column, read_table
from optdesign.problem.designs import inputs_among, read_designs
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.problem import Problem
from optdesign.problem.repeated_columns import check_repeated_columns, columns_to_compare

MAX_DESIGNS = 500_000  # with all their results, they take about a gigabyte


@dataclass(frozen=True)
class DesignsFile:
    designs: dict[str, Any]  # in SI units
    left_out: Mapping[str, int]  # rows, by reason
    passed_over: list[str]  # the headings of columns of remarks and serial numbers
    numbers: list[int]  # in their study, if the table is a front of ours


def read_designs_file(problem: Problem, path: Path) -> DesignsFile:
    known = problem.system.inputs
    with located(path):
        table = read_table(path, known, MAX_DESIGNS)
        spellings = defaultdict(set)
        for name in (*known, *problem.system.outputs, *FLAGS, REASON.name):
            spellings[key_of(name)].add(name)
        names = [_meant(column, spellings[key_of(column.name)]) for column in table.columns]
        designs, passed_over = {}, []
        for name in inputs_among(problem, names):
            column = table.columns[names.index(name)]
            if name in known and names.count(name) > 1:
                raise InputError(f"there are two columns named {name}; keep one.")
            if name not in known:
                _check_harmless(problem, name, column)
                passed_over.append(column.heading)
            elif known[name].choices:
                cells = table.choices(column, known[name])
                for line, cell in cells[cells != ""].drop_duplicates().items():
                    with located(f"column {brief(column.heading)}: line {line}"):
                        require_known(cell, known[name].choices, known[name].label)
                designs[name] = cells.to_numpy()
            else:
                designs[name] = table.numbers(column, known[name], strict=True)
        given, size = read_designs(problem, designs)  # so that an error names the file
        results = {
            name: table.numbers(table.columns[names.index(name)], problem.quantity(name))
            for name in columns_to_compare(problem)
            if name in names and name not in designs
        }
        check_repeated_columns(problem, given, size, results)
    is_front = NUMBER in names and NUMBER not in (*designs, *passed_over, *problem.system.outputs)
    cells = table.columns[names.index(NUMBER)].text.tolist() if is_front else []
    numbers = (
        [int(cell) for cell in cells]
        if all(cell.isdecimal() and len(cell) < 12 for cell in cells)
        else []
    )
    return DesignsFile(designs, dict(table.left_out), passed_over, numbers)


def _meant(column: Column, names: set[str]) -> str:
    """Of the names that a heading matches but for case and spacing, the one that it stands for."""
    if column.name in names or not names:
        return column.name
    if len(names) > 1:
        raise InputError(
            f"the column {brief(column.heading)} could be {' or '.join(sorted(names))}; spell it as one of them."
        )
    return next(iter(names))


def _check_harmless(problem: Problem, name: str, column: Column) -> None:
    """Refuse a column that may be meant as an input: passing over it would solve other designs than the user's."""
    known = problem.system.inputs
    options = {key_of(choice) for quantity in known.values() for choice in quantity.choices}
    holds_choices = any(key_of(cell) in options for cell in column.text.unique()[:100])
    if (
        not column.is_bookkeeping
        and (column.text != "").any()
        and (column.is_numeric or holds_choices or nearest(name, known))
    ):
        what = "an output, not an input" if name in problem.system.outputs else "no input"
        raise InputError(
            f"the column {brief(column.heading)} is {what}; rename or remove it. {suggestion(name, known)}"
        )
