"""A table of results holds the flow, and the fins, in every form. When it is given back, the forms must agree."""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Array, Mask
from optdesign.core.errors import InputError
from optdesign.core.tables import Table
from optdesign.problem.problem import Problem

# Any edit that moves a form of the flow also moves one of these results.
_WITNESSES = (
    "useful_heat",
    "pressure_drop",
    "temperature_rise",
    "thermal_efficiency",
    "collector_area",
)
_UNCHANGED = 1e-3  # relative; it allows for a table that was rounded to four digits
_DISAGREES = 5e-3
_RISE = "temperature_rise_parameter"


def columns_to_compare(problem: Problem) -> list[str]:
    """The columns of a table of results that `check_repeated_columns` reads."""
    steady = problem.system.collector
    if steady is None or not steady.can_solve:
        return []
    forms = [name for group in problem.traits.alternatives for name in group]
    return [
        name
        for name in (*forms, *_WITNESSES)
        if name in steady.outputs and name not in problem.traits.own_outputs
    ]


def check_repeated_columns(
    problem: Problem, designs: Table, size: int, results: Mapping[str, Array]
) -> None:
    """Refuse a row in which a form of the flow or the fins was edited, since another form is solved from.

    Parameters
    ----------
    designs
        The columns that are solved from.
    results
        The other columns of the same table, among `columns_to_compare`. If an input was edited they are all out of
        date, which is no error.
    """
    forms = [name for name in results if name not in _WITNESSES]
    if not forms or size == 0:
        return
    steady = problem.system.solver
    given = {name: column for name, column in designs.items() if name in steady.inputs}
    fresh = steady.solve(given, size, list(results)).values

    up_to_date = np.ones(size, dtype=bool)
    for name in results.keys() - set(forms):
        up_to_date &= ~_differ(results[name], fresh[name], _UNCHANGED)
    for name in forms:
        edited = up_to_date & _differ(results[name], fresh[name], _DISAGREES)
        if name == _RISE:
            edited |= _rise_contradicts_its_row(results)
        if edited.any():
            raise InputError(_message(problem, designs, name, results[name], int(edited.argmax())))


def _differ(first: Array, second: Array, tolerance: float) -> Mask:
    """False where either has no value."""
    return np.abs(first - second) > tolerance * np.abs(second)


def _rise_contradicts_its_row(results: Mapping[str, Array]) -> Mask:
    """The row's own results give ΔT/I, whatever was done to its inputs."""
    if not results.keys() >= {
        "useful_heat",
        "temperature_rise",
        "thermal_efficiency",
        "collector_area",
    }:
        return np.zeros(len(results[_RISE]), dtype=bool)
    with np.errstate(all="ignore"):
        irradiance = results["useful_heat"] / (
            results["thermal_efficiency"] * results["collector_area"]
        )
        return _differ(results[_RISE], results["temperature_rise"] / irradiance, 10 * _DISAGREES)


def _message(problem: Problem, designs: Table, name: str, values: Array, row: int) -> str:
    ways = problem.traits.ways(name)
    solved_from = next((way for way in ways if way in designs), "the problem's own value")
    return (
        f"row {row + 1}: {name} is {problem.quantity(name).text(values[row])}, which does not agree with "
        f"{solved_from}. They give the same thing, so keep only the inputs that you want, and remove the results."
    )
