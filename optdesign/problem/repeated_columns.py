"""Checking a table of results that is given back as designs.

Such a table holds the flow and the fins in every form, such as the mass flow and the Reynolds
number. Only one form is solved from, so an edit to another form would be lost without a word.
"""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError
from optdesign.core.tables import Table
from optdesign.problem.problem import Problem

# Any edit of an input that changes a form of the flow also changes one of these results.
_TELLTALE_RESULTS = (
    "useful_heat",
    "pressure_drop",
    "temperature_rise",
    "thermal_efficiency",
    "collector_area",
)
_RISE_PARAMETER = "temperature_rise_parameter"
_RISE_PARAMETER_SOURCES = {
    "useful_heat",
    "temperature_rise",
    "thermal_efficiency",
    "collector_area",
}
# Relative tolerances. They allow for a table that was rounded to four digits.
_RESULT_TOLERANCE = 1e-3
_FORM_TOLERANCE = 5e-3
_RISE_TOLERANCE = 10 * _FORM_TOLERANCE


def columns_to_compare(problem: Problem) -> list[str]:
    """Return the columns of a table of results that `check_repeated_columns` reads."""
    solver = problem.system.collector
    if solver is None or not solver.can_solve:
        return []
    names: list[str] = []
    for forms in problem.traits.alternatives:
        names += forms
    names += _TELLTALE_RESULTS
    own_outputs = problem.traits.own_outputs
    return [name for name in names if name in solver.outputs and name not in own_outputs]


def check_repeated_columns(
    problem: Problem, designs: Table, size: int, results: Mapping[str, Array]
) -> None:
    """Refuse a row in which the user edited a form of the flow or the fins that is not solved from.

    Parameters
    ----------
    designs
        The columns that are solved from.
    results
        The other columns of the same table, among `columns_to_compare`. If an input was edited,
        they are all out of date, which is no error.
    """
    forms = [name for name in results if name not in _TELLTALE_RESULTS]
    if not forms or size == 0:
        return
    solver = problem.system.solver
    inputs = {name: column for name, column in designs.items() if name in solver.inputs}
    recomputed = solver.solve(inputs, size, list(results)).values

    is_up_to_date = np.ones(size, dtype=bool)
    for name in _TELLTALE_RESULTS:
        if name in results:
            is_up_to_date &= ~_differ(results[name], recomputed[name], _RESULT_TOLERANCE)
    for name in forms:
        is_edited = is_up_to_date & _differ(results[name], recomputed[name], _FORM_TOLERANCE)
        if name == _RISE_PARAMETER:
            is_edited |= _rise_contradicts_its_row(results)
        if is_edited.any():
            first_row = int(is_edited.argmax())
            raise InputError(_disagreement(problem, designs, name, results[name], first_row))


def _differ(first: Array, second: Array, tolerance: float) -> Mask:
    """Return where two columns differ by more than a relative tolerance. A NaN never differs."""
    return np.abs(first - second) > tolerance * np.abs(second)


def _rise_contradicts_its_row(results: Mapping[str, Array]) -> Mask:
    """Compare ΔT/I with the value from the row's own results, which no edit of an input changes."""
    if not _RISE_PARAMETER_SOURCES.issubset(results):
        return np.zeros(len(results[_RISE_PARAMETER]), dtype=bool)
    with np.errstate(all="ignore"):
        effective_area = results["thermal_efficiency"] * results["collector_area"]
        irradiance = results["useful_heat"] / effective_area
        expected = results["temperature_rise"] / irradiance
        return _differ(results[_RISE_PARAMETER], expected, _RISE_TOLERANCE)


def _disagreement(problem: Problem, designs: Table, name: str, values: Array, row: int) -> str:
    given_forms = (form for form in problem.traits.ways(name) if form in designs)
    solved_from = next(given_forms, "the problem's own value")
    value = problem.quantity(name).text(values[row])
    return (
        f"row {row + 1}: {name} is {value}, which does not agree with {solved_from}. "
        "They give the same thing, so keep only the inputs that you want, and remove the results."
    )
