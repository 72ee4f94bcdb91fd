"""Users' designs, checked and put into the form that a solver takes."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError, brief, located, nearest, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.tables import Table, is_column, labels_of, length, texts_in, to_frame
from optdesign.core.units import parse_value
from optdesign.physics.quantities import PLAIN_FLOWS
from optdesign.problem.files.entries import is_list
from optdesign.problem.files.inputs import check_one_way
from optdesign.problem.flags import FLAGS, NUMBER, REASON
from optdesign.problem.problem import Problem
from optdesign.problem.repeated_columns import check_repeated_columns, columns_to_compare

STANDARD_ORDER = "standard_order"  # a plan's column
_DERIVED = re.compile(r"(?:plain|probability)_.*|.*_(?:mean|sd|low|high)|violation")


def inputs_among(problem: Problem, names: list[Any]) -> list[Any]:
    """The columns to solve from: all of them, unless this is a table of results that is being given back.

    There the outputs are set aside. The flow and the fins, which come back in every form, count in their first.
    """
    names = [name for name in names if name != STANDARD_ORDER or name in problem.system.inputs]
    if not {"status", "extrapolated"} <= set(names):
        return names
    known, outputs = problem.system.inputs, problem.system.outputs
    if not problem.traits.declares_outputs:
        return [name for name in names if name in known]
    leading, flows = list(takewhile(known.__contains__, names)), problem.traits.ways("mass_flow")
    if "fan_speed" in flows:
        leading = [name for name in leading if name == "fan_speed" or name not in flows]
    elif {*leading, *problem.space.names} & {*PLAIN_FLOWS} & {*names}:
        leading = [name for name in leading if name in PLAIN_FLOWS or name not in flows]
    kept: list[Any] = []
    for name in names:
        if name in known and name in outputs:
            given = name in leading or name in problem.space.names
            kept += [name] if given and not set(problem.traits.ways(name)) & set(kept) else []
        elif name in known or not (
            name in (*outputs, *FLAGS, REASON.name, NUMBER)
            or _DERIVED.fullmatch(str(name))
            or not nearest(name, known)
        ):
            kept.append(name)  # a misspelt input too, so that it is refused
    return kept


def read_design(problem: Problem, design: object) -> Table:
    """The columns of exactly one design."""
    table, size = read_designs(problem, design)
    if size != 1:
        raise InputError(f"{size} designs are given; give one.")
    return table


def read_designs(problem: Problem, designs: object, *, complete: bool = True) -> tuple[Table, int]:
    """The columns of a DataFrame, a row or a mapping, and their length. `complete` requires every variable."""
    if not isinstance(designs, pd.DataFrame | pd.Series | Mapping):
        raise InputError(
            f"the designs are {brief(designs)}; give a DataFrame, or a mapping from input names to values."
        )
    names, known = inputs_among(problem, list(designs.keys())), problem.system.inputs
    table: Table = {}
    for name in names:
        beside_the_flow = (
            name in problem.traits.ways("mass_flow")
            and name not in PLAIN_FLOWS
            and {*names} & {*PLAIN_FLOWS}
        )
        if name in problem.system.outputs and (name not in known or beside_the_flow):
            raise InputError(f"{name} is an output, not an input; remove that column.")
        require_known(name, known, "input")
        if name in table or names.count(name) > 1:
            raise InputError(f"there are two columns named {name}; keep one.")
        with located(name):
            table[name] = read_column(problem, known[name], designs[name])
    check_one_way(names, problem.traits.alternatives)

    sizes = {name: len(column) for name, column in table.items() if is_column(column)}
    size = len(designs) if isinstance(designs, pd.DataFrame) else length(table)
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in sizes.items())
        raise InputError(
            f"the columns differ in length ({listed}); give each one value, or one per design."
        )
    _check_parameters_are_used(problem, table)
    table = {name: _repeated(column, size) for name, column in table.items()}
    if complete:
        _check_complete(problem, table)
        results = {
            name: _repeated(read_column(problem, problem.quantity(name), designs[name]), size)
            for name in columns_to_compare(problem)
            if name in designs and name not in table
        }
        check_repeated_columns(problem, table, size, results)
    return table, size


def _check_parameters_are_used(problem: Problem, table: Table) -> None:
    """Refuse values for a parameter that no enhancement of the problem or of the table has.

    Rows that name their own enhancement may be cut from a table of several, and carry the others' parameters. They
    are refused only if some differ in nothing else.
    """
    traits = problem.traits
    if not traits.enhancements:
        return
    enhancements = dict.fromkeys([*traits.enhancements, *texts_in(table.get("enhancement", ()))])
    unused = []
    for name, column in table.items():
        if (
            not any(traits.uses(enhancement, name) for enhancement in enhancements)
            and not np.isnan(column).all()
        ):
            unused.append(name)
    if unused and is_column(table.get("enhancement")):
        rows = to_frame(
            {name: column for name, column in table.items() if is_column(column)}
        ).drop_duplicates()
        if not rows.drop(columns=unused, errors="ignore").duplicated().any():
            return
    if unused:
        raise InputError(
            f"{unused[0]} is not a parameter of {', '.join(enhancements)}; remove that column, or choose an "
            "enhancement that has it."
        )


def read_column(problem: Problem, quantity: Quantity, values: Any) -> Any:
    """One input's values: an array, Labels, or a single value."""
    if not is_list(values):
        column = read_column(
            problem, quantity, [values.item() if isinstance(values, np.ndarray) else values]
        )
        return column.names[0] if isinstance(column, Labels) else column[0]
    if not hasattr(values, "ndim"):
        values = list(values)
    if quantity.choices:
        labels = labels_of(values)
        problem.system.check({quantity.name: labels})
        for name in labels.names:
            require_known(name, quantity.choices, quantity.label)
        return labels
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        column = np.array(
            [
                np.nan
                if v is None or v is pd.NA or v != v
                else parse_value(v, quantity, bare_is_si=True)
                for v in values
            ]
        )
    if column.ndim != 1:
        raise InputError("give one value, or a flat list with one per design.")
    return column


def _repeated(column: Any, size: int) -> Any:
    if isinstance(column, str):
        return Labels.repeated(column, size)
    return column if is_column(column) else np.full(size, column)


def missing_variables(problem: Problem, table: Table) -> list[str]:
    """The variables that these designs need and do not give."""
    traits, variables = problem.traits, problem.space.variables
    if traits.enhancements and "enhancement" in table:
        present = texts_in(table["enhancement"])
        needed = [
            v
            for v in variables
            if any(v.owner in (None, name) and traits.uses(name, v.name) for name in present)
        ]
    else:
        needed = [v for v in variables if not v.scope]
    return list(
        dict.fromkeys(v.name for v in needed if table.keys().isdisjoint(traits.ways(v.name)))
    )


def _check_complete(problem: Problem, table: Table) -> None:
    missing = missing_variables(problem, table)
    if missing:
        raise InputError(
            f"no value is given for the variable{'s' if missing[1:] else ''} {', '.join(missing)}; "
            "add a column for each, or fix it (on the command line, with --set)."
        )
