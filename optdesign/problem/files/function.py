"""A problem that a user's own function solves."""

from collections.abc import Callable, Mapping
from typing import Any

from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import by_name
from optdesign.core.sections import FORMAT
from optdesign.problem.files.aims import with_aims
from optdesign.problem.files.entries import Reader, inferred_quantity
from optdesign.problem.files.inputs import check_variable_count
from optdesign.problem.files.keys import sections_of
from optdesign.problem.problem import Problem
from optdesign.problem.solvers.function import RESERVED, Function
from optdesign.problem.space import Space
from optdesign.system.system import System
from optdesign.system.uncertainty.samples import statistic_of


def function_problem(
    function: Callable[..., Any] | None, contents: Mapping[str, Any], name: str
) -> Problem:
    """A problem solved by a user's function, which is None in a reopened study."""
    spec, reader = sections_of(contents), Reader(bare_is_si=True)
    check_variable_count(len(spec["variables"]))
    for key in (*spec["variables"], *spec["objectives"], *spec["constraints"]):
        if key in RESERVED:
            raise InputError(
                f"the name {brief(key)} is taken by a column of every result; choose another."
            )
    variables = []
    for key, entry in spec["variables"].items():
        with located(f"variable {key}"):
            variables.append(reader.variable(entry, inferred_quantity(key, entry)))
    if not variables:
        raise InputError(
            'there are no variables; give at least one, as in {"x": {"min": 0, "max": 1}}.'
        )

    inputs, outputs = by_name(*(variable.quantity for variable in variables)), {}
    for key in (*spec["objectives"], *spec["constraints"]):
        statistic = statistic_of(key) if spec.get("uncertainty") else None
        base = statistic.output if statistic else key
        if base not in inputs:
            with located(f"constraint {key}"):
                outputs[base] = inferred_quantity(
                    base, spec["constraints"].get(key, spec["constraints"].get(base))
                )
    vectorized = bool(spec["vectorized"])
    written = {
        "format": FORMAT,
        "vectorized": vectorized,
        "variables": {v.name: v.written() for v in variables},
    }
    solver = Function(function, inputs, outputs, vectorized)
    return with_aims(
        Problem(name, written, Space(tuple(variables)), {}, (), System(solver)), spec, reader
    )
