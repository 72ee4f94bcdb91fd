"""A problem that a user's own function solves."""

from collections.abc import Callable, Mapping
from typing import Any

from optdesign.core.errors import InputError, brief, located
from optdesign.core.quantities import by_name
from optdesign.core.sections import FORMAT
from optdesign.definition.definition import Definition
from optdesign.definition.space import Space
from optdesign.evaluators.function import RESERVED, Function
from optdesign.evaluators.statistics import statistic_of
from optdesign.evaluators.system import System
from optdesign.spec.aims import with_aims
from optdesign.spec.entries import Reader, inferred_quantity
from optdesign.spec.inputs import check_variable_count
from optdesign.spec.keys import sections_of


def function_definition(function: Callable[..., Any] | None, contents: Mapping[str, Any], name: str) -> Definition:
    """A problem solved by a user's function, which is None in a reopened study."""
    spec, reader = sections_of(contents), Reader(bare_is_si=True)
    check_variable_count(len(spec["variables"]))
    for key in (*spec["variables"], *spec["objectives"], *spec["constraints"]):
        if key in RESERVED:
            raise InputError(f"the name {brief(key)} is taken by a column of every result; choose another.")
    variables = []
    for key, entry in spec["variables"].items():
        with located(f"variable {key}"):
            variables.append(reader.variable(entry, inferred_quantity(key, entry)))
    if not variables:
        raise InputError('there are no variables; give at least one, as in {"x": {"min": 0, "max": 1}}.')

    inputs, outputs = by_name(*(variable.quantity for variable in variables)), {}
    for key in (*spec["objectives"], *spec["constraints"]):
        statistic = statistic_of(key) if spec.get("uncertainty") else None
        base = statistic.output if statistic else key
        if base not in inputs:
            with located(f"constraint {key}"):
                outputs[base] = inferred_quantity(base, spec["constraints"].get(key, spec["constraints"].get(base)))
    vectorized = bool(spec["vectorized"])
    written = {"format": FORMAT, "vectorized": vectorized, "variables": {v.name: v.written() for v in variables}}
    solver = Function(function, inputs, outputs, vectorized)
    return with_aims(Definition(name, written, Space(tuple(variables)), {}, (), System(solver)), spec, reader)
