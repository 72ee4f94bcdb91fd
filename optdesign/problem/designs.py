"""Users' designs, checked and put into the form that a solver takes."""

import re
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Labels
from optdesign.core.errors import InputError, brief, located, nearest, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table, is_column, labels_of, length, texts_in, to_frame
from optdesign.core.units import parse_value
from optdesign.physics.quantities import PLAIN_FLOWS
from optdesign.problem.files.entries import is_list
from optdesign.problem.files.inputs import check_no_alternatives
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.problem import Problem
from optdesign.problem.repeated_columns import check_repeated_columns, columns_to_compare
from optdesign.problem.space import Variable

STANDARD_ORDER = "standard_order"  # a column of a plan of experiments
# The columns that searches and analyses add to a table of results.
_ANALYSIS_COLUMN = re.compile(r"(?:plain|probability)_.*|.*_(?:mean|sd|low|high)|violation")


def read_design(problem: Problem, design: object) -> Table:
    """Return the columns of exactly one design."""
    table, size = read_designs(problem, design)
    if size != 1:
        raise InputError(f"{size} designs are given; give one.")
    return table


def read_designs(problem: Problem, designs: object, *, complete: bool = True) -> tuple[Table, int]:
    """Return the input columns of a DataFrame, a row or a mapping, and the number of designs.

    If `complete` is true, the designs must give every variable.
    """
    if not isinstance(designs, pd.DataFrame | pd.Series | Mapping):
        raise InputError(
            f"the designs are {brief(designs)}; "
            "give a DataFrame, or a mapping from input names to values."
        )
    names = columns_to_solve_from(problem, list(designs.keys()))
    table: Table = {}
    for name in names:
        _check_is_input(problem, name, names)
        with located(name):
            table[name] = read_column(problem, problem.system.inputs[name], designs[name])
    check_no_alternatives(names, problem.traits.alternatives)
    _check_lengths(table)
    _check_parameters_are_used(problem, table)

    if isinstance(designs, pd.DataFrame):
        size = len(designs)
    else:
        size = length(table)
    table = {name: _as_column(values, size) for name, values in table.items()}
    if complete:
        _check_complete(problem, table)
        results = {}
        for name in columns_to_compare(problem):
            if name in designs and name not in table:
                values = read_column(problem, problem.quantity(name), designs[name])
                results[name] = _as_column(values, size)
        check_repeated_columns(problem, table, size, results)
    return table, size


def read_column(problem: Problem, quantity: Quantity, values: Any) -> Any:
    """Return one input's values in SI units: an array, `Labels`, or a single value."""
    if not is_list(values):
        return _read_single_value(problem, quantity, values)
    if not hasattr(values, "ndim"):
        values = list(values)
    if not quantity.choices:
        return _read_numbers(quantity, values)
    labels = labels_of(values)
    problem.system.check({quantity.name: labels})
    for name in labels.names:
        require_known(name, quantity.choices, quantity.label)
    return labels


def columns_to_solve_from(problem: Problem, names: list[Any]) -> list[Any]:
    """Return the names of the columns to solve from.

    These are all the columns, unless the table holds results that are given back. Then its outputs
    are left out. Such a table has the flow and the fins in every form, and the first form counts.
    """
    inputs = problem.system.inputs
    if STANDARD_ORDER not in inputs:
        names = [name for name in names if name != STANDARD_ORDER]
    is_table_of_results = "status" in names and "extrapolated" in names
    if not is_table_of_results:
        return names
    if not problem.traits.declares_outputs:
        return [name for name in names if name in inputs]

    originally_given = {*_leading_inputs(problem, names), *problem.space.names}
    chosen: list[Any] = []
    for name in names:
        if name in inputs and name in problem.system.outputs:
            has_other_form = any(form in chosen for form in problem.traits.ways(name))
            if name in originally_given and not has_other_form:
                chosen.append(name)
        elif name in inputs or _is_misspelt_input(problem, name):
            chosen.append(name)  # a misspelt input is kept, so that it is refused later
    return chosen


def missing_variables(problem: Problem, table: Table) -> list[str]:
    """Return the variables that these designs need, and do not give in any form."""
    traits = problem.traits
    variables = problem.space.variables
    if traits.enhancements and "enhancement" in table:
        enhancements = texts_in(table["enhancement"])
        needed = [variable for variable in variables if _is_used(problem, variable, enhancements)]
    else:
        needed = [variable for variable in variables if not variable.scope]
    names = dict.fromkeys(variable.name for variable in needed)
    return [name for name in names if table.keys().isdisjoint(traits.ways(name))]


def _is_used(problem: Problem, variable: Variable, enhancements: Iterable[str]) -> bool:
    """Return whether a design with any of these enhancements reads the variable."""
    for enhancement in enhancements:
        applies = variable.owner is None or variable.owner == enhancement
        if applies and problem.traits.uses(enhancement, variable.name):
            return True
    return False


def _leading_inputs(problem: Problem, names: list[Any]) -> list[Any]:
    """Return the inputs with which a table of results begins, which are those that were given.

    Forms of the flow that follow from another form are left out. A fan's speed comes before every
    other form, and then come the forms in `PLAIN_FLOWS`.
    """
    leading = list(takewhile(lambda name: name in problem.system.inputs, names))
    flows = problem.traits.ways("mass_flow")
    if "fan_speed" in flows:
        return [name for name in leading if name == "fan_speed" or name not in flows]
    given = {*leading, *problem.space.names}
    if any(flow in given and flow in names for flow in PLAIN_FLOWS):
        return [name for name in leading if name in PLAIN_FLOWS or name not in flows]
    return leading


def _is_misspelt_input(problem: Problem, name: Any) -> bool:
    """Return whether a column of a table of results is no result, and resembles an input."""
    if name in problem.system.outputs or name in (*FLAGS, REASON.name, NUMBER):
        return False
    if _ANALYSIS_COLUMN.fullmatch(str(name)):
        return False
    return bool(nearest(name, problem.system.inputs))


def _read_single_value(problem: Problem, quantity: Quantity, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.item()
    column = read_column(problem, quantity, [value])
    if isinstance(column, Labels):
        return column.names[0]
    return column[0]


def _read_numbers(quantity: Quantity, values: Any) -> Array:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):  # some values have a unit, or are missing
        column = np.array([_read_number(quantity, value) for value in values])
    if column.ndim != 1:
        raise InputError("give one value, or a flat list with one value per design.")
    return column


def _read_number(quantity: Quantity, value: Any) -> float:
    is_missing = value is None or value is pd.NA or value != value  # only NaN differs from itself
    if is_missing:
        return np.nan
    return parse_value(value, quantity, bare_is_si=True)


def _as_column(values: Any, size: int) -> Any:
    """Return a column as it is, or repeat a single value for every design."""
    if is_column(values):
        return values
    if isinstance(values, str):
        return Labels.repeated(values, size)
    return np.full(size, values)


def _check_is_input(problem: Problem, name: Any, names: list[Any]) -> None:
    """Refuse a column that is an output, is unknown, or is among `names` twice."""
    inputs = problem.system.inputs
    is_other_flow = name in problem.traits.ways("mass_flow") and name not in PLAIN_FLOWS
    follows_from_plain_flow = is_other_flow and any(flow in names for flow in PLAIN_FLOWS)
    if name in problem.system.outputs and (name not in inputs or follows_from_plain_flow):
        raise InputError(f"{name} is an output, not an input; remove that column.")
    require_known(name, inputs, "input")
    if names.count(name) > 1:
        raise InputError(f"there are two columns named {name}; keep one.")


def _check_lengths(table: Table) -> None:
    lengths = {name: len(column) for name, column in table.items() if is_column(column)}
    if len(set(lengths.values())) > 1:
        details = ", ".join(f"{name} has {count}" for name, count in lengths.items())
        raise InputError(
            f"the columns differ in length ({details}); give each one value, or one per design."
        )


def _check_parameters_are_used(problem: Problem, table: Table) -> None:
    """Refuse values for a parameter that no enhancement of the problem or of the table has.

    Rows that name their own enhancement may come from a table of several enhancements, and so
    carry the parameters of the others. They are refused only if some rows differ in nothing else.
    """
    traits = problem.traits
    if not traits.enhancements:
        return
    enhancements = dict.fromkeys([*traits.enhancements, *texts_in(table.get("enhancement", ()))])
    unused = []
    for name, column in table.items():
        is_used = any(traits.uses(enhancement, name) for enhancement in enhancements)
        if not is_used and not np.isnan(column).all():
            unused.append(name)
    if not unused:
        return
    if is_column(table.get("enhancement")) and not _some_rows_differ_only_in(unused, table):
        return
    raise InputError(
        f"{unused[0]} is not a parameter of {', '.join(enhancements)}; "
        "remove that column, or choose an enhancement that has it."
    )


def _some_rows_differ_only_in(names: list[str], table: Table) -> bool:
    columns = {name: column for name, column in table.items() if is_column(column)}
    distinct_rows = to_frame(columns).drop_duplicates()
    return bool(distinct_rows.drop(columns=names, errors="ignore").duplicated().any())


def _check_complete(problem: Problem, table: Table) -> None:
    missing = missing_variables(problem, table)
    if missing:
        noun = "variables" if len(missing) > 1 else "variable"
        raise InputError(
            f"no value is given for the {noun} {', '.join(missing)}; "
            "add a column for each, or fix it (on the command line, with --set)."
        )
