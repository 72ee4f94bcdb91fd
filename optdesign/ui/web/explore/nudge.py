"""One design, moved by hand."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from optdesign.core.arrays import Labels
from optdesign.core.errors import InputError, require_known
from optdesign.core.tables import Table, row_of, to_frame
from optdesign.optimize.study.front import with_every_output
from optdesign.problem.flags import REASON
from optdesign.problem.problem import Problem
from optdesign.problem.space import Variable
from optdesign.ui.web.designs import designs_data
from optdesign.ui.web.explore.fields import Choice, Field, Number, Refused
from optdesign.ui.web.prose import Prose


def nudge_fields(problem: Problem) -> dict[str, Field]:
    """One for each variable but the enhancement. The page fills in the picked design's values."""
    space = problem.space
    return {
        variable.key: _field(variable)
        for variable in space.variables
        if variable is not space.selector
    }


def _field(variable: Variable) -> Field:
    path, quantity = (variable.key,), variable.quantity
    if variable.is_text:
        options = {choice: quantity.word(choice) for choice in variable.choices}
        return Choice(path, quantity.words, options, variable.choices[0], only=variable.scope)
    return Number(
        path,
        quantity.words,
        quantity,
        math.nan,
        _ends(variable),
        variable.log,
        variable.step,
        only=variable.scope,
    )


def _ends(variable: Variable) -> tuple[float, float]:
    return (
        (min(variable.choices), max(variable.choices))
        if variable.choices
        else (variable.low, variable.high)
    )


def nudged_view(problem: Problem, typed: object) -> dict[str, Any]:
    """`typed` holds every variable of the design, as its field has it."""
    if not isinstance(typed, dict):
        raise InputError("the request holds no design; load the page again.")
    inputs, beyond = _design(problem, typed)
    table = with_every_output(problem, inputs, 1, None)
    design, prose = row_of(table, 0), Prose(problem)
    reason = prose.note(design[REASON.name]) if problem.explains else ""
    if design["status"] != "ok":
        raise InputError(f"this design cannot be solved: {reason or design['status']}.")
    faults = [f"Infeasible: {reason or 'it breaks a limit'}."] * (not design["feasible"])
    faults += [f"The {prose.name(name)} is {how}." for name, how in beyond.items()]
    return designs_data(problem, to_frame(table)) | {"fault": " ".join(faults)}


def _beyond(variable: Variable, value: float) -> str:
    """How a value is none that the search could have taken."""
    low, high = _ends(variable)
    if not low - 1e-6 * abs(low) <= value <= high + 1e-6 * abs(high):
        return "outside its bounds"
    nearest = variable.decode(np.array([variable.position(value)]))[0]
    return (
        "between the values that it may take"
        if variable.levels and not math.isclose(nearest, value, rel_tol=1e-6)
        else ""
    )


def _design(problem: Problem, typed: Mapping[str, Any]) -> tuple[Table, dict[str, str]]:
    space, fields, chosen = problem.space, nudge_fields(problem), None
    if space.selector:
        chosen = require_known(
            typed.get(space.selector.name), space.selector.choices, "enhancement"
        )
    branch = next(branch for branch in space.branches if branch.enhancement == chosen)
    inputs, faults, beyond = space.decode(branch.origin[None]), {}, dict[str, str]()
    for variable in branch.variables:
        field, given = fields[variable.key], typed.get(variable.key)
        try:
            if isinstance(field, Number):
                inputs[variable.name] = np.array([value := field.number(given) or 0.0])
                beyond |= {variable.name: how} if (how := _beyond(variable, value)) else {}
            else:
                inputs[variable.name] = Labels.repeated(field.read(given), 1)
        except InputError as error:
            faults[field.id] = str(error)
    if faults:
        raise Refused(faults)
    return inputs, beyond
